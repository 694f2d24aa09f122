"""False alarms where a test must allow for noise beyond Poisson counts around a known baseline, and their price.

An alarm is settled by `detect`'s first test, at level 0.05, which is run without the final fit: on 39 replicates
where there is no cluster, and otherwise on 99.
Overdispersed counts are negative binomial with variance φ times the mean. Overdispersed case points come in
clumps at one address, which gives the same counts in any area. A sample and its cases are drawn from people who
are three times as dense on one side of the map. Tables without a baseline have 40 places of lognormal size and
24 periods; their outbreak has 2.3 times the risk in 6 places for 3 periods. Clusters on maps are circles.
"""

import tempfile
import warnings
import zlib

import numpy as np
import pandas as pd
from _tools import percent

import latentclusters as lc
from latentclusters.detection._detect import _dispersion_posterior
from latentclusters.inference._estimate import Options

BOX = 0, 0, 1, 1


def counts(rng, mean, phi):
    return rng.poisson(mean) if phi == 1 else rng.negative_binomial(mean / (phi - 1), 1 / phi)


def homes(rng, size):
    return np.column_stack([(np.sqrt(1 + 8 * rng.random(size)) - 1) / 2, rng.random(size)])


def sample(rng, cases=300, people=600, phi=1):
    clumps = round(cases * np.log(phi) / (phi - 1)) if phi > 1 else cases
    points = homes(rng, clumps).repeat(rng.logseries(1 - 1 / phi, clumps) if phi > 1 else 1, axis=0)
    return lc.SpatialModel(points, BOX, homes(rng, people), "circle")


def sample_in_a_file(rng):
    with tempfile.TemporaryDirectory() as folder:
        for name, size in ("cases", 300), ("people", 600):
            pd.DataFrame(homes(rng, size), columns=["x", "y"]).to_csv(f"{folder}/{name}.csv", index=False)
        return lc.read_spatial(f"{folder}/cases.csv", population=f"{folder}/people.csv", shape="circle")


def sample_that_holds_cases(rng):
    everyone = homes(rng, 1000)
    return lc.SpatialModel(rng.permutation(everyone)[:150], BOX, everyone[:400], "circle")


def sample_by_square(rng):
    centres = (np.mgrid[:8, :8].reshape(2, -1).T + 0.5) / 8
    weights = np.histogram2d(*homes(rng, 300).T, 8, [(0, 1), (0, 1)])[0].ravel()
    return lc.SpatialModel(homes(rng, 300), BOX, (centres, weights), "circle", population_is="sample")


def series(rng, weeks, mean, phi):
    return lc.TemporalModel.from_counts(counts(rng, np.full(weeks, float(mean)), phi))


def areas(rng, size, mean, phi):
    people = rng.lognormal(-0.5, 1, size)
    return lc.SpatialModel.from_counts(
        rng.random((size, 2)), counts(rng, mean * people, phi), people, "circle"
    )


def table(rng, phi, risk=1.0, scale=1.0, periods=24):
    places, mean = rng.random((40, 2)), scale * np.outer(rng.lognormal(0, 1, 40), np.ones(periods))
    mean[np.argsort(np.hypot(*(places - 0.5).T))[:6], 10:13] *= risk
    return lc.SpaceTimeModel.from_counts(places, counts(rng, mean, phi))


def alarm(seed, build, arguments, asked, replicates=39):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([seed, zlib.crc32(f"{build.__name__}{arguments}".encode())])
    search, options = build(rng, *arguments)._search, Options(direction="high", seed=seed, open_ends=True)
    phi = _dispersion_posterior(search, asked, 1, options)[0]
    search = search if phi.value == 1 else search.deflated(phi.value)
    return search.test(None, options, phi).p_value(replicates, rng) <= 0.05


def look(seed, weeks, mean, phi):
    warnings.simplefilter("ignore")
    model = series(np.random.default_rng([seed, weeks, mean]), weeks, mean, phi)
    return model.ongoing(level=0.05, replicates=39, seed=seed, dispersion="auto").k > 0


NULLS = [  # what, the generator and its arguments, the dispersion asked for, and the data sets
    ("300 cases, a sample of 600 in a file", sample_in_a_file, (), None, 1000),
    ("300 cases, a sample of 600", sample, (), 1.001, 1000),
    ("300 cases, a sample of 60", sample, (300, 60), None, 300),
    ("150 cases, a sample of 400 that holds about 60 of them", sample_that_holds_cases, (), None, 300),
    ("300 cases, a sample of 300 counted in 64 squares", sample_by_square, (), None, 300),
    *(
        ("200 cases of dispersion 2, a sample of 300", sample, (200, 300, 2), asked, 200)
        for asked in (2, "auto")
    ),
    *(
        (f"{weeks} weeks of mean {mean}, dispersion {phi}", series, (weeks, mean, phi), "auto", count)
        for weeks, mean, phi, count in [
            (52, 10, 1.5, 1000),
            (26, 10, 1.5, 500),
            (104, 5, 1.5, 300),
            (52, 1, 1.5, 300),
            (26, 10, 3, 300),
        ]
    ),
    ("50 areas of mean 10, dispersion 1.5", areas, (50, 10, 1.5), "auto", 300),
    *((f"table without a baseline, dispersion {phi}", table, (phi,), phi, 400) for phi in (2, 3)),
    ("table without a baseline, dispersion 2", table, (2,), "auto", 200),
]


def measure():
    for name, build, arguments, asked, count in NULLS:
        rate = percent(alarm, count, build, arguments, asked)
        yield f"{name}; dispersion={asked!r}: false alarms in {count:,}", rate, "%", "<= 8"
    for weeks in (26, 52):
        name = f"a look at {weeks} weeks of mean 10, dispersion 1.5; dispersion='auto'"
        yield f"{name}: false alarms in 1,000", percent(look, 1000, weeks, 10, 1.5), "%", "<= 8"
    plain, slight = (percent(alarm, 500, table, (1, 2.3), asked, 99) for asked in (None, 1.01))
    yield "table without a baseline, 500 outbreaks: power", plain, "%", ""
    yield (
        "table without a baseline, 500 outbreaks: power lost by dispersion=1.01",
        plain - slight,
        "points",
        "<= 3",
    )
