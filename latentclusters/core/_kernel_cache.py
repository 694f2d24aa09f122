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

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

from ._files import replace_whole

_PACKAGE = Path(__file__).parents[1]
_KEPT_FOLDERS = 8  # of about 15 MB each: enough to work in several environments without compiling again


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _source_key() -> str:
    """All of the source counts, since a kernel also compiles in the constants and methods of other files."""
    files = [path for path in sorted(_PACKAGE.rglob("[!.]*.py")) if path.is_file()]
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    return _digest(versions, [(path.name, hashlib.sha256(path.read_bytes()).digest()) for path in files])


_key_at_start = cache(_source_key)


def _roots() -> Iterator[Path]:
    """Where kernels may be kept, the best first. The last is for a home that cannot be written."""
    with suppress(RuntimeError, KeyError):  # there is no home
        chosen = numba.config.CACHE_DIR and os.path.abspath(numba.config.CACHE_DIR)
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


class KernelCache(caching.NullCache):
    """One kernel's compiled forms, a file each. Whatever goes wrong here, the kernel is compiled instead."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = f"{function.__module__}.{function.__name__}".removeprefix("latentclusters.")
        self.folder = f"kernels-{_key_at_start()}"
        # The module may have been edited since the process began, and then reloaded.
        self.source = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).digest()

    def _file(self, signature: Any, codegen: Any) -> str:
        return f"{self.folder}/{self.name}-{_digest(signature, codegen.magic_tuple(), self.source)}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for root in _roots():
            with suppress(OSError):
                content = (root / self._file(signature, context.codegen())).read_bytes()
                if content[:32] == hashlib.sha256(content[32:]).digest():
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content[32:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals or _source_key() != _key_at_start():
            return
        name, content = self._file(signature, compiled.codegen), serialize.dumps(compiled._reduce())
        for root in _roots():
            with suppress(OSError):
                (root / self.folder).mkdir(parents=True, exist_ok=True)
                replace_whole(root / name, hashlib.sha256(content).digest() + content)
                return _prune(root)
