import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from latentclusters._cli import main

DATA = Path(__file__).parents[1] / "data"


def verdict(*arguments):
    run = CliRunner().invoke(main, [*map(str, arguments), "--json"])
    assert run.exit_code == 0, run.output
    return json.loads(run.stdout)


@pytest.mark.parametrize("source", [("demo", "hemoptysis"), ("temporal", DATA / "hemoptysis.csv")])
def test_hemoptysis_has_no_cluster(source):
    result = verdict(*source)
    assert (result["k"], result["clusters"]) == (0, [])
    assert result["p_value"] > 0.1


@pytest.mark.parametrize("source", [("demo", "brucellosis"), ("temporal", DATA / "brucellosis.csv")])
def test_brucellosis_peaks_in_weeks_44_to_46(source):
    strongest = verdict(*source)["clusters"][0]
    assert (strongest["start"], strongest["end"], strongest["observed"]) == (44, 46, 46)


def test_the_newport_outbreak(real_data):
    strongest = verdict("temporal", real_data / "salmonella_newport_weekly.csv")["clusters"][0]
    assert "2011-10-31" <= strongest["start"][:10] <= "2011-11-07"
    assert strongest["end"] >= "2011-11-21"


def test_bad_input_exits_2_without_a_traceback(tmp_path):
    (tmp_path / "cases.csv").write_text("week,cases\n1,4\n2,-1\n3,2\n")
    run = CliRunner().invoke(main, ["temporal", str(tmp_path / "cases.csv")])
    assert run.exit_code == 2
    assert "negative" in run.stderr and "Traceback" not in run.output
