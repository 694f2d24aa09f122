"""The shipped classifier. `python benchmarks/screening_classifier.py` trains it anew and overwrites its file.

It learns from equally many simulated events and periodic series of each length, those that pass the screen at a
false-discovery rate of 1e-4. As a topic, this reports its ten-fold cross-validated AUC, and how it does on fresh
series from the same simulator. Real variable series are more varied than these, so expect less of it on them.
"""

from dataclasses import replace
from pathlib import Path

import pandas as pd

import latentclusters as lc
from latentclusters.screening._classifier import area_under_curve

EACH = 400
LENGTHS = (60, 125, 250, 500, 1000, 2000)


def screened(points, seed):
    data, truth = lc.screening.simulate(events=EACH, periodic=EACH, points=points, seed=seed)
    table = lc.screen(data, fdr=1e-4).table.assign(is_event=truth == "event")
    return table.rename(index=lambda name: f"{points}-{name}")


def train():
    table = pd.concat(screened(points, seed) for seed, points in enumerate(LENGTHS))
    classifier = lc.screening.Classifier.train(table, table.is_event)
    return replace(
        classifier, trained_on=classifier.trained_on.replace("other", "periodic") + ", all simulated"
    )


def measure():
    shipped = lc.screening.Classifier.load()
    yield f"cross-validated AUC, on {shipped.trained_on}", shipped.auc, "", "paper: 0.991"
    for points in (125, 1000):
        table = screened(points, 100 + points).query("passed")
        name, truth = f"{len(table)} fresh series of {points} points", table.is_event.to_numpy()
        yield f"{name}: AUC", area_under_curve(table.event_probability.to_numpy(), truth), "", ""
        yield f"{name}: classified rightly", 100 * ((table.event_probability >= 0.5) == truth).mean(), "%", ""


if __name__ == "__main__":
    train().save(Path(lc.screening.__file__).with_name("classifier.json"))
