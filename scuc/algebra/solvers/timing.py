"""The wall time that each thread has spent inside a solver."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class _Clock(threading.local):
    seconds = 0.0


_clock = _Clock()


def solver_seconds() -> float:
    return _clock.seconds


def timed(call: Callable[..., _Result], *arguments: Any) -> _Result:
    began = time.perf_counter()
    result = call(*arguments)
    _clock.seconds += time.perf_counter() - began
    return result
