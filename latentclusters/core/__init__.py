"""What every layer stands on. The names that nearly all modules need are offered here."""

from ._errors import ConvergenceWarning, DataWarning, InputError, warn
from ._notes import Note
from ._types import TAILS, Array, PathLike, Rng

__all__ = [
    "TAILS",
    "Array",
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "Note",
    "PathLike",
    "Rng",
    "warn",
]
