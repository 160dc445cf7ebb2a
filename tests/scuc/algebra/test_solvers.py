"""Interrupting HiGHS, loading it, and the options that are not the user's to set."""

import signal
import sys
import threading
import time
import traceback
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import make_case, model, one_bus, unit

import scuc
import simulator
from scuc.algebra.solvers import highs_api
from simulator.stages.day_ahead import Planner


def hard():
    """A market split problem, which takes hours to solve."""
    built, rng = model(one_bus(unit("A")), [50, 50]), np.random.default_rng(0)
    chosen = [built.add_variable(f"x{i}", upper=1, integer=True) for i in range(50)]
    for weights in rng.integers(1, 100, (6, 50)).tolist():
        built.add(sum(weight * x for weight, x in zip(weights, chosen, strict=True)) == sum(weights) // 2)
    return built


def solving():
    return any(thread.name == "scuc-solve" for thread in threading.enumerate())


def assert_ctrl_c_ends(call, monkeypatch):
    """It comes once a MIP is well under way."""
    sent, load = [], highs_api.Highs.load

    def waiting():
        frames = traceback.walk_stack(sys._current_frames()[threading.main_thread().ident])
        return any(frame.f_code.co_name == "awaited" for frame, _ in frames)

    def ctrl_c():
        while solving() and not waiting():  # Polars may turn an interrupt that lands in it into another error.
            time.sleep(0.02)
        sent.append((time.monotonic(), solving()))
        signal.raise_signal(signal.SIGINT)

    timer = threading.Timer(0.5, ctrl_c)

    def loading(highs, arrays, matrix, integer=None):
        if integer is not None and integer.sum() >= 50 and timer.ident is None:
            timer.start()
        load(highs, arrays, matrix, integer)

    monkeypatch.setattr(highs_api.Highs, "load", loading)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    ((at, was_solving),) = sent
    while solving() and time.monotonic() < at + 10:
        time.sleep(0.02)
    assert was_solving and time.monotonic() < at + 10


def test_ctrl_c_ends_a_long_solve_and_the_next_one_works(monkeypatch):
    assert_ctrl_c_ends(lambda: hard().solve(time_limit=60), monkeypatch)
    assert model(one_bus(unit("A")), [50, 50]).solve().report.objective == pytest.approx(500)


def test_ctrl_c_also_ends_the_solve_of_the_day_after_tomorrow(monkeypatch):
    def schedule(planner, day, state, usual=Planner.schedule, **options):
        return hard().solve(time_limit=60) if day == 2 else usual(planner, day, state, **options)

    monkeypatch.setattr(Planner, "schedule", schedule)
    monkeypatch.setattr("simulator.simulation.workers.local.cores", lambda: 2)
    case = make_case(one_bus(unit("A")), [50] * 73)
    assert_ctrl_c_ends(lambda: simulator.simulate(case, days=3, look_ahead=0), monkeypatch)


@pytest.mark.parametrize(("folder", "by_name"), [("Łódź", True), ("Lodz", False)])
def test_on_windows_pyoptinterface_is_given_only_ascii(monkeypatch, folder, by_name):
    path, given = Path(folder, "highs.dll"), []
    monkeypatch.setattr(highs_api, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(highs_api, "ctypes", SimpleNamespace(CDLL=lambda name: SimpleNamespace(_handle=1)))
    monkeypatch.setattr(highs_api.highs, "load_library", lambda name: given.append(name) or True)
    highs_api._load(path)
    assert given == ["highs.dll" if by_name else str(path)]


@pytest.mark.parametrize("name", ["time_limit", "threads"])
def test_a_solver_option_that_the_solve_sets_itself_is_named(name):
    with pytest.warns(scuc.ScucWarning, match=f"solver option {name} is not used"):
        model(one_bus(unit("A")), [50, 50]).solve(options={name: 2})
