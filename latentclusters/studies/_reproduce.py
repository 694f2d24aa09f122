"""The dissertation's simulation studies, run again."""

from typing import Any

import pandas as pd

from ..core import Note, PathLike, check
from ..display._notes import worded
from ..results._studies import Reproduction
from . import _cells
from ._designs import DESIGNS, PUBLISHED_DATA_SETS, REPLICATES, Design
from ._runner import MAX_DATA_SETS, run

PARTS = ("all", "time", "space")
_QUICK_DATA_SETS = {"time": 20, "space": 20}  # few enough for minutes; a share then errs by up to 11 points


def reproduce(
    part: str = "all",
    data_sets: int | None = None,
    *,
    quick: bool = False,
    seed: int = 0,
    executor: Any = None,
    folder: PathLike | None = None,
) -> Reproduction:
    """Rerun the simulations of Sun (2008).

    Parameters
    ----------
    part : {"all", "time", "space"}
        Tables 2.2-2.7 are in time, and 3.1-3.3 in space.
    data_sets : int, optional
        Per scenario; by default the published 300 and 600.
    quick : bool
        Make that default a few.
    seed : int
        Equal seeds give equal results.
    executor, folder
        As for `power_study`.

    Returns
    -------
    Reproduction
        Our figures beside the published ones, and the box plots.

    References
    ----------
    Sun, Q. (2008). Statistical modeling and inference for multiple temporal or spatial cluster detection.
    Dissertation, Rutgers University.
    """
    check.one_of(part, "part", PARTS)
    seed = check.seed(seed)
    sizes = {
        name: size if data_sets is None else check.whole(data_sets, "data_sets", 1, MAX_DATA_SETS)
        for name, size in (_QUICK_DATA_SETS if quick else PUBLISHED_DATA_SETS).items()
        if part in ("all", name)
    }
    plans = [(design, design.arms(sizes[design.part], seed)) for design in DESIGNS if design.part in sizes]
    arms = {(arm.name, arm.method): arm for _, plan in plans for arm in plan.values()}
    done = dict(zip(arms, run(list(arms.values()), executor, folder), strict=True))
    published, filled, estimates = _cells.published(), {}, []
    for design, plan in plans:
        rows = {role: done[arm.name, arm.method] for role, arm in plan.items()}
        for cell in published[(published.setting == design.setting) & (published.k == design.k)].itertuples():
            filled[cell.Index] = _cells.compare(cell, rows, PUBLISHED_DATA_SETS[design.part])
        estimates += _estimates(design, rows)
    cells = published.join(pd.DataFrame.from_dict(filled, orient="index"), how="inner")
    cells = cells.sort_index(ignore_index=True)
    flags = pd.concat([rows.unconverged for rows in done.values() if "unconverged" in rows])
    notes = [Note("percentages"), Note("dagger"), Note("quoted")]
    notes.append(Note("unconverged", count=flags.sum(), fits=len(flags)))
    settings = {"data_sets": sizes, "replicates": {name: REPLICATES[name] for name in sizes}, "seed": seed}
    return Reproduction(cells, pd.concat(estimates, ignore_index=True), settings, worded(notes))


def _estimates(design: Design, rows: dict[str, pd.DataFrame]) -> list[pd.DataFrame]:
    """`detect` has an estimate only where it finds the true number of clusters."""
    tables = []
    for j, truth in enumerate(design.scenario.simulate().clusters.relative_risk, 1):
        for method in ("ours", "detect"):
            alpha = rows[method].reindex(columns=[f"alpha_{j}"]).iloc[:, 0].dropna()
            labels = {"setting": design.setting, "k": design.k, "cluster": j, "method": method}
            tables.append(pd.DataFrame(labels | {"truth": truth, "alpha": alpha}))
    return tables
