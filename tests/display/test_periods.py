"""Periods are named as the user named them."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import latentclusters as lc
from latentclusters.tables._weeks import week_of

COUNTS = np.where(np.isin(np.arange(24), (10, 11, 12)), 60, 5)


def dates(start, step):
    return pd.date_range(start, periods=24, freq=step)


def said(model):
    return lc.scan(model, 19).summary().splitlines()[1].removeprefix("Cluster 1 is ").partition(": ")[0]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (dates("2016-09-01", "MS"), "from July to September 2017"),
        (dates("2017-01-31", "ME"), "from November 2017 to January 2018"),
        (dates("2016-09-01", "MS") + pd.Timedelta(days=14), "from July to September 2017"),
        (pd.period_range("2015Q1", periods=24, freq="Q"), "from 2017-Q3 to 2018-Q1"),
        (dates("2015-03-31", "QE"), "from 2017-Q3 to 2018-Q1"),
        (dates("1990-01-01", "YS"), "from 2000 to 2002"),
        (dates("1990-07-01", "12MS"), "in the periods dated 2000-07-01 to 2002-07-01"),
        (range(1990, 2014), "from 2000 to 2002"),
        (dates("2021-01-01", "D"), "from 2021-01-11 to 2021-01-13"),
        (dates("2021-01-01", "h"), "from 2021-01-01 10:00 until 2021-01-01 13:00"),
        (
            dates("2011-08-29", "7D"),
            "in the weeks from 2011-11-07 to 2011-11-21 (the last ends on 2011-11-27)",
        ),
        (dates("2011-09-03", "7D"), "in the weeks dated 2011-11-12 to 2011-11-26"),
        (
            dates("2011-08-28", "7D").to_period("W-SAT"),
            "in the weeks from 2011-11-06 to 2011-11-20 (the last ends on 2011-11-26)",
        ),
        ([f"2011-W{week:02}" for week in range(1, 25)], "from 2011-W11 to 2011-W13"),
    ],
)
def test_periods_from_python(times, words):
    assert said(lc.TemporalModel.from_counts(COUNTS, times)) == words


WEEKS = dates("2020-10-12", "7D")


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"week": WEEKS.strftime("%G-W%V")}, {}, "from 2020-W52 to 2021-W01"),
        (WEEKS.isocalendar()[["year", "week"]].to_dict("list"), {}, "from 2020-W52 to 2021-W01"),
        ({"year": 2019, "week": range(1, 25)}, {"weeks": "mmwr"}, "from 2019-W11 to 2019-W13"),
        ({"year": 2019, "week": range(1, 25)}, {"resolution": "14D"}, "from 2019-W11 to 2019-W14"),
        ({"year": 2019, "week": range(1, 25)}, {"resolution": "1M"}, "in March 2019"),
        ({"week_ending": WEEKS + pd.Timedelta(days=6)}, {}, "in the weeks ending 2020-12-27 to 2021-01-10"),
        (
            {"week_start": WEEKS - pd.Timedelta(days=1)},
            {},
            "in the weeks from 2020-12-20 to 2021-01-03 (the last ends on 2021-01-09)",
        ),
        ({"date": dates("2021-01-01", "D")}, {"resolution": "2D"}, "from 2021-01-11 to 2021-01-14"),
        ({"month": dates("2016-09-01", "MS")}, {"resolution": "2M"}, "from July to October 2017"),
        ({"day": range(1, 25)}, {"resolution": 2}, "from 11 to 14"),
        ({"week_ending": WEEKS}, {"resolution": "14D"}, "in the weeks ending 2020-12-21 to 2021-01-11"),
    ],
)
def test_periods_from_files(columns, options, words, tmp_path):
    pd.DataFrame(columns | {"cases": COUNTS}).to_csv(tmp_path / "cases.csv", index=False)
    assert said(lc.read_temporal(tmp_path / "cases.csv", **options)) == words


def test_a_short_last_period_ends_with_the_data(tmp_path):
    days = pd.DataFrame({"date": dates("2021-01-04", "D"), "x": np.arange(24) % 2, "y": 0, "cases": COUNTS})
    days[["date", "cases"]].to_csv(tmp_path / "counts.csv", index=False)
    days.loc[days.index.repeat(COUNTS), ["date", "x", "y"]].assign(cases=1).to_csv(
        tmp_path / "list.csv", index=False
    )
    for read, name in (lc.read_temporal, "counts.csv"), (lc.read_spacetime, "list.csv"):
        model = read(tmp_path / name, resolution="7D", **{"max_share": 0.9} if name == "list.csv" else {})
        assert "from 2021-01-04 to 2021-01-27." in lc.scan(model, 19).summary()


def test_listed_cases_counted_in_longer_periods():
    days = np.repeat(np.arange(1, 25), COUNTS)
    assert said(lc.TemporalModel(days, resolution=2)) == "from 11 to 14"
    assert (
        said(lc.TemporalModel(days - np.random.default_rng(0).random(len(days)), (0, 24), resolution=2))
        == "from 10 until 14"
    )


def test_tables_keep_their_types_and_saving_keeps_the_names(tmp_path):
    pd.DataFrame({"week": WEEKS.strftime("%G-W%V"), "cases": COUNTS}).to_csv(
        tmp_path / "cases.csv", index=False
    )
    model = lc.read_temporal(tmp_path / "cases.csv")
    model.detect(1, replicates=99).save(tmp_path / "saved.lc")
    result = lc.load(tmp_path / "saved.lc")
    assert result.clusters.end[0] == pd.Timestamp("2021-01-04")
    assert json.loads(result.to_json())["clusters"][0]["end"] == "2021-01-04"
    assert "2021-01-04" not in result.summary() and "from 2020-W42 to 2021-W12" in result.summary()
    assert "from 2020-W52 to 2021-W12" in model.replay("2020-12-21", replicates=199).summary()


@settings(max_examples=100, derandomize=True)
@given(st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2100").date()))
def test_weeks_have_their_calendars_number(day):
    assert week_of(pd.Timestamp(day), "iso") == day.isocalendar()[:2]
    wednesday = pd.Timestamp(day) + pd.Timedelta(days=3 - day.isoweekday() % 7)  # its year is the MMWR week's
    assert week_of(pd.Timestamp(day), "mmwr") == (wednesday.year, (wednesday.day_of_year - 1) // 7 + 1)
