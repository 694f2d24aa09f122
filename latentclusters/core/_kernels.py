"""The decorator of every numba kernel, and of the records whose methods kernels call.

A kernel that Python calls is compiled, with all that it calls, to one piece of machine code for each kind of
arguments. numba is imported only if that piece is not on disk yet.
"""

import importlib
import inspect
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ._kernel_cache import KernelCache
from ._machine_code import MachineCode

F = TypeVar("F", bound=Callable[..., Any])

# Not full fastmath: that assumes no infinities, and log-likelihoods have them.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_PLAIN = {float, bool, type(None), np.float64, np.float32, np.int64, np.int32, np.bool_, np.random.Generator}
_RECORDS: dict[type, tuple[str, ...]] = {}  # the classes of `kernel_methods` that numba has yet to hear of
_EXTENSIONS: set[str] = set()  # and the modules of `Intrinsic`s
_LOCK = threading.RLock()

_IN_USE: list[tuple[KernelCache, Any, MachineCode | None]] = []  # each form that this process has called


def _kind(value: Any) -> Any:
    """Equal for two values only if numba gives them one type."""
    kind = type(value)
    if kind is np.ndarray:
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return value.dtype, value.ndim, layout, flags.writeable
    if kind in _PLAIN:
        return np.float64 if kind is float else np.bool_ if kind is bool else kind
    if kind is int and value.bit_length() < 64:
        return np.int64
    if isinstance(value, tuple):
        return kind, *map(_kind, value)
    return _compiler().type_name(value)


def _compiler() -> Any:
    with _LOCK:
        from . import _kernel_compiler

        while _EXTENSIONS:
            importlib.import_module(_EXTENSIONS.pop())
        while _RECORDS:
            _kernel_compiler.offer_methods(*_RECORDS.popitem(), _OPTIONS | {"forceinline": True})
        return _kernel_compiler


@cache
def announce() -> None:
    """Say, once, why this run is slow."""
    print("latentclusters: compiling kernels for this machine (first use only) ...", file=sys.stderr)


class Kernel:
    """A function that Python and other kernels can call."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.function, self.options, self.cache = function, options, KernelCache(function)
        self.forms: dict[tuple[Any, ...], Callable[..., Any]] = {}
        self._inner: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self.function.__code__.co_argcount:
            (bound := inspect.signature(self.function).bind(*arguments, **named)).apply_defaults()
            arguments = bound.args
        return self.form(tuple(map(_kind, arguments)), arguments)(*arguments)

    def form(self, kinds: tuple[Any, ...], arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if kinds not in self.forms:
            with _LOCK:
                if kinds not in self.forms:
                    self.forms[kinds] = self._load_or_compile(kinds, arguments)
        return self.forms[kinds]

    def __reduce__(self) -> str:
        return str(self.function.__qualname__)

    @property
    def inner(self) -> Any:
        """numba's dispatcher of the forms that become part of others."""
        if self._inner is None:
            from ._kernel_compiler import inner_dispatcher

            self._inner = inner_dispatcher(self.function, self.options)
        return self._inner

    @property
    def _numba_type_(self) -> Any:
        return self.inner._numba_type_

    def _load_or_compile(self, kinds: tuple[Any, ...], arguments: tuple[Any, ...]) -> Callable[..., Any]:
        with suppress(Exception):  # whatever is wrong with a kept kernel, it is compiled instead
            if code := self.cache.load(kinds):
                return self._linked(kinds, code)
        announce()
        compiler = _compiler()
        try:
            code = compiler.machine_code(self.inner, arguments)
            form = self._linked(kinds, code)
        except compiler.KernelError:
            raise
        except Exception as error:  # numba has changed beneath us, but its public decorator will do
            warnings.warn(f"kernels cannot be kept with this version of numba: {error!r}", stacklevel=1)
            _IN_USE.append((self.cache, kinds, None))
            return cast(Callable[..., Any], compiler.plain_dispatcher(self.function, self.options))
        self.cache.save(kinds, code)
        return form

    def _linked(self, kinds: tuple[Any, ...], code: MachineCode) -> Callable[..., Any]:
        form = code.link()
        _IN_USE.append((self.cache, kinds, code))
        return form


def keep_all() -> list[Path]:
    """The files of all kernels that this process has called. Raises `OSError` unless they are in the best folder."""
    if any(code is None for *_, code in _IN_USE):
        raise OSError("this version of numba is not supported")
    return [cache.keep(kinds, code) for cache, kinds, code in _IN_USE if code]


class Intrinsic:
    """For kernels to call: one of numba's, from a module of `core` that is imported only to compile."""

    def __init__(self, module: str, name: str) -> None:
        self.module, self.name = f"{__package__}.{module}", name
        _EXTENSIONS.add(self.module)

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"only kernels can call {self.name}")

    @property
    def _numba_type_(self) -> Any:
        from ._kernel_compiler import global_type

        return global_type(getattr(importlib.import_module(self.module), self.name))


def kernel(function: F, **options: Any) -> F:
    """Compile `function` on first use, and keep it on disk where some folder is writable."""
    return cast(F, Kernel(function, _OPTIONS | options))


def summing_kernel(function: F) -> F:
    """A `borrowing_kernel` whose sums may be reordered, so that they vectorise."""
    return kernel(function, fastmath={"contract", "reassoc"}, _nrt=False)


def borrowing_kernel(function: F) -> F:
    """A kernel that makes no array, and so need not count references to those that it slices and passes on.

    In a tight loop that counting can cost more than all the rest.
    """
    return kernel(function, _nrt=False)


def inline_borrowing_kernel(function: F) -> F:
    """A `borrowing_kernel` that becomes part of its caller."""
    return kernel(function, forceinline=True, _nrt=False)


def inline_kernel(function: F) -> F:
    """A kernel that becomes part of its caller, so that a loop around it can vectorise."""
    return kernel(function, forceinline=True)


def kernel_methods(*names: str) -> Callable[[F], F]:
    """Let kernels call these methods of a NamedTuple. Such a kernel is compiled once for each class."""

    def decorate(kind: Any) -> Any:
        _RECORDS[kind] = names
        return kind

    return decorate
