"""Clusters in space and time together: an ellipse or a circle, over an interval."""

from typing import Any, Self

from ..cases.space._in_time import from_timed_counts, from_timed_points
from ..detection.space._search import MapSearch
from ..inference.space._model import RegionModel
from ._base import Model


class SpaceTimeModel(Model):
    """Cases with a place and a time each, whose clusters are a circle or an ellipse over an interval.

    There is no baseline: the cases' own totals by place and by period stand in for it, so that only an
    interaction of place and time is a cluster.

    Parameters
    ----------
    points : array_like, shape (n, 2)
        (x, y) per case, or (longitude, latitude) with `lonlat`.
    times : array_like
        A number or a date per case.
    window, resolution
        As for `TemporalModel`, but continuous times are counted in 100 periods.
    shape, lonlat, max_share, axes
        As for `SpatialModel`.
    lengths : "exponential" or (kind, shape)
        The latent distribution of the intervals' lengths, as for `TemporalModel`.
    """

    def __init__(
        self,
        points: Any,
        times: Any,
        *,
        window: Any = None,
        resolution: Any = "auto",
        shape: str = "circle",
        lonlat: bool = False,
        max_share: float = 0.5,
        axes: Any = "exponential",
        lengths: Any = "exponential",
    ) -> None:
        places = from_timed_points(points, times, window, resolution, bool(lonlat))
        self._adopt(MapSearch(RegionModel.of(places, shape, max_share, 1.0, axes, lengths)))

    @classmethod
    def from_counts(
        cls,
        points: Any,
        counts: Any,
        times: Any = None,
        baseline: Any = None,
        *,
        shape: str = "circle",
        lonlat: bool = False,
        max_share: float = 0.5,
        axes: Any = "exponential",
        lengths: Any = "exponential",
        ids: Any = None,
        names: Any = None,
    ) -> Self:
        """The model of cases by place and period.

        Parameters
        ----------
        points : array_like, shape (places, 2), or sequence of shapely.Polygon
            The places' centres or outlines.
        counts : array_like, shape (places, periods)
            The new cases. pandas objects with the same labels are matched by label, on both axes.
        times : array_like, optional
            The periods' numbers, dates or labels; by default 1, 2, ...
        baseline : array_like, optional
            Expected cases or person-time as places × periods, or one population per place. Without it, the totals
            by place and by period stand in, and null data sets shuffle the times among the places.
        shape, lonlat, max_share, axes, lengths
            As for the class.
        ids, names : array_like, optional
            Each place's id, and its name for sentences and maps. Without `ids`, the index of a pandas object serves if
            it has a name or holds text.

        Returns
        -------
        SpaceTimeModel
            Its results have a `membership` in the shape of `counts`, and a row of `members` per place.
        """
        places = from_timed_counts(points, counts, times, baseline, bool(lonlat), ids, names)
        return cls._of(MapSearch(RegionModel.of(places, shape, max_share, 1.0, axes, lengths)))
