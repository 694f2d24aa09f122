"""The report's part on places: the map, and for each cluster its places, a close-up and its course in time."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from ..core import Array
from ._area_data import one_line
from ._html import Html, aside, folded, html_table, join, section, tag
from ._map_plot_data import MapPlotData
from ._period_words import stretch
from ._place_words import area_labels, map_title, outline
from ._report import image
from ._svg_map import area_map
from ._text import number, plural

_MOST_DRAWN = (
    12_000  # places on all maps of a page, each of which takes 200 bytes; more come as a plain picture
)
_CORNERS = 450_000  # on all maps of a page, at about 5 bytes each
_CLOSE_UP = 0.3  # a cluster that spans less of the map gets a close-up
_SHOWN, _LISTED = 15, 500  # of a cluster's places: in plain view, and in all


def overview(data: MapPlotData, clusters: pd.DataFrame, tentative: bool) -> Html | None:
    """The map of all places, if there are places and not too many."""
    if data.areas is None or len(data.areas.at) > _MOST_DRAWN:
        return None
    return _figure(data, clusters, 0, data.extent(), tentative, 0.6)


def cluster_sections(data: MapPlotData, clusters: pd.DataFrame, tentative: bool) -> list[Html]:
    sections, room = [], _MOST_DRAWN - (0 if data.areas is None else len(data.areas.at))
    for j, (_, row) in enumerate(clusters.iterrows()):
        parts = []
        if data.areas is not None:
            parts.append(_places(data, clusters, j))
            bounds = _own_map(data, clusters, j)
            if bounds is not None and (room := room - _count_within(data, bounds)) >= 0:
                parts.append(_figure(data, clusters, j, bounds, tentative, 0.4 / len(clusters)))
        if data.axis is not None:
            from .plots._courses import draw

            parts.append(
                image(
                    partial(draw, data, clusters, j, tentative),
                    "Cases per period, inside the outline and outside it",
                    True,
                )
            )
        if parts:
            title = "The best candidate" if tentative else f"Cluster {j + 1}"
            when = "" if data.axis is None else f", {stretch(data.axis, row.start, row.end)}"
            size = "" if data.areas is None else f": {plural(len(data.areas.inside[j]), 'place')}"
            sections.append(section(f"{title}{size}{when}", *parts))
    return sections


def _own_map(data: MapPlotData, clusters: pd.DataFrame, j: int) -> Array | None:
    """The bounds of a map for cluster j alone, if it is small, or its period is not that of the first map."""
    assert data.areas is not None
    whole, (west, south, east, north) = data.extent(), data.extent(data.areas.inside[j])
    spacing = np.sqrt(np.prod(whole[2:] - whole[:2]) / len(data.areas.at))
    span = max(east - west, 1.5 * (north - south), min(spacing, data.cluster_outlines()[j].length))
    if span < _CLOSE_UP * (whole[2:] - whole[:2]).max() and len(data.areas.at) > 100:
        return np.tile([(west + east) / 2, (south + north) / 2], 2) + span * np.array([-1, -0.6, 1, 0.6])
    periods = clusters[["start", "end"]].to_numpy() if data.axis else np.zeros((len(clusters), 1))
    return whole if (periods[j] != periods[0]).any() else None


def _count_within(data: MapPlotData, bounds: Array) -> int:
    assert data.areas is not None
    return int(shapely.intersects_xy(shapely.box(*bounds), *data.areas.at.T).sum())


def _figure(
    data: MapPlotData, clusters: pd.DataFrame, j: int, bounds: Array, tentative: bool, share: float
) -> Html:
    """A map with its caption, which takes that `share` of the page's corners."""
    assert data.areas is not None
    circles = " A larger circle has more expected cases." * (data.areas.outlines is None)
    caption = (
        f"{map_title(data, clusters, j)}.{circles} Places with few cases take strong colours by chance alone.",
        tag("span", " Point at a place for its name and counts.", kind="pointer"),
    )
    drawn = area_map(data, clusters, j, bounds, tentative, round(share * _CORNERS))
    return tag("figure", drawn, tag("figcaption", *caption))


def _places(data: MapPlotData, clusters: pd.DataFrame, j: int) -> Html:
    assert (areas := data.areas) is not None
    held = areas.inside[j][:_LISTED]
    observed, expected = (values[held] for values in areas.against_background(j, clusters))
    columns = {"Place": area_labels(data, held)}
    if areas.names is not None and areas.ids is not None and (areas.names[held] != areas.ids[held]).any():
        columns = {"Place": [*map(one_line, areas.names[held])], "Id": [*map(one_line, areas.ids[held])]}
    columns |= {"Cases": [f"{count:,.0f}" for count in observed], "Expected": [*map(number, expected)]}
    columns["Ratio"] = [f"{a / b:.2f}" if b > 0 else "" for a, b in zip(observed, expected, strict=True)]
    if data.is_posterior:
        columns["Probability"] = [f"{chance:.0%}" for chance in areas.probability[held]]
    table, rest = pd.DataFrame(columns), len(areas.inside[j]) - len(held)
    shown = len(table) if len(table) <= _SHOWN + 5 else _SHOWN
    parts = [html_table(table[:shown], kind="places")]
    if len(table) > shown:
        more = html_table(table[shown:], _LISTED, kind="places")
        parts.append(folded(f"{plural(len(table) - shown, 'more place')}", more, kind="printed"))
    words = f"The outline is {outline(clusters.iloc[j], data)}."
    words += (
        " Probability is how sure it is that a place lies in the cluster, if the cluster is real."
        * data.is_posterior
    )
    words += f" The table leaves out the last {plural(rest, 'place')}; --members writes them all." * bool(
        rest
    )
    return join([*parts, aside(words)])
