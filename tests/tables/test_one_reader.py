"""Every command reads every form of a table, and finds the same in each."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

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
