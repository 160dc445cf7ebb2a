import gc
import json
import threading
import weakref
from datetime import datetime

import polars as pl
import pytest
from support import make_case, one_bus, random_demand, random_system, unit

import cases
import scuc
from simulator import Results, Sweep, simulate

CONTRACT = {
    "day_ahead_units": "time unit on startup shutdown power_mw reserve_up_mw reserve_down_mw nonspin_mw",
    "real_time_units": "time unit power_mw reserve_up_mw reserve_down_mw nonspin_mw",
    "real_time_system": "time demand_mw shed_mw surplus_mw contingency_shed_mw reserve_shortfall_mw",
    "day_ahead_lines": "time line flow_mw",
    "real_time_lines": "time line flow_mw",
    "day_ahead_prices": "time bus price energy congestion security",
    "real_time_prices": "time bus price energy congestion security",
    "solves": "stage time status gap rounds seconds",
}


def test_simulate_writes_the_promised_folder_with_costs_worked_by_hand(scuc_command, small_folder):
    code, out, err = scuc_command("simulate", small_folder, "--days", 2, "--out", "run", "--json")
    summary = json.loads(out)
    assert code == 0
    assert "remaining" in err
    assert summary == Results("run").summary
    costs = [summary[f"{part}_cost"] for part in ("commitment", "dispatch", "reserve", "total", "penalty")]
    assert costs == pytest.approx([480, 96_000, 9_600, 106_080, 0])
    for table, columns in CONTRACT.items():
        assert set(columns.split()) <= set(pl.scan_parquet(f"run/{table}/*.parquet").collect().columns)
    first_day = pl.read_parquet("run/real_time_system/2024-03-01.parquet")["time"]
    assert (first_day.min(), first_day.max()) == (datetime(2024, 3, 1, 0, 5), datetime(2024, 3, 2))
    assert Results("run").day_ahead_units["time"].n_unique() == 48


def test_each_day_is_on_disk_before_the_next_is_dispatched(small_case, tmp_path):
    def stop_on_day_2(model):
        if isinstance(model, scuc.DispatchModel) and model.start.day == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(small_case, days=2, out=tmp_path / "run", customize=stop_on_day_2, look_ahead=0)
    results = Results(tmp_path / "run")
    assert (results.real_time_system.height, results.summary["status"]) == (288, "unfinished")


def test_a_callback_reaches_every_model(small_case):
    def cap(model):
        for t in model.times:
            model.add(model.power["cheap", t] <= 70)

    results = simulate(small_case, customize=cap, look_ahead="10min")
    for table in (results.day_ahead_units, results.real_time_units):
        assert table.filter(unit="cheap")["power_mw"].to_numpy() == pytest.approx(70)


def test_a_temporary_folder_lasts_as_long_as_its_results(small_case):
    results = simulate(small_case, look_ahead=0)
    path = results.path
    assert path.is_dir()
    del results
    assert not path.exists()


def test_another_run_is_replaced_only_when_asked_and_other_files_never(scuc_command, small_folder, tmp_path):
    assert scuc_command("simulate", small_folder, "--out", "run", "--look-ahead", 0)[0] == 0
    (tmp_path / "run" / "notes.txt").write_text("mine")
    code, _, err = scuc_command("commit", small_folder, "--out", "run")
    assert (code, "--overwrite" in err) == (2, True)
    assert scuc_command("commit", small_folder, "--out", "run", "--overwrite")[0] == 0
    assert "real_time_units" not in Results("run").tables
    assert (tmp_path / "run" / "notes.txt").read_text() == "mine"
    assert scuc_command("commit", small_folder, "--out", small_folder, "--overwrite")[0] == 2


def test_shedding_is_in_the_summary_and_the_warnings(scuc_command, small_folder):
    code, out, err = scuc_command("commit", small_folder, "--peak-mw", 450, "--contingencies", "none", "--json")
    assert (code, json.loads(out)["shed_mwh"], json.loads(out)["secure"]) == (0, pytest.approx(50 * 24), False)
    assert "1,200.000 MWh of demand shed" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--start", "2030-01-01"], "2024-03-01"),
        (["--days", 9], "2024-03-01"),
        (["--days", 0], "days is 0"),
        (["--look-ahead", "7min"], "multiple of 5"),
        (["--look-ahead", "soon"], "like 0, 15min or 2h"),
        (["--formulation", "powr"], "did you mean 'power'"),
        (["--horizon", 12], "at least 24"),
        (["--gap", "nan"], "gap is nan"),
        (["--solver", "mosek"], "not installed"),
        (["--demand", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_no_folder(scuc_command, small_folder, tmp_path, flags, message):
    code, out, err = scuc_command("simulate", small_folder, *flags)
    assert (code, out) == (2, "")
    assert message in err
    assert not (tmp_path / "runs").exists()


def test_check_describes_the_bundled_case(scuc_command):
    code, out, err = scuc_command("check", "ieee24", "--json")
    facts = json.loads(out)
    assert (code, facts["buses"], facts["units"], facts["line_contingencies"]) == (0, 24, 14, 33)
    assert "l11" in err


def test_convert_writes_a_case_that_reads_back_equal_and_overwrites_nothing(scuc_command):
    assert scuc_command("convert", "ieee24", "--out", "copy")[0] == 0
    assert cases.load("copy") == cases.load("ieee24")
    assert scuc_command("convert", "ieee24", "--out", "copy")[0] == 2


def test_scheduling_ahead_on_a_second_core_changes_no_table(monkeypatch):
    case = make_case(random_system(0).securing("none"), random_demand(0, hours=96))
    threads, solve = set(), scuc.CommitmentModel.solve
    monkeypatch.setattr(
        scuc.CommitmentModel, "solve", lambda *a, **k: threads.add(threading.get_ident()) or solve(*a, **k)
    )
    runs = []
    for cores in (1, 2):
        monkeypatch.setattr("simulator.simulation.workers.local.cores", lambda cores=cores: cores)
        runs.append(simulate(case, days=4, look_ahead=5, gap=0.1))
        assert len(threads) == cores
    for table in ("day_ahead_units", "real_time_units", "real_time_prices", "settlement"):
        assert getattr(runs[0], table).equals(getattr(runs[1], table))
    assert runs[0].summary["warnings"] == runs[1].summary["warnings"]


def test_a_band_can_be_an_axis_and_a_table_of_a_study_file(scuc_command, small_folder, tmp_path):
    study = (
        'case = "small"\nformulation = "power-band"\nlook_ahead = 0\n[axes]\nband = ["0", {up_mw = 20, down_mw = 5}]\n'
    )
    (tmp_path / "study.toml").write_text(study)
    assert scuc_command("sweep", "study.toml", "--out", "run", "--workers", 1)[0] == 0
    done = Sweep("run")
    assert [done.run(name).day_ahead_band["up_mw"].max() for name in done.table["run"]] == [0, 20]


def test_no_model_outlives_its_day():
    models, alive = weakref.WeakSet(), []

    def count(model):
        models.add(model)
        alive.append(len(models))

    gc.disable()
    try:
        simulate(make_case(one_bus(unit("only")), [50.0] * 97), days=4, horizon=24, look_ahead=0, customize=count)
    finally:
        gc.enable()
    assert max(alive) == 1
