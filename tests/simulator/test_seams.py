"""Nothing is lost at midnight, or at the end of the data."""

import numpy as np
import polars as pl
import pytest
from support import make_case, one_bus, random_demand, random_system, unit

import scuc
from simulator import simulate


def of(table, name, column="power_mw"):
    return table.filter(pl.col("unit") == name)[column].to_numpy()


def committed(name, hours):
    """Holds a unit on in just these hours, counted from the start of the run."""

    def customize(model):
        if isinstance(model, scuc.CommitmentModel):
            for t in model.hours:
                model.add(model.on[name, t] == (24 * (model.start.day - 1) + t in hours))

    return customize


def slow_case(**fields):
    slow = {"p_min_mw": 80, "startup_duration_h": 4, "shutdown_duration_h": 4, "ramp_down_mw_per_h": 40, **fields}
    return make_case(one_bus(unit("slow", 200, 1, **slow), unit("rest", 400, 50, must_run=True)), [250] * 49)


@pytest.mark.parametrize("look_ahead", [0, "2h"])
def test_a_start_up_trajectory_runs_on_through_midnight(look_ahead):
    case = slow_case(initial_status_h=-50, ramp_up_mw_per_h=120)
    results = simulate(case, days=2, look_ahead=look_ahead, customize=committed("slow", range(27, 99)))
    expected = np.interp(np.arange(1, 577) / 12, [22, 26, 27], [0, 80, 200])
    assert of(results.real_time_units, "slow") == pytest.approx(expected)
    assert of(results.day_ahead_units, "slow") == pytest.approx(expected[11::12])
    assert results.summary["startups"] == 1


def test_a_begun_start_binds_the_next_day_even_if_it_is_no_longer_wanted():
    def customize(model):
        if isinstance(model, scuc.CommitmentModel):
            if model.start.day == 1:
                committed("slow", range(27, 99))(model)
            else:
                model.add_cost(1e5 * sum(model.on["slow", t] for t in model.hours))

    results = simulate(slow_case(initial_status_h=-50, min_up_h=5), days=2, look_ahead=0, customize=customize)
    assert np.flatnonzero(of(results.day_ahead_units, "slow", "on")).tolist() == [26, 27, 28, 29, 30]


@pytest.mark.parametrize("last_hour", [22, 24, 25, 26])
def test_a_stop_near_midnight_is_ramped_down_to_without_look_ahead(last_hour):
    results = simulate(slow_case(), days=2, look_ahead=0, customize=committed("slow", range(last_hour + 1)))
    expected = np.interp(np.arange(1, 577) / 12, [last_hour - 3, last_hour, last_hour + 4], [200, 80, 0])
    assert of(results.real_time_units, "slow") == pytest.approx(expected)


def test_a_minimum_up_time_longer_than_a_day_is_served():
    dear = unit("dear", 100, 99, p_min_mw=10, min_up_h=60, initial_status_h=5)
    results = simulate(make_case(one_bus(dear, unit("cheap")), [50] * 73), days=3, look_ahead=0, horizon=24)
    assert of(results.day_ahead_units, "dear", "on").tolist() == [True] * 55 + [False] * 17


def test_the_look_ahead_sees_across_midnight():
    dear = unit("dear", 100, 50, ramp_up_mw_per_h=120, must_run=True)
    actual = np.where(np.arange(577) > 288, 140.0, 100.0)
    case = make_case(one_bus(unit("cheap", 100, 10), dear), actual[::12], actual=actual)
    assert of(simulate(case, days=2, look_ahead="30min").real_time_units, "dear")[284:289] == pytest.approx(
        [0, 10, 20, 30, 40]
    )


def test_horizon_and_look_ahead_shorten_at_the_end_of_the_data():
    results = simulate(make_case(one_bus(unit("g", 200, 20)), [100] * 25), look_ahead="24h")
    assert results.real_time_system.height == 288
    assert results.summary["total_cost"] == pytest.approx(24 * 100 * 20)
    assert any("only 24 hours" in message for message in results.summary["warnings"])


@pytest.mark.parametrize(("seed", "horizon", "look_ahead"), [(0, 36, 0), (1, 24, 0), (2, 30, 15), (3, 24, 30)])
def test_no_ramp_limit_or_minimum_time_is_broken_over_three_days(seed, horizon, look_ahead):
    system = random_system(seed).securing("lines")
    hourly = random_demand(seed, hours=72, mean=190, swing=120)
    actual = np.interp(np.arange(865) / 12, np.arange(73), hourly) + np.random.default_rng(seed).normal(0, 5, 865)
    results = simulate(
        make_case(system, hourly, actual=actual), days=3, horizon=horizon, look_ahead=look_ahead, gap=0.3
    )
    assert results.summary["startups"] > 0
    for own in system.units:
        on, power = of(results.day_ahead_units, own.name, "on"), of(results.real_time_units, own.name)
        changes = np.flatnonzero(np.diff(on)) + 1
        for first, end in zip(changes, changes[1:], strict=False):  # noqa: RUF007
            assert end - first >= (own.min_up_h if on[first] else own.min_down_h)
        steady = np.repeat(on & np.roll(on, 1), 12)[12:]
        assert (own.p_min_mw - 1e-6 <= power[12:][steady]).all()
        assert power.max() <= own.p_max_mw + 1e-6
        change = np.diff(power)[11:] * 12
        assert (change[steady] <= own.ramp_up_mw_per_h + 1e-4).all()
        assert (-change[steady] <= own.ramp_down_mw_per_h + 1e-4).all()
    total = results.real_time_system
    produced = results.real_time_units.group_by("time").agg(pl.sum("power_mw")).sort("time")["power_mw"]
    assert (produced + total["shed_mw"] - total["surplus_mw"]).to_numpy() == pytest.approx(actual[1:], abs=1e-4)
