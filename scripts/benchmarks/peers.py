"""Beside Egret, Prescient and PyPSA, each through its driver, with HiGHS on one thread."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from attrs import evolve

from benchmarks import data
from benchmarks.bench import Bench
from benchmarks.records import Run
from benchmarks.showing import ratios, say
from scuc.arrays import STEPS_PER_DAY
from scuc.errors import InputError

DAY = "2020-07-10"
LIKE_PRESCIENT = f"--start {DAY} --horizon 36 --gap 0.01 --look-ahead 55min --forecast persistence"
ENERGY = "--formulation energy --contingencies none"


def egret(bench: Bench, *, dates: Sequence[str] = (), gap: float = 0.001, limit: float = 300) -> None:
    """The twelve rts_gmlc days of pglib-uc, with both programs asked for the same gap."""
    days, with_egret, with_baseline = data.pglib("uc", "rts_gmlc/*.json"), [], []
    for day, case in {day: data.chosen(days, day) for day in dates or days}.items():
        line = ["egret_instance.py", case.path, "--gap", gap, "--time-limit", limit]
        theirs = bench.peer(day, "Egret", f"{case.name} --gap {gap}", bench.peers, line, limit)
        old, ours = bench.pair(day, "commit", case, f"--formulation energy --gap {gap}", limit)
        ratios("Egret over scuc", [(theirs, ours)])
        answers = [run.facts for run in (theirs, old, ours) if run and run.facts.get("bound") is not None]
        if any(one["bound"] > other["objective"] + 1 for one in answers for other in answers):
            bench.fault(f"{day}: one program's bound is above another's objective")
        with_egret.append((theirs, ours))
        with_baseline.append((old, ours))
    ratios("all days, Egret over scuc", with_egret, "peak_mib")
    ratios("all days, baseline over scuc", with_baseline, "peak_mib")


def whole_day(run: Run) -> Run:
    """Prescient's run, with its mean step in the place of each that was left out."""
    left = STEPS_PER_DAY - run.facts["steps"]
    day = evolve(run, wall=run.wall + left * run.facts["step_wall"], cpu=run.cpu + left * run.facts["step_cpu"])
    say(f"Prescient's day{f', with {left} steps estimated' if left else ''}: {day.wall:,.0f} s, {day.cpu:,.0f} CPU s")
    return day


def prescient(bench: Bench, *, steps: int = STEPS_PER_DAY) -> None:
    """A day of RTS-GMLC with its reserve products: Prescient's problem, and then `power` with full N-1."""
    if steps > STEPS_PER_DAY:
        raise InputError(f"--steps is {steps}, but a day has {STEPS_PER_DAY}")
    case = data.rts_gmlc(bench.out)
    line = ["prescient_day.py", case.path, DAY, "--steps", steps]
    run = bench.peer(DAY, "Prescient", f"{case.name}, {DAY}, {steps} steps", bench.peers, line)
    theirs = run and whole_day(run)
    for label, flags in (("energy", f"{LIKE_PRESCIENT} {ENERGY}"), ("power with N-1", LIKE_PRESCIENT)):
        _, ours = bench.pair(label, "simulate", case, flags)
        ratios(f"Prescient's day over scuc's, {label}", [(theirs, ours)], "peak_mib")


def pypsa(bench: Bench, *, steps: int = 20) -> None:
    """A rolling step of 12 intervals on RTS-GMLC without reserve products."""
    if not find_spec("pypsa"):
        raise InputError('pypsa is not installed; run pip install ".[benchmarks]" in the folder of this project')
    case = data.PACKAGED_RTS_GMLC
    line = ["pypsa_steps.py", case.path, DAY, "--steps", steps]
    theirs = bench.peer(DAY, "PyPSA", f"{case.name}, {DAY}, {steps} steps", Path(sys.executable), line)
    _, ours = bench.pair(DAY, "simulate", case, f"{LIKE_PRESCIENT} {ENERGY}", None, "real_time_seconds")
    if theirs and ours:
        step = ours.facts["real_time_seconds"] / STEPS_PER_DAY
        say(f"=> PyPSA's step over scuc's of {1000 * step:.1f} ms: wall {theirs.facts['step_wall'] / step:.0f}")
