import _thread
import signal
import threading
import time
from concurrent.futures import CancelledError

import numpy as np
import pytest

import latentclusters as lc
from latentclusters.core import _blas, _parallel, _progress, _threads
from latentclusters.core._parallel import ordered_map
from latentclusters.core._threads import alongside, checkpoint, thread_map, threads
from latentclusters.detection.space import _scan


def thread_of(_):
    return threading.get_ident()


def test_tasks_run_at_once_and_come_back_in_order():
    together = threading.Barrier(3, timeout=30)
    with threads(3):
        assert list(thread_map(lambda i: together.wait() * 0 + i, range(9))) == list(range(9))


def test_threads_start_unasked_only_once_the_work_is_long(monkeypatch):
    monkeypatch.setattr(_threads, "cores", lambda: 2)
    for after, alone in (1e9, True), (-1, False):
        monkeypatch.setattr(_threads, "_WORTH_THREADS", after)
        with threads(None):
            assert (set(thread_map(thread_of, range(4))) == {thread_of(0)}) == alone


def test_a_task_starts_no_threads_of_its_own():
    def stays(_):
        with threads(None):
            return set(thread_map(thread_of, range(4))) == {thread_of(0)}

    with threads(2):
        assert all(thread_map(stays, range(3))) and all(ordered_map(stays, range(3), 1))


def test_a_single_task_shares_out_its_own_work():
    with threads(2):
        (inner,) = thread_map(lambda _: set(thread_map(thread_of, range(4))), [0])
        assert list(thread_map(thread_of, [0])) == [thread_of(0)] and thread_of(0) not in inner


def test_an_error_in_a_task_is_the_callers():
    with threads(2), pytest.raises(ZeroDivisionError):
        list(thread_map(lambda i: 1 / i, [2, 1, 0, 3]))


def test_ctrl_c_reaches_the_caller_and_ends_the_workers():
    ended = threading.Event()

    def long(_):
        _thread.interrupt_main()
        with pytest.raises(CancelledError):
            for _ in range(2000):
                time.sleep(0.01)
                checkpoint()
        ended.set()

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    try:
        with pytest.raises(KeyboardInterrupt), threads(2):
            list(thread_map(long, iter([0])))
    finally:
        signal.signal(signal.SIGINT, usual)
    assert ended.wait(30)


def test_work_alongside_runs_meanwhile_and_shares_out_its_own():
    together = threading.Barrier(3, timeout=30)
    with threads(2):
        result = alongside(lambda: list(thread_map(lambda i: together.wait() * 0 + i, range(2))))
        together.wait()
        assert result() == [0, 1]


def test_blas_has_one_thread_until_the_last_analysis_ends():
    def blas_threads():
        return _blas._controller().select(user_api="blas").info()[0]["num_threads"]

    if not _blas._controller().select(user_api="blas").info():
        pytest.skip("the threads of this BLAS cannot be set")
    with _blas._controller().limit(limits=2, user_api="blas"):
        with threads(None):
            with threads(1):
                pass
            assert blas_threads() == 1
        assert blas_threads() == 2


def test_a_short_step_of_a_long_analysis_shows_its_progress(monkeypatch):
    monkeypatch.setitem(_progress.sys.modules, "ipykernel", None)
    with threads(1):
        assert _progress.progress("Early").delay > 1
        _threads._RUN.get().start -= 5
        assert _progress.progress("Late").delay < 0.2


def on_a_map(baseline):
    rng = np.random.default_rng(0)
    points, counts = rng.random((60, 2)), rng.poisson(0.6, (60, 40))
    counts[np.hypot(*(points - 0.4).T) < 0.2, -3:] += 2
    return lc.SpaceTimeModel.from_counts(points, counts, baseline=baseline)


def in_time():
    return lc.TemporalModel.from_counts(np.random.default_rng(0).poisson(np.repeat([5, 14, 5], [30, 5, 25])))


CALLS = {
    "detect": lambda **asked: on_a_map(np.ones(60)).detect(replicates=299, **asked),
    "learned": lambda **asked: on_a_map(None).detect(1, replicates=39, background="learned", **asked),
    "scan": lambda **asked: lc.scan(on_a_map(None), 199, **asked),
    "ongoing": lambda **asked: on_a_map(None).ongoing(max_duration=5, **asked),
    "replay": lambda **asked: on_a_map(None).replay(37, max_duration=5, replicates=299, **asked),
    "detect in time": lambda **asked: in_time().detect(**asked),
    "replay in time": lambda **asked: in_time().replay(background="learned", **asked),
    "fit in time": lambda **asked: in_time().fit(1, "mcem", **asked),
}


@pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_results_are_the_same_for_any_number_of_workers(call, monkeypatch):
    monkeypatch.setattr(_scan, "_PIECE", 100_000)
    monkeypatch.setattr(_parallel, "_WORTH_A_POOL", 0)
    assert call(workers=1).to_json() == call(workers=3).to_json()


@pytest.mark.parametrize("workers", [0, -1, 1.5, "all", True, 10**6])
def test_bad_numbers_of_workers(workers):
    with pytest.raises(lc.InputError, match="workers"):
        in_time().detect(workers=workers)
