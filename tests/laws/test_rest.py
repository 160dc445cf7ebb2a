"""With constant inputs and a secure steady state within reach, a run gets there and stays."""

import polars as pl
from laws.markets import steady
from laws.systems import DEMAND, ample
from laws.trials import Draw, Trial, at, seeds

import cases


def moving(table, by, column):
    """Those whose value is not constant, with its range."""
    ranges = table.group_by(by).agg(low=pl.col(column).min(), high=pl.col(column).max())
    assert len(ranges)
    return ranges.filter(pl.col("high") - pl.col("low") > 0.01).sort(by).rows()


def constant(draw, hours):
    demand = draw.number(100, 300)
    return Trial.of(
        ample(draw, demand), hours, {DEMAND: cases.Series(power_mw=[demand] * (hours + 1))}, draw.settings()
    )


def assert_at_rest(results, from_hour):
    """Where a ramp limits the reserve behind a line, cost has a kink at the far bus, and its price is not unique."""
    settled = pl.col("time") > at(from_hour)
    kinked = results.real_time_binding.filter(settled)["unit"].drop_nulls().len()
    prices = results.real_time_prices.filter(settled, (pl.col("bus") == "town") | (not kinked))
    assert not results.real_time_slacks.filter(settled).rows()
    assert not moving(results.real_time_units.filter(settled), "unit", "power_mw")
    assert not moving(prices, "bus", "price")


@seeds(8)
def test_a_constant_case_is_at_rest_from_its_first_interval_to_its_last(seed, tmp_path):
    draw = Draw(seed)
    results = steady(constant(draw, 48 if seed % 7 == 6 else draw.randint(2, 4)), seed).run(tmp_path)

    assert not results.day_ahead_slacks.rows()
    assert not results.real_time_slacks.rows()
    # The paper's ramp rows tie each hour to its neighbours, and a horizon's ends lack one. That shows where they bind.
    if results.day_ahead_binding["unit"].drop_nulls().is_empty():
        inner = pl.col("time") < pl.col("time").max()  # Its objective (23) weighs reserve twice at the last instant.
        assert not moving(results.day_ahead_units.filter(inner), "unit", "power_mw")
        assert not moving(results.day_ahead_prices, "bus", "hourly_price")
    assert_at_rest(results, 0 if results.real_time_binding["unit"].drop_nulls().is_empty() else 1)


@seeds(4)
def test_a_constant_case_comes_to_rest_from_given_outputs(seed, tmp_path):
    """The cheap units start at their minimum, and their ramps cover the demand in two and a half hours."""
    trial = steady(constant(Draw(seed), 6), seed)
    for unit in trial.case.system.units:
        if unit.name.startswith("cheap"):
            trial = trial.changing(unit.name, initial_power_mw=unit.p_min_mw)
    assert_at_rest(trial.run(tmp_path), 4)
