"""Progress bars: on stderr, only in a terminal or notebook, and only once work has proved long."""

import sys
from typing import Any

from tqdm import tqdm

from ._threads import elapsed, in_worker

_LONG = 2.0  # seconds, of the step or of the analysis that it is part of


def progress(label: str, total: int | None = None, unit: str = "step") -> Any:
    """A context manager whose `update(n)` advances the bar."""
    hidden = True if in_worker() else False if "ipykernel" in sys.modules else None
    return tqdm(
        desc=label, total=total, unit=unit, delay=max(_LONG - elapsed(), 0.1), leave=False, disable=hidden
    )
