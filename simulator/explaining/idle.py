"""Why each unit that is off did not help, and what the schedule did not foresee."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

import polars as pl

from scuc import Unit
from scuc.errors import listing
from simulator.explaining import room
from simulator.explaining.explanation import Reason, megawatts
from simulator.explaining.moment import HOUR, MW, Moment
from simulator.results.verdict import lacks_energy

Why = tuple[str, str, float | None]
"""A key, its words, and the hours that the words lead up to."""


def idle(now: Moment) -> Iterator[Reason]:
    began = _shortage_began(now)
    for own in (*now.system.units, *now.system.renewables, *now.system.storage):
        row = now.units[own.name]
        mw = float(now.planned.maximum_mw[0, now.system.resource_index[own.name]]) - row["power_mw"]
        if row["on"] or mw <= MW:
            continue
        why = _out(now, own.name)
        if isinstance(own, Unit):
            why = why or _unable(now, own) or (_not_started(now, own, began) if now.real_time else _left_off(now, own))
        if why:
            yield Reason(unit=own.name, mw=mw, reason=why[0], why=why[1], hours=why[2])


def _shortage_began(now: Moment) -> datetime:
    """The start of the unbroken run of intervals that have been short of something."""
    short = pl.any_horizontal(pl.col("shed_mw", "contingency_shed_mw", "product_shortage_mw") > 0)
    past = now.results.scan(f"{now.market}_system").filter(pl.col("time") < now.time).select("time", short=short)
    rows = past.collect()
    fine = rows.filter(~pl.col("short"))["time"]
    began: datetime = fine[-1] if len(fine) else rows["time"][0] - now.length if rows.height else now.begin
    return began


def _full_hour(now: Moment, time: datetime) -> datetime:
    """The first from `time` on."""
    return now.midnight + math.ceil((time - now.midnight) / HOUR - 1e-9) * HOUR


def _out(now: Moment, name: str) -> Why | None:
    for outage in now.outages:
        if (outage.kind, outage.name) == ("unit", name) and outage.end > now.begin:
            return "forced_outage", "on forced outage for another", (outage.end - now.begin) / HOUR
    if not now.planned.in_service[0, now.system.resource_index[name]]:
        return "planned_outage", "on planned outage", None
    return None


def _off_since(now: Moment, unit: Unit) -> datetime:
    """A trip on a trajectory starts the time off anew."""
    trips = [own.start for own in now.outages if (own.kind, own.name) == ("unit", unit.name)]
    running = now.history(unit.name).filter(pl.col("time").is_in(trips), pl.col("power_mw") > MW) if trips else None
    return max([now.since(unit.name), *(() if running is None else running["time"])])


def _rested(now: Moment, unit: Unit) -> datetime:
    """When its first hour on could begin."""
    return _full_hour(now, _off_since(now, unit) + timedelta(hours=unit.least_down_h))


def _repaired(now: Moment, unit: Unit) -> datetime | None:
    """The full hour from which it has been back from its last outage, forced or planned."""
    outages = (own for own in (*now.outages, *now.results.case.outages) if (own.kind, own.name) == ("unit", unit.name))
    return max((_full_hour(now, own.end) for own in outages if own.end <= now.begin), default=None)


def _unable(now: Moment, unit: Unit) -> Why | None:
    row = now.units[unit.name]
    if row["power_mw"] > MW:
        stopping = now.begin - now.since(unit.name) < max(unit.shutdown_hours, 1) * HOUR
        return "trajectory", f"on a {'shut-down' if stopping else 'start-up'} trajectory", None
    if now.terms.commitment[now.hour, now.system.resource_index[unit.name]] == 0:
        return "fixed_off", "fixed off for this hour", None
    if (rested := _rested(now, unit)) > now.begin:
        return "minimum_down", "within the minimum down time for another", (rested - now.begin) / HOUR
    if (back := _repaired(now, unit)) and (ready := back + unit.startup_hours * HOUR) > now.begin:
        return "repaired", "back from an outage, and not able to be on for another", (ready - now.begin) / HOUR
    needed = _full_hour(now, now.begin + timedelta(hours=unit.least_up_h + unit.shutdown_hours))
    for outage in now.results.case.outages:
        if (outage.kind, outage.name) == ("unit", unit.name) and now.begin <= outage.start < needed:
            return "planned_outage", "due for a planned outage before the shortest run would end", None
    if room.behind_a_line(now, unit.bus, now.curve(unit.name)[0]):
        return "congestion", "behind a binding line", None
    # In a shortage, real time takes energy that the schedule keeps for later.
    left = now.energy_left(unit.name, now.market, now.time if now.real_time else datetime.max)
    if lacks_energy(left, unit.p_min_mw):
        return "energy_limit", "with too little of the day's energy left", None
    if row["nonspin_mw"] > MW and not (now.real_time and now.short("shed")):
        return "nonspin", "of units that hold non-spinning reserve", None
    return None


def _left_off(now: Moment, unit: Unit) -> Why:
    if now.settings.formulation != "energy" and now.hour <= unit.startup_hours:
        return "too_slow", "too slow to be on so early in the schedule: a start takes", unit.startup_hours
    return "not_chosen", "left off by the SCUC, which weighs a start against the penalty, within its gap", None


def _not_started(now: Moment, unit: Unit, began: datetime) -> Why:
    if now.results.kind != "simulate":
        return "not_allowed", "off in the schedule, which a comparison's dispatch keeps", None
    if now.settings.recommit:
        covering = (pl.col("time") <= now.time) & (pl.col("start") <= now.begin) & (pl.col("end") >= now.time)
        revisions = now.results.scan("real_time_revisions").filter(covering, unit=unit.name).collect()
        if revisions.height and not revisions["on"][-1]:
            return "recommitted", "taken out of the plan by --recommit", None
    shortage = f"a shortage that began at {began:{'%H:%M' if began >= now.midnight else '%Y-%m-%d %H:%M'}}"
    quick = unit.fast_start and (not unit.notice_h or unit.nonspin_max_mw > 0)
    if quick and now.settings.fast_starts:
        return "not_chosen", "free to start, but not chosen by --fast-starts", None
    ready = _full_hour(now, began) + unit.startup_hours * HOUR
    if unit.startup_hours and ready > now.begin:
        return "too_slow", f"too slow for {shortage}: a start takes", unit.startup_hours
    if unit.notice_h and not quick and ready + math.ceil(unit.notice_h) * HOUR > now.begin:
        return "notice", f"in need of more notice than {shortage} gave:", unit.notice_h
    if not now.settings.recommit:
        lacks = "neither --fast-starts nor --recommit" if quick else "no --recommit"
        return "not_allowed", f"could have started, but the run has {lacks}", None
    lacks = ", and the run has no --fast-starts" * quick
    if decided := _saw_no_shortage(now):
        return (
            "not_foreseen",
            f"left off by the recommitment of {decided:%H:%M}, which saw no shortage then{lacks}",
            None,
        )
    return "not_chosen", f"not started by --recommit{lacks}", None


def _saw_no_shortage(now: Moment) -> datetime | None:
    """When the last intra-day SCUC was solved, if it expected no slack at either end of this hour."""
    if "intra_day_system" not in now.results.tables:
        return None
    made = now.results.scan("intra_day_system").filter(pl.col("decided") <= now.begin)
    end = _full_hour(now, now.time)
    rows = made.filter(
        pl.col("decided") == pl.col("decided").max(), pl.col("time").is_between(end - HOUR, end)
    ).collect()
    short = rows.select(pl.any_horizontal(pl.exclude("decided", "time", "demand_mw") > 0).any()).item()
    return rows["decided"][0] if end in rows["time"] and not short else None


def unforeseen(now: Moment) -> Iterator[str]:
    """Of a real-time interval."""
    plants, actual, expected = now.system.renewable_slice, now.planned, now.expected
    errors = {
        "demand is": float((actual.demand_mw - expected.demand_mw).sum()),
        "renewables are": float(((actual.maximum_mw - expected.maximum_mw) * actual.in_service)[:, plants].sum()),
    }
    parts = [
        f"{what} {megawatts(abs(mw))} {'above' if mw > 0 else 'below'}" for what, mw in errors.items() if abs(mw) > 0.05
    ]
    scheduled = now.day("day_ahead_slacks").filter(time=now.midnight + now.hour * HOUR)
    if foreseen := sorted({own.kind for own in now.slacks} & set(scheduled["kind"])):
        yield f"not all of it: the schedule too has {' and '.join(foreseen)} in this hour"
    if parts:
        yield f"{' and '.join(parts)} the day-ahead {'forecast' if now.linear else 'mean of the hour'}"
    new = [own for own in now.outages if own.start >= now.midnight and own.end > now.begin]
    if new:
        yield f"forced outage of {listing([f'{own.name} at {own.start:%H:%M}' for own in new], 3)}"
