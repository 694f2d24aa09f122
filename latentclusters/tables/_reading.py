"""What the user has said about how to read a file, and which of it has come into play."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import pandas as pd

from ..core import InputError, Note, check

WEEK_CALENDARS = ("iso", "mmwr", "52")


class Condition(NamedTuple):
    """Rows whose `column` holds one of the `values` are kept, or else are the ones left out."""

    column: str
    values: tuple[str, ...]
    keep: bool

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.keep else '!='}{' or '.join(self.values)}"


@dataclass
class Reading:
    """The options of `read_table`, which every reader and command takes. Copies share the record of those used."""

    day_first: bool | None = None
    decimal: str | None = None
    weeks: str | int | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    layer: str | None = None
    crs: Any = None
    where: Any = ()
    _used: set[Any] = field(default_factory=set)
    _group: Any = None  # of a batch, which hands out its rows in place of the file's

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check.one_of(self.decimal, "decimal", (".", ","))
        if self.weeks not in (None, ""):
            self.weeks = check.one_of(str(self.weeks), "weeks", WEEK_CALENDARS)
        self.where = _conditions(self.where)

    def use(self, option: str) -> Any:
        """The value of an `option` that bears on the file in hand."""
        self._used.add(option)
        return getattr(self, option)

    def has_used(self, *options: str) -> bool:
        return bool(self._used & set(options))

    def apply(self, condition: Condition) -> None:
        self._used.add(condition)

    def unapplied(self) -> list[Condition]:
        return [condition for condition in self.where if condition not in self._used]

    def unused(self) -> list[Note]:
        """A note for each option that was given and bore on nothing."""
        idle = [name for name in _IDLE if name not in self._used and getattr(self, name) not in (None, "")]
        flags = {"day_first": "day-first" if self.day_first else "month-first"}
        return [Note("unused flag", flag=flags.get(name, name), reason=_IDLE[name]) for name in idle]


READING_OPTIONS = tuple(option.name for option in fields(Reading) if option.name[0] != "_")
_IDLE = {
    "day_first": "no date could be read in two ways",
    "decimal": "no column of text was read as numbers",
    "weeks": "no column of week numbers was read",
    "timezone": "no time has an offset from UTC",
    "encoding": "no file needed a code page",
    "sheet": "the file is no workbook",
    "layer": "the file has no layers",
    "crs": "no coordinates were without a system of their own",
}


def _conditions(where: Any) -> tuple[Condition, ...]:
    """From "column=value" or "column!=value", several of these, or a mapping of columns to one or more values."""
    if isinstance(where, Mapping):
        where = list(where.items())
    found: dict[tuple[str, bool], tuple[str, ...]] = {}
    for item in where if isinstance(where, list | tuple) else [] if where is None else [where]:
        if isinstance(item, str) and (parts := re.fullmatch(r"(.+?)(!=|==?)(.*)", item, re.DOTALL)):
            item = Condition(parts[1].strip(), (parts[3].strip(),), parts[2] != "!=")
        elif isinstance(item, list | tuple) and len(item) == 2:
            values = item[1] if pd.api.types.is_list_like(item[1]) else [item[1]]
            texts = ("" if pd.isna(value) else str(value).removesuffix(" 00:00:00") for value in values)
            item = Condition(str(item[0]), tuple(texts), True)
        if not isinstance(item, Condition):
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {item!r}")
        found[item.column, item.keep] = found.get((item.column, item.keep), ()) + item.values
    return tuple(Condition(column, values, keep) for (column, keep), values in found.items())
