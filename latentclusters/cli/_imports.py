"""Importing a command, without the parts of SciPy that it does not use.

`from scipy.special import xlogy` runs all of that package's `__init__`, which takes longer than most analyses.
While a command is imported, such names come straight from the modules that define them. Where that fails, and for
any other name, the package is imported as usual.
"""

import builtins
import gc
import importlib
import importlib.util
import sys
from contextlib import suppress
from types import ModuleType
from typing import Any

# Modules whose names their package merely passes on.
PARTS = {"scipy.special": ("_ufuncs", "_lambertw"), "scipy.spatial": ("_ckdtree",)}
_UNUSED = ("scipy.sparse",)  # cKDTree imports it for a method that we do not call
_TOUCHED = "f2py", "testing"  # SciPy fetches each of NumPy's attributes, and so imports these


def _postpone(name: str) -> None:
    """This subpackage of NumPy then loads on first use, by the recipe in importlib's manual."""
    if (
        f"numpy.{name}" not in sys.modules
        and (spec := importlib.util.find_spec(f"numpy.{name}"))
        and spec.loader
    ):
        spec.loader = importlib.util.LazyLoader(spec.loader)
        sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(sys.modules["numpy"], name, module)


def _part(package: str, part: str) -> ModuleType:
    """Imported under a package that is still empty, and is then forgotten."""
    specs = [importlib.util.find_spec(name) for name in (package, *_UNUSED) if name not in sys.modules]
    empty = {spec.name: importlib.util.module_from_spec(spec) for spec in specs if spec}
    sys.modules.update(empty)
    try:
        return importlib.import_module(f"{package}.{part}")
    finally:
        for name in empty:
            del sys.modules[name]


def import_command(name: str) -> ModuleType:
    usual = builtins.__import__

    def sparing(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        ours = name in PARTS and (globals or {}).get("__name__", "").startswith("latentclusters.")
        for part in PARTS[name] if ours and fromlist and name not in sys.modules else ():
            with suppress(Exception):
                if set(fromlist) <= set(vars(module := _part(name, part))):
                    return module
        return usual(name, globals, locals, fromlist, level)

    builtins.__import__ = sparing
    gc.disable()  # the libraries' objects live to the end, and sweeping them costs a third of the start-up
    try:
        for subpackage in _TOUCHED:
            _postpone(subpackage)
        return importlib.import_module(name, __package__)
    finally:
        builtins.__import__ = usual
        gc.freeze()
        gc.enable()
