"""Which columns hold the places' ids and names."""

import re

import numpy as np

from ..core import Array
from ..tables._names import AREA_WORDS, NAMES, key, words
from ..tables._sheet import Sheet
from ._joins import free_columns, is_index, named_as_id

_NAME = re.compile(r"name\w*|\w+name|nom|nombre|nome|naam|navn|namn|gen|label|\w+\dnm")
_CODED = re.compile(r"\w*(?:id|cd|code|fp|fips|nr)\d*|cod\w*|ags|ars|insee\w*")
_SETTLEMENTS = {"zip", "postcode", "town", "city", "village", "ward", "neighbourhood", "neighborhood"}
_ROWS_PER_PLACE = 2  # of a line list, on average: with fewer, a label may be a patient's or an address
Source = tuple[Sheet, Array]  # a file, and the place of each of its rows


def id_column(sheet: Sheet, spot: Array, first: str | None, last: str | None) -> str | None:
    """The column that tells apart the places of `sheet`, whose rows lie at the numbered `spot`s.

    The one to try `first` may have several ids at a spot. The `last` is tried before mere text.
    If none is unique, the most telling serves.
    """
    known = [column for name in NAMES["id"] for column in free_columns(sheet) if key(column) == key(name)]
    others = [
        column
        for column in free_columns(sheet)
        if _holds_codes(sheet, column) and not is_index(sheet, column)
    ]
    worded = [column for column in free_columns(sheet) if _holds_words(sheet, column)]
    spots, shares = spot.max() + 1, {}
    for column in dict.fromkeys(filter(None, [first, *known, *others, last, *worded])):
        codes, texts = sheet.distinct(column)
        places = len(np.unique(spot * len(texts) + codes))
        if (column == first or places <= 1.1 * spots) and sheet.blank(column).mean() < 0.1:
            if len(texts) == places:
                return column
            shares[column] = len(texts) / places
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best is not None and shares[best] > 0.5 else None


def name_column(sheet: Sheet, place: Array, ids: str | None, coded: bool) -> str | None:
    """The column of `sheet` that names the numbered `place`s. Beside `coded` ids, one such as "county" does too."""
    ranks = {}
    for column in free_columns(sheet):
        plain = any(map(_NAME.fullmatch, [*words(column), key(column)]))
        named = plain or (coded and (names_areas(column) or "place" in words(column)))
        if named and column != ids and _holds_words(sheet, column):
            codes, texts = sheet.distinct(column)
            places = len(np.unique(place))
            if len(np.unique(place * len(texts) + codes)) == places and len(texts) > places / 2:
                ranks[column] = len(texts), plain
    return max(ranks, key=ranks.__getitem__, default=None)


def names_areas(column: str) -> bool:
    return bool({*words(column), key(column)} & {*AREA_WORDS, *_SETTLEMENTS})


def is_shared(place: Array) -> bool:
    """Whether the rows of a line list share their places, which are then areas and nobody's home."""
    return len(place) >= _ROWS_PER_PLACE * len(np.unique(place))


def holder(name: str, sources: list[Source]) -> tuple[Source, str]:
    """The first of the `sources` with the column that the user gave as `name`, and that column."""
    for source in sources:
        if column := source[0].named("name", name):
            return source, column
    raise sources[0][0].lacks("name", name)


def by_place(sheet: Sheet, place: Array, column: str, size: int, needed: bool = False) -> Array:
    """For each of so many places, the first text that its rows have in the column.

    Where there is none, it is empty or, if one is `needed`, it points to the row, as "line 14" does.
    """
    texts, blank = sheet.text(column, True).to_numpy(), (sheet.cells[column] == "").to_numpy()
    order = np.argsort(blank, kind="stable")
    places, first = np.unique(place[order], return_index=True)
    result, rows = np.full(size, "", object), order[first]
    result[places] = texts[rows]
    lines = sheet.cells.index[rows[blank[rows]]]
    result[places[blank[rows]]] = np.array([f"{sheet.unit} {line}" * needed for line in lines], object)
    return result


def _holds_codes(sheet: Sheet, column: str) -> bool:
    """By its name, or by an official's name for it and values of one length."""
    if named_as_id(column):
        return True
    return bool(_CODED.fullmatch(key(column))) and len(set(map(len, sheet.distinct(column)[1][:100]))) == 1


def _holds_words(sheet: Sheet, column: str) -> bool:
    worded = sheet.holds(column, lambda text: any(map(str.isalpha, text)), False)
    return worded and not sheet.holds_dates(column)
