"""Cases among controls in time: the baseline is everyone, and the question is who of them is a case."""

from dataclasses import replace

import numpy as np

from ...core import InputError, Note
from ...core.check import refuse_rows
from ._cases import TimeCases


def among_controls(cases: TimeCases, people: float) -> TimeCases:
    """Counts per period whose baseline is the cases and the controls together, so many `people` in all."""
    here = (cases.mass * people)[cases.piece]
    whole = np.round(here)
    refuse_rows(np.abs(here - whole) > 1e-6 + 1e-12 * here, "controls", "not a whole number of people", here)
    refuse_rows(
        cases.count[cases.piece] > whole, "counts", "more cases than people", cases.count[cases.piece]
    )
    if people <= cases.n:
        raise InputError("there are no controls; both cases and controls are needed")
    notes = (*cases.notes, Note("odds ratios"))
    return replace(cases, comparison="controls", people=float(people), notes=notes)
