"""A schedule within the gap may fall a little short to save a start. One in the gap that does not is preferred."""

import math
from collections.abc import Iterator

import numpy as np

from scuc.algebra.solvers import MipGoal
from scuc.arrays import Floats, Ints
from scuc.commitment.search.diving import Dive
from scuc.commitment.search.incumbent import Incumbent, commitment_of
from scuc.commitment.search.nodes import Node
from scuc.commitment.search.standing import Standing


def prefer_secure(now: Standing, root: Node) -> None:
    """First one that sheds nothing, and then one that lacks no reserve product either."""
    model = now.model
    shedding = np.concatenate([model.contingency_slack, model.shed.columns.ravel(), model.surplus.columns.ravel()])
    for slack in (shedding, np.concatenate([shedding, model.products.shortage.columns.ravel()])):
        if now.best and now.best.uses(slack):
            for x in _without(now, slack, root, now.best):
                other = now.dispatch(x, now.deadline(1.0))
                if other and not other.uses(slack) and now.within_gap(other):
                    now.best = other
                    break
            else:
                return


def _without(now: Standing, slack: Ints, root: Node, best: Incumbent) -> Iterator[Floats]:
    """Commitments within the gap that may need no `slack`, the quickest to find first."""
    nodes, most = now.nodes(zero=slack), now.bound / (1 - math.copysign(now.gap, now.bound))
    # If what is on stays on, only a few starts are left to choose.
    for on in (best.outcome.values[nodes.columns] > 0.5, False):
        node = nodes.solve(root.choices.more(on=on), start=root.basis, cutoff=most)
        if (found := Dive(nodes, most, most).run(node)).found:
            yield commitment_of(now.model, found)
    if node.cost <= most and not now.core.many_units:
        goal = MipGoal(gap=now.gap / 10, target=most, cutoff=most, nodes=200)
        if (found := now.mip(goal, (slack, np.zeros(len(slack))))).found:
            yield found.values
