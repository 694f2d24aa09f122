"""Clock times, zones, calendars and irregular times in files."""

import numpy as np
import pandas as pd
import pytest
from made_up import by_week, holds, quiet, refused, same, series, week_model

import latentclusters as lc

pytestmark = quiet


def listed(table):
    return table.date.repeat(table.cases).reset_index(drop=True).to_frame()


def labels(model):
    return model._cases.axis.labels.tolist()


@pytest.mark.parametrize("every", [3, 40])
def test_a_few_clock_times_among_dates(write, every):
    cases = listed(table := series())
    cases.loc[::every, "date"] += pd.to_timedelta(np.arange(len(cases[::every])) * 37 % 1439 + 1, unit="min")
    holds(lc.read_temporal(write(cases)), table.cases)
    holds(lc.TemporalModel(cases.date), table.cases)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "Australia/Sydney", "Pacific/Auckland"])
@pytest.mark.parametrize("form", [listed, pd.DataFrame])
def test_local_midnights_written_in_utc(write, zone, form):
    table = series(start="2021-03-01")
    path = write(form(table.assign(date=table.date.dt.tz_localize(zone).dt.tz_convert("UTC"))))
    holds(model := lc.read_temporal(path, timezone=zone), table.cases)
    assert labels(model) == table.date.tolist()
    try:
        model = lc.read_temporal(path)
    except lc.InputError as error:
        assert "--timezone" in str(error)
    else:
        holds(model, table.cases)
        assert labels(model) == table.date.tolist()


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
def test_hours_across_a_clock_change(write, start):
    table = series().assign(date=pd.date_range(start, periods=40, freq="h", tz="Europe/Berlin"))
    holds(lc.read_temporal(write(table)), table.cases)
    path = write(table.assign(date=table.date.dt.tz_localize(None)))
    with refused("--timezone"):
        lc.read_temporal(path)
    holds(model := lc.read_temporal(path, timezone="Europe/Berlin"), table.cases)
    assert labels(model) == table.date.tolist()


@pytest.mark.parametrize(
    "names, first",
    [
        (["MMWR Year", "MMWR Week"], "2021-01-03"),
        (["year", "CDC_week"], "2021-01-03"),
        (["year", "week"], "2021-01-04"),
    ],
)
def test_the_calendar_that_the_header_names(write, names, first):
    table = series().drop(columns="date").assign(**dict(zip(names, [2021, range(1, 41)], strict=True)))
    assert labels(lc.read_temporal(write(table)))[0] == pd.Timestamp(first)


@pytest.mark.parametrize("width, period", [("1M", "M"), ("1Q", "Q"), ("1Y", "Y")])
@pytest.mark.parametrize("form", [listed, pd.DataFrame])
def test_calendar_periods(write, width, period, form):
    table = series(periods=1096, mean=2, start="2019-01-01")
    periods = table.groupby(table.date.dt.to_period(period)).cases
    model = lc.read_temporal(write(form(table)), resolution=width)
    holds(model, periods.sum(), periods.size())
    assert labels(model) == periods.sum().index.start_time.tolist()


def test_calendar_periods_in_space_and_time(write):
    table = by_week(weeks=13)
    months = table.assign(date=table.date.dt.to_period("M").dt.start_time)
    model = lc.read_spacetime(write(table), resolution="1M")
    summed = months.groupby(["fips", "lon", "lat", "population", "date"], as_index=False).cases.sum()
    np.testing.assert_array_equal(model._cases.count, week_model(summed)._cases.count)
    np.testing.assert_allclose(model._cases.mass.sum(axis=0), np.array([4, 4, 5]) / 13)


def test_irregular_times_get_no_grid(write):
    times = np.sort(np.random.default_rng(0).uniform(0, 50, 60))
    path = write(pd.DataFrame({"time": times, "cases": np.arange(60) % 3 + 1}))
    for missing in ("refuse", "zero"):
        with refused("irregular.*--resolution"):
            lc.read_temporal(path, missing=missing)
    counts = np.histogram(times, np.arange(0, 51, 10), weights=np.arange(60) % 3 + 1)[0]
    holds(lc.read_temporal(path, resolution=10, window=(0, 50)), counts)


def test_arrow_columns_in_parquet(tmp_path):
    table = by_week()
    table.assign(date=table.date.dt.date).convert_dtypes(dtype_backend="pyarrow").to_parquet(
        tmp_path / "f.parquet"
    )
    same(lc.read_spacetime(tmp_path / "f.parquet"), week_model(table))


def test_irregular_dates_can_be_counted_by_month(write):
    days = pd.to_timedelta(np.cumsum(np.random.default_rng(0).integers(2, 12, 40)), "D")
    path = write(table := series().assign(date=pd.Timestamp("2020-01-01") + days))
    with refused("--resolution|--missing"):
        lc.read_temporal(path)
    model = lc.read_temporal(path, resolution="1M")
    np.testing.assert_array_equal(model._cases.count, table.groupby(table.date.dt.month).cases.sum())


def test_a_season_runs_over_the_end_of_a_year(write):
    table = series(periods=104).drop(columns="date")
    path = write(
        table.assign(season=np.repeat(["2017/18", "2018/19"], 52), week=[*range(40, 53), *range(1, 40)] * 2)
    )
    holds(lc.read_temporal(path, where="season=2017/18"), table.cases[:52])
    holds(model := lc.read_temporal(path, time="season,week"), table.cases)
    assert labels(model)[13] == pd.Timestamp("2018-01-01")
