"""Daily counts on maps, with and without an outbreak that lasts until the last day."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import latentclusters as lc


class Map(NamedTuple):
    """So many `cases` a day. `weekly` gives each place a pattern of its own, and shuts a third at weekends."""

    places: int
    days: int
    cases: float
    baseline: bool = False
    weekly: bool = False
    longest: int = 14

    def layout(self, more_days=0):
        """The places, half of them in two towns, and the mean counts."""
        rng = np.random.default_rng([self.places, 2024])
        xy, towns = rng.uniform(0, 100, (self.places, 2)), rng.uniform(20, 80, (2, 2))
        xy[::2] = towns[rng.integers(2, size=len(xy[::2]))] + rng.normal(0, 7, xy[::2].shape)
        people, week = rng.lognormal(0, 0.7, self.places), np.ones((self.places, 7))
        if self.weekly:
            week = rng.lognormal(0, 0.4, week.shape)
            week[rng.random(self.places) < 1 / 3, 5:] = 0.02
        mean = people[:, None] * week[:, np.arange(self.days + more_days) % 7]
        return xy, people, mean * self.cases / mean.sum(axis=0).mean()

    def model(self, counts, **options):
        xy, people, _ = self.layout()
        days = pd.date_range("2024-01-01", periods=counts.shape[1])
        return lc.SpaceTimeModel.from_counts(xy, counts, days, people if self.baseline else None, **options)


def outbreak(rng, xy, mean, size, days, growing, evidence):
    """`mean`, raised over the last `days` in the `size` places nearest to a point, and which those are.

    The risk is such that the mean counts have the log-likelihood ratio `evidence`. A `growing` excess doubles every
    three days.
    """
    centre = xy[rng.integers(len(xy))] + rng.normal(0, 2, 2) * (size > 1)
    inside = np.argsort(np.hypot(*(xy - centre).T))[:size]
    usual, course = mean[inside, -days:].sum(axis=0), 2.0 ** (np.arange(days) / 3 * growing)

    def short(excess):
        risk = 1 + excess * course
        return usual @ (risk * np.log(risk) - risk + 1) - evidence

    raised = mean.copy()
    raised[inside, -days:] *= 1 + brentq(short, 0, 1e6) * course
    return raised, inside
