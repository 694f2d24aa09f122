"""Files of measurements, as instruments and numpy.savetxt write them, in Bayesian blocks and the screen."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from made_up import quiet, refused

import latentclusters as lc
from latentclusters.cli import main

pytestmark = quiet
TIME = 50.5 + np.arange(80)
LEVEL = (np.repeat([3.0, 5.0], 40) + np.random.default_rng(0).normal(0, 0.2, 80)).round(3)
ROWS = [f"{time} {level} 0.2" for time, level in zip(TIME, LEVEL, strict=True)]
MEANS = pytest.approx(lc.bayesian_blocks(TIME, LEVEL, 0.2, "measures").blocks["mean"].tolist())
FORMS = {
    "hash": ["# mjd flux err", *ROWS],
    "comments above": ["# Field 7, seen by the small telescope", "# gain = 2.1", "#mjd flux err", "#", *ROWS],
    "comments within": [
        "mjd flux err",
        *ROWS[:30],
        '# clouds came up, as the "log of the night says',
        "#80.0 99 0.2",
        *ROWS[30:],
        "# end",
    ],
    "remarks": ["# mjd flux err", *ROWS[:9], f"{ROWS[9]} # thin cloud all night", *ROWS[10:]],
    "joined": ["# mjd flux err", *ROWS[:50], "# mjd flux err", *ROWS[50:]],
    "joined with commas": [
        row.replace(" ", ",") for row in ["mjd flux err", *ROWS[:9], "mjd flux err", *ROWS[9:]]
    ],
}


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--json"])


def means(*arguments):
    done = run("blocks", *arguments)
    assert done.exit_code == 0, done.output
    return [block["mean"] for block in json.loads(done.stdout)["blocks"]]


def screened(data, **options):
    return lc.screen(data, executor=1, **options).table.sort_index()


def statistic(time=TIME, value=LEVEL):
    return pytest.approx(
        screened(pd.DataFrame({"series": "a", "time": time, "value": value})).statistic.iloc[0]
    )


@pytest.mark.parametrize("form", FORMS)
def test_headers_comments_and_joined_files(write, form):
    path = write("\n".join(FORMS[form]), "star.dat")
    assert means(path, "--sigma", "err") == MEANS
    assert (table := screened(path)).n.to_dict() == {"star": 80}
    assert table.statistic.iloc[0] == statistic()


def test_a_number_that_could_be_a_column_is_not_guessed(write):
    arguments = write("\n".join(ROWS), "star.dat"), "--time", 1, "--value", 2
    assert (
        "--sigma-column 3" in (done := run("blocks", *arguments, "--sigma", 3)).output and done.exit_code == 2
    )
    assert means(*arguments, "--sigma-column", 3) == MEANS
    assert means(*arguments, "--sigma", "3.0") == pytest.approx([LEVEL.mean()], abs=1.1)
    assert screened(arguments[0], time="1", value="2", series="none").statistic.iloc[0] == statistic()


@pytest.mark.parametrize("header", [[], ["depth"], ["# depth"]])
def test_a_lone_column_of_values(write, header):
    path = write("\n".join([*header, *map(str, LEVEL)]), "depth.txt")
    assert means(path, "--sigma", 0.2) == MEANS
    assert screened(path).statistic.iloc[0] == statistic()


def test_a_code_for_a_missing_value_is_no_measure(write):
    path = write("\n".join(["time flux err", *ROWS, "200 -999.99 0.2"]), "star.dat")
    assert "a code for a missing value" in run("blocks", path, "--sigma", "err").output
    assert means(path, "--sigma", "err", "--drop-incomplete") == MEANS
    assert screened(path)[["n", "missing"]].to_numpy().tolist() == [[80, 1]]


def test_two_bands_are_not_one_series(write):
    one = pd.DataFrame({"time": TIME, "flux": LEVEL, "band": "r"})
    path = write(pd.concat([one, one.assign(flux=LEVEL + 9, band="g")]))
    assert "--where 'band=r'" in run("blocks", path, "--sigma", 0.2).output
    assert means(path, "--sigma", 0.2, "--where", "band=r") == MEANS
    with refused("several series.*--series"):
        screened(path)
    assert screened(path, series="band").n.to_dict() == {"g": 80, "r": 80}
    assert screened(path, where="band=r").statistic.iloc[0] == statistic()


def test_the_screen_takes_a_series_several_files_or_a_folder(write, tmp_path):
    files = [
        write("\n".join(FORMS["hash"]), "a.dat"),
        write(pd.DataFrame({"t": TIME, "y": LEVEL**2}), "b.csv"),
    ]
    expected = {"a": statistic(), "b": statistic(value=LEVEL**2)}
    assert screened(pd.Series(LEVEL, TIME, name="a")).statistic.to_dict() == {"a": expected["a"]}
    assert screened(files).statistic.to_dict() == expected
    assert run("screen", *files, "--workers", 1).exit_code == 0
    write("About these curves", "README.md")
    write("", "c.dat")
    (tmp_path / "d.dat.gz").write_bytes(gzip.compress(files[0].read_bytes()))
    result = lc.screen(tmp_path, executor=1)
    assert result.table.statistic.dropna().to_dict() == expected | {"d": expected["a"]}
    assert "empty" in result.table.problem["c"] and "README.md" in " ".join(result.notes)


def test_joined_files_with_their_columns_in_another_order(write):
    later = [" ".join(np.array(row.split())[[0, 2, 1]]) for row in ROWS[50:]]
    path = write("\n".join(["# mjd flux err", *ROWS[:50], "# mjd err flux", *later]), "star.dat")
    assert means(path, "--sigma", "err") == MEANS
    with refused("line 52: the columns change their order"):
        screened(path)


def test_measures_are_not_events(write):
    assert "--value 'flux' --sigma 'err'" in run("blocks", write("\n".join(FORMS["hash"]), "star.dat")).output


def test_a_name_that_files_share_does_not_join_them(write):
    files = [
        write(pd.DataFrame({"time": TIME, "value": LEVEL, "source": "ZTF"}), f"{name}.csv") for name in "ab"
    ]
    assert screened(files).n.to_dict() == {"a": 80, "b": 80}
    assert screened(files, series="source").n.to_dict() == {"ZTF": 160}


def test_labels_that_take_turns_matter_if_their_values_differ():
    table = pd.DataFrame({"series": "a", "time": TIME, "value": LEVEL, "band": ["g", "r"] * 40})
    table["status"] = ["active", "idle", "idle", "idle"] * 20
    assert screened(table).statistic.iloc[0] == statistic()
    with refused("--where 'band=g'"):
        screened(table.assign(value=LEVEL + [0, 4] * 40))


def test_a_surplus_number_is_a_problem_of_its_series(write):
    path = write("\n".join(["mjd flux err", *ROWS, "200 4.0 0.2 7"]), "star.dat")
    assert screened(path).problem["star"] == "line 82: more values than columns"
