"""What the user has said about counts and rows that cannot be taken as they stand."""

from dataclasses import dataclass
from typing import Any

from ..core import InputError, Note
from ..core.check import one_of

MISSING_CHOICES = ("refuse", "zero", "unobserved")
NEGATIVE_CHOICES = ("refuse", "earlier", "zero")
MISSING_FLAGS = (
    "set --missing zero if there were no cases, or --missing unobserved if nobody knows (missing= in Python)"
)


@dataclass
class Handling:
    """The readers' keywords of the same names."""

    missing: str = "refuse"
    cumulative: bool | None = None
    negative: str = "refuse"
    add_up: Any = ()
    drop_incomplete: bool = False
    drop_outside: bool = False

    def __post_init__(self) -> None:
        one_of(self.missing, "missing", MISSING_CHOICES)
        one_of(self.negative, "negative", NEGATIVE_CHOICES)
        if self.cumulative not in (None, True, False):
            raise InputError(f"cumulative must be True, False or None, not {self.cumulative!r}")
        self.add_up = (self.add_up,) if isinstance(self.add_up, str) else tuple(self.add_up or ())

    def unused(self, counted: bool, bounded: bool) -> list[Note]:
        """Notes on what has no bearing, unless cases are `counted` in a column, and `bounded` in time or space."""
        given = {
            "missing": self.missing != "refuse",
            "negative": self.negative != "refuse",
            "add-up": self.add_up,
        }
        given |= {"no-cumulative": self.cumulative is not None}
        reasons = {flag: "each row is one case" for flag, value in given.items() if value and not counted}
        if self.drop_outside and not bounded:
            reasons["drop-outside"] = "there is no window, region or file of places"
        return [Note("unused flag", flag=flag, reason=reason) for flag, reason in reasons.items()]
