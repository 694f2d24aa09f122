"""A kernel runs the machine code that was made for its arguments' types, with or without numba's compiler."""

import itertools
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numba
import numpy as np
import pytest

from latentclusters.core import _kernel_compiler, _kernels
from latentclusters.core._kernels import kernel
from latentclusters.core._simd import simd_exp

PROGRAM = """
import sys
from typing import NamedTuple
import numpy as np
from latentclusters.core._kernels import kernel

class Draws(NamedTuple):
    values: np.ndarray
    total: float

@kernel
def draw(size, rng):
    if size < 0:
        raise ValueError("a negative size")
    values = np.empty(size)
    for i in range(size):
        values[i] = np.exp(rng.random())
    return Draws(values, values[0] + values[1])

found = draw(2, np.random.default_rng(0))
assert np.allclose(found.values, np.exp(np.random.default_rng(0).random(2))) and found.total == sum(found.values)
try:
    draw(-1, np.random.default_rng(0))
except ValueError as error:
    print(error, "numba" in sys.modules)
import numba
assert numba.njit(lambda values: values + np.zeros(2))(found.values)[1] == draw(2, np.random.default_rng(0))[0][1]
"""


class Pair(NamedTuple):
    first: float
    second: float


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(_kernels, "_IN_USE", [])


def corner(values, shift=0):
    return values[0, 1] + shift


def test_values_that_numba_tells_apart_never_share_machine_code():
    table = np.zeros((3, 4))
    arrays = [table, table.T, table[:, ::2], table[0], table[:, 0], table[:1], np.broadcast_to(table, (3, 4))]
    arrays += [table.astype(kind) for kind in ("f4", "i8", "u8", "i4", "?", "M8[D]", "M8[s]")]
    scalars = [1, 2**63, 1.0, True, None, np.float64(1), np.float32(1), np.int64(1), np.uint8(1), np.True_]
    values = [*arrays, *scalars, (1, 1), (1.0, 1.0), (1.0, 1.0, 1.0), Pair(1.0, 1.0), Pair(1, 1.0), ((1, 1),)]
    for one, other in itertools.combinations(values, 2):
        alike = repr(_kernels._kind(one)) == repr(_kernels._kind(other))
        assert alike == (numba.typeof(one) == numba.typeof(other)), (one, other)


def test_each_layout_and_type_is_read_rightly():
    table, read = np.arange(12.0).reshape(3, 4), kernel(corner)
    assert [read(table), read(table.T), read(table.astype(int)), read(table, shift=2)] == [1, 4, 1, 3]


def test_threads_that_call_at_once_compile_once():
    read, before = kernel(corner), len(_kernels._IN_USE)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, [np.ones((2, 2))] * 4, range(4))) == [1, 2, 3, 4]
    assert len(_kernels._IN_USE) == before + 1


def test_kept_code_returns_and_raises_without_numba_and_leaves_numba_usable(tmp_path):
    (tmp_path / "script.py").write_text(PROGRAM)
    command = [sys.executable, "-c", "import script"]
    runs = [subprocess.run(command, cwd=tmp_path, capture_output=True, text=True) for _ in range(2)]
    assert [(run.returncode, run.stdout) for run in runs] == [
        (0, "a negative size True\n"),
        (0, "a negative size False\n"),
    ], runs


def test_a_numba_with_other_internals_still_runs_kernels(monkeypatch):
    monkeypatch.delattr(_kernel_compiler.environment, "lookup_environment")
    with pytest.warns(UserWarning, match="cannot be kept"):
        assert kernel(lambda x: 2 * simd_exp(x))(1.0) == pytest.approx(2 * np.e)


def test_a_mistake_in_a_kernel_is_reported():
    with pytest.raises(numba.TypingError):
        kernel(corner)(1.0)


def test_kernels_travel_to_other_processes_by_name():
    assert pickle.loads(pickle.dumps(simd_exp)) is simd_exp
