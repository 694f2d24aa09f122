"""Monte-Carlo EM against the exact fit, and the tests and intervals built on a fit."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import nnls

import latentclusters as lc
from latentclusters.inference import _mcem
from latentclusters.results._hypothesis_tests import chi_bar_weights
from latentclusters.samplers import _laws

DAYS, WEEKS = lc.datasets.hemoptysis().day, lc.datasets.brucellosis()
HEMOPTYSIS = lc.TemporalModel(DAYS, (0, 365), resolution=0)
BRUCELLOSIS = lc.TemporalModel.from_counts(WEEKS.cases, WEEKS.week, WEEKS.baseline)


@pytest.mark.parametrize(
    ("baseline", "expected"),
    [(None, (1.965, 0.147, 0.271)), (lc.datasets.hemoptysis_population, (2.089, 0.084, 0.211))],
)
def test_hemoptysis_estimates_and_tests(baseline, expected):
    fit = lc.TemporalModel(DAYS, (0, 365), baseline, resolution=0).fit(1)
    assert (fit.alpha[0], fit.wald().p_value[0], fit.lrt().p_value) == pytest.approx(expected, abs=6e-4)
    assert fit.bic - fit.aic == pytest.approx(np.log(62) - 2)
    assert fit.clusters.first_case[0] == 58


@pytest.mark.parametrize(
    ("model", "k", "open_ends"), [(HEMOPTYSIS, 1, False), (BRUCELLOSIS, 1, False), (BRUCELLOSIS, 2, True)]
)
def test_monte_carlo_em_agrees_with_the_exact_fit(model, k, open_ends):
    exact, fit = (model.fit(k, method, "high", open_ends=open_ends) for method in ("exact", "mcem"))
    assert fit.converged
    assert fit.alpha == pytest.approx(exact.alpha, rel=0.03)
    assert np.sqrt(np.diag(fit.log_cov)) == pytest.approx(np.sqrt(np.diag(exact.log_cov)), rel=0.1)
    assert abs(fit.loglik - exact.loglik) < 4 * fit.loglik_error < 0.4
    assert np.abs(fit.membership - exact.membership).max() < 0.06


def test_other_latent_laws_of_shape_one_are_exponential():
    exact = HEMOPTYSIS.fit(1)
    fit = lc.TemporalModel(DAYS, (0, 365), resolution=0, gaps=("weibull", 1), lengths=("gamma", 1)).fit(1)
    assert fit.method == "mcem"
    assert fit.alpha == pytest.approx(exact.alpha, rel=0.03)
    assert fit.lrt().statistic == pytest.approx(exact.lrt().statistic, abs=0.1)


@pytest.mark.parametrize(
    ("kind", "reference"),
    [
        (_laws.GAMMA, lambda rate: stats.gamma(2.5, scale=1 / rate)),
        (_laws.WEIBULL, lambda rate: stats.weibull_min(2.5, scale=1 / rate)),
        (_laws.LOGNORMAL, lambda rate: stats.lognorm(2.5, scale=1 / rate)),
        (_laws.INVERSE_GAMMA, lambda rate: stats.invgamma(2.5, scale=1 / rate)),
        (_laws.TRUNCATED_EXPONENTIAL, lambda rate: stats.truncexpon(2.5 * rate, scale=1 / rate)),
    ],
)
def test_laws_match_scipy(kind, reference):
    sizes = np.array([[0.2, 1.9]])
    down, here, up = (reference(np.exp(0.3 + step)).logpdf(sizes).sum() for step in (-1e-3, 0, 1e-3))
    expected = [here, (up - down) / 2e-3, (up - 2 * here + down) / 1e-6]
    assert _laws.log_density_sums(_laws.Law(kind, 2.5), 0.3, sizes)[:, 0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.filterwarnings("ignore::latentclusters.ConvergenceWarning")
def test_the_dissertation_preset_finds_the_same_maximum():
    fit, exact = BRUCELLOSIS.fit(1, preset="dissertation"), BRUCELLOSIS.fit(1)
    assert fit.alpha == pytest.approx(exact.alpha, rel=0.03)
    assert abs(fit.loglik - exact.loglik) < 4 * fit.loglik_error


def test_a_run_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("latentclusters.detection.time._search.FULL", _mcem.Effort(1e-4, 100, 3))
    with pytest.warns(lc.ConvergenceWarning, match="not converged"):
        fit = HEMOPTYSIS.fit(1, "mcem")
    assert not fit.converged
    assert "NOT converged" in fit.summary()


def test_arviz_reads_the_chains():
    fit = BRUCELLOSIS.fit(1, "mcem")
    assert fit.to_arviz().posterior["start"].shape == fit.draws["start"].shape
    assert fit.diagnostics().r_hat.max() < 1.05
    assert np.median(fit.draws["start"]) == pytest.approx(43.5, abs=0.3)


def test_several_starts_beat_the_published_one():
    spread = np.concatenate([week + (np.arange(n) + 0.5) / n for week, n in enumerate(WEEKS.cases) if n])
    model = lc.TemporalModel(spread, (0, 52), resolution=0)
    published, best = model.fit(2, start="dissertation"), model.fit(2)
    assert published.alpha == pytest.approx([1.81, 7.17], rel=0.02)
    assert best.alpha == pytest.approx([0.39, 4.25], rel=0.02)
    assert model.fit(2, start=best).loglik == pytest.approx(best.loglik, abs=1e-4)


def test_one_sided_tests_halve_the_p_values_for_one_cluster():
    both, high = HEMOPTYSIS.fit(1), HEMOPTYSIS.fit(1, direction="high")
    assert high.lrt().p_value == pytest.approx(both.lrt().p_value / 2, rel=1e-3)
    assert high.wald().p_value[0] == pytest.approx(both.wald().p_value[0] / 2, rel=1e-2)
    assert HEMOPTYSIS.fit(1, direction="low").alpha[0] <= 1


@pytest.mark.parametrize("k", [2, 4])
def test_chi_bar_weights_match_projection(k):
    rng = np.random.default_rng(k)
    root = rng.normal(size=(k, k)) + np.eye(k)
    whiten = np.linalg.inv(root)
    positive = [np.count_nonzero(nnls(whiten, z)[0]) for z in rng.normal(size=(10_000, k))]
    assert chi_bar_weights(root @ root.T) == pytest.approx(
        np.bincount(positive, minlength=k + 1) / 1e4, abs=0.02
    )


def test_select_compares_the_fits():
    chosen = BRUCELLOSIS.select(range(1, 3))
    assert chosen.best.k == 1
    assert chosen.table.aic.tolist() == pytest.approx([BRUCELLOSIS.fit(k).aic for k in (1, 2)])
