import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from latentclusters import InputError
from latentclusters.cli._executor import chosen_executor
from latentclusters.core import _parallel
from latentclusters.core._parallel import ordered_map

UNGUARDED = """
import os, time
from latentclusters.core._parallel import ordered_map
print("ran")
def work(i):
    time.sleep(1.1 * (i == 0))
    return i, os.getpid(), os.environ.get("OMP_NUM_THREADS")
for executor in (None, 2):
    done = list(ordered_map(work, range(9), executor))
    assert [row[0] for row in done] == list(range(9))
assert all(pid != os.getpid() and threads == "1" for _, pid, threads in done)
"""


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "ran\n", "")


def test_tasks_are_read_only_a_little_ahead():
    endless = itertools.count()
    with ThreadPoolExecutor(2) as pool:
        assert list(itertools.islice(ordered_map(str, endless, pool), 20)) == [str(i) for i in range(20)]
        assert pool.submit(int).result() == 0
    assert next(endless) <= 28


@pytest.mark.parametrize("executor", ["serial", None, 2])
def test_a_task_s_error_reaches_the_caller(executor):
    with pytest.raises(ValueError, match="invalid literal"):
        list(ordered_map(int, ["1", "x", *["2"] * 20], executor))


@pytest.mark.parametrize("executor", ["fast", 0, True, 1.5, ThreadPoolExecutor])
def test_bad_executors(executor):
    with pytest.raises(InputError, match="executor|workers"):
        ordered_map(int, [], executor)


def test_options_that_conflict():
    with pytest.raises(InputError, match="not both"), chosen_executor({"workers": 2, "scheduler": "x"}):
        pass


@pytest.mark.parametrize(("worth", "processes"), [(1e9, 1), (-1, 2)])
def test_helpers_take_the_last_tasks_once_the_work_proves_long(worth, processes, monkeypatch):
    monkeypatch.setattr(_parallel, "_WORTH_A_POOL", worth)
    order, pids = zip(*_parallel.helped_map(lambda i: (i, os.getpid()), range(9), 2), strict=True)
    assert order == tuple(range(9)) and pids[0] == os.getpid() and len(set(pids)) == processes
