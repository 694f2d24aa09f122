"""Cases and controls: marked in a column, counted in two, or listed in two files."""

from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note, warn
from ..models._spatial import SpatialModel
from ..tables._names import key
from ..tables._sheet import Sheet
from . import _rows
from ._count_column import count_column
from ._labels import is_shared
from ._own_terms import gathered, listed_cases
from ._population import names_column
from ._study import Settings, Study
from .satscan._files import open_role

_CASE_WORDS = {"1": "0", "true": "false", "t": "f", "yes": "no", "y": "n"}
_CASE_WORDS |= {"case": "control", "cases": "controls"}


def case_column(sheet: Sheet, case: str | None, value: str | None) -> str | None:
    if case is not None or value is not None:
        return None if case == "none" else sheet.need("case", case)
    for name in ("case", "is case", "case control", "status", "group", "type", "mark"):
        if column := sheet.find("case", names=[name]):
            marks = set(_marks(sheet, column)[~sheet.blank(column)])
            plain = any(marks == set(pair) for pair in _CASE_WORDS.items())
            if "control" in marks or (name == "mark" and len(marks) == 2) or ("case" in name and plain):
                return column
            if "case" in name and 1 < len(marks) < min(5, len(sheet.cells)):
                return column
    return None


def _marks(sheet: Sheet, column: str) -> pd.Series:
    return sheet.cells[column].str.casefold().str.removesuffix(".0")


def _is_case(sheet: Sheet, column: str, value: str | None) -> Array:
    marks = _marks(sheet, column)
    tally = marks.value_counts()
    listed = ", ".join(map(repr, tally.index[:10]))
    if value is None:
        value = next((yes for yes, no in _CASE_WORDS.items() if set(tally.index) == {yes, no}), None)
    if value is None and len(tally) == 2 and "control" in tally:
        value = tally.index.drop("control")[0]
    if value is None and len(tally) == 2 and tally.iloc[0] > tally.iloc[1] and key(column) == "mark":
        value = tally.index[1]
        warn(f"The rarer mark, {value!r}, is taken for the cases; --case-value sets it.")
    if value is None or str(value).casefold() not in tally:
        raise InputError(
            f"{sheet.name}, column {column!r} holds {listed}; say which marks a case with --case-value"
        )
    sheet.notes.append(Note("case marks", column=column, value=value))
    return np.asarray(marks == str(value).casefold())


def case_control(
    study: Study, case: str | None, value: str | None, controls: Any, settings: Settings
) -> SpatialModel:
    sheet, missing = study.sheet, study.handling.missing
    _rows.say_read(sheet, "cases and controls" if case else "cases", counts=study.count)
    rows, points = _rows.each_case(sheet, study.count, missing), study.places.points
    place: Array | None = study.place[rows]
    if case:
        everyone, marks = points[place], _is_case(sheet, case, value)[rows]
    else:
        others, their_place, their_rows = _controls(study, controls)
        everyone = np.concatenate([points[place], others])
        marks = np.arange(len(everyone)) < len(rows)
        place = None if their_place is None else np.append(study.place[rows], their_place)
        rows = np.append(rows, their_rows)
    with study.places.restating(place) if case else nullcontext():
        model = SpatialModel.from_case_control(everyone, marks, **study.settings(**settings))
    personal = place is None or study.count is None or not is_shared(place)
    areas = (
        None if place is None else gathered(study, model._cases, place, np.zeros_like(place), marks, personal)
    )
    return model._with(areas=areas, listed=listed_cases(study, rows) if personal else None)


def _controls(study: Study, controls: Any) -> tuple[Array, Array | None, Array]:
    """Where each control lies, and at which of the study's places unless they have places of their own.

    Last comes each one's row in the file of cases, if they are in that file.
    """
    sheet, points = study.sheet, study.places.points
    if names_column(sheet, "controls", controls):
        column = sheet.claim("controls", sheet.need("controls", controls))
        sheet.notes.append(Note("controls column", column=column))
        rows = _rows.each_case(sheet, column)
        return points[study.place[rows]], study.place[rows], rows
    source = open_role(controls, "controls", sheet.reading, study.joined)
    own = None if study.joined else study.locate(source)
    source, place = study.rows_here(source) if own is None else (own.sheet, np.empty(0, int))
    rows = _rows.each_case(source, source.find("controls") or count_column(source, None))
    source.notes.insert(0, Note("controls file", file=source.name))
    study.others.append(source)
    return (points[place[rows]], place[rows], rows[:0]) if own is None else (own.points[rows], None, rows[:0])
