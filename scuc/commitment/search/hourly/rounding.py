"""Rounds the commitment of one hour.

Most fractions cost nothing to round up. But behind a full line, a unit's minimum may be more than can get out.
"""

import numpy as np

from scuc.algebra.solvers import Outcome
from scuc.arrays import Floats, Ints, fractional
from scuc.commitment.search.hourly.window import Window

_MOST_TRIALS = 12


class Rounder:
    """A unit is rounded as it was the last time, and at first up."""

    def __init__(self, units: int) -> None:
        self._way = np.ones(units)

    def rounded(self, window: Window, on: Ints, units: Ints, now: Outcome, fixed: Floats, cheap: float) -> Outcome:
        """From the LP `now` to one in which the columns `on`, of these `units`, are whole."""
        fixed = window.padded(fixed)
        while now.found and (open_ := fractional(now.values[on])).any():
            split, relaxed = on[open_], now
            fixed[split] = self._way[units[open_]]
            if (now := window.lp(fixed)).found:
                now = _turned(window, split, relaxed, now, fixed, cheap)
                self._way[units[open_]] = fixed[split]
                continue
            fixed[split] = 1
            if not (now := window.lp(fixed)).found:
                fixed[split[1:]] = np.nan
                if not (now := window.lp(fixed)).found:
                    fixed[split[0]] = 0
                    now = window.lp(fixed)
        return now


def _turned(window: Window, split: Ints, relaxed: Outcome, now: Outcome, fixed: Floats, cheap: float) -> Outcome:
    """Tries the other way, in `fixed`, for those that the duals blame for what the rounding cost."""
    moved = fixed[split] - relaxed.values[split]
    for _ in range(_MOST_TRIALS):
        blame = window.slopes(now)[split] * moved
        if now.objective <= relaxed.objective + cheap or blame.max() <= cheap / 4:
            break
        trial, k = fixed.copy(), blame.argmax()
        trial[split[k]], moved[k] = 1 - fixed[split[k]], 0
        if (other := window.lp(trial, cutoff=now.objective)).objective < now.objective:
            now, fixed[:] = other, trial
    return now
