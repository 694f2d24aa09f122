"""The report's part on places: the map, and for each cluster its places, a close-up and its course in time."""

from functools import partial

import numpy as np
import pandas as pd

from ..geometry._cylinders import START
from ._area_data import one_line
from ._html import Html, aside, folded, html_table, join, section, tag
from ._map_plot_data import MapPlotData
from ._period_words import stretch
from ._place_words import area_labels, map_title, outline
from ._report import image
from ._svg_map import AreaMap
from ._text import number, plural, ratio

# Places on all maps of a page, each of which takes 200 bytes; more come as a plain picture.
_MOST_DRAWN = 12_000
_CORNERS = 400_000  # on all maps of a page, at about 5 bytes each
_FIRST_MAP = 0.6  # its share of those
_CLOSE_UP = 0.3  # a cluster that spans less of the map gets a close-up, if the map has many places
_FEW = 4  # clusters whose curves are drawn a second time, for phones: each takes a quarter of a second
_SHOWN, _LISTED = 15, 500  # of a cluster's places: in plain view, and in all


def overview(data: MapPlotData, clusters: pd.DataFrame, tentative: bool) -> Html | None:
    """The map of all places, if there are places and not too many."""
    if data.areas is None or len(data.areas.at) > _MOST_DRAWN:
        return None
    later = " Clusters at other times follow below." * (len(data.concurrent(0)) < len(clusters))
    drawing = AreaMap(data, clusters, 0, data.extent(), tentative)
    return _figure(drawing, f"{map_title(data, clusters, 0)}.{later}", _FIRST_MAP)


def cluster_sections(data: MapPlotData, clusters: pd.DataFrame, tentative: bool) -> list[Html]:
    """For each cluster what there is of its places, a map of its own, and its epidemic curve."""
    sections, drawn = [], 0 if data.areas is None else len(data.areas.at)
    room = _MOST_DRAWN - drawn * (drawn <= _MOST_DRAWN)
    for j, (_, row) in enumerate(clusters.iterrows()):
        parts, about = [], []
        if data.areas is not None:
            about.append(plural(len(data.areas.inside[j]), "place"))
            parts.append(_places(data, clusters, j, tentative))
            drawing = _own_map(data, clusters, j, tentative)
            if drawing is not None and len(drawing.seen) <= room:
                room -= len(drawing.seen)
                parts.append(
                    _figure(drawing, f"{map_title(data, clusters, j)}.", (1 - _FIRST_MAP) / len(clusters))
                )
        if data.axis is not None:
            from .plots._courses import draw

            about.append(stretch(data.axis, row.start, row.end, True))
            words = "Cases per period, inside the outline and outside it"
            parts.append(image(partial(draw, data, clusters, j, tentative), words, len(clusters) <= _FEW))
        if parts:
            title = "The candidate" if tentative else f"Cluster {j + 1}"
            sections.append(section(f"{title}: {', '.join(about)}", *parts))
    return sections


def _own_map(data: MapPlotData, clusters: pd.DataFrame, j: int, tentative: bool) -> AreaMap | None:
    """A map for cluster j alone, if it is small, or its period is not that of the first map."""
    assert data.areas is not None
    whole, own = data.extent().reshape(2, 2), data.extent(data.areas.inside[j]).reshape(2, 2)
    size, places = whole[1] - whole[0], len(data.areas.at)
    wide, high = own[1] - own[0]
    span = max(wide, 1.5 * high, min(np.sqrt(size.prod() / places), data.cluster_outlines()[j].length))
    if span < _CLOSE_UP * size.max() and places > 100:
        bounds = np.tile(own.mean(axis=0), 2) + span * np.array([-1, -0.6, 1, 0.6])
    elif not np.allclose(data.clusters[j, START:], data.clusters[0, START:]):
        bounds = whole.ravel()
    else:
        return None
    return AreaMap(data, clusters, j, bounds, tentative)


def _figure(drawing: AreaMap, title: str, share: float) -> Html:
    """A map with its caption, which takes that `share` of the page's corners."""
    circles = " A larger circle has more expected cases." * (drawing.areas.outlines is None)
    words = f"{title}{circles} Places with few cases take strong colours by chance alone."
    pointer = tag("span", " Point at a place for its name and counts.", kind="pointer")
    return tag("figure", drawing.html(round(share * _CORNERS)), tag("figcaption", words, pointer))


def _places(data: MapPlotData, clusters: pd.DataFrame, j: int, tentative: bool) -> Html:
    areas, words = data.areas, [f"The outline is {outline(clusters.iloc[j], data)}."]
    assert areas is not None
    held = areas.inside[j][:_LISTED]
    observed, expected = (values[held] for values in areas.against_background(j, clusters))
    columns = {"Place": area_labels(data, held)}
    if areas.names is not None and areas.ids is not None and (areas.names[held] != areas.ids[held]).any():
        columns = {"Place": [*map(one_line, areas.names[held])], "Id": [*map(one_line, areas.ids[held])]}
    labels = len(columns)
    columns |= {"Cases": [f"{count:,.0f}" for count in observed], "Expected": [*map(number, expected)]}
    columns["Ratio"] = [*map(ratio, observed, expected)]
    if data.is_posterior and not tentative:
        columns["Probability"] = [f"{chance:.0%}" for chance in areas.chance(j)[held]]
        words.append("Probability is how sure it is that a place lies in the cluster.")
    table, kind = pd.DataFrame(columns), "places" + " coded" * (labels > 1)
    shown = len(table) if len(table) <= _SHOWN + 5 else _SHOWN
    parts = [tag("p", "These places are no finding: chance can explain their cases.")] * tentative
    parts.append(html_table(table[:shown], kind=kind))
    if len(table) > shown:
        more = html_table(table[shown:], _LISTED, kind)
        parts.append(folded(plural(len(table) - shown, "more place"), more, "printed"))
    if rest := len(areas.inside[j]) - len(held):
        words.append(f"The table leaves out the last {plural(rest, 'place')}; --places writes them all.")
    return join([*parts, aside(" ".join(words))])
