"""The names by which columns are found."""

import re
import unicodedata

# Within a role, earlier names win. Names are compared as `key` gives them.
ROLES = {
    "time": "onset, onset date, date of onset, date onset, date, datum, fecha, datetime, timestamp, time, "
    "t, year week, yearweek, year month, week start, week ending, period",
    "year": "year, yr, jahr, annee, ano, anno, jaar, iso year, mmwr year, epi year, epiyear",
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
_DATE_WORDS = {"date", "datum", "fecha", "onset", "datetime", "timestamp"}


def words(name: str) -> list[str]:
    """The words of `name`, in lower case and without accents."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare.casefold())


def key(name: str) -> str:
    """`name` without letter case, accents, spaces, punctuation or a trailing unit in brackets."""
    return "".join(words(re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]\W*$", "", name)))


ID_KEYS = {key(name) for name in NAMES["id"]}


def is_known(name: str) -> bool:
    return key(name) in _KNOWN


def period_named(name: str) -> str | None:
    """What a column's name says that it holds: "date", "week", "month", "year" or nothing."""
    said = {*words(name), key(name)}
    if said & _DATE_WORDS:
        return "date"
    for role in ("week", "month", "year"):
        if key(name) in (f"year{role}", *map(key, NAMES[role])) or said & set(NAMES[role]):
            return role
    return None
