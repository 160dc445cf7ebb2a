from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from attrs import evolve
from pytest import approx
from support import START, make_case, one_bus, random_demand, random_system, unit

import cases
import scuc
import simulator

BASE = unit("base", 100, 10, must_run=True)


def hour(h):
    return START + timedelta(hours=h)


def steps(hourly):
    return np.interp(np.arange(12 * len(hourly) - 11) / 12, range(len(hourly)), hourly)


def run(units, planned, actual, **settings):
    system = one_bus(*units, storage=settings.pop("storage", ()))
    results = simulator.simulate(
        make_case(system, planned, actual=steps(actual)), **{"recommit": 1, "gap": 0, **settings}
    )
    assert simulator.audit(results).violations.rows() == []
    return results


def hours_on(results, name):
    own = results.real_time_units.filter(pl.col("time").dt.minute() == 0, unit=name)
    return [h for h, on in enumerate(own["on"], start=1) if on]


def coal(**fields):
    """Two hours from 0 to its 20 MW, and one back."""
    given = {"p_min_mw": 20, "startup_duration_h": 2, "startup_cost": 1000, "shutdown_cost": 400, **fields}
    return unit("coal", 100, 30, **{"no_load_cost_per_h": 100, "initial_status_h": -9, **given})


def test_a_slow_unit_is_started_in_time_and_made_whole():
    """Demand passes 100 MW in hour 6, and is back there by the end of hour 8."""
    actual = [90] * 6 + [150, 150, 90, 90, 90]
    assert run([BASE, coal()], [90] * 11, actual, recommit=0).summary["shed_mwh"] > 90
    results = run([BASE, coal()], [90] * 11, actual)
    assert results.summary["shed_mwh"] == 0
    assert hours_on(results, "coal") == [6, 7, 8]
    assert results.real_time_starts.select("time", "reason").rows() == [(hour(5 + 1 / 12), "recommitted")]
    account = results.settlement.row(by_predicate=pl.col("account") == "coal", named=True)
    assert (account["day_ahead_mwh"], account["profit"]) == approx((0, 0), abs=1e-6)
    assert account["uplift"] > 1000


def test_a_start_that_is_not_needed_is_cancelled_and_its_position_stays():
    results = run([BASE, coal(min_up_h=2)], [90] * 6 + [150, 90, 90, 90, 90], [90] * 11)
    assert results.day_ahead_units.filter(unit="coal")["on"].sum() == 2
    assert results.real_time_units.filter(unit="coal")["power_mw"].max() == 0
    assert results.summary["total_cost"] == approx(10 * 90 * 10)
    assert results.settlement.filter(account="coal")["day_ahead_mwh"].item() > 50


@pytest.mark.parametrize(("notice", "first"), [(0, 1), (0.5, 2), (2, 3)])
def test_a_start_waits_for_its_notice(notice, first):
    gas = unit("gas", 100, 50, no_load_cost_per_h=10, initial_status_h=-9, notice_h=notice)
    results = run([BASE, gas], [90] * 6, [90] + [150] * 5, fast_starts=True)
    assert hours_on(results, "gas")[0] == first


@pytest.mark.parametrize(("horizon", "scheduled"), [(36, [0, 24]), (28, [0, 24, 24])])
def test_tomorrow_is_scheduled_once_if_today_reaches_far_enough_into_it(horizon, scheduled):
    """Coal is started for a peak that was not foreseen, and is still on at midnight."""
    starts, actual = [], [90] * 22 + [150] * 5 + [90] * 34

    def note(model):
        if getattr(model, "stage", None) == "day_ahead":
            starts.append(model.start)

    results = run([BASE, coal()], [90] * 61, actual, days=2, horizon=horizon, customize=note)
    assert starts == [hour(h) for h in scheduled]
    assert results.summary["shed_mwh"] == 0
    assert hours_on(results, "coal") == [22, 23, 24, 25, 26, 27]


@pytest.mark.parametrize(("surprise", "formulation"), [("wind", "power"), ("demand", "power-band")])
def test_tomorrow_opens_on_the_midnight_that_came_about(surprise, formulation, tmp_path):
    """Gas was planned for 50 MW that it is not needed for, so it is off at midnight, and back in hour 1."""
    gas = unit("gas", 100, 50, no_load_cost_per_h=200, initial_status_h=5)
    system = one_bus(BASE, gas, renewables=[scuc.Renewable(name="wind", p_max_mw=100)])
    wind, demand = (60, 150) if surprise == "wind" else (0, 90)
    series = {("maximum_mw", "wind"): cases.Series(power_mw=[0] * 51, actual_mw=steps([wind] * 51))}
    case = make_case(system, [150] * 51, actual=steps([demand] * 51), series=series)
    settings = {"days": 2, "horizon": 26, "recommit": 1, "look_ahead": 0, "gap": 0, "formulation": formulation}
    settings |= {"band": 2} if formulation == "power-band" else {}

    def stop(doing, _):
        if doing.startswith("day 2 of 2: dispatching"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulator.simulate(case, out=tmp_path, progress=stop, **settings)
    results = simulator.simulate(case, out=tmp_path, resume=True, **settings)
    opening = results.day_ahead_states.filter(time=hour(24))
    assert opening["operated"].all()
    assert opening["power_mw"].to_list() == approx([90, 0, wind])
    assert results.summary["day_ahead"]["shed_mwh"] == 0
    assert simulator.audit(results).violations.rows() == []


def test_it_also_runs_at_the_first_full_hour_after_a_forced_outage():
    gas = unit("gas", 100, 50, no_load_cost_per_h=10, initial_status_h=-9)
    trip = cases.Outage("unit", "base", hour(2.5), hour(9))
    results = run([BASE, gas], [60] * 7, [60] * 7, recommit="24h", outages=[trip])
    assert results.solves.filter(stage="intra_day")["time"].to_list() == [hour(0), hour(3)]
    assert hours_on(results, "gas") == [4, 5, 6]


def test_a_unit_is_not_stopped_if_it_could_not_be_back_for_its_scheduled_run():
    """It is of no use for six hours, and needs eight to rest."""
    demand = [90] * 7 + [150] * 4
    results = run([BASE, coal(initial_status_h=9, min_down_h=8)], demand, demand, recommit_horizon=2)
    assert hours_on(results, "coal") == list(range(1, 11))


def test_a_store_is_not_emptied_before_the_peak_that_the_schedule_keeps_it_for():
    store = scuc.Storage(
        name="store", charge_max_mw=0, discharge_max_mw=30, energy_max_mwh=30, initial_energy_mwh=30, final_energy_mwh=0
    )
    demand = [90] * 8 + [130, 90]
    results = run([BASE], demand, demand, storage=[store], recommit_horizon=2)
    assert results.real_time_storage.filter(time=hour(6))["stored_mwh"].item() == approx(30)


def test_a_store_that_has_just_run_empty_leaves_the_next_scuc_feasible():
    store = scuc.Storage(
        name="store", charge_max_mw=0, discharge_max_mw=30, energy_max_mwh=30, initial_energy_mwh=30, final_energy_mwh=0
    )
    results = run([BASE], [130] * 4, [130] * 4, storage=[store], look_ahead=0)
    assert results.summary["recommitments"] == 3


def test_by_persistence_the_present_error_fades_and_the_future_is_not_seen():
    seen = {}

    def look(model):
        if isinstance(model, scuc.CommitmentModel) and model.stage == "intra_day":
            seen[model.start] = model.forecast.energy.demand_mw[1:, 0]

    run([BASE], [50] * 7, [70, 70, 70, 20, 20, 20, 20], forecast="persistence", customize=look, error_hours=2)
    fading = 50 + 20 * np.exp(-np.arange(48) / 24).reshape(4, 12).mean(axis=1)
    assert seen[hour(1)] == approx(fading)


def test_a_margin_is_kept_once_the_forecast_has_missed():
    """Demand swings by 20 MW, and `base` alone has 10 MW to spare."""
    gas = unit("gas", 100, 50, no_load_cost_per_h=10, initial_status_h=-9)
    case = make_case(one_bus(BASE, gas), [90] * 5, actual=[90] + [90, 70] * 24)
    with_margin, without = (
        simulator.simulate(case, recommit=1, forecast="persistence", gap=0, recommit_margin=margin) for margin in (3, 0)
    )
    assert (hours_on(with_margin, "gas"), hours_on(without, "gas")) == ([2, 3, 4], [])


@pytest.mark.parametrize("formulation", ["power", "energy"])
def test_a_peak_that_is_seen_between_two_hours_is_covered(formulation):
    """Ten minutes of hour 3 bring 112 MW. The hours' profile stays below the 100 MW of the base unit."""
    gas = unit("gas", 100, 50, no_load_cost_per_h=100, initial_status_h=-9)
    actual = np.full(73, 88.0)
    actual[30:32] = 112
    case = make_case(one_bus(BASE, gas), [88] * 7, actual=actual)
    settings = {"formulation": formulation, "recommit": 1, "gap": 0}
    assert simulator.simulate(case, recommit_margin=0, **settings).summary["shed_mwh"] == approx(2 * 12 / 12)
    results = simulator.simulate(case, **settings)
    assert results.summary["shed_mwh"] == 0
    assert 3 in hours_on(results, "gas") and not {5, 6} & set(hours_on(results, "gas"))
    assert simulator.audit(results).passed


def drawn(seed, hours=8):
    demand = random_demand(seed, hours, mean=180, swing=60)
    return make_case(random_system(seed, tight=3).securing("units"), demand, actual=steps(demand))


@pytest.mark.parametrize(("seed", "formulation"), [(0, "power"), (1, "power"), (2, "energy-trajectories")])
def test_with_perfect_forecasts_it_gains_and_loses_no_more_than_the_gap(seed, formulation):
    plain, again = (
        simulator.simulate(drawn(seed), formulation=formulation, gap=0.01, look_ahead=15, recommit=every).summary
        for every in (0, 1)
    )
    assert again["recommitments"] == 8
    assert again["total_cost"] == approx(plain["total_cost"], rel=0.01)


def test_changing_the_data_after_an_instant_changes_nothing_before_it():
    case = drawn(3, hours=6)
    demand = case.series["demand", "system"]
    actual = demand.actual_mw + np.random.default_rng(3).normal(0, 4, 73).cumsum()
    runs = [
        simulator.simulate(
            evolve(case, series={("demand", "system"): evolve(demand, actual_mw=actual + mw * (np.arange(73) > 40))}),
            recommit=1,
            fast_starts=True,
            forecast="persistence",
            gap=0.02,
            look_ahead=15,
        )
        for mw in (0, 90)
    ]
    for table, time in (("real_time_units", "time"), ("real_time_prices", "time"), ("intra_day_units", "decided")):
        first, second = (getattr(own, table) for own in runs)
        assert not first.equals(second)
        assert first.filter(pl.col(time) <= hour(40 / 12)).equals(second.filter(pl.col(time) <= hour(40 / 12)))


def test_a_resumed_run_and_a_sweep_give_the_tables_of_an_unbroken_run(tmp_path):
    noise = np.random.default_rng(0).normal(0, 3, 577)
    actual = steps([90] * 21 + [150] * 8 + [90] * 20) + noise
    case = make_case(one_bus(BASE, coal(min_up_h=3)), [90] * 49, actual=actual)
    settings = {"days": 2, "horizon": 26, "look_ahead": 0, "forecast": "persistence"}

    def stop(doing, _):
        if doing.startswith("day 2 of 2: dispatching"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulator.simulate(case, out=tmp_path, progress=stop, recommit="2h", **settings)
    resumed = simulator.simulate(case, out=tmp_path, resume=True, recommit="2h", **settings)
    with ThreadPoolExecutor(1) as executor:
        swept = simulator.sweep(case, axes={"recommit": ["2h"]}, executor=executor, **settings)
    unbroken = swept.run(swept.table["run"][0])
    assert hours_on(resumed, "coal")[0] == 25  # The error shows at 22:00, and the start runs through midnight.
    assert resumed.real_time_units.equals(unbroken.real_time_units)
    assert resumed.real_time_revisions.equals(unbroken.real_time_revisions)
    assert simulator.audit(resumed).passed


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"recommit": "5h"}, "must divide a day"),
        ({"recommit": "30min"}, "whole number of hours"),
        ({"recommit": "soon"}, "write it like 1h"),
        ({"recommit": 4, "recommit_horizon": "2h"}, "at least 4"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(scuc.InputError, match=message):
        simulator.Settings(**settings)


def audit_with(results, file, old, new):
    path = results.path / file
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    return set(simulator.audit(results.path).violations.filter(check="revision")["where"])


def test_the_audit_refuses_a_recommitment_out_of_turn_and_a_start_without_notice():
    def made():
        gas = unit("gas", 100, 50, no_load_cost_per_h=10, initial_status_h=-9, notice_h=0.75)
        return run([BASE, gas], [90] * 8, [90] * 5 + [150] * 3)

    assert audit_with(made(), "settings.json", '"recommit": 1', '"recommit": 24') == {"gas recommitted"}
    assert audit_with(made(), "case/units.csv", "0.75", "3.75") == {"gas notice"}


def test_the_audit_refuses_a_start_whose_trajectory_would_lie_in_the_past():
    results = run([BASE, coal()], [90] * 11, [90] * 6 + [150, 150, 90, 90, 90])
    file = next((results.path / "real_time_revisions").iterdir())
    pl.read_parquet(file).with_columns(time=pl.lit(hour(4 + 1 / 12))).write_parquet(file)
    assert "coal trajectory" in simulator.audit(results).violations["where"]
