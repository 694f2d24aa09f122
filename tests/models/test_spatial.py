"""`SpatialModel` as a user meets it."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats.contingency import odds_ratio

import latentclusters as lc

BOX = (0, 0, 2, 1)
RNG = np.random.default_rng(5)


def slope(x, y):
    return 0.5 + x


def holds(result, x, y, j=0):
    return result.geometries[j].contains(shapely.Point(x, y))


SLOPED = lc.simulate_spatial(400, [(0.4, 0.5, 0.2, 5)], region=BOX, baseline=slope, seed=1)
STRIPS = [shapely.box(x, 0, x + 0.1, 1) for x in np.arange(20) / 10]
HOMES = lc.simulate_spatial(4000, region=BOX, baseline=slope, seed=2).data
BASELINES = {
    "function": slope,
    "scalar function": lambda x, y: 0.5 + float(x),
    "raster": lc.Raster(np.tile(0.55 + np.arange(20) / 10, (8, 1)), BOX),
    "polygons": (STRIPS, 0.55 + np.arange(20) / 10),
    "points": HOMES,
    "weighted points": (grid := np.mgrid[0.02:2:0.04, 0.02:1:0.04].reshape(2, -1).T, slope(*grid.T)),
}


@pytest.mark.parametrize("name", BASELINES)
def test_every_kind_of_baseline(name):
    result = lc.SpatialModel(SLOPED.data, BOX, BASELINES[name], "circle").detect(level=0.01, replicates=199)
    row = result.clusters.iloc[0]
    assert result.k == 1
    assert row[["x", "y", "major"]].tolist() == pytest.approx([0.4, 0.5, 0.2], abs=0.06)
    assert row.risk_low < 5 < row.risk_high
    share = np.pi * row.major**2 * slope(row.x, 0) / 3
    if name == "points":
        share = np.mean(np.hypot(HOMES.x - row.x, HOMES.y - row.y) <= row.major)
    assert row.expected == pytest.approx(400 * share, rel=0.12)
    assert np.mean((result.membership > 0.5) == SLOPED.inside) > 0.95


def test_a_raster_starts_with_its_northern_row():
    north = np.array([[1.0], [0.0]])
    assert lc.SpatialModel([(0.5, 0.9), (1, 0.8)], baseline=lc.Raster(north, BOX)).n == 2
    with pytest.raises(lc.InputError, match="baseline is zero"):
        lc.SpatialModel([(0.5, 0.9), (1, 0.8)], baseline=lc.Raster(north, BOX, origin="lower"))


def test_two_ellipses_and_their_outlines():
    truth = lc.simulate_spatial(900, [(0.5, 0.5, 0.35, 0.1, 3.1, 6), (1.5, 0.5, 0.15, 4)], region=BOX, seed=3)
    model = lc.SpatialModel(truth.data, BOX)
    result = model.detect(replicates=199)
    first = result.clusters.iloc[0]
    assert result.k == 2 and holds(result, 1.5, 0.5, 1)
    assert first[["major", "minor"]].tolist() == pytest.approx([0.35, 0.1], abs=0.03)
    assert abs(np.sin(first.angle - 3.1)) < 0.1  # the draws' angles straddle 0 and π
    assert result.clusters.observed.tolist() == pytest.approx(
        [shapely.contains_xy(shape, *truth.data.to_numpy().T).sum() for shape in result.geometries], abs=1
    )
    assert result.membership_at([(0.5, 0.5), (1, 0.1)]).tolist() == [1, 0]
    wrap = model.disc_wrap(result.clusters)[0]
    assert wrap.area == pytest.approx(result.geometries[0].buffer(np.sqrt(2 / 900 / np.pi)).area, rel=0.2)
    assert [text.get_text() for text in result.plot().axes[0].texts] == ["0.5 map units", "1", "2"]


def test_neighbouring_clusters_are_told_apart():
    truth = lc.simulate_spatial(1200, [(0.8, 0.5, 0.12, 4), (1.2, 0.5, 0.12, 4)], region=BOX, seed=4)
    result = lc.SpatialModel(truth.data, BOX).detect(replicates=199)
    assert sorted(result.clusters.x) == pytest.approx([0.8, 1.2], abs=0.04)
    assert not result.geometries[0].intersects(result.geometries[1])


def test_a_hole():
    truth = lc.simulate_spatial(600, [(1, 0.5, 0.3, 0.1)], region=BOX, seed=1)
    result = lc.SpatialModel(truth.data, BOX, shape="circle").detect(direction="both", replicates=199)
    assert result.k == 1 and holds(result, 1, 0.5) and result.clusters.risk_high[0] < 0.5


def test_the_caps_bind():
    model = lc.SpatialModel(SLOPED.data, BOX, slope, "circle", max_case_share=0.08)
    assert model.detect(1, replicates=19).clusters.observed[0] <= 32
    model = lc.SpatialModel(SLOPED.data, BOX, slope, "circle", max_share=0.02)
    assert model.detect(1, replicates=19).clusters.expected[0] <= 8


AREAS, PEOPLE = RNG.random((120, 2)), RNG.lognormal(7, 0.8, 120)
HOT = np.hypot(*(AREAS - [0.3, 0.7]).T) < 0.2
COUNTS = RNG.poisson(PEOPLE * np.where(HOT, 0.015, 0.005))


@pytest.mark.parametrize("change", ["shift and scale", "shuffle", "swap"])
def test_the_map_may_be_moved(change):
    order = RNG.permutation(120) if change == "shuffle" else np.arange(120)
    move = {"shift and scale": lambda xy: xy * 1000 + 5e6, "swap": lambda xy: xy[:, ::-1]}.get(
        change, lambda xy: xy
    )
    plain = lc.SpatialModel.from_counts(AREAS, COUNTS, PEOPLE).detect(replicates=199)
    moved = lc.SpatialModel.from_counts(move(AREAS)[order], COUNTS[order], PEOPLE[order]).detect(
        replicates=199
    )
    assert (moved.k, moved.p_value) == (plain.k, plain.p_value) == (1, 0.005)
    assert moved.clusters.relative_risk[0] == pytest.approx(plain.clusters.relative_risk[0], rel=0.03)
    assert ((moved.membership > 0.5) == (plain.membership > 0.5)[order]).mean() > 0.98
    assert holds(moved, *move(np.array([[0.3, 0.7]]))[0])


def test_degrees_across_the_date_line():
    lonlat = np.column_stack([(AREAS[:, 0] - 0.3) % 360 - 180, AREAS[:, 1] - 0.7])
    result = lc.SpatialModel.from_counts(lonlat, COUNTS, PEOPLE, "circle", lonlat=True).detect(replicates=99)
    row = result.clusters.iloc[0]
    assert 179.95 < abs(row.x) <= 180 and abs(row.y) < 0.05
    assert row.major == pytest.approx(0.2 * 111, rel=0.15)
    assert holds(result, 179.95, 0) and holds(result, -179.95, 0) and not holds(result, 0, 0)
    points = lc.SpatialModel(lonlat, (179.5, -1, -179, 1), lonlat=True)
    assert points.null_loglik == pytest.approx(-120 * np.log(1.5 * 111.32 * 2 * 110.57), rel=1e-3)


def test_cases_and_controls_give_odds_ratios():
    homes = RNG.random((3000, 2)).round(2)  # addresses repeat
    odds = np.where(np.hypot(*(homes - 0.5).T) < 0.2, 2.0, 0.25)
    result = lc.SpatialModel.from_case_control(homes, RNG.random(3000) < odds / (1 + odds), "circle").detect()
    assert result.k == 1 and result.clusters.risk_low[0] < 8 < result.clusters.risk_high[0]


def test_repeated_addresses_keep_the_risk_finite():
    points = np.vstack([RNG.random((60, 2)), np.full((8, 2), 0.5)])
    row = lc.SpatialModel(points, (0, 0, 1, 1), shape="circle").detect(replicates=199).clusters.iloc[0]
    assert row.observed >= 8 and row.relative_risk < 1.3 * 8 / 0.25


def test_empty_areas_fractions_and_a_line_of_areas():
    line = np.column_stack([np.arange(12), np.zeros(12)])
    counts, people = [0, 2.4, 3.5, 2, 30, 28, 3, 2, 1, 4, 3, 2], [0] + [100] * 11
    with pytest.warns(lc.DataWarning, match="2 fractional counts"):
        result = lc.SpatialModel.from_counts(line, counts, people, "circle").detect()
    assert (result.fit.n, result.clusters.observed[0]) == (81, 58)
    assert np.flatnonzero(result.membership > 0.5).tolist() == [4, 5]


def test_overdispersed_areas():
    counts = np.random.default_rng(1).negative_binomial(PEOPLE * 0.02 / 5, 1 / 6)
    model = lc.SpatialModel.from_counts(AREAS, counts, PEOPLE, "circle")
    with pytest.warns(lc.DataWarning, match="dispersion"):
        assert model.detect(1, replicates=199).k == 1
    result = model.detect(replicates=199, dispersion="auto")
    assert result.k == 0 and result.dispersion == pytest.approx(6, rel=0.3)


GRID = np.mgrid[:5, :5].reshape(2, -1).T.astype(float)
NEAR = np.hypot(*(GRID - 1).T) < 1.1


@pytest.mark.parametrize("inside", [16, 20])
def test_odds_ratios_and_their_intervals(inside):
    is_case = np.concatenate([np.arange(20) < (inside if near else 6) for near in NEAR])
    model = lc.SpatialModel.from_case_control(GRID.repeat(20, axis=0), is_case, "circle")
    exact = odds_ratio([[5 * inside, 100 - 5 * inside], [120, 280]])
    for result in (lc.scan(model, 19), model.detect(1, replicates=19)):
        found = result.clusters.iloc[0][["relative_risk", "risk_low", "risk_high"]].tolist()
        assert found == pytest.approx([exact.statistic, *exact.confidence_interval()], rel=0.07)


def test_the_scan_marks_the_cases_that_it_counts():
    points = np.vstack([RNG.random((100, 2)), 0.31 + 0.005 * RNG.random((15, 2))])
    result = lc.scan(lc.SpatialModel(points, (0, 0, 1, 1), shape="circle"), 99)
    assert result.membership.sum() == result.clusters.observed[0] >= 15
    assert holds(result, 0.312, 0.312)


def test_the_tests_obey_the_models_caps():
    model = lc.SpatialModel.from_counts(GRID, np.where(GRID[:, 0] < 2, 30, 5), np.ones(25), max_share=0.1)
    assert lc.scan(model, 19).clusters.expected[0] <= 0.1 * model.n
    model = lc.SpatialModel.from_counts(GRID, [200] + [5] * 24, np.ones(25), "circle", max_case_share=0.3)
    assert model.detect(replicates=19, dispersion=1).k == 0
    with pytest.warns(lc.DataWarning, match=r"place at \(0, 0\) holds more than max_share"):
        lc.SpatialModel.from_counts([(0, 0), (1, 1), (2, 0)], [500, 5, 5], [300, 100, 100])


def test_columns_are_found_by_name():
    table = pd.DataFrame({"pop": 1 + NEAR, "latitude": GRID[:, 1] + 50, "lon": GRID[:, 0]})
    result = lc.SpatialModel(
        table.iloc[np.repeat(np.arange(25), 2 + 30 * NEAR)], None, table, "circle", True
    ).detect(1)
    assert holds(result, 1, 51) and result.clusters.relative_risk[0] == pytest.approx(8, rel=0.01)


def test_a_fit_whose_cluster_holds_nobody_has_not_converged():
    with pytest.warns(lc.ConvergenceWarning, match="holds nobody"):
        lc.SpatialModel.from_counts(GRID, 5 + 25 * NEAR, np.ones(25), "circle").fit(
            1, start={"axis_rate": 10_000}
        )


BOW_TIE = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lc.SpatialModel([(0.5, 0.5), (3, 0.5)], BOX), r"row 1 .*outside the region"),
        (
            lambda: lc.SpatialModel([(1.5, 0.5), (0.5, 0.5)], BOX, lambda x, y: x > 1),
            "row 1 .*baseline is zero",
        ),
        (
            lambda: lc.SpatialModel([(0.05, 0.5), (1, 0.5)], BOX, (STRIPS[:2], [1, 1])),
            "row 1 .*baseline is zero",
        ),
        (lambda: lc.SpatialModel([(0.5, 0.5), (40, 0.5)], None, HOMES), "row 1 .*far from every population"),
        (lambda: lc.SpatialModel([(0.5, 0.5)], BOX, lambda x, y: x - 0.2), "not negative"),
        (lambda: lc.SpatialModel([(0.5, 0.1)], BOW_TIE), "Self-intersection.*invalid polygon"),
        (lambda: lc.SpatialModel([(0.05, 0.1)], None, (STRIPS[:1] * 2, [1, 1])), "rows 0 .*in others too"),
        (lambda: lc.SpatialModel([(1, 1)] * 5), "one spot or one line"),
        (lambda: lc.SpatialModel([(i, 2 * i) for i in range(9)]), "one spot or one line"),
        (lambda: lc.SpatialModel([(10, 20), (45, 120)], lonlat=True), "row 1 .*latitude beyond 90"),
        (lambda: lc.SpatialModel([(0.5, np.nan)], BOX), "row 0 .*missing"),
        (lambda: lc.SpatialModel(HOMES, BOX, HOMES.assign(id=range(4000))), "points, weights"),
        (lambda: lc.SpatialModel(HOMES, [(0, 0), (1, 2, 3)]), "region must be"),
        (lambda: lc.SpatialModel(HOMES, BOX, ([[1, 2], [1]], [1, 2])), "baseline"),
        (lambda: lc.SpatialModel(HOMES, BOX, max_share=np.ones(2)), "max_share"),
        (lambda: lc.SpatialModel([], BOX), "no rows"),
        (lambda: lc.SpatialModel([(0.5, 0.5)], (2, 0, 0, 1)), "minimum below its maximum"),
        (lambda: lc.SpatialModel.from_counts(AREAS[:3], [1, 2, 3], [5, 0, 5]), "row 1 .*baseline is zero"),
        (lambda: lc.SpatialModel.from_counts(AREAS[:3], [1, 2], [5, 5, 5]), "counts has 2 rows"),
        (lambda: lc.SpatialModel.from_counts([(1, 1)] * 3, [1, 2, 3], [5, 5, 5]), "one spot"),
        (lambda: lc.SpatialModel.from_case_control(AREAS[:3], [1, 1, 1]), "no controls"),
        (lambda: lc.SpatialModel.from_case_control(AREAS[:3], [1, 2, 0]), "row 1"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises(lc.InputError, match=cause):
        call()


def test_montpellier(real_data):
    cases, homes = (
        pd.read_csv(real_data / f"montpellier_{name}.csv") for name in ("pharmacies", "population")
    )
    table = lc.SpatialModel(cases, baseline=homes, shape="circle").detect().clusters
    assert len(table) == 1 and np.hypot(table.x[0] - 1.11, table.y[0] + 0.53) < 0.5


@pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
def test_new_york(real_data):
    tracts = pd.read_csv(real_data / "ny_leukemia.csv")
    model = lc.SpatialModel.from_counts(tracts, np.floor(tracts.cases), tracts.population, "circle")
    assert lc.scan(model, 99).clusters.llr[:3].tolist() == pytest.approx(
        [15.005562, 7.851015, 7.199672], abs=1e-4
    )
    assert holds(model.detect(), 3.9, -68.2)


def test_chorley(real_data):
    people = pd.read_csv(real_data / "chorley.csv")
    model = lc.SpatialModel.from_case_control(people, people.mark == "larynx", "circle")
    best = lc.scan(model, 99).clusters.iloc[0]
    assert best[["x", "y", "llr"]].tolist() == pytest.approx([355.6, 414.1, 9.215961], abs=1e-4)
    assert model.detect().candidate.observed[0] == 4
    assert holds(lc.scan(model, 99), 355.6, 414.1)
