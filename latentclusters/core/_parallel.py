"""One ordered map, on this process, on all cores, or on the user's own executor."""

import multiprocessing
import numbers
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from ._errors import InputError
from ._threads import checked_workers, cores, threads

T = TypeVar("T")
R = TypeVar("R")

_AHEAD = 4  # tasks in flight per worker: none waits for work, and few results wait in memory
_WORTH_A_POOL = 1.0  # seconds of work before processes are started unasked, which takes about as long
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    "VECLIB_MAXIMUM_THREADS": "1",
    "TQDM_MININTERVAL": "1e9",  # a worker's own progress bars would overwrite the caller's
}


def ordered_map(function: Callable[[T], R], tasks: Iterable[T], executor: Any = None) -> Iterator[R]:
    """`function(task)` for each task, in order. `tasks` is read only a few per worker ahead of the results.

    `executor` is None (all cores, once the work proves long), a number of processes (1 or "serial" for this
    one), a `concurrent.futures` executor or a Dask client. The last two are left open. Our own processes are
    fresh interpreters that do not import the user's script, which therefore needs no `__main__` guard.
    A task starts no threads of its own, unless it runs here while it is not yet known whether the work is long.
    """
    if executor is None:
        return _on_all_cores(function, iter(tasks))
    if isinstance(executor, str) and executor == "serial":
        executor = 1
    if isinstance(executor, numbers.Integral):
        return _on_processes(function, tasks, checked_workers(executor, "the number of workers"))
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputError(
            "executor must be None, a number of processes, 'serial', a concurrent.futures executor"
            f" or a Dask client, not {executor!r}"
        )
    return _on_executor(function, tasks, executor)


def helped_map(function: Callable[[T], R], tasks: Sequence[T], workers: int | None) -> Iterator[R]:
    """The same, for short tasks that take seconds in all, so that it pays to work here while processes start.

    This one takes the tasks from the front. Once they prove long, the other `workers` take them from the back.
    """
    run, start, left = partial(_on_one_thread, function), time.monotonic(), len(tasks)
    helpers = 0 if multiprocessing.current_process().daemon else (workers or cores()) - 1
    pool, given = None, dict[int, Any]()
    with ExitStack() as stack:
        for i, task in enumerate(tasks):
            if (
                pool is None
                and helpers
                and (time.monotonic() - start) * (left - i) > 3 * _WORTH_A_POOL * max(i, 1)
            ):
                pool = stack.enter_context(_processes(helpers := min(helpers, left - i)))
            while pool and left > i + 2 and sum(not future.done() for future in given.values()) < 2 * helpers:
                left -= 1
                given[left] = pool.submit(run, tasks[left])
            yield given.pop(i).result() if i in given else run(task)


@contextmanager
def _processes(workers: int) -> Iterator[Any]:
    from loky import ProcessPoolExecutor

    pool, finished = ProcessPoolExecutor(workers, env=_WORKER_ENVIRONMENT), False
    try:
        yield pool
        finished = True
    finally:
        pool.shutdown(kill_workers=not finished)


def _on_one_thread(function: Callable[[T], R], task: T) -> R:
    with threads(1):
        return function(task)


def _on_all_cores(function: Callable[[T], R], tasks: Iterator[T]) -> Iterator[R]:
    start = time.monotonic()
    for task in tasks:
        if time.monotonic() - start > _WORTH_A_POOL:
            yield from _on_processes(function, chain([task], tasks), cores())
            return
        yield function(task)


def _on_processes(function: Callable[[T], R], tasks: Iterable[T], workers: int) -> Iterator[R]:
    if workers == 1 or multiprocessing.current_process().daemon:  # a daemon may not have children
        yield from map(partial(_on_one_thread, function), tasks)
        return
    with _processes(workers) as pool:
        yield from _on_executor(function, tasks, pool, cancel=False)


def _on_executor(
    function: Callable[[T], R], tasks: Iterable[T], executor: Any, cancel: bool = True
) -> Iterator[R]:
    dask = hasattr(executor, "nthreads")
    flying: deque[Any] = deque()
    room = 0
    try:
        for task in tasks:
            # As a partial the task is opaque to Dask, which would otherwise search it for keys and futures.
            flying.append(
                executor.submit(partial(_on_one_thread, function, task), **({"pure": False} if dask else {}))
            )
            if len(flying) >= room:  # a cluster may have grown
                workers = sum(executor.nthreads().values()) if dask else getattr(executor, "_max_workers", 0)
                room = _AHEAD * (workers or cores())
            while len(flying) >= room:
                yield flying.popleft().result()
        while flying:
            yield flying.popleft().result()
    finally:
        for future in flying if cancel else ():
            future.cancel()
