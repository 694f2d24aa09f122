"""Clusters in time (Sun 2008, chapter 2)."""

from dataclasses import replace
from typing import Any, Self

from ..cases._listed import listed
from ..cases.time._cases import from_counts, from_events
from ..cases.time._controls import from_case_control
from ..core._threads import threads
from ..detection._assumed import Assumed
from ..detection.time._ongoing import monitor
from ..detection.time._search import TimeSearch
from ..inference.time._model import IntervalModel
from ..results._monitoring import Monitoring
from ._base import Model


class TemporalModel(Model):
    """Cases in time, among which gaps of background risk and clusters alternate.

    Parameters
    ----------
    times : array_like
        A number or a date per case.
    window : (start, end), optional
        The period of observation. By default it runs from the first case to the last.
    baseline : callable, (edges, values) or array_like, optional
        The shape that the rate has without clusters: a function of time, a step function, or one value per cell.
    resolution : "auto", float, str or pandas.Timedelta
        With "auto", dates, whole numbers and other times on a grid are counted by cell, and the window includes
        both end cells. 0 treats times as continuous. Anything else is the cells' width, such as "7D", or a
        calendar period: "1M", "1Q" or "1Y".
    gaps, lengths : "exponential" or (kind, shape)
        The latent distributions, whose rates are estimated. The kinds are "gamma", "weibull" and "lognormal",
        whose shape is σ.

    References
    ----------
    Sun, Q. (2008). Statistical modeling and inference for multiple temporal or spatial cluster detection.
    Dissertation, Rutgers University, chapter 2.

    Examples
    --------
    >>> model = lc.TemporalModel(lc.datasets.hemoptysis().day, (1, 365), lc.datasets.hemoptysis_population)
    >>> model.detect().k
    0
    """

    def __init__(
        self,
        times: Any,
        window: Any = None,
        baseline: Any = None,
        resolution: Any = "auto",
        *,
        gaps: Any = "exponential",
        lengths: Any = "exponential",
    ) -> None:
        cases = replace(from_events(times, window, baseline, resolution), listed=listed(times, time=times))
        self._adopt(TimeSearch(IntervalModel.of(cases, gaps, lengths)))

    @classmethod
    def from_counts(
        cls,
        counts: Any,
        times: Any = None,
        baseline: Any = None,
        *,
        gaps: Any = "exponential",
        lengths: Any = "exponential",
    ) -> Self:
        """The model of cases per period.

        Parameters
        ----------
        counts : array_like
            The new cases in each period. pandas objects with the same labels are matched by label.
        times : array_like, optional
            The periods' numbers, dates or labels, in any order and with none missing; by default 1, 2, ...
        baseline : array_like, callable or (edges, values), optional
            Expected cases or people at risk per period, or as for the class. Only its shape matters.
        gaps, lengths
            As for the class.

        Returns
        -------
        TemporalModel
            Its results have a `membership` per period.
        """
        return cls._of(TimeSearch(IntervalModel.of(from_counts(counts, times, baseline), gaps, lengths)))

    @classmethod
    def from_case_control(
        cls,
        times: Any,
        is_case: Any,
        *,
        window: Any = None,
        resolution: Any = "auto",
        gaps: Any = "exponential",
        lengths: Any = "exponential",
    ) -> Self:
        """The model of cases among controls. Relative risks are then odds ratios.

        Null data sets shuffle the labels among the people, so their number may rise and fall in any way.

        Parameters
        ----------
        times : array_like
            A number or a date per person.
        is_case : array_like of bool
            True for a case, and false for a control. pandas objects with the same labels are matched by label.
        window, resolution, gaps, lengths
            As for the class. By default the window runs from the first person to the last.

        Returns
        -------
        TemporalModel
            Its results have a `membership` per person. `dispersion` and a learned `background` do not apply to it.

        Examples
        --------
        >>> days = [day for day in range(1, 31) for _ in range(10)]  # ten tests a day
        >>> positive = [test < (7 if 12 <= day <= 15 else 1) for day in range(1, 31) for test in range(10)]
        >>> lc.TemporalModel.from_case_control(days, positive).detect().clusters[["start", "end", "observed"]]
           start  end  observed
        0     12   15        28
        """
        cases = from_case_control(times, is_case, window, resolution)
        return cls._of(TimeSearch(IntervalModel.of(cases, gaps, lengths)))

    def loglik(self, alpha: Any, gap_rate: float, length_rate: float) -> float:
        """The exact log-likelihood, for exponential gaps and lengths.

        Parameters
        ----------
        alpha : float or array_like
            The relative risks of k clusters, in order of time.
        gap_rate, length_rate : float
            The latent rates, per unit of time, or per day for dates.

        Returns
        -------
        float
            log f(y, δ=k), to compare with `null_loglik`. Among controls it is taken at the best background odds.
        """
        return float(self._search.model.loglik(alpha, gap_rate, length_rate))

    def ongoing(
        self,
        level: float = 0.01,
        replicates: int = 999,
        seed: int = 0,
        *,
        dispersion: float | str | None = None,
        history: int | None = None,
        background: str = "given",
        year_length: float | None = None,
        workers: int | None = None,
    ) -> Monitoring:
        """Is a cluster of raised risk going on in the last period?

        Parameters
        ----------
        level : float
            The chance that a look raises an alarm without a cluster.
        replicates : int
            The simulated data sets behind each p-value.
        seed : int
            Equal seeds give equal results.
        dispersion : float or "auto", optional
            As for `detect`.
        history : int, optional
            The most periods that a look uses; by default all.
        background, year_length
            As for `detect`. A look learns its background from the periods before it.
        workers : int, optional
            The threads to use; by default all cores, once the work proves long. The result is the same for any number.

        Returns
        -------
        Monitoring
            One look, and the cluster if there is one.
        """
        assumed = Assumed.checked(background, dispersion, year_length, self.n)
        with threads(workers):
            return monitor(self._cases, ..., level, replicates, seed, assumed, history)

    def replay(
        self,
        start: Any = None,
        level: float = 0.01,
        replicates: int = 999,
        seed: int = 0,
        *,
        dispersion: float | str | None = None,
        history: int | None = None,
        background: str = "given",
        year_length: float | None = None,
        workers: int | None = None,
    ) -> Monitoring:
        """What `ongoing` would have said in each period, on the data up to then.

        Parameters
        ----------
        start : number, date or label, optional
            The period of the first look; by default the tenth.
        level, replicates, seed, dispersion, history, background, year_length
            As for `ongoing`.
        workers : int, optional
            The threads to use; by default all cores, once the work proves long. The result is the same for any number.

        Returns
        -------
        Monitoring
            A look per period.
        """
        assumed = Assumed.checked(background, dispersion, year_length, self.n)
        with threads(workers):
            return monitor(self._cases, start, level, replicates, seed, assumed, history)
