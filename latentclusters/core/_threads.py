"""The threads of one analysis. Kernels release the GIL, so its independent steps can share the cores and the data.

A public method opens `threads`, and the code below it calls `thread_map`, whose tasks never depend on the number of
workers. So neither does any result.
"""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cached_property, partial
from typing import TypeVar

from ._blas import one_blas_thread
from .check import whole

T = TypeVar("T")
R = TypeVar("R")

_MAX_WORKERS = 1024  # more is a slip of the keyboard, which could exhaust the machine
_WORTH_THREADS = 0.3  # seconds before threads start unasked: in shorter runs they mostly wait for the GIL
_WAKE = 0.2  # seconds: on Windows, Ctrl-C does not interrupt a longer wait


class _Run:
    """One call by the user, on so many `workers`, or on all cores."""

    def __init__(self, workers: int | None) -> None:
        self.asked, self.start, self.over = workers, time.monotonic(), False

    @cached_property
    def workers(self) -> int:
        return self.asked or cores()

    @cached_property
    def pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.workers, "latentclusters", self._enlist)

    def _enlist(self) -> None:
        _RUN.set(self)
        _IN_WORKER.set(True)

    def shares_out(self) -> bool:
        return not in_worker() and bool(self.asked or elapsed() > _WORTH_THREADS) and self.workers > 1


_RUN: ContextVar[_Run | None] = ContextVar("run", default=None)
_IN_WORKER = ContextVar("in worker", default=False)


@contextmanager
def threads(workers: int | None) -> Iterator[None]:
    """Let `thread_map` use so many. None stands for the number that a caller chose, or else for all cores."""
    if workers is None and _RUN.get() is not None:
        yield
        return
    token = _RUN.set(run := _Run(None if workers is None else checked_workers(workers, "workers")))
    try:
        with one_blas_thread():
            yield
    finally:
        run.over = True
        _RUN.reset(token)
        if "pool" in vars(run):
            run.pool.shutdown(wait=False, cancel_futures=True)


def thread_map(function: Callable[[T], R], tasks: Iterable[T], ahead: int = 1) -> Iterator[R]:
    """`function(task)` for each task, in order. Within a task, further maps keep to its thread.

    `tasks` is read on the caller's thread, `ahead` of the results by so many for each worker. Tasks of
    uneven length need more than one. A list of one task stays here, and so can share out its own work.
    """
    run, flying = _RUN.get(), deque[Future[R]]()
    alone = isinstance(tasks, Sized) and len(tasks) == 1
    try:
        for task in tasks:
            checkpoint()
            if alone or run is None or not run.shares_out():
                yield function(task)
                continue
            flying.append(run.pool.submit(function, task))
            if len(flying) > ahead * run.workers:
                yield _result(flying.popleft())
        while flying:
            yield _result(flying.popleft())
    finally:
        for future in flying:
            future.cancel()


def alongside(function: Callable[[], R]) -> Callable[[], R]:
    """`function`, begun now if there are threads to spare, while the caller goes on. It may share out work too."""
    if (run := _RUN.get()) is None or not run.shares_out():
        return function
    helper = ThreadPoolExecutor(1, "latentclusters")
    future = helper.submit(copy_context().run, function)
    helper.shutdown(wait=False)
    return partial(_result, future)


def _result(future: Future[R]) -> R:
    while not future.done():
        with suppress(TimeoutError):
            future.exception(_WAKE)
    return future.result()


def checkpoint() -> None:
    """End a worker's task if nobody waits for it any longer, as after Ctrl-C."""
    if (run := _RUN.get()) is not None and run.over:
        raise CancelledError


def asked_workers() -> int | None:
    """The number that the user chose, if any."""
    return 1 if (run := _RUN.get()) is None else run.asked


def elapsed() -> float:
    """Seconds since the user's call began, or 0 outside `threads`."""
    return 0.0 if (run := _RUN.get()) is None else time.monotonic() - run.start


def in_worker() -> bool:
    return _IN_WORKER.get()


def checked_workers(workers: object, name: str) -> int:
    return whole(workers, name, 1, _MAX_WORKERS)


def cores() -> int:
    """Those that this process may use, within a container's quota."""
    from loky import cpu_count

    return int(cpu_count())
