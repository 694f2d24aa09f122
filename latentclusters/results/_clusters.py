"""What results in space add: outlines, GeoJSON, and membership at any point."""

from typing import Any

import numpy as np

from ..core import Array, InputError, PathLike


class OnMap:
    """A mixin for results that have `k`, `clusters` and a `_scene`."""

    def _map(self: Any, name: str) -> Any:
        if not hasattr(self._scene, "geometry"):
            raise InputError(f"{name} needs clusters in space, but this result is about time alone")
        return self._scene

    @property
    def geometries(self: Any) -> list[Any]:
        """A shapely polygon per row of `clusters`, in the coordinates of the data."""
        scene = self._map("geometries")
        return [scene.geometry(row) for _, row in self.clusters.iterrows()]

    def membership_at(self: Any, points: Any) -> Array:
        """The probability that each of `points` (n × 2) lies in a reported cluster."""
        chances = np.asarray(self._map("membership_at").membership_at(points))
        return chances if self.k else np.zeros_like(chances)

    def to_geojson(self: Any, path: PathLike | None = None) -> str | None:
        """Write a feature per cluster to `path`, or return the text. Coordinates are those of the data."""
        from ..core import _files
        from ..display import _export

        return _files.text_or_file(_export.geojson_text(self.clusters, self._map("to_geojson")), path)
