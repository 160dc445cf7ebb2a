import json

import polars as pl
import pytest
from support import make_case, one_bus, unit

import cases
from simulator import Comparison, audit, compare
from simulator.studies import paper_table


def test_the_24_bus_comparison_shows_the_papers_pattern(shared):
    measured = cases.load("ieee24", demand=shared / "data/caiso/demand/20190416.csv")
    comparison = compare(measured, peak_mw=2500, gap=1e-3)
    fixed = {name: runs["fixed"] for name, runs in comparison.summary.items()}
    power = fixed.pop("power")
    assert power["reserve_shortfall_mwh"] == 0
    for energy in fixed.values():
        assert (
            power["shed_mwh"] + power["contingency_shed_mwh"]
            < (energy["shed_mwh"] + energy["contingency_shed_mwh"]) / 5
        )
        assert power["redispatch_mwh"] < energy["redispatch_mwh"] / 2
    linear = comparison.summary["power"]["fixed_linear"]
    assert (linear["secure"], linear["reserve_shortfall_mwh"]) == (True, 0)
    assert audit(comparison.path).passed


def test_the_24_bus_totals_are_the_papers():
    scuc = compare("ieee24").table.filter(stage="scuc", quantity="total_cost")["value"].to_list()
    assert scuc == pytest.approx([1_076_387, 1_068_960, 1_069_127], rel=2e-4)
    assert scuc == pytest.approx([1_075_820 * share for share in (1, 0.9935, 0.9939)], rel=1e-3)


def test_the_118_bus_schedule_is_within_the_known_bounds_and_secure_at_every_instant(shared):
    comparison = compare(shared / "cases/ieee118", formulations=["power"], gap=1e-3)
    runs = comparison.summary["power"]
    assert 943_400 <= runs["scuc"]["total_cost"] <= 944_100 * 1.001
    assert runs["scuc"]["bound"] <= 944_100
    assert (runs["fixed_linear"]["secure"], runs["fixed_linear"]["reserve_shortfall_mwh"]) == (True, 0)
    assert audit(comparison.path).passed


def test_a_comparison_has_penalties_the_gap_and_every_slack():
    """120 MW for two hours from a unit of 100 MW: 40 MWh are shed at 5,000 $."""
    comparison = compare(make_case(one_bus(unit("only")), [120] * 3), formulations=["power"])
    for stage in paper_table.STAGES:
        values = dict(comparison.table.filter(stage=stage).select("quantity", "value").iter_rows())
        assert (values["penalty_cost"], values["shed_mwh"]) == pytest.approx((200_000, 40))
        assert (values["secure_intervals"], values["unit_limit_mwh"], values["surplus_mwh"]) == (0, 0, 0)
    assert ["Gap", "0.0000%"] in paper_table.sections(comparison.table)["SCUC"]
    assert "Penalties, $ 200,000" in " ".join(str(comparison).split())


def test_compare_prints_and_saves_dollars_and_scaled_costs(scuc_command, small_folder):
    flags = "--formulation", "power", "--formulation", "energy", "--out", "run"
    code, out, _ = scuc_command("compare", small_folder, *flags)
    assert code == 0
    assert out.split("Total cost, $")[1].split()[:5] == ["53,040", "53,040", "scaled", "1.0000", "1.0000"]
    saved = pl.read_csv("run/table.csv").filter(stage="cooptimized", quantity="reserve_cost")
    assert saved["scaled"].to_list() == pytest.approx([4800 / 53_040] * 2)
    assert Comparison("run").demand.height == 289
    assert Comparison("run").run("power", "fixed").real_time_units["scheduled_mw"].max() == pytest.approx(100)

    code, out, _ = scuc_command("compare", small_folder, *flags, "--overwrite", "--json")
    stages = ["scuc", "fixed", "cooptimized", "fixed_linear"]
    assert {name: list(runs) for name, runs in json.loads(out).items()} == {"power": stages, "energy": stages}
