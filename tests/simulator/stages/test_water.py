"""Reservoirs and limits on a day's energy, worked by hand in every formulation and both markets."""

import numpy as np
import pytest
from support import make_case, one_bus, unit

import cases
import scuc
from simulator import commit, simulate

FORMULATIONS = pytest.mark.parametrize("formulation", ["energy", "energy-trajectories", "power", "power-band"])
UNITS = unit("cheap"), unit("dear", cost=50)


def dam(**fields):
    return scuc.Storage(**{"name": "dam", "charge_max_mw": 0, "discharge_max_mw": 50, "energy_max_mwh": 100, **fields})


def run(case, formulation="energy", **options):
    band = {"band": 0} if formulation == "power-band" else {}
    return simulate(case, formulation=formulation, gap=0, **{"horizon": case.hours, "look_ahead": 0, **band, **options})


def energy(results, name):
    return results.real_time_units.filter(unit=name)["power_mw"].to_numpy().reshape(-1, 12).mean(axis=1)


@FORMULATIONS
def test_a_reservoir_spills_only_once_it_is_full(formulation):
    """30 MW flow in and 10 can be used. 40 MWh are full after two hours, and the third spills 20 at 2 $."""
    store = dam(discharge_max_mw=10, energy_max_mwh=40, inflow_mw=30, spill_cost_per_mwh=2, provides_reserve=False)
    results = run(make_case(one_bus(*UNITS, storage=[store]), [50] * 4), formulation, look_ahead=30)
    assert results.real_time_storage["spill_mw"].to_list() == pytest.approx([0] * 24 + [20] * 12, abs=1e-6)
    assert (results.summary["spilt_mwh"], results.summary["total_cost"]) == pytest.approx((20, 40 * 3 * 10 + 40))
    assert results.summary["day_ahead"]["spilt_mwh"] == pytest.approx(20)


@FORMULATIONS
def test_a_standing_loss_compounds_alike_in_both_markets(formulation):
    store = dam(
        discharge_max_mw=0, energy_min_mwh=20, initial_energy_mwh=100, final_energy_mwh=0, standing_loss_per_h=0.5
    )
    results = run(make_case(one_bus(*UNITS, storage=[store]), [50] * 3), formulation)
    assert results.day_ahead_storage["stored_mwh"].to_list() == pytest.approx([60, 40])
    assert results.real_time_storage["stored_mwh"][11::12].to_list() == pytest.approx([60, 40])


@pytest.mark.parametrize("recommit", [0, 1])
@pytest.mark.parametrize(("actual", "at_peak"), [(10, 30), (5, 15)])
def test_real_time_keeps_the_water_for_the_peak_and_uses_what_came(actual, at_peak, recommit):
    series = {("inflow_mw", "dam"): cases.Series(energy_mw=[10] * 4, actual_mw=[actual] * 37)}
    demand = cases.Series(energy_mw=[60, 60, 60, 150], actual_mw=np.repeat([60, 150], [25, 12]))
    case = make_case(one_bus(*UNITS, storage=[dam()]), [0] * 4, series={**series, ("demand", "system"): demand})
    assert energy(run(case, recommit=recommit), "dam") == pytest.approx([0, 0, at_peak], abs=1e-6)


def test_a_cyclic_store_begins_with_what_it_needs_and_puts_it_back():
    store = dam(charge_max_mw=50, energy_max_mwh=20, cyclic=True)
    demand = {("demand", "system"): cases.Series(energy_mw=[130, 130, 60])}
    results = commit(
        make_case(one_bus(*UNITS, storage=[store]), [0] * 3, series=demand), formulation="energy", horizon=2
    )
    assert results.day_ahead_units.filter(unit="dam")["power_mw"].to_list() == pytest.approx([20, -20])
    assert results.day_ahead_states.filter(unit="dam")["stored_mwh"].item() == pytest.approx(20)


@FORMULATIONS
@pytest.mark.parametrize("options", [{}, {"look_ahead": 60}, {"recommit": 1}], ids=str)
def test_limited_energy_is_saved_for_the_dear_hours(formulation, options):
    """Four hours allow 240 / 6 = 40 MWh, all of which replace the dear unit."""
    river = scuc.Renewable(name="river", p_max_mw=50, daily_energy_mwh=240)
    case = make_case(one_bus(*UNITS, renewables=[river]), [60, 60, 60, 150, 150])
    results = run(case, formulation, **options)
    assert energy(results, "river").sum() == pytest.approx(40)
    assert energy(results, "river")[0] == pytest.approx(0, abs=1e-6)
    assert results.day_ahead_units.filter(unit="river")["energy_mwh"].sum() == pytest.approx(40)
    assert results.summary["energy_limit_mwh"] == 0


def test_each_day_has_its_own_limit_whatever_the_look_ahead_sees_of_the_next():
    limits = {("daily_energy", "cheap"): {"2024-03-01": 600, "2024-03-02": 120}}
    results = run(make_case(one_bus(*UNITS), [80] * 49, timetables=limits), days=2, horizon=36, look_ahead=30)
    assert energy(results, "cheap").reshape(2, 24).sum(axis=1) == pytest.approx([600, 120])
    assert results.summary["energy_limit_mwh"] == 0


def test_a_minimum_output_that_passes_the_limit_is_reported():
    """Two hours allow 10 MWh, and the unit must make 40."""
    forced = unit("forced", p_min_mw=20, must_run=True, daily_energy_mwh=120)
    summary = run(make_case(one_bus(forced, UNITS[1]), [50] * 3)).summary
    assert (summary["energy_limit_mwh"], summary["day_ahead"]["energy_limit_mwh"]) == pytest.approx((30, 30), abs=1e-3)
    assert any("beyond a day's limit" in text for text in summary["warnings"])
