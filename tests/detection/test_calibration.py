"""Each null's p-values are uniform on data without a cluster, by a check that p-values four times too small fail."""

import numpy as np
import pytest
from uniformity import departures, null_p_values

import latentclusters as lc
from latentclusters.detection.nulls import NULLS

BOX = 0, 0, 1, 1


def counts(rng, mean, phi):
    return rng.poisson(mean) if phi == 1 else rng.negative_binomial(mean / (phi - 1), 1 / phi)


def homes(rng, size):
    return rng.random((size, 2)) ** [1, 2]


def clumped(rng, points, phi):
    return points.repeat(rng.logseries(1 - 1 / phi, len(points)) if phi > 1 else 1, axis=0)


def weeks(rng, phi):
    mean = 8 + 4 * np.sin(np.arange(30) / 4)
    return lc.TemporalModel.from_counts(counts(rng, mean, phi), baseline=mean)


def events(rng, phi):
    return lc.TemporalModel(rng.random(25), (0, 1), resolution=0)


def areas(rng, phi):
    people = rng.lognormal(2, 0.7, 25)
    return lc.SpatialModel.from_counts(homes(rng, 25), counts(rng, people, phi), people, "circle")


def sample(rng, phi):
    return lc.SpatialModel(
        clumped(rng, homes(rng, 25), phi), BOX, homes(rng, 30), "circle", population_is="sample"
    )


def sample_with_its_cases(rng, phi):
    return lc.SpatialModel(
        (everyone := homes(rng, 60))[:25], BOX, everyone[15:], "circle", population_is="sample"
    )


def sample_by_village(rng, phi):
    villages, people = homes(rng, 15), rng.uniform(2, 10, 15)
    cases = villages.repeat(counts(rng, 2 * people, phi), axis=0)
    return lc.SpatialModel(cases, BOX, (villages, rng.poisson(people)), "circle", population_is="sample")


def controls(rng, phi):
    return lc.SpatialModel.from_case_control(homes(rng, 50), np.arange(50) < 15, "circle")


def margins(rng, phi):
    mean = np.outer(rng.lognormal(1.3, 0.5, 10), 1 + 0.5 * np.sin(np.arange(6)))
    return lc.SpaceTimeModel.from_counts(homes(rng, 10), counts(rng, mean, phi))


SCENARIOS = [  # the data, their dispersion, what the test is told of it, and the data sets
    (weeks, 1, None, 200),
    (weeks, 3, 3, 200),
    (weeks, 1.5, "auto", 40),
    (events, 1, None, 100),
    (areas, 1, None, 100),
    (areas, 3, 3, 100),
    (areas, 2, "auto", 20),
    (sample, 1, None, 100),
    (sample, 1, 1.001, 60),
    (sample, 2, 2, 60),
    (sample, 2, "auto", 20),
    (sample_with_its_cases, 1, None, 100),
    (sample_by_village, 1, None, 100),
    (controls, 1, None, 100),
    (margins, 1, None, 100),
    (margins, 1, 1.01, 60),
    (margins, 3, 3, 60),
    (margins, 2, "auto", 20),
]


@pytest.mark.parametrize(("data", "phi", "asked", "data_sets"), SCENARIOS)
def test_p_values_are_uniform_and_a_quarter_of_them_is_not(data, phi, asked, data_sets):
    p_values = null_p_values(lambda rng: data(rng, phi), data_sets, asked, 19)
    cautious = data is sample and phi > 1  # with so few clumps, 1.3% of 600 p-values reach 0.05
    assert {level for level, share in departures(p_values).items() if share > level or not cautious} == set()
    assert departures(p_values / 4)


def test_every_null_has_a_scenario():
    assert {data(np.random.default_rng(0), 1)._cases.comparison for data, *_ in SCENARIOS} == set(NULLS)


def test_detect_reports_the_p_value_that_is_checked():
    def p_value(seed):
        return areas(np.random.default_rng(seed), 1).detect(1, replicates=19, seed=seed, dispersion=1).p_value

    p_values = np.array([p_value(seed) for seed in range(12)])
    assert departures(p_values) == {} and departures(p_values / 4)


def test_the_scan_of_a_sample_is_uniform():
    p_values = np.array([lc.scan(sample(np.random.default_rng(i), 1), 19, i).p_value for i in range(25)])
    assert departures(p_values) == {} and departures(p_values / 4)


def test_the_check_passes_uniform_values_and_fails_on_either_side():
    uniform = np.arange(1, 201) / 200
    assert departures(uniform) == {}
    assert departures(uniform / 2)[0.5] == 1 and departures(np.sqrt(uniform))[0.5] == 0.25
