"""Series with trends, gaps and heavy tails, some of which hold an event or a cycle."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core import Array, InputError, Rng, check

SPAN = 2000.0  # days: several seasons, as in a survey of the sky
NOISES = ("t", "normal", "outliers")


class Survey(NamedTuple):
    """The long table, and each series' kind: "quiet", "event" or "periodic"."""

    data: pd.DataFrame
    truth: pd.Series


def simulate(
    quiet: int = 0, events: int = 0, periodic: int = 0, *, points: int = 1000, noise: str = "t", seed: int = 0
) -> Survey:
    """Series of three kinds, numbered in random order.

    Each has up to six seasonal gaps that take up to 40% of the time, a cubic trend and a slow wave.

    Parameters
    ----------
    quiet : int
        The number of series with nothing more.
    events : int
        The number with a bell, a flare or a microlensing curve, up or down, 1.5 to 15 high and 15 to 120 days
        wide, that peaks at an observed time.
    periodic : int
        The number with a cycle. It has a period of 30 to 330 days, an amplitude of 0.5 to 8, an overtone and
        a drifting phase.
    points : int
        Observations per series, over 2,000 days.
    noise : {"t", "normal", "outliers"}
        Of scale 1. "t" has 5 degrees of freedom, and "outliers" is normal, but 2% are ten times as wide.
    seed : int
        Equal seeds give equal results.

    Returns
    -------
    Survey
        The long table as `data`, and each series' kind as `truth`.
    """
    wanted = {"quiet": quiet, "events": events, "periodic": periodic}
    sizes = [check.whole(size, name, 0, 10**6) for name, size in wanted.items()]
    points, rng = check.whole(points, "points", 1, 10**6), check.generator(seed)
    check.one_of(noise, "noise", NOISES)
    if not 0 < sum(sizes) * points <= 10**8:
        raise InputError("ask for at least one series, and at most 100 million observations in all")
    kinds = rng.permutation(np.repeat(["quiet", "event", "periodic"], sizes))
    times, values = np.hstack([one_series(kind, points, noise, rng) for kind in kinds])
    names = pd.RangeIndex(1, len(kinds) + 1, name="series")
    table = pd.DataFrame({"series": names.repeat(points), "time": times, "value": values})
    return Survey(table, pd.Series(kinds, names, name="kind"))


def one_series(kind: str, points: int, noise: str, rng: Rng) -> Array:
    """Rows of times and values."""
    seasons, gap = rng.integers(1, 8), rng.uniform(0, 0.4)
    season, within = np.divmod(np.sort(rng.random(points)) * seasons, 1)
    u = (season + within * (1 - gap)) / (seasons - gap)
    values = np.polynomial.legendre.legval(2 * u - 1, rng.normal(0, [10, 3, 2, 1]))
    values += rng.normal(0, 1) * np.sin(2 * np.pi * (rng.uniform(0.5, 1.5) * u + rng.random()))
    if noise == "t":
        values += rng.standard_t(5, points)
    else:
        normal = rng.normal(size=points)
        values += normal * np.where((noise == "outliers") & (rng.random(points) < 0.02), 10, 1)
    days = u * SPAN
    if kind != "quiet":
        values += rng.choice([-1, 1]) * (_event(days, rng) if kind == "event" else _cycle(days, rng))
    return np.array([days, values])


def _log_uniform(low: float, high: float, rng: Rng) -> float:
    return low * (high / low) ** rng.random()


def _event(days: Array, rng: Rng) -> Array:
    x = (days - rng.choice(days)) / _log_uniform(15, 120, rng)  # in widths at half the height
    distance = np.hypot(0.3, 0.79 * x)
    lens = (distance**2 + 2) / (distance * np.sqrt(distance**2 + 4)) - 1
    shapes = 0.5 ** (4 * x**2), 0.5 ** np.where(x < 0, -x / 0.15, x / 0.85), lens / lens.max()
    return _log_uniform(1.5, 15, rng) * shapes[rng.integers(3)]


def _cycle(days: Array, rng: Rng) -> Array:
    drift = np.interp(days, np.linspace(0, SPAN, 12), np.cumsum(rng.normal(0, rng.uniform(0, 0.2), 12)))
    phase = 2 * np.pi * (days / _log_uniform(30, 330, rng) + rng.random() + drift)
    overtone = rng.uniform(0, 0.6) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
    return _log_uniform(0.5, 8, rng) * (np.sin(phase) + overtone)
