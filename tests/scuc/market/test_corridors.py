"""Interfaces, phase shifts, ties and lossy links."""

import math

import attrs
import numpy as np
import pytest
from support import line, random_demand, random_system, solve, triangle, unit, whole_day

import scuc
from scuc import DcLink, Interface, LineOutage, Load, Network, System

FORMULATIONS = pytest.mark.parametrize("formulation", ["energy", "energy-trajectories", "power"])


def both_markets(system, demand, formulation):
    schedule = solve(system, [demand] * 2, formulation=formulation)
    dispatch = whole_day(schedule, "cooptimized")
    return (schedule.operation, schedule.prices), (dispatch.operation, dispatch.prices)


def towns(**parts):
    units = [unit("cheap", 200, bus="a"), unit("dear", 200, 40, bus="c")]
    return System(**{"units": units, "loads": [Load(bus="c")], "contingencies": [], **parts})


def flows_by_angles(system, injections, without=None):
    """With a tie as a very short line."""
    ends = np.zeros((len(system.lines), len(system.buses)))
    for row, own in enumerate(system.lines):
        ends[row, [system.buses.index(own.from_bus), system.buses.index(own.to_bus)]] = 1, -1
    b = np.array([(own.name != without) * system.base_mva / (own.reactance_pu or 1e-8) for own in system.lines])
    shifts = np.radians([own.phase_shift_deg for own in system.lines])
    angles = np.linalg.solve((ends.T * b @ ends)[1:, 1:], (injections + ends.T @ (b * shifts))[1:])
    return b * (ends[:, 1:] @ angles - shifts)


def with_shifts_and_ties(seed, system):
    rng = np.random.default_rng(seed)
    kinds = [{"reactance_pu": 0}, {"phase_shift_deg": rng.uniform(-4, 4)}, {}]
    return attrs.evolve(
        system, lines=[attrs.evolve(own, **kinds[rng.integers(3)]) for own in system.lines], base_mva=80
    )


@pytest.mark.parametrize("seed", range(25))
def test_flows_with_shifts_and_ties_are_those_of_the_angles_before_and_after_each_outage(seed):
    system = with_shifts_and_ties(seed, random_system(seed, buses=5))
    injections, network = np.random.default_rng(seed).uniform(-50, 50, 5), Network(system)
    injections[0] -= injections.sum()
    flows = network.shift_factors @ injections + network.loop_flows
    assert flows == pytest.approx(flows_by_angles(system, injections), abs=1e-3)
    factors = network.outage_factors(np.arange(len(flows)))
    for k, lost in enumerate(system.lines):
        assert flows + factors[:, k] * flows[k] == pytest.approx(
            flows_by_angles(system, injections, lost.name), abs=1e-3
        )


@FORMULATIONS
def test_a_shifter_frees_the_direct_line(formulation):
    """0.03 rad round 0.3 pu drive 10 MW, so 50 MW on the direct line allow a transfer of 90 MW and not 75."""
    *others, direct = triangle(ac=50)
    system = towns(lines=[*others, attrs.evolve(direct, phase_shift_deg=math.degrees(0.03))])
    for operation, _ in both_markets(system, 120, formulation):
        assert operation.power_mw[-1] == pytest.approx([90, 30])
        assert operation.flow_mw[-1] == pytest.approx([40, 40, 50])


def test_a_loop_flow_that_nothing_can_relieve_is_reported_as_overload():
    lines = [line("x", "a", "c", 10, phase_shift_deg=math.degrees(0.06)), line("y", "a", "c", 10)]
    schedule = solve(towns(lines=lines), [0, 0], formulation="energy")
    assert schedule.operation.overload_mw[1] == pytest.approx([20, 20])
    assert schedule.penalty_cost == pytest.approx(40 * 100 * 5000)


@FORMULATIONS
@pytest.mark.parametrize(
    "limits", [{"lines": {"ab": 1, "ac": 0.5}, "forward_mw": 40}, {"lines": {"ab": -1, "ac": -0.5}, "backward_mw": 40}]
)
def test_an_interface_has_its_part_of_the_price(formulation, limits):
    """It counts 1/3 + 2/3 / 2 of a transfer from a to c, so allows 60 MW, and is worth 30 / (2/3). From b it counts
    -1/3 + 1/3 / 2, so a MW taken there costs 45 / 6 less than at c."""
    system = towns(lines=triangle(), interfaces=[Interface(name="cut", **limits)])
    for operation, prices in both_markets(system, 100, formulation):
        assert operation.power_mw[-1] == pytest.approx([60, 40])
        assert np.abs(operation.interface_mw[-1]) == pytest.approx([40])
        assert prices.price[-1] == pytest.approx([10, 47.5, 40])
        assert prices.interface[-1] == pytest.approx([-30, 7.5, 0]) == prices.congestion[-1]
        assert (prices.binding[-1].limit, prices.binding[-1].shadow_price) == ("interface", pytest.approx(45))


@FORMULATIONS
@pytest.mark.parametrize("ends", ["ac", "ca"])
def test_a_link_loses_the_same_either_way_and_may_be_all_that_joins_two_buses(formulation, ends):
    link = DcLink(
        name="link", from_bus=ends[0], to_bus=ends[1], capacity_mw=100, loss_share=0.2, variable_cost_per_mwh=2
    )
    for operation, prices in both_markets(towns(dc_links=[link]), 40, formulation):
        assert operation.power_mw[-1] == pytest.approx([50, 0, 50 if ends == "ac" else -50])
        assert prices.price[-1] == pytest.approx([10, 12 / 0.8])
    assert solve(towns(dc_links=[link]), [40, 40], formulation=formulation).total_cost == pytest.approx(50 * 12)


def test_a_link_has_a_limit_for_each_direction():
    link = DcLink(name="link", from_bus="c", to_bus="a", capacity_mw=100, minimum_mw=-15)
    assert solve(towns(dc_links=[link]), [40, 40]).operation.power_mw[1] == pytest.approx([15, 25, -15])


def test_a_link_to_a_bus_that_has_nothing_else_is_refused():
    with pytest.raises(scuc.InputError, match=r"link: to_bus is C, an unknown bus.*differ only in case"):
        towns(lines=triangle(), dc_links=[DcLink(name="link", from_bus="a", to_bus="C", capacity_mw=1)])


@pytest.mark.parametrize("seed", range(3))
def test_lazy_rows_give_the_optimum_of_the_full_model(seed):
    system = with_shifts_and_ties(seed, random_system(seed, units=4))
    links = [
        DcLink(name=a + b, from_bus=a, to_bus=b, capacity_mw=40, loss_share=0.04)
        for a, b in (("b0", "b2"), ("b2", "b1"))
    ]
    system = attrs.evolve(
        system,
        dc_links=links,
        interfaces=[Interface(name="cut", lines={"l0": 1, "b0b2": 1}, forward_mw=30, backward_mw=20)],
        contingencies=[*system.contingencies, *(LineOutage(link.name) for link in links)],
    )
    lazy, full = (solve(system, random_demand(seed, 2), security=security) for security in ("lazy", "full"))
    assert lazy.report.objective == pytest.approx(full.report.objective, rel=1e-6)
    assert lazy.report.objective == pytest.approx(lazy.total_cost + lazy.penalty_cost, rel=1e-6)
