"""A day as real time ran it."""

import numpy as np
from attrs import frozen

from scuc import Conditions, Dispatch, DispatchState, Schedule, costs
from scuc.arrays import STEPS_PER_HOUR, Bools, Floats, hold
from scuc.envelope import Envelope
from scuc.operation import Operation, Prices, concatenate
from scuc.schedule import SolveReport


@frozen(kw_only=True)
class OperatedDay:
    """Arrays have a row for each 5-minute interval; costs are $ by interval and resource."""

    schedule: Schedule
    actual: Conditions
    operation: Operation
    prices: Prices
    reports: list[SolveReport]
    on: Bools
    """By unit."""
    scheduled_mw: Floats
    commitment_costs: Floats
    dispatch_costs: Floats
    reserve_costs: Floats
    startups: int
    state: DispatchState
    seconds: float

    @classmethod
    def of(
        cls,
        schedule: Schedule,
        envelope: Envelope,
        actual: Conditions,
        dispatches: list[Dispatch],
        *,
        fixed: bool,
        seconds: float,
    ) -> "OperatedDay":
        system, op = schedule.system, concatenate([dispatch.operation for dispatch in dispatches])
        steps = slice(1, len(op.power_mw) + 1)
        dispatch = costs.running_cost_rate(system, op.power_mw, op.charge_mw, envelope.level[steps])
        dispatch[:, : len(system.units)] *= envelope.priced[steps]
        reserve = costs.reserve_cost_rate(system, op.reserve_up_mw, op.reserve_down_mw, op.nonspin_mw)
        return cls(
            schedule=schedule,
            actual=actual,
            operation=op,
            prices=concatenate([dispatch.prices for dispatch in dispatches]),
            reports=[dispatch.report for dispatch in dispatches],
            on=hold(schedule.on)[steps],
            scheduled_mw=envelope.scheduled(schedule.operation.power_mw)[steps],
            commitment_costs=hold(schedule.commitment_costs())[steps] / STEPS_PER_HOUR,
            dispatch_costs=dispatch / STEPS_PER_HOUR,
            reserve_costs=(hold(schedule.reserve_costs())[steps] if fixed else reserve) / STEPS_PER_HOUR,
            startups=int(schedule.startup[: len(op.power_mw) // STEPS_PER_HOUR + 1].sum()),
            state=dispatches[-1].state,
            seconds=seconds,
        )

    @property
    def redispatch_mwh(self) -> float:
        """The area between scheduled and dispatched output while a unit is up."""
        moved = np.abs(self.operation.power_mw - self.scheduled_mw)[:, : self.on.shape[1]]
        return float((moved * self.on).sum()) / STEPS_PER_HOUR
