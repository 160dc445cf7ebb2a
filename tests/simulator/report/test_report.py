"""The report's figures, its file, and the CSV export. The page itself is in test_report_browser.py."""

import csv
import json
import shutil
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from attrs import evolve
from support import START, line, make_case, one_bus, triangle, unit

import cases
import scuc
import simulator
from simulator.report import export_csv, figures, run_page, write_report
from simulator.report.layout.timeline import Timeline
from simulator.results import folder
from simulator.studies.tables import differences

FORMULA = '=1+1;=2+2,"x"'


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Two hours at 120 MW, but 170 at 01:00. Coal gives 100 MW at 20 $/MWh, and gas 50 MW at 50 $/MWh."""
    units = unit("c1", 60, 20, fuel="Coal"), unit("c2", 40, 20, fuel="Coal"), unit(FORMULA, 50, 50, fuel="Gas")
    actual = np.full(25, 120.0)
    actual[12] = 170
    case = make_case(one_bus(*units), [120] * 3, actual=actual)
    return simulator.simulate(case, out=tmp_path_factory.mktemp("report") / "run")


@pytest.fixture
def run(simulated, tmp_path):
    return shutil.copytree(simulated.path, tmp_path / "run")


@pytest.fixture
def sweep(tmp_path):
    rows = [(0, 1, 100.0), (0, 2, 120.0), (60, 1, 90.0), (60, 2, None)]
    runs = pl.DataFrame(rows, schema=["look_ahead", "seed", "total_cost"], orient="row").with_columns(
        run=pl.Series(list("abcd")),
        status=pl.Series(["optimal"] * 3 + ["failed"]),
        error=pl.Series([None] * 3 + ["no luck"]),
    )
    runs.write_parquet(tmp_path / "runs.parquet")
    axes = {"look_ahead": [0, 60], "seed": [1, 2]}
    differences(runs, axes).write_parquet(tmp_path / "differences.parquet")
    for name in "abc":
        folder.write_json(
            tmp_path / "runs" / name / "summary.json",
            {"case": "a", "synthetic_demand": False, "secure": True, "warnings": []},
        )
    (tmp_path / "settings.json").write_text(json.dumps({"format": 1, "kind": "sweep", "axes": axes}))
    return tmp_path


def curves(figure):
    return {trace.name: np.asarray(trace.y) for trace in figure.data}


def test_stack_by_fuel_and_shedding_add_up_to_demand(simulated):
    drawn = curves(figures(simulated)["dispatch"])
    assert {name: mw[11] for name, mw in drawn.items()} == {"Coal": 100, "Gas": 50, "Demand shed": 20, "Demand": 170}
    assert drawn["Coal"] + drawn["Gas"] + drawn["Demand shed"] == pytest.approx(drawn["Demand"])


def test_chosen_unit_shows_its_own_schedule_and_dispatch(simulated):
    drawn = curves(figures(simulated, unit=FORMULA)["unit"])
    assert (drawn["Schedule"][11], drawn["Dispatch"][11]) == pytest.approx((20, 50))
    with pytest.raises(scuc.InputError, match="did you mean 'c1'"):
        figures(simulated, unit="c11")


def test_shedding_is_reported_before_any_chart(run):
    page = write_report(run).read_text(encoding="utf-8")
    assert page.index("Real time: 1.67 MWh of demand shed") < page.index("<figure>")  # 20 MW for 5 minutes


def test_reserve_covers_the_largest_outage(small_case):
    drawn = curves(figures(simulator.commit(small_case))["reserves"])
    assert drawn["Largest outage"] == pytest.approx(100)
    assert drawn["Spinning, up"].min() >= 100 - 1e-6


def test_direct_line_of_a_triangle_carries_two_thirds():
    loads = [scuc.Load(bus="c", share=1)]
    system = scuc.System(units=[unit("g", bus="a")], lines=triangle(100, 100, 100), loads=loads, contingencies=[])
    peak = figures(simulator.commit(make_case(system, [90] * 3)))["lines"].data[0]
    assert dict(zip(peak.y, peak.x, strict=True)) == pytest.approx({"ac": 60, "ab": 30, "bc": 30})


def after_contingencies(units, contingencies, **fields):
    lines = [evolve(own, emergency_capacity_mw=200) for own in triangle(100, 100, 100)]
    system = scuc.System(units=units, lines=lines, loads=[scuc.Load(bus="c", share=1)], contingencies=contingencies)
    after = figures(simulator.simulate(make_case(system, [90] * 2, **fields)))["contingency_lines"].data[0]
    return {
        name: (pytest.approx(2 * x), text.partition(",")[0])
        for name, x, text in zip(after.y, after.x, after.text, strict=True)
    }


def test_a_lost_line_of_a_triangle_puts_everything_on_the_other_path():
    found = after_contingencies([unit("g", bus="a")], [scuc.LineOutage("ab"), scuc.LineOutage("ac")])
    assert found == {"ac": (90, "loss of ab"), "ab": (90, "loss of ac"), "bc": (90, "loss of ac")}


@pytest.mark.parametrize(("out", "mw"), [([], {"bc": 50, "ac": 40, "ab": 10}), (["ab"], {"bc": 60, "ac": 30})])
def test_a_lost_unit_is_taken_up_in_proportion_to_capacity_over_the_lines_in_service(out, mw):
    """The 90 MW made at the load come 30 from a and 60 from b."""
    units = [
        unit("near", bus="c"),
        unit("x", 100, 50, bus="a", must_run=True),
        unit("y", 200, 50, bus="b", must_run=True),
    ]
    outages = [cases.Outage("line", name, START, START + timedelta(hours=1)) for name in out]
    found = after_contingencies(units, [scuc.UnitOutage("near")], outages=outages)
    assert found == {name: (flow, "loss of near") for name, flow in mw.items()}


def loading_after(system):
    after = figures(simulator.commit(make_case(system, [90] * 2), formulation="energy"))["contingency_lines"].data[0]
    return dict(zip(after.y, after.x, strict=True))


def test_a_lost_link_that_sent_backwards_puts_what_arrived_on_the_line():
    """It sent 50 MW from a, of which 40 reached the load. The line had the other 50, and is left with all 90."""
    link = scuc.DcLink(name="link", from_bus="c", to_bus="a", capacity_mw=50, loss_share=0.2)
    system = scuc.System(
        units=[unit("g", 200, bus="a")],
        lines=[line("ac", "a", "c", 50, emergency_capacity_mw=100)],
        dc_links=[link],
        loads=[scuc.Load(bus="c")],
        contingencies=[scuc.LineOutage("link")],
    )
    assert loading_after(system) == pytest.approx({"ac": 90})


def test_a_phase_shift_still_drives_its_loop_flow_after_a_loss():
    """Two lines are left to carry 45 MW each, and 0.02 rad drive 10 MW round their 0.2 pu."""
    shifts = {"x": 0, "y": 0, "shifter": np.degrees(0.02)}
    lines = [line(name, "a", "c", 100, phase_shift_deg=shift) for name, shift in shifts.items()]
    system = scuc.System(
        units=[unit("g", bus="a")], lines=lines, loads=[scuc.Load(bus="c")], contingencies=[scuc.LineOutage("x")]
    )
    assert loading_after(system) == pytest.approx({"y": 55, "shifter": 35})


def table_of(run, section):
    page = run_page.page(run.path, folder.read_manifest(run.path), None)
    table = next(own for own in page.sections if own.title == section).parts[-1]
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


@pytest.fixture(scope="module")
def short():
    """100 MW at 20 $/MWh against 80 MW of demand, but 112, 136 and 112 from 00:45, and 124 at 01:30."""
    actual = np.full(25, 80.0)
    actual[[9, 10, 11, 18]] = 112, 136, 112, 124
    return simulator.simulate(make_case(one_bus(unit("only", 100, 20)), [80] * 3, actual=actual))


def test_consecutive_intervals_are_one_episode(short):
    columns = "From", "Worst at", "Worst, MW", "Minutes", "Shed, MWh"
    assert [[row[name] for name in columns] for row in table_of(short, "Episodes")] == [
        ["2024-03-01 00:40", "2024-03-01 00:50", "36", "15", "5"],
        ["2024-03-01 01:25", "2024-03-01 01:30", "24", "5", "2"],
    ]


def test_an_episode_names_its_worst_contingency():
    """Of 70 MW, the small unit can serve 50."""
    system = one_bus(unit("big"), unit("small", 50, 90), contingencies=[scuc.UnitOutage("big")])
    (row,) = table_of(simulator.commit(make_case(system, [40, 40, 70, 40])), "Episodes")
    assert list(row.values()) == ["2024-03-01 01:00", "2024-03-01 02:00", "would shed", "loss of big", "20", "60"]


def test_prices_open_on_their_usual_range_though_a_sixth_are_spikes(short):
    drawn = figures(short)["prices"]
    assert drawn.layout.yaxis.range == pytest.approx((15, 25))
    assert curves(drawn)["Real time"].max() == pytest.approx(5000)


def test_a_fast_start_is_drawn_against_the_schedule_and_listed():
    spare = unit("spare", 50, 90, p_min_mw=10, no_load_cost_per_h=100, initial_status_h=-9)
    case = make_case(one_bus(unit("base"), spare), [80] * 3, actual=[80] * 14 + [120] * 11)
    results = simulator.simulate(case, fast_starts=True, look_ahead=0)
    assert figures(results)["commitment"].data[0].z.tolist() == [[1, 1], [0, 2]]
    assert [list(row.values())[:4] for row in table_of(results, "Commitment")] == [
        ["Start", "fast start", "spare", "1"]
    ]


def test_a_recommitted_unit_is_drawn_against_the_schedule_and_listed():
    """From 01:00 demand is 40 MW above its forecast, and beyond the one unit that is scheduled."""
    spare = unit("spare", 50, 90, p_min_mw=10, no_load_cost_per_h=100, initial_status_h=-9)
    case = make_case(one_bus(unit("base"), spare), [80] * 4, actual=[80] * 12 + [120] * 25)
    results = simulator.simulate(case, recommit="1h", forecast="persistence")
    assert figures(results)["commitment"].data[0].z.tolist() == [[1, 1, 1], [0, 2, 2]]
    changes = [list(row.values())[:3] for row in table_of(results, "Commitment")]
    assert changes == [["Start", "intra-day SCUC", "spare"], ["Plan revised to on", "intra-day SCUC", "spare"]]


def test_sweep_draws_penalties_beside_costs_the_gap_and_each_slack_in_use(sweep):
    more = {"penalty_cost": 7.0, "gap": 0.02, "unit_limit_mwh": 3.0, "surplus_mwh": 0.0}
    pl.read_parquet(sweep / "runs.parquet").with_columns(**more).write_parquet(sweep / "runs.parquet")
    drawn = figures(sweep)["by_look_ahead"]
    panels = [(title.text, trace.y[0]) for title, trace in zip(drawn.layout.annotations, drawn.data, strict=True)]
    assert panels == [("Total cost, $", 110), ("Penalties, $", 7), ("Largest SCUC gap, %", 2), ("Unit limit, MWh", 3)]
    assert "Zero in every run: surplus output." in write_report(sweep).read_text(encoding="utf-8")


def test_store_charges_below_zero():
    store = scuc.Storage(name="s", charge_max_mw=10, discharge_max_mw=10, energy_max_mwh=10)
    system = one_bus(unit("cheap", 100, 10), unit("dear", 100, 90), storage=[store])
    case = make_case(system, [50, 50, 190])
    drawn = curves(figures(simulator.commit(case, formulation="energy"))["dispatch"])
    assert (drawn["Storage, charging"].min(), drawn["Storage"].max()) == pytest.approx((-10, 10))


def test_tripped_unit_is_shown_as_scheduled_but_off():
    case = make_case(one_bus(unit("a", must_run=True), unit("b", cost=50, must_run=True)), [50] * 4)
    trip = cases.Outage("unit", "a", START + timedelta(minutes=90), START + timedelta(hours=3))
    results = simulator.simulate(case, outages=[trip])
    assert figures(results)["commitment"].data[0].z.tolist() == [[1, 3, 3], [1, 1, 1]]
    assert "2024-03-01 01:30" in write_report(results).read_text(encoding="utf-8")


@pytest.mark.parametrize("length", [4501, 8928, 105_121])
def test_thinning_keeps_a_spike_and_a_dip_near_their_times(length):
    values = np.zeros(length)
    values[[1234, length - 1]] = 5000, -70
    timeline = Timeline(START, 5, length)
    trace = timeline.line("price", values, "red")
    assert len(trace.y) <= 4502 and (trace.y.max(), trace.y.min()) == (5000, -70)
    assert abs(trace.y.argmax() * trace.dx / 300_000 - 1234) < timeline.bucket
    assert "Thinned" in timeline.note


def test_thinned_stack_keeps_shedding_that_is_not_at_a_peak_of_demand():
    shed = np.zeros(8928)
    shed[4001] = 9
    assert 4001 in Timeline(START, 5, 8928).pick(np.arange(8928.0), shed)


def test_unfinished_run_and_missed_gap_are_both_announced(run):
    summary = json.loads((run / "summary.json").read_text())
    summary |= {"status": "unfinished", "gap": 0.07, "day_ahead": summary["day_ahead"] | {"status": "time_limit"}}
    (run / "summary.json").write_text(json.dumps(summary))
    page = write_report(run).read_text(encoding="utf-8")
    assert "The run is unfinished" in page and "The gap of 0.1% was not reached: the largest is 7.00%" in page


def test_sweep_shows_mean_and_range_over_seeds_without_the_failed_run(sweep):
    cost = figures(sweep)["by_look_ahead"].data[0]
    assert (cost.x, cost.y, cost.error_y.array) == ((0, 60), (110, 90), (10, 0))
    assert "no luck" in write_report(sweep).read_text(encoding="utf-8")
    assert [path.name for path in export_csv(sweep)] == ["differences.csv", "runs.csv"]


@pytest.mark.parametrize("name", ["differences.parquet", "runs/b/summary.json"])
def test_sweep_that_has_lost_a_file_is_refused(sweep, name):
    (sweep / name).unlink()
    with pytest.raises(scuc.InputError, match=f"{name.split('/')[-1]}: cannot be read"):
        write_report(sweep)


def test_run_that_is_pending_does_not_count_as_finished(sweep):
    runs = pl.read_parquet(sweep / "runs.parquet")
    runs.with_columns(pl.col("status").replace("failed", "pending")).write_parquet(sweep / "runs.parquet")
    page = write_report(sweep).read_text(encoding="utf-8")
    assert "<strong>3 of 4</strong>" in page and "The gap was not reached" not in page


def test_only_the_default_report_is_rewritten_unasked(run, scuc_command, tmp_path):
    (run / "report.html").write_text("mine")
    assert scuc_command("report", run)[0] == 2 and (run / "report.html").read_text() == "mine"
    assert scuc_command("report", run, "--overwrite")[0] == 0
    code, out, _ = scuc_command("report", run, "--json")
    assert code == 0 and json.loads(out)["out"] == str(run / "report.html") and json.loads(out)["bytes"] > 1e6
    (mine := tmp_path / "mine.html").write_text("mine")
    assert scuc_command("report", run, "--out", mine)[0] == 2 and mine.read_text() == "mine"
    assert scuc_command("report", run, "--out", mine, "--overwrite")[0] == 0 and mine.read_text("utf-8") != "mine"


@pytest.mark.parametrize("command", ["report", "export"])
@pytest.mark.parametrize("fault", ["no folder", "no day", "table", "out"])
def test_bad_input_is_refused_in_words(run, scuc_command, command, fault):
    if fault == "no day":
        shutil.rmtree(run / "days")
    if fault == "table":
        (run / "real_time_units" / "2024-03-01.parquet").write_text("not Parquet")
    options = ["--out", run / "summary.json" / "x"] if fault == "out" else []
    code, _, err = scuc_command(command, run / "nothing" if fault == "no folder" else run, *options)
    assert code == 2 and err.startswith("error: ")


def test_export_keeps_numbers_and_makes_no_formula(run, scuc_command):
    assert scuc_command("export", run, "settlement", "real_time_system")[0] == 0
    text = (run / "csv" / "settlement.csv").read_text(encoding="utf-8-sig")
    rows = {row["account"]: row for row in csv.DictReader(text.splitlines())}
    assert "'" + FORMULA in rows and "\"'=1+1;=2+2," in text
    assert float(rows["c1"]["real_time_mwh"]) + float(rows["c2"]["real_time_mwh"]) == pytest.approx(200)
    assert ",-" in text and "'-" not in text
    assert pl.read_csv(run / "csv" / "real_time_system.csv", try_parse_dates=True)["time"][0] == datetime(
        2024, 3, 1, 0, 5
    )


def test_export_writes_nothing_if_one_file_exists_or_one_table_is_unknown(run):
    export_csv(run, tables="solves")
    with pytest.raises(scuc.InputError, match="--overwrite"):
        export_csv(run)
    with pytest.raises(scuc.InputError, match="did you mean 'settlement'"):
        export_csv(run, tables=["day_ahead_units", "setlement"])
    assert [path.name for path in (run / "csv").iterdir()] == ["solves.csv"]
    assert [path.stem for path in export_csv(run, overwrite=True)] == simulator.Results(run).tables


def test_commands_start_without_plotly():
    code = "import sys, simulator.cli, simulator.report; sys.exit('plotly' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
