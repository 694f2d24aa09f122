"""The scan on a map against a naive twin, which evaluates every window."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import xlogy

import latentclusters as lc
from latentclusters.detection._search import Limits

seeded = settings(derandomize=True, deadline=None, max_examples=60)
SPHERE = pyproj.Geod(a=6367e3, f=0)


def ratio(cases, expected, n):
    return xlogy(cases, cases / expected) + xlogy(n - cases, (n - cases) / (n - expected))


def every_window(xy, counts, baseline, limits, people=0):
    """Rows of (llr, centre, start, end, cases), and each one's places."""
    n, periods, share = counts.sum(), counts.shape[1], baseline / baseline.sum()
    for centre, spot in enumerate(xy):
        distance = np.hypot(*(xy - spot).T)
        order = np.lexsort([xy[:, 1], xy[:, 0], distance.round(9)])
        for size in range(1, len(xy) + 1):
            held = order[:size]
            if share[held].sum() > limits.max_share + 1e-12 or distance[held[-1]] > limits.max_radius:
                break
            for end in [periods] if limits.prospective else range(1, periods + 1):
                for start in range(max(end - limits.max_duration, 0), end - max(limits.min_duration, 1) + 1):
                    cases, mass = counts[held, start:end].sum(), share[held, start:end].sum()
                    high = cases > n * mass + 1e-9 and cases >= limits.min_cases and limits.direction != "low"
                    if mass > 0 and (high or (cases < n * mass - 1e-9 and limits.direction != "high")):
                        llr = ratio(cases, n * mass, n)
                        if people:
                            llr += ratio(round(people * mass) - cases, (people - n) * mass, people - n)
                        yield (llr, centre, start, end, cases), frozenset(held.tolist())


def study(seed):
    """Dense or sparse counts on a lattice or off it, with empty places and periods."""
    rng = np.random.default_rng(seed)
    places, periods = rng.integers(6, 22), rng.integers(2, 19)
    xy = np.column_stack(np.divmod(rng.permutation(30)[:places], 5)) + rng.random((places, 2)) * rng.integers(
        2
    )
    people = (
        rng.integers(20, 60, (places, periods))
        * (rng.random((places, 1)) < 0.85)
        * (rng.random(periods) < 0.8)
    )
    people[:4, [0, -1][rng.integers(2)]] = people[:4, periods // 2] = 30
    counts = rng.binomial(people, rng.choice([0.001, 0.002, 0.02, 0.3]))
    counts[:2, periods // 2] += 1
    longest = int(rng.integers(1, periods + 1))
    limits = Limits(
        rng.choice(["high", "high", "low", "both"]), rng.choice([0.3, 0.5]), int(rng.integers(1, 4)),
        bool(rng.integers(2)), int(rng.integers(1, min(longest, 3) + 1)), longest, rng.choice([np.inf, 2.0]),
    )  # fmt: skip
    return xy, counts, people, limits


@seeded
@given(st.integers(0, 10**6), st.booleans())
def test_the_largest_ratio_of_the_data_and_of_null_data_sets(seed, controls):
    xy, counts, people, limits = study(seed)
    model = lc.SpaceTimeModel.from_counts(xy, counts, baseline=people, max_share=1.0)
    if controls:
        model = model._with(comparison="controls", people=float(people.sum()))
    scanner, rng = model._search.scanner(limits), np.random.default_rng(seed)
    others = rng.multivariate_hypergeometric(people.ravel(), counts.sum(), 3).reshape(3, *counts.shape)
    tables, site = np.array([counts, *others]), model._cases.site_of_row
    naive = [
        max(
            (row[0] for row, _ in every_window(xy, table, people, limits, people.sum() * controls)), default=0
        )
        for table in tables
    ]
    by_site = np.zeros((*model._cases.count.shape, 4))
    by_site[site[site >= 0]] = np.moveaxis(tables, 0, -1)[site >= 0]
    pooled = np.add.reduceat(by_site, np.append(0, scanner.spans.late[1:-1]).astype(int), axis=1)
    assert scanner.test.parts[0].statistic(pooled) == pytest.approx(naive, abs=1e-7)


@seeded
@given(st.integers(0, 10**6))
def test_the_window_that_is_reported_is_the_smallest_of_the_best(seed):
    xy, counts, people, limits = study(seed)
    model = lc.SpaceTimeModel.from_counts(xy, counts, baseline=people, max_share=1.0, ids=np.arange(len(xy)))
    asked = dict(list(limits._asdict().items())[:7]) | {"max_radius": min(limits.max_radius, 99)}
    result, windows = lc.scan(model, 19, **asked), list(every_window(xy, counts, people, limits))
    if not windows:
        assert result.clusters.empty
        return
    top, best = result.clusters.iloc[0], max(row[0] for row, _ in windows)
    tied = [(held, row) for row, held in windows if row[0] > best - 1e-9]
    assert top.llr == pytest.approx(best) and len(top.ids) == min(len(held) for held, _ in tied)
    assert (set(top.ids), top.start - 1, top.end, top.observed) in [(held, *row[2:]) for held, row in tied]
    assert counts[top.ids, top.start - 1 : top.end].sum() == top.observed


def test_places_at_equal_distances_enter_from_west_to_east():
    xy, people = [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (50, 50), (60, 50)], [1, 1, 1, 1, 1, 50, 50]
    model = lc.SpatialModel.from_counts(xy, [10, 0, 10, 0, 10, 0, 0], people, "circle", ids=list("ONSEWFG"))
    assert set(lc.scan(model, 19).clusters.ids[0]) == set("OWS")


def test_a_place_is_listed_again_at_another_time():
    """The windows are those that SaTScan 10.3.2 lists."""
    counts = np.zeros((6, 32))
    counts[[0, 1, 0, 2, 1, 4, 4, 3], [2, 2, 29, 19, 19, 9, 24, 14]] = 19, 19, 9, 8, 8, 9, 6, 1
    xy = [(i * i, 0) for i in range(6)]
    model = lc.SpaceTimeModel.from_counts(xy, counts, baseline=np.ones(6), ids=list("ABCDEF"))
    found = lc.scan(model, 99, max_duration=3).clusters
    listed = [("".join(sorted(row.ids)), row.start, row.end) for row in found.itertuples()]
    assert listed == [("AB", 3, 3), ("BC", 20, 20), ("A", 30, 30), ("E", 10, 10), ("E", 25, 25)]


def test_circles_in_degrees_are_great_circles(tmp_path):
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.uniform(-160, -60, 400), rng.uniform(20, 70, 400)])
    centre = points[np.argmax(points[:, 1] - points[:, 0])]
    km = SPHERE.inv(*np.tile(centre, (400, 1)).T, *points.T)[2] / 1000
    inside = km <= np.sort(km)[60]
    model = lc.SpatialModel.from_counts(
        points, 10 + 90 * inside, np.ones(400), "circle", True, ids=np.arange(400)
    )
    lc.scan(model, 19).save(tmp_path / "scan.lc")
    result = lc.load(tmp_path / "scan.lc")
    top = result.clusters.iloc[0]
    assert sorted(top.ids) == np.flatnonzero(inside).tolist() == np.flatnonzero(result.membership).tolist()
    assert top.major == pytest.approx(km[inside].max(), rel=1e-4)
    assert (result.membership_at(points) == inside).all()
    rim = shapely.get_coordinates(result.geometries[0])
    rim = rim[np.abs(rim[:, 0]) < 179.9]
    assert SPHERE.inv(*np.tile(centre, (len(rim), 1)).T, *rim.T)[2] / 1000 == pytest.approx(
        top.major, rel=1e-3
    )


def test_durations_of_dates():
    weeks, counts = pd.date_range("2024-01-01", periods=30, freq="7D"), np.full(30, 5)
    counts[20:] = 12
    model = lc.TemporalModel.from_counts(counts, weeks)
    now = lc.scan(model, 99, prospective=True, max_duration="28D").clusters
    assert (now.start[0], now.end[0], len(now)) == (weeks[26], weeks[29], 1)
    assert now.recurrence_years[0] == pytest.approx(7 / 365.25 / now.p_value[0])
    assert lc.scan(model, 19, prospective=True, min_duration="71D").clusters.start[0] == weeks[19]
    assert lc.scan(model, 19, min_duration=12, max_duration=20).clusters.start[0] == weeks[18]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"max_radius": 3}, "no places"),
        ({"max_duration": "7D"}, "number of periods"),
        ({"max_duration": 1.5}, "max_duration"),
        ({"min_duration": 4}, "no run keeps within"),
        ({"min_duration": 5, "max_duration": 4}, "more than the longest"),
    ],
)
def test_limits_that_cannot_apply(asked, words):
    with pytest.raises(lc.InputError, match=words):
        lc.scan(lc.TemporalModel.from_counts([3, 4, 5, 6, 7, 8]), **asked)
