"""The audit's own power flow and search, against plain dense methods; and its independence."""

import ast
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog
from support import random_system

from simulator.auditing.network.checks import check_network
from simulator.auditing.network.flow import Grid, Grids
from simulator.auditing.records.findings import CHECKS, TOLERANCE, Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record, slack_names

ROOT = Path(__file__).parents[3]
SOURCES = list((ROOT / "simulator" / "auditing").rglob("*.py"))


def nodes():
    return [node for path in SOURCES for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]


def test_audit_imports_only_the_data_types():
    modules = {node.module for node in nodes() if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes() if isinstance(node, ast.Import) for alias in node.names}
    ours = {name for name in modules if name.split(".")[0] in ("scuc", "simulator", "cases", "pyoptinterface")}
    borrowed = {name for name in ours if not name.startswith("simulator.auditing")}
    data = {f"scuc.{name}" for name in ("arrays", "errors", "system")}
    assert borrowed == data | {"scuc.paths", "simulator.results", "simulator.results.reader"}
    imports = [node for node in nodes() if isinstance(node, ast.ImportFrom)]
    taken = {
        alias.name for node in imports if node.module in ("scuc.arrays", "simulator.results") for alias in node.names
    }
    assert taken == {"Bools", "Floats", "Ints", "folder"}


def test_audit_uses_nothing_that_the_data_types_derive_for_the_models():
    derived = {"incidence", "load_shares", "bus_position", "resource_index", "line_index", "positions", "offers"}
    derived |= {"reserve_holders", "securing", "interpolated", "start_cost", "cost_increments", "stopping_mw"}
    derived |= {"span_mw", "startup_hours", "shutdown_hours", "least_up_h"}
    derived |= {"heat_rates", "start_heats", "burns_fuel", "least_mw", "backflow_incidence", "link_slice", "branches"}
    derived |= {"inflows", "limits", "loop_flows", "at_resources", "injection"}
    assert not derived & {node.attr for node in nodes() if isinstance(node, ast.Attribute)}


def test_other_commands_do_not_load_the_audits_solver():
    code = "import sys, simulator.cli; sys.exit('highspy' in sys.modules or 'scuc.audit.flow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_manual_names_every_check():
    text = (ROOT / "docs" / "audit.md").read_text(encoding="utf-8")
    assert [check for check in CHECKS if f"`{check}`" not in text] == []


def dense_factors(layout, without=None):
    branches = np.zeros((len(layout.line_names), len(layout.buses)))
    for row, ends in enumerate(layout.line_ends):
        branches[row, ends] = (1, -1) if row != without else 0
    weighted = branches / layout.of_lines("reactance_pu")[:, None]
    return weighted @ np.linalg.pinv(branches.T @ weighted)


def test_flows_after_an_outage_are_those_of_the_network_without_the_line():
    layout = Layout(random_system(0, buses=7), ())
    grid = Grid(layout, np.ones(9, dtype=bool))
    injections = np.random.default_rng(0).normal(size=7)
    injections -= injections.mean()
    flows = grid.flows(injections[None])[0]
    for line in range(9):
        assert flows + flows[line] * grid.diversion(line) == pytest.approx(dense_factors(layout, line) @ injections)


@pytest.mark.parametrize("seed", range(8))
def test_flows_with_ties_and_shifts_are_those_of_very_short_lines_before_and_after_each_outage(seed):
    rng, system = np.random.default_rng(seed), random_system(seed, buses=4)
    kinds = [{"reactance_pu": 0}, {"reactance_pu": 0}, {"phase_shift_deg": rng.uniform(-5, 5)}, {}]
    system = attrs.evolve(system, lines=[attrs.evolve(own, **rng.choice(kinds)) for own in system.lines], base_mva=80)
    layout, injections = Layout(system, ()), rng.normal(0, 30, 4)
    injections -= injections.mean()
    ends = np.eye(4)[layout.line_ends[:, 0]] - np.eye(4)[layout.line_ends[:, 1]]
    shifts = np.radians(layout.of_lines("phase_shift_deg"))

    def by_angles(without):
        mw_per_rad = 80 / np.maximum(layout.of_lines("reactance_pu"), 1e-8) * (np.arange(6) != without)
        angles = np.linalg.solve((ends.T * mw_per_rad @ ends)[1:, 1:], (injections + mw_per_rad * shifts @ ends)[1:])
        return pytest.approx(mw_per_rad * (ends[:, 1:] @ angles - shifts), abs=1e-3)

    grid = Grid(layout, np.ones(6, dtype=bool))
    flows = grid.circulating + [grid.sensitivity(line) @ injections for line in range(6)]
    assert flows == by_angles(None)
    assert grid.circulating + grid.flows(injections[None])[0] == by_angles(None)
    for line in range(6):
        assert flows + flows[line] * grid.diversion(line) == by_angles(line)


def test_line_that_holds_an_island_together_has_no_diversion():
    layout = Layout(random_system(0, buses=7), ())
    chain = Grid(layout, np.arange(9) < 6)
    assert [chain.diversion(line) for line in range(6)] == [None] * 6


@pytest.mark.parametrize("seed", range(3))
def test_screening_gives_the_verdicts_of_one_whole_lp_for_each_contingency_and_point(seed):
    system, rng, count = random_system(seed, tight=0.5), np.random.default_rng(seed), 14
    layout = Layout(system, system.contingencies)
    power, up, down = (np.linspace(*rng.uniform(0, most, (2, 6)), count) for most in (70, 25, 15))
    demand = layout.bus_demand(power.sum(axis=1, keepdims=True))
    empty = dict.fromkeys(("stored", "charge", "discharge", "spill", "backflow"), np.zeros((count, 0))) | {
        "flow": np.zeros((count, 6))
    }
    slacks = {kind: np.zeros((count, len(names))) for kind, names in slack_names(layout).items()}
    slacks["contingency_shed"] += rng.choice([0, 4], len(system.contingencies))
    record = Record(power=power, up=up, down=down, nonspin=0 * up, products=np.zeros((count, 6, 0)), **empty, **slacks)
    log = Log().over("real_time", 5, 1, count)
    check_network(log, layout, Grids(layout), record, demand, np.ones((count, 6), dtype=bool), tabled=False)

    failing, limits = set(), layout.of_lines("emergency_capacity_mw")
    for c, name in enumerate(layout.contingency_names):
        factors = dense_factors(layout, layout.line_names.index(name) if name in layout.line_names else None)
        shifts, left = np.c_[factors @ layout.placement.T, factors], np.array(layout.names) != name
        for t in range(count):
            bounds = np.r_[np.c_[power[t] - down[t], power[t] + up[t]] * left[:, None], np.c_[0 * demand[t], demand[t]]]
            most = np.r_[limits + factors @ demand[t], limits - factors @ demand[t]]
            best = linprog([0] * 6 + [1] * 4, np.r_[shifts, -shifts], most, [[1] * 10], [demand[t].sum()], bounds)
            if not best.success or best.fun > record.contingency_shed[t, c] + TOLERANCE:
                failing.add((name, 5 * t + 5))
    assert 0 < len(failing) < count * len(system.contingencies)
    assert {(found.contingency, found.minute) for found in log.findings if found.contingency} == failing
