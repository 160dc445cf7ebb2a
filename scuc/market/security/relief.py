"""Settles thousands of line outages with a few deployments.

A line at its limit is overloaded a little by half of all outages, and a deployment that mends the worst of them tends
to mend the others. The deployments here come from a rough LP, and prove nothing until exact flows have borne them out.
"""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from scuc.algebra.program import Arrays
from scuc.algebra.solvers.highs_api import Highs
from scuc.arrays import Bools, Floats, Ints
from scuc.market.security import screening
from scuc.market.security.outages import Outages
from scuc.market.security.screening import Overloads
from scuc.market.security.site import Point

_MOST_TRIES, _FEW = 10, 2
_ROUGH, _MARGIN_MW = 0.003, 0.5
"""The LP leaves out smaller shift factors, and makes up for that by aiming this far below each limit."""
_MOVE_COST = 1e-3
"""For each MW deployed, against 1 for each MW of overload. Small deployments overload few other lines."""


class Reliever:
    def __init__(self, outages: Outages) -> None:
        self._outages, self._network = outages, outages.network
        self._highs = Highs({"presolve": "off"})
        self._effect = lru_cache(20_000)(self._rough_effect)

    def unsettled(self, points: Point, found: Overloads) -> Overloads:
        """`found`, less the corrective outages after which some deployment of spinning reserve overloads nothing."""
        outages, network = self._outages, self._network
        pending: Bools = np.zeros((len(points.flows), len(outages.lost_lines)), dtype=bool)
        pending[found.points, found.losses] = True
        pending &= ~outages.preventive
        hoped, seen, deployed, flows = pending.copy(), [found], np.zeros(points.up.shape), points.flows.copy()
        for _ in range(_MOST_TRIES):
            if not len(busy := np.flatnonzero(hoped.sum(axis=1) > _FEW)):
                break
            seen = [own.where(hoped[own.points, own.losses]) for own in seen]
            worst = Overloads.joined([own.worst() for own in seen])
            for k in busy.tolist():
                aims = worst.where(worst.points == k)
                deployed[k], missed = self._deploy(points[k], aims, deployed[k], flows[k])
                hoped[k, missed] = False
            flows[busy] = points.flows[busy] + network.flows(network.system.at_buses(deployed[busy]))
            left = screening.line_outages(outages, flows[busy], among=pending[busy])
            seen.append(left := left._replace(points=busy[left.points]))
            pending[busy] = False
            pending[left.points, left.losses] = True
            hoped &= pending
        return found.where(pending[found.points, found.losses] | outages.preventive[found.losses])

    def _rough_effect(self, line: int, loss: int) -> tuple[Ints, Floats]:
        """The resources that move a line's flow after an outage, against most others, and their factors."""
        outages, lost = self._outages, self._outages.lost_lines[[loss]]
        factor = self._network.outage_rows(np.array([line]), lost)[0, 0]
        effect = self._network.system.at_resources([1, factor] @ self._network.shift_rows([line, int(lost[0])]))
        effect -= np.median(effect) * outages.resource_on_main
        movers = np.flatnonzero(np.abs(effect) > _ROUGH)
        return movers, effect[movers]

    def _deploy(self, point: Point, aims: Overloads, last: Floats, flows: Floats) -> tuple[Floats, Ints]:
        """A balanced deployment against `aims`, and the losses that it misses. `flows` go with the `last` one."""
        network, sides = self._network, np.sign(aims.flows)
        aims = aims.where(np.unique([aims.lines, aims.losses, sides], axis=1, return_index=True)[1])
        count, sides, islands = len(aims.lines), np.sign(aims.flows), network.islands
        movers, factors = zip(*map(self._effect, aims.lines.tolist(), aims.losses.tolist()), strict=True)
        lengths = [len(own) for own in movers]
        entries = np.concatenate(factors) * np.repeat(sides, lengths), np.concatenate(movers), np.cumsum([0, *lengths])
        effects = csr_array(entries, shape=(count, len(last)))
        after = sides * (flows[aims.lines] + aims.factors * flows[self._outages.lost_lines[aims.losses]])
        limits = network.emergency_mw[aims.lines]
        margins = np.minimum(_MARGIN_MW, limits / 10)

        ups, downs = np.flatnonzero(point.up), np.flatnonzero(point.down)
        rows = vstack([csr_array(network.resource_members), effects], "csc")
        matrix = hstack([rows[:, ups], -rows[:, downs], -eye_array(islands + count, count, k=-islands)], "csr")
        upper = np.concatenate([point.up[ups], point.down[downs], np.full(count, np.inf)])
        cost = np.repeat([_MOVE_COST, 1.0], [len(ups) + len(downs), count])
        most = np.concatenate([np.zeros(islands), limits - margins - after + effects @ last])
        self._highs.load(Arrays(0 * cost, upper, cost, np.repeat([0, -np.inf], [islands, count]), most, 0.0), matrix)
        deployed = np.zeros(len(last))
        if self._highs.run() != "optimal":
            return deployed, aims.losses
        up, down, over = np.split(self._highs.solution(len(cost), len(most))[0], [len(ups), len(cost) - count])
        deployed[ups] = up
        deployed[downs] -= down
        return deployed, aims.losses[over > margins / 2]
