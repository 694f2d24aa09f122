"""What results that name clusters share: the picture, and in space outlines and membership at any point."""

from typing import Any

import numpy as np

from ..core import Array, InputError, PathLike
from ..core._files import text_or_file
from ..display._background_words import learned_verdict
from ..display._export import geojson_text
from ..display._text import settings_line
from ._result import Result


class ClusterResult(Result):
    """Subclasses have `k`, `clusters`, a `_headline` and `_plot_data`."""

    _main = "clusters"
    _cautions: tuple[str, ...] = ()  # the notes that a report sets apart

    def plot(self: Any) -> Any:
        """Draw the data and the clusters, or the best candidate if none is significant.

        Returns
        -------
        matplotlib.figure.Figure
            A time series or a map.
        """
        from ..display.plots import _map, _time

        draw: Any = _map.draw if self._plot_data.on_map else _time.draw
        return draw(self._plot_data, self._headline, self.k == 0)

    @property
    def geometries(self: Any) -> list[Any]:
        """A shapely polygon per row of `clusters`, in the coordinates of the data."""
        return self._outlines("geometries")

    def membership_at(self: Any, points: Any) -> Array:
        """The probability that points on the map lie in a reported cluster; in space-time, at some time.

        Parameters
        ----------
        points : array_like, shape (n, 2)
            In the coordinates of the data.

        Returns
        -------
        numpy.ndarray, shape (n,)
            All 0 if no cluster is reported.
        """
        chances = np.asarray(self._map("membership_at").membership_at(points))
        return chances if self.k else np.zeros_like(chances)

    def to_geojson(self: Any, path: PathLike | None = None) -> str | None:
        """A GeoJSON feature per cluster on the map, in the coordinates of the data.

        Parameters
        ----------
        path : path-like, optional
            The file to write.

        Returns
        -------
        str or None
            The text, if there is no `path`.
        """
        return text_or_file(geojson_text(self.clusters, self._outlines("to_geojson")), path)

    def _map(self: Any, name: str) -> Any:
        if not self._plot_data.on_map:
            raise InputError(f"{name} needs clusters in space, but this result is about time alone")
        return self._plot_data

    def _outlines(self: Any, name: str) -> list[Any]:
        geometry = self._map(name).geometry
        return [geometry(row) for _, row in self.clusters.iterrows()]


def second_opinion(learned: Result | None) -> list[str]:
    """The line under the headline of a result whose counts contradict its baseline."""
    return [] if learned is None else [learned_verdict(learned._verdict()[0])]


def assumptions(result: Any) -> list[str]:
    """The lines with which the summary of a test ends."""
    return [f"Data: {result._plot_data.describe()}.", *result.notes, settings_line(result.settings)]
