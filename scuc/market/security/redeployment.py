"""The small LP that finds the best response to one contingency at one operating point."""

from itertools import chain, compress

import numpy as np
from attrs import frozen

from scuc.algebra.program import Arrays
from scuc.algebra.solvers.highs_api import Highs
from scuc.algebra.solvers.outcome import Option
from scuc.arrays import Floats, Ints
from scuc.errors import SolveError
from scuc.market.security.outages import Outages
from scuc.market.security.screening import TOLERANCE_MW, Suspect
from scuc.market.security.site import Point

_LINES_AT_ONCE, _LOADS_AT_ONCE = 4, 200
_OPTIONS: dict[str, Option] = {"presolve": "off", "mip_rel_gap": 0.0}
# Shift factors span nine powers of ten, and HiGHS's scaling of them can fail.
_RETRIES: tuple[dict[str, Option], ...] = ({"simplex_scale_strategy": 0}, {"presolve": "on"})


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


def _largest(values: Floats, above: float, most: int) -> Ints:
    found = np.flatnonzero(values > above)
    return found[np.argsort(-values[found], kind="stable")[:most]] if len(found) > 1 else found


class Redeployer:
    """Minimises shedding plus `overload_weight` times overload, subject to (36), (39), (42), (43), (45) and (46).

    Lines join the LP when they are overloaded. On a large network loads too join only when shedding them would pay, and
    the LP begins with the lines and loads that its last answer to the same contingency needed.
    """

    def __init__(self, overload_weight: float) -> None:
        self.overload_weight = overload_weight
        self._highs = Highs(_OPTIONS)
        self._needed: dict[int, tuple[list[int], Ints]] = {}

    def cost(self, response: Response) -> float:
        """In MW of shedding."""
        return response.shed_mw + self.overload_weight * response.overload_mw

    def respond(self, outages: Outages, point: Point, suspect: Suspect, starts: Floats | None = None) -> Response:
        """`starts`, by resource, is the least that non-spinning reserve deploys if at all, (38); that needs a MIP."""
        c, network = suspect.contingency, outages.network
        system = network.system
        low, high, loss = -point.down, point.up + point.nonspin, np.zeros(len(system.buses))
        if (lost := outages.resource_of.get(c)) is not None:
            low[lost] = high[lost] = 0
            loss = system.injection(lost) * point.power[lost]
        if (link := outages.link_of.get(c)) is not None:
            loss += system.backflow_incidence[:, link] * point.back[link]
        movers, loads = np.flatnonzero(high - low > 1e-9), np.flatnonzero(point.sheddable)
        low, high, lines = low[movers], high[movers], suspect.lines[:_LINES_AT_ONCE]
        whole = (point.nonspin[movers] > TOLERANCE_MW) & (starts is not None)
        if starts is not None:
            low[whole] = np.minimum(starts[movers], high)[whole]
        ways = np.ones(len(movers))
        if not network.small:
            known, loads = self._needed.get(c, ([], loads[:0]))
            lines = list(dict.fromkeys([*lines, *(line for line in known if network.in_service[line])]))
            # With a column for each way, a resource that is not needed rests at 0, and so overloads no other line.
            up, down = high > 0, low < 0
            movers, ways = np.r_[movers[up], movers[down]], np.repeat([1.0, -1.0], [up.sum(), down.sum()])
            low, high = np.r_[np.maximum(low[up], 0), 0 * low[down]], np.r_[high[up], -low[down]]
            whole = np.r_[whole[up], whole[down]]

        stranded, before = outages.stranded_bus(c), outages.flows_after(c, point.flows)
        while True:
            # Columns: deployments, shedding, then what cannot be balanced at the lost resource's bus, either way.
            buses = np.concatenate([loads, np.array(2 * stranded, dtype=np.intp)])
            signs = np.repeat([1.0, -1.0], [len(loads) + len(stranded), len(stranded)])
            lower = np.concatenate([low, np.zeros(len(buses))])
            upper = np.concatenate([high, point.sheddable[loads], np.full(2 * len(stranded), np.inf)])
            cost = np.repeat([0.0, 1.0, self.overload_weight], [len(movers), len(loads), 2 * len(stranded)])
            by_bus = np.concatenate([network.members, outages.shift_factors(c, lines)])
            rows = np.concatenate([system.at_resources(by_bus)[:, movers] * ways, by_bus[:, buses] * signs], axis=1)
            room = np.concatenate([np.zeros(network.islands), network.emergency_mw[lines]])
            centre = by_bus @ loss - np.concatenate([np.zeros(network.islands), before[lines]])
            semi = np.concatenate([whole, np.zeros(len(buses), dtype=bool)])
            x, duals = self._solve(
                Arrays(lower, upper, cost, centre - room, centre + room, 0.0), rows, len(lines), semi
            )

            bus_value = duals @ by_bus
            deployment = np.bincount(movers, ways * x[: len(movers)], len(point.up)).astype(float)
            change = system.at_buses(deployment) - loss
            change += np.bincount(buses, signs * x[len(movers) : len(cost)], len(change))
            excess = np.abs(outages.flows_after(c, point.flows + network.flows(change))) - network.emergency_mw
            watched, excess[lines] = excess[lines], 0
            more, worthwhile = _largest(excess, TOLERANCE_MW, _LINES_AT_ONCE), loads[:0]
            if not network.small:
                # A MIP has no duals that tell which loads are worth shedding.
                gain = (point.sheddable > 0) * (1.0 if whole.any() else bus_value - 1)
                gain[loads] = 0
                worthwhile = _largest(gain, 1e-7, len(gain) if whole.any() else _LOADS_AT_ONCE)
            if not len(more) and not len(worthwhile):
                break
            lines, loads = [*lines, *more.tolist()], np.concatenate([loads, worthwhile])

        end = len(movers) + len(loads)
        if not network.small:
            self._needed[c] = list(compress(lines, watched > -TOLERANCE_MW)), loads[bus_value[loads] > 0.5]
        binding = {line: -y for line, y in zip(lines, duals[network.islands :].tolist(), strict=True) if y}
        return Response(float(x[len(movers) : end].sum()), float(x[end:].sum()), deployment, binding, bus_value)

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
        matrix = _Rows(starts, np.nonzero(kept)[1], dense[kept])
        for highs in chain([self._highs], (Highs({**_OPTIONS, **retry}) for retry in _RETRIES)):
            highs.load(whole, matrix, kinds)
            if (status := highs.run()) == "optimal":
                return highs.solution(dense.shape[1], len(rows))
        raise SolveError(f"the redeployment after a contingency could not be solved: {status}")
