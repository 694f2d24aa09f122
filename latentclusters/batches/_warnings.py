"""The warnings of one group, kept apart from those of groups on other threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..core import ConvergenceWarning, DataWarning


class _Listener:
    """`warnings.catch_warnings` changes the whole process, so the first thread in enters it, and the last leaves."""

    def __init__(self) -> None:
        self.lock, self.stack = threading.Lock(), ExitStack()
        self.heard: dict[int, list[str]] = {}

    def start(self) -> None:
        self.stack.enter_context(warnings.catch_warnings(action="always", category=DataWarning))
        warnings.simplefilter("always", ConvergenceWarning)
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *where: Any) -> None:
            heard = self.heard.get(threading.get_ident())
            if heard is None or category not in (DataWarning, ConvergenceWarning):
                usual(message, category, *where)
            elif category is DataWarning:  # a result keeps the others among its cautions
                heard.append(str(message))

        warnings.showwarning = show  # type: ignore[assignment]


_LISTENER = _Listener()


@contextmanager
def doubts() -> Iterator[list[str]]:
    """Gather this thread's `DataWarning`s, and show none of the package's warnings."""
    with _LISTENER.lock:
        if not _LISTENER.heard:
            _LISTENER.start()
        heard = _LISTENER.heard[threading.get_ident()] = []
    try:
        yield heard
    finally:
        with _LISTENER.lock:
            del _LISTENER.heard[threading.get_ident()]
            if not _LISTENER.heard:
                _LISTENER.stack.close()
