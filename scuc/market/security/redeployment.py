"""The small LP that finds the best response to one contingency at one operating point."""

import numpy as np
from attrs import frozen

from scuc.algebra.program import Arrays
from scuc.algebra.solvers.highs_api import Highs
from scuc.arrays import Floats, Ints
from scuc.errors import SolveError
from scuc.market.security.outages import Outages
from scuc.market.security.screening import TOLERANCE_MW, Suspect
from scuc.market.security.site import Point

_LINES_AT_ONCE = 4


@frozen
class Response:
    """The least shedding and overload, and the multipliers that prove them least."""

    shed_mw: float
    overload_mw: float
    deployment: Floats
    lines: dict[int, float]
    """μ of each binding line, signed by the direction of its flow."""
    bus_value: Floats
    """By bus, the shedding saved by 1 MW more injection there."""


@frozen
class _Rows:
    indptr: Ints
    indices: Ints
    data: Floats


class Redeployer:
    """Minimises shedding plus `overload_weight` times overload, subject to (36), (39), (42), (43), (45) and (46)."""

    def __init__(self, overload_weight: float) -> None:
        self.overload_weight = overload_weight
        self._highs = Highs({"presolve": "off", "mip_rel_gap": 0.0})

    def cost(self, response: Response) -> float:
        """In MW of shedding."""
        return response.shed_mw + self.overload_weight * response.overload_mw

    def respond(self, outages: Outages, point: Point, suspect: Suspect, starts: Floats | None = None) -> Response:
        """`starts`, by resource, is the least that non-spinning reserve deploys if at all, (38); that needs a MIP."""
        c, network = suspect.contingency, outages.network
        incidence = network.system.incidence
        low, high, loss = -point.down, point.up + point.nonspin, np.zeros(len(incidence))
        if (lost := outages.resource_of.get(c)) is not None:
            low[lost] = high[lost] = 0
            loss = incidence[:, lost] * point.power[lost]
        if (link := outages.link_of.get(c)) is not None:
            loss += network.system.backflow_incidence[:, link] * point.back[link]
        movers, loads = np.flatnonzero(high - low > 1e-9), np.flatnonzero(point.sheddable)
        stranded = outages.stranded_bus(c)

        # Columns: deployments, shedding, then what cannot be balanced at the lost resource's bus, either way.
        buses = np.array([*loads, *stranded, *stranded], dtype=np.intp)
        signs = np.repeat([1.0, -1.0], [len(loads) + len(stranded), len(stranded)])
        lower = np.concatenate([low[movers], np.zeros(len(buses))])
        upper = np.concatenate([high[movers], point.sheddable[loads], np.full(2 * len(stranded), np.inf)])
        cost = np.repeat([0.0, 1.0, self.overload_weight], [len(movers), len(loads), 2 * len(stranded)])
        semi = np.zeros(len(cost), dtype=bool)
        if starts is not None:
            semi[: len(movers)] = point.nonspin[movers] > TOLERANCE_MW
            lower[semi] = np.minimum(starts, high)[movers][semi[: len(movers)]]

        moved = incidence[:, movers]
        before = outages.flows_after(c, point.flows)
        lines = suspect.lines[:_LINES_AT_ONCE]
        while True:
            by_bus = np.concatenate([network.members, outages.shift_factors(c, lines)])
            rows = np.concatenate([by_bus @ moved, by_bus[:, buses] * signs], axis=1)
            room = np.concatenate([np.zeros(network.islands), network.emergency_mw[lines]])
            centre = by_bus @ loss - np.concatenate([np.zeros(network.islands), before[lines]])
            x, duals = self._solve(
                Arrays(lower, upper, cost, centre - room, centre + room, 0.0), rows, len(lines), semi
            )

            change = moved @ x[: len(movers)] - loss
            change += np.bincount(buses, signs * x[len(movers) : len(cost)], len(change))
            after = outages.flows_after(c, point.flows + network.shift_factors @ change)
            excess = np.abs(after) - network.emergency_mw
            excess[lines] = 0
            if not len(more := np.flatnonzero(excess > TOLERANCE_MW)):
                break
            lines = [*lines, *more[np.argsort(-excess[more], kind="stable")[:_LINES_AT_ONCE]].tolist()]

        deployment = np.zeros(len(low))
        deployment[movers] = x[: len(movers)]
        end = len(movers) + len(loads)
        binding = {line: -y for line, y in zip(lines, duals[network.islands :].tolist(), strict=True) if y}
        return Response(float(x[len(movers) : end].sum()), float(x[end:].sum()), deployment, binding, duals @ by_bus)

    def _solve(self, arrays: Arrays, rows: Floats, lines: int, semi: np.ndarray) -> tuple[Floats, Floats]:
        """Gives the last `lines` rows an overload column for either direction."""
        slack = np.eye(len(rows), lines, lines - len(rows))
        dense = np.concatenate([rows, slack, -slack], axis=1)
        kept = np.abs(dense) > 1e-9
        starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
        extra = np.zeros(2 * lines)
        whole = Arrays(
            np.concatenate([arrays.lower, extra]),
            np.concatenate([arrays.upper, extra + np.inf]),
            np.concatenate([arrays.cost, extra + self.overload_weight]),
            arrays.row_lower,
            arrays.row_upper,
            0.0,
        )
        if not dense.size:
            return np.zeros(0), np.zeros(len(rows))
        # HiGHS marks a semi-continuous column with 2.
        kinds = np.concatenate([2 * semi, extra.astype(int)]) if semi.any() else None
        self._highs.load(whole, _Rows(starts, np.nonzero(kept)[1], dense[kept]), kinds)
        if (status := self._highs.run()) != "optimal":
            raise SolveError(f"the redeployment after a contingency could not be solved: {status}")
        return self._highs.solution(dense.shape[1], len(rows))
