"""The published RTS-GMLC."""

import numpy as np
import polars as pl
import pytest

import cases
from scuc.commitment.formulations import Power
from scuc.commitment.unused import warn_of_unused
from scuc.errors import collecting
from scuc.system.network import Network


@pytest.fixture(scope="module")
def year():
    pytest.importorskip("dispatches_data.packages.rts_gmlc")
    return cases.load("rts-gmlc")


def test_the_package_has_the_published_system_for_all_of_2020(year):
    system = year.system
    assert [len(each) for each in (system.buses, system.lines, system.units, system.renewables)] == [73, 120, 73, 80]
    assert (year.hours, year.holes) == (366 * 24, ())
    assert len(system.contingencies) == 73 + 120 - 2
    assert not system.reserve_products
    assert any("reserves.csv is missing" in note for note in year.notes)


def test_no_trajectory_lengthens_a_minimum_down_time(year):
    assert all(unit.least_down_h == unit.min_down_h for unit in year.system.units)


def test_no_energy_is_free_and_no_input_unused(year):
    with collecting() as warnings:
        warn_of_unused(year.system, year.day_ahead(), Power())
    assert warnings == []


def test_the_units_that_start_on_can_meet_every_midnight_without_the_largest(year):
    on = [unit for unit in year.system.units if unit.initial_status_h > 0]
    net = sum(year.series["demand", area].energy_mw for area in year.system.areas)
    net -= sum(year.series["maximum_mw", plant.name].energy_mw for plant in year.system.renewables if plant.must_take)
    midnights = (net[:-1:24] + net[1::24]) / 2
    assert midnights.max() <= sum(sorted(unit.p_max_mw for unit in on)[:-1])
    assert midnights.min() >= sum(unit.p_min_mw for unit in on)


def test_a_day_that_is_saved_and_read_again_is_equal(year, tmp_path):
    day = year.select(start="2020-07-10", extra_hours=12)
    cases.save(day, tmp_path)
    assert cases.load(tmp_path) == day


@pytest.fixture(scope="module")
def original(shared):
    return cases.load(shared / "data/rts_gmlc")


def test_the_outputs_of_plexos_give_its_flows_on_our_network(original, shared):
    """Within 1.1 MW on its first day. It leaves the transformers' ratios out of their reactances."""
    output, flow = (
        pl.read_csv(shared / f"data/rts_gmlc_plexos/PLEXOS_DA_solution_{kind}.csv", n_rows=24, infer_schema_length=None)
        for kind in ("generation", "flow")
    )
    system = original.system
    injected = -original.select(start="2020-07-05").day_ahead().energy.demand_mw[1:] @ system.load_shares
    sources = [(own.bus, output[own.name]) for own in (*system.units, *system.renewables)]
    for bus, mw in [*sources, ("113", -flow["113_316_1"]), ("316", flow["113_316_1"])]:
        injected[:, system.buses.index(bus)] += mw.to_numpy()
    theirs = flow.select(line.name for line in system.lines).to_numpy()
    assert abs(injected @ Network(system).shift_factors.T - theirs).max() < 1.1


def test_the_original_folder_has_seven_products_and_is_equal_after_saving(original, year, tmp_path):
    case = original
    assert len(case.system.reserve_products) == 7
    assert (case.system.units, case.system.renewables) == (year.system.units, year.system.renewables)
    ours, theirs = (each.select(start="2020-07-10").series["demand", "2"] for each in (case, year))
    assert np.array_equal(ours.actual_mw, theirs.actual_mw)
    cases.save(case, tmp_path)
    assert cases.load(tmp_path) == case
