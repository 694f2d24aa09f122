"""What the screen was given: a table, one series, several files or a folder."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from ..core import InputError, Note
from ..core._arrays import native

_NOT_DATA = {
    ".md",
    ".rst",
    ".html",
    ".pdf",
    ".png",
    ".jpg",
    ".svg",
    ".py",
    ".r",
    ".sh",
    ".log",
    ".lc",
    ".crc",
}


def tables_of(data: Any, notes: list[Note]) -> dict[str, Any]:
    """Each DataFrame or file, under the name that it gives a series of its own."""
    if isinstance(data := native(data), pd.Series):
        indexed = not isinstance(data.index, pd.RangeIndex)
        table = pd.DataFrame({"time": data.index} if indexed else {}).assign(value=data.array)
        return {"series" if data.name is None else str(data.name): table}
    if isinstance(data, pd.DataFrame):
        return {"series": data}
    given = data if isinstance(data, list | tuple) and data else [data]
    if not all(isinstance(path, str | os.PathLike) for path in given):
        raise InputError(f"expected a DataFrame or the name of a file, not {type(data).__name__}")
    files = [file for path in given for file in _files_in(Path(path).expanduser(), notes)]
    files = list({file.resolve(): file for file in files}.values())
    for name in (lambda file: Path(file.name.removesuffix(".gz")).stem, lambda file: file.name):
        if len(set(map(name, files))) == len(files):
            return {name(file): file for file in files}
    root = os.path.commonpath([file.absolute() for file in files])
    return {file.absolute().relative_to(root).as_posix(): file for file in files}


def _files_in(path: Path, notes: list[Note]) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = sorted(file for file in path.rglob("*") if file.is_file())
    found = [file for file in found if not any(part[0] in "._~" for part in file.relative_to(path).parts)]
    others = [
        f
        for f in found
        if f.suffix.lower() in _NOT_DATA or f.stem.lower() in ("readme", "license", "licence")
    ]
    if len(others) == len(found):
        raise InputError(f"the folder {path} holds no tables")
    if others:
        notes.append(
            Note("unused parts", file=path.name or ".", kind="file", names=[file.name for file in others])
        )
    return sorted(set(found) - set(others))
