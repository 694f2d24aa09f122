"""The package's errors and warnings."""

import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""


class DataWarning(UserWarning):
    """The data were usable, but something about them bears on the result."""


class ConvergenceWarning(UserWarning):
    """A fit stopped short of a maximum, or its Monte-Carlo error stayed large."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn at the caller's first line outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
