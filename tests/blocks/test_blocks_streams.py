"""The triggers and the Viterbi path, against naive twins."""

import itertools

import numpy as np
import pandas as pd
import pytest

import latentclusters as lc
from latentclusters.blocks import BlockTrigger, ThresholdTrigger


def stream(form, seed):
    """Arguments of `feed`, and those of `bayesian_blocks` for the rows up to any one."""
    rng, t = np.random.default_rng(seed), np.arange(60)
    level = np.repeat([0.15, 0.85], 30)[:: 1 if seed % 2 else -1]
    if form == "waits":
        t = rng.exponential(1 / level).cumsum()
        return (t,), lambda n: {"t": t[:n], "spill": 1}
    x = {
        "events": rng.poisson(4 * level),
        "measures": rng.normal(level, 0.4),
        "binary": rng.random(60) < level,
    }[form]
    sigma = 0.4 if form == "measures" else None
    return (t, x, sigma), lambda n: {"t": t[:n], "x": x[:n], "sigma": sigma, "fitness": form}


@pytest.mark.parametrize("form", ["waits", "events", "measures", "binary"])
@pytest.mark.parametrize("seed", range(4))
def test_alarm_comes_when_refitting_first_gives_two_blocks(form, seed):
    data, prefix = stream(form, seed)
    alarm = BlockTrigger("events" if form == "waits" else form, 4).feed(*data)[0]
    fits = (lc.bayesian_blocks(**prefix(n), ncp_prior=4) for n in range(2, 61))
    labels = next(fit.labels for fit in fits if len(fit.blocks) > 1)
    assert (alarm.trigger, alarm.change) == (len(labels) - 1, labels.argmax())


@pytest.mark.parametrize("make", [lambda: BlockTrigger(ncp_prior=6), lambda: ThresholdTrigger(8, 0.5)])
def test_batches_do_not_matter(make):
    days = pd.date_range("2022-01-01", periods=90)
    counts = np.random.default_rng(0).poisson(np.repeat([5, 25, 90], 30))
    whole, single = make(), make()
    whole.feed(days, counts)
    for day, count in zip(days, counts, strict=True):
        single.feed(day, count)
    assert len(whole.alarms) >= 2 and whole.alarms == single.alarms
    assert all(alarm.change_time == days[alarm.change] for alarm in whole.alarms)


def test_block_trigger_starts_again_from_the_change():
    alarms = BlockTrigger(ncp_prior=6).feed(np.arange(60), np.repeat([10, 40, 5], 20))
    assert [(a.change, a.before, a.after) for a in alarms] == [(20, 10, 40), (40, 40, 5)]


def test_threshold_by_hand():
    (alarm,) = ThresholdTrigger(3, 0.5).feed(np.arange(9), [2, 4, 6, 6, 6, 6, 5, 8, 8])
    assert (alarm.trigger, alarm.change, alarm.before, alarm.after) == (7, 5, 4, pytest.approx(19 / 3))


def test_simulated_penalty_has_its_false_alarm_rate():
    rng, first = np.random.default_rng(1), BlockTrigger(p0=0.2, horizon=100)
    first.feed(0.0)
    streams = rng.exponential(size=(400, 100)).cumsum(axis=1)
    assert 0.14 < np.mean([bool(BlockTrigger(ncp_prior=first.ncp_prior).feed(t)) for t in streams]) < 0.26


def test_refused_rows_leave_the_trigger_as_it_was():
    trigger = BlockTrigger(ncp_prior=3)
    trigger.feed([1, 2], [1, 1])
    for arguments, message in [
        ((2, 1), "not after"),
        ((3,), "either"),
        ((3, -1), "negative"),
        ((3, [1, 2]), "x has 2"),
    ]:
        with pytest.raises(lc.InputError, match=message):
            trigger.feed(*arguments)
    assert trigger.feed(3, 30)[0].trigger == 2


def test_blocks_place_a_change_better_than_a_threshold():
    table = lc.blocks.compare_triggers(4, 400, training=5, tests=40)
    assert table.accuracy["blocks", "accuracy"] > 2 * table.accuracy["threshold", "accuracy"]
    assert table.median_reaction["blocks", "reaction"] < 30


@pytest.mark.parametrize("seed", range(8))
def test_viterbi_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    x, shares, switch = rng.random(9) < 0.5, rng.uniform(0.05, 0.95, 2), rng.uniform(0.05, 0.7, 2)

    def chance(path):
        path = np.array(path)
        moves = np.where(np.diff(path), switch[path[:-1]], 1 - switch[path[:-1]])
        return np.where(x, shares[path], 1 - shares[path]).prod() * moves.prod()

    result = lc.blocks.viterbi(x, shares, switch)
    best = max(map(chance, itertools.product((0, 1), repeat=9)))
    assert chance(result.blocks.state.to_numpy()[result.labels]) == pytest.approx(best)
