"""No unit is stopped in real time into shedding that it would prevent."""

from datetime import timedelta

import polars as pl
from laws.markets import steady
from laws.systems import DEMAND
from laws.trials import Draw, Trial, at, seeds

import cases
import scuc


def helper(draw, name, demand):
    p_max, fast = draw.number(0.4 * demand, 1.2 * demand), draw.chance(0.75)
    return scuc.Unit(
        name=name,
        p_min_mw=draw.number(2, 0.2 * p_max),
        p_max_mw=p_max,
        ramp_up_mw_per_h=draw.pick(2, 20) * p_max,
        ramp_down_mw_per_h=draw.pick(2, 20) * p_max,
        startup_duration_h=1 if fast else 2,
        min_up_h=draw.pick(1, 1, 1.5, 2),
        min_down_h=draw.pick(1, 2, 3),
        variable_cost_per_mwh=draw.number(40, 90),
        no_load_cost_per_h=draw.number(200, 600),
        startup_cost=200,
        shutdown_cost=200,
        nonspin_max_mw=p_max if fast and draw.chance(0.7) else 0,
        nonspin_cost_per_mwh=1,
        initial_status_h=draw.pick(-8, -8, 0.25) if fast else 0.25,
    )


def short_of_supply(draw, *, overnight):
    """One bus, where the schedule expects the base unit to do. It trips, or demand is higher than forecast.

    The true demand is constant, so that no look-ahead is too short to see what a stop would do.
    """
    hours, demand = 48 if overnight else draw.randint(5, 6), draw.number(60, 200)
    base = scuc.Unit(name="base", p_max_mw=demand * 1.1, variable_cost_per_mwh=10)
    units = [base, *(helper(draw, f"helper{i}", demand) for i in range(draw.randint(1, 3)))]
    system = scuc.System(units=units, contingencies=draw.pick([], *[[scuc.UnitOutage("base")]] * 2))
    settings = draw.settings(reserves=draw.pick("cooptimized", "fixed"), gap=0.001)
    if draw.chance(0.7):
        begin = (21 if overnight else 0) + draw.randrange(1, 18) / 12
        trip = cases.Outage("unit", "base", at(begin), at(begin + draw.pick(3, 4.5, 10)))
        settings, actual = settings | {"outages": [trip], "fast_starts": draw.chance(0.5)}, demand
    else:
        begin, settings, actual = 0, settings | {"fast_starts": True}, demand * draw.number(1.2, 1.5)
    series = {DEMAND: cases.Series(power_mw=[demand] * (hours + 1), actual_mw=[actual] * (12 * hours + 1))}
    return Trial.of(system, hours, series, settings), at(begin)


@seeds(8, once_failed=(380, 489))
def test_no_demand_is_shed_in_the_hour_after_a_unit_is_stopped(seed, tmp_path):
    trial, trouble = short_of_supply(Draw(seed), overnight=seed % 7 == 6)
    results, step = steady(trial, seed).run(tmp_path), timedelta(minutes=5)
    on = pl.col("on").cast(pl.Boolean)
    stops = results.real_time_units.sort("time").filter(
        (on.shift().over("unit") & ~on), pl.col("unit") != "base", pl.col("time") > trouble + step
    )

    for unit, time in stops.select("unit", "time").iter_rows():
        after = results.real_time_system.filter(pl.col("time").is_between(time, time + 11 * step))
        assert after["shed_mw"].max() < 1e-3, f"{unit} is off from {time}"
