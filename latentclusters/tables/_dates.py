"""Dates as people write them. What could be read in two ways is refused, with the option that settles it."""

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core import Note
from ..core.check import Ambiguity, refuse_rows
from ._names import calendar_named, period_named, words
from ._numbers import MISSING, tidy
from ._reading import Reading
from ._weeks import week_starts
from ._zones import in_a_zone, known_zone, may_be_midnights, offsets_of

YEARS = (1500, 2200)  # wide enough for parish records and forecasts; any other year is a slip
BAD_YEAR = f"the year is not between {YEARS[0]} and {YEARS[1]}; correct it"
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:t|,? +(?:at +)?|(?<=[a-z]\d{4}):)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *(?:([ap])\.?m\.?)?"
    r" *(z|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|[a-z]{3,4})?$"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)?", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_S, _NAME, _WEEK = r"(?:[-/.] ?| )", r"(?P<name>[^\W\d_]{3,10})\.?", r"(?:w|wk|week|kw|ew|s|se)[ .]?"
_Y, _ANY_Y, _D = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?"
_FORMS = [
    (kind, re.compile(pattern))
    for kind, pattern in (
        ("day", rf"{_Y}{_S}(?P<m>\d\d?){_S}{_D}\.?"),
        ("either", rf"(?P<d>\d\d?)[-/.] ?(?P<m>\d\d?)[-/.] ?{_ANY_Y}\.?"),
        ("day", r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\.0)?"),
        ("day", rf"{_Y}年(?P<m>\d\d?)月{_D}日"),
        ("day", rf"{_D}(?: de | of |{_S})?{_NAME}(?: de |, |{_S})?{_ANY_Y}"),
        ("day", rf"{_NAME}{_S}{_D}(?:, ?|{_S}){_ANY_Y}"),
        ("day", rf"{_Y}{_S}{_NAME}{_S}{_D}"),
        ("week", rf"{_Y}[-/_ ,]* ?{_WEEK}(?P<m>\d\d?)(?:-(?P<d>[1-7]))?"),
        ("week", rf"{_WEEK}(?P<m>\d\d?)[-/_ ,]+{_Y}"),
        ("quarter", rf"{_Y}{_S}?q(?P<m>[1-4])"),
        ("quarter", rf"q(?P<m>[1-4]){_S}?{_Y}"),
        ("month", rf"{_NAME}{_S}?{_ANY_Y}"),
        ("month", rf"{_Y}{_S}?{_NAME}"),
        ("month", rf"{_Y}-?m(?P<m>\d\d?)"),
        ("period", rf"{_Y}[-/_](?P<m>\d\d?)"),
        ("period", rf"(?P<m>\d\d?)[-/]{_Y}"),
    )
]
_HOW = "set --day-first or --month-first (day_first=True or False in Python)"


class _Parts(NamedTuple):
    kind: str
    year: int = 2000
    month: int = 1  # or week, or quarter
    day: int = 0
    short: bool = False  # the year had two digits
    seconds: float = 0.0
    offset: float = np.nan  # from UTC, in seconds


def month_number(text: str) -> int | None:
    return _MONTHS.get("".join(words(text)))


def looks_like_date(text: str) -> bool:
    return len(text) < 60 and (bool(_ISO.fullmatch(text)) or _split(text).kind not in ("bad", "missing"))


def _parts(texts: list[str]) -> pd.DataFrame:
    """A row of `_Parts` for each text. Valid dates in the commonest form are split all at once."""
    given = pd.Series(texts, dtype=object)
    iso = given[[bool(_ISO.fullmatch(text)) for text in texts]]
    dates = pd.to_datetime(iso, format="ISO8601", errors="coerce").dropna()
    seconds = (dates - dates.dt.normalize()).dt.total_seconds()
    quick = _Parts("day", dates.dt.year, dates.dt.month, dates.dt.day, False, seconds)
    rest = given.drop(dates.index)
    tables = pd.DataFrame(quick._asdict()), pd.DataFrame(map(_split, rest), rest.index, _Parts._fields)
    parts = pd.concat([table for table in tables if len(table)] or tables[1:]).sort_index()
    return parts.astype(dict.fromkeys(("year", "month", "day"), np.int64))


def _split(text: str) -> _Parts:
    text = " ".join(tidy(text).lower().split())
    if text in MISSING:
        return _Parts("missing")
    seconds, offset = 0.0, np.nan
    if clock := _CLOCK.search(text):
        hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
        if hour > (12 if clock[4] else 24) or minute > 59 or second >= 61:
            return _Parts("bad")
        hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
        text, seconds, offset = text[: clock.start()], 3600 * hour + 60 * minute + second, _offset(clock[5])
    text = _WEEKDAY.sub("", text)
    for kind, form in _FORMS:
        if not (match := form.fullmatch(text)):
            continue
        found = match.groupdict()
        month = month_number(found["name"]) if "name" in found else int(found["m"])
        if month is not None:
            year, day = found["y"], found.get("d") or (1 if kind != "week" else 0)
            return _Parts(kind, int(year), month, int(day), len(year) == 2, seconds, offset)
    return _Parts("bad")


def _offset(zone: str | None) -> float:
    if shift := re.search(r"([+-])(\d\d):?(\d\d)?", zone or ""):
        return float(f"{shift[1]}1") * (3600 * int(shift[2]) + 60 * int(shift[3] or 0))
    return 0.0 if zone in ("z", "utc", "gmt") else np.nan


def parse_dates(texts: list[str], name: str, reading: Reading, notes: list[Note]) -> pd.Series:
    """The dates of the column `name`, NaT where missing. They have a zone only if their clock changes.

    Weeks of 52-week years have no dates, and come back as labels such as "2004-W52".
    """
    hint = period_named(name)
    parts = _parts(texts)
    refuse_rows(parts.kind == "bad", "", "not a date, such as 2020-01-31, 31 Jan 2020 or 2020-W05", texts)
    given, vague = parts.kind != "missing", parts.kind == "period"
    if vague.any():
        weekly = hint == "week" or (hint != "month" and (parts.month[vague] > 12).mean() > 0.2)
        parts.loc[vague, ["kind", "day"]] = ("week", 0) if weekly else ("month", 1)
        example, unit = texts[vague.idxmax()], "week" if weekly else "month"
        notes.append(Note("numbered periods", example=example, period=unit))
    period = parts.kind.replace("either", "day")
    usual = period[given].mode().iloc[0]
    refuse_rows(given & (period != usual), "", f"not a {usual}, as the other times are", texts)
    _add_centuries(parts, texts, notes)
    refuse_rows(~parts.year.between(*YEARS), "", BAD_YEAR, texts)
    if usual == "week":
        calendar = reading.use("weeks") or calendar_named(name)
        return week_starts(parts[given], texts, calendar, notes).reindex(parts.index)
    if usual == "quarter":
        parts["month"] = 3 * parts.month - 2
    _order_day_and_month(parts, texts, reading, notes)
    months = ((parts.year - 1970) * 12 + parts.month - 1).to_numpy().astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (parts.day.to_numpy() - 1)
    real = parts.month.between(1, 12) & (days.astype("datetime64[M]") == months)
    refuse_rows(given & ~real, "", "no such date", texts)
    dates = pd.Series(days + np.round(parts.seconds.to_numpy() * 1e6).astype("timedelta64[us]"))
    return _on_one_clock(dates.where(given), parts.offset, texts, reading, notes)


def _add_centuries(parts: pd.DataFrame, texts: list[str], notes: list[Note]) -> None:
    short = parts[parts.short]
    if short.empty:
        return
    latest = datetime.date.today().year + 1
    parts.loc[short.index, "year"] = years = latest - (latest - short.year) % 100
    # Days mistaken for years, as in 20-01-31 or Jan-31, give many years with little in each.
    within = short.month if (short.kind == "month").all() else short.day
    sparse = years.nunique() > 12 and within.nunique() < 4 and not within.isin([1, 15]).all()
    doubt = years.max() - years.min() > 60 or sparse
    if doubt or (within.nunique() == 1 and (short.kind == "month").all()):
        problem = "it is not clear which part is the year; write it with four digits"
        refuse_rows(parts.short, "", problem, texts)
    notes.append(Note("two-digit years", first=years.min(), last=years.max()))


def _order_day_and_month(parts: pd.DataFrame, texts: list[str], reading: Reading, notes: list[Note]) -> None:
    either = parts.kind == "either"
    if not either.any():
        return
    days_lead, months_lead = either & (parts.day > 12), either & (parts.month > 12)
    unclear = either & ~days_lead & ~months_lead & (parts.day != parts.month)
    if (day_first := reading.use("day_first")) is None:
        if not days_lead.any() and not months_lead.any():
            refuse_rows(unclear, "", f"day and month could be either way round; {_HOW}", texts, Ambiguity)
        day_first = bool(days_lead.sum() >= months_lead.sum())
        converted = parts.day[parts.kind == "day"]
        if len(converted) >= 4 and (converted <= 12).all() and not unclear.any():
            problem = "a spreadsheet converted only the dates with a day up to 12, and may have swapped day "
            refuse_rows(
                parts.kind == "day", "", f"{problem}and month; check them, then {_HOW}", texts, Ambiguity
            )
    first, others = ("day", months_lead) if day_first else ("month", days_lead)
    refuse_rows(others, "", f"no such date, when dates are read {first} first", texts)
    if not day_first:
        parts.loc[either, ["day", "month"]] = parts.loc[either, ["month", "day"]].to_numpy(copy=True)
    notes.append(Note("date order", first=first))


def _on_one_clock(
    dates: pd.Series, offset: pd.Series, texts: list[str], reading: Reading, notes: list[Note]
) -> pd.Series:
    zoned = offset.notna()
    if not zoned.any():
        return dates
    if (timezone := reading.use("timezone")) is None:
        if offset.max() - offset.min() > 3600:  # more than summer time explains
            problem = "times are in several zones; name the one to count days in with --timezone, such as UTC"
            refuse_rows(zoned & (offset != offset.mode().iloc[0]), "", problem, texts, Ambiguity)
        if not offset[zoned].any() and may_be_midnights(dates):
            problem = (
                "these may be local midnights, which UTC puts on the day before; name the local zone with "
            )
            problem += "--timezone, such as Europe/Berlin, or set --timezone UTC"
            refuse_rows(dates.dt.hour > 10, "", problem, texts, Ambiguity)
        notes.append(Note("offsets ignored"))
        return in_a_zone(dates, offset.to_numpy()) if zoned[dates.notna()].all() else dates
    universal = (dates - pd.to_timedelta(offset, unit="s")).dt.tz_localize("UTC")
    local = universal.dt.tz_convert(known_zone(timezone))
    notes.append(Note("time zone", zone=timezone))
    changes = zoned[dates.notna()].all() and np.ptp(offsets_of(local[zoned])) > 0
    return local if changes else local.dt.tz_localize(None).where(zoned, dates)
