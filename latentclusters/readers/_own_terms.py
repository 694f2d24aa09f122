"""A model, told what its files know beyond the numbers: the places' labels, and the rows of a line list."""

import numpy as np
import pandas as pd

from ..cases._listed import Listed
from ..cases.space._areas import Areas
from ..cases.space._input import read_polygons
from ..cases.space._places import Places
from ..core import Array
from . import _labels
from ._rows import own_rows
from ._study import Study


def labels_of(study: Study, personal: bool) -> tuple[Array | None, Array | None]:
    """The id and the name of each of the study's places. Rows that are `personal` stand for people, not places."""
    cases, places, (given, name) = study.sheet, study.places.sheet, study.placing[-2:]
    named = None if name is None else _labels.holder(name, *[places] * study.joined, cases)
    sources = [(places, np.arange(study.size))] * study.joined + [(cases, study.place)]
    if study.joined:
        column = study.key
    else:
        first = study.id if given or not personal else None
        column = _labels.id_column(cases, _spots(study.places.points)[study.place], first) or (
            named and named[1]
        )
    if column is None:
        return None, None
    ids = _labels.by_place(sources[0][0], column, sources[0][1], study.size)
    place = pd.factorize(ids)[0][study.place] if study.joined else _spots(study.places.points)[study.place]
    if personal and not (_labels.is_shared(place) or (study.joined and _labels.names_areas(column))):
        return None, None
    coded = any(map(str.isdigit, "".join(ids[:20])))
    for sheet, rows in sources[: 1 if personal and study.joined and not named else 2]:
        own = rows if sheet is places and study.joined else place
        found = (named[0] is sheet and named[1]) if named else _labels.name_column(sheet, own, column, coded)
        if found:
            return ids, _labels.by_place(sheet, found, rows, study.size)
    return ids, None


def _spots(points: Array) -> Array:
    """Each point's number among the distinct ones."""
    return np.asarray(pd.factorize(points[:, 0] + 1j * points[:, 1])[0])


def labelled(study: Study, places: Places, personal: bool = False) -> Areas:
    """The areas of `places`, which are those of the `study`, with their labels."""
    assert places.areas is not None
    return places.areas.labelled(*labels_of(study, personal))


def gathered(
    study: Study, places: Places, place: Array, period: Array, cases: Array, personal: bool
) -> Areas | None:
    """The study's places, from the `place`, `period` and `cases` of each person that `places` was built from."""
    ids, names = labels_of(study, personal)
    if ids is None and personal:
        return None
    keys = _spots(study.places.points) * (study.size + 1) + (0 if ids is None else pd.factorize(ids)[0])
    area = pd.factorize(keys)[0]
    first = np.unique(area, return_index=True)[1]
    count = np.zeros((len(first), places.count.shape[1]))
    np.add.at(count, (area[place], period), cases)
    people = np.bincount(area[place], minlength=len(first))[:, None].astype(float)
    frame, where = places.frame, study.places.where[first]
    outlines = None if where.ndim == 2 else frame.shapes_inward(read_polygons(where, frame.lonlat, "points"))
    labels = (None if values is None else values[first] for values in (ids, names))
    return Areas(where, frame.inward(study.places.points[first]), count, people, outlines, *labels)


def listed_cases(study: Study, rows: Array, position: Array | None = None) -> Listed:
    """As `own_rows`, with where each lies."""
    return own_rows(study.sheet, rows, position, study.places.points[study.place])
