"""The manual's examples run, the public names are documented, and imports run one way."""

import ast
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import latentclusters as lc
from latentclusters.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = ["geometry", "samplers", "inference", "models", "_scan", "studies", "_cli"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), names)
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if (
            line.startswith("latentclusters ")
            and " reproduce" not in line
            and ("data/" in line or "demo" in line)
        ):
            run = CliRunner().invoke(main, shlex.split(line, comments=True)[1:])
            assert run.exit_code == 0, f"{line}\n{run.output}"
    for target in re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs" / "interface.md").read_text("utf-8")
    modules = [value for name in lc.__all__ if inspect.ismodule(value := getattr(lc, name))]
    names = {name for module in [lc, *modules] for name in module.__all__}
    assert [name for name in names if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_run_one_way(layer):
    higher = {*LAYERS[LAYERS.index(layer) + 1 :], "_readers"}
    for path in (ROOT / "latentclusters" / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                assert (node.module or node.names[0].name).split(".")[0] not in higher, path
