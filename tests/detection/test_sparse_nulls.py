"""Null data sets that are drawn case by case, against their exact distributions."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from latentclusters.detection.nulls._multinomial import _pair_off, scattered
from latentclusters.detection.nulls._permutation import _permuted

DRAWS = 40_000


@given(st.lists(st.floats(1e-12, 1), min_size=1, max_size=60))
@settings(derandomize=True, deadline=None)
def test_the_alias_table_keeps_every_cells_mass(mass):
    mass = np.array(mass) * (len(mass) / sum(mass))
    chance, alias = mass.copy(), np.arange(len(mass))
    _pair_off(chance, alias)
    kept = np.minimum(chance, 1)
    assert kept + np.bincount(alias, 1 - kept, len(mass)) == pytest.approx(mass, abs=1e-9)


def assert_drawn_from(drawn, chances):
    """`drawn` has a row for each data set, and `chances` every one that is possible."""
    found = Counter(map(tuple, drawn.tolist()))
    assert set(found) <= set(chances)
    observed = [found[key] for key in chances]
    assert stats.chisquare(observed, len(drawn) * np.array(list(chances.values()))).pvalue > 0.001


def test_scattered_cases_are_multinomial_or_dirichlet_multinomial():
    mass, n, live = np.array([0.5, 0, 0.15, 0.35, 0]), 5, [0, 2, 3]
    counts = scattered(n, mass, 2 * DRAWS, np.random.default_rng(0), np.tile([1.0, 3.0], DRAWS))
    assert not counts[mass == 0].any()
    tables = [table for table in itertools.product(range(n + 1), repeat=3) if sum(table) == n]
    for first, law in enumerate(
        [stats.multinomial(n, mass[live]), stats.dirichlet_multinomial(mass[live] * n / 2, n)]
    ):
        assert_drawn_from(counts[live, first::2].T, {table: float(law.pmf(table)) for table in tables})


def test_shuffled_times_give_the_hypergeometric_tables():
    by_place, by_period = np.array([3, 0, 2, 1]), np.array([2, 4])
    tables = _permuted(by_place, by_period, DRAWS, np.random.default_rng(0))
    assert (tables.sum(axis=1) == by_place[:, None]).all()
    firsts = [first for first in itertools.product(*map(range, by_place + 1)) if sum(first) == 2]
    law = stats.multivariate_hypergeom(by_place, 2)
    assert_drawn_from(tables[:, 0].T, {first: float(law.pmf(first)) for first in firsts})
