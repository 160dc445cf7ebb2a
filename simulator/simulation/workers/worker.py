"""A local worker process: takes jobs on standard input, and ends when that closes."""

import gc
import os
import pickle
import queue
import sys
import threading
import warnings
from typing import BinaryIO

from scuc.errors import ScucWarning
from simulator.simulation.workers.outcome import Outcome, perform, reason


def _listen(requests: BinaryIO, jobs: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        # The system closes the pipe however the parent ends. Stopping at once is safe: every write is atomic.
        os._exit(0)


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a solver or a user's forecast prints must not get among the replies.
    warnings.simplefilter("ignore", ScucWarning)  # They are in the run's summary.
    gc.freeze()  # Or every full collection goes through all that was imported.
    jobs = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    while True:
        try:
            outcome = perform(jobs.get())
        except Exception as error:
            outcome = Outcome(reason(error))
        sys.stdout.flush()
        pickle.dump(outcome, replies)
        replies.flush()
