"""The state from which a SCUC starts is the case's, or the one in which the day before it ended."""

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record
from simulator.auditing.resources.commitment import Commitment, hours_to_outage, stopping_h


@frozen(kw_only=True, eq=False)
class Ending:
    """How a day leaves each unit."""

    status_h: Floats
    first_hour_on: Floats
    rising_mw: Floats
    tripped: Bools
    handed_over: bool = True


def ending_of(plan: Commitment, hour: int) -> Ending:
    begun = plan.layout.slow & ~plan.on[hour] & (plan.until_start_h[hour] < plan.layout.of_units("startup_duration_h"))
    return Ending(
        status_h=np.where(plan.on[hour], 1, -1) * plan.run_h[hour],
        first_hour_on=np.where(begun, plan.until_start_h[hour] + 1, 0),
        rising_mw=plan.rising_mw[hour].copy(),
        tripped=plan.tripped & ~plan.on[: hour + 1].any(axis=0),
    )


def initial_outputs(layout: Layout) -> Floats:
    """By unit; NaN where the case gives none."""
    return np.array([np.nan if u.initial_power_mw is None else u.initial_power_mw for u in layout.system.units])


def initial_levels(first: Scheduled) -> Floats:
    """By store. The first SCUC chooses that of a cyclic one, within its limits."""
    of = first.layout.of_stores
    chosen = np.clip(first.record.stored[0], of("energy_min_mwh"), of("energy_max_mwh"))
    return np.where(of("cyclic") > 0, chosen, of("initial_energy_mwh"))


def _caught_out(today: Scheduled, status: Floats, output: Floats, rising: Bools) -> Bools:
    """The units that an outage may come too soon for: only they can be taken off as if they had tripped."""
    layout, of = today.layout, today.layout.of_units
    output = np.where(np.isnan(output), of("p_max_mw"), output)
    falling = np.ceil(np.maximum(output - of("p_min_mw"), 0) / of("ramp_down_mw_per_h"))
    falling = np.maximum(falling, output > of("p_min_mw"))  # Even an unlimited ramp takes its hour.
    needed = np.where(status > 0, falling, np.where(rising, of("startup_duration_h") + 1, status))
    return np.asarray(
        hours_to_outage(today.forecast.energy.in_service[1:, layout.units])[0] < needed + stopping_h(layout)
    )


def _cut_off(today: Scheduled, end: Record) -> Bools:
    """By resource. With an outage in the first hour, all that drew at the `end` of yesterday may have stopped."""
    layout, hourly = today.layout, today.forecast.energy
    drawing = end.power[0] < 0
    drawing[layout.stores] |= end.charge[0] > 0
    drawing[layout.links] |= (end.power[0, layout.links] > 0) | (end.backflow[0] > 0)
    outage = not (hourly.in_service[1].all() and hourly.line_in_service[1].all()) or today.plan.just_tripped.any()
    return np.asarray(drawing & (outage and not today.record.power[0, drawing].any()))


def check_handover(log: Log, today: Scheduled, yesterday: Scheduled | None, ending: Ending | None) -> None:
    """`ending` is how real time left the day before."""
    layout, opening, now = today.layout, today.opening, today.record[:1]
    units, count = layout.units, len(layout.unit_names)

    def same(key: str, stated: Floats, due: Floats, names: list[str]) -> None:
        log[:1].differs("state", stated[None], due[None], [f"{name} {key}" for name in names])

    handed_over = ending is not None and ending.handed_over
    if yesterday is None or ending is None:
        status, output, stored = layout.of_units("initial_status_h"), initial_outputs(layout), initial_levels(today)
        rising, first_hour, was_tripped = np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool)
    else:
        status, rising, first_hour, was_tripped = (
            ending.status_h,
            ending.rising_mw,
            ending.first_hour_on,
            ending.tripped,
        )
        output = yesterday.record.power[-1, units] if handed_over else np.full(count, np.nan)
        stored = yesterday.record.stored[-1]
    taken_off = today.plan.just_tripped & _caught_out(today, status, output, first_hour > 0)
    kept = np.ones(len(layout.names))
    kept[units] = ~taken_off

    names = layout.unit_names
    same("handed_over", np.array([float(opening.handed_over)]), np.array([float(handed_over)]), ["system"])
    # A schedule of release 0.2.0 may have been made after real time without saying so.
    operated = opening.operated and ending is not None and not handed_over
    same("operated", np.array([float(opening.operated)]), np.array([float(operated)]), ["system"])
    same("tripped", opening.tripped.astype(float), (taken_off | was_tripped).astype(float), names)
    same("status_h", opening.status_h, status * ~taken_off, names)
    same("first_hour_on", opening.first_hour_on, first_hour * ~taken_off, names)
    same("stored_mwh", now.stored[0], stored, layout.store_names)
    # An energy formulation has no use for the output of a unit that is off.
    matters = ~np.isnan(output) & (today.linear | (status > 0))
    same("power_mw", now.power[0, units], np.where(matters, output * ~taken_off, now.power[0, units]), names)
    early = np.abs(today.plan.rising_mw[0] - rising * ~taken_off)
    log[:1].above("early_trajectory", early[None], names)
    if yesterday is not None and handed_over and today.linear:
        end, others = yesterday.record, slice(units.stop, None)
        kept[others] = today.room.in_service[0, others]
        going = kept * ~_cut_off(today, end[-1:])
        same("power_mw", now.power[0, others], (end.power[-1] * going)[others], layout.names[others])
        same("charge_mw", now.charge[0], end.charge[-1] * going[layout.stores], layout.store_names)
        same("backflow_mw", now.backflow[0], end.backflow[-1] * going[layout.links], layout.names[layout.links])
        # Reserve that was bought for midnight is held, or is reported short.
        short, missing = now.reserve_shortfall[0], np.zeros(len(kept))
        for key, name in (("reserve_up_mw", "up"), ("reserve_down_mw", "down"), ("nonspin_mw", "nonspin")):
            held, bought = getattr(now, name)[0], getattr(end, name)[-1] * kept
            due = np.where(short > 0, np.minimum(held, bought), bought)
            same(key, held, due, layout.names)
            missing += bought - due
        same("reserve_shortfall", short, missing, layout.names)
