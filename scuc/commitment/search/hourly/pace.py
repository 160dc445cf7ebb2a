"""How a walk shares a time limit among its hours."""

import math
import time
from typing import NamedTuple

import numpy as np

from scuc.commitment.search.standing import Standing

_FIRST_SHARES, _SHARES = 10, 4
"""How many equal shares of the time left the first hour may take, which finds most rows, and how many another may."""
_LEAST_SECONDS = 60
"""However short the limit, no walk is given up sooner."""


class Deadlines(NamedTuple):
    """When an hour gets no further round of security rows, when not even a first one, and when the walk is given up."""

    further: float
    first: float
    end: float


class Pace:
    def __init__(self, standing: Standing) -> None:
        self._standing, self._began = standing, list[float]()

    def next_hour(self) -> Deadlines:
        """Each hour leaves the later ones their usual time. A walk that is half done is finished."""
        self._began.append(now := time.perf_counter())
        searching, limit = self._standing.deadline(), self._standing.deadline(1.0)
        done = len(self._began) - 1
        left = len(self._standing.model.hours) - done
        later = float(np.median(np.diff(self._began[1:]))) * (left - 1) if done > 1 else 0.0
        share = (_SHARES if done else _FIRST_SHARES) * (searching - now) / left
        end = max(limit, self._began[0] + _LEAST_SECONDS) if done < left else math.inf
        return Deadlines(min(searching - later, now + share), limit - later, end)
