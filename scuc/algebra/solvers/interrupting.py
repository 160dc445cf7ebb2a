"""Ending a long solve early.

Python handles Ctrl-C only in the main thread, and only between calls into a solver. So a long solve gets a thread of
its own, and the caller waits where it can be interrupted.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Result = TypeVar("_Result")
_TICK_SECONDS = 0.1
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


class Stop:
    """When its `with` block is left, for whatever reason, the solves that it is `watching` end."""

    def __init__(self) -> None:
        self._left = threading.Event()

    def __enter__(self) -> None:
        self._left.clear()

    def __exit__(self, *_: object) -> None:
        self._left.set()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """For another thread, whose solve then raises `CancelledError`."""
        token = _stop.set(self._left)
        try:
            yield
        finally:
            _stop.reset(token)


def _check() -> None:
    if (stop := _stop.get()) and stop.is_set():
        raise CancelledError


def awaited(future: Future[_Result]) -> _Result:
    """Its result. A wait without a timeout would be deaf to Ctrl-C on Windows."""
    while not wait([future], _TICK_SECONDS).done:
        _check()
    return future.result()


def interruptibly(solve: Callable[[], _Result], interrupt: Callable[[], None]) -> _Result:
    """If this raises, `solve` has been told to `interrupt`, but may run a little longer. Its solver is then spent."""
    if threading.current_thread() is not threading.main_thread() and _stop.get() is None:
        return solve()
    _check()
    future = Future[_Result]()

    def work() -> None:
        try:
            future.set_result(solve())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=work, name="scuc-solve").start()
        return awaited(future)
    finally:
        if not future.done():
            interrupt()
