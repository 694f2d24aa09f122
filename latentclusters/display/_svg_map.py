"""The report's map of places, as SVG inside the page: pointing at a place shows its title, with no script."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..cases.space._areas import simplified
from ..core import Array
from ..geometry._polygons import rings_of
from ._choropleth import NOBODY, POSSIBLE, Choropleth, scale_bar
from ._html import Html, element, join, tag
from ._map_plot_data import MapPlotData
from ._place_words import area_labels
from ._text import number, plural

_WIDTH, _TALLEST, _MARGIN, _FOOT = 4000, 3300, 130, 220  # whole numbers of these units are finer than a pixel
_TYPE = 58, 125  # the size of names on a wide page and on a phone, as report.css sets it
_MOST_NAMED = 90  # places in view whose names are all tried; among more, only the `_LANDMARKS` largest are
_LANDMARKS = 8
_MARKS = "", " maybe", " in"


class _View(NamedTuple):
    """The part of the frame about `centre` that is drawn, `zoom` units of the picture to one of the frame."""

    centre: Array
    zoom: float
    height: int

    @classmethod
    def of(cls, bounds: Array) -> "_View":
        wide, high = bounds[2:] - bounds[:2] + 1e-9
        zoom = min((_WIDTH - 2 * _MARGIN) / wide, (_TALLEST - 2 * _MARGIN) / high)
        return cls((bounds[:2] + bounds[2:]) / 2, zoom, round(high * zoom) + 2 * _MARGIN)

    def units(self, points: Array) -> Array:
        return np.round(
            (points - self.centre) * [self.zoom, -self.zoom] + [_WIDTH / 2, self.height / 2]
        ).astype(int)

    @property
    def bounds(self) -> Array:
        half = np.array([_WIDTH, self.height]) / 2 / self.zoom
        return np.append(self.centre - half, self.centre + half)


def area_map(
    data: MapPlotData, clusters: pd.DataFrame, j: int, bounds: Array, tentative: bool, corners: int
) -> Html:
    """The places within `bounds`, by the counts that bear on cluster j, in at most about so many `corners`."""
    assert (areas := data.areas) is not None
    view, shades = _View.of(bounds), Choropleth.of(areas, clusters, j)
    if areas.outlines is None:
        seen = np.flatnonzero(shapely.intersects_xy(shapely.box(*view.bounds), *areas.at.T))
        radii = _radii(areas.counts[1, seen], view)
        forms = [
            {"cx": x, "cy": y, "r": r} for (x, y), r in zip(view.units(areas.at[seen]), radii, strict=True)
        ]
    else:
        box = shapely.bounds(areas.outlines)
        seen = np.flatnonzero(((box[:, 2:] > view.bounds[:2]) & (box[:, :2] < view.bounds[2:])).all(axis=1))
        radii, forms = (
            np.zeros(len(seen), int),
            [{"d": d} for d in _paths(areas.outlines[seen], view, corners)],
        )
    titles, name = _titles(data, shades, seen, tentative), "circle" if areas.outlines is None else "path"
    order = np.lexsort([-radii, shades.mark[seen] * (areas.outlines is not None)])
    places = [
        element(
            name,
            forms[i],
            tag("title", titles[i]),
            kind=f"c{shades.shade[seen[i]]}{_MARKS[shades.mark[seen[i]]]}",
        )
        for i in order
    ]
    outlines, badges = _outlines(data, view, tentative)
    drawing = tag("g", *places, kind="places"), *outlines, *_names(data, shades, seen, radii, view, badges)
    window = element("svg", {"width": _WIDTH, "height": view.height}, *drawing)
    label = "A map of the places, coloured by their cases over those expected"
    whole = {"viewBox": f"0 0 {_WIDTH} {view.height + _FOOT}", "role": "group", "aria-label": label}
    return join(
        [
            element("svg", whole, window, _scale_bar(data, view), kind="map"),
            _legend(data, shades, seen, tentative),
        ]
    )


def _radii(expected: Array, view: _View) -> Array:
    """Circles by the cases expected, which together cover a small part of the picture."""
    size = np.sqrt(expected / max(expected.sum(), 1e-300) * 0.08 * _WIDTH * view.height / np.pi)
    smallest = np.clip(0.12 * np.sqrt(_WIDTH * view.height / max(len(expected), 1)), 10, 45)
    return np.maximum(size * min(1, 150 / size.max(initial=1)), smallest).round().astype(int)


def _paths(polygons: Array, view: _View, corners: int) -> list[str]:
    """Each polygon's rings, in steps from corner to corner. Detail goes until the `corners` suffice."""
    tolerance = 1 / view.zoom
    while shapely.get_num_coordinates(polygons).sum() > corners and tolerance * view.zoom < 100:
        polygons, tolerance = simplified(polygons, tolerance), 2 * tolerance
    points, ring, owner = rings_of(polygons)
    points, opens = view.units(points), np.append(True, np.diff(ring) != 0)
    steps = np.where(opens[:, None], points, np.diff(points, axis=0, prepend=0))
    kept = opens | (steps.any(axis=1) & ~np.append(opens[1:], True))
    words = [
        f"zM{x} {y}l0 0" if first else f" {x} {y}"
        for (x, y), first in zip(steps[kept].tolist(), opens[kept].tolist(), strict=True)
    ]
    cuts = np.searchsorted(owner[kept], np.arange(len(polygons) + 1))
    return [
        "".join(words[a:b])[1:].replace("l0 0 ", "l").replace(" -", "-") + "z"
        for a, b in zip(cuts, cuts[1:], strict=False)
    ]


def _titles(data: MapPlotData, shades: Choropleth, seen: Array, tentative: bool) -> list[str]:
    assert (areas := data.areas) is not None
    held: dict[int, str] = {}
    for j, inside in reversed(list(enumerate(areas.inside, 1))):
        held |= dict.fromkeys(inside.tolist(), "In the best candidate" if tentative else f"In cluster {j}")
    titles = []
    for i, label in zip(seen.tolist(), area_labels(data, seen), strict=True):
        observed, expected, chance = shades.observed[i], shades.expected[i], areas.probability[i]
        ratio = f", ratio {observed / expected:.2f}" if expected > 0 else ""
        title = f"{label}\n{plural(observed, 'case')}, {number(expected)} expected{ratio}"
        if shades.mark[i]:
            title += (
                f"\n{held.get(i, 'Outside the outline')}" + f", probability {chance:.0%}" * data.is_posterior
            )
        titles.append(title)
    return titles


def _outlines(data: MapPlotData, view: _View, tentative: bool) -> tuple[list[Html], Array]:
    """The clusters' outlines with their numbers, and where these stand."""
    drawn, spots = [], []
    for j, outline in enumerate(data.cluster_outlines(), 1):
        (path,) = _paths(np.array([outline]), view, 1000)
        drawn += [
            element("path", {"d": path}, kind=kind) for kind in ("halo", "outline" + " tentative" * tentative)
        ]
        rim = view.units(shapely.get_coordinates(outline))
        rim = rim[((rim > _MARGIN) & (rim < [_WIDTH - _MARGIN, view.height - _MARGIN])).all(axis=1)]
        if len(data.clusters) > 1 and len(rim):
            x, y = rim[rim[:, 1].argmin()] - [0, 30]
            drawn.append(element("text", {"x": x, "y": y}, str(j), kind="number"))
            spots.append((x, y - 40))
    return drawn, np.reshape(spots, (-1, 2))


def _names(
    data: MapPlotData, shades: Choropleth, seen: Array, radii: Array, view: _View, badges: Array
) -> list[Html]:
    """The names that have room, those in clusters first. Fewer have it on a phone."""
    assert (areas := data.areas) is not None
    if areas.labels is None:
        return []
    size, few = areas.counts[1, seen], len(seen) <= _MOST_NAMED
    order = np.lexsort([-size, -shades.mark[seen]]) if few else np.argsort(-size)[:_LANDMARKS]
    taken, names = [[(x, y, 70.0, 70.0) for x, y in badges] for _ in _TYPE], []
    for i in order:
        label = areas.labels[seen[i]]
        if not (few or any(map(str.isalpha, label))):
            continue
        label, (x, y) = (
            label if len(label) <= 24 else f"{label[:23]}…",
            view.units(areas.at[seen[i]]) + [0, radii[i]],
        )
        fits = 0
        for letter, boxes in zip(_TYPE, taken, strict=True):
            wide, high, middle = 0.29 * letter * len(label), 0.6 * letter, y + 0.6 * letter * bool(radii[i])
            room = wide < x < _WIDTH - wide and high < middle < view.height - high
            if not room or any(abs(x - a) < wide + w and abs(middle - b) < high + h for a, b, w, h in boxes):
                break
            boxes.append((x, middle, wide, high))
            fits += 1
        if fits:
            spot = {"x": x, "y": y, "dy": "0.95em" if radii[i] else "0.35em"}
            names.append(element("text", spot, label, kind="name" + " wide" * (fits == 1)))
    return names


def _scale_bar(data: MapPlotData, view: _View) -> Html:
    length, words = scale_bar(data.frame, _WIDTH / view.zoom)
    units, y = round(length * view.zoom), view.height + _FOOT // 2
    bar = element("path", {"d": f"M{_MARGIN} {y - 40}v40h{units}v-40"})
    return tag("g", bar, element("text", {"x": _MARGIN + units + 50, "y": y + 10}, words), kind="scale")


def _legend(data: MapPlotData, shades: Choropleth, seen: Array, tentative: bool) -> Html:
    assert data.areas is not None
    steps = [
        tag("span", tag("b", f"{low:g}") if low else "", kind=f"c{i}")
        for i, low in enumerate([0, *shades.breaks])
    ]
    what = "the best candidate" if tentative else "a cluster"
    keys = [("outline" + " tentative" * tentative, f"Outline of {what}"), ("in", f"Place in {what}")] * len(
        data.clusters[:1]
    )
    keys += [("maybe", f"Possibly in it ({POSSIBLE:.0%} or more)")] * bool((shades.mark[seen] == 1).any())
    keys += [(f"c{NOBODY}", "No case expected")] * bool((shades.shade[seen] == NOBODY).any())
    items = [tag("li", tag("i", kind=kind), words) for kind, words in keys]
    ramp = tag("div", tag("p", "Cases divided by expected cases"), tag("div", *steps, kind="ramp"))
    return tag("div", ramp, tag("ul", *items), kind="legend")
