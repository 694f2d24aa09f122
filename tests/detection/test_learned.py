"""`detect(background="learned")`, as users meet it."""

import json

import numpy as np
import pandas as pd
import pytest
from real_counts import areas, in_time, places_over_time, weekly
from uniformity import departures

import latentclusters as lc
from latentclusters.detection._counts import counts_of
from latentclusters.detection.learned._search import LearnedSearch
from latentclusters.inference._estimate import Options

pytestmark = pytest.mark.filterwarnings("error::latentclusters.DataWarning", "error::RuntimeWarning")


def learned(model, **settings):
    return model.detect(**{"replicates": 99, "background": "learned"} | settings)


def rng(seed=0):
    return np.random.default_rng(seed)


def said(result):
    return " ".join(result.notes)


QUIET = {
    "wandering": lambda rng: in_time(weekly(rng, 110, wander=0.3)),
    "clumped": lambda rng: lc.TemporalModel.from_counts(rng.negative_binomial(3, 1 / 3, 60)),
    "uneven areas": lambda rng: areas(rng, 40)[0],
    "places over time": lambda rng: places_over_time(rng, (10, 12))[0],
    "without a baseline": lambda rng: places_over_time(rng, (10, 12), baseline=False)[0],
}


@pytest.mark.parametrize("name", QUIET)
def test_p_values_are_uniform_and_a_quarter_of_them_is_not(name):
    def p_value(seed):
        search = LearnedSearch(
            counts_of(QUIET[name](rng(seed))._search, None), options := Options(direction="high")
        )
        return search.test(None, options).p_value(19, rng(seed))

    p_values = np.array([p_value(seed) for seed in range(70)])
    low = (0.05, 0.1, 0.25)  # a null that is estimated errs to the safe side among the high p-values
    assert departures(p_values, low) == {} and departures(p_values / 4, low)


def test_two_outbreaks_are_found_on_a_wandering_season_and_distort_nothing():
    counts = weekly(rng(), 260, wander=0.2, raised=[(60, 64, 8), (200, 206, 4)])
    result = learned(in_time(counts))
    assert result.k == 2 and list(result.clusters.start) == list(counts.index[[60, 200]])
    assert list(result.clusters.end) == list(counts.index[[63, 205]])
    assert list(result.clusters.observed) == [counts.iloc[60:64].sum(), counts.iloc[200:206].sum()]
    assert (result.clusters.risk_low < [8, 4]).all() and (result.clusters.risk_high > [8, 4]).all()
    assert "a season, whose peak is 2." in said(result) and "a wander of about" in said(result)
    assert result.settings["background"] == "learned" and result.learned is None


def test_near_outbreaks_stay_apart_and_many_do_not_mask_each_other():
    near = learned(in_time(weekly(rng(1), raised=[(60, 64, 5), (68, 72, 5)])))
    assert near.k == 2 and ((near.clusters.end - near.clusters.start).dt.days == 21).all()
    many = learned(in_time(weekly(rng(2), raised=[(first, first + 2, 6) for first in range(10, 150, 22)])))
    assert many.k == 4 and "raise max_k" in said(many) and "extra variance" not in said(many)


def test_intervals_pay_for_the_wander():
    model = in_time(weekly(rng(3), mean=300, season=0, wander=0.25, raised=[(80, 86, 5)]))
    ours, poisson = learned(model, max_k=1), model.detect(1, replicates=19, dispersion=1)
    widths = [np.log(one.clusters.risk_high / one.clusters.risk_low)[0] for one in (ours, poisson)]
    assert widths[0] > 5 * widths[1]
    assert ours.fit.wald().std_error[0] == pytest.approx(widths[0] / 3.92, 0.01)


def test_the_weekday_and_a_trend_are_learned_on_top_of_a_baseline():
    days = pd.date_range("2021-01-04", periods=280)
    people = 1 + (np.arange(280) % 50 < 10)
    counts = rng().poisson(
        10 * people * np.where(days.day_of_week > 4, 0.4, 1) * np.exp(np.arange(280) / 400)
    )
    result = learned(lc.TemporalModel.from_counts(counts, days, people))
    assert result.k == 0 and "a weekday pattern" in said(result) and "a trend" in said(result)
    assert "wander of" not in said(result) and "under two years" in said(result)


def test_numbered_periods_get_a_season_from_the_length_of_a_year():
    counts = weekly(rng()).to_numpy()
    assert "year_length=" in said(learned(lc.TemporalModel.from_counts(counts)))
    assert "a season, whose" in said(learned(lc.TemporalModel.from_counts(counts), year_length=52))
    weeks = [f"{2018 + i // 52}-W{i % 52 + 1:02}" for i in range(156)]
    assert "a season, whose" in said(learned(lc.TemporalModel.from_counts(counts, weeks)))


def test_a_gap_in_reporting_is_set_aside_unless_low_risk_is_sought():
    counts = weekly(rng(), mean=100, raised=[(40, 43, 0), (100, 103, 1.6)])
    high, low = (learned(in_time(counts), direction=side) for side in ("high", "low"))
    assert list(high.clusters.start) == [counts.index[100]] and "3 periods far below" in said(high)
    assert list(low.clusters.start) == [counts.index[40]]
    assert sorted(learned(in_time(counts), direction="both").clusters.start) == list(counts.index[[40, 100]])


def test_case_dates_and_continuous_times():
    times = np.append(np.sqrt(rng().uniform(1, 9, 600)), rng(1).uniform(1.5, 1.52, 30))
    for model in (
        lc.TemporalModel(times),
        lc.TemporalModel(pd.Timestamp("2020") + pd.to_timedelta((200 * times) // 1, "D")),
    ):
        result = learned(model)
        assert (
            result.k == 1 and result.membership[600:].mean() > 0.85 and result.membership[:600].mean() < 0.03
        )


@pytest.mark.parametrize(
    "counts", [[0] * 19 + [1], [0] * 9 + [500] + [0] * 10, [3] * 10, [10**9] * 6 + [2 * 10**9] * 6]
)
def test_extreme_series_get_an_answer(counts):
    result = learned(lc.TemporalModel.from_counts(counts))
    assert 0 < result.p_value <= 1 and (result.clusters.observed > result.clusters.expected).all()
    assert result.k == 1 or 500 not in counts


@pytest.mark.parametrize("shape", ["circle", "ellipse"])
def test_a_cluster_among_uneven_areas(shape):
    model, inside = areas(rng(), risk=2, shape=shape)
    result = learned(model)
    assert result.k == 1 and ((result.membership > 0.5) != inside).sum() <= 2
    assert result.clusters.risk_low[0] < 2 < result.clusters.risk_high[0]
    assert "area-to-area variation of about" in said(result)


@pytest.mark.parametrize("baseline", [True, False])
def test_a_cluster_among_wandering_places(baseline):
    model, inside = places_over_time(rng(), risk=3, baseline=baseline)
    result = learned(model)
    assert result.k == 1 and ((result.membership > 0.5) != inside).sum() <= 3
    assert result.clusters.risk_low[0] < 3 < result.clusters.risk_high[0]
    assert "a level for each period" in said(result) and "a wander" in said(result)


def test_single_cases_in_space_and_time():
    points = np.vstack([rng().random((80, 2)), rng(1).normal(0.5, 0.02, (12, 2))])
    result = learned(lc.SpaceTimeModel(points, np.append(rng(2).integers(1, 31, 80), [14, 15] * 6)), max_k=1)
    assert result.k == 1 and result.membership[80:].mean() > 0.8


def test_the_plot_has_the_usual_range_and_a_saved_result_keeps_it(tmp_path):
    counts = weekly(rng(), wander=0.2, raised=[(60, 64, 6)])
    (result := learned(in_time(counts))).save(tmp_path / "learned.lc")
    loaded = lc.load(tmp_path / "learned.lc")
    assert "Usual range (95%)" in [text.get_text() for text in loaded.plot().legends[0].get_texts()]
    low, high = loaded._plot_data.usual
    assert (counts.iloc[60:64] > high[60:64]).all() and 0.88 < counts.between(low, high).mean() < 0.97
    assert json.loads(loaded.to_json()) == json.loads(result.to_json())


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        (lambda: in_time(weekly(rng())), {"background": "learnt"}, "background must be"),
        (lambda: in_time(weekly(rng())), {"dispersion": "auto"}, "leave dispersion out"),
        (lambda: in_time(weekly(rng())), {"year_length": 12}, "for numbered periods"),
        (lambda: lc.TemporalModel.from_counts([3, 4] * 9), {"year_length": 0}, "year_length"),
        (lambda: lc.TemporalModel.from_counts([3, 4, 5]), {}, "at least 10 periods"),
        (lambda: areas(rng())[0], {"year_length": 52}, "no times"),
        (lambda: lc.SpatialModel(rng().random((30, 2)), (0, 0, 1, 1)), {}, "counts in periods or areas"),
        (
            lambda: lc.SpatialModel.from_case_control(rng().random((30, 2)), np.arange(30) < 9),
            {},
            "from_counts",
        ),
    ],
)
def test_what_cannot_be_learned_is_refused(model, settings, words):
    with pytest.raises(lc.InputError, match=words):
        learned(model(), **settings)


def test_real_outbreaks(real_data):
    def result(name, **settings):
        table = pd.read_csv(real_data / f"{name}_weekly.csv")
        return lc.TemporalModel.from_counts(table["count"], table.get("date")).detect(
            background="learned", **settings
        )

    first, newport = result("campylobacter").clusters, result("salmonella_newport").clusters.iloc[0]
    assert len(first) <= 2 and "2011-05-23" <= str(first.start[0]) <= str(first.end[0]) < "2011-07-26"
    assert (str(newport.start.date()), newport.observed) == ("2011-11-07", 103)
    assert result("salmonella_hadar", year_length=52).clusters.loc[0, ["start", "ongoing"]].tolist() == [
        280,
        True,
    ]
