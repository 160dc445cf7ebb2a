"""Running a process under the clock."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from attrs import define, frozen

import simulator

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")
# A child's peak memory would start from that of the process that forks it, so a small one stands in between.
_WATCH = """
import resource, subprocess, sys
code = subprocess.run(sys.argv[2:]).returncode
open(sys.argv[1], "w").write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
sys.exit(code)
"""


@frozen
class Measured:
    seconds: float
    peak_mib: float
    summary: dict[str, Any]


@define
class Bench:
    data: Path
    peers: Path | None
    scratch: Path
    gap: float
    limit: float
    _count: int = 0

    def fresh(self, suffix: str = "") -> Path:
        self._count += 1
        return self.scratch / f"{self._count}{suffix}"

    def process(self, *command: object) -> tuple[float, float]:
        """Wall seconds and peak MiB of a whole process."""
        log, peak, began = self.fresh(".log"), self.fresh(".peak"), time.perf_counter()
        with log.open("w") as output:
            watched = [sys.executable, "-c", _WATCH, *map(str, (peak, *command))]
            environment = {**os.environ, **ONE_THREAD, "PYTHONDONTWRITEBYTECODE": "1"}
            ended = subprocess.run(watched, stdout=output, stderr=output, env=environment, check=False)
        if ended.returncode:
            sys.exit(f"{command} failed:\n{log.read_text()[-3000:]}")
        return time.perf_counter() - began, int(peak.read_text()) / (2**20 if sys.platform == "darwin" else 2**10)

    def scuc(self, label: str, command: str, case: object, flags: str = "") -> Measured:
        out = self.fresh()
        seconds, peak = self.process(sys.executable, "-m", "simulator", command, case, *flags.split(), "--out", out)
        summary: dict[str, Any] = dict((simulator.Sweep if command == "sweep" else simulator.Results)(out).summary)
        passed = simulator.audit(out).passed
        facts = [f"{seconds:.1f} s", f"{peak:.0f} MiB", "audit passed" if passed else "AUDIT FAILED"]
        if command != "sweep":
            facts += [summary["status"], f"gap {summary['gap']:.3%}", f"cost {summary['total_cost']:,.0f}"]
            facts += [
                f"{key} {summary[key]:,.1f}"
                for key in ("bound", "day_ahead_seconds", "real_time_seconds")
                if key in summary
            ]
        say(f"{label}: {', '.join(facts)}")
        return Measured(seconds, peak, summary)


def say(text: str) -> None:
    print(f"  {text}", flush=True)


def ratio(what: str, value: float, target: str) -> None:
    say(f"=> {what}: {value:.2f} (target {target})")
