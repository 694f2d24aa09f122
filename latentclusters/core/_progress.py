"""Progress bars: on stderr, only in a terminal or notebook, and only once work has proved long."""

import sys
from typing import Any

from tqdm import tqdm


def progress(label: str, total: int | None = None, unit: str = "step") -> Any:
    """A context manager whose `update(n)` advances the bar."""
    hidden = False if "ipykernel" in sys.modules else None
    return tqdm(desc=label, total=total, unit=unit, delay=2.0, leave=False, disable=hidden)
