"""Finds the pairs of a line and a loss that could overload it, without holding a factor for every pair."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scuc.arrays import Floats, Ints
from scuc.system.network import AT_ONCE, Network

_LEAST = 0.005
"""Smaller factors of a large network are not kept. This sets memory and speed, and has no effect on what is found."""


class Pairs(NamedTuple):
    lines: Ints
    losses: Ints
    factors: Floats
    """The flow that the line gains for each MW that is lost."""

    def where(self, chosen: Ints) -> "Pairs":
        return Pairs(self.lines[chosen], self.losses[chosen], self.factors[chosen])


def _joined(parts: list[Pairs]) -> Pairs:
    return Pairs(*(np.concatenate(own) for own in zip(*parts, strict=True)))


class Sieve:
    """Of a matrix of lines by `count` losses, keeps the large factors and each line's largest other one.

    `columns` and `rows` work out parts of the matrix. A line so near its limit that one of the other factors could
    matter has its whole row looked at.
    """

    def __init__(
        self, network: Network, count: int, columns: Callable[[slice], Floats], rows: Callable[[Ints], Floats]
    ) -> None:
        self._limits, self._rows, self._whole = network.emergency_mw, rows, network.small
        self._others = np.zeros(len(self._limits))
        least = np.where(np.isfinite(self._limits), 0.0 if self._whole else _LEAST, np.inf)[:, None]
        parts = [Pairs(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]
        for first in range(0, count, AT_ONCE):
            factors = columns(slice(first, first + AT_ONCE))
            sizes = np.abs(factors)
            lines, losses = np.divmod(np.flatnonzero(sizes >= least), sizes.shape[1])
            parts.append(Pairs(lines, first + losses, factors[lines, losses]))
            sizes[lines, losses] = 0
            np.maximum(self._others, sizes.max(axis=1), out=self._others)
        self._kept = _joined(parts)
        self._sizes = np.abs(self._kept.factors)

    def at_risk(self, reach: Floats, lost_mw: Floats) -> Pairs:
        """Every pair in which the line's flow, at most `reach`, and its part of at most `lost_mw` exceed its limit."""
        room, kept = self._limits - reach, self._kept
        tight = np.flatnonzero((self._others * lost_mw.max(initial=0) > room) & (not self._whole))
        elsewhere = room.copy()
        elsewhere[tight] = np.inf
        parts = [kept.where(np.flatnonzero(self._sizes * lost_mw[kept.losses] > elsewhere[kept.lines]))]
        for first in range(0, len(tight), AT_ONCE):
            factors = self._rows(lines := tight[first : first + AT_ONCE])
            at, losses = np.nonzero(np.abs(factors) * lost_mw > room[lines, None])
            parts.append(Pairs(lines[at], losses, factors[at, losses]))
        return _joined(parts) if len(tight) else parts[0]
