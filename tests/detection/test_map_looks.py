"""`ongoing` and `replay` in space and time."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import kstest

import latentclusters as lc
from latentclusters.detection._recurrence import extrapolated
from latentclusters.detection.space.looks import _odds
from latentclusters.detection.space.looks._look import GivenLook
from latentclusters.detection.space.looks._seen import Seen

pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
RNG = np.random.default_rng(0)
XY, PEOPLE = RNG.uniform(0, 20, (30, 2)), RNG.uniform(0.5, 1.5, 30)
DAYS, IDS = pd.date_range("2024-01-01", periods=70), np.array([f"T{i}" for i in range(30)])
WEEKLY = np.where((np.arange(30) % 3 == 0)[:, None] & (DAYS.day_of_week >= 5), 0.02, 1) * np.ones((30, 70))
WEST, EAST = (np.argsort(np.hypot(*(XY - spot).T))[:3] for spot in ((3, 10), (17, 10)))


def counts_with(seed, *outbreaks, pattern=1.0):
    mean = 2 * PEOPLE[:, None] * np.ones(70) * pattern
    for places, days, risk in outbreaks:
        mean[places, days] *= risk
    return np.random.default_rng(seed).poisson(mean)


def model(counts, **options):
    return lc.SpaceTimeModel.from_counts(XY, counts, DAYS[: counts.shape[1]], ids=IDS, **options)


def look(of, longest=7, seed=0):
    seen = Seen.up_to(of._cases, slice(None), np.zeros(len(of._cases.sites), bool))
    return GivenLook(
        seen, _odds.Reach(of._search.model.shape, 0.5, np.inf, longest), np.random.default_rng(seed)
    )


def test_the_forward_pass_is_the_sum_over_all_windows_kinds_and_starts():
    odds = look(model(counts_with(1, (WEST, slice(67, 70), 2)), baseline=PEOPLE), 3).odds
    paths, n, total = odds.paths, odds.seen.places.n, 0.0
    weights = _odds._WEIGHTS[:2] / _odds._WEIGHTS[:2].sum()
    for first, end in zip(paths.first[:-1], paths.first[1:], strict=True):
        for step in np.flatnonzero(paths.weight[first:end]) + first:
            sites = paths.member[first : step + 1]
            cases, mean = (
                table[sites, :-4:-1].sum(axis=0) for table in (odds.seen.places.count, odds.seen.expected)
            )
            variance = mean * (1 - mean / n)
            for length, weight in zip(_odds._LENGTHS[:2], weights, strict=True):
                lasted = (1 - 1 / length) ** np.arange(3)
                typical = np.exp(np.floor(10 * np.log(variance @ lasted)) / 10)
                risk = brentq(lambda r, v=typical: v * (r * np.log(r) - r + 1) - _odds._EVIDENCE, 1, 1e6)
                logs = (cases - mean) * np.log(risk) - variance * (risk - 1 - np.log(risk))
                total += paths.weight[step] * weight * (lasted / length) @ np.exp(np.cumsum(logs))
    assert odds.test().observed() == pytest.approx(np.log(total / paths.weight.sum()), abs=1e-4)


def among_controls(seed):
    place, day = np.divmod(
        np.repeat(np.arange(30 * 28), counts_with(seed, pattern=WEEKLY)[:, :28].ravel()), 28
    )
    return lc.SpaceTimeModel.from_case_control(
        XY[place], day, np.random.default_rng(seed).random(len(day)) < 0.4
    )


def in_strata(seed, **options):
    """The young live in the west, and their cases double over the four weeks."""
    rng = np.random.default_rng(seed)
    young = rng.random(1500) < 0.5
    place = np.argsort(XY[:, 0])[rng.integers(18, size=1500) + 12 * ~young]
    day = (28 * rng.random(1500) ** np.where(young, 0.4, 1)).astype(int)
    return lc.SpaceTimeModel(XY[place], day, window=(0, 27), **{"strata": young} | options)


QUIET = {
    "margins": lambda seed: model(counts_with(seed)),
    "baseline": lambda seed: model(counts_with(seed), baseline=PEOPLE),
    "weekly": lambda seed: model(counts_with(seed, pattern=WEEKLY)),
    "weekly with a baseline": lambda seed: model(counts_with(seed, pattern=WEEKLY), baseline=PEOPLE),
    "controls": among_controls,
    "strata": in_strata,
}


def p_values(make, count):
    return [look(make(seed)).test.p_value(39, np.random.default_rng([seed, 1])) for seed in range(count)]


@pytest.mark.parametrize("kind", QUIET)
def test_p_values_are_uniform_without_a_cluster(kind):
    found = np.array(p_values(QUIET[kind], 100)) - np.random.default_rng(0).random(100) / 40
    assert kstest(found, "uniform").pvalue > 0.002


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: model(counts_with(seed, pattern=1 / WEEKLY**0.4), weekday=False),
        lambda s: in_strata(s, strata=None),
    ],
)
def test_without_those_adjustments_they_are_not(make):
    assert np.mean(np.array(p_values(make, 20)) <= 0.05) > 0.5


def test_the_tail_agrees_with_a_long_simulation():
    null = np.concatenate(list(look(model(counts_with(2))).test.batches(40_000, np.random.default_rng(0))))
    value = np.quantile(null, 1 - 1 / 2000)
    assert 1000 < np.median([1 / extrapolated(run, value) for run in null.reshape(40, -1)]) < 4000


@pytest.mark.parametrize("options", [{}, {"baseline": PEOPLE}, {"shape": "ellipse"}])
def test_two_outbreaks_with_their_places_starts_and_excess(options):
    counts = counts_with(3, (WEST, slice(62, 70), 4), (EAST, slice(67, 70), 5))
    result = model(counts, **options).ongoing(max_duration="14D")
    assert isinstance(result, lc.Monitoring) and result.k == 2 and result.p_value < 1 / 36_525
    for row, places, start, risk in zip(
        result.clusters.itertuples(), (WEST, EAST), (62, 67), (4, 5), strict=True
    ):
        assert set(row.ids) == set(IDS[places]) and row.start_low <= DAYS[start] <= row.start_high
        assert row.observed == counts[places, DAYS.get_loc(row.start) :].sum() and row.end == DAYS[-1]
        assert row.excess_low < 2 * PEOPLE[places].sum() * (70 - start) * (risk - 1) < row.excess_high
        assert row.recurrence_years == pytest.approx(1 / row.p_value / 365.25)
    assert set(result.places.query("cluster == 1").id) == set(IDS[WEST])
    assert "new" not in result.clusters  # one look cannot know
    assert result.membership[WEST, -3:].min() > 0.9 > 0.1 > result.membership[WEST, :55].max()
    assert "less than once in 100 years" in result.summary()


def test_limits_hold():
    counts = counts_with(4, (np.flatnonzero(XY[:, 0] < 8), slice(55, 70), 3))
    found = model(counts).ongoing(0.05, max_duration=5, max_radius=2.5).clusters
    assert len(found) and (found.major <= 2.5001).all() and (found.start_low >= DAYS[-5]).all()


def test_a_replay_is_what_each_morning_would_have_said():
    counts = counts_with(5, (WEST, slice(66, 70), 3))
    counts[7, :68] = 0
    replay = model(counts).replay(DAYS[66], replicates=199)
    for row in replay.looks.itertuples():
        (then,) = model(counts[:, : DAYS.get_loc(row.time) + 1]).ongoing(replicates=199).looks.itertuples()
        assert (then.p_value, then.observed, then.start) == (
            pytest.approx(row.p_value),
            row.observed,
            row.start,
        )


def test_a_replay_tells_new_alarms_from_continuing_ones_and_stops_after_an_outbreak():
    counts = counts_with(6, (WEST, slice(45, 51), 6), (EAST, slice(48, 53), 6), (WEST, slice(66, 70), 6))
    replay = model(counts).replay(DAYS[43], level=0.002, max_duration=21)
    alarms = replay.alarms.assign(day=lambda table: (table.time - DAYS[0]).dt.days)
    assert alarms[alarms.new][["day", "outbreak"]].to_numpy().tolist() == [[45, 1], [48, 2], [66, 3]]
    assert not alarms.day.between(56, 65).any() and replay.looks.k.max() == 2
    assert replay.looks.new.sum() == 3 and "seem over" in replay.summary()


def test_a_vast_past_outbreak_does_not_raise_the_other_places():
    quiet = [
        model(counts_with(seed, (WEST, slice(10, 20), 60))).ongoing(replicates=99).k for seed in range(8)
    ]
    assert sum(quiet) <= 1


def test_the_learned_background_tells_an_outbreak_from_noise():
    def noisy(seed, *outbreaks):
        pattern = 5 * np.random.default_rng([seed, 1]).gamma(3, 1 / 3, (30, 70))
        return model(counts_with(seed, *outbreaks, pattern=pattern))

    quiet = [noisy(seed).ongoing(max_duration=7, replicates=99, max_k=1) for seed in range(6)]
    assert sum(result.k for result in quiet) >= 5 and sum(result.learned.k for result in quiet) <= 1
    assert "contradict" in quiet[0].summary()
    found = (
        noisy(9, (WEST, slice(66, 70), 5))
        .ongoing(max_duration=7, replicates=99, background="learned")
        .clusters
    )
    assert set(found.ids[0]) == set(IDS[WEST]) and found.risk_low[0] < 5 < found.risk_high[0]


@pytest.mark.parametrize("start", [None, DAYS[66]])
@pytest.mark.parametrize("empty", [False, True])
def test_results_are_saved_drawn_and_reported(start, empty, tmp_path):
    counts = counts_with(7, (WEST, slice(66, 70), 5))
    counts[:, 60:] *= not empty
    own = model(counts)
    result = own.ongoing(history=8) if start is None else own.replay(start, history=8)
    result.save(tmp_path / "look.lc")
    loaded = lc.load(tmp_path / "look.lc")
    assert loaded.to_json() == result.to_json() and loaded.report() == result.report()
    record = json.loads(loaded.to_json())
    assert (record["k"] > 0) == (not empty) == ("Going on now" in loaded.report())
    assert len(loaded.geometries) == len(json.loads(loaded.to_geojson())["features"]) == record["k"]
    assert len(loaded.members) == 30 and loaded.plot().axes and "p_value" in loaded.to_csv()


def test_alarms_in_time_are_new_or_continue():
    counts = np.full(60, 5)
    counts[[30, 31, 32, 50, 51]] = 25
    alarms = lc.TemporalModel.from_counts(counts).replay(25, dispersion=1).alarms
    assert alarms.time[alarms.new].tolist() == [31, 51] and alarms.outbreak.unique().tolist() == [1, 2]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.ongoing(max_duration="3h"), "shorter than one period"),
        (lambda m: m.ongoing(max_radius=-1), "max_radius"),
        (lambda m: m.ongoing(replicates=19), "replicates of at least 99"),
        (lambda m: m.replay("2023-01-01"), "start must be a period from 2024-01-04"),
        (lambda m: among_controls(0).ongoing(background="learned"), "not to cases among controls"),
        (lambda m: model(counts_with(0), baseline=PEOPLE, weekday=True), "without a baseline"),
        (
            lambda m: lc.SpaceTimeModel.from_counts(XY, counts_with(0)[:, :10], DAYS[::7], weekday=True),
            "a day or less",
        ),
        (lambda m: lc.SpaceTimeModel(XY, np.arange(30), strata=[None, *"ab" * 14, "a"]), "strata.*missing"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(lc.InputError, match=words):
        call(model(counts_with(0)))


@pytest.mark.parametrize("baseline", [None, PEOPLE])
@pytest.mark.parametrize("usual", [0.0, 0.02])
def test_an_outbreak_that_holds_most_of_the_cases(baseline, usual):
    counts = counts_with(8, pattern=usual * WEEKLY)
    counts[EAST[0], -3:] += [20, 30, 50]
    counts[WEST, :9] += baseline is None
    found = model(counts, baseline=baseline).ongoing(max_duration=14, replicates=99).clusters
    assert IDS[EAST[0]] in found.ids[0] and found.observed[0] >= 100
    assert usual or found.start[0] == DAYS[-3]


def test_one_place_may_exceed_the_largest_share():
    pattern = np.where(np.arange(30) == 0, 60, 1)[:, None]
    found = model(
        counts_with(9, ([0], slice(67, 70), 2), pattern=pattern), baseline=PEOPLE * pattern[:, 0]
    ).ongoing()
    assert found.clusters.ids[0] == ["T0"]


def test_an_alarm_ends_when_no_cases_come_and_that_is_doubted():
    counts = counts_with(10, (WEST, slice(50, 55), 8))
    counts[:, 55:] = 0
    with pytest.warns(lc.DataWarning, match="end in 15 periods without any case"):
        assert model(counts).ongoing(replicates=99).k == 0


def test_one_old_spike_is_no_weekly_pattern():
    counts = counts_with(11)
    counts[3, 20] += 40
    summary = model(counts).ongoing(replicates=99).summary()
    assert "weekly" not in summary and "seem over, the latest since 2024-01-21" in summary


@pytest.mark.parametrize("background", ["given", "learned"])
def test_a_few_cases_at_new_addresses(background):
    rng = np.random.default_rng(12)
    points = np.vstack([rng.uniform(0, 20, (200, 2)), rng.normal(10, 0.1, (10, 2))])
    days = np.append(rng.integers(70, size=200), np.repeat([67, 68, 69], [4, 5, 1]))
    found = lc.SpaceTimeModel(points, DAYS[days]).ongoing(
        0.01, 7, replicates=99, max_k=1, background=background
    )
    top = found.clusters.iloc[0]
    usual = 200 / 400 * np.pi * top.major**2 * (70 - DAYS.get_loc(top.start)) / 70
    assert np.hypot(top.x - 10, top.y - 10) < 1.5 > top.major
    assert top.observed >= 9 and top.risk_low < top.observed / usual < top.risk_high


def test_times_of_day_need_a_resolution():
    own = lc.SpaceTimeModel(XY, DAYS[0] + pd.to_timedelta(np.random.default_rng(0).uniform(0, 300, 30), "D"))
    for call in (own.ongoing, lambda: lc.scan(own, prospective=True)):
        with pytest.raises(lc.InputError, match="set resolution="):
            call()


def test_times_of_day_need_a_resolution_in_a_file_of_cases_and_controls(tmp_path):
    times = DAYS[0] + pd.to_timedelta(np.random.default_rng(0).uniform(0, 300, 30), "D").round("s")
    people = pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "time": times, "status": ["case", "control"] * 15})
    people.to_csv(tmp_path / "people.csv", index=False)
    with pytest.raises(lc.InputError, match="set resolution="):
        lc.read_spacetime(tmp_path / "people.csv", case="status").ongoing()
