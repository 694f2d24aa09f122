"""`ongoing` and `replay`: looks at a series, period by period."""

from typing import Any

import numpy as np
import pandas as pd

from ...baselines._dispersion import FEWEST_CELLS, checked_dispersion
from ...cases.time._cases import TimeCases
from ...cases.time._values import clock_of_axis
from ...core import InputError, Note, check
from ...core._progress import progress
from ...display._notes import announce, worded
from ...display._time_plot_data import TimePlotData
from ...inference._clusters import cluster_table
from ...inference.families import family_of
from ...results._monitoring import Monitoring
from .._monte_carlo import checked_test
from ._look import look


def monitor(
    cases: TimeCases,
    start: Any,
    level: float,
    replicates: int,
    seed: int,
    dispersion: Any,
    history: Any,
) -> Monitoring:
    """Look at each period from `start`: a label, None for the first with enough history, or ... for the last."""
    line, labels, fewest = cases.timeline, cases.axis.labels, FEWEST_CELLS
    if labels is None:
        raise InputError("looks are taken period by period; set resolution= to the length of a period")
    if len(labels) < fewest:
        raise InputError(f"a look needs at least {fewest} periods of data, not {len(labels)}")
    level, replicates = checked_test(level, replicates)
    dispersion = checked_dispersion(dispersion, line.n)
    reach = len(labels) if history is None else check.whole(history, "history", fewest, check.MAX_CELLS)
    cells, rows = range(_first_look(cases, labels, start), len(labels)), []
    with progress("Looks", len(cells), "look") as bar:
        for i in cells:
            seen = slice(max(i + 1 - reach, 0), i + 1)
            anchored, rng = cases.window_inferred and i == cells[-1], check.generator(seed, i)
            rows.append(look(line.count[seen], line.mass[seen], dispersion, replicates, level, anchored, rng))
            bar.update(1)
    found = {name: values.to_numpy() for name, values in pd.DataFrame(rows).items()}
    looks = pd.DataFrame({"time": labels[cells.start :], "cases": line.count[cells.start :].astype(int)})
    looks = looks.assign(p_value=found["p_value"], alarm=found["p_value"] <= level)
    for name in ("start", "start_low", "start_high"):
        looks[name] = labels[np.array(cells) + 1 + found[name]]
    phi, rate = np.nan_to_num(found["dispersion"], nan=1.0), found["earlier"] / found["earlier_mass"]
    inside, outside = (found["cases"] / phi, found["mass"]), (found["earlier"] / phi, found["earlier_mass"])
    looks = looks.join(cluster_table(family_of(cases), inside, outside, rate, phi))
    looks["dispersion"] = found["dispersion"]
    notes = _dispersion_notes(dispersion, looks.dispersion.dropna(), pd.Series(found["overdispersion"]))
    announce(notes)
    notes += [*cases.notes, *[Note("last look")] * cases.window_inferred]
    settings = dict(level=level, replicates=replicates, seed=seed, dispersion=dispersion, history=history)
    return Monitoring(looks, settings, worded(notes), TimePlotData.of(cases, np.empty(0), np.empty(0)))


def _first_look(cases: TimeCases, labels: pd.Index, start: Any) -> int:
    earliest = FEWEST_CELLS - 1
    if start is None or start is ...:
        return earliest if start is None else len(labels) - 1
    if cases.axis.kind == "label":
        first = int(labels.get_indexer([start])[0])
    else:
        clock = clock_of_axis(cases.axis)
        first = int(np.searchsorted(clock.read(labels, "times"), clock.read([start], "start")[0]))
    if not earliest <= first < len(labels):
        span = f"from {cases.axis.text(labels[earliest])} to {cases.axis.text(labels[-1])}"
        raise InputError(f"start must be a period {span}, since a look needs history, not {start!r}")
    return first


def _dispersion_notes(asked: float | str | None, used: pd.Series, evident: pd.Series) -> list[Note]:
    if asked is not None and len(used):
        return [Note("dispersion", value=used.iloc[-1], estimated=asked == "auto")]
    return [Note("overdispersed", value=evident.median())] if evident.notna().mean() >= 0.5 else []
