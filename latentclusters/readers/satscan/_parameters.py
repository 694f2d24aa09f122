"""A parameter file: its keys and values, checked when they are asked for, and the files that it names."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import NamedTuple, TypeVar

from ...core import InputError, Note, PathLike
from ...tables._cells import read_bytes
from ...tables._reading import Reading
from ...tables._text import decode
from ._keys import DEFAULTS, OLD_SIZES, RENAMED, SECTIONS

_T = TypeVar("_T")
_SWITCH = {"y": True, "yes": True, "1": True, "n": False, "no": False, "0": False}
_SAME_SECTIONS = (10, 1)  # the version since which no key has moved


class Entry(NamedTuple):
    """A line of the file. `value` keeps its white space, which may be a delimiter."""

    key: str
    value: str
    line: int
    section: str


@dataclass
class Parameters:
    """`entries` go by their keys in lower case. `files` grows with each one that is found."""

    path: Path
    entries: dict[str, Entry]
    notes: list[Note]
    files: list[Path] = field(default_factory=list)

    def __contains__(self, key: str) -> bool:
        return key.lower() in self.entries

    def text(self, key: str) -> str:
        return self.entries[key.lower()].value.strip() if key in self else DEFAULTS.get(key, "")

    def plain(self, key: str) -> str:
        """Without a remark after the value."""
        return self.text(key).partition(";")[0].strip()

    def error(self, key: str, problem: str) -> InputError:
        if key not in self:
            given = (
                f"is not given, so it is {self.text(key)}, which {problem}"
                if self.text(key)
                else "is missing"
            )
            return InputError(f"{self.path.name}: {key} {given}")
        entry = self.entries[key.lower()]
        return InputError(f"{self.path.name}, line {entry.line}: {entry.key}={entry.value.strip()} {problem}")

    def is_on(self, key: str) -> bool:
        if (value := self.plain(key).lower()) not in _SWITCH:
            raise self.error(key, "must be y or n")
        return _SWITCH[value]

    def number(self, key: str, above: float = -math.inf, most: float = math.inf) -> float:
        try:
            value = float(self.plain(key))
        except ValueError:
            value = math.nan
        if not (above < value <= most and math.isfinite(value)):
            bounds = [f" above {above:g}"] * (above > -math.inf) + [f" up to {most:g}"] * (most < math.inf)
            raise self.error(key, f"must be a number{' and'.join(bounds)}")
        return value

    def whole(self, key: str, least: int = 0, most: int = 2**31) -> int:
        if not re.fullmatch(r"[-+]?\d{1,10}", text := self.plain(key)) or not least <= int(text) <= most:
            raise self.error(key, f"must be a whole number from {least}" + f" to {most}" * (most < 2**31))
        return int(text)

    def choice(self, key: str, options: Mapping[int, _T]) -> _T:
        return options[self.whole(key, min(options), max(options))]

    @property
    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", self.text("Version"))[:2]))

    def file(self, key: str) -> Path:
        """A name counts from the parameter file's folder. So does the end of a path from another computer."""
        if not (name := self.text(key).strip('"')):
            raise self.error(key, "must name a file")
        folder, foreign = self.path.parent, PureWindowsPath(name)
        parts = foreign.parts[bool(foreign.anchor) :]
        tails = (parts[i:] for i in range(len(parts) if foreign.anchor else 0))
        own = _existing(folder, (name,)) or (None if foreign.anchor else _existing(folder, parts))
        if (found := own or next(filter(None, (_existing(folder, tail) for tail in tails)), None)) is None:
            raise self.error(key, f"names no file, and none of that name is at {folder / foreign.name}")
        if own is None:
            self.notes.append(Note("satscan file moved", key=key, file=found.relative_to(folder).as_posix()))
        self.files.append(found)
        return found


def _existing(folder: Path, parts: tuple[str, ...]) -> Path | None:
    """The file at that path from `folder`, in any letter case, as on Windows."""
    try:
        for part in parts:
            if not (folder / part).exists():
                alike = [child.name for child in folder.iterdir() if child.name.lower() == part.lower()]
                part = alike[0] if len(alike) == 1 else part
            folder = folder / part
        return folder if folder.is_file() else None
    except OSError:
        return None


def read_parameters(given: PathLike) -> Parameters:
    if not isinstance(given, str | Path) and not hasattr(given, "__fspath__"):
        raise InputError(f"expected the name of a parameter file, not {type(given).__name__}")
    path = Path(given).expanduser()
    parameters, section = Parameters(path, {}, []), ""
    for number, line in enumerate(
        re.split(r"\r\n?|\n", decode(read_bytes(path), path.name, Reading())[0]), 1
    ):
        key, equals, value = line.lstrip().partition("=")
        if heading := re.match(r"\[(.*?)\]", key):
            section = heading[1].strip()
        elif equals and re.fullmatch(r"\w[\w -]*\s*", key):
            _add(parameters, Entry(key.strip(), value, number, section))
        elif key.strip() and not key.startswith((";", "#", "//")) and not _within_message(parameters):
            raise InputError(
                f"{path.name}, line {number} is neither a [section], a key=value nor a ;comment. Give a parameter "
                "file of SaTScan 4 or later"
            )
    _refuse_misplaced(parameters)
    _modernise(parameters)
    return parameters


def _within_message(parameters: Parameters) -> bool:
    return "message" in next(reversed(parameters.entries), "")


def _add(parameters: Parameters, entry: Entry) -> None:
    first = parameters.entries.setdefault(entry.key.lower(), entry)
    if first.value.strip() == entry.value.strip():
        return
    if first.section != entry.section:
        raise parameters.error(entry.key, f"contradicts line {entry.line}; remove one of them")
    parameters.notes.append(Note("satscan key repeated", key=entry.key, used=first.line, ignored=entry.line))


def _refuse_misplaced(parameters: Parameters) -> None:
    """SaTScan passes over a key in another section than its own, which is hardly what was meant."""
    for section, keys in SECTIONS.items() if parameters.version >= _SAME_SECTIONS else ():
        for key, default in keys.items():
            if (
                parameters.text(key) != default
                and parameters.entries[key.lower()].section.lower() != section.lower()
            ):
                raise parameters.error(
                    key, f"has no effect in SaTScan unless it is under [{section}]; move it"
                )


def _modernise(parameters: Parameters) -> None:
    """Add today's keys for those of older versions."""

    def imply(key: str, old: str, value: str | None = None) -> None:
        entry = parameters.entries[old.lower()]
        parameters.entries.setdefault(key.lower(), entry if value is None else entry._replace(value=value))

    for old, key in RENAMED.items():
        if old in parameters:
            imply(key, old)
    for old, kinds in OLD_SIZES.items():
        if old in parameters and kinds[0][1] not in parameters:
            names = ["MaxReportedSpatialSizeInterpretation"] * ("Reported" in old) + [
                "MaxSpatialSizeInterpretation"
            ]
            kind = next((parameters.whole(name, 0, 2) for name in names if name in parameters), 0)
            switch, key = kinds[kind]
            imply(key, old)
            if switch:
                imply(switch, old, "y")
    if "NumberOfEllipses" in parameters and parameters.whole("NumberOfEllipses"):
        imply("SpatialWindowShapeType", "NumberOfEllipses", "1")
