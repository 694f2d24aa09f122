"""What the labels of a long table's rows stand for: parts of one whole, or different measures."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..core import Array
from ._names import AREA_WORDS, ID_KEYS, key, words

_NAMES = (
    "measure measures metric metrics indicator indicators variable statistic statistics parameter analyte "
    "disease pathogen condition scenario version edition vintage datatype valuetype datetype "
    "kennzahl indikator messgrosse indicateur mesure indicador medida indicatore"
)
_MEASURES = (
    "case cases confirmed probable suspected infected infections positive positives notifications falle cas casos casi",
    "death deaths died dead deceased fatal fatalities mortality "
    "todesfalle tote deces muertes obitos decessi deceduti dc",
    "test tests tested testing samples specimens swabs negative negatives pruebas tamponi",
    "hosp hospitalised hospitalized hospitalisations hospitalizations admissions admitted inpatients beds",
    "icu rea intensive ventilated",
    "visits consultations attendances calls",
    "recovered recoveries discharged discharges genesen",
    "active",
    "vaccinated vaccinations doses",
    "rate rates ratio percent percentage pct per share proportion positivity incidence prevalence inzidenz taux "
    "tasa rt hthab",
    "average mean median smoothed expected predicted forecast",
    "population births denominator",
    "cumulative cum",
    "estimate",
    "lower upper",
    "onset occurrences",
    "report registrations",
)
_STRATA = (
    "age ages agegroup agegrp sex gender race ethnicity ethnic origin stratum strata alter altersgruppe geschlecht "
    "edad sexo sexe hospital clinic facility site ward school farm lab laboratory serotype serogroup subtype "
    "nation town city village island board zone locality residence setting species strain variant lineage"
)
# Labels that stand for the rest of a whole, which measures do not have.
_REST = re.compile(
    r"(?i)(?:un(?:known|vaccinated|specified)|others?|missing|alive|survived|mild|not|non)\b.*"
)
_SERIES = {"series", "sensor", "site", "station", "object", "star", "band", "filter", "passband", "channel"}
_REPEATS = {"replicate", "rep", "repeat"}  # of one measure
_MEANING = {word: i for i, group in enumerate(_MEASURES) for word in group.split()}
_SEX = re.compile(r"(?i)[mfw]|(?:fe)?males?|(?:wo)?men|boys|girls")
_AGE = re.compile(r"(?i)[<>≥a]?=? ?\d+ ?(?:(?:-|–|to|_) ?a?\d+|\+) ?(?:y\w*)?")
_ALL = re.compile(r"[Aa]lle?|(?i:all[ -](?!other|saints|souls)[a-z -]+|both(?: sexes)?|overall)")


def means_all(label: str) -> bool:
    """ALL in capitals is a leukaemia."""
    return bool(_ALL.fullmatch(label))


def are_strata(name: str, labels: Collection[str]) -> bool:
    """Whether a column's `name` or its `labels` plainly divide people, by place or by kind."""
    named = key(name) in ID_KEYS or {*words(name), key(name)} & {*_STRATA.split(), *AREA_WORDS}
    personal = sum(bool(_SEX.fullmatch(label) or _AGE.fullmatch(label)) for label in labels)
    return bool(named) or personal > len(labels) / 2


def _meanings(labels: Collection[str]) -> list[frozenset[int]]:
    return [frozenset(_MEANING[word] for word in words(label) if word in _MEANING) for label in labels]


def are_parts(name: str, labels: Collection[str]) -> bool:
    """Whether `labels` are strata, have one for the rest, or are kinds of one thing, as confirmed and probable are."""
    if are_strata(name, labels) or any(map(_REST.fullmatch, labels)):
        return True
    return all(meanings := _meanings(labels)) and len(set(meanings)) == 1


def are_breakdowns(labels: Collection[str]) -> bool:
    """Whether a column has age groups beside sexes, or names such divisions."""
    ages, sexes = (sum(bool(kind.fullmatch(label)) for label in labels) for kind in (_AGE, _SEX))
    divisions = {key(label) for label in labels} & {"age", "agegroup", "sex", "gender", "race", "ethnicity"}
    return min(ages, sexes) > 1 or len(divisions) > 1


def are_measures(name: str, labels: Collection[str]) -> bool:
    """Whether a column's `name` or its `labels`, such as cases and tests, say that they count different things."""
    if len(labels) < 2 or are_strata(name, labels):
        return False
    meanings = _meanings(labels)
    differ = len(set(meanings)) > 1 and sum(map(bool, meanings)) >= len(meanings) / 2
    differ &= len(set(filter(None, meanings))) > 1 or not are_parts(name, labels)
    return differ or bool({*words(name), key(name)} & set(_NAMES.split()))


def series_column(
    labels: pd.DataFrame, times: pd.Series, measures: pd.Series, named_only: bool = False
) -> str | None:
    """A column whose labels divide the rows into series that run side by side in `times`.

    With `named_only` its name must say so too, or its labels share their times, since a flag of quality also
    divides the rows. Labels that take turns, as telescopes do, matter only if their `measures` lie apart.
    """
    when = pd.factorize(times, sort=True)[0]
    for name, values in labels.items():
        codes, texts = pd.factorize(values.astype(str))
        said = {*words(str(name)), key(str(name))}
        if not 1 < len(texts) <= len(codes) / 3 or said & _REPEATS:
            continue
        spans = pd.Series(when).groupby(codes).agg(["min", "max"])
        if (spans["max"] - spans["min"]).sum() < 1.5 * when.max():
            continue
        pairs = pd.Index(when * len(texts) + codes)
        shared = pairs.is_unique and when.max() < 0.6 * len(when)  # each time comes once in each series
        stacked = np.count_nonzero(np.diff(codes)) < len(texts)
        known = said & {*AREA_WORDS, "location"} or are_measures(str(name), list(texts[:100]))
        if (stacked and (known or said & _SERIES or not named_only)) or (
            said & _SERIES and _apart(measures, codes)
        ):
            return str(name)
        if shared and not any("." in text for text in texts[:100]):
            return str(name)
    return None


def _apart(measures: pd.Series, codes: Array) -> bool:
    """Whether the groups' medians differ by more than twice the usual step within a group."""
    groups = pd.to_numeric(measures, errors="coerce").groupby(codes)
    return not np.ptp(groups.median()) <= 2 * groups.diff().abs().median()
