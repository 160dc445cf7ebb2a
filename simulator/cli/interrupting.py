"""Ctrl-C ends a command at once, and says how to go on. That is safe, since every write is atomic."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from simulator.results import resuming

_PATIENCE_SECONDS = 0.3


def _say() -> None:
    with suppress(OSError):
        os.write(2, "\n".join(["", "Interrupted.", *resuming.advice, ""]).encode(errors="backslashreplace"))


def _end(*_: object) -> None:
    _say()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.raise_signal(signal.SIGINT)


def _watch(signals: socket.socket) -> None:
    """Python runs no handler while the main thread is inside a solver."""
    with signals:
        while number := signals.recv(1):
            if number[0] == signal.SIGINT:
                time.sleep(_PATIENCE_SECONDS)
                _say()
                os._exit(128 + signal.SIGINT)


@contextmanager
def ending_at_ctrl_c() -> Iterator[None]:
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    threading.Thread(target=_watch, args=(receiver,), daemon=True).start()
    handler, wakeup = signal.signal(signal.SIGINT, _end), signal.set_wakeup_fd(sender.fileno())
    try:
        yield
    finally:
        signal.set_wakeup_fd(wakeup)
        signal.signal(signal.SIGINT, handler)
        sender.close()
