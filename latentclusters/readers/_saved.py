"""Saved results of every kind. A `Screening` refits its series to draw them, so its class lies above `results`."""

from typing import Any

from ..core import PathLike
from ..results._loading import read_saved
from ..screening._result import Screening


def load(path: PathLike) -> Any:
    """Read a saved result. Nothing in the file is run as code.

    Parameters
    ----------
    path : path-like
        A file from a result's `save`, or from a command's `--save`, of this release or an earlier one.

    Returns
    -------
    result
        Of the class that was saved, with all its methods.

    Raises
    ------
    InputError
        If the file is damaged, foreign, or from a newer release.
    """
    return read_saved(path, Screening)
