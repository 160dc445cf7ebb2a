"""The ways of a large network, tried on small ones against the dense factors and the paper's whole model."""

import numpy as np
import pytest
from attrs import evolve
from support import line, make_case, random_demand, random_system, solve, unit

import scuc
import simulator
from scuc import DcLink, Interface, LineOutage, Load, Network, System
from scuc.market.security import screening
from scuc.market.security.outages import Outages
from scuc.market.security.redeployment import Redeployer


def mixed(seed, **options):
    """With ties, phase shifts and a lossy link."""
    system, rng = random_system(seed, **options), np.random.default_rng(seed)
    kinds = [{"reactance_pu": 0}, {"phase_shift_deg": rng.uniform(-2, 2)}, {}, {}]
    lines = [evolve(own, **kinds[rng.integers(4)]) for own in system.lines]
    link = DcLink(name="dc", from_bus="b0", to_bus="b2", capacity_mw=20, loss_share=0.05)
    return evolve(system, lines=lines, dc_links=[link], contingencies=[*system.contingencies, LineOutage("dc")])


@pytest.mark.parametrize("seed", range(8))
def test_rows_and_columns_from_the_factorisation_are_those_of_the_dense_factors(seed, as_large):
    system = evolve(mixed(seed, buses=8), interfaces=[Interface(name="i", lines={"l0": 1, "l3": -2}, forward_mw=9)])
    without, every = ["l1", "l5"][: seed % 3], np.arange(len(system.lines))
    dense = Network(system, without=without)
    lost = np.flatnonzero(dense.in_service & ~dense.splitting)
    as_large()
    sparse = Network(system, without=without)
    assert sparse.outage_rows(every, lost) == pytest.approx(dense.outage_factors(lost), abs=1e-9)
    assert sparse.outage_factors(lost) == pytest.approx(dense.outage_factors(lost), abs=1e-9)
    assert sparse.shift_rows(every) == pytest.approx(dense.shift_factors, abs=1e-9)
    assert sparse.interface_factors[0] == pytest.approx([1, -2] @ dense.shift_factors[[0, 3]], abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_screening_with_few_kept_factors_finds_every_overload_of_the_network_without_the_line(seed, as_large):
    as_large()
    system = random_system(seed, buses=14, units=8)
    injected, outages = np.random.default_rng(seed).uniform(-55, 55, (2, 14)), Outages(Network(system))
    expected = set()
    for loss, lost in enumerate(outages.lost_lines):
        after = Network(system, without=[system.lines[lost].name]).transfer(injected.T).T
        expected |= {(k, own, loss) for k, own in np.argwhere(np.abs(after) > outages.network.emergency_mw)}
    found = screening.line_outages(outages, outages.network.flows(injected))
    assert expected
    assert sorted(zip(found.points, found.lines, found.losses, strict=True)) == sorted(expected)


@pytest.mark.parametrize("seed", range(4))
def test_cost_is_that_of_the_whole_model_and_prices_are_those_of_the_dense_way(seed, as_large):
    system, demand = mixed(seed, tight=0.5), random_demand(seed, hours=2)
    if seed % 2:
        free = {"reserve_up_cost_per_mwh": 0, "reserve_down_cost_per_mwh": 0}
        system = evolve(system, units=[evolve(own, **free) for own in system.units])
    full = solve(system, demand, formulation="energy", security="full")
    window = evolve(conditions := full.forecast.interpolated(), demand_mw=conditions.demand_mw * 1.1)[1:5]

    def moved_on(security):
        model = scuc.DispatchModel(full, window[:3], security=security)
        model.solve()
        model.advance(window[1:])
        return model.solve()

    dense = moved_on("lazy")
    as_large()
    lazy, sparse = solve(system, demand, formulation="energy"), moved_on("lazy")
    assert lazy.report.objective == pytest.approx(full.report.objective, rel=1e-6)
    assert lazy.total_cost + lazy.penalty_cost == pytest.approx(lazy.report.objective, rel=1e-6)
    assert sparse.report.objective == pytest.approx(dense.report.objective, rel=1e-6)
    assert sparse.prices.price == pytest.approx(dense.prices.price, rel=1e-5)


def ladder():
    """Cheap output at a reaches z over a line at its limit, and over three paths of four lines."""
    paths = [["a", f"{way}1", f"{way}2", f"{way}3", "z"] for way in "pqr"]
    lines = [line(f"{path[k]}-{path[k + 1]}", path[k], path[k + 1], 500) for path in paths for k in range(4)]
    quick = {"must_run": True, "ramp_up_mw_per_h": 1e5, "ramp_down_mw_per_h": 1e5}
    return System(
        units=[unit("cheap", 400, 10, bus="a", **quick), unit("dear", 400, 30, bus="z", **quick)],
        lines=[line("direct", "a", "z", 100), *lines],
        loads=[Load(bus="z")],
        contingencies=[LineOutage(own.name) for own in lines],
    )


def test_free_reserve_and_one_deployment_settle_all_outages_without_a_cut_or_a_dense_array(as_large, monkeypatch):
    as_large()
    for owner, name in ((Network, "shift_factors"), (System, "incidence"), (Redeployer, "respond")):
        monkeypatch.delattr(owner, name)
    run = simulator.commit(make_case(ladder(), [300] * 3), formulation="energy", horizon=2)
    # The direct line takes 4/7 of the transfer, so 175 MW are cheap.
    assert run.summary["total_cost"] == pytest.approx(2 * (175 * 10 + 125 * 30))
    assert run.summary["contingency_shed_mwh"] == 0
    assert simulator.audit(run).passed


@pytest.mark.parametrize("seed", range(3))
def test_a_window_that_is_moved_on_and_drops_its_slack_cuts_costs_what_a_new_one_does(seed, as_large, monkeypatch):
    schedule = solve(random_system(seed, tight=0.5), random_demand(seed, hours=2), formulation="energy")
    actual = evolve(conditions := schedule.forecast.interpolated(), demand_mw=conditions.demand_mw * 1.1)
    as_large()
    monkeypatch.setattr("scuc.dispatch.model._GROWTH", 0)
    kept = scuc.DispatchModel(schedule, actual[1:4])
    for step in range(1, 13):
        state = kept.solve().state
        kept.advance(window := actual[step + 1 : step + 4])
        fresh = scuc.DispatchModel(schedule, window, state=state, security="full").solve()
        assert kept.solve().report.objective == pytest.approx(fresh.report.objective, rel=1e-6)
    assert (np.isinf(kept.program.row_lower) & np.isinf(kept.program.row_upper)).any()
