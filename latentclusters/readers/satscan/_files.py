"""SaTScan's files, whose columns are known by position (Kulldorff, SaTScan User Guide)."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...core import InputError, Note, PathLike
from ...tables._formats import open_companion, open_sheet
from ...tables._names import is_known
from ...tables._reading import Reading
from ...tables._sheet import Sheet
from ...tables._where import selected
from ._plain import plain_sheet
from ._plain_times import with_centuries, with_clear_times, without_stray_zeros
from ._records import floats

SUFFIXES = {"cases": ".cas", "controls": ".ctl", "population": ".pop", "coordinates": ".geo"}
COORDINATES = ("first coordinate", "second coordinate")
FURTHER = "further"
_COLUMNS = {
    "cases": ("id", "count", "time"),
    "controls": ("id", "count", "time"),
    "population": ("id", "time", "population"),
    "coordinates": ("id", *COORDINATES),
}


def open_role(path: PathLike, role: str, reading: Reading, joined: bool = True) -> Sheet:
    """A table of cases, controls, population or coordinates.

    It is SaTScan's by its suffix or, if it is `joined` to other files by ids, by having no header. The
    sheet that `reading` names is that of the cases alone.
    """
    if reading._group:
        return reading._group.open(role, partial(open_role, path, role, joined=joined))
    file = Path(path).expanduser() if isinstance(path, str | os.PathLike) else Path()
    by_suffix, is_cases = file.suffix.lower() == SUFFIXES[role], role == "cases"
    plain = by_suffix and file.is_file() and not (is_cases and reading.sheet)
    if plain and (sheet := plain_sheet(file, role, reading, _sibling(file, "coordinates"))):
        sheet = selected(sheet, companion=not is_cases)
    else:
        sheet = open_sheet(path, reading) if is_cases else open_companion(path, reading)
    if sheet.headed and any(map(is_known, sheet.columns)):
        return replace(sheet, satscan=by_suffix)
    if not by_suffix and (sheet.headed and not sheet.commented or not joined):
        return sheet
    sheet = _named(sheet, role, by_suffix)
    if role == "coordinates":
        spots = sheet.cells[list(COORDINATES)].apply(floats).assign(id=sheet.cells["id"])
        return sheet.rows(~(spots.duplicated() & spots.notna().all(axis=1)).to_numpy())
    if not by_suffix:
        return sheet
    census = role == "population"
    return with_clear_times(sheet if census else without_stray_zeros(sheet), census)


def _named(sheet: Sheet, role: str, by_suffix: bool) -> Sheet:
    """Only a file with SaTScan's own suffix may have more than an id and two coordinates."""
    names, width, places = _COLUMNS[role], len(sheet.columns), role == "coordinates"
    if width < (3 if places or role == "population" else 2) or (places and width > 3 and not by_suffix):
        raise InputError(
            f"{sheet.name} has {width} columns, but a SaTScan file of {role} has {', '.join(names)}"
        )
    further = [f"{FURTHER} {j + 1}" for j in range(width - 3)] if places else stratum_names(width - 3)
    cells = sheet.cells.set_axis([*names[:width], *further], axis=1)
    return replace(sheet, cells=cells, satscan=True, whole=None)


def open_population(path: PathLike, cases: Sheet) -> Sheet:
    return with_centuries(open_role(path, "population", cases.reading), cases)


def refuse_dimensions(sheet: Sheet) -> None:
    """SaTScan takes any numbers after x and y for further coordinates."""
    if (column := f"{FURTHER} 1") in sheet.columns and sheet.holds_numbers(column):
        raise InputError(
            f"{sheet.name} has more than two dimensions, which is not supported; if it holds latitude and "
            "longitude, set --lonlat"
        )


def stratum_names(count: int) -> list[str]:
    return [f"stratum {j + 1}" for j in range(count)]


def align_strata(cases: Sheet, people: Sheet) -> Sheet:
    """A case file may leave out the time, which only the population file's count of strata reveals."""
    strata, extra = (sum(name.startswith("stratum ") for name in sheet.columns) for sheet in (people, cases))
    if not (cases.satscan and people.satscan and strata and cases.columns[:3] == list(_COLUMNS["cases"])):
        return cases
    if extra == strata - 1:
        return replace(cases, cells=cases.cells.set_axis(["id", "count", *stratum_names(strata)], axis=1))
    if extra != strata:
        raise InputError(f"{people.name} has {strata} columns of strata, but {cases.name} has {extra}")
    return cases


def beside(path: PathLike, role: str) -> Path | None:
    """The SaTScan file of `role` that shares its name with the case file `path`."""
    file = Path(path).expanduser()
    return _sibling(file, role) if file.suffix.lower() == SUFFIXES["cases"] else None


def _sibling(file: Path, role: str) -> Path | None:
    names = (file.with_suffix(suffix) for suffix in (SUFFIXES[role], SUFFIXES[role].upper()))
    return next((name for name in names if name.is_file()), None)


def unused_beside(path: PathLike, *used: Sheet | None) -> list[Note]:
    """A note on the files of the same study that lie beside the case file `path`, and are not among those `used`."""
    found = [file.name for role in SUFFIXES if role != "cases" and (file := beside(path, role))]
    names = [name for name in found if name not in [sheet.name for sheet in used if sheet is not None]]
    return [Note("unused files", names=names, file=Path(path).name)] * bool(names)
