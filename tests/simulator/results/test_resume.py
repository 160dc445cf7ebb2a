import errno
import itertools
import json
import signal
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from support import START, assert_same_tables, make_case, one_bus, random_demand, unit

import cases
import scuc
from simulator import Results, Settings, simulate
from simulator.results import folder
from simulator.run import prepared
from simulator.stages.day_ahead import Planner

OUTAGE = cases.Outage("unit", "slow", START + timedelta(hours=23, minutes=50), START + timedelta(hours=30))
OPTIONS = {"days": 3, "horizon": 26, "gap": 0.05, "look_ahead": 10, "forecast": "noisy", "fast_starts": True}

# Dies by a real signal just before its n-th file would be put in place.
VICTIM = """
import json, os, pathlib, sys, simulator
case, out, options, left, how = sys.argv[1], sys.argv[2], json.loads(sys.argv[3]), int(sys.argv[4]), int(sys.argv[5])
replace = pathlib.Path.replace
def dying(*arguments):
    global left
    if (left := left - 1) < 0:
        os.kill(os.getpid(), how)
    return replace(*arguments)
pathlib.Path.replace = dying
simulator.simulate(case, out=out, resume=True, **options)
"""


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """A case with all that crosses midnight, its options, and its uninterrupted run."""
    system = one_bus(
        unit("slow", 200, 10, p_min_mw=50, startup_duration_h=3, ramp_up_mw_per_h=90, ramp_down_mw_per_h=90),
        unit("mid", 150, 30, must_run=True),
        unit("peaker", 90, 70, p_min_mw=20, min_up_h=3, no_load_cost_per_h=100, initial_status_h=-9),
        storage=[scuc.Storage(name="store", charge_max_mw=20, discharge_max_mw=20, energy_max_mwh=60)],
    )
    home = tmp_path_factory.mktemp("resume")
    cases.save(make_case(system, random_demand(1, hours=74)), home / "case")
    options = {**OPTIONS, "outages": Settings(outages=[OUTAGE]).as_json()["outages"]}
    return home / "case", options, simulate(home / "case", out=home / "whole", **options)


def assert_same(results, expected):
    assert_same_tables(results, expected)
    for key in ("status", "total_cost", "shed_mwh", "uplift", "warnings"):
        assert results.summary[key] == expected.summary[key]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize("seed", range(2))
def test_a_run_killed_at_seeded_points_resumes_to_identical_tables(reference, tmp_path, seed):
    case, options, whole = reference
    for how, writes in zip(
        (signal.SIGKILL, signal.SIGINT, signal.SIGKILL), np.random.default_rng(seed).integers(0, 45, 3), strict=True
    ):
        arguments = [case, tmp_path / "run", json.dumps(options), writes, int(how)]
        killed = subprocess.run([sys.executable, "-c", VICTIM, *map(str, arguments)], capture_output=True, check=False)
        assert killed.returncode in (-how, 0)
        if days := len(folder.finished_days(tmp_path / "run")):
            assert Results(tmp_path / "run").real_time_system.height == 288 * days
    assert killed.returncode != 0 or days == 3
    assert_same(simulate(case, out=tmp_path / "run", resume=True, **options), whole)


def test_a_full_disk_leaves_finished_days_and_the_run_resumes(reference, tmp_path, monkeypatch):
    case, options, whole = reference
    write = Path.write_bytes

    def full(path, content):
        if "real_time_prices" in str(path) and "03-02" in path.name:
            write(path, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        with pytest.raises(OSError, match=r"(?s)2024-03-02\.parquet: cannot be written: No space.*resume=True"):
            simulate(case, out=tmp_path / "run", **options)
    assert Results(tmp_path / "run").days == ["2024-03-01"]
    (checkpoint,) = (tmp_path / "run").glob("checkpoint/*")
    kept = checkpoint.read_bytes()
    checkpoint.write_bytes(kept[:200])
    with pytest.raises(scuc.InputError, match=r"2024-03-01\.npz: cannot be read"):
        simulate(case, out=tmp_path / "run", resume=True, **options)
    checkpoint.write_bytes(kept)
    assert_same(simulate(case, out=tmp_path / "run", resume=True, **options), whole)


@pytest.mark.parametrize(("failing", "days"), [(2, 1), (4, 2), (3, 1)], ids=["first day", "later day", "at midnight"])
def test_a_day_is_written_though_the_next_cannot_be_scheduled(reference, tmp_path, failing, days):
    """The SCUCs are those of day 1, day 2, day 2 again after the outage at 23:50, and day 3."""
    case, options, whole = reference
    scucs = itertools.count(1)

    def fail(model):
        if isinstance(model, scuc.CommitmentModel) and next(scucs) == failing:
            raise RuntimeError("no luck")

    with pytest.raises(RuntimeError, match=r"(?s)no luck.*resume=True"):
        simulate(case, out=tmp_path / "run", customize=fail, **options)
    stopped = Results(tmp_path / "run")
    assert (stopped.real_time_system.height, stopped.summary["status"]) == (288 * days, "unfinished")
    assert "ends as a last day" in " ".join(stopped.summary["warnings"])
    assert_same(simulate(case, out=tmp_path / "run", resume=True, **options), whole)
    assert not list(tmp_path.glob("run/checkpoint/*"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize("busy", ["time.sleep(60)", "hashlib.pbkdf2_hmac('sha256', b'', b'', 10**9)"])
def test_ctrl_c_ends_the_command_and_says_how_to_resume(small_folder, tmp_path, busy):
    """The hash stands for a solver, inside which Python runs no handler."""
    script = f"""
import hashlib, os, signal, threading, time, simulator.cli, simulator.simulation
def busy(*_):
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    {busy}
simulator.simulation.loop.Operator.run = busy
simulator.cli.main()
"""
    command = [sys.executable, "-c", script, "simulate", str(small_folder), "--out", str(tmp_path / "run")]
    ended = subprocess.run(command, capture_output=True, text=True, check=False, timeout=40)
    assert ended.returncode in (-signal.SIGINT, 130) and "Traceback" not in ended.stderr
    assert f'--out "{tmp_path / "run"}" --resume' in ended.stderr


def test_resuming_with_other_inputs_names_the_difference(reference):
    path, options, whole = reference
    case = cases.load(path)
    dearer = evolve(case.system, units=[*case.system.units[:2], evolve(case.system.units[2], startup_cost=5)])
    for changed, more, message in (
        (case, {"look_ahead": "1h"}, "look_ahead was 10 and is now 60"),
        (evolve(case, system=dearer), {}, "units peaker, startup_cost was 0.0 and is now 5"),
        (
            evolve(case, series={key: own.scaled(1.1) for key, own in case.series.items()}),
            {},
            "demand of system has other values",
        ),
    ):
        with pytest.raises(scuc.InputError, match=message):
            simulate(changed, out=whole.path, resume=True, **{**options, **more})


def test_a_second_process_is_kept_out_of_the_folder(small_folder, tmp_path):
    with folder.locked(tmp_path / "run"):
        command = [
            sys.executable,
            "-m",
            "simulator",
            "simulate",
            str(small_folder),
            "--out",
            str(tmp_path / "run"),
            "--resume",
        ]
        second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (second.returncode, "another process" in second.stderr) == (2, True)


def test_a_cached_schedule_equals_the_solved_one_and_every_input_is_in_its_key(small_case):
    def key(case=small_case, state=None, **options):
        planner = Planner(*prepared(case, Settings(**options), horizon=24))
        return planner.key(planner.forecast(0), state)

    planner = Planner(*prepared(small_case, Settings(), horizon=24), cache={})
    schedule = planner.schedule(0, None)
    assert planner.schedule(0, None) == schedule
    assert key() == key(look_ahead=0, reserves="fixed", forecast="noisy", seed=4)
    changes = {
        "gap": 0.1,
        "time_limit": 9,
        "threads": 2,
        "pricing": "relaxed",
        "security": "full",
        "horizon": 30,
        "peak_mw": 90,
    }
    changes |= {
        "formulation": "energy",
        "contingencies": "none",
        "solver_options": {"random_seed": 1},
        "start": "2024-03-02",
    }
    changes |= {
        "day_ahead_forecast": "noisy",
        "outages": [evolve(OUTAGE, name="cheap", start=START - timedelta(hours=1))],
    }
    other = evolve(small_case, system=evolve(small_case.system, penalties=scuc.Penalties(shed_per_mwh=9000)))
    keys = [
        key(),
        key(other),
        key(state=schedule.state_at(24)),
        *(key(**{name: value}) for name, value in changes.items()),
    ]
    assert len(set(keys)) == len(keys)
