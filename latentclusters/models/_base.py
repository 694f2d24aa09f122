"""The methods that the three models share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

from ..core._threads import threads
from ..detection._assumed import Assumed
from ..detection._detect import detect
from ..detection._fit import fit, select
from ..detection._search import Search
from ..display._notes import announce
from ..results._fits import Fit, Selection
from ..results._verdicts import Detection


class Model:
    """Cases, a baseline, and Sun's (2008) latent clusters of raised or lowered risk."""

    _search: Any

    @classmethod
    def _of(cls, search: Search) -> Self:
        """A model for the other constructors."""
        model = cls.__new__(cls)
        model._adopt(search)
        return model

    def _adopt(self, search: Search) -> None:
        self._search = search
        announce(search.model.notes)

    def _with(self, **changes: Any) -> Self:
        """This model, whose cases get notes or labels that bear on no number."""
        self._search.model = replace(self._search.model, cases=replace(self._cases, **changes))
        return self

    @property
    def _cases(self) -> Any:
        return self._search.model.cases

    @property
    def n(self) -> float:
        """The number of cases."""
        return float(self._cases.n)

    @property
    def null_loglik(self) -> float:
        """The log-likelihood without clusters, given `n`."""
        return float(self._search.model.null_loglik)

    def fit(
        self,
        k: int,
        method: str = "auto",
        direction: str = "both",
        start: Any = None,
        seed: int = 0,
        *,
        preset: str | None = None,
        open_ends: bool = False,
        workers: int | None = None,
    ) -> Fit:
        """Fit exactly `k` clusters by maximum likelihood.

        Parameters
        ----------
        k : int
            The number of clusters, from 1 to 10.
        method : {"auto", "mcem", "exact"}
            Monte-Carlo EM, or the exact likelihood, which exists in time for exponential gaps and lengths.
        direction : {"both", "high", "low"}
            The side of 1 on which every risk must lie.
        start : sequence, mapping, Fit or "dissertation", optional
            One start in place of several: k risks, a mapping like `Fit.params`, a fit, or the published start.
        seed : int
            Equal seeds give equal results.
        preset : {"dissertation"}, optional
            Run Sun's own sampler, settings and start.
        open_ends : bool
            Whether the window may cut off a cluster in time.
        workers : int, optional
            The threads to use; by default all cores, once the work proves long. The result is the same for any number.

        Returns
        -------
        Fit
            The estimates, their standard errors, and Wald and likelihood-ratio tests.

        See Also
        --------
        detect : Whether there is any cluster, which a fit cannot say.
        """
        options = self._search.model.options(method, direction, seed, preset, open_ends)
        with threads(workers):
            return fit(self._search, k, options, start)

    def select(
        self,
        ks: Iterable[int] = range(1, 5),
        criterion: str = "bic",
        method: str = "auto",
        direction: str = "both",
        seed: int = 0,
        *,
        open_ends: bool = False,
        workers: int | None = None,
    ) -> Selection:
        """Fit several numbers of clusters, and choose among them by an information criterion.

        Parameters
        ----------
        ks : iterable of int
            The numbers of clusters to fit. None is 0, so a cluster is always named.
        criterion : {"bic", "aic"}
            The criterion, whose lowest value wins.
        method, direction, seed, open_ends
            As for `fit`.
        workers : int, optional
            The threads to use; by default all cores, once the work proves long. The result is the same for any number.

        Returns
        -------
        Selection
            Every fit, their table, and the best.
        """
        options = self._search.model.options(method, direction, seed, None, open_ends)
        with threads(workers):
            return select(self._search, ks, criterion, options)

    def detect(
        self,
        max_k: int = 4,
        direction: str = "high",
        level: float = 0.05,
        replicates: int = 999,
        seed: int = 0,
        *,
        open_ends: bool = True,
        dispersion: float | str | None = None,
        background: str = "given",
        year_length: float | None = None,
        workers: int | None = None,
    ) -> Detection:
        """Are there clusters, how many, where and how strong?

        Clusters are added for as long as the next is significant, given the stronger ones.

        Parameters
        ----------
        max_k : int
            The most clusters to report, from 1 to 10.
        direction : {"high", "low", "both"}
            Whether to look for raised risk, lowered risk, or either.
        level : float
            The chance that data without clusters raise an alarm.
        replicates : int
            The simulated data sets behind each p-value.
        seed : int
            Equal seeds give equal results.
        open_ends : bool
            Whether a cluster in time may be under way at the window's start, or still going on at its end.
        dispersion : float or "auto", optional
            The counts' variance over their mean; "auto" estimates it outside the clusters. By default the counts
            are taken to be Poisson.
        background : {"given", "learned"}
            Whether the baseline is all there is to the rate without clusters. "learned" adds what the counts support:
            a trend, a season, the weekday, extra variance, a slow wander and area-to-area variation. Use it for real
            counts in periods or areas.
        year_length : float, optional
            The length of a year, such as 52, which gives numbered periods a season.
        workers : int, optional
            The threads to use; by default all cores, once the work proves long. The result is the same for any number.

        Returns
        -------
        Detection
            One p-value, the number of clusters, and their joint fit with intervals.

        Warns
        -----
        DataWarning
            If the counts contradict a background that is taken as given. The result then has a `learned` verdict too.

        Examples
        --------
        >>> counts = [20, 22, 27, 33, 38, 41, 40, 36, 30, 25, 21, 19] * 5  # five years of months
        >>> counts[24:26] = 55, 60
        >>> model = lc.TemporalModel.from_counts(counts)
        >>> model.detect(background="learned", year_length=12).clusters[["start", "end", "observed"]]
           start  end  observed
        0     25   26       115
        """
        options = self._search.model.options("auto", direction, seed, None, open_ends)
        assumed = Assumed.checked(background, dispersion, year_length, self._cases.n)
        with threads(workers):
            return detect(self._search, max_k, level, replicates, assumed, options)
