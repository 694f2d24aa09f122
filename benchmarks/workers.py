"""Long analyses with the default `workers` and with one, by the wall clock on two cores; and how soon Ctrl-C ends them.

Each runs in a fresh process with its kernels compiled. Ctrl-C comes after a third of the run on one worker, and after
two thirds on all; the figure is the longer wait until the process has ended.
"""

import hashlib
import signal
import subprocess
import sys
import time
import warnings

import numpy as np
from spatial_speed import areas, case_points, places_by_days

import latentclusters as lc


def series(periods):
    rng = np.random.default_rng(0)
    return lambda: lc.TemporalModel.from_counts(rng.poisson(20 + 5 * np.sin(np.arange(periods) / 8.3)))


def many_series(groups):
    return lambda: {
        i: lc.TemporalModel.from_counts(np.random.default_rng(i).poisson(9, 200)) for i in range(groups)
    }


LEARNED = {"background": "learned", "year_length": 52}
RUNS = {  # the model by its size, a small size that loads the kernels, the real one, and the analysis
    "detect, 500 places by 365 days": (places_by_days, 100, 500, lambda model, w: model.detect(workers=w)),
    "detect, learned, 101 places by 365 days": (
        *(places_by_days, 100, 101),
        lambda model, w: model.detect(background="learned", replicates=399, workers=w),
    ),
    "detect, learned, 5,000 periods": (
        series,
        150,
        5000,
        lambda model, w: model.detect(workers=w, **LEARNED),
    ),
    "fit of three ellipses, 10,000 cases": (
        case_points,
        100,
        10_000,
        lambda model, w: model.fit(3, workers=w),
    ),
    "scan with ellipses, 1,000 areas": (areas, 100, 1000, lambda model, w: lc.scan(model, workers=w)),
    "replay, 200 places, 65 days": (
        *(places_by_days, 100, 200),
        lambda model, w: model.replay(301 if model.n > 1000 else 9, max_duration=7, workers=w),
    ),
    "replay, learned, 900 periods": (
        series,
        120,
        1000,
        lambda model, w: model.replay(101, workers=w, **LEARNED),
    ),
    "batch, 80 series": (many_series, 2, 80, lambda models, w: lc.batch(models, workers=w)),
}


def run(name, workers):
    """In the fresh process: a line when the analysis begins, and then its time and its result's digest."""
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    model_of, small, size, analysis = RUNS[name]
    analysis(model_of(small)(), 1)
    model = model_of(size)()
    print(flush=True)
    start = time.perf_counter()
    result = analysis(model, int(workers) or None)
    print(time.perf_counter() - start, hashlib.sha256(result.to_json().encode()).hexdigest())


def started(name, workers):
    command = [sys.executable, __file__, name, str(workers)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    process.stdout.readline()
    return process


def wait_after_ctrl_c(name, workers, after):
    process = started(name, workers)
    time.sleep(after)
    process.send_signal(signal.SIGINT)
    start = time.perf_counter()
    if not process.wait():
        raise RuntimeError(f"{name} ended before Ctrl-C")
    return time.perf_counter() - start


def measure():
    for name in RUNS:
        (alone, one), (shared, other) = (
            started(name, workers).communicate()[0].split() for workers in (1, 0)
        )
        yield f"{name}: one worker", float(alone), "s", ""
        yield f"{name}: all cores", float(alone) / float(shared), "times as fast", ">= 1.6"
        yield f"{name}: results that differ", one != other, "", "0"
        waits = (
            wait_after_ctrl_c(name, 1, float(alone) / 3),
            wait_after_ctrl_c(name, 0, float(shared) * 2 / 3),
        )
        yield f"{name}: Ctrl-C", max(waits), "s", "<= 1"


if __name__ == "__main__":
    run(*sys.argv[1:])
