"""A tree on the kept LP. Its first branchings raise the bound in less time than a MIP solver spends on its root.

With one unit barred, the relaxation takes the same fraction of its twin. So the tree also branches on how many units of
a size are on.
"""

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Floats
from scuc.commitment.search.nodes import Choices, Node, Nodes

_ALIKE = 0.9
"""A unit is of the same size as one that is larger, down to this part of it."""
_LOOKED_AT, _GOOD = 4, 0.5
"""How many counts are looked at for one that is new, and the part of what is missing that a good one gains."""


@frozen
class Count:
    """How many of these units are on in an hour."""

    units: tuple[int, ...]
    hour: int


def _by_size(sizes: Floats) -> list[tuple[int, ...]]:
    groups: list[list[int]] = []
    for i in np.argsort(-sizes, kind="stable").tolist():
        if not groups or sizes[i] < _ALIKE * sizes[groups[-1][0]]:
            groups.append([])
        groups[-1].append(i)
    return [tuple(group) for group in groups]


class Tree:
    """Every commitment is below one leaf, so the least bound of a leaf is the whole problem's."""

    def __init__(self, nodes: Nodes, root: Node) -> None:
        self._nodes, self._leaves = nodes, [root]
        self._groups = _by_size(np.array([unit.p_max_mw for unit in nodes.units]))
        self._columns: dict[Count, int] = {}
        self._gains: dict[Count, Floats] = {}
        """What it has cost to move a count by 1, down and up."""
        self._penalty = 1.0 + abs(root.cost)

    @property
    def cheapest(self) -> Node:
        return min(self._leaves, key=lambda leaf: leaf.bound)

    def branch(self, enough: float) -> bool:
        """Splits the cheapest leaf where both sides get nearest to the bound `enough`. Returns whether it could."""
        if not (leaf := self.cheapest).outcome.found:
            return False
        share = self._nodes.shares(leaf)
        counts = [count for _, count in sorted(self._doubtful(share), key=lambda pair: -pair[0])]
        if not counts:
            return False
        missing, tried = max(enough - leaf.bound, 1e-6), dict[Count, list[Node]]()

        def score(count: Count) -> float:
            gains = np.clip(self._gains[count] * self._distances(share, count) / missing, 1e-3, 1)
            return float(gains.prod() * gains.min())

        # One count is tried for the first time, unless one that matters more is known to be good.
        for count in counts[:_LOOKED_AT]:
            if count not in self._gains:
                tried[count] = self._children(leaf, count, enough)
            if tried or score(count) > _GOOD**3:
                break
        best = max((count for count in counts if count in self._gains), key=score)
        children = [own for own in tried.get(best) or self._children(leaf, best, enough) if own.bound < math.inf]
        if not children or any(child.bound == -math.inf for child in children):
            return False
        self._leaves.remove(leaf)
        self._leaves += [evolve(child, bound=max(child.bound, leaf.bound)) for child in children]
        return True

    def _doubtful(self, share: Floats) -> Iterator[tuple[float, Count]]:
        """The middle of each stretch of hours in which a count is not whole, and how much that may matter."""
        alone = [(i,) for group in self._groups for i in group if len(group) > 1]
        for units, worth in [*((group, 1.0) for group in self._groups), *((unit, 0.25) for unit in alone)]:
            total = share[:, units].sum(axis=1)
            distance = np.abs(total - np.round(total))
            edges = np.flatnonzero(np.diff(np.pad(distance > 1e-4, 1))).tolist()
            for first, end in zip(edges[::2], edges[1::2], strict=True):
                hours = first + np.flatnonzero(distance[first:end] >= 0.9 * distance[first:end].max())
                weight = worth * self._nodes.weights[units[0]] * distance[first:end].sum()
                yield float(weight), Count(units, int(hours[len(hours) // 2]))

    @staticmethod
    def _distances(share: Floats, count: Count) -> Floats:
        part = share[count.hour, count.units].sum() % 1
        return np.array([part, 1 - part])

    def _children(self, leaf: Node, count: Count, enough: float) -> list[Node]:
        share, cutoff = self._nodes.shares(leaf), enough + (enough - leaf.bound) / 2
        sides = self._sides(leaf.choices, count, math.floor(share[count.hour, count.units].sum()))
        children = [self._nodes.bounded(side, leaf.basis, enough, cutoff) for side in sides]
        self._gains[count] = np.array([child.bound - leaf.bound for child in children]) / self._distances(share, count)
        return children

    def _sides(self, choices: Choices, count: Count, below: int) -> tuple[Choices, Choices]:
        chosen = np.zeros_like(choices.on)
        chosen[count.hour, count.units] = True
        if len(count.units) == 1:
            return choices.more(off=chosen), choices.more(on=chosen)
        column = self._columns.get(count) or self._add(count)
        least, most = choices.ranges.get(column, (-math.inf, math.inf))
        down, up = (
            evolve(choices, ranges={**choices.ranges, column: own}) for own in ((least, below), (below + 1, most))
        )
        return down if below else choices.more(off=chosen), up

    def _add(self, count: Count) -> int:
        """A count may be missed at a price, so that prices say which units the core lacks for it."""
        program, on = self._nodes.model.program, self._nodes.columns[count.hour, count.units]
        at = f"[{self._nodes.units[count.units[0]].name},{count.hour}]"
        self._columns[count] = program.add_column(f"count{at}", lower=-1.0, upper=len(on) + 1.0)
        missed = [program.add_column(f"count_missed{at}", cost=self._penalty) for _ in range(2)]
        program.add_row([*on, *missed, self._columns[count]], [*np.ones(len(on)), 1, -1, -1], 0.0, 0.0, f"count{at}")
        return self._columns[count]
