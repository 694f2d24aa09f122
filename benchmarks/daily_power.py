"""`ongoing` in space and time beside the prospective scan, at equal false alarms of 1% a look.

Both may find clusters of up to 14 days and half the map. Where weekdays differ by place the scan is told so, and
`ongoing` is not. Each method's threshold is the 99% point of its statistic on 3,000 data sets without an outbreak.
An outbreak lasts a week, at one place (tiny), 4% of them (small) or a fifth (large). Its risk is constant (sudden), or
its excess doubles every three days (growing), and its mean counts have a log-likelihood ratio of 12 over the week.
A look is taken on each of its days. Power is the share of 400 outbreaks with an alarm on any, and the days to the
alarm count a missed outbreak as eight. Each method's own false alarms would add up to 7% to its power.
"""

import itertools

import numpy as np
from _outbreaks import Map, outbreak
from _tools import outcomes
from daily_alarms import first_look

from latentclusters.detection._search import Limits

MAPS = {
    "60 places": Map(60, 70, 50),
    "sparse": Map(200, 120, 4),
    "with a population": Map(100, 42, 100, baseline=True),
    "weekly": Map(50, 84, 60, weekly=True),
}
SIZES, DAYS, EVIDENCE = {"tiny": 0.0, "small": 0.04, "large": 0.2}, 7, 12.0


def statistics(layout, counts, rng):
    model = layout.model(counts)
    rival = layout.model(counts, weekday=True) if layout.weekly else model
    scan = rival._search.scanner(Limits("high", 0.5, 2, True, 0, layout.longest))
    return first_look(model, layout.longest, rng).test.observed(), scan.test.observed()


def quiet(seed, name):
    layout, rng = MAPS[name], np.random.default_rng([seed, 11])
    return statistics(layout, rng.poisson(layout.layout(seed % 7)[2]), rng)


def first_alarms(seed, name, size, growing, thresholds):
    """The day of each method's first alarm, and whether the last look has one."""
    layout, rng = MAPS[name], np.random.default_rng([seed, 12, round(100 * size), growing])
    xy, _, mean = layout.layout(seed % 7)
    counts = rng.poisson(outbreak(rng, xy, mean, max(round(size * len(xy)), 1), DAYS, growing, EVIDENCE)[0])
    ends = range(counts.shape[1] - DAYS + 1, counts.shape[1] + 1)
    alarms = np.array([statistics(layout, counts[:, :end], rng) for end in ends]) > thresholds
    return np.append(np.where(alarms.any(axis=0), alarms.argmax(axis=0) + 1, DAYS + 1), alarms[-1])


def measure(nulls=3000, count=400):
    leads, last_leads, days = {}, {}, []
    for name in MAPS:
        thresholds = np.quantile(outcomes(quiet, range(nulls), name), 0.99, axis=0)
        for (size, share), growing in itertools.product(SIZES.items(), (False, True)):
            found = np.array(outcomes(first_alarms, range(count), name, share, growing, thresholds))
            what, power = (
                f"{name}, {size}, {'growing' if growing else 'sudden'}",
                100 * (found[:, :2] <= DAYS).mean(axis=0),
            )
            leads[what], last_leads[what] = power[0] - power[1], 100 * (found[:, 2] - found[:, 3]).mean()
            days.append(found[:, :2].mean(axis=0))
            yield (
                f"power, {what}: ongoing (scan {power[1]:.0f}%; days {days[-1][0]:.1f} and {days[-1][1]:.1f})",
                power[0],
                "%",
                "",
            )
    yield "mean lead in power", np.mean([*leads.values()]), "points", "> 0"
    yield f"least lead in power ({min(leads, key=leads.get)})", min(leads.values()), "points", ">= -2"
    yield "mean lead on the seventh day alone", np.mean([*last_leads.values()]), "points", ""
    yield (
        f"least lead on that day ({min(last_leads, key=last_leads.get)})",
        min(last_leads.values()),
        "points",
        "",
    )
    for method, mean in zip(("ongoing", "scan"), np.mean(days, axis=0), strict=True):
        yield f"mean days to the alarm: {method}", mean, "days", ""
