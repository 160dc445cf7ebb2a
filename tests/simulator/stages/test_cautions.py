"""What a run leaves out is in its summary."""

import json
import math
from datetime import timedelta

import numpy as np
import pytest
from attrs import evolve
from support import START, line, make_case, model, one_bus, triangle, unit

import cases
import scuc
import simulator
from scuc.commitment.search.steps import Search


@pytest.mark.parametrize(
    ("hours", "options", "cause"),
    [
        (24, {"horizon": 24}, "the horizon or the data ends, at 2024-03-02 00:00; it needs data for 25 hours"),
        (25, {"look_ahead": 65}, "the data ends, at 2024-03-02 01:00; it needs data for 26 hours"),
        (25, {"horizon": 25}, None),
        (24, {"horizon": 24, "look_ahead": 0}, None),
    ],
)
def test_a_look_ahead_is_named_if_it_would_reach_past_the_last_schedule(hours, options, cause):
    summary = simulator.simulate(make_case(one_bus(unit("A")), [50] * (hours + 1)), **options).summary
    assert [cause in message for message in summary["warnings"] if "look-ahead" in message] == [True] * bool(cause)


def test_a_contingency_that_a_system_drops_is_in_the_summary_once(tmp_path):
    lines = [*triangle(), line("spur", "c", "d")]
    system = scuc.System(units=[unit("A", bus="a"), unit("B", bus="b")], lines=lines, loads=[scuc.Load(bus="d")])
    case = make_case(evolve(system, reserve_deployment_minutes=15), [50] * 3)
    note = "left out of the contingencies, as the outage islands a bus: line spur"
    assert simulator.commit(case, horizon=2, out=tmp_path).summary["warnings"] == [note]
    assert simulator.commit(tmp_path / "case", horizon=2).summary["warnings"] == [note]
    assert simulator.commit(case, horizon=2, contingencies="units").summary["warnings"] == []
    assert not evolve(system, lines=[*lines, line("second", "c", "d")]).left_out
    assert "left_out" not in system.in_full()


def test_a_five_minute_forecast_beside_an_hourly_one_is_named():
    both = cases.Series(power_mw=[50] * 3, forecast_mw=np.full(25, 60))
    case = make_case(one_bus(unit("A")), [50] * 3, series={("demand", "system"): both})
    (message,) = simulator.commit(case, horizon=2).summary["warnings"]
    assert message.startswith("forecast_mw is not used") and message.endswith("demand of system")


def test_a_search_that_ends_without_a_bound_says_that_its_gap_is_unknown(monkeypatch):
    def cut_short(search, run=Search.run):
        best = run(search)
        search.standing.bound = -math.inf
        return best

    monkeypatch.setattr(Search, "run", cut_short)
    monkeypatch.setattr(Search, "status", "time_limit")
    with pytest.warns(scuc.ScucWarning, match="stopped before its gap was known; its schedule is secure"):
        model(one_bus(unit("A")), [50] * 3).solve()


def test_an_instance_of_hourly_means_that_sheds_at_an_instant_names_the_energy_formulation(tmp_path):
    curve = {"Production cost curve (MW)": [0, 200], "Production cost curve ($)": [0, 8000]}
    cold = {"Bus": "b", **curve, "Initial status (h)": -5, "Initial power (MW)": 0}
    data = {"Parameters": {"Time horizon (h)": 2}, "Buses": {"b": {"Load (MW)": [90, 120]}}, "Generators": {"g": cold}}
    (path := tmp_path / "case.json").write_text(json.dumps(data))
    bare, meant = simulator.commit(path).summary, simulator.commit(path, formulation="energy").summary
    assert bare["shed_mwh"] == pytest.approx(45)
    assert sum("--formulation energy" in message for message in bare["warnings"]) == 1
    assert (meant["total_cost"], meant["shed_mwh"], meant["warnings"]) == (pytest.approx(8400), 0, [])


def test_a_commitment_that_sheds_says_whether_capacity_or_a_line_is_short():
    def said(system):
        warnings = simulator.commit(make_case(system, [50, 50, 80]), horizon=2, contingencies="none").summary[
            "warnings"
        ]
        return next(message for message in warnings if message.startswith("demand is shed"))

    assert said(one_bus(unit("A", p_max=60))).endswith("hour 2 it is 80.0 MW, and units and renewables have 60.0 MW")
    narrow = scuc.Line(name="ab", from_bus="a", to_bus="b", reactance_pu=0.1, capacity_mw=60, overload_per_mwh=1e6)
    system = scuc.System(units=[unit("A", bus="a", p_max=100)], lines=[narrow], loads=[scuc.Load(bus="b")])
    assert "lines at their limit (ab)" in said(system)


@pytest.mark.parametrize("options", [{}, {"formulation": "power-band", "band": 2}], ids=["power", "band"])
def test_a_midnight_outage_that_leaves_a_flexible_load_nothing_is_said_and_the_run_goes_on(options):
    """The only unit is out for the second day's first hour, and back in full an hour later."""
    system = one_bus(unit("only"), flexible_loads=[scuc.FlexibleLoad(name="mill", demand_mw=30, bid_per_mwh=99)])
    out = cases.Outage("unit", "only", START + timedelta(hours=24), START + timedelta(hours=25))
    results = simulator.commit(make_case(system, [20] * 49, outages=[out]), days=2, horizon=24, **options)

    assert results.day_ahead_system["shed_mw"][23:26].to_list() == pytest.approx([0, 20, 0])
    assert results.summary["shed_mwh"] == pytest.approx(30)  # 20 MW at midnight count for half an hour of that day.
    assert any(text.endswith("too little to supply them: mill") for text in results.summary["warnings"])
    assert simulator.audit(results).passed
