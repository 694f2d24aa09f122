"""Maps in which each island of an area is a feature, and repeats the area's id, cases and people."""

import re
from dataclasses import replace

import numpy as np
import shapely

from ..core import Note
from ..tables._names import AREA_WORDS, ID_KEYS, key, words
from ..tables._sheet import Sheet

_OF_THE_PART = re.compile(r"(?:shape|st)?(?:area|len\w*|perimeter)|fid|objectid|index|level\d")


def with_islands(sheet: Sheet) -> Sheet:
    """`sheet` with one row for each such area."""
    if sheet.shapes is None:
        return sheet
    shapes = sheet.shapes.loc[sheet.cells.index]
    columns = [c for c in sheet.columns if not (_OF_THE_PART.fullmatch(key(c)) and sheet.holds_numbers(c))]
    ids = [c for c in columns if key(c) in ID_KEYS or set(words(c)) & AREA_WORDS]
    if not ids or not np.isin(shapely.get_type_id(shapes.to_numpy()), (3, 6)).all():
        return sheet
    column = max(ids, key=lambda name: len(sheet.distinct(name)[1]))
    area = sheet.distinct(column)[0]
    first = ~sheet.cells.duplicated(columns).to_numpy()
    if first.all() or first.sum() != area.max() + 1 or np.mean(np.bincount(area) == 1) < 0.5:
        return sheet
    whole, several = sheet.shapes.copy(), np.bincount(area)[area] > 1
    for _, parts in shapes[several].groupby(area[several]):
        whole.loc[parts.index[0]] = shapely.union_all(parts.to_numpy())
    sheet.notes.append(Note("parts of areas", file=sheet.name, count=np.sum(~first), column=column))
    return replace(sheet.rows(first), shapes=whole)
