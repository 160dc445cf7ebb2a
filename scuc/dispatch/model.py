"""The 5-minute security-constrained economic dispatch."""

import math
import re
import time
from collections.abc import Mapping
from datetime import timedelta
from typing import Literal

import numpy as np
from attrs import evolve, field, frozen

from scuc.algebra.expressions import Expression
from scuc.algebra.solvers import Basis, Option, Outcome, Solver, solver_seconds
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR, Bools, Floats, Ints, array_field, interpolate
from scuc.commitment.schedule import Schedule
from scuc.dispatch.envelope import Envelope
from scuc.dispatch.plan import Plan
from scuc.dispatch.units import DispatchedUnits
from scuc.dispatch.unused import warn_of_unit_conditions
from scuc.display import counted
from scuc.errors import InputError, SolveError, listing, warn
from scuc.market.energy_limits import limited
from scuc.market.model import Clock, Model
from scuc.market.operation import Operation, Prices, SolveReport
from scuc.market.readout import read_operation, read_prices
from scuc.market.security.layer import Security
from scuc.system import Conditions
from scuc.system.network import is_small

Reserves = Literal["cooptimized", "fixed"]
MOST_ROUNDS = 500
_GROWTH = 1.4
_POSITION = re.compile(r"(?<=[\[,])\d+(?=(,island\d+)?\]$)")


@frozen(kw_only=True)
class DispatchState:
    """All that one window hands to the next."""

    step: int
    """The last step that has passed, counted from the start of the schedule."""
    above_floor_mw: Floats = array_field()
    """By unit, for as many past steps as reserve takes to deploy, oldest first. NaN lies before the run."""
    stored_mwh: Floats = array_field()
    used_mwh: Floats = array_field(factory=lambda: np.zeros(0))
    """By resource, of those with a limit: the energy of the day so far. Empty is none."""

    @classmethod
    def initial(cls, envelope: Envelope) -> "DispatchState":
        """Units are at their initial output. Where none is given, the first window chooses it."""
        system, state = envelope.plan.system, envelope.plan.state
        given = [state.unit(unit.name) for unit in system.units]
        above = np.array([np.nan if s.power_mw is None else s.power_mw for s in given], dtype=float) - envelope.floor[0]
        above[[not s.on for s in given]] = 0
        allowed = np.maximum(above, 0)
        if (above > envelope.high[0]).any():
            # A limit by hour gives way to the ramp, but a scheduled stop does not.
            usual = np.broadcast_to([unit.p_max_mw for unit in system.units], envelope.plan.maximum_mw.shape)
            allowed = np.minimum(allowed, Envelope.of(evolve(envelope.plan, maximum_mw=usual)).high[0])
        if moved := [unit.name for unit, mw in zip(system.units, np.abs(allowed - above), strict=True) if mw > 1e-4]:
            warn(f"real time starts from another output than the initial one, to follow the schedule: {listing(moved)}")
        history = np.full((system.reserve_deployment_minutes // STEP_MINUTES, len(allowed)), np.nan)
        history[-1] = allowed
        stored = np.array([state.resources[store.name].stored_mwh for store in system.storage], dtype=float)
        return cls(step=0, above_floor_mw=history, stored_mwh=stored)


@frozen(kw_only=True)
class Dispatch:
    """The binding intervals of a window, and the state after them. The report's objective is the whole window's."""

    operation: Operation = field(repr=False)
    prices: Prices = field(repr=False)
    state: DispatchState
    report: SolveReport
    shed_ahead_mwh: float
    """Demand shed in the whole window."""
    short_ahead: bool
    """Whether any interval of the window sheds, before or after a contingency, or lacks a reserve product."""


class DispatchModel(Model):
    """The SCED over a window of 5-minute intervals, with the commitment of a schedule.

    `conditions` has a row for each interval of the window. The variables, by name and interval 1..W, are `power`,
    `reserve_up`, `reserve_down`, `nonspin`, `stored`, `shed` and `surplus`. With co-optimised reserves, the intervals
    after the first keep `margin_mw` of upward reserve beyond the largest loss, for the forecast's error.

    A window that ends before reserve called now would be due is carried on until then, with its last conditions held.
    Otherwise a unit could earn reserve by moving the other way, and the window would never see what that costs.

    The LP is a ring of positions. `advance` gives the position that has passed to the new last interval, changes
    bounds only, and keeps the basis and the security rows. On a large network the data moves instead: thousands of
    units hold reserve for the same cuts in each interval, and a new position would have to find that basis again.
    """

    _interval = timedelta(minutes=STEP_MINUTES)

    def __init__(
        self,
        schedule: Schedule | Envelope,
        conditions: Conditions,
        *,
        state: DispatchState | None = None,
        reserves: Reserves = "cooptimized",
        security: Security = "lazy",
        margin_mw: float = 0.0,
        solver: str = "highs",
        options: Mapping[str, Option] | None = None,
    ) -> None:
        if reserves not in ("cooptimized", "fixed"):
            raise InputError(f"reserves is {reserves!r}; it must be 'cooptimized' or 'fixed'")
        envelope = schedule if isinstance(schedule, Envelope) else Envelope.of(Plan.of(schedule))
        system = envelope.plan.system
        conditions.check(system)
        self.deployment_steps = n = system.reserve_deployment_minutes // STEP_MINUTES
        self._security, self._solver_name, self._options = security, solver, options
        self._fixed = reserves == "fixed"
        self._following: DispatchState | None = None
        self.spare: list[int] = []
        """Units that the LP gets too when it is next built, so that it can `follow` a plan that starts them."""
        slowest = np.minimum(envelope.rise, envelope.fall).min(axis=0)
        slow = (n * slowest < [unit.span_mw for unit in system.units]).any()
        self._shortest = n + 1 if slow and (system.contingencies or system.reserve_products) else 1
        state = state or DispatchState.initial(envelope)
        if isinstance(schedule, Schedule):
            warn_of_unit_conditions(system, conditions, schedule.forecast.interpolated()[state.step + 1 :])
        self.follow(envelope, state, margin_mw)
        self._build(state, conditions)

    def _build(self, state: DispatchState, conditions: Conditions) -> None:
        system, size = self.envelope.plan.system, max(len(conditions), self._shortest) + self.deployment_steps
        hours = np.full(size, 1 / STEPS_PER_HOUR)
        clock = Clock(energy_hours=hours, reserve_hours=hours, shares=(0.0, 1 / STEPS_PER_HOUR), linked=range(size))
        active = self._last_needed > state.step
        active[self.spare] = True
        self._set_up(system, clock, conditions, active, self._security, whole=False)
        self.program.shown, self.program.chained = self._by_time, not is_small(system)
        self._units = DispatchedUnits(self)
        self._by_position = np.hstack([family.columns[:, family.exists] for family in self.families])
        self._reserves = self.reserve_up, self.reserve_down, self.nonspin
        if self._fixed:
            for family in self._reserves:
                self.program.cost[family.columns] = -system.penalties.reserve_shortfall_per_mwh / STEPS_PER_HOUR
                self.program.upper[family.columns] = 0
        self._solver = Solver(self.program, self._solver_name, None, self._options)
        self._entries = self.program.entries
        self._start: Basis | None = None
        self._first_step, self._has_margin = state.step, False
        self._price(np.arange(size), np.ones(size, dtype=np.intp))
        self._move(state, conditions)

    def _price(self, at: Ints, hours: Ints) -> None:
        offers = self.terms.offers[hours]
        self._units.price(at, offers)
        self.price_others(at, offers.energy / STEPS_PER_HOUR)

    def _time_at(self, position: int) -> int:
        """The positions before the window have the times up to 0."""
        n = self.deployment_steps
        return (position - int(self._window[0]) + n) % self.size - n + 1

    def _by_time(self, name: str) -> str:
        """Rows and columns are made for positions of the ring, and shown for the times that these now have."""
        return name if self.is_users(name) else _POSITION.sub(lambda at: str(self._time_at(int(at[0]))), name)

    def _is_current(self, row: int) -> bool:
        program, name = self.program, self.program.row_names[row]
        if self.is_users(name) or not (at := _POSITION.search(name)):
            return True
        retired = math.isinf(program.row_lower[row]) and math.isinf(program.row_upper[row])
        return not retired and 1 <= self._time_at(int(at[0])) <= len(self._window)

    def _title(self) -> str:
        return f"SCED, {counted(len(self.positions), 'interval')}"

    def advance(self, conditions: Conditions) -> None:
        """Moves the window past the intervals that the last solve made binding. What the user has added is dropped."""
        if (state := self._following) is None:
            raise SolveError("solve the window before moving it on")
        fits = len(conditions) + self.deployment_steps <= self.size and self.products.can_meet(conditions)
        fits &= self.stores.can_take(conditions) and bool(self.power.exists[self._last_needed > state.step].all())
        if self._customised or not fits:
            self._build(state, conditions)
        else:
            self._drop_slack_cuts()
            self._move(state, conditions)

    def _drop_slack_cuts(self) -> None:
        """On a large network each is thousands of entries, and every step finds new ones."""
        if is_small(self.system) or self._outcome is None or self.program.entries < _GROWTH * self._entries:
            return
        sites = [site for own in self.sites.values() for site in own]
        self.program.empty([row for site in sites for row in site.drop_slack_cuts(self._outcome.values)])
        self._entries, self._start = self.program.entries, self._solver.basis()
        self._solver = Solver(self.program, self._solver_name, None, self._options)

    def follow(self, envelope: Envelope, state: DispatchState, margin_mw: float = 0.0) -> None:
        """The next `advance` sets out from `state`, under a revision of the plan that has another commitment."""
        plan, self._following = envelope.plan, state
        self._scheduled = [envelope.scheduled(mw) for mw in (plan.reserve_up_mw, plan.reserve_down_mw, plan.nonspin_mw)]
        self.terms, self._planned_mwh = plan.terms, interpolate(plan.stored_mwh)
        self._allowance = plan.allowance() if limited(plan.terms).any() else None
        self._margin_mw, self._room = 0.0 if self._fixed else margin_mw, envelope.room
        self.envelope = envelope.within_reach(state.step, state.above_floor_mw[-1])
        self._last_needed = np.full(len(plan.system.resources), math.inf)
        """By resource: the last step in which it may give anything."""
        running = envelope.floor + envelope.room + envelope.nonspin > 0
        self._last_needed[: running.shape[1]] = (running * np.arange(len(running))[:, None]).max(axis=0)

    def _move(self, state: DispatchState, conditions: Conditions) -> None:
        count, n = len(conditions), self.deployment_steps
        if not 1 <= count <= self.envelope.steps - state.step:
            left = self.envelope.steps - state.step
            raise InputError(f"the window has {count} intervals; it needs at least 1, and the schedule has {left} left")
        self.state, self._following = state, None
        self._keep(None)
        self.start = self.envelope.plan.start + state.step * self._interval
        turned = state.step - self._first_step if is_small(self.system) else 0
        ring = (turned + np.arange(1 - n, self.size - n + 1)) % self.size
        self.positions = dict(enumerate(ring[n : n + count].tolist(), start=1))
        if count < self._shortest:
            conditions, count = conditions[np.minimum(np.arange(self._shortest), count - 1)], self._shortest
        past, at = ring[:n], ring[n : n + count]
        self._window, self._outside = at, np.concatenate([past, ring[n + count :]])
        self._steps = steps = np.minimum(state.step + np.arange(1, count + 1), self.envelope.steps)

        for position, lines in zip(at.tolist(), conditions.line_in_service, strict=True):
            sites = self.sites.get(position)
            if not sites or (sites[0].network.in_service != lines).any():
                for site in self.sites.pop(position, []):
                    site.retire()
                self.add_site(position, lines, str(position))
        self._maximum = conditions.maximum_mw[:, : len(self.system.units)]
        self.load(at, conditions)
        self.stores.fill(at, conditions)
        if self.terms.varying:
            self._price(at, -(-steps // STEPS_PER_HOUR))
        if self._allowance is not None:
            # A window that is carried on past the plan's end repeats its last step, which must count once.
            points = np.arange(state.step, steps[-1] + 1)
            self.energy_limits.span(ring[n - 1 :][: len(points)], state.used_mwh, self._allowance[points], priced=True)
        self._has_margin |= bool(self._margin_mw)
        for k, position in enumerate(at.tolist()) if self._has_margin else ():
            self.layer.keep_margin(self.sites[position][0], self._margin_mw if k else 0.0)
        self._units.load(self._outside, state.above_floor_mw, at, steps)
        self.stores.span(int(past[-1]), state.stored_mwh, at, self._planned_mwh[steps[-1]])
        self._bound_reserves(at, steps, np.isnan(state.above_floor_mw)[:count])

    def _bound_reserves(self, at: Ints, steps: Ints, early: Bools) -> None:
        """`early` marks, in the first intervals, the units whose reserve would have been called before the run."""
        units, first = len(self.system.units), steps[: len(early)]
        up, down, nonspin = (mw[steps] if self._fixed else np.full_like(mw[steps], np.inf) for mw in self._scheduled)
        nonspin[:, :units] = np.minimum(nonspin[:, :units], self.envelope.nonspin[steps])
        if early.any():
            ramps = self.envelope.rise, self.envelope.fall
            for most, scheduled, ramp in zip((up, down), self._scheduled, ramps, strict=False):
                allowed = np.maximum(scheduled[first, :units], self.deployment_steps * ramp[first])
                corner = most[: len(early), :units]
                np.minimum(corner, allowed, out=corner, where=early)
        for family, most in zip(self._reserves, (up, down, nonspin), strict=True):
            self.program.upper[family.columns[at]] = most

    def add_variable(
        self, name: str, *, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Expression:
        if integer:
            raise InputError(f"{name}: the SCED is a linear program, and takes no integer variables")
        return super().add_variable(name, lower=lower, upper=upper)

    def solve(self, *, intervals: int = 1) -> Dispatch:
        """Solves the window, and makes its first `intervals` binding."""
        if not 1 <= intervals <= len(self.positions):
            raise InputError(f"intervals is {intervals}; the window has {len(self.positions)}")
        began, spent = time.perf_counter(), solver_seconds()
        outcome, rounds = self._secure()
        self._keep(outcome)
        x, binding = outcome.values, self._window[:intervals]

        scheduled = sum(mw[self._steps] for mw in self._scheduled) if self._fixed else None
        due = None if scheduled is None else np.asarray(scheduled)[:intervals]
        above = self._units.above_floor(x, binding)
        steps = self._steps[:intervals]
        room = np.minimum(self._room[steps], self._maximum[:intervals] - self.envelope.floor[steps])
        operation = read_operation(self, x, binding.tolist(), due, self._units.beyond(x, binding, steps, room))
        ramps = self._units.binding_ramps(outcome, self._window, intervals)
        prices = read_prices(self, outcome, binding.tolist(), ramps)
        history = np.concatenate([self.state.above_floor_mw, above])
        self._following = DispatchState(
            step=self.state.step + intervals,
            above_floor_mw=history[-self.deployment_steps :],
            stored_mwh=operation.stored_mwh[-1],
            used_mwh=self.state.used_mwh if self._allowance is None else self.energy_limits.read(x)[0][binding[-1]],
        )

        objective = outcome.objective - self._cost_outside(x)
        if scheduled is not None:
            objective += float(np.sum(scheduled)) * self.system.penalties.reserve_shortfall_per_mwh / STEPS_PER_HOUR
        report = SolveReport(
            status="optimal",
            objective=objective,
            bound=objective,
            rounds=rounds,
            seconds=time.perf_counter() - began,
            solver_seconds=solver_seconds() - spent,
        )
        shed = float(x[self.shed.columns[self._window]].sum()) / STEPS_PER_HOUR
        lacking = [column for at in self._window.tolist() for column in self.sites[at][0].slack.values()]
        short = x[lacking].sum() + x[self.products.shortage.columns[self._window]].sum() + shed > 1e-4
        return Dispatch(
            operation=operation,
            prices=prices,
            state=self._following,
            report=report,
            shed_ahead_mwh=shed if shed > 1e-6 else 0.0,
            short_ahead=bool(short),
        )

    def _secure(self) -> tuple[Outcome, int]:
        sites = [self.sites[position][0] for position in self._window.tolist()]
        for rounds in range(1, MOST_ROUNDS + 1):
            outcome, self._start = self._solver.lp(start=self._start), None
            if outcome.status == "infeasible":
                raise self.infeasible()
            if outcome.status != "optimal":
                raise SolveError(f"the SCED from {self.start:%Y-%m-%d %H:%M} ended with status {outcome.status}")
            if not self.layer.separate(sites, outcome.values):
                return outcome, rounds
        raise SolveError(f"the SCED from {self.start:%Y-%m-%d %H:%M} still found rows after {MOST_ROUNDS} rounds")

    def _cost_outside(self, x: Floats) -> float:
        """What the positions that are not in the window add to the LP's objective."""
        own = [c for at in self._outside.tolist() for site in self.sites.get(at, []) for c in site.own_columns]
        columns = np.concatenate([self._by_position[self._outside].ravel(), np.array(own, np.intp)])
        return float(self.program.cost[columns] @ x[columns])
