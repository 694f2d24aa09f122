"""What a command imports, and `latentclusters compile`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from latentclusters.cli import _compile, main
from latentclusters.core import _kernels
from latentclusters.core._simd import simd_exp

DATA = Path(__file__).parents[2] / "data"
HEAVY = {"numba", "matplotlib", "geopandas", "numpy.f2py.rules"}
HEAVY |= {f"scipy.{name}" for name in ("stats", "optimize", "special", "spatial", "sparse")}
PROGRAM = """
import atexit, json, sys
from latentclusters.cli import main
atexit.register(lambda: print(json.dumps(list(sys.modules)), file=sys.stderr))
main()
"""
PARTS = """
import sys
from latentclusters.cli._imports import import_command
fit = import_command("latentclusters.inference.families._poisson")
places = import_command("latentclusters.cases.space._places")
assert not {"scipy.special", "scipy.spatial", "scipy.sparse", "numpy.f2py.rules"} & set(sys.modules)
tree = places.cKDTree([[0.0, 0.0], [3.0, 4.0]])
assert tree.sparse_distance_matrix(tree, 6).toarray()[0, 1] == 5
from scipy import spatial, special, stats
assert fit.xlogy is special.xlogy and places.cKDTree is spatial.cKDTree and stats.norm.cdf(0) == 0.5
"""


@pytest.mark.parametrize(
    "command", ["spatial samples/areas.csv --shape circle --replicates 39", "screen sensors.csv --workers 1"]
)
def test_a_later_run_imports_no_heavy_module(command, monkeypatch):
    monkeypatch.chdir(DATA)
    first = CliRunner().invoke(main, command.split())
    later = subprocess.run([sys.executable, "-c", PROGRAM, *command.split()], capture_output=True, text=True)
    assert later.returncode == 0 and later.stdout == first.stdout
    assert HEAVY & set(json.loads(later.stderr.splitlines()[-1])) == set()


def test_parts_of_scipy_are_the_real_ones_and_the_rest_still_imports():
    subprocess.run([sys.executable, "-c", PARTS], check=True)


@pytest.fixture
def one_kernel(monkeypatch):
    monkeypatch.setattr(_kernels, "_IN_USE", [])
    monkeypatch.setattr(simd_exp, "forms", {})
    monkeypatch.setattr(_compile, "ANALYSES", [lambda: simd_exp(1.0)])


def test_compile_says_where_the_kernels_are(one_kernel, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    done = CliRunner().invoke(main, ["compile"])
    (file,) = (path for path in tmp_path.rglob("*") if path.is_file())
    assert done.exit_code == 0 and done.stdout.endswith(f" {file.parent}\n")


def test_compile_fails_if_they_cannot_be_kept_there(one_kernel, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    done = CliRunner().invoke(main, ["compile"])
    assert done.exit_code == 1 and "could not be kept" in done.stderr and "NUMBA_CACHE_DIR" in done.stderr
