"""Running a process under the clock."""

import json
import os
import subprocess
import sys
from pathlib import Path

from attrs import frozen

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")
# A child's peak memory would start from that of the process that forks it, so a small one stands in between.
_WATCH = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
try:
    code = subprocess.run(sys.argv[3:], timeout=float(sys.argv[2]) or None).returncode
except subprocess.TimeoutExpired:
    code = None
used = resource.getrusage(resource.RUSAGE_CHILDREN)
mib = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
with open(sys.argv[1], "w") as file:
    json.dump([code, time.perf_counter() - began, used.ru_utime + used.ru_stime, mib], file)
"""


@frozen
class Process:
    code: int | None
    """None if it was stopped for taking too long."""
    wall: float
    cpu: float
    peak_mib: float
    output: str
    errors: str


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]


def environment(checkout: Path | None) -> dict[str, str]:
    """One thread for each library, and scuc from `checkout`, whichever is installed."""
    path = os.pathsep.join(str(folder) for folder in (checkout, os.environ.get("PYTHONPATH")) if folder)
    return {**os.environ, **ONE_THREAD, "PYTHONPATH": path}


def measure(command: list[object], scratch: Path, checkout: Path | None = None, patience: float = 0) -> Process:
    """Runs in `scratch`, since Python would import from the working folder first. `patience` is in seconds."""
    used = scratch / "used.json"
    watched = [sys.executable, "-c", _WATCH, *map(str, (used, patience, *command))]
    ended = subprocess.run(watched, capture_output=True, text=True, cwd=scratch, env=environment(checkout), check=False)
    if ended.returncode:
        sys.exit(f"{command[0]} could not be run: {last_line(ended.stderr)}")
    code, wall, cpu, peak_mib = json.loads(used.read_text())
    return Process(code, wall, cpu, peak_mib, ended.stdout, ended.stderr)
