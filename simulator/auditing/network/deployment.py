"""The audit's own program for the best deployment of reserves after a contingency."""

from typing import NamedTuple

import highspy
import numpy as np
from attrs import frozen

from scuc.arrays import Floats, Ints
from scuc.errors import SolveError
from simulator.auditing.network.flow import Grid
from simulator.auditing.records.findings import TOLERANCE
from simulator.auditing.records.layout import Layout

_OVERLOAD_WEIGHT = 20.0
"""A failure is stated as shedding, unless shedding does next to nothing for the line."""
_MARGIN_MW, _MARGIN_GAIN = 10.0, 1e-3
"""A deployment that stays clear of the limits is likely to serve the neighbouring points too."""


@frozen(kw_only=True, eq=False)
class Emergency:
    """One contingency at several points. Arrays are by point, and then by bus unless they say otherwise."""

    minutes: Ints
    opened: int | None
    """The AC line that is lost, if any."""
    flows: Floats
    """By line, before the contingency."""
    change: Floats
    """What the loss itself does to the injections."""
    lowest: Floats
    highest: Floats
    """Of the reserve that can be deployed in any amount."""
    standby: Floats
    """By resource: non-spinning reserve that is deployed from its minimum up, or not at all."""
    served: Floats
    shed_allowed: Floats
    overload_allowed: Floats

    def flows_after(self, grid: Grid, points: Ints, response: Floats) -> Floats:
        flows = self.flows[points] + grid.flows(self.change[points] + response)
        if self.opened is not None and (diversion := grid.diversion(self.opened)) is not None:
            flows += np.outer(flows[:, self.opened], diversion)
        return flows

    def sensitivity(self, grid: Grid, line: int) -> Floats:
        if self.opened is not None and (diversion := grid.diversion(self.opened)) is not None:
            return np.asarray(grid.sensitivity(line) + diversion[line] * grid.sensitivity(self.opened))
        return grid.sensitivity(line)


class Answer(NamedTuple):
    deployed: Floats
    shed: Floats
    more_shed: float
    more_overload: float
    """Beyond what the run reported."""
    worst_line: int
    """The most overloaded one, or -1."""


class Program:
    """Finds the deployment that needs the least shedding and overload beyond what was reported."""

    def __init__(self, layout: Layout, grid: Grid) -> None:
        self._layout, self._grid = layout, grid
        self._limits, self._least = layout.of_lines("emergency_capacity_mw"), layout.of("p_min_mw")
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)

    def solve(self, emergency: Emergency, point: int, watched: list[int]) -> Answer:
        """Only the `watched` lines are rows. Any other that a full power flow finds overloaded joins them.

        Shedding and excess output are most of the columns, so they too come in only when reserve does not suffice.
        """
        at, size = np.array([point]), len(self._layout.buses)
        unaided = emergency.flows_after(self._grid, at, np.zeros((1, size)))[0]
        anywhere = bool(emergency.shed_allowed[point] or emergency.overload_allowed[point])
        while True:
            deployed, shed, unbalanced, more = self._solve(emergency, point, watched, unaided, anywhere)
            if more.any() and not anywhere:
                anywhere = True
                continue
            response = (deployed + shed + unbalanced)[None]
            excess = np.abs(emergency.flows_after(self._grid, at, response)[0]) - self._limits
            overloaded = [int(line) for line in np.flatnonzero(excess > TOLERANCE / 100) if line not in watched]
            if not overloaded:
                worst = int(excess.argmax()) if (excess > TOLERANCE).any() else -1
                return Answer(deployed, shed, float(more[0]), float(more[1]), worst)
            watched += sorted(overloaded, key=lambda line: -excess[line])[:10]

    def _solve(
        self, emergency: Emergency, point: int, watched: list[int], unaided: Floats, anywhere: bool
    ) -> tuple[Floats, Floats, Floats, Floats]:
        grid, size, count = self._grid, len(self._layout.buses), len(watched)
        lowest, highest, served = emergency.lowest[point], emergency.highest[point], emergency.served[point]
        movable, starters = np.flatnonzero(highest > lowest), np.flatnonzero(emergency.standby[point])
        loads, failed = np.flatnonzero(served * anywhere), np.flatnonzero(emergency.change[point] < 0)
        standby = emergency.standby[point, starters]
        # Columns that inject at a bus: spinning, non-spinning, shedding, excess output, and output not replaced.
        parts = [
            movable,
            self._layout.bus_of[starters],
            loads,
            np.flatnonzero((emergency.change[point] > 0) | anywhere),
            failed,
        ]
        buses, kind = np.concatenate(parts), np.repeat(np.arange(5), [len(part) for part in parts])
        sign, first = np.where(kind == 3, -1.0, 1.0), len(buses)
        # Then each watched line's overload, the margin, and the shedding and overload beyond what was reported.
        width = first + count + 3
        lower, upper, cost = np.zeros(width), np.full(width, np.inf), np.zeros(width)
        lower[: len(movable) + len(starters)] = np.r_[lowest[movable], np.minimum(self._least[starters], standby)]
        upper[: np.count_nonzero(kind < 3)] = np.r_[highest[movable], standby, served[loads]]
        upper[-3], cost[-3:] = _MARGIN_MW, (-_MARGIN_GAIN, 1, _OVERLOAD_WEIGHT)

        islands = len(grid.references)
        rows = np.zeros((islands + 2 * count + 2, width))
        rows[:islands, :first] = grid.members[buses].T * sign
        shifts = np.array([emergency.sensitivity(grid, line) for line in watched]).reshape(count, size)[:, buses] * sign
        rows[islands:-2] = np.c_[
            np.r_[shifts, -shifts], -np.tile(np.eye(count), (2, 1)), np.tile([1.0, 0, 0], (2 * count, 1))
        ]
        rows[-2, :first], rows[-2, -2] = kind == 2, -1
        rows[-1, :first], rows[-1, first:-3], rows[-1, -1] = kind > 2, 1, -1
        needed, limits = -emergency.change[point] @ grid.members, self._limits[watched]
        allowed = emergency.shed_allowed[point], emergency.overload_allowed[point]
        most = np.r_[needed, limits - unaided[watched], limits + unaided[watched], allowed]
        least = np.r_[needed, np.full(2 * count + 2, -np.inf)]

        x = self._minimise(cost, lower, upper, rows, least, most, np.flatnonzero(kind == 1))
        injected = x[:first] * sign
        deployed, shed, unbalanced = (np.bincount(buses, injected * of, size) for of in (kind < 2, kind == 2, kind > 2))
        return np.asarray(deployed, float), np.asarray(shed, float), np.asarray(unbalanced, float), x[-2:]

    def _minimise(
        self, cost: Floats, lower: Floats, upper: Floats, rows: Floats, least: Floats, most: Floats, or_zero: Ints
    ) -> Floats:
        highs = self._highs
        highs.clearModel()
        highs.addVars(len(cost), lower, upper)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        row, column = np.nonzero(np.abs(rows) > 1e-9)
        starts = np.searchsorted(row, np.arange(len(rows))).astype(np.int32)
        highs.addRows(len(rows), least, most, len(row), starts, column.astype(np.int32), rows[row, column])
        for index in or_zero.tolist():
            highs.changeColIntegrality(index, highspy.HighsVarType.kSemiContinuous)
        highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolveError(f"the audit's search for a deployment ended as: {highs.modelStatusToString(status)}")
        return np.array(highs.getSolution().col_value)
