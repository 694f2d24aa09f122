"""The decorator of every numba kernel, and of the records whose methods kernels call."""

import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import numba
from numba import extending
from numba.core import event, types

from ._kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Not full fastmath: that assumes no infinities, and log-likelihoods have them.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: F, **options: Any) -> F:
    """Compile `function` on first use, and keep it on disk where some folder is writable."""
    compiled = numba.njit(**_OPTIONS | options)(function)
    with suppress(OSError):  # without its source, a kernel cannot be told from a stale one
        compiled._cache = KernelCache(function)
    return compiled


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return kernel(function, fastmath={"contract", "reassoc"})


def borrowing_kernel(function: F) -> F:
    """A kernel that makes no array, and so need not count references to those that it slices and passes on.

    In a tight loop that counting can cost more than all the rest.
    """
    return kernel(function, _nrt=False)


def inline_borrowing_kernel(function: F) -> F:
    """A `borrowing_kernel` that becomes part of its caller."""
    return numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function)


def inline_kernel(function: F) -> F:
    """A kernel that becomes part of its caller, so that a loop around it can vectorise."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


class _Record(types.containers.NamedTuple):
    """numba's type of a `kernel_methods` class."""

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.name, ()  # by its fields alone, two classes' kernels could share a symbol


extending.register_model(_Record)(extending.models.TupleModel)


def kernel_methods(*names: str) -> Callable[[F], F]:
    """Let kernels call these methods of a NamedTuple. Such a kernel is compiled once for each class."""

    def decorate(kind: Any) -> Any:
        extending.typeof_impl.register(kind)(lambda record, _: _Record([*map(numba.typeof, record)], kind))
        for name in names:
            _offer(name, *inspect.signature(getattr(kind, name)).parameters)
        return kind

    return decorate


@cache
def _offer(name: str, *arguments: str) -> None:
    """numba takes one definition of each name, so this one looks the method up on the record's class."""

    def find(record: _Record, *_: Any) -> Any:
        return getattr(record.instance_class, name)

    named = [inspect.Parameter(word, inspect.Parameter.POSITIONAL_OR_KEYWORD) for word in arguments]
    find.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    extending.overload_method(_Record, name, strict=False, jit_options=_OPTIONS | {"forceinline": True})(find)


class _CompileNotice(event.Listener):
    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and started.data["dispatcher"].py_func.__module__.startswith("latentclusters."):
            self.shown = True
            print("latentclusters: compiling kernels for this machine (first use only) ...", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
