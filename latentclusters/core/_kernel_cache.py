"""Compiled kernels, kept in the user's cache folder.

numba's own cache lies beside the source, where it outlives an uninstall. It also misses an edit to a kernel
that another file's kernel calls, trusts a damaged file, and has an index that two first runs can garble. Here
a folder belongs to one state of the whole package's source, and each file in it stands alone, carries its own
checksum, and appears whole or not at all.
"""

import getpass
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from ._files import replace_whole
from ._machine_code import MachineCode, package_folder

_PACKAGE = Path(__file__).parents[1]
_KEPT_FOLDERS = 8  # of about 2 MB each: enough to work in several environments without compiling again
_SETTINGS = "OPT", "BOUNDSCHECK", "ENABLE_AVX", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DISABLE_INTEL_SVML"


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _source_key() -> str:
    """All of the source counts, since a kernel also compiles in the constants and methods of other files."""
    files = [
        Path(folder, name) for folder, _, names in os.walk(_PACKAGE) for name in names if name[-3:] == ".py"
    ]
    files = sorted((path for path in files if path.name[0] != "." and path.is_file()), key=str)
    files += [package_folder(name) / "_version.py" for name in ("numba", "llvmlite")]
    versions = sys.version, np.__version__
    return _digest(versions, [(path.name, hashlib.sha256(path.read_bytes()).digest()) for path in files])


_key_at_start = cache(_source_key)


@cache
def _target() -> tuple[Any, ...]:
    """The processor that numba compiles for, and its settings that bear on the code."""
    from llvmlite import binding as llvm

    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and str(name).lower() != "generic":
        with suppress(RuntimeError):  # LLVM cannot tell
            features = llvm.get_host_cpu_features().flatten()
    settings = [os.environ.get(f"NUMBA_{setting}") for setting in _SETTINGS]
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features, settings


def _roots() -> Iterator[Path]:
    """Where kernels may be kept, the best first. The last is for a home that cannot be written."""
    with suppress(RuntimeError, KeyError):  # there is no home
        chosen = (named := os.environ.get("NUMBA_CACHE_DIR")) and os.path.abspath(named)
        if (root := Path(chosen or platformdirs.user_cache_dir(), "latentclusters")).is_absolute():
            yield root
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        spare = Path(tempfile.gettempdir(), f"latentclusters-{user}")
        spare.mkdir(0o700, exist_ok=True)
        found = spare.lstat()  # kernels are code, so nobody else may have written them
        if not hasattr(os, "getuid") or (found.st_uid == user and not found.st_mode & 0o022):
            yield spare


def _prune(root: Path) -> None:
    """Whoever still uses a folder that is removed only has to compile again."""
    for folder in sorted(root.glob("kernels-*"), key=os.path.getmtime)[:-_KEPT_FOLDERS]:
        shutil.rmtree(folder, ignore_errors=True)


class KernelCache:
    """One kernel's compiled forms, a file each."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = f"{function.__module__}.{function.__name__}".removeprefix("latentclusters.")
        self.folder = self.source = None
        with suppress(OSError):  # without its source, a kernel cannot be told from a stale one
            # The module may have been edited since the process began, and then reloaded.
            self.source = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).digest()
            self.folder = f"kernels-{_key_at_start()}"

    def _paths(self, kinds: Any) -> Iterator[Path]:
        for root in _roots() if self.folder else ():
            yield root / f"{self.folder}/{self.name}-{_digest(kinds, _target(), self.source)}"

    def load(self, kinds: Any) -> MachineCode | None:
        return next(filter(None, map(_read, self._paths(kinds))), None)

    def save(self, kinds: Any, code: MachineCode) -> None:
        """In the best folder that can be written, if any."""
        for path in self._paths(kinds):
            with suppress(OSError):
                return _write(path, code)

    def keep(self, kinds: Any, code: MachineCode) -> Path:
        """In the best folder, or else raise `OSError`."""
        if (path := next(self._paths(kinds), None)) is None:
            raise OSError("there is no folder for them, or the package's source cannot be read")
        if _read(path) is None:
            _write(path, code)
        return path


def _read(path: Path) -> MachineCode | None:
    with suppress(OSError):
        content = path.read_bytes()
        if content[:32] == hashlib.sha256(content[32:]).digest():
            return MachineCode(*pickle.loads(content[32:]))
    return None


def _write(path: Path, code: MachineCode) -> None:
    if _source_key() != _key_at_start():
        raise OSError("the package's source has changed meanwhile")
    content = pickle.dumps(tuple(code))
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_whole(path, hashlib.sha256(content).digest() + content)
    with suppress(OSError):
        _prune(path.parents[1])
