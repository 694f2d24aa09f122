import html
import json
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import latentclusters as lc
from latentclusters.cli import main

DATA = Path(__file__).parents[2] / "data"
SAMPLES = DATA / "samples"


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


def test_every_output_and_the_command_that_repeats_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = ["--report", "r.html", "--csv", "r.csv", "--plot", "r.svg", "--save", "r.lc"]
    settings = ["--window", "2023-01-01", "31 Dec 2023", "--resolution", "7D", "--closed-ends", "--seed", 3]
    result = verdict("temporal", SAMPLES / "line_list.csv", *settings, *outputs)
    assert result["clusters"][0]["start"] == "2023-06-11" and result["settings"]["open_ends"] is False
    assert json.loads(lc.load("r.lc").to_json()) == result
    assert lc.read_table("r.csv").observed[0] == result["clusters"][0]["observed"]
    assert "<svg" in Path("r.svg").read_text()
    command = html.unescape(Path("r.html").read_text().split("<pre>latentclusters")[1].split("</pre>")[0])
    shutil.copy(SAMPLES / "line_list.csv", tmp_path)
    assert str(SAMPLES) not in command and verdict(*shlex.split(command)) == result


def test_the_prospective_flags():
    looks = verdict("temporal", SAMPLES / "weekly.xlsx", "--replay", "2020-10-01", "--level", 0.05)["looks"]
    assert looks[0]["time"] == "2020-10-05" and any(look["alarm"] for look in looks[:4])
    now = verdict("temporal", SAMPLES / "weekly.csv", "--ongoing", "--dispersion", 1.5)
    assert (now["k"], now["settings"]["level"], now["settings"]["dispersion"]) == (0, 0.01, 1.5)


def test_the_scan_finds_the_simulated_cluster_in_space_and_time(tmp_path):
    files = [
        SAMPLES / "areas_by_year.csv",
        "--coordinates",
        SAMPLES / "areas.csv",
        "--shape",
        "circle",
        "--scan",
    ]
    place = verdict("spatial", *files, "--geojson", tmp_path / "r.geojson")["clusters"][0]
    assert (place["x"], place["y"]) == pytest.approx((5.2, 45.4), abs=0.11)
    assert json.loads((tmp_path / "r.geojson").read_text())["features"][0]["properties"]["x"] == place["x"]
    period = verdict("spacetime", *files)["clusters"][0]
    assert (period["start"], period["end"]) == (2021, 2022)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--csv", "weekly.csv"], "would overwrite"),
        (["--csv", "r", "--save", "r"], "would overwrite"),
        (["--report", "absent/r.html"], "does not exist"),
        (["--plot", "r.doc"], "must end in"),
        (["--time", "onset"], "no column 'onset'"),
        (["--dispersion", "much"], "dispersion"),
        (["--replicates", "10000000"], "999,999"),
        (["--max-k", "99"], "1 to 10"),
        (["--ongoing", "--scan"], "does not apply"),
        (["--window", "soon", "2021-01-01"], "--window"),
    ],
)
def test_bad_flags_exit_2_and_write_nothing(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "weekly.csv", tmp_path)
    run = CliRunner().invoke(main, ["temporal", "weekly.csv", *flags])
    assert run.exit_code == 2 and message in run.stderr
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [(SAMPLES / "weekly.csv").read_bytes()]


MORNING = ["spacetime", SAMPLES / "daily_cases.csv", "--coordinates", SAMPLES / "districts.geojson"]


def test_the_morning_run_tells_a_scheduler_of_an_alarm(tmp_path):
    def run(*flags):
        return CliRunner().invoke(main, [*map(str, [*MORNING, "--max-duration", "21D", *flags])])

    alarm = run("--ongoing", "--fail-on-alarm", "--report", tmp_path / "now.html")
    assert alarm.exit_code == 3 and "Aldercombe" in (tmp_path / "now.html").read_text("utf-8")
    assert run("--ongoing").exit_code == 0
    quiet = run("--ongoing", "--fail-on-alarm", "--window", "2024-01-01", "2024-03-28", "--drop-outside")
    assert quiet.exit_code == 0 and quiet.stdout.startswith("No cluster is going on")
    replay = verdict(*MORNING, "--replay", "2024-06-23", "--max-duration", 21, "--max-radius", 20)
    assert [alarm["new"] for alarm in replay["alarms"]] == [True, False, False, False, False]
    scanned = verdict(*MORNING, "--scan", "--prospective", "--max-duration", 3)["clusters"][0]
    assert scanned["start"] >= "2024-06-26" and scanned["end"].startswith("2024-06-28")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--max-duration 7", "--max-duration applies to --scan, --ongoing and --replay"),
        ("--prospective", "--prospective applies to --scan"),
        ("--ongoing --scan", "--scan does not apply to --ongoing"),
        ("--ongoing --dispersion auto", "--dispersion does not apply to --ongoing"),
        ("--ongoing --replay 2024-06-01", "--replay does not apply to --ongoing"),
        ("--history 30", "--history applies to --ongoing and --replay"),
    ],
)
def test_a_flag_of_another_analysis_is_refused(flags, words):
    run = CliRunner().invoke(main, [*map(str, MORNING), *flags.split()])
    assert run.exit_code == 2 and words in run.stderr
