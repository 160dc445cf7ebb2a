"""What the user says about a demand file reaches every command, and a change of it stops a resume."""

import json
from pathlib import Path

import pytest

import cases
import simulator

FLAGS = ["--demand", "zones.csv", "--demand-column", "b", "--forecast-column", "c", "--demand-stamps", "start"]


@pytest.fixture(autouse=True)
def zones(tmp_path):
    (tmp_path / "zones.csv").write_text("time,a,b,c\n" + "".join(f"2024-01-15 0{h}:00,50,100,110\n" for h in range(3)))


def test_check_and_convert_read_the_named_columns(scuc_command, small_folder):
    facts = json.loads(scuc_command("check", small_folder, *FLAGS, "--json")[1])
    assert (facts["first_day_peak_mw"], facts["data_until"]) == (100, "2024-01-15 03:00")
    assert scuc_command("convert", small_folder, *FLAGS, "--out", "new")[0] == 0
    assert cases.load("new").series["demand", "system"].energy_mw.tolist() == [110] * 4


@pytest.mark.parametrize("command", ["commit", "compare", "simulate", "sweep"])
def test_every_command_takes_the_three_flags(scuc_command, small_folder, command):
    code, _, error = scuc_command(command, small_folder, *FLAGS[:5], "d", *FLAGS[6:])
    assert code and "forecast_column is 'd'" in error


def test_a_simulation_is_not_resumed_on_another_column(scuc_command, small_folder):
    command = ["simulate", small_folder, "--look-ahead", 0, "--out", "run", "--demand", "zones.csv", "--demand-column"]
    assert scuc_command(*command, "a")[0] == 0
    assert "cannot be resumed" in scuc_command(*command, "b", "--resume")[2]


def test_a_study_has_columns_as_an_axis_and_is_not_resumed_with_other_stamps(scuc_command, small_folder):
    Path("study.toml").write_text(
        'case = "small"\ndemand = "zones.csv"\ndemand_stamps = "start"\nlook_ahead = 0\n'
        '[axes]\ndemand_column = ["a", "b"]\n'
    )
    code, _, error = scuc_command("sweep", "study.toml", "--workers", 1, "--out", "study")
    assert code == 0, error
    assert simulator.Sweep("study").table["demand_mwh"].to_list() == pytest.approx([150, 300])
    error = scuc_command("sweep", "study.toml", "--demand-stamps", "end", "--out", "study", "--resume")[2]
    assert "demand_stamps was 'start' and is now 'end'" in error
