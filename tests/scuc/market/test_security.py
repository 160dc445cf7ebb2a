import numpy as np
import pytest
from attrs import evolve
from support import column, line, model, random_demand, random_system, solve, triangle, unit, whole_day

import scuc
from scuc import LineOutage, Load, System, UnitOutage
from scuc.market.security import screening
from scuc.market.security.outages import Outages
from scuc.market.security.sieve import Sieve
from scuc.market.security.site import Point
from scuc.system import Network


def corridor(contingency, **remote):
    """Cheap output at a, and 150 MW of demand at b behind two circuits of 100 MW."""
    return System(
        units=[
            unit("remote", 300, 10, bus="a", **{"reserve_down_cost_per_mwh": 2, **remote}),
            unit("local", 300, 30, bus="b", reserve_up_cost_per_mwh=3),
        ],
        lines=[line("one", "a", "b", 100), line("two", "a", "b", 100)],
        loads=[Load(bus="b")],
        contingencies=[contingency],
    )


@pytest.mark.parametrize("security", ["lazy", "full"])
def test_line_outage_is_met_by_reserve_on_both_sides_when_that_is_cheaper_than_redispatch(security):
    schedule = solve(corridor(LineOutage("one")), [150, 150], security=security)
    assert schedule.power_mw("remote")[1] == pytest.approx(150)
    assert column(schedule, "reserve_down_mw", "remote")[1] == pytest.approx(50)
    assert column(schedule, "reserve_up_mw", "local")[1] == pytest.approx(50)


@pytest.mark.parametrize("security", ["lazy", "full"])
def test_line_outage_is_met_by_redispatch_when_reserve_is_dear(security):
    schedule = solve(corridor(LineOutage("one"), reserve_down_cost_per_mwh=40), [150] * 3, security=security)
    assert schedule.power_mw("remote")[1] == pytest.approx(100)


@pytest.mark.parametrize("security", ["lazy", "full"])
def test_reserve_behind_a_full_line_does_not_count(security):
    # Line ac takes two thirds of what a sends to c, so a can send 90 MW; b's output loads it by a third.
    system = System(
        units=[
            unit("lost", 120, 1, bus="c"),
            unit("cheap", 300, 50, bus="a", reserve_up_cost_per_mwh=1),
            unit("dear", 300, 50, bus="b", reserve_up_cost_per_mwh=5),
        ],
        lines=triangle(ac=60),
        loads=[Load(bus="c")],
        contingencies=[UnitOutage("lost")],
    )
    assert solve(system, [120] * 3, security=security).operation.reserve_up_mw[1] == pytest.approx([0, 60, 60])


def test_shedding_is_at_the_bus_behind_the_full_line():
    system = System(
        units=[unit("g", 500, bus="a")],
        lines=[line("ab", "a", "b", 70)],
        loads=[Load(bus="a", share=0.5), Load(bus="b", share=0.5)],
        contingencies=[],
    )
    operation = solve(system, [200, 200]).operation
    assert operation.shed_mw[1] == pytest.approx([0, 30])
    assert operation.flow_mw[1] == pytest.approx([70])


@pytest.mark.parametrize("seed", range(12))
def test_lazy_and_full_security_agree_on_congested_systems(seed):
    system, demand = random_system(seed, tight=0.4 if seed % 2 else 0.5), random_demand(seed, hours=3)
    lazy, full = (solve(system, demand, security=security) for security in ("lazy", "full"))
    unlimited = [evolve(own, capacity_mw=np.inf, emergency_capacity_mw=np.inf) for own in system.lines]
    assert lazy.report.objective > solve(evolve(system, lines=unlimited), demand).report.objective + 1
    assert lazy.report.objective == pytest.approx(full.report.objective, rel=1e-6)
    for schedule in (lazy, full):
        assert schedule.total_cost + schedule.penalty_cost == pytest.approx(schedule.report.objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_lazy_and_full_security_agree_in_the_sced(seed):
    schedule = solve(random_system(seed, tight=0.7), random_demand(seed, hours=2))
    conditions = schedule.forecast.interpolated()
    window = evolve(conditions, demand_mw=conditions.demand_mw * 1.25)[1:7]
    lazy, full = (scuc.DispatchModel(schedule, window, security=way).solve().report for way in ("lazy", "full"))
    assert lazy.objective == pytest.approx(full.objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_theorem_a_power_schedule_is_secure_at_every_instant_of_linear_demand(seed):
    for scale in (1.0, 0.8, 0.6, 0.4):
        schedule = model(random_system(seed, tight=0.9), scale * random_demand(seed, hours=6)).solve(gap=0.05)
        if schedule.secure:
            break
    assert schedule.secure
    op = whole_day(schedule).operation
    slacks = op.shed_mw, op.surplus_mw, op.contingency_shed_mw, op.contingency_overload_mw, op.reserve_shortfall_mw
    assert [slack.sum() for slack in slacks] == [0] * 5


@pytest.mark.parametrize("seed", range(4))
def test_screening_the_lines_at_risk_of_many_points_finds_what_every_line_of_each_point_does(seed, monkeypatch):
    system, rng = random_system(seed, buses=12, units=8, tight=1.6), np.random.default_rng(seed)
    outages = Outages(Network(system))
    power, up, nonspin = rng.uniform(0, [[[110]], [[25]], [[10]]], (3, 9, len(system.units)))
    demand = np.outer(power.sum(axis=1), system.load_shares[0])
    flows = (power @ system.incidence.T - demand) @ outages.network.shift_factors.T
    points = Point(power, up, up, nonspin, demand, flows, power[:, :0])

    def suspects(points):
        by_lines = screening.line_outages(outages, points.flows).suspects(outages.of_lines, len(points.flows))
        both = zip(by_lines, screening.unit_outages(outages, points)[1], strict=True)
        return [{own.contingency: set(own.lines) for own in first + second} for first, second in both]

    monkeypatch.setattr(screening, "_MOST_FLOWS", 300)
    together, singly = suspects(points), [suspects(points[np.array([k])])[0] for k in range(9)]
    at_risk = Sieve.at_risk
    monkeypatch.setattr(Sieve, "at_risk", lambda sieve, reach, lost: at_risk(sieve, reach + 1e9, lost))
    assert any(together)
    assert together == singly == [suspects(points[np.array([k])])[0] for k in range(9)]
