"""Commits and secures one hour after another, each with the hours before it fixed.

An iteration of the simplex method takes longer the more rows the LP has, even if it concerns one hour. And the security
rows that bind in one hour mostly bind in the next, which so needs few rounds of its own.
"""

import math
import time

import numpy as np

from scuc.algebra.solvers import Basis, Outcome
from scuc.algebra.solvers.highs_api import BASIC
from scuc.arrays import Bools, Floats, fractional
from scuc.commitment.search.hourly.handing_on import Legacy
from scuc.commitment.search.hourly.pace import Deadlines, Pace
from scuc.commitment.search.hourly.rounding import Rounder
from scuc.commitment.search.hourly.stages import Stages
from scuc.commitment.search.hourly.window import Window
from scuc.commitment.search.incumbent import Incumbent, as_it_is
from scuc.commitment.search.standing import Standing
from scuc.commitment.variables import CommitmentVariables
from scuc.errors import SolveError

_PULL = 0.5
"""The part of a start and a stop that it costs to be off the guide's commitment."""
_ROUNDINGS = 10
"""An hour is rounded again, this often at most, if the rows that its commitment needed made it dear."""


def _pull(model: CommitmentVariables, guide: Outcome) -> Floats:
    """Duals leave many units indifferent, while to leave the guide's commitment for an hour may cost a start."""
    pull, on = np.zeros(model.program.columns), model.on.columns
    if guide.found:
        start = model.program.cost[model.startup.columns] + model.program.cost[model.shutdown.columns]
        pull[on] = (_PULL * start + 1e-3) * (1 - 2 * guide.values[on])
    return pull


class Walk:
    def __init__(self, standing: Standing, guide: Outcome, given: Floats) -> None:
        """`guide` is an LP of all hours, if one was found. `given` fixes the columns at which it is not NaN."""
        self.standing, self._model, self.program = standing, standing.model, standing.model.program
        self.stages = Stages(self._model, guide.duals)
        self._pull = _pull(self._model, guide)
        self.x = np.pad(given, (0, self.program.columns - len(given)), constant_values=np.nan)
        """NaN where a column is still open."""
        self.y = np.zeros(0)
        self.basis = Basis(np.zeros(0, np.int32), np.zeros(0, np.int32))
        """Those of the hours' relaxations, put together."""
        self.rounder, self.complete = Rounder(len(self._model.system.units)), True

    def run(self) -> Incumbent | None:
        """None if an hour had no way on. Hours are secured as time allows, and pay for what they still violate."""
        if not (outcome := self.outcome()):
            return None
        return Incumbent(outcome, outcome.objective, True) if self.complete else as_it_is(self._model, outcome)

    def outcome(self, *, for_prices: bool = False) -> Outcome | None:
        """To assess an insecure hour can take longer than to solve it. So it is done on the way, and sets the pace."""
        if ((self.x < self.program.lower) | (self.x > self.program.upper)).any():
            return None
        model, pace, legacy = self._model, Pace(self.standing), None
        for t in model.hours:
            until = pace.next_hour()._replace(end=math.inf) if for_prices else pace.next_hour()
            if not (legacy := _Hour(self, t, legacy, until).solve()):
                if time.perf_counter() >= until.end and not self.standing.best:
                    raise SolveError(
                        f"the time limit ran out in hour {t} of {len(model.hours)}, before there was a schedule; allow "
                        "more time, or make the problem smaller with --formulation energy or --contingencies lines"
                    )
                return None
            if not (self.complete or for_prices) and t > model.linear:
                for site in self.stages.sites(t - model.linear):
                    model.layer.findings(site, np.nan_to_num(self.x))
        cost = float(self.program.snapshot().cost @ self.x) + self.program.offset
        return Outcome("optimal", cost, cost, self.x, self.y)

    @property
    def costs(self) -> Floats:
        return self.stages.reduced + np.pad(self._pull, (0, len(self.stages.reduced) - len(self._pull)))

    def grow(self, t: int) -> None:
        self.stages.grow(t)
        rows, columns = (0, self.program.rows - len(self.y)), self.program.columns
        self.x, self.y = np.pad(self.x, (0, columns - len(self.x)), constant_values=np.nan), np.pad(self.y, rows)
        by_column = np.pad(self.basis.columns, (0, columns - len(self.basis.columns)))
        self.basis = Basis(by_column, np.pad(self.basis.rows, rows, constant_values=BASIC))


class _Hour:
    def __init__(self, walk: Walk, t: int, legacy: Legacy | None, until: Deadlines) -> None:
        self._walk, self._t, self._legacy, self._until = walk, t, legacy, until
        self._model, self._first_round, stages = walk.standing.model, walk.standing.rounds, walk.stages
        self._sites = [site for hour in stages.open_hours(t) for site in stages.sites(hour)]
        if legacy:
            for site in stages.sites(t):
                legacy.add_rows(site)
        walk.grow(t)
        self._window = Window(stages, stages.in_view(t), stages.decided == t, walk.costs, until.end)
        self._past = walk.x[self._window.column_ids]
        self._x = np.empty(0)

    @property
    def _deciding(self) -> Bools:
        return np.asarray(self._walk.stages.decided[self._window.column_ids] == self._t)

    @property
    def _late(self) -> bool:
        return time.perf_counter() > self._until.further

    def solve(self) -> Legacy | None:
        window, legacy = self._window, self._legacy
        now = window.lp(self._past, start=legacy.start(window, self._t) if legacy else None)
        while now.found and not legacy and not self._late and self._cut_off(now, integral=False):
            now = window.lp(self._past)
        for left in reversed(range(_ROUNDINGS)):
            if not now.found:
                break
            relaxed = window.basis()
            if (now := self._committed(now, last=not left)).found:
                return self._close(now, relaxed)
            now = window.lp(self._past, start=relaxed)
        return None

    def _committed(self, relaxed: Outcome, *, last: bool) -> Outcome:
        """The secure LP of a whole commitment. Unless it is the `last` try, one that turns out dear is dropped."""
        window, model, gap = self._window, self._model, self._walk.standing.gap
        ids, deciding = window.column_ids, self._deciding
        own = self._walk.stages.of_column[ids] == self._t
        allowed = gap * abs(model.program.cost[ids[own]] @ relaxed.values[own])
        _, on, at = np.intersect1d(np.where(deciding, ids, -1), model.on.columns, return_indices=True)
        units = at % model.on.columns.shape[1]
        if not (now := self._walk.rounder.rounded(window, on, units, relaxed, self._past, allowed / 4)).found:
            return now
        fixed, most = window.padded(self._past), now.objective + allowed
        standby = np.isin(ids, model.standby.columns) & deciding
        fixed[on], fixed[standby] = np.round(now.values[on]), now.values[standby] > 1e-6
        rounds = 0
        while (now := self._whole(fixed, gap / 10)).found:
            if now.objective > most and not (last or self._late):
                break
            late = self._late if rounds else time.perf_counter() > self._until.first
            if late and not model.layer.breaks_hard_limit(self._sites, window.spread(now.values)):
                self._x, self._walk.complete = now.values, False
                return now
            if not self._cut_off(now, integral=True):
                return now
            rounds += 1
        return Outcome("stopped")

    def _whole(self, fixed: Floats, gap: float) -> Outcome:
        """The LP in which this hour's other integers are whole too."""
        window, integer = self._window, self._window.integer & self._deciding
        if (now := window.lp(fixed)).found and fractional(now.values[integer]).any():
            if not (now := window.mip(fixed, integer, gap)).found:
                return now
            now = window.lp(np.where(integer, np.round(now.values), window.padded(fixed)))
        return now

    def _cut_off(self, now: Outcome, *, integral: bool) -> bool:
        """Returns whether `now` violated any row."""
        walk, window = self._walk, self._window
        walk.standing.count_rows(self._first_round)
        x = window.spread(now.values)
        found = self._model.layer.separate(self._sites, x, integral=integral, within=window.row_ids)
        self._x = x[window.column_ids]  # It may now hold spare reserve.
        if found:
            walk.grow(self._t)
            window.follow()
        return found

    def _close(self, now: Outcome, relaxed: Basis) -> Legacy:
        walk, window, deciding = self._walk, self._window, self._deciding
        rows, columns = window.row_ids, window.column_ids
        walk.x[columns[deciding]] = np.where(window.integer, np.round(self._x), self._x)[deciding]
        own_rows, own_columns = (
            walk.stages.settled(hours) == self._t
            for hours in (walk.stages.of_row[rows], walk.stages.of_column[columns])
        )
        walk.y[rows[own_rows]] = now.duals[own_rows]
        for whole, ids, own, part in (
            (walk.basis.rows, rows, own_rows, relaxed.rows),
            (walk.basis.columns, columns, own_columns, relaxed.columns),
        ):
            known = np.flatnonzero(own[: len(part)])
            whole[ids[known]] = part[known]
        return Legacy(walk.stages, window, self._t, relaxed, self._x)
