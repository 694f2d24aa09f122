"""Saved results."""

import importlib
import inspect
import io
import json
import os
import pickle
import pkgutil
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import latentclusters as lc
from latentclusters.results._result import Result

SAVED = Path(__file__).parents[1] / "saved"
FILES = sorted(SAVED.glob("*.v1.lc"))


def result_classes(kind=Result):
    for child in kind.__subclasses__():
        if child.__module__.startswith("latentclusters.") and not inspect.isabstract(child):
            yield child
        yield from result_classes(child)


def test_every_kind_of_result_has_a_tag_and_a_saved_file():
    for module in pkgutil.walk_packages(lc.__path__, "latentclusters."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    kinds = set(result_classes())
    assert {kind for kind in kinds if "_tag" not in vars(kind)} == set()
    assert kinds == {type(lc.load(path)) for path in FILES}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_version_1_files_load_and_show(path):
    result = lc.load(path)
    assert result.to_csv().splitlines() == path.with_suffix(".csv").read_text("utf-8-sig").splitlines()
    assert json.loads(result.to_json(), parse_constant=pytest.fail)["version"] == "0.1.0"
    assert re.search("data:image/png|<svg", result.report())
    assert "<table" in result._repr_html_()


@pytest.mark.parametrize("name", ["detection-in-space", "detection-in-space-time"])
def test_a_released_map_has_members_by_position(name, tmp_path):
    result = lc.load(SAVED / f"{name}.v1.lc")
    members, outline = result.to_geopandas("members"), result.to_geopandas().geometry[0]
    assert members.observed.sum() == result.fit.n and members.id.isna().all() and result.places is None
    assert (members.cluster == 1).tolist() == members.within(outline).tolist()
    result.to_file(tmp_path / "members.gpkg", "members")


@pytest.mark.parametrize("name", ["detection", "fit", "scan"])
def test_a_released_series_has_members_by_row(name):
    result = lc.load(SAVED / f"{name}.v1.lc")
    np.testing.assert_array_equal(result.members.probability, result.membership)
    assert result.members.cluster.sum() == (result.clusters.end - result.clusters.start)[0].days / 7 + 1


def test_a_loaded_result_is_as_before(tmp_path):
    result = lc.read_temporal(SAVED.parents[1] / "data" / "samples" / "line_list.csv").detect(
        1, replicates=99
    )
    result.save(tmp_path / "result.lc")
    loaded = lc.load(tmp_path / "result.lc")
    assert (loaded.summary(), loaded.fit.summary()) == (result.summary(), result.fit.summary())
    assert loaded.report() == result.report()  # the picture too, byte for byte
    pd.testing.assert_frame_equal(loaded.clusters, result.clusters)
    np.testing.assert_array_equal(loaded.membership, result.membership)


def test_pandas_types_survive(tmp_path):
    days = pd.to_datetime(["2020-03-28", "2020-03-29", "2020-03-31"])
    columns = {
        "zoned": days.tz_localize("Europe/Paris"),
        "period": days.to_period("M"),
        "gap": days - days[0],
    }
    columns |= {"kind": pd.Categorical(["b", "a", None], ["b", "a"], True), "count": pd.array([1, None, 3])}
    columns |= {"text": ["é", None, "$"], 7: [np.inf, np.nan, 0.1], "mixed": [1, "a", (2, pd.NaT)]}
    table = pd.DataFrame(columns, pd.MultiIndex.from_arrays([list("aab"), days], names=["g", None]))
    settings = {"$": days[0], 1: (np.float32(0.5), -np.inf, 2**64 - 1), "empty": table[:0]}
    replace(lc.load(SAVED / "scan.v1.lc"), clusters=table, settings=settings).save(tmp_path / "odd.lc")
    loaded = lc.load(tmp_path / "odd.lc")
    pd.testing.assert_frame_equal(loaded.clusters, table)
    pd.testing.assert_frame_equal(loaded.settings.pop("empty"), settings.pop("empty"))
    assert loaded.settings == settings


def edited(old=b"", new=b"", **files):
    stream = io.BytesIO()
    with zipfile.ZipFile(SAVED / "scan.v1.lc") as source, zipfile.ZipFile(stream, "w") as archive:
        for name in source.namelist():
            content = source.read(name).replace(old, new) if name == "result.json" else source.read(name)
            archive.writestr(name, files.get(name, content))
    return stream.getvalue()


def pickled_array():
    np.save(stream := io.BytesIO(), np.array([{}], object), allow_pickle=True)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "not a saved"),
        (lambda: pickle.dumps({}), "not a saved"),
        (lambda: (SAVED.parents[1] / "data" / "samples" / "weekly.xlsx").read_bytes(), "not a saved"),
        (lambda: edited()[:-30], "cut short"),
        (lambda: edited()[:2000], "cut short"),
        (lambda: edited(b'"k": 1, ', b""), "damaged"),
        (lambda: edited(**{"0.npy": pickled_array()}), "damaged"),
        (lambda: edited(b'"format_version": 1', b'"format_version": 2'), "newer"),
        (lambda: edited(b'"$": "scan"', b'"$": "pathlib.Path"'), "newer"),
        (lambda: edited(b'"p_value":', b'"novelty": 1, "p_value":'), "newer"),
    ],
)
def test_bad_files_get_a_clear_error(tmp_path, content, message):
    (tmp_path / "bad.lc").write_bytes(content())
    with pytest.raises(lc.InputError, match=f"bad.lc .*{message}"):
        lc.load(tmp_path / "bad.lc")


def test_a_result_keeps_the_version_that_computed_it(tmp_path):
    (tmp_path / "old.lc").write_bytes(edited(b'"0.1.0"', b'"0.0.7"'))
    lc.load(tmp_path / "old.lc").save(tmp_path / "again.lc")
    assert json.loads(lc.load(tmp_path / "again.lc").to_json())["version"] == "0.0.7"


@pytest.mark.parametrize("method", ["save", "to_csv", "to_json", "report"])
def test_an_interrupted_write_leaves_the_old_file_whole(tmp_path, monkeypatch, method):
    def interrupt(_):
        raise KeyboardInterrupt

    (path := tmp_path / "output").write_text("as it was")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        getattr(lc.load(SAVED / "scan.v1.lc"), method)(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["as it was"]
