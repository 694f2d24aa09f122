"""Seeded runs of every command give the numbers on record."""

import json

import pytest
import recording

RECORD = json.loads((recording.HERE / "runs.json").read_text())


@pytest.mark.parametrize("run", RECORD["runs"])
def test_a_run_gives_the_recorded_numbers(run):
    now = recording.numbers(run)
    for key, values in RECORD["runs"][run].items():
        recorded = [pytest.approx(v, rel=1e-7) if isinstance(v, float) else v for v in values]
        assert now[key] == recorded, (
            f"{key}: recorded with {RECORD['libraries']}, now {recording.libraries()}"
        )
