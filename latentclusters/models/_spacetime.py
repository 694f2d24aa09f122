"""Clusters in space and time together: an ellipse or a circle, over an interval."""

from typing import Any, Self

from ..cases.space._in_time import by_weekday, from_timed_counts, from_timed_points
from ..core import InputError
from ..core._threads import threads
from ..detection.space._search import MapSearch
from ..detection.space.looks._monitor import monitor
from ..detection.space.looks._watch import Asked
from ..inference.space._model import RegionModel
from ..results._map_monitoring import MapMonitoring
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
    strata : array_like or pandas.DataFrame, optional
        A label per case, such as its age group, or a column for each kind of label. Each stratum then has its own
        totals by place and by period.
    weekday : bool, optional
        Whether each place has a weekly pattern of its own; numbered periods are then days. By default `ongoing` and
        `replay` allow for one if the earlier cases show it, and the other analyses do not.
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
        strata: Any = None,
        weekday: bool | None = None,
    ) -> None:
        places = by_weekday(
            from_timed_points(points, times, window, resolution, bool(lonlat), strata), weekday
        )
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
        weekday: bool | None = None,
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
        shape, lonlat, max_share, axes, lengths, weekday
            As for the class.
        ids, names : array_like, optional
            Each place's id, and its name for sentences and maps. Without `ids`, the index of a pandas object serves if
            it has a name or holds text.

        Returns
        -------
        SpaceTimeModel
            Its results have a `membership` in the shape of `counts`, and a row of `members` per place.
        """
        places = by_weekday(
            from_timed_counts(points, counts, times, baseline, bool(lonlat), ids, names), weekday
        )
        return cls._of(MapSearch(RegionModel.of(places, shape, max_share, 1.0, axes, lengths)))

    @classmethod
    def from_case_control(
        cls,
        points: Any,
        times: Any,
        is_case: Any,
        *,
        window: Any = None,
        resolution: Any = "auto",
        shape: str = "circle",
        lonlat: bool = False,
        max_share: float = 0.5,
        axes: Any = "exponential",
        lengths: Any = "exponential",
    ) -> Self:
        """The model of cases among controls. Relative risks are then odds ratios.

        Parameters
        ----------
        points : array_like, shape (n, 2)
            A row per person.
        times : array_like
            A number or a date per person.
        is_case : array_like of bool
            True for a case, and false for a control.
        window, resolution, shape, lonlat, max_share, axes, lengths
            As for the class.

        Returns
        -------
        SpaceTimeModel
            Its results have a `membership` per person.
        """
        if is_case is None:
            raise InputError("is_case must be true or false for each person, not None")
        places = from_timed_points(points, times, window, resolution, bool(lonlat), is_case=is_case)
        return cls._of(MapSearch(RegionModel.of(places, shape, max_share, 1.0, axes, lengths)))

    def ongoing(
        self,
        level: float = 0.01,
        max_duration: Any = None,
        max_radius: float | None = None,
        *,
        replicates: int = 999,
        seed: int = 0,
        max_k: int = 4,
        history: int | None = None,
        background: str = "given",
        workers: int | None = None,
    ) -> MapMonitoring:
        """Is a cluster of raised risk going on in the last period, and where?

        Parameters
        ----------
        level : float
            The chance that a look raises an alarm without a cluster. For daily looks, 1 / 365 asks for a recurrence
            interval of a year.
        max_duration : int or str, optional
            The longest that a cluster can have lasted, in periods or for dates such as "30D"; by default half the data.
        max_radius : float, optional
            In the unit of the coordinates, or in km for degrees. Of an ellipse it bounds the minor semi-axis.
        replicates : int
            The simulated data sets behind each p-value. One that few of them reach is extrapolated.
        seed : int
            Equal seeds give equal results.
        max_k : int
            The most clusters to report. Each further one is sought among the places outside the stronger ones.
        history : int, optional
            The most periods that a look uses. By default it is all, or with a learned background 112, or four times
            `max_duration` if that is more.
        background : {"given", "learned"}
            As for `detect`.
        workers : int, optional
            The threads to use; by default all cores, once the work proves long. The result is the same for any number.

        Returns
        -------
        Monitoring
            One look, with its `clusters`: their places, their start, their excess and their `recurrence_years`.

        Examples
        --------
        >>> counts = [[3] * 28 for _ in range(5)]  # five towns, four weeks
        >>> counts[2][-2:] = 9, 12
        >>> model = lc.SpaceTimeModel.from_counts([(x, 0) for x in range(5)], counts, ids=list("ABCDE"))
        >>> model.ongoing(max_duration=7).clusters[["ids", "start", "observed"]]
           ids  start  observed
        0  [C]     27        21
        """
        asked = Asked(level, max_duration, max_radius, replicates, seed, max_k, history, background)
        with threads(workers):
            return monitor(self._search.model, ..., asked)

    def replay(
        self,
        start: Any = None,
        level: float = 0.01,
        max_duration: Any = None,
        max_radius: float | None = None,
        *,
        replicates: int = 999,
        seed: int = 0,
        max_k: int = 4,
        history: int | None = None,
        background: str = "given",
        workers: int | None = None,
    ) -> MapMonitoring:
        """What `ongoing` would have said in each period, on the data up to then.

        Parameters
        ----------
        start : number, date or label, optional
            The period of the first look; by default the fourth.
        level, max_duration, max_radius, replicates, seed, max_k, history, background
            As for `ongoing`.
        workers : int, optional
            The threads to use; by default all cores, once the work proves long. The result is the same for any number.

        Returns
        -------
        Monitoring
            A look per period. Its `alarms` tell a `new` outbreak from one that continues.
        """
        asked = Asked(level, max_duration, max_radius, replicates, seed, max_k, history, background)
        with threads(workers):
            return monitor(self._search.model, start, asked)
