"""SaTScan's files, whose columns are known by position (Kulldorff, SaTScan User Guide)."""

from dataclasses import replace
from pathlib import Path

from ...core import InputError, Note, PathLike
from ...tables._formats import open_companion, open_sheet
from ...tables._names import is_known
from ...tables._reading import Reading
from ...tables._sheet import Sheet

SUFFIXES = {"cases": ".cas", "controls": ".ctl", "population": ".pop", "coordinates": ".geo"}
COORDINATES = ("first coordinate", "second coordinate")
_COLUMNS = {
    "cases": ("id", "count", "time"),
    "controls": ("id", "count", "time"),
    "population": ("id", "time", "population"),
    "coordinates": ("id", *COORDINATES),
}


def open_role(path: PathLike, role: str, reading: Reading, joined: bool = True) -> Sheet:
    """A table of cases, controls, population or coordinates.

    It is SaTScan's by its suffix or, if it is `joined` to other files by ids, by having no header. The
    sheet that `reading` names is that of the cases alone.
    """
    sheet = open_sheet(path, reading) if role == "cases" else open_companion(path, reading)
    by_suffix = Path(path).suffix.lower() == SUFFIXES[role]
    if sheet.headed and any(map(is_known, sheet.columns)):
        return replace(sheet, satscan=by_suffix)
    if not by_suffix and (sheet.headed and not sheet.commented or not joined):
        return sheet
    names, width = _COLUMNS[role], len(sheet.columns)
    if width < (3 if role in ("population", "coordinates") else 2) or (role == "coordinates" and width > 3):
        raise InputError(
            f"{sheet.name} has {width} columns, but a SaTScan file of {role} has {', '.join(names)}"
        )
    columns = [*names[:width], *stratum_names(width - 3)]
    return replace(sheet, cells=sheet.cells.set_axis(columns, axis=1), satscan=True, whole=None)


def stratum_names(count: int) -> list[str]:
    return [f"stratum {j + 1}" for j in range(count)]


def align_strata(cases: Sheet, people: Sheet) -> Sheet:
    """A case file may leave out the time, which only the population file's count of strata reveals."""
    strata, extra = (sum(name.startswith("stratum ") for name in sheet.columns) for sheet in (people, cases))
    if not (cases.satscan and people.satscan and strata and cases.columns[:3] == list(_COLUMNS["cases"])):
        return cases
    if extra == strata - 1:
        return replace(cases, cells=cases.cells.set_axis(["id", "count", *stratum_names(strata)], axis=1))
    if extra != strata:
        raise InputError(f"{people.name} has {strata} columns of strata, but {cases.name} has {extra}")
    return cases


def beside(path: PathLike, role: str) -> Path | None:
    """The SaTScan file of `role` that shares its name with the case file `path`."""
    file = Path(path).expanduser()
    if file.suffix.lower() != SUFFIXES["cases"]:
        return None
    names = (file.with_suffix(suffix) for suffix in (SUFFIXES[role], SUFFIXES[role].upper()))
    return next((name for name in names if name.is_file()), None)


def unused_beside(path: PathLike, *used: Sheet | None) -> list[Note]:
    """A note on the files of the same study that lie beside the case file `path`, and are not among those `used`."""
    found = [file.name for role in SUFFIXES if role != "cases" and (file := beside(path, role))]
    names = [name for name in found if name not in [sheet.name for sheet in used if sheet is not None]]
    return [Note("unused files", names=names, file=Path(path).name)] * bool(names)
