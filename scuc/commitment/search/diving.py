"""From a relaxation to a whole commitment: round a little, let the LP answer, and repeat.

What costs little to round up goes in batches. Of the other units the one whose fractions matter most is decided
first, by trying it on and off, so that smaller units are still free to make up the difference.
"""

import math

import numpy as np

from scuc.algebra.solvers import Outcome
from scuc.arrays import Floats, fractional
from scuc.commitment.search.nodes import Choices, Node, Nodes

_SURE, _LIKELY = 0.7, 0.3
"""The least commitment that goes in a batch while a dear decision is open, and after that."""
_STEP_OF_GAP = 0.25
"""A step is cheap if it takes this much of what is left of the gap."""
ROUGH, FINE = 1e-3, 2e-4
"""It is also cheap if it takes this much of the cost: in a dive that will be polished, and in any other."""
_WASTED = 0.4
"""The part of a unit's cost at its minimum that others are not expected to save."""
_TO_COME = 0.2
"""The part of the cost of rounding everything up that a dive is expected to incur."""


class Dive:
    """It takes the more care, the closer `target` is: an objective that is good enough. It gives up above `cutoff`."""

    def __init__(self, nodes: Nodes, target: float, cutoff: float, step: float = FINE) -> None:
        self._nodes, self._target, units, offers = nodes, target, nodes.units, nodes.model.terms.offers
        self._step = step
        self._sizes = np.array([unit.p_max_mw for unit in units])
        at_minimum = offers.no_load + offers.energy[:, : len(units)] * [unit.p_min_mw for unit in units]
        self._hour_cost, self._start_cost = (
            np.median(at_minimum[1:], axis=0),
            np.median(offers.start[1:, :, -1], axis=0),
        )
        self._best = Outcome("stopped", cutoff)

    def run(self, now: Node) -> Outcome:
        """The best LP below `now` whose commitment is whole. Every step fixes more, so the dive ends."""
        self._note(now)
        while now.cost < self._best.objective and not self._content:
            now = self._next(now)
        return self._best

    @property
    def _content(self) -> bool:
        return self._best.found and self._best.objective <= self._target

    def _next(self, now: Node) -> Node:
        share, sizes = self._nodes.shares(now), self._sizes
        split = fractional(share)
        top = (share * split).max(axis=0)
        leading = split & (share >= np.minimum(0.8 * top, _SURE))
        extra = self._extra(share, np.where(leading, 1.0, share))
        cheap = max(_STEP_OF_GAP * (self._target - now.cost), self._step * abs(now.cost))
        i = np.where(top > 0, self._nodes.doubt(now).sum(axis=0), -1).argmax()

        if self._all_up(share) <= cheap / 2:
            step = self._solved(now.choices.more(on=share > 1e-6), now.cost + cheap)
            if step.outcome.found:
                return step
        least = _SURE if extra[i] > cheap else _LIKELY if extra.sum() > cheap else 0.0
        order = np.argsort(extra, kind="stable")
        order = order[top[order] > least]
        units = np.arange(len(top))
        if len(batch := order[np.cumsum(extra[order]) <= cheap]):
            step = self._solved(now.choices.more(on=leading & np.isin(units, batch)))
            if step.outcome.found:
                return step

        hours = leading & (units == i)
        up = self._solved(now.choices.more(on=hours))
        if up.cost <= now.cost + cheap or self._content:
            return up
        # Idle units that are as large go off too, or the fraction would only move on to one of them.
        idle = hours.any(axis=1, keepdims=True) & (sizes >= 0.9 * sizes[i]) & (share < 1e-6)
        down = self._solved(now.choices.more(off=hours | idle), self._expected(up))
        return min(up, down, key=self._expected)

    def _solved(self, choices: Choices, cutoff: float = math.inf) -> Node:
        return self._note(self._nodes.solve(choices, cutoff=min(cutoff, self._best.objective)))

    def _note(self, node: Node) -> Node:
        if node.cost < self._best.objective and not fractional(self._nodes.shares(node)).any():
            self._best = node.outcome
        return node

    def _extra(self, share: Floats, raised: Floats) -> Floats:
        """By unit, a guess at the cost of raising its commitment."""
        before, after = (np.maximum(np.diff(on, axis=0), 0).sum(axis=0) for on in (share, raised))
        hours = _WASTED * self._hour_cost * (raised - share).sum(axis=0)
        return np.asarray(hours + self._start_cost * np.maximum(after - before, 0))

    def _all_up(self, share: Floats) -> float:
        return float(self._extra(share, (share > 1e-6).astype(float)).sum())

    def _expected(self, node: Node) -> float:
        return node.cost + _TO_COME * self._all_up(self._nodes.shares(node)) if node.outcome.found else math.inf
