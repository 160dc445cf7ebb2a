"""The energy formulations, against cases solved on paper."""

import pytest
from attrs import evolve
from support import START, column, model, one_bus, random_demand, random_system, solve, unit, whole_day

import cases
import scuc
from scuc import UnitOutage

SLOW = {"p_min_mw": 60, "startup_duration_h": 3, "shutdown_duration_h": 2, "initial_status_h": -9}


def figure_1():
    """Unit one ramps from 100 to 200 MW in the second hour, and unit two covers its loss from a steady 50 MW."""
    one = unit("one", 200, 10, ramp_up_mw_per_h=100, must_run=True)
    two = unit("two", 400, 50, p_min_mw=50, reserve_up_cost_per_mwh=1, must_run=True)
    return one_bus(one, two, contingencies=[UnitOutage("one")], penalties=scuc.Penalties(contingency_shed_per_mwh=30))


def test_figure_1_energy_reserve_falls_short_in_the_second_half_of_a_ramp():
    schedule = solve(figure_1(), [150, 150, 250, 250], formulation="energy")
    assert column(schedule, "reserve_up_mw", "two")[1:] == pytest.approx([100, 150, 200])
    assert schedule.secure
    shed = whole_day(schedule).operation.contingency_shed_mw[12:24, 0]
    assert shed == pytest.approx([0] * 6 + [100 * k / 12 for k in range(1, 7)])


def test_figure_1_power_reserve_does_not():
    assert not whole_day(solve(figure_1(), [150, 150, 250, 250])).operation.contingency_shed_mw.any()


def test_figure_1_energy_sells_reserve_that_a_unit_at_full_ramp_cannot_give():
    for formulation, expected in (("energy", 50 / 6), ("power", 0)):
        built = model(one_bus(unit("one", 300, ramp_up_mw_per_h=100)), [100, 100, 200, 200], formulation=formulation)
        built.add_cost(-built.reserve_up["one", 2])
        assert column(built.solve(gap=0), "reserve_up_mw", "one")[2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formulation", "expected"),
    [("energy", [0, 0, 0, 0, 60, 60, 0, 0, 0]), ("energy-trajectories", [0, 10, 30, 50, 60, 60, 45, 15, 0])],
)
def test_only_one_energy_formulation_schedules_trajectories_and_neither_charges_them(formulation, expected):
    built = model(one_bus(unit("slow", 100, 1, **SLOW), unit("rest", 300, 0)), [100] * 10, formulation=formulation)
    for t in built.hours:
        built.add(built.on["slow", t] == (t in (5, 6)))
    schedule = built.solve(gap=0)
    assert schedule.power_mw("slow")[1:] == pytest.approx(expected)
    assert schedule.dispatch_cost == pytest.approx(120)


def test_a_unit_on_for_one_hour_keeps_to_the_lower_of_its_two_capabilities():
    peaker = unit("peaker", 100, 1, p_min_mw=10, startup_ramp_mw=40, shutdown_ramp_mw=30, initial_status_h=-3)
    system = one_bus(peaker, unit("rest", 300, 50))
    hourly = scuc.Conditions.of(system, [0, 0, 100, 0])
    built = scuc.CommitmentModel(system, scuc.Forecast(start=START, energy=hourly, power=hourly), formulation="energy")
    assert built.solve(gap=0).power_mw("peaker") == pytest.approx([0, 0, 30, 0])


@pytest.mark.parametrize("formulation", ["energy", "energy-trajectories"])
@pytest.mark.parametrize("seed", range(3))
def test_lazy_and_full_security_agree(formulation, seed):
    system, demand = random_system(seed, tight=0.5), random_demand(seed, hours=3)
    lazy, full = (solve(system, demand, formulation=formulation, security=way) for way in ("lazy", "full"))
    assert lazy.report.objective == pytest.approx(full.report.objective, rel=1e-6)
    assert lazy.total_cost + lazy.penalty_cost == pytest.approx(lazy.report.objective, rel=1e-6)


@pytest.mark.parametrize("formulation", ["power", "energy", "energy-trajectories"])
@pytest.mark.parametrize("seed", range(4))
def test_the_tightened_rows_cut_off_no_schedule(formulation, seed, monkeypatch):
    system = random_system(seed).securing("units")
    slower = [
        evolve(own, ramp_up_mw_per_h=45, ramp_down_mw_per_h=40, min_up_h=3, startup_ramp_mw=own.p_min_mw + 12)
        for own in system.units
    ]
    system, demand = evolve(system, units=slower), random_demand(seed, hours=4, mean=150)
    tight = solve(system, demand, formulation=formulation).report.objective
    for module in ("power", "energy"):
        monkeypatch.setattr(f"scuc.commitment.constraints.{module}.ramp_limit", lambda c, t, limit, *_: limit)
    monkeypatch.setattr("scuc.commitment.constraints.output.add_ramp_reach", lambda *_: None)
    monkeypatch.setattr("scuc.commitment.constraints.capacity.add_enough_capacity", lambda *_: [])
    monkeypatch.setattr("scuc.commitment.constraints.cover.add_violated_pairs", lambda *_: [])
    assert solve(system, demand, formulation=formulation).report.objective == pytest.approx(tight, rel=1e-6)


def test_the_papers_rules_choose_the_118_bus_contingencies(shared):
    system = cases.load(shared / "cases" / "ieee118").system
    chosen = (*scuc.units_above(system, 100), *scuc.most_loaded_lines(system, 11, demand_mw=4000))
    assert set(chosen) == set(system.contingencies)
