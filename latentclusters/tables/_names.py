"""The names by which columns are found."""

import re
import unicodedata
from functools import lru_cache

# Within a role, earlier names win. Names are compared as `key` gives them.
ROLES = {
    "time": "onset, onset date, date of onset, date onset, date, datum, fecha, datetime, timestamp, time, "
    "t, year week, yearweek, year month, week start, week ending, period",
    "year": "year, yr, jahr, annee, ano, anno, jaar, iso year, mmwr year, mmwryr, epi year, epiyear",
    "quarter": "quarter, quartal, trimestre",
    "month": "month, monat, mois, mes, mese, maand",
    "week": "week, wk, week number, week no, iso week, isoweek, epi week, epiweek, mmwr week, woche, kw, "
    "semaine, semana, settimana",
    "day": "day, days, tag, jour, dia, giorno, dag",
    "count": "count, counts, cases, case count, n cases, number of cases, no of cases, new cases, observed, "
    "obs, n, freq, frequency, events, deaths, falle, anzahl, cas, casos, casi",
    "baseline": "baseline, expected, expected cases, exposure, person years, person time",
    "population": "population, pop, population at risk, at risk, inhabitants, einwohner, poblacion",
    "controls": "controls, control count, n controls",
    "case": "case, is case, case control, status, mark",
    "x": "x, easting, east, x coord, x coordinate",
    "y": "y, northing, north, y coord, y coordinate",
    "longitude": "longitude, lon, long, lng",
    "latitude": "latitude, lat",
    "id": "id, location id, area id, geoid, fips, code, location, area, place, county, district, tract, "
    "region, municipality, zip, postcode, state, name",
}
NAMES = {role: tuple(names.split(", ")) for role, names in ROLES.items()}
_KNOWN = {name.replace(" ", "") for names in NAMES.values() for name in names}
MEASURED = {  # the roles in a table of measurements
    "series": (
        "series",
        "series id",
        "sensor",
        "site",
        "station",
        "source",
        "object",
        "object id",
        *NAMES["id"],
    ),
    "time": (*NAMES["time"], "mjd", "jd", "hjd", "bjd", "day", "days", "epoch"),
    "value": ("value", "measurement", "reading", "concentration", "flux", "magnitude", "mag", "y"),
    "sigma": ("sigma", "error", "err", "uncertainty"),
}
_MEASURED = {name.replace(" ", "") for names in MEASURED.values() for name in names}
_AREAS = (
    "area county fips geoid district tract region municipality state province country commune canton borough "
    "parish prefecture nuts lsoa msoa zcta kreis landkreis bundesland gemeinde departement provincia regione"
)
AREA_WORDS = set(_AREAS.split())
YEAR = re.compile(r"(19|20)\d\d")  # as a label or a column's name
_DATE_WORDS = {"date", "datum", "fecha", "onset", "datetime", "timestamp"}


def words(name: str) -> list[str]:
    """The words of `name`, in lower case and without accents."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W_]+", _unaccented(name).casefold())


def _unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


@lru_cache(maxsize=2**16)
def key(name: str) -> str:
    """`name` without letter case, accents, spaces, punctuation or a trailing unit in brackets."""
    return "".join(words(re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]\W*$", "", name)))


ID_KEYS = {key(name) for name in NAMES["id"]}


def is_known(name: str) -> bool:
    return key(name) in _KNOWN


def is_measured(name: str) -> bool:
    return key(name) in _MEASURED


def loosely(text: str, signs: bool = False) -> str:
    """A label without letter case, accents, leading zeros or, unless it keeps its `signs`, punctuation."""
    text = text.removesuffix(".0").rstrip(".").casefold()
    bare = " ".join(re.findall(r"\w+|[^\w\s]", _unaccented(text)) if signs else words(text))
    return re.sub(r"^0+(?=\d+$)", "", bare)


def calendar_named(name: str) -> str | None:
    """The calendar of weeks that a column's name speaks of."""
    if re.search("mmwr|cdc", key(name)) or "mmwr" in words(name):
        return "mmwr"
    return "iso" if "iso" in words(name) or re.search("iso(week|year)", key(name)) else None


def period_named(name: str) -> str | None:
    """What a column's name says that it holds: "date", "week", "month", "year" or nothing."""
    said = {*words(name), key(name)}
    if said & _DATE_WORDS:
        return "date"
    for role in ("week", "month", "year"):
        if key(name) in (f"year{role}", *map(key, NAMES[role])) or said & set(NAMES[role]):
            return role
    return None
