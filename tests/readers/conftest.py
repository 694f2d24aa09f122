import json

import pandas as pd
import pytest


@pytest.fixture
def write(tmp_path):
    def write(content, name="cases.csv"):
        if isinstance(content, pd.DataFrame):
            satscan = not name.endswith(".csv")
            content = content.to_csv(index=False, header=not satscan, sep=" " if satscan else ",")
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return tmp_path / name

    return write
