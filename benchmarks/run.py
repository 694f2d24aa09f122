"""Measure speed and error rates: python benchmarks/run.py [TOPIC ...]

A topic is a module of this folder whose `measure()` yields (what, value, unit, target). Each topic's
figures are printed and written to data/benchmarks/TOPIC.csv.
"""

import csv
import importlib
import sys
from pathlib import Path

HERE = Path(__file__).parent
TOPICS = sorted(path.stem for path in HERE.glob("[a-z]*.py") if path.stem != "run")


def main(topics):
    if unknown := set(topics) - set(TOPICS):
        sys.exit(f"Unknown topics {sorted(unknown)}; choose from {TOPICS}")
    for topic in topics or TOPICS:
        rows = []
        for what, value, unit, target in importlib.import_module(topic).measure():
            rows.append((what, f"{value:.4g}", unit, target))
            print(f"{topic}: {what}: {value:.4g} {unit}" + f" (target {target})" * bool(target), flush=True)
        path = HERE.parent / "data" / "benchmarks" / f"{topic}.csv"
        path.parent.mkdir(exist_ok=True)
        with path.open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([("what", "value", "unit", "target"), *rows])


if __name__ == "__main__":
    main(sys.argv[1:])
