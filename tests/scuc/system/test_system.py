import math

import pytest
from support import line, model, one_bus, triangle, unit

import scuc
from scuc import InputError, LineOutage, Load, System, UnitOutage


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"p_min_mw": 120}, "g: p_min_mw is 120, above p_max_mw 100"),
        ({"startup_cost": math.nan}, "g: startup_cost is nan; it must be a finite number"),
        ({"ramp_up_mw_per_h": 0}, "ramp_up_mw_per_h is 0; it must be above 0"),
        ({"min_up_h": "3"}, "min_up_h is '3'; it must be a number"),
        ({"initial_status_h": 0}, "initial_status_h is 0"),
        ({"initial_status_h": -3, "initial_power_mw": 50}, "initial_power_mw is 50, but 3 h after its stop"),
        ({"p_min_mw": 20, "initial_power_mw": 10}, "initial_power_mw is 10; a unit that is on runs between"),
        ({"p_min_mw": 20, "startup_ramp_mw": 10}, "startup_ramp_mw is 10, below p_min_mw 20"),
        ({"startup_duration_h": 3, "nonspin_max_mw": 50}, "no fast_start"),
        ({"startup_duration_h": 3, "fast_start": True}, "startup_duration_h is 3"),
        ({"must_run": True, "min_down_h": 4, "initial_status_h": -1}, "cannot be on in hour 1"),
    ],
)
def test_an_impossible_unit_is_refused_by_name_and_field(fields, message):
    with pytest.raises(InputError, match=message):
        unit("g", **fields)


def test_a_systems_faults_come_together():
    with pytest.raises(InputError) as caught:
        System(
            units=[unit("g", bus="a"), unit("g", bus="z")],
            lines=[*triangle(), line("far", "x", "y")],
            loads=[Load(bus="a")],
            contingencies=[UnitOutage("gg")],
        )
    places = {(problem.table, problem.index, problem.field) for problem in caught.value.problems}
    assert places == {("units", 1, "name"), ("units", 1, "bus"), ("lines", 3, "from_bus"), ("contingencies", 0, "name")}


def test_an_outage_that_islands_a_bus_is_left_out_by_name_and_a_parallel_circuit_is_not():
    lines = [line("one", "a", "b"), line("two", "a", "b"), line("spur", "b", "c")]
    with pytest.warns(scuc.ScucWarning, match="islands a bus: line spur$"):
        system = System(units=[unit("g", bus="a")], lines=lines, loads=[Load(bus="c")])
    assert system.contingencies == (UnitOutage("g"), LineOutage("one"), LineOutage("two"))


def test_an_impossible_state_names_its_unit():
    state = scuc.State({"g": scuc.UnitState(status_h=2, power_mw=500)})
    with pytest.raises(InputError, match="g: power_mw is 500"):
        model(one_bus(unit("g")), [50, 50], state=state)
