"""Clocks, a memory gauge and the folder of real data, for the benchmarks."""

import multiprocessing
import os
import re
import statistics
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

REAL_DATA = Path(os.environ.get("LATENTCLUSTERS_DATA", Path(__file__).parents[2] / "shared" / "data"))


def seconds(work, repeats=3, clock=time.perf_counter):
    """The median time of `work()`. Run it once beforehand, to load the kernels."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def alarm_of(model, rng):
    """Whether `detect` reports a cluster, without the cost of its fit."""
    from latentclusters.inference._estimate import Options

    return model._search.test(None, Options(direction="high", open_ends=True)).p_value(199, rng) <= 0.05


def cost(command, folder, **environment):
    """The CPU seconds and the peak memory in GB of a command (Linux)."""
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
    process = subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | threads | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed in {folder}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20


def _gauged(work, arguments):
    return work(*arguments), peak_memory()


def peak_memory():
    """Of this process, in GB (Linux)."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**20


def in_fresh_process(work, *arguments):
    """What `work(*arguments)` returns in a process of its own, and that process's peak memory in GB (Linux)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_gauged, work, arguments).result()


def outcomes(trial, tasks, *arguments):
    """`trial(task, *arguments)` for each task, on all cores."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(trial, tasks, *([value] * len(tasks) for value in arguments), chunksize=10))


def percent(trial, count, *arguments):
    """The mean of `trial(seed, *arguments)` over `count` seeds, in percent."""
    found = outcomes(trial, range(count), *arguments)
    if isinstance(found[0], tuple):
        return [100 * statistics.fmean(column) for column in zip(*found, strict=True)]
    return 100 * statistics.fmean(found)
