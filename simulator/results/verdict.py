"""How secure a run was, where it was worst, and what stood idle meanwhile.

All of it follows from a day's tables and terms, so it can be had for the days of an earlier release too.
"""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from scuc import System
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR, Bools, Floats
from scuc.system import Terms
from simulator.settings import Settings

Read = Callable[[str], pl.DataFrame]
"""One day's table, by its name."""

WORST = {
    "worst_base_case": ("shed", "surplus", "overload"),
    "worst_contingency": ("contingency_shed", "contingency_overload"),
}
INSECURE = tuple(kind for kinds in WORST.values() for kind in kinds)
_IDLE_SCHEMA: dict[str, Any] = {"time": pl.Datetime("us"), "shed_mw": pl.Float64, "units": pl.Int64, "fast": pl.Int64}


def breaches(slacks: pl.DataFrame) -> pl.DataFrame:
    """The slacks that are not secure, the largest first, and of equals the earliest. Buses are summed."""
    return (
        slacks.filter(pl.col("kind").is_in(INSECURE), pl.col("mw") > 0)
        .with_columns(name=pl.when(~pl.col("kind").is_in(["shed", "surplus"])).then("name"))
        .group_by("time", "kind", "name", maintain_order=True)
        .agg(pl.col("mw").sum())
        .sort(-pl.col("mw").round(6), "time", maintain_order=True)
    )


def worse(first: Mapping[str, Any] | None, second: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    return min(filter(None, (first, second)), key=lambda own: (-round(own["mw"], 6), own["time"]), default=None)


def _market(read: Read, market: str) -> dict[str, Any]:
    times, found = read(f"{market}_system")["time"], breaches(read(f"{market}_slacks"))
    insecure = found["time"].clip(lower_bound=times[0]).n_unique()  # Hour 0 belongs to the first hour.
    totals: dict[str, Any] = {"intervals": len(times), "secure_intervals": len(times) - insecure}
    for key, kinds in WORST.items():
        row = next(found.filter(pl.col("kind").is_in(kinds)).head(1).iter_rows(named=True), None)
        totals[key] = row and row | {"time": f"{row['time']:%Y-%m-%dT%H:%M}"}
    return totals


def lacks_energy(left_mwh: Floats | float, p_min_mw: Floats | float) -> Bools:
    """Whether an hour at its minimum would take all that a unit has left of its day's energy."""
    return np.asarray(left_mwh <= p_min_mw + 1e-3)


def idle_while_shedding(read: Read, system: System, terms: Terms | None) -> pl.DataFrame:
    """For each real-time interval that sheds, how many `units` could have started, and how many of them are `fast`.

    Such a unit has no output, has served its minimum down time, and has been in service today for its start-up time.
    It is not fixed off, and does not lack energy.
    """
    totals = read("real_time_system")
    steps = np.flatnonzero(totals["shed_mw"].to_numpy() > 0)
    if not len(steps):
        return pl.DataFrame(schema=_IDLE_SCHEMA)
    units, table = system.units, read("real_time_units")
    on, power, available = (
        table[name].to_numpy().reshape(totals.height, -1)[:, : len(units)]
        for name in ("on", "power_mw", "available_mw")
    )
    status = read("day_ahead_states")["status_h"].to_numpy()[: len(units)]
    ends = np.arange(1, totals.height + 1)[:, None] / STEPS_PER_HOUR
    begins = ends - 1 / STEPS_PER_HOUR + 1e-9
    off_h = begins - np.maximum.accumulate(np.where(on, ends, np.minimum(status, 0)), axis=0)
    working_h = begins - np.maximum.accumulate(np.where(available > 0, 0, ends), axis=0)
    rested = off_h >= [unit.least_down_h for unit in units]
    idle = (rested & (working_h >= [unit.startup_hours for unit in units]) & (power == 0))[steps]
    if terms:
        allowed = terms.daily_energy_mwh[1 : totals.height // STEPS_PER_HOUR + 1, : len(units)].sum(axis=0) / 24
        left = allowed - power.cumsum(axis=0)[steps] / STEPS_PER_HOUR
        idle &= ~lacks_energy(left, system.values("p_min_mw")[: len(units)])
        idle &= terms.commitment[steps // STEPS_PER_HOUR + 1] != 0
    fast = idle & np.array([unit.fast_start for unit in units], dtype=bool)
    columns = [totals["time"][steps], totals["shed_mw"][steps], idle.sum(axis=1), fast.sum(axis=1)]
    return pl.DataFrame(dict(zip(_IDLE_SCHEMA, columns, strict=True)), schema=_IDLE_SCHEMA)


def added(totals: Mapping[str, Any], read: Read, system: System, terms: Terms | None = None) -> dict[str, Any]:
    """A day's totals with its verdict, if they have none yet. The releases that wrote none had no `terms` either."""
    if "intervals" in totals:
        return dict(totals)
    if "day_ahead" not in totals:
        return {**totals, **_market(read, "day_ahead")}
    idle = idle_while_shedding(read, system, terms)
    shed = {
        key: float(idle.filter(pl.col(count) > 0)["shed_mw"].sum()) / STEPS_PER_HOUR
        for key, count in (("shed_while_idle_mwh", "units"), ("shed_while_fast_idle_mwh", "fast"))
    }
    return {**totals, **_market(read, "real_time"), **shed, "day_ahead": added(totals["day_ahead"], read, system)}


def forced_out(settings: Settings, first: datetime, last: datetime) -> list[str]:
    """What is on forced outage in any of the real-time intervals that end from `first` to `last`."""
    begin = first - timedelta(minutes=STEP_MINUTES)
    return list(dict.fromkeys(own.name for own in settings.forced_outages if own.start < last and own.end > begin))


def concluded(totals: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """What the settings add to the verdict of a run with real time."""
    if "shed_while_idle_mwh" not in totals:
        return {}
    time = datetime.fromisoformat(worst["time"]) if (worst := headline(totals)) else None
    return {
        "forced_out_at_worst": forced_out(settings, time, time) if time else [],
        "untried_options": _untried_options(totals, settings),
    }


def headline(totals: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """What did happen comes before what would have."""
    return next(filter(None, map(totals.get, WORST)), None)


def _untried_options(totals: Mapping[str, Any], settings: Settings) -> list[str]:
    """The flags that would let real time start what stood idle, and that the run does not have."""
    options = {
        "--recommit 1h": totals["shed_while_idle_mwh"] and not settings.recommit,
        "--fast-starts": totals["shed_while_fast_idle_mwh"] and not settings.fast_starts,
    }
    return [flag for flag, untried in options.items() if untried]
