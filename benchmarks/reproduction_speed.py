"""Wall time of `latentclusters reproduce --quick` on all cores, kernels compiled, and what it implies for the full run.

The full run does the same work on 15 times the data sets in time and 30 times those in space, so its time is an
extrapolation, and a high one, since it multiplies the start-up too.
"""

import subprocess
import sys
import tempfile

from _tools import seconds


def timed(*flags):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "latentclusters", "reproduce", "--folder", folder, *flags]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1) / 60


def measure():
    timed("--data-sets", "2")
    time, space = (timed("--quick", "--part", part) for part in ("time", "space"))
    yield "reproduce --quick", time + space, "min", "<= 3"
    yield "reproduce, extrapolated", 15 * time + 30 * space, "min", "<= 60"
