import json
from datetime import datetime

import polars as pl
import pytest

import scuc
from simulator import Results, simulate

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
        (["--solver", "copt"], "not installed"),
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
