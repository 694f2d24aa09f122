"""The small analyses of `latentclusters compile` leave nothing to compile."""

import importlib
import inspect
import pkgutil
import warnings

import pytest
import recording

import latentclusters as lc
from latentclusters.cli._small_analyses import ANALYSES
from latentclusters.core._kernels import Kernel
from latentclusters.geometry.shapes import SHAPES
from latentclusters.inference.families import Bernoulli, Poisson


@pytest.fixture(scope="module")
def ahead():
    with recording.kernel_forms() as forms, warnings.catch_warnings(action="ignore"):
        for analyses in ANALYSES:
            analyses()
    return forms


def test_every_kernel_is_reached_and_the_recorded_runs_need_no_other_form(ahead):
    """Of those runs, the ones that this process has made anyway, and always the first."""
    methods = [
        value for kind in (*map(type, SHAPES.values()), Poisson, Bernoulli) for value in vars(kind).values()
    ]
    waiting = [kernel.function for kernel, _ in ahead] + [m for m in methods if hasattr(m, "__code__")]
    reached = set()
    while waiting:
        reached.add(function := waiting.pop())
        names = function.__code__.co_names
        named = [function.__globals__.get(name) for name in names]
        named += [vars(module).get(name) for module in named if inspect.ismodule(module) for name in names]
        waiting += {value.function for value in named if isinstance(value, Kernel)} - reached
    modules = [importlib.import_module(m.name) for m in pkgutil.walk_packages(lc.__path__, "latentclusters.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}
    assert len(kernels) > 100 and [k.cache.name for k in kernels if k.function not in reached] == []

    recording.result_of(recording.RUNS[0])
    missing = {
        (kernel.cache.name, kinds) for forms in recording.FORMS.values() for kernel, kinds in forms - ahead
    }
    assert missing == set()
