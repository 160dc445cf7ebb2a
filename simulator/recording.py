"""The tables and totals of a finished day."""

import polars as pl

from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR
from simulator import recovery, settlement, summary, tables
from simulator.operated import OperatedDay
from simulator.summary import Summary
from simulator.tables import Tables


def day_records(day: OperatedDay, *, last: bool) -> tuple[Tables, Summary]:
    """A forced outage is listed on the day that the system is secure again, or on the run's `last`."""
    hours, accounts = len(day.on) // STEPS_PER_HOUR, settlement.settle(day)
    times = tables.instants(day.schedule.start, STEP_MINUTES, 0, len(day.on))
    kinds = {"unit": pl.String, "reason": pl.String, "minutes": pl.Int64, "reach_mw": pl.Float64}
    starts = {
        name: pl.Series([getattr(start, name) for start in day.starts], dtype=kind) for name, kind in kinds.items()
    }
    closed = [own for own in day.recoveries if last or own.minutes_to_secure is not None]
    found = tables.merged(tables.day_ahead_tables(day.schedule, hours), tables.real_time_tables(day)) | {
        "settlement": accounts,
        "real_time_starts": pl.DataFrame({"time": times[[start.step for start in day.starts]], **starts}),
        "forced_outages": recovery.table(closed),
    }
    counts = {
        "real_time_starts": len(day.starts),
        "forced_outages": len(closed),
        "unrecovered_outages": sum(own.minutes_to_secure is None for own in closed),
        "longest_minutes_to_secure": max((own.minutes_to_secure or 0 for own in closed), default=0),
    }
    return found, summary.real_time_totals(day) | settlement.totals(accounts) | counts
