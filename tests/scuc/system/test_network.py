import numpy as np
import pytest
from support import line, random_system, triangle, unit

from scuc import Load, Network, System
from scuc.system import topology


def network(lines, **options):
    return Network(System(units=[unit("g", bus="a")], lines=lines, loads=[Load(bus="a")]), **options)


def test_two_thirds_of_a_transfer_take_the_direct_side_of_a_triangle():
    assert network(triangle()).shift_factors[:, 2] == pytest.approx([-1 / 3, -1 / 3, -2 / 3])


def test_parallel_circuits_share_by_susceptance_and_take_over_from_each_other():
    net = network([line("one", "a", "b", reactance=0.1), line("two", "b", "a", reactance=0.3)])
    assert net.shift_factors[:, 1] == pytest.approx([-0.75, 0.25])
    assert net.outage_factors(np.array([0]))[:, 0] == pytest.approx([-1, -1])


def test_a_line_out_of_service_carries_nothing_and_each_island_has_its_reference():
    net = network([*triangle(), line("cd", "c", "d"), line("de", "d", "e")], without=["cd", "ac"])
    assert net.island.tolist() == [0, 0, 0, 1, 1]
    assert net.shift_factors[:, 2] == pytest.approx([-1, -1, 0, 0, 0])
    assert net.shift_factors[:, 4] == pytest.approx([0, 0, 0, 0, -1])


@pytest.mark.parametrize("seed", range(5))
def test_outage_factors_give_the_flows_of_the_network_without_the_line(seed):
    system = random_system(seed, buses=7)
    whole = Network(system)
    for k, lost in enumerate(system.lines):
        after = whole.shift_factors + whole.outage_factors(np.array([k])) * whole.shift_factors[k]
        assert after == pytest.approx(Network(system, without=[lost.name]).shift_factors, abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_bridge_is_a_line_whose_removal_adds_an_island(seed):
    rng = np.random.default_rng(seed)
    ends = np.array([rng.choice(9, 2, replace=False) for _ in range(10)])
    count = topology.islands(9, ends).max()
    expected = [topology.islands(9, np.delete(ends, k, axis=0)).max() > count for k in range(len(ends))]
    assert topology.bridges(9, ends).tolist() == expected
