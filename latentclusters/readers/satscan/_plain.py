"""SaTScan's data files without a parameter file, where their own form must tell how to read them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...core import Array, InputError, Note
from ...tables._dates import looks_like_date
from ...tables._reading import Reading
from ...tables._sheet import Sheet
from ...tables._total_rows import TOTAL
from ._dates import PRECISIONS, Dates, date_of, parse_dates
from ._records import floats, tokenised

_NUMBERS = {
    "cases": [1],
    "controls": [1],
    "population": [2],
    "coordinates": [1, 2],
}  # the columns that hold them
_TYPICAL_YEAR = 1985  # two-digit years lie within 50 of it, where no other file has years of four


def plain_sheet(path: Path, role: str, reading: Reading, places: Path | None) -> Sheet | None:
    """The file as SaTScan cuts it, unless it is a table of another form, or has a header, comments or totals.

    Values between single tabs may hold spaces. The ids in the file of `places` tell whether they do.
    """
    try:
        sheet = tokenised(path, reading)
    except InputError:
        return None
    if not _fits(sheet, role) or (role != "coordinates" and (sheet.cells.iloc[:, -1] == "").any()):
        return None
    distinct = [sheet.distinct(column)[1] for column in sheet.columns]
    marked = any(text.startswith(("#", "%")) for texts in distinct for text in texts)
    if marked or any(map(TOTAL.fullmatch, distinct[0])):
        return None
    tabbed = tokenised(path, reading, "\t")
    if tabbed.cells.shape == sheet.cells.shape or not _fits(tabbed, role) or _joins_times(tabbed, role):
        return sheet
    if places is None or not tabbed.cells["1"].str.contains(" ").any():
        return None
    ids = plain_sheet(places, "coordinates", reading, None)
    return sheet if ids is not None and sheet.cells["1"].isin(ids.cells["1"]).all() else None


def _joins_times(sheet: Sheet, role: str) -> bool:
    """Whether a time and the value after it came to share a column."""
    column = "2" if role == "population" else "3"
    texts = sheet.distinct(column)[1] if column in sheet.columns and role != "coordinates" else []
    return any(re.match(r"\d[-/.\d]* \w", text) and not looks_like_date(text) for text in texts)


def _fits(sheet: Sheet, role: str) -> bool:
    wanted = _NUMBERS[role]
    return len(sheet.columns) > max(wanted) and not any(
        np.isnan(floats(sheet.cells.iloc[:, j])).any() for j in wanted
    )


def with_clear_times(sheet: Sheet, census: bool) -> Sheet:
    """Dates that only SaTScan's rules make clear, written so that any reader takes them as SaTScan does."""
    if "time" not in sheet.columns or sheet.reading.day_first is not None:
        return sheet
    codes, texts = sheet.distinct("time")
    given = pd.Series(texts, dtype=object)
    dates = _near(given, _TYPICAL_YEAR)
    mixed, unusual = np.ptp(dates.parts) > 0, ~given.str.fullmatch(r"\d{4}([-/].*)?")
    if (
        not dates.parts.all()
        or dates.parts.max() == 1
        or not (mixed or unusual.any())
        or _are_others(given, dates)
    ):
        return sheet
    days, parts = (dates.middle, 3) if census and mixed else (dates.first, dates.parts.min())
    clear = days.astype("datetime64[D]").astype(f"datetime64[{'YMD'[parts - 1]}]").astype(str).astype(object)
    if mixed and not census:
        sheet.notes.append(Note("satscan precision", file=sheet.name, unit=PRECISIONS[parts - 1]))
    if unusual.any():
        example = int(unusual.argmax())
        sheet.notes.append(
            Note("satscan date order", file=sheet.name, given=texts[example], read=clear[example])
        )
    return replace(sheet, cells=sheet.cells.assign(time=pd.Series(clear[codes], sheet.cells.index, object)))


def _are_others(texts: pd.Series, dates: Dates) -> bool:
    """Whether these are decimal numbers, have times of day, or lie closer together if the year comes last."""
    if not np.isnan(floats(texts)).any() or texts.str.contains(":").any():
        return True
    last = texts.str.extract(r"^(\d\d?)\D(\d\d?)\D(\d\d)$")[2]
    return bool(
        last.notna().all()
        and 365 * (np.ptp(_near(last, _TYPICAL_YEAR).first) // 365 + 1) < np.ptp(dates.first)
    )


def _near(texts: pd.Series, year: int) -> Dates:
    """Each year of two digits in the century that puts it nearest to that `year`."""
    options = [parse_dates(texts, year // 100 * 100 + shift) for shift in (-100, 0, 100)]
    away = [np.where(dates.parts > 0, np.abs(_years(dates.first) - year), np.inf) for dates in options]
    return Dates(*(np.choose(np.argmin(away, axis=0), values) for values in zip(*options, strict=True)))


def _years(days: Array) -> Array:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970


def with_centuries(people: Sheet, cases: Sheet) -> Sheet:
    """Census years of two digits, beside cases whose years have four."""
    if not (people.satscan and cases.satscan and "time" in people.columns and "time" in cases.columns):
        return people
    (codes, texts), own = people.distinct("time"), parse_dates(cases.distinct("time")[1], 2000)
    given = pd.Series(texts, dtype=object)
    if own.short.any() or not own.parts.all() or not given.str.fullmatch(r"\d\d|\d{4}").all():
        return people
    dates = _near(given, date_of(np.median(own.first)).year)
    if not dates.short.any() or not dates.parts.all():
        return people
    years = _years(dates.first)
    span = {"first": years[dates.short].min(), "last": years[dates.short].max()}
    people.notes.append(Note("satscan short years", file=people.name, **span))
    column = pd.Series(years.astype(str).astype(object)[codes], people.cells.index, object)
    return replace(people, cells=people.cells.assign(time=column))
