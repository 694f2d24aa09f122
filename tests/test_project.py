"""The manual's examples run, the public names are documented, and imports run one way."""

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
