"""How often `detect` reports a cluster in time where there is none.

An alarm is settled by `detect`'s first test, which is run here without the fit, on 199 replicates.
"""

import warnings

import numpy as np
from _tools import alarm_of, percent

import latentclusters as lc

SEASON = 1 + 0.8 * np.sin(np.arange(104) * 2 * np.pi / 52)


def alarm(seed, form, n):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([seed, n, len(form)])
    if form == "seasonal counts":
        model = lc.TemporalModel.from_counts(rng.multinomial(n, SEASON / SEASON.sum()), baseline=SEASON)
    elif form == "continuous":
        model = lc.TemporalModel(rng.random(n), (0, 1))
    else:
        model = lc.TemporalModel(rng.integers(1, 366, n), (1, 365) if form == "days" else None)
    return alarm_of(model, rng)


def measure():
    for form in ("continuous", "days", "days, no window given", "seasonal counts"):
        for n in (20, 150):
            yield f"{form}, n = {n}, 2,000 data sets", percent(alarm, 2000, form, n), "%", "3.5-6.5"
