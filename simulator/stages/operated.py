"""A day as real time ran it."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from scuc import Conditions, Dispatch, Schedule, System
from scuc.arrays import STEPS_PER_HOUR, Bools, Floats, hold, hour_of, interpolate
from scuc.dispatch.envelope import Envelope
from scuc.dispatch.plan import Plan, Revision
from scuc.market import costs
from scuc.market.operation import Operation, Prices, SolveReport, concatenate
from scuc.system import RESOURCE_TABLES, Costs
from simulator.stages.recovery import Recovery


@frozen
class Interval:
    """The binding part of one window, the envelope that was in force, and whether reserves were fixed."""

    dispatch: Dispatch
    envelope: Envelope
    fixed: bool


@frozen(kw_only=True)
class RealTimeStart:
    """A start that the schedule did not have. `reason` is `nonspin`, `intra_day`, `repaired` or `recommitted`."""

    step: int
    unit: str
    reason: str
    minutes: int | None
    reach_mw: float | None


def _commitment_costs(own: Costs, on: Bools, plans: list[Plan]) -> Floats:
    """By interval and resource. `on` begins with the instant before the first of the intervals that have `plans`."""
    system, hours = plans[0].system, [hour_of(row + 1) for row in range(len(plans))]
    cost = np.zeros((len(plans), len(system.resources)))
    cost[:, : len(system.units)] = on[1:] * own.no_load[hours] / STEPS_PER_HOUR
    for row, i in np.argwhere(on[1:] != on[:-1]).tolist():
        plan, hour = plans[row], hours[row]
        if on[row + 1, i]:
            cost[row, i] += own.start_cost(hour, i, system.units[i], -plan.status_h(i, hour - 1))
        elif not plan.tripped[hour, i]:
            cost[row, i] += own.shutdown[hour, i]
    return cost


@frozen(kw_only=True)
class OperatedDay:
    """Arrays have a row for each 5-minute interval; costs are $ by interval and resource."""

    schedule: Schedule
    actual: Conditions
    operation: Operation
    prices: Prices
    reports: list[SolveReport]
    on: Bools
    """By unit; so too `startup`."""
    startup: Bools
    fixed: Bools
    commitment_costs: Floats
    dispatch_costs: Floats
    reserve_costs: Floats
    markup: Floats
    """By resource: what its commitment and dispatch would cost more at its offers."""
    bid_values: Floats
    """By resource: what the flexible loads bid for their energy."""
    starts: list[RealTimeStart]
    revisions: Sequence[Revision]
    recoveries: Sequence[Recovery]
    seconds: float
    recommitments: Sequence[Schedule] = ()
    """The intra-day SCUCs, which took `recommit_seconds` on top of `seconds`."""
    recommit_seconds: float = 0.0

    @classmethod
    def of(
        cls,
        schedule: Schedule,
        actual: Conditions,
        intervals: list[Interval],
        seconds: float,
        recoveries: Sequence[Recovery] = (),
    ) -> "OperatedDay":
        system, op = schedule.system, concatenate([own.dispatch.operation for own in intervals])
        in_force = [own for own in intervals for _ in own.dispatch.operation.power_mw]
        steps, units = list(enumerate((own.envelope for own in in_force), start=1)), len(system.units)
        on = np.array([schedule.on[0], *(envelope.plan.on[hour_of(k)] for k, envelope in steps)])
        level, priced = (
            np.array([getattr(envelope, name)[k] for k, envelope in steps]) for name in ("level", "priced")
        )
        fixed = np.array([own.fixed for own in in_force])

        reserve = costs.reserve_cost_rate(system, op.reserve_up_mw, op.reserve_down_mw, op.nonspin_mw)
        reserve[fixed] = hold(schedule.reserve_costs())[1 : len(fixed) + 1][fixed]
        terms, hours = schedule.terms, np.array([hour_of(k) for k, _ in steps])

        def spent(own: Costs) -> tuple[Floats, Floats]:
            dispatch = costs.running_cost_rate(system, own[hours], op, level) / STEPS_PER_HOUR
            dispatch[:, :units] *= priced
            return _commitment_costs(own, on, [envelope.plan for _, envelope in steps]), dispatch

        commitment, dispatch = spent(terms.costs)
        offered = (commitment, dispatch) if terms.offers is terms.costs else spent(terms.offers)
        starts = []
        for row, i in np.argwhere(on[1:] & ~on[:-1]).tolist():
            plan, hour, unit = in_force[row].envelope.plan, hour_of(row + 1), system.units[i]
            if quick := next((own for own in plan.quick_starts if (own.unit, own.step) == (i, row + 1)), None):
                reason = "nonspin" if quick.standby else "intra_day"
                minutes = 60 * quick.steps // STEPS_PER_HOUR
                starts.append(
                    RealTimeStart(step=row + 1, unit=unit.name, reason=reason, minutes=minutes, reach_mw=quick.reach_mw)
                )
            elif not schedule.startup[hour, i]:
                moved = any(
                    own.unit == i and own.reason == "recommitted" and hour == (own.first if own.on else own.last + 1)
                    for own in plan.revisions
                )
                reason = "recommitted" if moved else "repaired"
                starts.append(RealTimeStart(step=row + 1, unit=unit.name, reason=reason, minutes=None, reach_mw=None))
        return cls(
            schedule=schedule,
            actual=actual,
            operation=op,
            prices=concatenate([own.dispatch.prices for own in intervals]),
            reports=[own.dispatch.report for own in intervals],
            on=on[1:],
            startup=on[1:] & ~on[:-1],
            fixed=fixed,
            commitment_costs=commitment,
            dispatch_costs=dispatch,
            markup=(offered[0] - commitment + offered[1] - dispatch).sum(axis=0),
            bid_values=costs.bid_values(system, terms.costs[hours], op.power_mw / STEPS_PER_HOUR),
            reserve_costs=reserve / STEPS_PER_HOUR,
            starts=starts,
            revisions=intervals[-1].envelope.plan.revisions,
            recoveries=recoveries,
            seconds=seconds,
        )

    def stepwise(self, hourly: Floats) -> Floats:
        """Hourly values of the schedule, at the end of each of the day's intervals."""
        return (interpolate if self.schedule.formulation.linear else hold)(hourly)[1 : len(self.on) + 1]

    @property
    def scheduled_mw(self) -> Floats:
        return self.stepwise(self.schedule.operation.power_mw)

    @property
    def redispatch_mwh(self) -> float:
        """The area between scheduled and dispatched output while a unit is up."""
        moved = np.abs(self.operation.power_mw - self.scheduled_mw)[:, : self.on.shape[1]]
        return float((moved * self.on).sum()) / STEPS_PER_HOUR


KINDS = dict(zip(RESOURCE_TABLES, ("thermal", "renewable", "storage", "flexible_load", "dc_link"), strict=True))


def unit_keys(system: System) -> dict[str, list[str]]:
    """Every resource but the DC links, which stand with the lines."""
    rows = [(item.name, KINDS[table]) for table in RESOURCE_TABLES[:-1] for item in getattr(system, table)]
    return {"unit": [name for name, _ in rows], "kind": [kind for _, kind in rows]}
