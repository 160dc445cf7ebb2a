"""A year of RTS-GMLC in blocks. It can be stopped at any time; its attempts' times are added up."""

import hashlib
import shlex
import subprocess
import sys
import time
import uuid
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from attrs import evolve

from benchmarks import data, peers
from benchmarks.bench import Bench, figures
from benchmarks.measuring import environment, last_line
from benchmarks.records import MACHINE, Records, Run
from benchmarks.showing import ratios, say
from scuc.errors import InputError

SETTINGS = "--formulation power --contingencies all --horizon 36 --gap 0.01 --recommit 1h"
_SAMPLE_SECONDS, _RECORD_SECONDS = 0.25, 60


def _finished(folder: Path) -> bool:
    return (folder / "summary.json").exists() and figures(folder)["status"] != "unfinished"


def _attempt(bench: Bench, line: list[str], home: Path) -> int:
    """Runs to the end and gives the exit code. What it has used is noted every minute, so a kill loses little."""
    try:
        import psutil
    except ImportError:
        raise InputError('psutil is missing; run pip install ".[benchmarks]" in the folder of this project') from None

    name, began, noted = uuid.uuid4().hex, time.perf_counter(), 0.0
    cpu: dict[int, float] = {}
    mib: dict[int, float] = defaultdict(float)
    with (home / "log.txt").open("w") as log:
        process = psutil.Popen(line, stdout=log, stderr=subprocess.STDOUT, cwd=home, env=environment(bench.ours.path))

    def note() -> None:
        days = len(list((home / "run" / "days").glob("*.json")))
        worker = max((own for pid, own in mib.items() if pid != process.pid), default=0)
        facts = {"days": days, "main_mib": mib[process.pid]}
        wall, used = time.perf_counter() - began, sum(cpu.values())
        run = Run(program=bench.ours.program, work=name, wall=wall, cpu=used, peak_mib=worker, facts=facts)
        Records(home / "attempts.jsonl").add(run)
        say(f"{days} days are finished after {wall:,.0f} s and {used:,.0f} CPU s; the largest worker {worker:.0f} MiB")

    try:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for own in (process, *process.children()):
                    cpu[own.pid] = sum(own.cpu_times()[:2])
                    mib[own.pid] = max(mib[own.pid], own.memory_info().rss / 2**20)
            if time.perf_counter() - began > noted + _RECORD_SECONDS:
                noted += _RECORD_SECONDS
                note()
            time.sleep(_SAMPLE_SECONDS)
    finally:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
        code = process.wait()
        note()
    return int(code)


def _total(bench: Bench, work: str, home: Path) -> Run:
    """The record of a finished folder, which is audited once."""
    notes = Records(home / "attempts.jsonl").all()
    if not (attempts := {run.work: run for run in notes}.values()):
        raise InputError(f"{home}: has no attempts.jsonl, so its times are not known; remove the folder")
    program = ", then ".join(dict.fromkeys(run.program for run in attempts))
    if (run := bench.records.latest(program, work, None)) and run.ended == notes[-1].ended:
        return run
    say("auditing")
    facts = figures(home / "run") | bench.audit(home / "run")
    facts |= {"attempts": len(attempts), "main_mib": max(run.facts["main_mib"] for run in attempts)}
    early = [run.peak_mib for run in notes if run.facts["days"] <= notes[-1].facts["days"] / 4]
    facts["early_mib"] = max(early, default=None)
    wall, cpu = sum(run.wall for run in attempts), sum(run.cpu for run in attempts)
    peak = max(run.peak_mib for run in attempts)
    return bench.records.add(
        evolve(notes[-1], program=program, work=work, wall=wall, cpu=cpu, peak_mib=peak, facts=facts)
    )


def year(
    bench: Bench, *, start: str = "2020-01-01", days: int = 366, workers: int = 2, block_days: int = 61, flags: str = ""
) -> None:
    """All of 2020 with reserve products, `power`, N-1 and hourly recommitment, to 1%, in blocks. It has no baseline."""
    case = data.rts_gmlc(bench.out)
    settings = f"--start {start} --days {days} {SETTINGS} --block-days {block_days} --workers {workers} {flags}".strip()
    work = f"simulate {case.name} {settings}"
    home = bench.out / f"year-{hashlib.sha256(work.encode()).hexdigest()[:8]}"
    say(f"in {home}: {settings}")
    if not _finished(home / "run"):
        if bench.skip_ours:
            return say("skipped, as --skip-ours says")
        home.mkdir(exist_ok=True)
        line = [sys.executable, "-m", "simulator", "simulate", str(case.path), *shlex.split(settings)]
        if code := _attempt(bench, [*line, "--out", "run", "--resume"], home):
            log = home / "log.txt"
            return bench.fault(f"year: exit code {code}: {last_line(log.read_text(errors='replace'))}; see {log}")

    run = bench.report("year", _total(bench, work, home))
    facts = run.facts
    if run.program != bench.ours.program:
        say(f"it was made by {run.program}, and this is {bench.ours.program}; remove its folder to run it anew")
    secure, intervals = facts["secure_intervals"], facts["intervals"]
    early = f", and {facts['early_mib']:.0f} in the first quarter of the days" if facts["early_mib"] else ""
    say(f"cost: {facts['total_cost']:,.0f} $, and {facts['penalty_cost']:,.0f} $ of penalties")
    say(f"unserved: {facts['shed_mwh']:,.1f} of {facts['demand_mwh']:,.0f} MWh")
    say(f"secure: {secure:,} of {intervals:,} intervals, {secure / intervals:.2%}")
    say(f"time: {run.wall / 60:.1f} minutes, {run.cpu / 60:.1f} CPU minutes; attempts: {facts['attempts']}")
    say(f"a day: {run.cpu / days:.1f} CPU s, and {facts['audit_cpu'] / days:.1f} more for its audit")
    say(f"memory: {run.peak_mib:.0f} MiB in the largest worker{early}; {facts['main_mib']:.0f} in the main process")
    if theirs := [own for own in bench.records.all() if (own.program, own.machine) == ("Prescient", MACHINE)]:
        longest = max(reversed(theirs), key=lambda own: own.facts["steps"])
        mean_day = evolve(run, wall=run.wall / days, cpu=run.cpu / days)
        ratios("Prescient's July day over the mean day", [(peers.whole_day(longest), mean_day)])
    else:
        say("run the benchmark `prescient` first, for the ratio to Prescient's day")
    return None
