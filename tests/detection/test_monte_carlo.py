"""Monte-Carlo p-values, and the nulls that they draw from."""

import numpy as np
import pytest
from scipy.stats import hypergeom, nbinom

import latentclusters as lc
from latentclusters.baselines._dispersion import Dispersion
from latentclusters.detection._monte_carlo import MonteCarloTest
from latentclusters.detection._part import Part
from latentclusters.detection.nulls import NULLS
from latentclusters.detection.nulls._clumps import clump_sizes, packed
from latentclusters.detection.nulls._multinomial import null_counts
from latentclusters.inference._estimate import Options
from latentclusters.inference.families._poisson import Poisson


class Uniform:
    """A null whose data sets are single numbers."""

    def draw(self, part, size, rng):
        return rng.random(size)[None]


class Counting:
    def draw(self, part, size, rng):
        return np.arange(1.0, size + 1)[None]


def p_value(observed, null, replicates, stop_early_above=0.0):
    part = Part(np.array([observed]), np.ones(1), Poisson(1.0), lambda counts: counts[0])
    return MonteCarloTest([part], null).p_value(replicates, np.random.default_rng(1), stop_early_above)


def test_null_counts_with_occupied_ends_match_rejection():
    rng, mass = np.random.default_rng(0), np.array([1.0, 5, 9, 3, 2])
    plain = rng.multinomial(30, mass / 20, 40_000)
    kept = plain[(plain[:, 0] > 0) & (plain[:, -1] > 0)]
    counts = null_counts(30, mass, 40_000, rng, occupied=(0, -1))
    assert (counts.sum(axis=0) == 30).all()
    assert counts.mean(axis=1) == pytest.approx(kept.mean(axis=0), rel=0.02)


def test_ties_count_against_the_data():
    assert p_value(2.0, Counting(), 3) == 0.75


def test_stopping_early_keeps_the_verdict():
    for observed in np.linspace(0.5, 1, 101):
        full, early = (p_value(observed, Uniform(), 999, above) for above in (0, 0.05))
        assert early == full if full <= 0.05 else early > 0.05


SITES = np.random.default_rng(0).random((12, 2))
COUNTS = np.random.default_rng(1).poisson(4, (12, 5))
MODELS = {
    "baseline": lambda: lc.SpatialModel.from_counts(SITES, COUNTS[:, 0], np.arange(5, 17)),
    "sample": lambda: lc.SpatialModel(SITES, baseline=np.random.default_rng(2).random((40, 2))),
    "controls": lambda: lc.SpatialModel.from_case_control(SITES.repeat(5, axis=0), COUNTS.ravel() > 4),
    "margins": lambda: lc.SpaceTimeModel.from_counts(SITES, COUNTS),
}


@pytest.mark.parametrize("comparison", NULLS)
def test_each_null_keeps_the_cases_and_centres_on_its_baseline(comparison):
    search = MODELS[comparison]()._search
    (part,), null, _ = search.test(None, Options())
    drawn = null.draw(part, 20_000, np.random.default_rng(0))
    assert search.model.cases.comparison == comparison
    assert (drawn.sum(axis=(0, 1)) == part.cases.sum()).all()
    assert drawn.mean(axis=2) == pytest.approx(part.mass * part.family.n, abs=0.06)
    if comparison == "margins":
        assert (drawn.sum(axis=1) == part.cases.sum(axis=1)[:, None]).all()
    if comparison == "controls":
        assert drawn.max() == 5


@pytest.mark.parametrize("phi", [1.01, 3])
@pytest.mark.parametrize("mean", [4, 200])
def test_an_overdispersed_table_keeps_its_margins_and_has_that_many_times_the_variance(phi, mean):
    rng = np.random.default_rng(0)
    counts = rng.poisson(mean, (30, 20))
    search = lc.SpaceTimeModel.from_counts(rng.random((30, 2)), counts)._search.deflated(phi)
    (part,), null, _ = search.test(None, Options(), Dispersion.known(phi))
    drawn, places, periods = null.draw(part, 300, rng) * phi, part.cases.sum(axis=1) * phi, counts.sum(axis=0)
    assert np.allclose(drawn.sum(axis=1).T, places) and np.allclose(drawn.sum(axis=0).T, periods)
    hypergeometric = hypergeom.var(counts.sum(), np.round(places)[:, None].astype(int), periods)
    assert drawn.var(axis=2).mean() == pytest.approx(phi * hypergeometric.mean(), rel=0.05)


def test_clumps_give_negative_binomial_counts():
    rng = np.random.default_rng(0)
    sizes = clump_sizes(60_000, 3, rng)
    counts = np.bincount(rng.integers(20_000, size=len(sizes)), sizes, 20_000).astype(int)
    assert np.bincount(counts)[:8] / 20_000 == pytest.approx(nbinom.pmf(range(8), 1.5, 1 / 3), abs=0.01)


def test_a_clump_is_packed_whole_or_else_among_neighbours():
    rng, sizes = np.random.default_rng(0), np.array([4, 2, 1, 1])
    assert packed(sizes, np.array([1, 4, 1, 2]), rng)[:6].tolist() == [1, 1, 1, 1, 3, 3]
    spread = packed(sizes, np.ones(8, int), rng)
    assert sorted(spread) == list(range(8)) and np.ptp(spread[:4]) == 3
