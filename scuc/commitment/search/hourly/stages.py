"""The hour of each row and column of a SCUC, and when each is first looked at and last changed."""

import numpy as np
from scipy.sparse import csr_array

from scuc.algebra.printing import ZERO
from scuc.arrays import Floats, Ints
from scuc.commitment.variables import CommitmentVariables
from scuc.market.security.site import Site

_UNKNOWN = -1


def _most(matrix: "csr_array[np.float64]", by_column: Ints) -> Ints:
    """For each row, the most of its columns."""
    most, filled = np.full(matrix.shape[0], _UNKNOWN), np.diff(matrix.indptr) > 0
    most[filled] = np.maximum.reduceat(by_column[matrix.indices], matrix.indptr[:-1][filled])
    return most


class Stages:
    """Hour 0 counts as a part of hour 1. Rows that only help the search have no hour.

    Where outputs are instants, reserve at one ties the ramp to the next. So outputs stay open for one hour more.
    """

    def __init__(self, model: CommitmentVariables, duals: Floats) -> None:
        """`duals` are those of an LP of all hours, or empty."""
        self.model, program = model, model.program
        self._last, matrix = model.hours[-1], program.matrix()
        hour = np.full(program.columns, _UNKNOWN)
        for family in model.families:
            hour[family.columns] = np.maximum(np.arange(model.size), 1)[:, None]
        for t in model.hours:
            hour[[column for site in self.sites(t) for column in site.own_columns]] = t
        hour[ZERO] = _UNKNOWN

        # A row about an output belongs to that output's hour, whatever later starts and stops it has.
        by_output = _most(matrix, np.where(program.integer, _UNKNOWN, hour))
        self.of_row: Ints = np.where(by_output > 0, by_output, _most(matrix, hour))
        self.of_row[self.of_row == _UNKNOWN] = self._last
        first_row = self._last - _most(matrix.T.tocsr(), self._last - self.of_row)
        self.of_column: Ints = np.where(hour > 0, hour, np.minimum(first_row, self._last))

        notice, foresight = _leads(model)
        self.decided: Ints = np.clip(self.of_column - notice, 1, self._last)
        self._opens = self.of_row - np.maximum(_most(matrix, foresight), 0)
        self._closes = np.maximum(self.settled(self.of_row), _most(matrix, self.decided))
        self.of_row[model.implied_rows] = self._closes[model.implied_rows] = _UNKNOWN
        self.prices: Floats = np.pad(duals, (0, program.rows - len(duals))) * (self.of_row > 0)
        """By row. They stand in for the rows that are out of view."""
        self.reduced: Floats = program.snapshot().cost - self.prices @ matrix

    def settled(self, hours: Ints) -> Ints:
        """When the outputs of these hours are decided."""
        return np.minimum(hours + self.model.linear, self._last)

    def sites(self, t: int) -> list[Site]:
        points, places = range(0 if t == 1 else t, t + 1), (self.model.edges, self.model.sites)
        return [site for at in points for own in places for site in own.get(at, [])]

    def open_hours(self, t: int) -> range:
        return range(max(t - self.model.linear, 1), t + 1)

    def grow(self, t: int) -> None:
        """Takes in what the sites that are open in hour `t` have gained."""
        program, rows, columns = self.model.program, len(self.of_row), len(self.of_column)
        by_row, by_column = np.zeros(program.rows - rows, np.intp), np.zeros(program.columns - columns, np.intp)
        for hour in self.open_hours(t):
            for site in self.sites(hour):
                by_row[[row - rows for row in site.own_rows if row >= rows]] = hour
                by_column[[column - columns for column in site.own_columns if column >= columns]] = hour
        self.of_row, self._opens = np.append(self.of_row, by_row), np.append(self._opens, by_row)
        self._closes = np.append(self._closes, self.settled(by_row))
        self.of_column, self.decided = (
            np.append(self.of_column, by_column),
            np.append(self.decided, self.settled(by_column)),
        )
        self.prices, self.reduced = np.append(self.prices, 0 * by_row), np.append(self.reduced, program.cost[columns:])

    def in_view(self, t: int) -> Ints:
        return np.flatnonzero((self._opens <= t) & (t <= self._closes))


def _leads(model: CommitmentVariables) -> tuple[Ints, Ints]:
    """By column: how many hours ahead it is decided, and how many ahead its rows are in view.

    A trajectory begins before its unit is on. What could come to a dead end has the whole horizon in view.
    """
    notice, foresight = np.full(model.program.columns, -model.linear), np.zeros(model.program.columns, np.intp)
    notice[model.standby.columns] = 0
    hourly, limits = model.forecast.energy, model.conditions
    for i, unit in enumerate(model.system.units):
        lead = (model.trajectories and not unit.fast_start) * (unit.startup_hours + (not model.linear))
        bound = not hourly.in_service[1:, i].all() or not np.isnan(model.terms.commitment[1:, i]).all()
        bound |= bool(((limits.minimum_mw[:, i] > unit.p_min_mw) | (limits.maximum_mw[:, i] < unit.p_max_mw)).any())
        bound |= i in model.energy_limits.which
        for family in (model.on, model.startup, model.shutdown):
            notice[family.columns[:, i]] = lead
        for family in (model.on, model.startup, model.shutdown, model.above_minimum):
            foresight[family.columns[:, i]] = model.size if bound else lead
    for family in (model.stores.level, model.stores.charge, model.energy_limits.used):
        foresight[family.columns] = model.size
    return notice, foresight


def pays_to_look_ahead(model: CommitmentVariables) -> bool:
    """Whether one hour's choices have a price in another: by starts, stops, trajectories or kept energy."""
    changes = model.program.cost[[model.startup.columns, model.shutdown.columns]].any()
    slow = model.trajectories and not all(unit.fast_start for unit in model.system.units)
    return bool(changes or slow or model.system.storage or len(model.energy_limits.which))
