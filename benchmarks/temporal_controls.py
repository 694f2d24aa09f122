"""Cases among controls in time: false alarms, power and the coverage of odds ratios.

People come over 100 days at a rate that swings 17-fold, and 1% (of 10,000) or half (of 600) of them are cases.
A cluster lasts 15 days and starts at random. Tests use 199 replicates; coverage is that of `detect`'s strongest
cluster, where it finds one.
"""

import numpy as np
from _tools import alarm_of, outcomes, percent
from scipy.special import expit, logit

import latentclusters as lc

PEOPLE = {0.01: 10_000, 0.5: 600}


def model_of(rng, share, continuous, odds_ratio=1.0):
    times = rng.uniform(0, 100, 4 * PEOPLE[share])
    times = times[rng.random(len(times)) < 0.53 + 0.47 * np.sin(times / 5)][: PEOPLE[share]]
    inside = np.abs(times - rng.integers(86) - 7.5) < 7.5
    is_case = rng.random(len(times)) < expit(logit(share) + np.log(odds_ratio) * inside)
    return lc.TemporalModel.from_case_control(times if continuous else np.floor(times), is_case)


def alarm(seed, share, continuous):
    rng = np.random.default_rng([seed, 1])
    return alarm_of(model_of(rng, share, continuous), rng)


def look(seed, share):
    return model_of(np.random.default_rng([seed, 2]), share, False).ongoing(0.01, 199, seed).k


def power(seed, share):
    rng = np.random.default_rng([seed, 3])
    model = model_of(rng, share, False, 2.5)
    return alarm_of(model, rng), lc.scan(model, 199, seed).k > 0


def covers(seed, share, continuous):
    model = model_of(np.random.default_rng([seed, 4]), share, continuous, 4.0)
    found = model.detect(replicates=199, seed=seed).clusters
    return found.risk_low[0] <= 4 <= found.risk_high[0] if len(found) else np.nan


def measure():
    for share in PEOPLE:
        name = f"{share:.0%} cases"
        for form, continuous in (("days", False), ("continuous", True)):
            yield (
                f"False alarms, {name}, {form}, 2,000 data sets",
                percent(alarm, 2000, share, continuous),
                "%",
                "3.5-6.5",
            )
            covered = np.nanmean(outcomes(covers, range(400), share, continuous))
            yield f"Coverage of odds ratio 4, {name}, {form}, 400 data sets", 100 * covered, "%", "92-98"
        yield (
            f"False alarms of a look at level 0.01, {name}, 3,000 looks",
            percent(look, 3000, share),
            "%",
            "0.5-1.5",
        )
        for method, found in zip(("detect", "the scan"), percent(power, 500, share), strict=True):
            yield f"Power of {method} at odds ratio 2.5, {name}, 500 data sets", found, "%", ""
