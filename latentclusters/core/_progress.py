"""Progress bars: on stderr, only in a terminal or notebook, and only once work has proved long."""

import sys
from contextlib import nullcontext
from types import SimpleNamespace
from typing import Any

from ._threads import elapsed, in_worker

_LONG = 2.0  # seconds, of the step or of the analysis that it is part of


def progress(label: str, total: int | None = None, unit: str = "step") -> Any:
    """A context manager whose `update(n)` advances the bar."""
    if in_worker() or not ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())):
        return nullcontext(SimpleNamespace(update=lambda n=1: None))
    from tqdm import tqdm

    return tqdm(desc=label, total=total, unit=unit, delay=max(_LONG - elapsed(), 0.1), leave=False)
