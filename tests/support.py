"""Small systems and cases for the tests."""

from datetime import datetime

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

import cases
import scuc
from scuc import Line, Load, System, Unit

START = datetime(2024, 3, 1)


def unit(name, p_max=100.0, cost=10.0, **fields):
    return Unit(name=name, p_max_mw=p_max, variable_cost_per_mwh=cost, **fields)


def line(name, a, b, capacity=np.inf, reactance=0.1, **fields):
    return Line(name=name, from_bus=a, to_bus=b, reactance_pu=reactance, capacity_mw=capacity, **fields)


def triangle(ab=np.inf, bc=np.inf, ac=np.inf):
    """Equal reactances: two thirds of a transfer take the direct line."""
    return [line("ab", "a", "b", ab), line("bc", "b", "c", bc), line("ac", "a", "c", ac)]


def one_bus(*units, contingencies=(), **fields):
    return System(units=units, contingencies=contingencies, **fields)


def model(system, demand, **options):
    return scuc.CommitmentModel(system, scuc.Forecast.linear(system, demand, start=START), **options)


def solve(system, demand, **options):
    return model(system, demand, **options).solve(gap=0)


def column(schedule, array, name):
    return getattr(schedule.operation, array)[:, schedule.system.resource_index[name]]


def whole_day(schedule, reserves="fixed", conditions=None):
    conditions = schedule.forecast.interpolated() if conditions is None else conditions
    return scuc.DispatchModel(schedule, conditions[1:], reserves=reserves).solve(intervals=len(conditions) - 1)


def make_case(system, demand, *, actual=None, series=(), **fields):
    """A case whose hourly demand is linear between the points `demand`."""
    power = np.asarray(demand, dtype=float)
    own = cases.Series(power_mw=power, actual_mw=None if actual is None else np.asarray(actual, dtype=float))
    all_series = {("demand", "system"): own, **dict(series)}
    return cases.Case(name="test", system=system, start=START, hours=len(power) - 1, series=all_series, **fields)


def assert_same_tables(ours, theirs, prefix=""):
    """Exactly, but for seconds."""
    names, other = ([name for name in run.tables if name.startswith(prefix)] for run in (ours, theirs))
    assert names and names == other
    for name in names:
        assert_frame_equal(
            *(run.scan(name).collect().select(pl.exclude("^.*seconds$")) for run in (ours, theirs)), check_exact=True
        )


def random_system(seed, *, buses=4, units=6, tight=1.0):
    """A meshed system with slow, fast and non-spinning units, and lines that bind. It can serve about 330 MW."""
    rng = np.random.default_rng(seed)
    ends = [(i, (i + 1) % buses) for i in range(buses)] + [rng.choice(buses, 2, replace=False) for _ in range(2)]
    lines = [
        line(f"l{i}", f"b{a}", f"b{b}", tight * rng.uniform(70, 130), rng.uniform(0.05, 0.2))
        for i, (a, b) in enumerate(ends)
    ]
    made = []
    for i in range(units):
        p_max, cost, slow = rng.uniform(90, 150), rng.uniform(10, 40), i % 2 == 0
        standby = i == units - 1 and not slow
        made.append(
            unit(
                f"g{i}",
                p_max,
                cost,
                bus=f"b{i % buses}",
                p_min_mw=rng.uniform(0.1, 0.3) * p_max,
                ramp_up_mw_per_h=rng.uniform(1.5, 5) * p_max,
                ramp_down_mw_per_h=rng.uniform(1, 5) * p_max,
                min_up_h=int(rng.integers(1, 4)),
                min_down_h=int(rng.integers(1, 4)),
                fast_start=not slow,
                startup_duration_h=int(rng.integers(1, 4)) if slow else 1,
                shutdown_duration_h=int(rng.integers(1, 3)) if slow else 1,
                nonspin_max_mw=0.7 * p_max if standby else 0,
                no_load_cost_per_h=rng.uniform(50, 500),
                startup_cost=rng.uniform(0, 300),
                shutdown_cost=rng.uniform(0, 50),
                reserve_up_cost_per_mwh=rng.uniform(0.1, 0.6) * cost,
                reserve_down_cost_per_mwh=rng.uniform(0.1, 0.6) * cost,
                nonspin_cost_per_mwh=rng.uniform(0.05, 0.3) * cost,
                initial_status_h=-5 if standby else int(rng.integers(1, 5)),
            )
        )
    shares = rng.dirichlet(np.ones(buses))
    return System(units=made, lines=lines, loads=[Load(bus=f"b{i}", share=s) for i, s in enumerate(shares)])


def random_demand(seed, hours=6, mean=230.0, swing=70.0):
    rng = np.random.default_rng(1000 + seed)
    return mean + swing * np.sin(rng.uniform(0, 6) + np.arange(hours + 1) / 2.5) + rng.uniform(-10, 10, hours + 1)
