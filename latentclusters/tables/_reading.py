"""What the user has said about how to read a file."""

from dataclasses import dataclass

from ..core import check

WEEK_CALENDARS = ("iso", "mmwr", "52")


@dataclass
class Reading:
    """The options of `read_table`, which every reader and command takes."""

    day_first: bool | None = None
    decimal: str | None = None
    weeks: str | int | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check.one_of(self.decimal, "decimal", (".", ","))
        if self.weeks not in (None, ""):
            self.weeks = check.one_of(str(self.weeks), "weeks", WEEK_CALENDARS)


READING_OPTIONS = tuple(vars(Reading()))
