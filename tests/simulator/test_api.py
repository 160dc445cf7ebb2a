"""What an editor, a type checker and a notebook see of the run functions and their results."""

import inspect
import json
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import attrs
import pytest
from support import make_case, one_bus, unit

import scuc
import simulator
from simulator.results.contents import RunTables

ROOT = Path(__file__).parents[2]
SCRIPT = """
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import assert_type

import polars as pl

import cases
import scuc
from simulator import Outlook, SimulateOptions, commit, compare, simulate, sweep

def own(outlook: Outlook) -> scuc.Conditions:
    raise NotImplementedError

def use(band: scuc.Band, outage: cases.Outage) -> None:
    simulate("c", start=date(2020, 1, 1), look_ahead=timedelta(hours=1), outages=Path("o.csv"), forecast=own)
    simulate("c", start="2020-01-01", look_ahead="1h", outages=[outage], forecast="noisy", gap=0, time_limit=None)
    simulate("c", look_ahead=15, outages=[{"kind": "unit", "start": datetime.now()}], band={"up_mw": [1, 2]})
    commit(Path("c"), formulation=scuc.PowerBand(band), band=band, days=1, solver_options={"presolve": "off"})
    commit("c", formulation="power-band", band=30, solver="highs")
    held: SimulateOptions = {"days": 2, "reserves": "fixed"}
    results = simulate("c", **held)
    assert_type(results.real_time_units, pl.DataFrame)
    assert_type(results.summary["real_time_seconds"], float)
    assert_type(results.summary["day_ahead"]["startups"], int)
    compared = compare("c", formulations=["energy", scuc.Power()], band="30:20")
    assert_type(compared.summary["power"]["fixed"]["shedding_cost"], float)
    swept = sweep("c", axes={"seed": range(3)}, look_ahead="1h", demand=Path("d.csv"), demand_scale=1.1)
    assert_type(swept.summary["failures"][0]["error"], str)

    simulate("c", look_ahed="1h")  # call-arg
    simulate("c", gap="x")  # arg-type
    simulate("c", formulation="powr")  # arg-type
    simulate("c", forecast="perfct")  # arg-type
    simulate("c", demand_scale=2)  # call-arg
    commit("c", look_ahead="1h")  # call-arg
    compare("c", days=2)  # arg-type
    compare("c", formulation="power")  # call-arg
    sweep("c", look_ahed="1h")  # call-arg
    results.real_time_unit  # attr-defined
    results.summary["total_costs"]  # typeddict-item
    compared.summary["power"]["fixd"]  # typeddict-item
    swept.summary["finishd"]  # typeddict-item
"""


@pytest.fixture(scope="module")
def runs():
    """Two hours at 100 MW and 20 $/MWh: 4,000 $."""
    case = attrs.evolve(make_case(one_bus(unit("only", 200, 20)), [100] * 3), name="<b>&co")
    with ThreadPoolExecutor(1) as executor:
        swept = simulator.sweep(case, axes={"demand_scale": [1, 1.5]}, look_ahead=0, executor=executor)
        in_blocks = simulator.simulate(case, look_ahead=0, executor=executor)
    return {
        "commit": simulator.commit(case),
        "band": simulator.commit(case, formulation="power-band", band=10),
        "simulate": simulator.simulate(case, look_ahead=0, recommit="1h"),
        "compare": simulator.compare(case, formulations=["power"]),
        "sweep": swept,
        "blocks": in_blocks,
    }


def single_runs(runs):
    return runs["commit"], runs["band"], runs["simulate"], runs["blocks"], runs["compare"].run("power", "fixed")


def test_the_typed_keywords_are_those_of_the_settings():
    script = runpy.run_path(str(ROOT / "scripts" / "write_options.py"))
    assert script["FILE"].read_text(encoding="utf-8") == script["written"](), "run scripts/write_options.py"


def test_mypy_refuses_the_wrong_lines_of_a_script_and_no_others(tmp_path):
    (script := tmp_path / "users_script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--output", "json", str(script)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    reports = [json.loads(line) for line in done.stdout.splitlines() if line]
    found = {(own["line"], own["code"]) for own in reports if own["severity"] == "error"}
    marked = {(i, line.partition("  # ")[2]) for i, line in enumerate(SCRIPT.splitlines(), 1) if "  # " in line}
    assert found == marked, done.stdout + done.stderr


def test_a_signature_lists_the_settings_that_its_function_takes():
    simulate, commit, compare, sweep = (
        inspect.signature(getattr(simulator, name)).parameters for name in ("simulate", "commit", "compare", "sweep")
    )
    assert attrs.fields_dict(simulator.Settings).keys() <= simulate.keys() & sweep.keys()
    assert "look_ahead" not in commit
    assert "formulation" in commit.keys() - compare.keys()
    assert (commit["gap"].default, compare["gap"].default, sweep["demand_scale"].default) == (1e-3, 1e-4, 1)


def test_the_declared_tables_are_those_of_real_runs(runs):
    link = scuc.DcLink(name="link", from_bus="1", to_bus="2", capacity_mw=10)
    across = [scuc.Interface(name="across", lines=["link"])]
    system = scuc.System(units=[unit("only")], dc_links=[link], interfaces=across, loads=[scuc.Load(bus="2")])
    linked = simulator.simulate(make_case(system, [5.0] * 2), horizon=1, bidding=lambda day: {})
    assert {table for run in (*single_runs(runs), linked) for table in run.tables} == set(RunTables.__annotations__)


def test_a_declared_table_that_a_run_lacks_is_no_attribute(runs):
    with pytest.raises(AttributeError, match="no table 'real_time_units'"):
        _ = runs["commit"].real_time_units
    assert "real_time_units" in set(dir(runs["simulate"])) - set(dir(runs["commit"]))


def test_the_declared_keys_are_those_of_real_summaries(runs):
    summaries = [run.summary for run in single_runs(runs)]
    assert set().union(*summaries) == set(simulator.Summary.__annotations__)
    assert {*runs["simulate"].summary["day_ahead"], "band_shortfall_mwh"} == set(simulator.MarketTotals.__annotations__)
    assert set(runs["compare"].summary["power"]) == set(simulator.StageSummaries.__annotations__)
    assert set(runs["sweep"].summary) == set(simulator.SweepSummary.__annotations__)


@pytest.mark.parametrize(
    ("kind", "line"),
    [
        ("commit", "Total cost, $ 4,000"),
        ("simulate", "Demand, MWh 200.00"),
        ("compare", "SCED, fixed reserves 4,000"),
        ("sweep", "Total cost, $ 4,000 to 6,000"),
    ],
)
def test_results_show_their_figures(runs, kind, line):
    assert line in [" ".join(own.split()) for own in repr(runs[kind]).splitlines()]
    assert line.split()[-1] in runs[kind]._repr_html_()


@pytest.mark.parametrize("kind", ["simulate", "compare"])
def test_a_name_is_no_markup_in_a_notebook(runs, kind):
    assert "<b>&co" in str(runs[kind])
    assert "&lt;b&gt;&amp;co" in runs[kind]._repr_html_()


@pytest.mark.parametrize("kind", ["simulate", "compare", "sweep"])
@pytest.mark.parametrize(
    ("content", "said"), [(None, "unfinished"), ("{", "cannot be read"), ("{}", "damaged"), ('{"gap": []}', "damaged")]
)
def test_an_unfinished_or_damaged_folder_is_shown_as_such(runs, tmp_path, kind, content, said):
    path = shutil.copytree(runs[kind].path, tmp_path / "copy")
    (path / "summary.json").unlink()
    if content:
        (path / "summary.json").write_text(content)
    assert said in repr(type(runs[kind])(path)).splitlines()[1]


def test_the_command_tells_its_version(scuc_command):
    assert scuc_command("--version") == (0, f"scuc {version('scuc')}\n", "")
