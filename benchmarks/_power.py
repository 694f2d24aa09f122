"""What the temporal and the spatial comparison with the scan statistic share.

Power is at true size 0.05. Each method's statistic is computed on the same data sets, and compared with its
own 95th percentile in one large null sample; ties at that percentile are split so that the size is exact.

The other figures come from `detect` on the data sets of `latentclusters reproduce`, continued to a larger
number. Set LATENTCLUSTERS_STUDIES to a folder to share finished data sets with that command, and to resume.
Delete its `*.detect.*` and `*.alarm.*` files after changing `detect`.
"""

import math
import os
from dataclasses import replace

import numpy as np

from latentclusters.core._parallel import ordered_map
from latentclusters.core.check import generator
from latentclusters.detection._part import BATCH
from latentclusters.detection._search import Limits
from latentclusters.inference._estimate import Options
from latentclusters.studies._cells import published
from latentclusters.studies._designs import PUBLISHED_DATA_SETS
from latentclusters.studies._runner import run
from latentclusters.studies._scenarios import seeds

LEVEL = 0.05
DETECT = Options(direction="high", open_ends=True)  # the defaults of `detect`
SCAN = Limits("high", 0.5, 2)  # the defaults of `scan`


def statistics(task):
    """Rows of (detect, scan). A scenario without clusters is drawn by the methods' own null samplers."""
    name, scenario, count = task
    rng = generator(0, scenario.n)
    if scenario.clusters == ():
        search = scenario.model(scenario.simulate())._search
        averaged = np.concatenate(list(search.test(None, DETECT).batches(-(-count // BATCH) * BATCH, rng)))
        largest = np.concatenate(list(search.scanner(SCAN).test.batches(count, rng)))
        return np.column_stack([averaged[:count], largest])
    searches = (scenario.model(scenario.simulate(seeds(0, name, i)[0]))._search for i in range(count))
    return np.array([(s.test(None, DETECT).observed(), s.scanner(SCAN).test.observed()) for s in searches])


def rejected(values, null):
    cut = np.quantile(null, 1 - LEVEL, axis=0, method="higher")

    def above_and_tied(x):
        tied = np.isclose(x, cut, rtol=1e-9, atol=0)
        return (x > cut) & ~tied, tied

    (above, tied), (null_above, null_tied) = above_and_tied(values), above_and_tied(null)
    return above + tied * (LEVEL - null_above.mean(axis=0)) / null_tied.mean(axis=0)


def power_rows(scenarios, groups, data_sets, null_sets):
    """`groups` name the lists of scenarios over which `detect` must lead on average."""
    null_of = {name: replace(scenario, clusters=()) for name, scenario in scenarios.items()}
    tasks = {null: ("null", null, null_sets) for null in null_of.values()}
    tasks |= {name: (name, scenario, data_sets) for name, scenario in scenarios.items()}
    values, leads = dict(zip(tasks, ordered_map(statistics, tasks.values()), strict=True)), {}
    for name in scenarios:
        detect, scan = 100 * rejected(values[name], values[null_of[name]]).mean(axis=0)
        leads[name] = detect - scan
        yield f"power, {name}, detect", detect, "%", ""
        yield f"power, {name}, scan", scan, "%", ""
    yield (
        f"least lead over the scan statistic ({min(leads, key=leads.get)})",
        min(leads.values()),
        "points",
        ">= -3",
    )
    for group, names in groups.items():
        yield f"mean lead, {group}", np.mean([leads[name] for name in names]), "points", ">= 5"


def verdict_rows(design, data_sets, right_k, coverage):
    """The number of clusters, accuracy and coverage. `right_k` is a target or None; `coverage` says if it has one.

    Accuracy must reach the published median-based mean less two standard errors, its and ours together.
    Coverage is among the data sets with the right number of clusters.
    """
    (rows,) = run([design.arms(data_sets, 0)["detect"]], None, os.environ.get("LATENTCLUSTERS_STUDIES"))
    name, right = design.name, rows[rows.k == design.k]
    yield (
        f"{name}: right number of clusters",
        100 * len(right) / len(rows),
        "%",
        f">= {right_k}" if right_k else "",
    )
    yield f"{name}: too many clusters", 100 * (rows.k > design.k).mean(), "%", "<= 7" if design.k == 1 else ""
    cells = published().set_index(["setting", "k", "method", "measure", "statistic"]).published
    for measure in ("sensitivity", "ppv"):
        values, theirs = (
            100 * rows[measure].dropna(),
            cells[design.setting, design.k, "median", measure, "mean"],
        )
        error = values.std() * math.sqrt(1 / len(values) + 1 / PUBLISHED_DATA_SETS[design.part])
        yield (
            f"{name}: mean {measure} (published {theirs:g})",
            values.mean(),
            "%",
            f">= {theirs - 2 * error:.1f}",
        )
        yield f"{name}: mean {measure} when the number is right", 100 * right[measure].mean(), "%", ""
    for column in right.filter(like="covers_") if coverage else ():
        _, what, j = column.split("_")
        yield f"{name}: 95% interval covers {what} {j}", 100 * right[column].mean(), "%", "90-99"
