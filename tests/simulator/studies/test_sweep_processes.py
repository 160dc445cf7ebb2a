"""Sweeps whose processes are killed."""

import itertools
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import polars as pl
import pytest
from filelock import FileLock
from polars.testing import assert_frame_equal
from support import make_case, one_bus, unit

import cases
import scuc
import simulator

# It has no `__main__` guard, and its forecast exists nowhere else.
SCRIPT = """
import pathlib, sys, time
import simulator

def stalling(outlook):
    if pathlib.Path("stall").exists() and list(pathlib.Path("out").glob("runs/*/days/*.json")):
        pathlib.Path("stalled").touch()
        time.sleep(60)
    return outlook.actual

simulator.sweep("case", axes={"look_ahead": [5]}, days=2, forecast=stalling, out="out", resume=True)
"""


def noisy(hours):
    units = unit("slow", 150, 20, ramp_up_mw_per_h=60, ramp_down_mw_per_h=60), unit("dear", 200, 90)
    return make_case(one_bus(*units), [100, 130] * (hours // 2) + [100], noise=cases.Noise(0.05))


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def start(stack, *arguments, cwd):
    process = stack.enter_context(subprocess.Popen([sys.executable, *map(str, arguments)], cwd=cwd))
    stack.callback(process.kill)
    return process


def assert_same(ours, theirs):
    assert ours.tables == theirs.tables
    for name in ours.tables:
        assert_frame_equal(
            *(run.scan(name).collect().select(pl.exclude("^.*seconds$")) for run in (ours, theirs)), check_exact=True
        )


def test_killed_sweep_takes_its_workers_along_and_resumes_from_the_last_finished_day(tmp_path):
    cases.save(noisy(48), tmp_path / "case")
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "stall").touch()
    with ExitStack() as stack:
        parent = start(stack, "script.py", cwd=tmp_path)
        until((tmp_path / "stalled").exists)
        with pytest.raises(scuc.InputError, match="another process"):
            simulator.sweep(noisy(2), out=tmp_path / "out", overwrite=True)
        parent.kill()
        (run,) = (tmp_path / "out" / "runs").iterdir()
        with FileLock(run / ".lock", timeout=10):  # The worker holds it for as long as it lives.
            written = (run / "days" / "2024-03-01.json").stat().st_mtime_ns
        assert simulator.Sweep(tmp_path / "out").table["status"].to_list() == ["pending"]
        (tmp_path / "stall").unlink()
        resumed = start(stack, "script.py", cwd=tmp_path)
        whole = simulator.simulate(tmp_path / "case", days=2, look_ahead=5)
        assert resumed.wait(60) == 0
    assert (run / "days" / "2024-03-01.json").stat().st_mtime_ns == written
    assert simulator.Sweep(tmp_path / "out").summary["scuc_solves"] == 2
    assert_same(simulator.Results(run), whole)


def test_worker_that_dies_costs_only_its_own_run(tmp_path):
    def always(outlook):
        os._exit(7)

    def once(outlook):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(7)
        print("this is no reply")
        return outlook.actual

    done = simulator.sweep(noisy(2), axes={"forecast": [always, once, "perfect"]}, look_ahead=5)
    assert done.table["status"].to_list() == ["failed", "optimal", "optimal"]
    assert "exit code 7" in done.table["error"][0]


def test_dask_cluster_that_loses_a_worker_gives_the_results_of_serial_runs(tmp_path):
    distributed = pytest.importorskip("distributed")
    mark = tmp_path / "killed"

    def fatal(outlook):
        """Kills the first worker that is in the middle of a run."""
        try:
            mark.touch(exist_ok=False)
        except FileExistsError:
            return outlook.actual
        os.kill(os.getpid(), 9)

    case, axes = noisy(4), {"look_ahead": [5, 15], "seed": [1, 2]}
    with ExitStack() as stack:
        local = {
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        }
        address = stack.enter_context(distributed.LocalCluster(n_workers=0, **local)).scheduler_address
        flags = (
            "--host",
            "127.0.0.1",
            "--nthreads",
            1,
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        )
        workers = [start(stack, "-m", "distributed.cli.dask_worker", address, *flags, cwd=tmp_path) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        done = simulator.sweep(case, axes=axes, forecast=fatal, scheduler=address)
        assert sum(worker.poll() is not None for worker in workers) == 1
    assert done.summary["status"] == "complete" and done.summary["scuc_solves"] == 1
    for name, look, seed in done.table.select("run", *axes).rows():
        assert_same(done.run(name), simulator.simulate(case, look_ahead=look, seed=seed))


@pytest.mark.parametrize("through", ["scheduler", "executor"])
def test_sweep_ends_and_can_be_resumed_when_its_scheduler_dies(tmp_path, through):
    distributed = pytest.importorskip("distributed")
    case, axes, file = noisy(2), {"seed": [1, 2, 3, 4]}, tmp_path / "scheduler.json"
    flags = "--host", "127.0.0.1", "--port", 0, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:
        scheduler = start(stack, "-m", "distributed.cli.dask_scheduler", *flags, "--scheduler-file", file, cwd=tmp_path)
        client = stack.enter_context(distributed.Client(scheduler_file=str(file), set_as_default=False))
        where = {through: client.get_executor(pure=False) if through == "executor" else client.scheduler.address}
        reports = itertools.count()

        def kill(*_):
            """The scheduler has no workers, so by the second report it holds a job."""
            if next(reports) == 1:
                scheduler.kill()

        done = simulator.sweep(case, axes=axes, out=tmp_path / "out", progress=kill, **where)
    assert all("scheduler was lost" in error for error in done.table["error"])
    with ThreadPoolExecutor(1) as threads:
        resumed = simulator.sweep(case, axes=axes, out=tmp_path / "out", resume=True, executor=threads)
    assert resumed.table["status"].to_list() == ["optimal"] * 4
