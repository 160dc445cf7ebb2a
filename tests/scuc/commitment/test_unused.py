"""Input that the model has no place for is named in a warning."""

import numpy as np
import pytest
from attrs import evolve
from support import START, column, make_case, model, one_bus, unit, whole_day

import cases
import scuc
import simulator
from scuc.errors import collecting

FORMULATIONS = ["power", "energy", "energy-trajectories"]


def warned(system, forecast=None, formulation="power"):
    with collecting() as messages:
        scuc.CommitmentModel(system, forecast or scuc.Forecast.linear(system, [50] * 4), formulation=formulation)
    return messages


def slow(name="B", **fields):
    """Its start has 20 MWh and its stop 10 MWh, at 10 $/MWh."""
    given = {"p_min_mw": 20, "startup_duration_h": 2, "startup_cost": 200, "shutdown_cost": 100, "initial_status_h": -5}
    return unit(name, 200, 10, **given | fields)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_slow_units_start_up_limit_is_named_for_just_the_stages_that_exceed_it(formulation):
    with collecting() as messages:
        schedule = model(one_bus(unit("A", 200, 50), slow(startup_ramp_mw=40)), [150] * 6, formulation=formulation)
        schedule = schedule.solve(gap=0)
    (message,) = messages
    exceeded = column(schedule, "power_mw", "B")[3] > 40 + 1e-6
    assert exceeded == (formulation == "power") == (f"the {formulation} formulation" in message)
    assert whole_day(schedule).operation.power_mw[24:36, 1].mean() > 40
    assert message.startswith("startup_ramp_mw is not used") and "real time" in message and message.endswith(": B")


def test_one_line_names_all_units_whose_limit_is_below_half_an_hours_ramp_above_the_minimum():
    units = [slow(f"at{mw}", ramp_down_mw_per_h=60, shutdown_ramp_mw=mw) for mw in (20, 49, 50, 200)]
    (message,) = warned(one_bus(*units, slow("default"), unit("fast", shutdown_ramp_mw=10)))
    assert message.startswith("shutdown_ramp_mw") and message.endswith(": at20, at49")


def test_costs_below_the_energy_of_the_trajectories_are_named_with_what_would_cover_it():
    units = slow("a", startup_cost=199), slow("b", startup_cost=900, shutdown_cost=0), slow("c")
    (message,) = warned(one_bus(*units, slow("d", startup_cost=0, shutdown_cost=300), unit("fast", p_min_mw=50)))
    assert message.endswith(": a (startup_cost 199.00 of 200.00), b (shutdown_cost 0.00 of 100.00)")


def test_free_trajectory_energy_is_in_the_summary():
    cycled = unit(
        "S", 200, 30, p_min_mw=60, startup_duration_h=3, shutdown_duration_h=3, startup_cost=1000, initial_status_h=-9
    )
    summary = simulator.commit(make_case(one_bus(unit("A", 200, 20), cycled), [100] * 9), horizon=8).summary
    (message,) = summary["warnings"]
    assert message.endswith("S (startup_cost 1,000.00 of 2,700.00, shutdown_cost 0.00 of 2,700.00)")


def test_ieee24_has_nothing_unused():
    case = cases.load("ieee24")
    assert warned(case.system, case.day_ahead(hours=2)) == []


@pytest.mark.parametrize(("quantity", "mw"), [("maximum_mw", 60), ("minimum_mw", 10)])
def test_a_limit_on_the_hourly_mean_is_named_unless_the_limits_at_the_instants_imply_it(quantity, mw):
    system, own = one_bus(unit("A")), getattr(unit("A"), f"p_{quantity[:3]}_mw")

    def given(**profiles):
        case = make_case(system, [50] * 4, series={(quantity, "A"): cases.Series(**profiles)})
        return warned(system, case.day_ahead())

    limited = [own, own, mw, own]
    assert given(energy_mw=limited) == given(power_mw=limited) == []
    (message,) = given(energy_mw=limited, power_mw=[own] * 4)
    assert f"{quantity} is not used by the power formulation and real time" in message


def test_an_outage_that_only_the_instants_have_is_named():
    system = one_bus(unit("A"), unit("B"))
    whole, out = (scuc.Conditions.of(system, np.full(3, 50), in_service={"B": up}) for up in (True, [1, 1, 0]))
    (message,) = warned(system, scuc.Forecast(start=START, energy=whole, power=out))
    assert message.endswith("give them in its energy: B")
    assert warned(system, scuc.Forecast(start=START, energy=out, power=out)) == []


def test_a_renewable_that_cannot_hold_the_reserve_that_it_offers_is_named():
    wind = scuc.Renewable(name="wind", p_max_mw=10, reserve_up_cost_per_mwh=1)
    able = evolve(wind, name="able", provides_reserve=True)
    messages = warned(one_bus(unit("A"), renewables=[wind, able, evolve(able, name="dam", must_take=True)]))
    assert [message.rpartition(": ")[2] for message in messages] == ["wind", "dam"]


@pytest.mark.parametrize("series", [{"maximum_mw": {"B": 10}}, {"minimum_mw": {"B": 10}}, {"in_service": {"B": False}}])
def test_a_units_limit_that_only_real_time_is_told_of_is_named(series):
    system = one_bus(unit("A"), unit("B"))
    schedule = model(system, [50, 50]).solve()
    with collecting() as messages:
        whole_day(schedule)
        assert messages == []
        whole_day(schedule, conditions=scuc.Conditions.of(system, np.full(13, 50), **series))
    assert [message.rpartition("; ")[2] for message in messages] == ["those of the schedule hold: B"]


def test_a_forecast_function_that_derates_a_unit_is_named_and_persistence_is_not():
    def derating(outlook):
        return evolve(outlook.actual, maximum_mw=outlook.actual.maximum_mw / 2)

    case = make_case(one_bus(unit("A")), [30] * 3, series={("maximum_mw", "A"): cases.Series(energy_mw=[90, 90, 80])})
    for forecast, count in ((derating, 1), ("persistence", 0)):
        warnings = simulator.simulate(case, forecast=forecast).summary["warnings"]
        assert sum("those of the schedule hold: A" in message for message in warnings) == count
