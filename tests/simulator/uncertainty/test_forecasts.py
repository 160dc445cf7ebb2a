from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from attrs import evolve
from polars.testing import assert_frame_equal
from support import START, make_case, one_bus, random_demand, random_system, unit

import scuc
from cases import Outage, Series
from simulator import Outlook, audit, simulate
from simulator.uncertainty import forecasts
from simulator.uncertainty.weather import Weather

SOLAR = one_bus(unit("gas", 500, must_run=True), renewables=[scuc.Renewable(name="sun", p_max_mw=100)])


def persisted(demand, sun, demand_now, sun_now):
    planned = scuc.Conditions.of(SOLAR, demand, maximum_mw={"sun": sun})
    actual = scuc.Conditions.of(SOLAR, [demand_now] + [999] * 3, maximum_mw={"sun": [sun_now] + [1] * 3})
    seen = forecasts.foreseen(
        forecasts.persistence, Outlook(system=SOLAR, time=START, day_ahead=planned, actual=actual)
    )
    return seen.demand_mw[:, 0].tolist(), seen.maximum_mw[:, 1].tolist()


def test_persistence_keeps_the_error_from_a_forecast_of_zero_at_dawn_within_capacity():
    assert persisted([100, 110, 120, 130], [0, 0, 40, 98], 93, 5) == ([93, 103, 113, 123], [5, 5, 45, 100])


def test_persistence_gives_no_sun_at_night_and_none_below_zero():
    assert persisted([100] * 4, [20, 10, 0, 0], 100, 26)[1] == [26, 16, 0, 0]
    assert persisted([100] * 4, [20, 10, 5, 30], 100, 12)[1] == [12, 2, 0, 22]


def test_noisy_errors_grow_with_lead_time_as_documented_and_are_autocorrelated():
    weather = Weather(SOLAR, 3, 0.02, 0.2, 2.0)
    errors = np.array([weather.ahead(START + timedelta(hours=5 * n), 49)[0][:, 0] - 1 for n in range(1500)])
    leads = np.array([0, 1, 12, 48])
    assert errors[:, leads].std(axis=0) == pytest.approx(0.02 * np.sqrt(1 - np.exp(-2 * leads / 24)), rel=0.06)
    assert np.corrcoef(errors[:, 47], errors[:, 48])[0, 1] == pytest.approx(np.exp(-1 / 24), abs=0.01)


def test_one_seed_gives_the_same_weather_at_every_look_ahead_and_another_seed_another():
    now = START + timedelta(hours=23, minutes=30)
    short, long, other = (Weather(SOLAR, seed, 0.02, 0.2, 4).ahead(now, n)[1] for seed, n in ((1, 4), (1, 289), (2, 4)))
    assert short.tolist() == long[:4].tolist() != other.tolist()


def test_a_noisy_day_ahead_forecast_misleads_the_scuc_and_leaves_the_truth():
    case = make_case(
        SOLAR, [300] * 25, series={("maximum_mw", "sun"): Series(energy_mw=np.array([0.0] * 12 + [90] * 13))}
    )
    results = simulate(case, day_ahead_forecast="noisy", look_ahead=0)
    assert 1 < results.day_ahead_system["demand_mw"].std() < 12
    assert results.real_time_system["demand_mw"].to_numpy() == pytest.approx(300)
    assert results.day_ahead_units.filter(unit="sun")["power_mw"][:10].sum() == 0
    assert audit(results).passed


def test_a_users_forecast_is_acted_on_but_never_binds():
    system = one_bus(unit("cheap", 100, 10), unit("dear", 100, 50, ramp_up_mw_per_h=120, must_run=True))
    results = simulate(
        make_case(system, [100] * 3),
        look_ahead=5,
        forecast=lambda o: evolve(o.actual, demand_mw=o.actual.demand_mw + 25),
    )
    assert results.real_time_units.filter(unit="dear")["power_mw"].to_numpy()[:-1] == pytest.approx(15)
    assert results.real_time_system["demand_mw"].to_numpy() == pytest.approx(100)
    with pytest.raises(scuc.InputError, match=r"must be scuc\.Conditions"):
        simulate(make_case(system, [100] * 3), forecast=lambda outlook: [1, 2])


@pytest.mark.parametrize(("forecast", "seen_minutes"), [("persistence", 0), ("perfect", 30), ("noisy", 30)])
def test_a_run_is_unchanged_until_its_forecasts_can_see_a_change(forecast, seen_minutes):
    system, hourly = random_system(2).securing("lines"), random_demand(2, hours=48)
    actual = np.interp(np.arange(577) / 12, range(49), hourly)
    event = START + timedelta(hours=23, minutes=35)
    changed = np.where(np.arange(577) > 283, 1.4 * actual, actual)
    outages = [
        Outage("unit", "g0", event, event + timedelta(hours=9)),
        Outage("line", "l1", event, event + timedelta(hours=2)),
    ]
    options = {"days": 2, "horizon": 26, "gap": 0.3, "look_ahead": 30, "forecast": forecast, "fast_starts": True}
    one = simulate(make_case(system, hourly, actual=actual), **options)
    other = simulate(make_case(system, hourly, actual=changed), outages=outages, **options)
    before = pl.col("time") <= event - timedelta(minutes=seen_minutes)
    for table in ("real_time_units", "real_time_prices", "real_time_lines", "day_ahead_units"):
        assert_frame_equal(getattr(one, table).filter(before), getattr(other, table).filter(before), check_exact=True)
    assert one.summary["total_cost"] != other.summary["total_cost"]
