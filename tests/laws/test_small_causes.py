"""A slack at an instant that no decision can change sets no price."""

import pytest
from laws.markets import steady
from laws.systems import DEMAND, ample
from laws.trials import Draw, Trial, seeds

import cases
import scuc


@seeds(4)
def test_a_hundredth_of_a_megawatt_at_the_start_moves_no_price_and_no_payment(seed, tmp_path):
    draw = Draw(seed)
    hours, level = draw.randint(1, 3), draw.number(100, 300)
    demand = [level, *(level * draw.number(0.9, 1.1) for _ in range(hours))]
    trial, rest = Trial.of(ample(draw, level), hours, {DEMAND: cases.Series(power_mw=demand)}, draw.settings()), level
    trial = steady(trial, seed)
    *others, last = trial.case.system.units
    for unit in others:
        output = unit.p_min_mw + draw.number(0.01 * level, 0.05 * level)
        trial, rest = trial.changing(unit.name, initial_power_mw=output), rest - output

    exact, *near = (
        trial.changing(last.name, initial_power_mw=rest + error).run(tmp_path / name)
        for name, error in (("exact", 0), ("below", -0.01), ("above", 0.01))
    )
    for results in near:
        for table, column in (("day_ahead_prices", "hourly_price"), ("real_time_prices", "price")):
            prices, expected = (getattr(own, table)[column].to_list() for own in (results, exact))
            assert prices == pytest.approx(expected, abs=0.1), table
        for key in ("load_payment", "uplift"):
            assert results.summary[key] == pytest.approx(exact.summary[key], abs=1e-3 * exact.summary["total_cost"])


@seeds(4)
def test_an_initial_commitment_that_is_just_short_leaves_prices_among_the_offers(seed, tmp_path):
    """Only the first unit is on at hour 0, and lacks 0.01 MW. From then on there is plenty."""
    draw = Draw(seed)
    level, cheap, dear = draw.number(100, 300), draw.number(10, 30), draw.number(40, 70)
    units = [
        scuc.Unit(name="on", p_max_mw=level - 0.01, variable_cost_per_mwh=cheap),
        scuc.Unit(name="off", p_max_mw=level, variable_cost_per_mwh=dear, initial_status_h=-5),
    ]
    series = {DEMAND: cases.Series(power_mw=[level, *(level * draw.number(0.6, 1.4) for _ in range(2))])}
    results = Trial.of(scuc.System(units=units, contingencies=[]), 2, series, draw.settings()).run(tmp_path)

    prices = results.day_ahead_prices["hourly_price"]
    assert cheap - 0.01 <= prices.min() <= prices.max() <= dear + 0.01
