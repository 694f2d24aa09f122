"""Every command reads every form of a table, and finds the same in each."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import latentclusters as lc
from latentclusters.cli import main

DAYS = np.arange(120)
TABLE = pd.DataFrame(
    {
        "series": "north",
        "date": (pd.Timestamp("2021-01-01") + pd.to_timedelta(DAYS, "D")).strftime("%Y-%m-%d"),
        "cases": np.random.default_rng(0).poisson(np.where(abs(DAYS - 70) < 5, 30, 10)),
    }
)
TEXT = TABLE.to_csv(index=False, lineterminator="\n")
FEATURES = [
    {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": [5, 45]}}
    for row in TABLE.to_dict("records")
]
FORMS = {
    "titled.csv": lambda path: path.write_text(f"Daily cases\nProvisional\n\n{TEXT}\nSource: the registry\n"),
    "commented.csv": lambda path: path.write_text(f"# {TEXT}"),
    "european.csv": lambda path: path.write_bytes(
        TEXT.replace(",", ";").replace("\n", "\r\n").encode("utf-16")
    ),
    "spaced.txt": lambda path: path.write_text(TEXT.replace(",", "   ")),
    "book.xlsx": lambda path: TABLE.to_excel(path, index=False, startrow=2),
    "table.parquet": TABLE.to_parquet,
    "map.geojson": lambda path: path.write_text(
        json.dumps({"type": "FeatureCollection", "features": FEATURES})
    ),
}
COMMANDS = {
    "temporal": (["--scan", "--replicates", "19"], "clusters"),
    "blocks": ([], "blocks"),
    "screen": (["--value", "cases", "--workers", "1"], "table"),
}


def found(command, path):
    flags, key = COMMANDS[command]
    done = CliRunner().invoke(main, [command, str(path), *flags, "--json"])
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)[key]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("command", COMMANDS)
def test_the_same_answer_from_every_form(command, form, tmp_path):
    (tmp_path / "plain.csv").write_text(TEXT)
    FORMS[form](tmp_path / form)
    assert found(command, tmp_path / form) == found(command, tmp_path / "plain.csv") != []


def rows(names=("A", "B"), end="\n"):
    return "".join(f"{name},{i},{np.sin(i * i):.3f}{end}" for name in names for i in range(100))


HEADER = "series,time,value\n"
AWKWARD = {
    "names like footnotes": HEADER + rows(["A", "Site: B"]),
    "names like comments": HEADER + rows(["# 1", "# 2"]),
    "many comments": "# a remark\n" * 130 + HEADER + rows(),
    "a quotation mark in a comment": '# a, "b\n' + HEADER + rows(),
    "remarks of two lines": "series,time,value,remark\n" + rows(end=',"checked\n1, 2, 3, 4"\n'),
    "a huge remark": "series,time,value,remark\n"
    + rows(["A"]).replace("\n", f",{'z' * 140_000}\n", 1)
    + rows(["B"]),
    "names that repeat": "series,time,value,q,q,q (2)\n" + rows(end=",1,2,3\n"),
    "a piece of empty rows": HEADER + rows() + ",,\n" * 100_000,
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_the_screen_reads_every_observation(kind, tmp_path):
    (path := tmp_path / "series.csv").write_text(AWKWARD[kind])
    assert lc.screen(path, executor=1).table.n.tolist() == [100, 100]


def test_the_screen_counts_a_last_row_without_a_value(tmp_path):
    (path := tmp_path / "series.txt").write_text((HEADER + rows() + "B,NA,NA\n").replace(",", " "))
    assert lc.screen(path, executor=1).table.missing.to_dict() == {"A": 0, "B": 1}


def test_the_screen_ignores_other_columns_and_refuses_no_rows(tmp_path):
    table = pd.concat([TABLE, TABLE.cases.rename("q"), TABLE.cases.rename("q")], axis=1)
    assert lc.screen(table, value="cases", executor=1).table.n.tolist() == [120]
    (path := tmp_path / "series.csv").write_text(HEADER)
    with pytest.raises(lc.InputError, match="has no rows"):
        lc.screen(path)


@pytest.mark.parametrize(
    ("name", "text", "columns", "length"),
    [
        ("a.csv", ",area,1,2,3\n,a,4,5,6\n,b,7,8,9\n", ["area", "1", "2", "3"], 2),
        ("a.txt", "# day cases\n1 1 5\n2 2 6\n3 3 7\nSource: ministry\n", ["#", "day", "cases"], 3),
        ("a.txt", "# day cases\n1 5\n2 6\n3 7\n", ["day", "cases"], 3),
        ("a.csv", "site,cases\nSite: A,0\nSite: B,1\nSite: C,2\nSource: census,2020\n", ["site", "cases"], 3),
        ("a.json", "day,cases\n1,5\n2,6\n", ["day", "cases"], 2),
        (
            "a.csv",
            HEADER + rows(["Site: A", "Site: B"]) + "Source: ministry\n",
            ["series", "time", "value"],
            200,
        ),
    ],
)
def test_columns_keep_their_names_and_rows(name, text, columns, length, tmp_path):
    (tmp_path / name).write_text(text)
    table = lc.read_table(tmp_path / name)
    assert (list(table), len(table)) == (columns, length)
