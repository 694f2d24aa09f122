"""The searches against enumeration and astropy, and the shapes against a general optimiser."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import latentclusters as lc
from latentclusters.blocks import _read, _series
from latentclusters.blocks._shapes import PARAMETERS, SHAPES, fit, sample_of

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


def partitions(n, min_size):
    for inner in itertools.product((False, True), repeat=n - 1):
        cuts = [0, *np.flatnonzero(inner) + 1, n]
        if min(np.diff(cuts)) >= min_size:
            yield cuts


def total(block, cuts, penalty):
    return sum(block(s, t) - penalty for s, t in itertools.pairwise(cuts))


def small_problem(form, rng, n):
    """Arguments, and a block's log-likelihood by scipy."""
    level = rng.choice([0.1, 0.5, 0.9], 3)[np.sort(rng.integers(3, size=n))]
    edges = np.cumsum(rng.exponential(size=n + 1))
    if form == "measures":
        sigma = rng.uniform(0.1, 1, n)
        x = 1e6 + rng.normal(3 * level, sigma)

        def block(s, t):
            return stats.norm.logpdf(x[s:t], np.average(x[s:t], weights=sigma[s:t] ** -2), sigma[s:t]).sum()

        return {"t": edges[1:], "x": x, "sigma": sigma, "fitness": form}, block
    if form == "binary":
        x = rng.random(n) < level
        return {"t": None, "x": x, "fitness": form}, lambda s, t: stats.bernoulli.logpmf(
            x[s:t], x[s:t].mean()
        ).sum()
    if form == "counts":
        w = rng.exponential(size=n) * np.append(1, rng.random(n - 1) > 0.15)
        y = rng.poisson(8 * level * w)
        arguments = {"t": edges, "x": y, "exposure": w}
    elif form == "spill":
        y, w, arguments = np.full(n, 3), np.diff(edges), {"t": edges, "spill": 3}
    else:
        y, at = rng.integers(1, 4, n), edges[1:]
        w = np.diff([0, *(at[1:] + at[:-1]) / 2, at[-1] + 1])
        arguments = {"t": np.repeat(at, y), "window": (0, at[-1] + 1)}
    return arguments, lambda s, t: special.xlogy(y[s:t].sum(), y[s:t].sum() / max(w[s:t].sum(), 1e-300))


@pytest.mark.parametrize("form", ["events", "counts", "spill", "measures", "binary"])
@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), n=st.integers(3, 9), min_size=st.integers(1, 3), penalty=st.floats(0, 3))
def test_constant_searches_equal_enumeration(form, seed, n, min_size, penalty):
    arguments, block = small_problem(form, np.random.default_rng(seed), n)
    block = functools.cache(block)
    best = max(total(block, cuts, penalty) for cuts in partitions(n, min_size))
    for search in ("fpop", "pelt", "optimal", "binary"):
        result = lc.bayesian_blocks(**arguments, ncp_prior=penalty, min_size=min_size, search=search)
        labels = result.labels[1:] if form == "spill" else result.labels
        if form == "events":
            labels = labels[np.unique(arguments["t"], return_index=True)[1]]
        cuts = np.append(0, np.cumsum(np.bincount(labels)))
        assert min(np.diff(cuts)) >= min_size
        assert result.exact == (search != "binary")
        score = total(block, cuts, penalty)
        assert score == pytest.approx(best, abs=1e-6) if result.exact else score <= best + 1e-6


def planned(series, shape, search, min_size):
    return _series._plan(series, shape, 0.7, search, min_size)


@pytest.mark.parametrize("shape", [*SHAPES[1:], SHAPES[:3], SHAPES], ids=str)
@pytest.mark.parametrize("form", ["events", "counts", "even"])
def test_shaped_searches_equal_enumeration(shape, form):
    for seed, min_size in itertools.product(range(2), (1, 3)):
        rng, n = np.random.default_rng([seed, min_size]), 11
        if form == "events":
            series = _read.events(np.cumsum(rng.exponential(size=n) ** 3), None, None, 0)
        else:
            edges = np.arange(n + 1) if form == "even" else np.cumsum(rng.exponential(size=n + 1))
            series = _read.counts(edges, rng.poisson(10 * rng.exponential(size=n)), None)
        plan = planned(series, shape, "optimal", min_size)
        data = sample_of(series.cells, plan.origin)

        @functools.cache
        def block(s, t, plan=plan, data=data):
            menu = zip(plan.shapes, plan.costs, strict=True)
            return max(fit(k, data, s, t) - cost for k, cost in menu if t - s >= PARAMETERS[k])

        best = max(total(block, cuts, 0.8) for cuts in partitions(n, plan.sizes.min()))
        for search in ("pelt", "optimal"):
            found = planned(series, shape, search, min_size).run(series.cells, 0.8)
            assert found.score - 0.8 * len(found.shapes) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    "shape", ["constant", "linear", "exponential", SHAPES[:3], "power", SHAPES[3]], ids=str
)
@pytest.mark.parametrize("min_size", [1, 7])
def test_pruning_keeps_the_optimum_of_longer_series(shape, min_size):
    rng, n = np.random.default_rng(min_size), 60 if shape in SHAPES[3:] else 250
    for t, x in [(None, rng.poisson(6 + 5 * np.sin(np.arange(n) / 9))), (rng.beta(0.5, 2, n), None)]:
        pruned, pelt, plain = (
            lc.bayesian_blocks(t, x, ncp_prior=2, shape=shape, min_size=min_size, search=search).edges
            for search in ("auto", "pelt", "optimal")
        )
        assert pruned.tolist() == pelt.tolist() == plain.tolist()


@pytest.mark.parametrize("seed", range(6))
def test_edges_equal_astropy(seed):
    reference = pytest.importorskip("astropy.stats").bayesian_blocks
    rng = np.random.default_rng(seed)
    t = rng.permutation(np.append(rng.standard_cauchy(300), rng.normal(2, 0.1, 80)))
    days = rng.choice(5000, 200, replace=False, p=np.arange(5000) / np.arange(5000).sum())
    x, sigma = rng.normal(np.sign(np.sin(t)), 0.5), rng.uniform(0.3, 0.7, len(t))
    for setting in ({"ncp_prior": 1.0 + seed}, {"p0": 0.05}):
        for events in (t, days):
            assert np.array_equal(lc.bayesian_blocks(events, **setting).edges, reference(events, **setting))
        order = np.argsort(t)  # astropy does not sort sigma
        expected = reference(t[order], x[order], sigma[order], "measures", **setting)
        assert np.array_equal(lc.bayesian_blocks(t, x, sigma, "measures", **setting).edges, expected)


CURVES = {
    "linear": (lambda t, a, b: a + b * t, [(30, 60), (120, -38)]),
    "exponential": (lambda t, a, b: a * np.exp(b * t), [(300, -1.5), (60, 1e-7), (0.5, 2.5)]),
    "exponential+constant": (lambda t, a, b, c: a * np.exp(b * t) + c, [(900, -2, 30), (-400, -2, 200)]),
    "power": (lambda t, a, b, c: a * t**b + c, [(6, 4, 40), (200, -2, 20)]),
    "exponential+gaussian": (
        lambda t, a, b, h, m, s: a * np.exp(b * t) + h * np.exp(-0.5 * ((t - m) / s) ** 2),
        [(300, -1, 300, 2, 0.15), (30, 0.5, 150, 1.2, 0.3)],
    ),
}


@pytest.mark.parametrize("form", ["events", "even", "uneven", "exposed"])
@pytest.mark.parametrize(
    ("shape", "truth"), [(name, p) for name, (_, cases) in CURVES.items() for p in cases]
)
def test_fit_matches_a_general_optimiser(shape, truth, form):
    rng, curve = np.random.default_rng(3), CURVES[shape][0]
    edges = np.linspace(0.5, 3, 31) + np.r_[0, rng.uniform(-0.03, 0.03, 29), 0] * (form == "uneven")
    nodes = edges[:-1, None] + np.diff(edges)[:, None] * (NODES + 1) / 2
    exposure = np.diff(edges) * (rng.uniform(0.5, 2, 30) if form == "exposed" else 1)
    y = rng.poisson(curve(nodes, *truth) @ WEIGHTS / 2 * exposure)
    times = rng.uniform(np.repeat(edges[:-1], y), np.repeat(edges[1:], y))

    def loglik(rate):
        at_nodes = rate(nodes.ravel()).reshape(nodes.shape)
        if min(at_nodes.min(), rate(edges).min()) < 0:
            return -1e9
        mean = at_nodes @ WEIGHTS / 2
        return (
            np.log(rate(times)).sum() if form == "events" else special.xlogy(y, mean).sum()
        ) - mean @ exposure

    if form == "events":
        arguments = {"t": times, "window": (0.5, 3)}
    else:
        arguments = {"t": edges, "x": y, "exposure": exposure if form == "exposed" else None}
    result = lc.bayesian_blocks(
        **arguments, shape=shape, min_size=len(times) if form == "events" else 30, search="binary"
    )
    start = np.where(np.abs(truth) < 1e-3, 0.1, truth)
    options = {"xatol": 1e-3, "fatol": 1e-7, "maxfev": 3000}
    best = optimize.minimize(
        lambda p: -loglik(lambda t: curve(t, *p)), start, method="Nelder-Mead", options=options
    )
    # A curve that touches zero stops the optimiser a little short.
    assert -1e-4 < loglik(result.predict) + best.fun < 0.05


def test_exponential_is_stable_when_flat_and_when_steep():
    flat = lc.bayesian_blocks(None, [10**9] * 50, shape="exponential").blocks
    assert flat.growth.tolist() == pytest.approx([0], abs=1e-12)
    assert flat.rate_start.tolist() == pytest.approx([1e9])
    times = np.random.default_rng(0).exponential(1e-6, 500)
    steep = lc.bayesian_blocks(times, window=(0, 1), shape="exponential").blocks
    assert steep.growth.tolist() == pytest.approx([-1 / times.mean()])
    for exposure in (None, np.ones(400)):
        tail = lc.bayesian_blocks(None, [0] * 397 + [1, 1000, 10**6], shape="exponential", exposure=exposure)
        assert tail.blocks.growth.tolist() == pytest.approx([np.log(1000)], rel=1e-3)


@pytest.mark.parametrize("criterion", ["bic", "aic", "lrt"])
def test_constant_linear_exponential_series_is_recovered(criterion):
    u = (np.arange(100) + 0.5) / 100
    mean = np.concatenate([np.full(100, 200), 50 + 900 * u, 3000 * np.exp(-4 * u)])
    rng, hits = np.random.default_rng(0), 0
    for _ in range(10):
        result = lc.bayesian_blocks(np.arange(301), rng.poisson(mean), shape=SHAPES[:3], criterion=criterion)
        hits += result.edges.tolist() == [0, 100, 200, 300] and tuple(result.blocks["shape"]) == SHAPES[:3]
    assert hits >= {"bic": 9, "lrt": 7, "aic": 5}[criterion]


def test_likelihood_ratio_test_has_its_level():
    counts = np.random.default_rng(0).poisson(50, (300, 20))
    settings = {"shape": SHAPES[:2], "criterion": "lrt", "shape_level": 0.3, "min_size": 20}
    chosen = [lc.bayesian_blocks(np.arange(21), y, **settings).blocks["shape"][0] == "linear" for y in counts]
    assert 0.23 < np.mean(chosen) < 0.37


@pytest.mark.parametrize("counts", [[3, 0, 9, 14, 11, 25], [40, 22, 3, 0, 0, 0], [0, 1, 0, 0, 2, 0]])
def test_least_squares_reaches_the_poisson_maximum(counts):
    centres = np.arange(1, 7)
    line = lc.blocks.iterated_least_squares(centres, counts)
    direct = lc.bayesian_blocks(centres, counts, shape="linear", min_size=6)
    assert line.predict([0.5, 6.5]) == pytest.approx(direct.predict([0.5, 6.5]), abs=1e-3)
    residual = counts - lc.blocks.iterated_least_squares(centres, counts, "exponential").predict(centres)
    assert [residual.sum(), residual @ centres] == pytest.approx([0, 0], abs=1e-5)
