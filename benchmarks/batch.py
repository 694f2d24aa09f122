"""The false-discovery rate and the power of `batch(analysis="ongoing", fdr=0.1)`.

A batch has 20 series of 52 weeks, whose means range from 0.3 to 30 cases. An outbreak adds four standard deviations to
each of the last two weeks. Uneven series have twice the Poisson variance, which the given background does not allow
for. The rate is the mean share of false discoveries, ± its standard error; it should be 10% times the share of series
without an outbreak. The lone outbreak is of eight standard deviations, among 200 series, where 999 replicates could
not give a q-value below 0.2.
"""

import time
import warnings

import numpy as np

import latentclusters as lc

FDR, WEEKS = 0.1, 52


def batch_of(seed, series, outbreaks, dispersion=1.0, size=4.0, **settings):
    """Whether each series is a discovery. The first ones have the outbreaks."""
    rng = np.random.default_rng([seed, series, outbreaks])
    mean = np.tile(np.exp(rng.uniform(np.log(0.3), np.log(30), (series, 1))), WEEKS)
    rate = mean.copy() if dispersion == 1 else rng.gamma(mean / (dispersion - 1), dispersion - 1)
    rate[:outbreaks, -2:] += size * np.sqrt(dispersion * mean[:outbreaks, -2:])
    models = {str(i): lc.TemporalModel.from_counts(counts) for i, counts in enumerate(rng.poisson(rate))}
    with warnings.catch_warnings(action="ignore"):
        result = lc.batch(models, analysis="ongoing", fdr=FDR, seed=seed, workers=1, **settings)
    assert result.failures.empty
    return result.table.discovery[list(models)].to_numpy()


def rates(what, batches, outbreaks, target, **how):
    found = np.array([batch_of(seed, 20, outbreaks, **how) for seed in range(batches)])
    false = 100 * found[:, outbreaks:].sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    error = false.std(ddof=1) / np.sqrt(batches)
    yield f"False discoveries, {what}, {batches} batches", false.mean(), f"% ± {error:.1f}", target
    if outbreaks:
        yield f"Outbreaks found, {what}", 100 * found[:, :outbreaks].mean(), "%", ""


def measure():
    yield from rates("Poisson, no outbreak", 100, 0, "≤ 10, within error")
    yield from rates("Poisson, 5 outbreaks", 60, 5, "≤ 10, within error")
    yield from rates("uneven, 5 outbreaks, given background", 20, 5, "", dispersion=2.0)
    yield from rates(
        "uneven, 5 outbreaks, learned background",
        20,
        5,
        "≤ 10, within error",
        dispersion=2.0,
        background="learned",
    )
    start = time.process_time()
    lone = [batch_of(seed, 200, 1, size=8.0)[0] for seed in range(3)]
    yield "A lone outbreak among 200 series is found, of 3", sum(lone), "times", "3"
    yield "200 series on one core", (time.process_time() - start) / 3, "s", ""
