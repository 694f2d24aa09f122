"""Notes are records: every kind has its words, and no program depends on them."""

import ast
import inspect
import json
import pickle
import re
import string
import zipfile
from pathlib import Path

import numpy as np
import pytest

import latentclusters as lc
from latentclusters.display._notes import CAUTIONS, WORDS


def calls():
    """The kind and the keywords of every `Note(...)` in the package."""
    for path in Path(lc.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Note":
                kind = node.args[0]
                for choice in (kind.body, kind.orelse) if isinstance(kind, ast.IfExp) else (kind,):
                    yield ast.literal_eval(choice), [keyword.arg for keyword in node.keywords]


def test_every_note_has_its_words_and_the_values_for_them():
    made = list(calls())
    assert {kind for kind, _ in made} == set(WORDS) >= CAUTIONS
    for kind, names in made:
        if None in names:  # unpacked from a mapping
            continue
        if callable(form := WORDS[kind]):
            inspect.signature(form).bind(**dict.fromkeys(names))
        else:
            assert {field for _, field, _, _ in string.Formatter().parse(form) if field} <= set(names), kind


def overdispersed():
    with pytest.warns(lc.DataWarning):
        return lc.TemporalModel(np.repeat(range(60), [5, 40] * 30)).detect(max_k=1, replicates=19)


def cautions(result):
    return re.findall(r'<p class="caution">(.*?)</p>', result.report())


def test_a_caution_is_known_by_its_kind_whatever_its_words(monkeypatch, tmp_path):
    monkeypatch.setitem(WORDS, "contradicted", "Reworded.")
    result = overdispersed()
    result.save(tmp_path / "result.lc")
    for same in (result, lc.load(tmp_path / "result.lc"), pickle.loads(pickle.dumps(result))):
        assert "Reworded." in cautions(same)
        assert {type(note) for note in same.notes} == {str} and len(cautions(same)) < len(same.notes)


def test_cautions_in_a_file_that_holds_only_sentences(tmp_path):
    (result := overdispersed()).save(tmp_path / "marked.lc")
    with (
        zipfile.ZipFile(tmp_path / "marked.lc") as marked,
        zipfile.ZipFile(tmp_path / "bare.lc", "w") as bare,
    ):
        head = json.loads(marked.read("result.json"))
        del head["cautions"]
        for name in marked.namelist():
            bare.writestr(name, json.dumps(head) if name == "result.json" else marked.read(name))
    assert cautions(lc.load(tmp_path / "bare.lc")) == cautions(result) != []
