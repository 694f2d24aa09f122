"""`lc.baselines`."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from latentclusters import DataWarning, InputError
from latentclusters.baselines import earlier_years, interpolate, standardise, trend_and_season

WEEKS = pd.date_range("2012-01-02", "2021-12-27", freq="7D")


def test_standardise_applies_each_stratums_rate():
    people = pd.DataFrame({"young": [900, 100], "old": [100, 300], "none": [5, 0]}, index=["a", "b"])
    cases = pd.DataFrame({"old": [10, 30], "young": [4, 6]})
    assert standardise(cases, people).to_dict() == pytest.approx({"a": 19, "b": 31})
    rng = np.random.default_rng(0)
    cases, people = rng.poisson(3, (4, 5, 6)), rng.integers(1, 99, (4, 5, 6))
    naive = sum(people[..., s] * cases[..., s].sum() / people[..., s].sum() for s in range(6))
    assert standardise(cases, people) == pytest.approx(naive)


def test_interpolate_is_linear_between_censuses_and_constant_beyond():
    people = np.random.default_rng(0).random((2, 3, 4))
    found = interpolate(people, [2010, 1990, 2000], [1980, 1992, 2020])
    naive = [people[:, 1], 0.8 * people[:, 1] + 0.2 * people[:, 2], people[:, 0]]
    assert found == pytest.approx(np.stack(naive, axis=1))
    table = interpolate(pd.DataFrame([[10, 20]]), ["2020-01-01", "2020-01-11"], ["2020-01-04"])
    assert table.iloc[0, 0] == pytest.approx(13)


def test_earlier_years_of_numbered_periods_is_the_plain_average():
    counts = np.random.default_rng(0).poisson(9, (4, 52))
    at = range(157, 209)
    assert earlier_years(counts.ravel(), at=at, period=52).to_numpy() == pytest.approx(
        counts[:3].mean(axis=0)
    )
    wide = earlier_years(counts.ravel(), at=[160], years=2, spread=1, period=52)
    assert wide[160] == pytest.approx(counts[1:3, 2:5].mean())
    assert earlier_years(counts.ravel(), period=52).index.tolist() == list(range(53, 209))


def test_earlier_years_does_not_drift_over_53_week_years():
    christmas = ((WEEKS.month == 12) & (WEEKS.day >= 19) & (WEEKS.day <= 25)) * 90
    baseline = earlier_years(christmas, WEEKS, at=pd.date_range("2022-01-03", periods=53, freq="7D"))
    assert baseline["2022-12-12":"2022-12-26"].sum() == pytest.approx(90, abs=0.1)
    assert baseline["2022-06-06"] == pytest.approx(0.5 / 10)


def test_months_are_matched_and_weighed_by_their_length():
    months = pd.date_range("2015-01-01", periods=60, freq="MS")
    assert earlier_years(months.month, months).tolist() == months.month[12:].tolist()
    counts = 100 * months.days_in_month
    assert trend_and_season(counts, months).to_numpy() == pytest.approx(counts, rel=1e-4)


def test_without_outbreaks_the_fit_is_poisson_regression():
    t = np.arange(1, 157)
    terms = np.column_stack([t**0, t / 100, np.sin(2 * np.pi * t / 52), np.cos(2 * np.pi * t / 52)])
    counts = np.random.default_rng(0).poisson(np.exp(terms @ [2, 0.3, 0.5, -0.2]))
    best = minimize(lambda b: np.exp(terms @ b).sum() - counts @ terms @ b, np.zeros(4)).x
    found = trend_and_season(counts, harmonics=1, period=52)
    assert found.to_numpy() == pytest.approx(np.exp(terms @ best), rel=1e-3)


@pytest.mark.parametrize("risk", [3, 200])
def test_outbreaks_distort_neither_trend_season_nor_weekday(risk):
    days = pd.date_range("2018-01-01", periods=1200)
    t = np.arange(1200)
    truth = (
        20 * np.exp(t / 2000 + 0.4 * np.cos(2 * np.pi * t / 365.25)) * np.where(days.day_of_week > 4, 0.4, 1)
    )
    outbreak = ((t > 200) & (t < 240)) | ((t > 1040) & (t < 1100))
    counts = np.random.default_rng(0).negative_binomial(truth * np.where(outbreak, risk, 1), 0.5)
    found = trend_and_season(counts[:1100], days[:1100], at=days)
    assert found.to_numpy() == pytest.approx(truth, rel=0.12)


def test_a_short_history_warns():
    with pytest.warns(DataWarning, match="under two years"):
        trend_and_season([3, 4] * 30, period=52)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: standardise([[1, 2]], [[5, 0], [7, 0]]), "stratum 1 has 2 of the cases but no people"),
        (lambda: standardise([[1, 2, 3]], [[5, 1]]), "last axis"),
        (lambda: standardise(pd.Series({"x": 1}), pd.DataFrame({"y": [1]})), "lacks"),
        (lambda: standardise([[1, 2]], [[5, np.nan]]), r"position \(0, 1\)"),
        (lambda: interpolate([[1, 2]], [1990, 1990], [1]), "repeated"),
        (lambda: interpolate([[1, 2]], [1990, 2000], ["1995-01-01"]), "as census_times does"),
        (lambda: earlier_years([1] * 200), "period=52"),
        (lambda: earlier_years([1] * 20, WEEKS[:20]), "less than a year"),
        (lambda: earlier_years([1] * 60, WEEKS[:60], at=WEEKS[:1]), "no earlier year"),
        (lambda: trend_and_season([1] * 20, WEEKS[:20]), "harmonics=0"),
        (lambda: trend_and_season([1] * 200, WEEKS[:200], weekday=True), "daily"),
        (lambda: trend_and_season([0] * 200, WEEKS[:200]), "no cases"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
