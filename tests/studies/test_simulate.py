import numpy as np
import pytest
from scipy import stats

from latentclusters.cases.time._cases import from_events
from latentclusters.core import InputError
from latentclusters.studies._simulate_time import LatentIntervals, _latent_bounds, simulate_temporal


def test_times_follow_baseline_times_risk():
    run = simulate_temporal(20_000, [(0.2, 0.4, 3)], baseline=lambda t: t)
    times = run.data.time
    assert stats.kstest(times, lambda t: (t**2 + 2 * (np.clip(t, 0.2, 0.4) ** 2 - 0.04)) / 1.24).pvalue > 0.01
    assert np.array_equal(run.inside, times.between(0.2, 0.4))
    assert run.clusters.to_dict("list") == {"start": [0.2], "end": [0.4], "relative_risk": [3]}


def test_seed_decides_the_data():
    a, b, c = (simulate_temporal(9, LatentIntervals([3], 1.2, 5.2), seed=seed).data for seed in (1, 1, 2))
    assert a.equals(b) and not a.equals(c)


@pytest.mark.parametrize(
    ("window", "cluster"),
    [((1, 10), (4, 5, 6)), (("2020-01-01", "2020-01-10"), ("2020-01-04", "2020-01-05", 6))],
)
def test_cells_include_both_ends(window, cluster):
    run = simulate_temporal(4000, [cluster], window=window, resolution=1)
    count = from_events(run.data.time, window).timeline.count
    assert stats.chisquare(count, 200 * np.array([1, 1, 1, 6, 6, 1, 1, 1, 1, 1])).pvalue > 0.01
    assert run.inside.sum() == count[3:5].sum()


@pytest.mark.parametrize(("gap_rate", "length_rate"), [(4, 1), (1.2, 5.2), (2, 2)])
def test_latent_clusters_match_rejection_sampling(gap_rate, length_rate):
    rng = np.random.default_rng(0)
    ends = np.cumsum(rng.exponential(1 / np.array([gap_rate, length_rate] * 3)[:5], (100_000, 5)), axis=1)
    kept = ends[(ends[:, 3] < 2) & (ends[:, 4] > 2)]
    model = LatentIntervals([3, 2], gap_rate, length_rate)
    drawn = np.array([_latent_bounds(model, 2, rng).ravel() for _ in range(1000)])
    assert all(stats.ks_2samp(drawn[:, i], kept[:, i]).pvalue > 0.001 for i in range(4))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": -1}, "n must"),
        ({"clusters": (0.1, 0.2, 3)}, "list of"),
        ({"clusters": [(0.3, 0.2, 3)]}, "end after"),
        ({"clusters": [(0.3, 2, 3)]}, "outside"),
        ({"clusters": [(0.1, 0.5, 3), (0.4, 0.6, 2)]}, "overlaps"),
        ({"clusters": [(0.1, 0.5, -3)]}, "negative"),
        ({"clusters": [(0, 1, 0)]}, "positive"),
        ({"window": 3}, "pair"),
        ({"resolution": "auto"}, "resolution"),
        ({"seed": None}, "seed"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate_temporal(**{"n": 5, **arguments})
