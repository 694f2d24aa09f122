import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from latentclusters import datasets
from latentclusters.cases.time._cases import from_counts, from_events
from latentclusters.cases.time._cells import cell_axis
from latentclusters.cases.time._timeline import Timeline
from latentclusters.core import InputError
from latentclusters.inference.families import family_of

DAYS = datasets.hemoptysis().day.to_numpy()
DATES = pd.Timestamp("1994-12-31") + pd.to_timedelta(DAYS, unit="D")
WEEKS = pd.date_range("2020-01-06", periods=12, freq="7D")


def assert_same(a, b):
    for field in ("edges", "count", "mass", "smooth"):
        assert_allclose(getattr(a, field), getattr(b, field), atol=1e-9)


def test_continuous_times_are_taken_as_given():
    data = from_events(DAYS, (0, 365), resolution=0)
    assert_same(data.timeline, Timeline.of_events(DAYS / 365, np.array([0.0, 1]), np.array([0.0, 1])))
    assert data.log_density == pytest.approx(-62 * np.log(365))
    assert_allclose(data.timeline.edges[data.piece], DAYS / 365)
    assert data.axis.text(data.axis.starts([58.31 / 365])[0]) == "58.3"


def test_whole_numbers_are_counted_by_cell():
    data, count = from_events(DAYS, (1, 365)), np.bincount(DAYS - 1, minlength=365)
    assert_array_equal(data.timeline.count, count)
    null = family_of(data).null_loglik(count, data.timeline.mass)
    assert null == pytest.approx(stats.multinomial.logpmf(count, 62, np.full(365, 1 / 365)))
    u = np.array([-1, 43.4, 43.6, 999]) / 365
    assert list(data.axis.starts(u)) == [1, 44, 45, 365]
    assert list(data.axis.ends(u)) == [1, 43, 44, 365]
    assert data.axis.at([0])[0] == 0.5


@pytest.mark.parametrize(
    "times",
    [
        DAYS / 365,
        np.round(DAYS / 365, 4),
        np.round(1995 + DAYS / 365, 6),
        DAYS * 24 + 1e6,
        DAYS.astype(str),
        DATES,
        DATES.to_numpy().astype("datetime64[D]"),
        DATES.as_unit("ns"),
        DATES + pd.Timedelta(hours=12),
        list(DATES.date),
        DATES.tz_localize("Europe/Paris"),
        [t.isoformat() for t in DATES.tz_localize("Europe/Paris")],
        DATES.to_period("D"),
        pd.Categorical(DATES.strftime("%Y-%m-%d")),
        DATES.strftime("%Y%m%d"),
        pd.to_timedelta(DAYS, unit="D"),
    ],
)
def test_every_way_to_write_days_gives_the_same_cells(times):
    data = from_events(times)
    assert_same(data.timeline, from_events(DAYS).timeline)
    assert_array_equal(data.piece, DAYS - 2)
    assert data.window_inferred


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 999), st.floats(1e-3, 1e4), st.floats(-1e4, 1e4), st.booleans())
def test_unit_origin_and_order_do_not_matter(seed, unit, origin, whole):
    rng = np.random.default_rng(seed)
    times, order = rng.integers(0, 201, 40) if whole else rng.uniform(0, 200, 40), rng.permutation(40)
    a = from_events(times, (0, 200))
    b = from_events(times[order] * unit + origin, (origin, 200 * unit + origin))
    assert_same(a.timeline, b.timeline)
    assert_array_equal(a.piece[order], b.piece)


def test_coarse_grids_need_evidence():
    assert len(from_events(WEEKS).timeline.count) == 12
    assert len(from_events(WEEKS[:2]).timeline.count) == 8
    assert len(from_events([2, 4, 8], (1, 10)).timeline.count) == 10
    assert from_events([5], (1, 10)).timeline.n == 1


@pytest.mark.parametrize("freq", ["MS", "ME", "QS", "QE", "YS", "YE"])
def test_calendar_cells_have_their_true_length(freq):
    dates = pd.date_range("2019-01-01", periods=9, freq=freq)
    periods = dates.to_period(freq[0])
    days = np.array([(p.end_time - p.start_time).days + 1 for p in periods])
    for times in (dates, periods):
        for data in (from_events(times), from_counts(np.ones(9), times)):
            assert_allclose(data.timeline.mass, days / days.sum())
    assert list(from_events(dates).axis.labels) == list(dates)


def test_cells_of_a_given_width():
    count = np.bincount((DAYS - 1) // 7, minlength=53)
    for data in (
        from_events(DAYS, (1, 365), None, 7),
        from_events(DATES, ("1995-01-01", "1995-12-31"), None, "7D"),
    ):
        assert_array_equal(data.timeline.count, count)
        assert_allclose(data.timeline.mass[[0, -1]], [7 / 365, 1 / 365])
    x = np.random.default_rng(0).random(50)
    assert_array_equal(from_events(x, (0, 1), None, 0.1).timeline.count, np.histogram(x, 10, (0, 1))[0])
    timed = (DATES + pd.to_timedelta(DAYS * 200, unit="s")).tz_localize("Asia/Tokyo")
    assert_same(from_events(timed, resolution="1D").timeline, from_events(DAYS).timeline)
    assert from_events(timed, ("1995-01-01", dt.date(1995, 12, 31)), resolution=1).axis.span == 365


def test_ties_on_a_fine_grid_are_spread():
    data = from_events([500_001, 17, 500_001, 900_004], (0, 10**6))
    assert_allclose(data.timeline.edges[data.piece] * 1e6, [500_000.75, 17, 500_001.25, 900_004])


def test_function_baseline_is_integrated():
    def integral(t):
        return t + 36 * t**2 / 3_650_000 + 55 / 355 * np.clip(t - 182, 0, 62)

    data = from_events(DAYS, (0, 365), datasets.hemoptysis_population, 0)
    line = data.timeline
    assert_allclose(np.cumsum(line.mass), integral(line.edges[1:] * 365) / integral(365), atol=1e-6)
    density = datasets.hemoptysis_population(DAYS) / integral(365)
    assert data.log_density == pytest.approx(np.log(density).sum())
    mass = np.diff(integral(np.arange(366) + 0.5))
    cells = from_events(DAYS, (1, 365), lambda t: float(datasets.hemoptysis_population(t)))
    assert_allclose(cells.timeline.mass, mass / mass.sum(), rtol=1e-5)


def test_baselines_on_dates_agree():
    dates = pd.date_range("2020-01-01", "2020-02-29")
    mass = np.where(dates.month == 1, 1.0, 3.0)
    steps = (["2020-01-01", "2020-02-01", "2020-03-01"], [1, 3])
    for baseline in (mass, steps, lambda t: 1 if t.month == 1 else 3, lambda t: 2 * t.month - 1):
        assert_allclose(from_events(dates, baseline=baseline).timeline.mass, mass / mass.sum())
        assert_allclose(from_counts(np.ones(60), dates, baseline).timeline.mass, mass / mass.sum())
    assert from_events(dates[5:9], baseline=steps).axis.span == 60


def test_counts_in_any_order():
    table = datasets.brucellosis()
    mixed = table.sample(frac=1, random_state=0)
    data = from_counts(mixed.cases, mixed.week, mixed.baseline)
    assert_same(data.timeline, from_counts(table.cases, baseline=table.baseline).timeline)
    assert_array_equal(data.piece, mixed.week - 1)


def test_text_labels_and_short_weeks():
    assert list(cell_axis(["Jan", "Feb", "Mar"], 3)[0].labels) == ["Jan", "Feb", "Mar"]
    assert list(cell_axis(["2005-W01", "2004-W52", "2004-W53"], 3)[2]) == [2, 0, 1]
    axis, edges, _ = cell_axis(["2021-12-17", "2021-12-24", "2021-12-31", "2022-01-01", "2022-01-08"], 5)
    assert_allclose(np.diff(edges) * axis.span, [7, 7, 1, 7, 7])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "no cases"),
        (([3, 3],), "window="),
        (([1, 2], None, None, 7), "window="),
        (([1, np.nan],), "row 1 .*missing"),
        (([1, np.inf],), "row 1 .*infinite"),
        (([1, 12], (0, 10)), "row 1 .*outside the window"),
        (([1, 2], (5, 0)), "end after"),
        (([1, 2], 5), "pair"),
        ((DATES, (0, 365)), "window must hold dates"),
        ((["01/02/2020", "03/02/2020"],), "either way round"),
        ((["2020-02-01", "2020-02-30"],), "row 1 .*valid date"),
        (([*WEEKS.astype(str), "2202-01-05"],), "row 12 .*far from"),
        (([dt.date(202, 1, 5), *WEEKS.date],), "row 0 .*(far from|valid date)"),
        (([1, 2, 3], None, [1, 1]), "baseline has 2 values"),
        (([1, 2, 3], None, [1, 0, 1]), "row 1 .*baseline is zero"),
        (([1.5, 7], None, ([0, 5, 9], [1, 0]), 0), "row 1 .*baseline is zero"),
        (([1, 2], (0, 9), ([0, 5], [1])), "must cover"),
        (([1, 2], (0, 9), lambda t: 5 - t), "not negative"),
        (([1, 2], None, None, -1), "resolution"),
        (([1, 2], None, None, "7D"), "resolution"),
        (([1, 2], None, None, 1e-9), "too fine"),
    ],
)
def test_bad_events(arguments, message):
    with pytest.raises(InputError, match=message):
        from_events(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 0],), "no cases"),
        (([1, -1],), "row 1 .*negative"),
        (([1, 0.5],), "row 1 .*fractional"),
        (([1, 1], [1, 2, 3]), "times has 3"),
        (([1, 1, 1], [1, 2, 2]), "rows 1 .*more than once"),
        (([1, 1, 1], [1, 2, 4]), "no row for 3:"),
        (([1] * 11, WEEKS.delete(2)), "no row for 2020-01-20:"),
        (([1, 1, 1], ["2020-01", "2020-02", "2020-04"]), "no row for 2020-03-01:"),
        (([1, 1], ["2004-W01", "2004-W03"]), "no row for 2004-W02:"),
        (([1, 1], None, [1, 0]), "row 1 .*baseline is zero"),
    ],
)
def test_bad_counts(arguments, message):
    with pytest.raises(InputError, match=message):
        from_counts(*arguments)


def test_a_period_or_a_bare_date_ends_the_window_in_full():
    months = pd.period_range("2020-01", "2020-12", freq="M")
    assert len(from_events(months[2:5], (months[0], months[-1])).timeline.count) == 12
    hours = pd.date_range("2020-01-01 03:00", periods=30, freq="h")
    assert len(from_events(hours, ("2020-01-01", "2020-01-02")).timeline.count) == 48
