"""What a test takes the counts to be without a cluster, as the user's arguments say."""

from typing import Any, NamedTuple

from ..baselines._dispersion import checked_dispersion
from ..core import InputError, check


class Assumed(NamedTuple):
    background: str = "given"
    dispersion: float | str | None = None
    year_length: float | None = None

    @classmethod
    def checked(cls, background: str, dispersion: Any, year_length: Any, n: float) -> "Assumed":
        check.one_of(background, "background", check.BACKGROUNDS)
        if background == "learned" and dispersion is not None:
            raise InputError("background='learned' learns the dispersion too; leave dispersion out")
        year = None if year_length is None else check.between(year_length, "year_length", 0)
        return cls(background, checked_dispersion(dispersion, n), year)

    def refuse_among_controls(self, cases: Any) -> None:
        """Controls are the background, and relabelling them leaves no variance to set."""
        given = {"background='learned'": self.learned, "dispersion": self.dispersion not in (None, 1)}
        given["year_length"] = self.year_length is not None
        if cases.comparison == "controls" and any(given.values()):
            raise InputError(
                f"{max(given, key=given.__getitem__)} applies to counts in periods or areas, and not to cases among "
                "controls; leave it out, or give the cases to from_counts, with everyone as their baseline"
            )

    @property
    def learned(self) -> bool:
        return self.background == "learned"

    @property
    def checks(self) -> bool:
        """Whether to look for what contradicts the background. A dispersion of 1 vouches for it."""
        return not self.learned and self.dispersion != 1

    def learning(self) -> "Assumed":
        return Assumed("learned", None, self.year_length)

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value or name == "dispersion"}
