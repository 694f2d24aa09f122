"""Seeded runs of every command give the numbers on record."""

import json

import pytest
import recording

RECORD = json.loads((recording.HERE / "runs.json").read_text())


@pytest.mark.skipif(
    RECORD["recorded"]["with"] != recording.toolchain(),
    reason="the numbers are on record for another processor or other libraries; see tests/release/recording.py",
)
@pytest.mark.parametrize("run", RECORD["runs"])
def test_a_run_gives_the_recorded_numbers(run):
    now = recording.numbers(run)
    for key, values in RECORD["runs"][run].items():
        assert now[key] == [pytest.approx(v, rel=1e-7) if isinstance(v, float) else v for v in values], key
