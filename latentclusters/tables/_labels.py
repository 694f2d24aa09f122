"""What the labels of a long table's rows stand for: parts of one whole, or different measures."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ._names import AREA_WORDS, ID_KEYS, key, words

_NAMES = (
    "measure measures metric metrics indicator indicators variable statistic statistics parameter analyte "
    "disease pathogen condition scenario version edition vintage datatype valuetype datetype "
    "kennzahl indikator messgrosse indicateur mesure indicador medida indicatore"
)
_MEASURES = (
    "case cases confirmed probable suspected infected infections positive positives notifications falle cas casos casi",
    "death deaths died dead deceased fatal fatalities mortality todesfalle tote deces muertes obitos decessi deceduti",
    "test tests tested testing samples specimens swabs negative negatives pruebas tamponi",
    "hospitalised hospitalized hospitalisations hospitalizations admissions admitted inpatients beds",
    "icu intensive ventilated",
    "visits consultations attendances calls",
    "recovered recoveries discharged discharges genesen",
    "active",
    "vaccinated vaccinations doses",
    "rate rates ratio percent percentage pct per share proportion positivity incidence prevalence inzidenz taux tasa",
    "average mean median smoothed expected predicted forecast",
    "population births denominator",
    "cumulative cum",
)
_STRATA = (
    "age ages agegroup agegrp sex gender race ethnicity ethnic origin stratum strata alter altersgruppe geschlecht "
    "edad sexo sexe hospital clinic facility site ward school farm lab laboratory serotype serogroup subtype"
)
_SERIES = {
    *[
        "series",
        "sensor",
        "site",
        "station",
        "object",
        "star",
        "band",
        "filter",
        "passband",
        "channel",
        "location",
    ],
    *AREA_WORDS,
}
_MEANING = {word: i for i, group in enumerate(_MEASURES) for word in group.split()}
_PERSON = re.compile(
    r"(?i)[mfw]|(?:fe)?males?|(?:wo)?men|[<>≥a]?=? ?\d+ ?(?:(?:-|–|to|_) ?a?\d+|\+) ?(?:y\w*)?"
)
_ALL = re.compile(r"[Aa]lle?|(?i:all (?:ages|persons|races|areas|regions)|both(?: sexes)?|overall)")


def means_all(label: str) -> bool:
    """ALL in capitals is a leukaemia."""
    return bool(_ALL.fullmatch(label))


def are_strata(name: str, labels: Collection[str]) -> bool:
    """Whether a column's `name` or its `labels` plainly divide people, by place or by kind."""
    named = key(name) in ID_KEYS or {*words(name), key(name)} & {*_STRATA.split(), *AREA_WORDS}
    return bool(named) or sum(bool(_PERSON.fullmatch(label)) for label in labels) > len(labels) / 2


def are_measures(name: str, labels: Collection[str]) -> bool:
    """Whether a column's `name` or its `labels`, such as cases and tests, say that they count different things."""
    if len(labels) < 2 or are_strata(name, labels):
        return False
    meanings = [frozenset(_MEANING[word] for word in words(label) if word in _MEANING) for label in labels]
    differ = len(set(meanings)) > 1 and sum(map(bool, meanings)) >= len(meanings) / 2
    return differ or bool({*words(name), key(name)} & set(_NAMES.split()))


def series_column(labels: pd.DataFrame, times: pd.Series, named_only: bool = False) -> str | None:
    """A column whose labels divide the rows into series that run side by side in `times`.

    With `named_only` its name or its labels must say so too, since a flag of quality also divides the rows.
    """
    when = pd.factorize(times, sort=True)[0]
    for name, values in labels.items():
        codes, texts = pd.factorize(values.astype(str))
        if not 1 < len(texts) <= len(codes) / 3:
            continue
        spans = pd.Series(when).groupby(codes).agg(["min", "max"])
        if (spans["max"] - spans["min"]).sum() < 1.5 * when.max():
            continue
        said = {*words(str(name)), key(str(name))} & _SERIES or are_measures(str(name), list(texts[:100]))
        pairs = pd.Index(when * len(texts) + codes)
        shared = pairs.is_unique and when.max() < 0.6 * len(when)  # each time comes once in each series
        stacked = np.count_nonzero(np.diff(codes)) < len(texts) and not named_only
        if said or stacked or (shared and not any("." in text for text in texts[:100])):
            return str(name)
    return None
