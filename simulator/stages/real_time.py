"""The real-time market: a rolling SCED through one day, with the outages and starts that change its plan."""

import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

import numpy as np
from attrs import Factory, evolve, frozen

from cases import Case, Outage
from scuc import Conditions, Dispatch, DispatchModel, DispatchState, Schedule, UnitOutage
from scuc.arrays import STEPS_PER_DAY, STEPS_PER_HOUR, hour_of
from scuc.dispatch import revision
from scuc.dispatch.envelope import Envelope
from scuc.dispatch.model import Reserves
from scuc.dispatch.plan import Plan, QuickStart
from scuc.dispatch.recommitment import true_state
from scuc.market.operation import Operation
from simulator.settings import Settings
from simulator.stages import starts
from simulator.stages.day_ahead import Planner
from simulator.stages.intra_day import Recommitter
from simulator.stages.keeping import Keeper
from simulator.stages.operated import Interval, OperatedDay
from simulator.stages.recovery import Recovery
from simulator.uncertainty import forced, forecasts
from simulator.uncertainty.forced import STEP

_EMERGENCY_STEPS = 2 * STEPS_PER_HOUR
"""A unit's trip just before midnight is an emergency for at least this long."""


@frozen(kw_only=True)
class Carry:
    """All that real time hands over at midnight. Steps count from the new day."""

    dispatch: DispatchState | None = None
    quick_starts: tuple[QuickStart, ...] = ()
    emergency_until: int = 0
    operation: Operation | None = None
    """Of the last interval."""
    recoveries: list[Recovery] = Factory(list)
    misses: tuple[float, ...] = ()
    """Of the intra-day forecasts."""


class Operator:
    """Runs one day. The LP is built anew at midnight, so the day depends on nothing but what it is given."""

    def __init__(
        self,
        case: Case,
        settings: Settings,
        schedule: Schedule,
        tomorrow: Schedule | None,
        carry: Carry,
        planner: Planner,
    ) -> None:
        self._settings, self._schedule, self._customize, self._system = (
            settings,
            schedule,
            planner.customize,
            case.system,
        )
        self.plan = evolve(Plan.of(schedule), quick_starts=carry.quick_starts)
        day = (schedule.start - case.start).days
        self._day_ahead = planner.forecast(day).interpolated()
        if tomorrow is not None:
            self.plan = self.plan.followed_by(Plan.of(tomorrow))
            self._day_ahead = self._day_ahead[:STEPS_PER_DAY].then(tomorrow.forecast.interpolated())
        self._actual = case.real_time(day=day, hours=min(self.plan.hours, 48))
        self._last = min(self.plan.hours * STEPS_PER_HOUR, len(self._actual) - 1)
        self._forecaster = settings.forecaster(case.system)
        self._fading = partial(forecasts.persistence, fading_h=settings.error_hours)
        self._learn([outage for outage in settings.forced_outages if outage.start < schedule.start])

        self._recommitter = Recommitter(
            planner, settings, [schedule, *filter(None, [tomorrow])], self.plan, carry.misses
        )
        self._recommit_due, self._recommit_seconds = False, 0.0
        self._began_short = any(own.start < schedule.start < own.end for own in settings.forced_outages)
        self._envelope = Envelope.of(self.plan)
        self._state = carry.dispatch or DispatchState.initial(self._envelope)
        self._emergency_until, self._recoveries = carry.emergency_until, [evolve(own) for own in carry.recoveries]
        self._before = carry.operation or schedule.operation
        self._model: DispatchModel | None = None
        self._intervals: list[Interval] = []
        self._starter, self._keeper = starts.Starter(case.system), Keeper(case.system)

    def run(self, stepped: Callable[[], None]) -> OperatedDay:
        began, steps = time.perf_counter(), min(STEPS_PER_DAY, self._last)
        for step in range(1, steps + 1):
            self._step(step)
            stepped()
        seconds = time.perf_counter() - began - self._recommit_seconds
        day = OperatedDay.of(self._schedule, self._actual[1 : steps + 1], self._intervals, seconds, self._recoveries)
        return evolve(day, recommitments=self._recommitter.schedules, recommit_seconds=self._recommit_seconds)

    def carry(self) -> Carry:
        return Carry(
            dispatch=evolve(self._state, step=0),
            quick_starts=tuple(
                evolve(start, step=start.step - STEPS_PER_DAY)
                for start in self.plan.quick_starts
                if start.step + start.steps > STEPS_PER_DAY
            ),
            operation=self._before,
            misses=tuple(self._recommitter.misses),
            emergency_until=max(self._emergency_until - STEPS_PER_DAY, 0),
            recoveries=[recovery for recovery in self._recoveries if recovery.minutes_to_secure is None],
        )

    def _step(self, step: int) -> None:
        now = self._schedule.start + step * STEP
        for outage in self._settings.forced_outages:
            if outage.start == now - STEP:
                self._suffer(outage, step)
        hour, past = divmod(step - 1, STEPS_PER_HOUR)
        if (every := self._settings.recommit) and not past and (self._recommit_due or hour % every == 0):
            self._recommit(hour, step)
        if step == self._emergency_until + 1:
            self._model = None
        window = self._foreseen(self._forecaster, step, self._settings.look_ahead_steps + 1)

        self._recommitter.observe(step, window)
        if self._model is None:
            self._model = self._build(self._envelope, window, step)
        else:
            self._model.advance(window)
        dispatch = self._revise(step, window, self._solve(self._model))
        self._state, self._before = dispatch.state, dispatch.operation
        self._intervals.append(Interval(dispatch, self._envelope, fixed=self._fixed(step)))
        for recovery in self._recoveries:
            recovery.observe(dispatch.operation)

    def _recommit(self, hour: int, step: int) -> None:
        began, settings, before = time.perf_counter(), self._settings, self._before
        count = min(settings.recommit_hours * STEPS_PER_HOUR, self._last - step + 1)
        seen = self._foreseen(self._fading if settings.forecast == "persistence" else self._forecaster, step, count)
        if settings.forecast != "perfect":
            # Products that real time releases are there for the errors that this forecast still has.
            needed = np.maximum(seen.requirement_mw, self._day_ahead.requirement_mw[step : step + count])
            seen = evolve(seen, requirement_mw=needed)
        power = before.power_mw[0] * self._actual.in_service[step]
        power[: len(self._system.units)] = self._envelope.floor[step - 1] + self._state.above_floor_mw[-1]
        power = np.where(np.isnan(power), before.power_mw[0], power)
        charge = before.charge_mw[0] * self._actual.in_service[step, self._system.positions(self._system.storage)]
        state = true_state(self.plan, hour, power, charge, self._state.stored_mwh)
        plan = self._recommitter.recommit(
            self.plan, hour, state, self._state.used_mwh, self._actual[step - 1 : step].then(seen)
        )
        self.plan, self._envelope = plan, Envelope.of(plan)
        if self._model is not None and step > self._emergency_until + 1:
            self._model.follow(self._envelope, self._state, self._recommitter.margin_mw)
        else:
            self._model = None
        self._recommit_due = False
        self._recommit_seconds += time.perf_counter() - began

    def _foreseen(self, forecaster: forecasts.Forecaster, step: int, count: int) -> Conditions:
        rows, now = slice(step, min(step + count, self._last + 1)), self._schedule.start + step * STEP
        outlook = forecasts.Outlook(
            system=self._system, time=now, day_ahead=self._day_ahead[rows], actual=self._actual[rows]
        )
        return forecasts.foreseen(forecaster, outlook)

    def _fixed(self, step: int) -> bool:
        return self._settings.reserves == "fixed" and step > self._emergency_until

    def _build(self, envelope: Envelope, window: Conditions, step: int) -> DispatchModel:
        """In an emergency reserves are there to be used: serving demand comes before all contingencies together."""
        if step <= self._emergency_until:
            system, penalties = self._system, self._system.penalties
            idle = {unit.name for i, unit in enumerate(system.units) if not envelope.plan.on[:, i].any()}
            count = sum(isinstance(c, UnitOutage) and c.name not in idle for c in system.contingencies)
            scale = min(1.0, penalties.shed_per_mwh / (count + 1) / penalties.contingency_shed_per_mwh)
            lowered = evolve(
                penalties,
                contingency_shed_per_mwh=scale * penalties.contingency_shed_per_mwh,
                contingency_overload_per_mwh=scale * penalties.contingency_overload_per_mwh,
            )
            envelope = evolve(envelope, plan=evolve(envelope.plan, system=evolve(system, penalties=lowered)))
        reserves: Reserves = "fixed" if self._fixed(step) else "cooptimized"
        return DispatchModel(
            envelope,
            window,
            state=self._state,
            reserves=reserves,
            security=self._settings.security,
            margin_mw=self._recommitter.margin_mw,
        )

    def _solve(self, model: DispatchModel) -> Dispatch:
        if self._customize:
            self._customize(model)
        return model.solve()

    def _learn(self, outages: list[Outage]) -> None:
        self._actual = forced.without(self._system, self._actual, self._schedule.start, STEP, outages)

    def _suffer(self, outage: Outage, step: int) -> None:
        system, before = self._system, self._before
        until = (outage.end - self._schedule.start) // STEP
        self._learn([outage])
        if outage.kind == "line" and outage.name in system.line_index:
            lost = abs(before.flow_mw[0, system.line_index[outage.name]])
        else:
            lost = before.power_mw[0, i := system.resource_index[outage.name]]
            if i < len(system.units):
                running = bool(self._envelope.floor[step - 1, i] or self.plan.on[hour_of(step - 1), i])
                changed = revision.trip(self.plan, i, step, until, running=running)
                history = self._state.above_floor_mw.copy()
                history[:, i] = 0
                self._state = evolve(self._state, above_floor_mw=history)
                missed = running or (changed.on != self.plan.on).any() or self.plan.nonspin_mw[:, i].any()
                until = STEPS_PER_DAY if missed else 0
                self.plan, self._envelope = changed, Envelope.of(changed)
        if until:
            self._emergency_until = max(self._emergency_until, min(until, STEPS_PER_DAY), step + _EMERGENCY_STEPS - 1)
        self._model, self._recommit_due = None, True
        self._recoveries.append(
            Recovery(time=outage.start, kind=outage.kind, name=outage.name, end=outage.end, lost_mw=float(lost))
        )

    def _revise(self, step: int, window: Conditions, dispatch: Dispatch) -> Dispatch:
        assert self._model is not None
        kept, margin_mw, tried = self._model, self._recommitter.margin_mw, False

        def attempt(plan: Plan, conditions: Conditions = window) -> starts.Trial:
            """On the kept LP, unless it is another window, or an emergency, whose penalties depend on the plan."""
            nonlocal tried
            envelope, model = Envelope.of(plan), kept
            if conditions is window and step > self._emergency_until:
                tried = True
                kept.spare = self._starter.fast_units if self._settings.fast_starts else []
                kept.follow(envelope, self._state, margin_mw)
                kept.advance(window)
            else:
                model = self._build(envelope, conditions, step)
            return starts.Trial(envelope, model, self._solve(model))

        def expected(count: int, fading: bool) -> Conditions:
            forecaster = self._fading if fading else forecasts.persistence
            return window[:count].then(self._foreseen(forecaster, step, count)[len(window) :])

        current = starts.Trial(self._envelope, kept, dispatch)
        if self._emergency_until or self._began_short or self._settings.fast_starts:
            current = self._keeper.keep(step, current, window, expected, attempt)
        if step <= self._emergency_until:
            current = self._starter.standby(step, current, np.flatnonzero(self._before.nonspin_mw[0]).tolist(), attempt)
        if self._settings.fast_starts:
            current = self._starter.intra_day(step, current, attempt)
        if tried:
            kept.follow(current.envelope, current.dispatch.state, margin_mw)
        self.plan, self._envelope, self._model = current.envelope.plan, current.envelope, current.model
        return current.dispatch


def reaches_tomorrow(settings: Settings, schedule: Schedule) -> bool:
    """Whether a forced outage that began on the schedule's day goes on past its end."""
    midnight = schedule.start + timedelta(days=1)
    return any(schedule.start <= outage.start < midnight < outage.end for outage in settings.forced_outages)
