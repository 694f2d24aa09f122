"""The cases expected at the background's rate, and the excess over them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import latentclusters as lc
from latentclusters.results._excess import with_excess

pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
ADDED = ["expected_background", "excess", "excess_low", "excess_high"]


def two_outbreaks():
    counts = np.random.default_rng(1).poisson(6, 60)
    counts[8:15], counts[30:35] = 400, 25
    return counts


@pytest.mark.parametrize("how", [{}, {"dispersion": 1.5}, {"background": "learned"}])
def test_a_sentence_agrees_with_itself_beside_a_large_outbreak(how):
    counts = two_outbreaks()
    result = lc.TemporalModel.from_counts(counts).detect(2, replicates=99, **how)
    second, rate = result.clusters.iloc[1], np.delete(counts, [*range(8, 15), *range(30, 35)]).mean()
    assert second.expected > second.observed == 125
    assert second.expected_background == pytest.approx(5 * rate, rel=0.1 if "background" in how else 1e-9)
    assert second.excess_low < second.excess == 125 - second.expected_background < second.excess_high
    words = re.findall(r"([\d,]+) cases against ([\d.]+) expected, relative risk ([\d.]+)", result.summary())
    for observed, expected, risk in words:
        assert int(observed.replace(",", "")) / float(expected) == pytest.approx(float(risk), rel=0.02)
    assert len(words) >= 2 and f"about {second.excess:.0f} extra cases" in result.summary()


def controls():
    rng = np.random.default_rng(0)
    people = np.vstack([rng.random((300, 2)), rng.normal(0.5, 0.05, (30, 2))])
    return lc.SpatialModel.from_case_control(people, (np.arange(330) >= 240), "circle")


@pytest.mark.parametrize("model", [controls, lambda: lc.TemporalModel.from_counts(two_outbreaks() // 8 + 5)])
def test_a_scans_windows_agree_exactly_also_when_saved_without_an_excess(model):
    result = lc.scan(model(), 99)
    rows = result.clusters
    np.testing.assert_allclose(rows.observed / rows.expected_background, rows.relative_risk)
    assert replace(result, clusters=rows.drop(columns=ADDED)).summary() == result.summary()


def test_a_released_result_keeps_its_table_and_gets_the_new_words():
    result = lc.load(Path(__file__).parents[1] / "saved" / "detection-contradicted.v1.lc")
    row, n = result.clusters.iloc[0], result.fit.n
    background = row.expected * (n - row.observed) / (n - row.expected)
    assert "excess" not in row and f"about {row.observed - background:,.0f} extra" in result.summary()


def test_a_lowered_risk_has_fewer_cases():
    model = lc.TemporalModel.from_counts([50] * 10 + [0] * 2 + [50] * 10)
    result = model.detect(1, "low", replicates=99)
    assert (
        "0 cases against 100 expected" in result.summary()
        and "about 100 fewer cases (96 to 100)" in result.summary()
    )


def test_the_interval_covers_the_excess():
    rng, mean = np.random.default_rng(0), np.where(np.arange(40) // 5 == 3, 24, 8)
    rows = pd.concat(
        [lc.scan(lc.TemporalModel.from_counts(rng.poisson(mean)), 19).clusters[:1] for _ in range(150)]
    )
    assert 0.9 < rows.eval("excess_low <= 80 <= excess_high").mean() < 0.995


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.integers(1, 10**6), st.floats(0.01, 1e4), st.floats(1.001, 50), st.floats(1.001, 50), st.floats(1, 9)
)
def test_the_interval_agrees_with_that_of_the_risk(observed, risk, down, up, dispersion):
    row = dict(
        observed=observed, expected_background=observed / risk, risk_low=risk / down, risk_high=risk * up
    )
    row = with_excess(pd.DataFrame([row]), dispersion).iloc[0]
    assert row.excess_low <= row.excess <= row.excess_high <= observed
    assert (
        np.sign([row.excess_low, row.excess_high]).tolist()
        == np.sign([row.risk_low - 1, row.risk_high - 1]).tolist()
    )
