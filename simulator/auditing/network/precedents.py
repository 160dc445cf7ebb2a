"""Deployments that served one line outage, tried on the next. A line at its limit fails after thousands of them."""

import numpy as np

from scuc.arrays import Bools, Floats, Ints
from simulator.auditing.network.flow import Grid
from simulator.auditing.records.findings import TOLERANCE

_KEPT = 8


class Precedents:
    """Any part of a balanced deployment within the reserves is one too."""

    def __init__(self, grid: Grid, flows: Floats, limits: Floats) -> None:
        self._grid, self._flows, self._limits = grid, flows, limits
        self._moves = np.zeros((_KEPT, *flows.shape))
        """By deployment, point and line: the flow that it adds."""
        self._last_used, self._clock = np.zeros((_KEPT, len(flows)), dtype=np.intp), 0

    def add(self, points: Ints, deployed: Floats) -> None:
        """`deployed` is by point and bus. It takes the place of the one that has been of no use for longest."""
        balanced = np.abs(deployed @ self._grid.members).sum(axis=1) <= TOLERANCE / 100
        points, deployed = points[balanced], deployed[balanced]
        oldest = self._last_used[:, points].argmin(axis=0)
        self._moves[oldest, points], self._last_used[oldest, points] = self._grid.flows(deployed), self._clock

    def settle(self, points: Ints, opened: int, diversion: Floats, near: Ints) -> Bools:
        """By point, whether a part of one overloads no line. It is chosen by the lines `near` their limits."""
        self._clock += 1
        at = points[:, None]
        unaided = self._flows[at, near] + self._flows[at, opened] * diversion[near]
        moves = self._moves[:, at, near] + self._moves[:, at, opened] * diversion[near]
        excess, relief = np.abs(unaided) - self._limits[near], -np.sign(unaided) * moves
        parts = np.clip(excess / np.maximum(relief, 1e-9), 0, 1).max(axis=2)
        left = np.maximum(np.abs(unaided + parts[:, :, None] * moves) - self._limits[near], 0).sum(axis=2)
        best = np.where(left <= TOLERANCE, parts, np.inf).argmin(axis=0)

        flows = self._flows[points] + parts[best, np.arange(len(points)), None] * self._moves[best, points]
        flows += flows[:, [opened]] * diversion
        holds: Bools = np.maximum(np.abs(flows) - self._limits, 0).sum(axis=1) <= TOLERANCE
        self._last_used[best[holds], points[holds]] = self._clock
        return holds
