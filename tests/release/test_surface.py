"""Whatever a release offered is still there: names, arguments, flags, JSON keys and table columns."""

import json

import pytest
import recording

import latentclusters as lc

RELEASED = json.loads((recording.HERE / "surface.json").read_text())


def accepts(now, released):
    """Whether every call that suits the `released` arguments suits those of `now`, with the same defaults."""

    def by_position(arguments):
        return [text for text in arguments if not text.endswith("(keyword)") and text[0] != "*"]

    required = [text for text in now if "=" not in text and text[0] != "*"]
    kept = {text.removesuffix(" (keyword)") for text in released} <= {
        t.removesuffix(" (keyword)") for t in now
    }
    in_order = by_position(now)[: len(by_position(released))] == by_position(released)
    return kept and in_order and set(required) <= set(released)


@pytest.mark.parametrize(
    ("now", "verdict"),
    [
        (["a", "b=1", "d=0", "c=2 (keyword)"], True),
        (["a", "b=2", "c=2 (keyword)"], False),
        (["a", "d=0", "b=1", "c=2 (keyword)"], False),
        (["a", "b=1 (keyword)", "c=2 (keyword)"], False),
        (["a", "b=1", "c=2 (keyword)", "d (keyword)"], False),
        (["a", "b=1"], False),
    ],
)
def test_what_counts_as_a_break(now, verdict):
    assert accepts(now, ["a", "b=1", "c=2 (keyword)"]) is verdict


def test_names_and_signatures():
    now = recording.names()
    assert [name for name in RELEASED["names"] if name not in now] == []
    assert {name: now[name] for name, was in RELEASED["names"].items() if not accepts(now[name], was)} == {}


def test_what_instances_and_errors_offer():
    model = lc.TemporalModel.from_counts([3, 1])
    assert (model.n, model.null_loglik) == (4, pytest.approx(-1.386294))
    assert issubclass(lc.InputError, ValueError)
    assert issubclass(lc.DataWarning, UserWarning) and issubclass(lc.ConvergenceWarning, UserWarning)
    test = recording.result_of("exact selection").best.lrt()
    assert {"statistic", "p_value", "df", "direction"} <= set(dir(test))


def test_flags():
    now = recording.flags()
    assert [flag for flag in RELEASED["flags"] if flag not in now] == []
    for flag, (form, choices) in RELEASED["flags"].items():
        assert now[flag][0] == form and set(choices) <= set(now[flag][1]), flag
    assert [flag for flag, (form, _) in now.items() if form[3] and flag.split()[0] in _commands()] == [
        flag for flag, (form, _) in RELEASED["flags"].items() if form[3]
    ]


def _commands():
    return {flag.split()[0] for flag in RELEASED["flags"]}


@pytest.mark.parametrize("run", RELEASED["outputs"])
def test_json_keys_and_table_columns(run):
    now = recording.outputs(run)
    for table, columns in RELEASED["outputs"][run].items():
        assert [name for name in now[table] if name in columns] == columns, table
    assert all(isinstance(note, str) for note in getattr(recording.result_of(run), "notes", ()))
