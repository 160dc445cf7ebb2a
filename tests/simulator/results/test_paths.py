"""`~` is the home folder in every path."""

from pathlib import Path

import pytest
from support import model

import cases
import simulator


@pytest.fixture
def home(tmp_path, monkeypatch, small_case):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    cases.save(small_case, "~/case")
    hours = "".join(f"2024-03-01 {hour:02}:00,80\n" for hour in range(24))
    (tmp_path / "home" / "demand.csv").write_text(f"time,demand\n{hours}")
    (tmp_path / "home" / "out.csv").write_text("kind,name,start,end\nunit,spare,2024-03-01 05:00,2024-03-01 06:00\n")
    (tmp_path / "home" / "study.toml").write_text('case = "~/case"\n')
    yield tmp_path / "home"
    assert [entry.name for entry in tmp_path.iterdir()] == ["home"]


def test_python_reads_and_writes_in_the_home_folder(home, small_case):
    assert cases.load("~/case", demand="~/demand.csv").series == small_case.with_demand("~/demand.csv").series
    run = simulator.simulate("~/case", out="~/runs/a", outages="~/out.csv", look_ahead=0, horizon=24)
    assert run.path == simulator.Results("~/runs/a").path == home / "runs" / "a"
    assert run.forced_outages.height == 1 and simulator.audit("~/runs/a").passed
    assert simulator.write_report("~/runs/a", out="~/a.html") == home / "a.html"
    assert simulator.export_csv("~/runs/a", tables="solves", out="~/csv") == [home / "csv" / "solves.csv"]
    simulator.compare("~/case", formulations=["energy"], out="~/compared")
    assert simulator.Comparison("~/compared").demand.height == 289
    model(small_case.system, [100, 100]).write("~/model.lp")
    assert (home / "model.lp").is_file()


def test_the_command_line_expands_what_the_shell_did_not(home, scuc_command):
    assert scuc_command("convert", "~/case", "--demand=~/demand.csv", "--out=~/new")[0] == 0
    assert scuc_command("commit", "~/new", "--out=~/run")[0] == 0
    code, _, err = scuc_command("sweep", "~/study.toml", "--out=~/run", "--dry-run")
    assert code == 2 and f"{home / 'run'}: holds another run" in err


def test_a_folder_that_is_really_called_tilde_gives_its_own_tables(tmp_path, monkeypatch, small_case):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    simulator.commit(small_case, out="~/run", horizon=2)
    assert simulator.commit(small_case, out="./~/run", horizon=3).day_ahead_system.height == 3
    assert Path(tmp_path, "~", "run").is_dir()
