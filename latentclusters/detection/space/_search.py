"""What the spatial and the space-time model share: latent ellipses over `Places`."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from ...baselines._dispersion import POISSON, Dispersion
from ...cases.space._places import Places
from ...cases.time._axis import TimeAxis
from ...core import Array, InputError, Rng, check, warn
from ...display._map_plot_data import SpaceScene, thinned
from ...display._text import plural
from ...inference._complete import Complete
from ...inference._estimate import MOST_COVERED, Estimate, Options
from ...inference._laws import AXIS_LAWS, parse_law
from ...inference._mcem import QUICK, ROUGH, Effort, dissertation_em, monte_carlo_em, refined
from ...inference.space import _regions as _space_fit
from ...inference.space import _summaries as _space_regions
from ...models._base import LatentModel, Located, Search
from ...results._fits import Fit
from ...samplers._laws import Law
from ...samplers._regions import END, START, WIDTH, Space, measure
from . import _parts as _space_test
from ._starts import NO_PINS, NO_ROWS, Finder, Placing, separating
from ._sweep import Sweep
from ._windows import ladder_paths, spans

SHAPE_NOTE = "Clusters are "
_REFINE_STREAM = 9
_SURE = 0.1, 0.9  # memberships between which a further test leaves a site out
_TIED_CASES = 0.25  # the fewest expected cases charged to a cluster, where addresses repeat


class MappedModel(LatentModel):
    """Subclasses read their data into `Places`, and call `_adopt`."""

    _axis: TimeAxis | None = None
    _edges = np.array([0.0, 1.0])  # of the periods

    def _adopt(
        self,
        places: Places,
        shape: str,
        max_share: float,
        max_case_share: float,
        axes: Any,
        lengths: Law | None = None,
    ) -> None:
        self._places, self._notes, self.n, self.null_loglik = (
            places,
            places.notes,
            places.n,
            places.null_loglik,
        )
        self._shown = places  # with the counts as they are, whatever the dispersion
        self._elliptic = check.one_of(shape, "shape", ("ellipse", "circle")) == "ellipse"
        self._shares = check.share(max_share, "max_share"), check.share(max_case_share, "max_case_share")
        if places.mass[places.mass > 0].min() > self._shares[0]:
            raise InputError(f"every place holds more than max_share={max_share:g} of the baseline")
        if len(heavy := np.flatnonzero(places.mass.max(axis=1) > self._shares[0])):
            x, y = places.frame.outward(places.sites[heavy])[0]
            self._notes += (
                f"The place at ({x:g}, {y:g}) holds more than max_share={max_share:g} of the baseline, so it cannot "
                "be in a cluster. Raise max_share, or look for low risk elsewhere with direction='both'.",
            )
            warn(self._notes[-1])
        laws = (parse_law(axes, "axes", AXIS_LAWS, places.frame.scale), *([lengths] if lengths else []))
        self._complete = Complete(self.n, laws, places.people)
        self._units = {"axis_rate": places.frame.scale}
        if self._axis is not None:
            self._units["length_rate"] = self._axis.span
        if places.people < np.inf:
            self._units["background_odds"] = 1.0
        caps = " and ".join(
            f"{100 * share:g}% of the {of}"
            for share, of in zip(self._shares, ("baseline", "cases"), strict=True)
            if share < 1
        )
        self._notes += (f"{SHAPE_NOTE}{shape}s{', each with at most ' + caps if caps else ''}.",)
        if self._tied:
            self._notes += (
                f"Addresses repeat, so a cluster is charged at least {_TIED_CASES} expected cases.",
            )

    @property
    def _tied(self) -> bool:
        return self._places.density is not None and len(self._places.cases[0]) < len(self._places.rows)

    @property
    def _middles(self) -> Array:
        return (self._edges[:-1] + self._edges[1:]) / 2

    def _space(self, options: Options) -> Space:
        places, laws = self._places, self._complete.laws
        return Space(
            tree=places.tree,
            middles=self._middles,
            land=places.land[0],
            extent=places.land[1],
            hull=shapely.get_coordinates(places.region.convex_hull),
            most_mass=self._shares[0] + 1e-12,
            most_cases=self._shares[1] * places.n + 1e-9,
            pins=NO_PINS,
            tied_mass=min(_TIED_CASES / places.n, 0.01) if self._tied else 0.0,
            latest_end=math.inf if options.open_ends else 1.0,
            n=places.n,
            people=float(places.people),
            elliptic=self._elliptic,
            axes=laws[0],
            lengths=laws[-1],
        )

    @cached_property
    def _sweep(self) -> Sweep:
        places, periods = self._places, len(self._middles)
        paths = ladder_paths(places.sites, self._elliptic, periods, places.density is None)
        return Sweep(
            paths,
            *spans(periods, False),
            places.mass,
            places.n,
            places.people,
            self._shares[0],
            "high",
            real_places=places.density is None,
            most_cases=self._shares[1] * places.n,
        )

    def _labels(self, given: Estimate | None) -> Array:
        """The cluster that holds each site in each period: -1 for none, and -2 where that is unsure."""
        places = self._places
        label = np.full(places.mass.shape, -1)
        if given is None:
            return label
        for j in range(given.k):
            rows = given.draws[:: len(given.draws) // 400].reshape(-1, given.k, WIDTH)[:, j]
            during = ((rows[:, START, None] < self._middles) & (self._middles <= rows[:, END, None])).mean(
                axis=0
            )
            chance = _space_regions.share_covering(rows[:, None], places.sites)[:, None]
            least = most = np.minimum(chance, during)
            if places.density is not None:  # cells on the rim are partly inside
                least, most = least[places.neighbours].min(axis=1), most[places.neighbours].max(axis=1)
            label[(most > _SURE[0]) & (label == -1)] = -2
            label[least > _SURE[1]] = j
        return label

    def _most_clusters(self) -> tuple[int, str]:
        places = self._places
        cells = int(np.count_nonzero(places.mass))
        if self.n < cells // 2:
            return int(self.n), plural(self.n, "case")
        return cells // 2, plural(len(places.sites), "place")

    def _published_start(self, k: int) -> Array:
        places = self._places
        odds = [places.n / (places.people - places.n)] if places.people < np.inf else []
        return np.log([k + 1.0] * k + [4.0 * math.sqrt(k)] * len(self._complete.laws) + odds)

    def _options(
        self, method: str, direction: str, seed: int, preset: str | None, open_ends: bool
    ) -> Options:
        return super()._options(method, direction, seed, preset, open_ends and self._axis is not None)

    def _latent(self, k: int, options: Options, placing: Placing) -> _space_fit.Ellipses:
        direction = (
            np.array([1.0, 0, 0]) if options.preset else separating(placing.rows) * (not len(placing.pins))
        )
        space, area = self._space(options)._replace(pins=placing.pins), self._places.land[2]
        return _space_fit.Ellipses(
            space, self._complete, area, k, options.direction, direction, placing.anchors
        )

    def _estimate(
        self, k: int, options: Options, start: Array | None, fewer: Estimate | None, rng: Rng
    ) -> Estimate:
        sweep, label = self._sweep._replace(direction=options.direction), self._labels(fewer)
        finder = Finder(self._space(options), sweep, self._places, self._edges)
        known, risks = Placing(NO_ROWS, NO_PINS, NO_ROWS), np.empty(0)
        if fewer is not None:
            rows, risks = _space_fit.best_rows(fewer, self._complete), np.exp(fewer.theta[: k - 1])
            known = Placing(rows, fewer.latent.space.pins, fewer.latent.anchors)
        if not options.quick or start is not None:
            placings = finder.free_placings(k, known.rows, label)[: None if start is None else 1]
        elif (placing := finder.pinned_placing(known, label, risks)) is not None:
            placings = [placing]
        elif fewer is not None:
            return replace(fewer, distinct=False)
        else:
            raise InputError("no cluster fits on the map within max_share and max_case_share")
        starts = [self._latent(k, options, placing).start(placing.rows, start) for placing in placings]
        if options.preset:
            return dissertation_em(starts[0], rng)
        estimate = monte_carlo_em(
            starts, ROUGH if options.quick else Effort(0.01, 30_000 // k, 20, 0.05), rng
        )
        covered = np.median(estimate.statistics.mass.sum(axis=1))
        return replace(estimate, distinct=bool(covered <= MOST_COVERED))

    def _result(self, estimate: Estimate, options: Options) -> Fit:
        if options.quick:  # the steps towards a verdict are rough, and only the last is worth refining
            effort = QUICK._replace(most_sweeps=QUICK.most_sweeps // estimate.k)
            estimate = refined(estimate, effort, check.generator(options.seed, _REFINE_STREAM))
        return super()._result(estimate, options)

    def _null_log_chance(self, k: int, options: Options) -> float:
        return 0.0  # small clusters neither overlap nor reach the caps

    def _test(self, given: Estimate | None, search: Search) -> float:
        risks = np.empty(0) if given is None else np.exp(given.theta[: given.k])
        label = self._labels(given)
        mass, null = self._null(label, search)
        sweep = self._sweep._replace(direction=search.direction, mass=mass)
        return _space_test.further_cluster(sweep, self._places.count, label, risks, null, search)

    def _null(self, label: Array, search: Search) -> tuple[Array, _space_test.Null]:
        """The baseline to test against, given the clusters of `label`, and how null data sets arise."""
        mass, people = self._places.mass, self._places.people
        if people < np.inf:
            return mass, _space_test.relabelled(mass * people, search.rng)
        if search.spread is POISSON:
            search = search._replace(spread=Dispersion.known(self._places.dispersion))
        return mass, _space_test.scattered(search)

    def _cell_counts(self) -> tuple[Array, Array] | None:
        places = self._places
        if places.density is not None or places.people < np.inf:
            return None
        return places.count.ravel(), places.mass.ravel()

    def _cell_labels(self, estimate: Estimate) -> Array:
        return np.maximum(self._labels(estimate), -1).ravel()

    def _deflated(self, dispersion: float) -> Self:
        model = copy.copy(self)
        model._places = replace(self._places, count=self._places.count / dispersion)
        model._complete = replace(self._complete, n=model._places.n)
        model._sweep = self._sweep._replace(n=model._places.n, most_cases=self._sweep.most_cases / dispersion)
        return model

    def _membership(self, rows: Array) -> Array:
        """Of each input row, from draws × clusters."""
        return _space_regions.share_covering(rows, self._places.rows)

    def _time_columns(self, rows: Array, central: Array) -> pd.DataFrame:
        """Columns for the clusters' intervals. The periods of `central` are made whole, in place."""
        return pd.DataFrame()

    def _locate(self, estimate: Estimate, risks: Array, options: Options) -> Located:
        places, space = self._places, self._space(options)
        rows = estimate.draws.reshape(-1, estimate.k, WIDTH)
        sites = places.sites if len(estimate.latent.space.pins) and places.density is None else None
        weight = (places.count + places.n * places.mass).sum(axis=1)
        central = _space_regions.central_rows(space, rows if sites is None else thinned(rows), sites, weight)
        columns = [
            self._time_columns(rows, central),
            _space_regions.region_columns(places.frame, rows, central),
        ]
        cases, mass, _ = measure(space._replace(tied_mass=0.0), central[None])
        chains = estimate.chains.reshape(*estimate.chains.shape[:2], -1, WIDTH)
        draws = _space_regions.in_user_units(places.frame, chains)
        if not self._elliptic:
            del draws["minor"], draws["angle"]
        if self._axis is not None:
            draws |= {
                "start": self._axis.numbers(chains[..., START]),
                "end": self._axis.numbers(chains[..., END]),
            }
        scene = SpaceScene.of(self._shown, central, rows, self._axis)
        return Located(
            pd.concat(columns[::-1], axis=1), cases[0], mass[0], self._membership(thinned(rows)), draws, scene
        )
