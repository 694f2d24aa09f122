"""Measure speed, error rates and power: python benchmarks/run.py [TOPIC ...]

A topic is a module of this folder whose `measure()` yields (what, value, unit, target). Its figures go to
data/benchmarks/TOPIC.csv, from which the tables of docs/benchmarks.md are then rewritten.
"""

import ast
import csv
import importlib
import sys
from pathlib import Path

HERE = Path(__file__).parent
FIGURES, PAGE = HERE.parent / "data" / "benchmarks", HERE.parent / "docs" / "benchmarks.md"
MARK = "<!-- benchmarks/run.py writes the rest of this page -->"
TOPICS = sorted(path.stem for path in HERE.glob("[a-z]*.py") if path.stem != "run")


def measure(topic):
    rows = []
    for what, value, unit, target in importlib.import_module(topic).measure():
        rows.append((what, f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}", unit, target))
        print(f"{topic}: {what}: {rows[-1][1]} {unit}" + f" (target {target})" * bool(target), flush=True)
    if rows:
        with (FIGURES / f"{topic}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([("what", "value", "unit", "target"), *rows])


def section(figures):
    method = ast.get_docstring(ast.parse((HERE / f"{figures.stem}.py").read_text("utf-8")))
    method = method.replace("`_power.py`", "[benchmarks/_power.py](../benchmarks/_power.py)")
    rows = csv.DictReader(figures.read_text("utf-8").splitlines())
    lines = [f"| {row['what']} | {row['value']} {row['unit']} | {row['target']} |" for row in rows]
    return "\n".join(
        [f"## {figures.stem}", "", method, "", "| What | Measured | Target |", "|---|---|---|", *lines]
    )


def main(topics):
    if unknown := set(topics) - set(TOPICS):
        sys.exit(f"Unknown topics {sorted(unknown)}; choose from {TOPICS}")
    for topic in topics or TOPICS:
        measure(topic)
        write_page()


def write_page():
    head = PAGE.read_text("utf-8").partition(MARK)[0]
    sections = [section(figures) for figures in sorted(FIGURES.glob("*.csv"), reverse=True)]
    PAGE.write_text("\n\n".join([head + MARK, *sections]) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
