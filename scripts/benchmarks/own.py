"""scuc beside itself."""

import math
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import cases
import scuc
import simulator
from benchmarks.measuring import Bench, ratio, say
from scuc.algebra.solvers import Solver
from scuc.commitment import model as commitment
from scuc.commitment.search.steps import Search
from scuc.dispatch import model as dispatch
from simulator.stages import settlement


def lazy(bench: Bench) -> None:
    """The 24-bus power SCUC to a gap of 1e-4, with lazy and with full security."""
    runs = [
        bench.scuc(way, "commit", "ieee24", f"--gap 1e-4 --security {way} --time-limit {bench.limit}")
        for way in ("lazy", "full")
    ]
    bounded = "" if runs[1].summary["status"] == "optimal" else ", at least"
    ratio(f"full over lazy{bounded}", runs[1].summary["day_ahead_seconds"] / runs[0].summary["day_ahead_seconds"], "50")


def relaxation(bench: Bench) -> None:
    """The 118-bus power SCUC to a gap of 1e-3, and its secured LP relaxation."""
    case = cases.load(bench.data / "cases/ieee118")
    whole = bench.scuc("SCUC", "commit", bench.data / "cases/ieee118").summary["day_ahead_seconds"]
    model, began = scuc.CommitmentModel(case.system, case.day_ahead()), time.perf_counter()
    Search(model, Solver(model.program), 0, math.inf).relaxation()
    say(f"relaxation: {(seconds := time.perf_counter() - began):.1f} s")
    ratio("SCUC over relaxation", whole / seconds, "at most 5")


def kept(bench: Bench) -> None:
    """A day of 13-interval windows on the 24-bus system, with one LP and with a new one each step."""
    case = cases.load("ieee24").select()
    schedule, actual, seconds = scuc.CommitmentModel(case.system, case.day_ahead()).solve(), case.real_time(), []
    for keep in (True, False):
        began, model = time.perf_counter(), scuc.DispatchModel(schedule, actual[1:14])
        for step in range(2, 289):
            state, window = model.solve().state, actual[step : step + 13]
            if keep:
                model.advance(window)
            else:
                model = scuc.DispatchModel(schedule, window, state=state)
        seconds.append(time.perf_counter() - began)
    say(f"kept {seconds[0]:.1f} s, rebuilt {seconds[1]:.1f} s")
    ratio("rebuilt over kept", seconds[1] / seconds[0], "4")


def days(bench: Bench) -> None:
    """Three and thirty days of the 24-bus system."""
    short, long = (bench.scuc(f"{n} days", "simulate", "ieee24", f"--days {n} --gap 0.01") for n in (3, 30))
    ratio("time", long.seconds / short.seconds, "at most 11")
    ratio("memory", long.peak_mib / short.peak_mib, "at most 1.2")


def look_ahead(bench: Bench) -> None:
    """One and ten hours of look-ahead on the 118-bus system, with CAISO's demand."""
    flags = f"--demand {bench.data / 'data/caiso/demand'} --start 2019-04-16 --peak-mw 4000 --gap 0.01"
    short, long = (
        bench.scuc(n, "simulate", bench.data / "cases/ieee118", f"{flags} --look-ahead {n}") for n in ("1h", "10h")
    )
    ratio("real-time seconds", long.summary["real_time_seconds"] / short.summary["real_time_seconds"], "at most 12")


def prices(bench: Bench) -> None:
    """The time that working out prices and settlement takes in a day of the 24-bus system."""
    spent = []

    def timed(owner: Any, name: str) -> Any:
        function: Callable[..., Any] = getattr(owner, name)

        def wrapper(*arguments: Any) -> Any:
            began, result = time.perf_counter(), function(*arguments)
            spent.append(time.perf_counter() - began)
            return result

        return patch.object(owner, name, wrapper)

    with timed(commitment, "read_prices"), timed(dispatch, "read_prices"), timed(settlement, "settle"):
        began = time.perf_counter()
        simulator.simulate("ieee24", gap=0.01)
        whole = time.perf_counter() - began
    say(f"{sum(spent):.2f} s of {whole:.2f} s")
    ratio("added time", sum(spent) / (whole - sum(spent)), "at most 0.25")


def workers(bench: Bench) -> None:
    """A sweep of eight look-aheads and two formulations over two days, on one worker and on two."""
    flags = "--days 2 --gap 0.01 --look-ahead 0,15,30,45,60,75,90,120 --formulation power,energy"
    one, two = (bench.scuc(f"{n} workers", "sweep", "ieee24", f"{flags} --workers {n}") for n in (1, 2))
    ratio("one worker's time over two's", one.seconds / two.seconds, "1.7")
    ratio("SCUC solves for each day and formulation", two.summary["scuc_solves"] / 4, "1")


def seasons(bench: Bench) -> None:
    """A winter and a summer week of RTS-GMLC with power, reserve products and N-1, to 1%."""
    for start in ("2020-01-02", "2020-07-12"):
        bench.scuc(start, "simulate", bench.data / "data/rts_gmlc", f"--start {start} --days 7 --gap 0.01")


def large(bench: Bench) -> None:
    """The large instances to 1%; the target is under 8 GB."""
    for pattern in ("ucjl/matpower/case1354pegase/*", "ucjl/matpower/case2383wp/*", "pglib_uc/ca/*", "pglib_uc/ferc/*"):
        for path in (bench.data / "data").glob(pattern):
            bench.scuc(
                path.parent.name, "commit", path, f"--formulation energy --gap 0.01 --time-limit {3 * bench.limit}"
            )


BENCHMARKS = {own.__name__: own for own in (lazy, relaxation, kept, days, look_ahead, prices, workers, seasons, large)}
