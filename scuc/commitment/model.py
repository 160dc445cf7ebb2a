"""The day-ahead security-constrained unit commitment."""

import math
import time
from collections.abc import Callable, Mapping
from datetime import timedelta

import numpy as np
from attrs import evolve

from scuc.algebra.solvers import Option, Solver, solver_seconds
from scuc.commitment.constraints import capacity, initial, logic
from scuc.commitment.constraints.band import Shares
from scuc.commitment.formulations import Formulation, PowerBand, as_formulation
from scuc.commitment.pricing import Pricing, prices_of
from scuc.commitment.schedule import Schedule
from scuc.commitment.search.giving_way import give_way
from scuc.commitment.search.standing import Standing
from scuc.commitment.search.steps import NoScheduleError, Search
from scuc.commitment.unused import warn_of_unfixed, warn_of_unused
from scuc.commitment.variables import Commitment, CommitmentVariables, LimitMiss
from scuc.display import counted
from scuc.errors import InputError, warn
from scuc.market.energy_limits import Allowance
from scuc.market.model import Clock
from scuc.market.operation import SolveReport
from scuc.market.readout import read_operation
from scuc.market.security.layer import Security
from scuc.system import Conditions, Forecast, State, System, Terms

DEFAULT_GAP = 1e-3


class CommitmentModel(CommitmentVariables):
    """The SCUC over the hours of a forecast.

    Its variables, by name and hour 0..T, are `on`, `startup`, `shutdown` and `above_minimum` for units; `power`,
    `reserve_up`, `reserve_down` and `nonspin` for all resources; `stored` for stores; `shed` and `surplus` for buses.
    """

    _interval = timedelta(hours=1)

    def __init__(
        self,
        system: System,
        forecast: Forecast,
        *,
        formulation: Formulation | str = "power",
        state: State | None = None,
        security: Security = "lazy",
    ) -> None:
        self.formulation, self.forecast, self.start = as_formulation(formulation), forecast, forecast.start
        self.linear, self.trajectories = self.formulation.linear, self.formulation.trajectories
        self.hours = range(1, forecast.hours + 1)
        self.positions = {t: t for t in range(forecast.hours + 1)}
        forecast.energy.check(system)
        self.terms = Terms.of(system, forecast.hours, forecast.timetables)
        self._cyclic = [s for s, store in enumerate(system.storage) if store.cyclic and state is None]
        state = state or State.initial(system)
        state.check(system)
        warn_of_unused(system, forecast, self.formulation)
        self.state = initial.before_outages(system, state, forecast.energy.in_service, trajectories=self.trajectories)
        self.conditions = self._conditions(system)
        everything = np.ones(len(system.resources), dtype=bool)
        self._set_up(system, self._clock(), self.conditions, everything, security, whole=True)

        self._add_unit_variables()
        self.price_others(np.arange(self.size), self.clock.by_point(self.terms.offers.energy))
        self.step_costs = self.clock.by_point(self.terms.offers.rise)
        self.shares = Shares(self, self.formulation.band) if isinstance(self.formulation, PowerBand) else None
        self.commitments = [self._add_unit(i) for i in range(len(system.units))]
        self.own_rows = self.program.rows
        self._add_points()
        if self.shares:
            self.shares.add_edges()
            self.edges = self.shares.edges.sites
        self.knapsack_rows = capacity.add_enough_capacity(self)
        self.rounded_rows = []
        self.pair_rows = []

    def _title(self) -> str:
        return f"SCUC, {self.formulation.name}, {counted(len(self.hours), 'hour')}"

    def _clock(self) -> Clock:
        whole = np.array([0.0, *(1.0 for _ in self.hours)])
        if not self.linear:
            return Clock(energy_hours=whole, reserve_hours=whole, shares=(0.0, 1.0), linked=self.hours)
        trapezoid = whole.copy()
        trapezoid[[0, -1]] = 0.5
        own = not self.state.handed_over
        return Clock(
            energy_hours=trapezoid, reserve_hours=whole, shares=(0.5, 0.5), linked=self.hours, balanced_start=own
        )

    def _conditions(self, system: System) -> Conditions:
        """The data of each point. At an instant, a resource is in service if it is in the hours on both sides."""
        hourly = self.forecast.energy
        if not self.linear:
            return hourly
        before, after = hourly[np.array([1, *self.hours])], hourly[np.array([*self.hours, self.hours[-1]])]
        in_service = before.in_service & after.in_service
        return evolve(self.forecast.power, in_service=in_service, line_in_service=before.line_in_service)

    def _add_unit(self, i: int) -> Commitment:
        unit = self.system.units[i]
        out_of_service = [t for t in self.hours if not self.forecast.energy.in_service[t, i]]
        commitment = Commitment(self, unit, self.state.unit(unit.name), out_of_service)
        initial.bound_unit(self, commitment)
        logic.add_commitment_logic(self, commitment)
        logic.add_minimum_up(self, commitment)
        logic.add_minimum_down(self, commitment)
        logic.add_fixed_hours(self, commitment)
        logic.add_commitment_cost(self, commitment)
        if unit.nonspin_max_mw:
            logic.add_nonspin_range(self, commitment)
        if self.shares:
            self.shares.add_unit(commitment)
        self.formulation.add_unit(self, commitment)
        return commitment

    def _add_points(self) -> None:
        linear, lines = self.linear, self.conditions.line_in_service
        points = np.array(
            self.times if self.clock.balanced_start or (linear and initial.is_disturbed(self)) else self.hours
        )
        for t in points.tolist():
            self.add_site(t, lines[t], str(t))
            # The instant at which a line is switched belongs to the hours on both sides.
            if linear and t < self.hours[-1] and (lines[t] != lines[t + 1]).any():
                self.add_site(t, lines[t + 1], f"{t},switched")
        self.load(points, self.conditions[points])
        self._held_at_start = initial.bound_reserves(self)
        if not self.clock.balanced_start:
            initial.fix_others(self)
        if not linear:
            initial.add_first_balance(self)
        self._add_energy()

    def _add_energy(self) -> None:
        """What ties the hours together apart from the units: the stores' levels, and limits on a day's energy."""
        system, times, final = self.system, np.arange(self.size), self.terms.final_energy_mwh[-1]
        stored = np.array([self.state.resources[store.name].stored_mwh for store in system.storage])
        cycling = np.where(np.isin(np.arange(len(stored)), self._cyclic), 0.0, stored)
        self.stores.fill(times, self.conditions)
        self.stores.span(0, stored, times[1:], np.where(np.isnan(final), cycling, final))
        for s in self._cyclic:
            self.stores.add_cycle(s, 0, self.hours[-1])
        unused, allowance = np.zeros(len(system.resources)), Allowance.by_hour(self.terms, self.start)
        self.energy_limits.span(times, unused, allowance, priced=False)
        self.limit_misses += [
            LimitMiss(column, "energy") for column in self.energy_limits.over.columns.ravel().tolist()
        ]

    def solve(
        self,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        solver: str = "highs",
        options: Mapping[str, Option] | None = None,
        pricing: Pricing = "fixed",
        watch: Callable[[float], None] | None = None,
        stop_stalled: bool | None = None,
    ) -> Schedule:
        """Solves to a relative `gap`, certified against the whole N-1 problem.

        Without a `gap` it aims at 0.1%, but ends where it stalls; `stop_stalled` chooses that apart from the gap.
        `time_limit` is in seconds, for all rounds together; the best schedule then comes with its gap. `options` go
        to the solver under its own names. Prices come from the LP with commitment `fixed`, or `relaxed`.
        `watch` is told the gap between rounds, once it is known.
        """
        if stop_stalled is None:
            stop_stalled = gap is None
        gap = DEFAULT_GAP if gap is None else gap
        if not 0 <= gap < 1:
            raise InputError(f"gap is {gap}; it must be at least 0 and below 1")
        if time_limit is not None and not time_limit > 0:
            raise InputError(f"time_limit is {time_limit}; it must be above 0 seconds")
        if pricing not in ("fixed", "relaxed"):
            raise InputError(f"pricing is {pricing!r}; it must be 'fixed' or 'relaxed'")
        began, spent = time.perf_counter(), solver_seconds()
        self._keep(None)
        engine = Solver(self.program, solver, threads, options)
        while True:
            left = (time_limit or math.inf) - (time.perf_counter() - began)
            search = Search(Standing(self, engine, gap, left, watch, stop_stalled))
            try:
                best = search.run()
                break
            except NoScheduleError:
                if not (give_way(self, engine) or initial.cut_off_draws(self)):
                    raise self.infeasible() from None
        status, bound = search.status, min(search.standing.bound, best.objective)
        x, scheduled = best.outcome.values, np.zeros((self.size, len(self.system.resources)))
        scheduled[0], outside = self._held_at_start, np.zeros(self.on.columns.shape)
        for miss in self.limit_misses:
            if miss.at:
                outside[miss.at] += x[miss.column]
        operation = read_operation(self, x, self.times, scheduled, outside)
        self._keep(best.outcome)
        prices = prices_of(self, search, best.outcome, operation, pricing, self.shares)
        report = SolveReport(
            status=status,
            objective=best.objective,
            bound=bound,
            rounds=search.standing.rounds,
            seconds=time.perf_counter() - began,
            solver_seconds=solver_seconds() - spent,
        )
        cyclic = {self.system.storage[s].name: float(operation.stored_mwh[0, s]) for s in self._cyclic}
        chosen = {name: evolve(self.state.resources[name], stored_mwh=mwh) for name, mwh in cyclic.items()}
        schedule = Schedule(
            system=self.system,
            formulation=self.formulation,
            forecast=self.forecast,
            state=self.state.replacing(chosen),
            on=x[self.on.columns] > 0.5,
            operation=operation,
            prices=prices,
            report=report,
            band=self.shares.read(x) if self.shares else None,
        )
        if report.status != "optimal":
            advice = ". Its search had stalled; a gap that is asked for is pursued to the end" * search.stalled
            secure = "is" if schedule.secure else "is not"
            where = f"at a gap of {report.gap:.3%}" if math.isfinite(report.gap) else "before its gap was known"
            warn(f"the SCUC of {self.start:%Y-%m-%d} stopped {where}; its schedule {secure} secure{advice}")
        if time_limit and report.seconds > 1.1 * time_limit + 1:
            warn(
                f"the SCUC of {self.start:%Y-%m-%d} took {report.seconds:.0f} s, past its time limit of "
                f"{time_limit:g} s, since one schedule and its prices are solved whatever the time"
            )
        if self.stage == "day_ahead":
            warn_of_unfixed(schedule)
        return schedule
