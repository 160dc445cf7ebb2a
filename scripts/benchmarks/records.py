"""The results file: a line of JSON for each run, appended as it ends."""

import json
import platform
import re
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

from attrs import asdict, field, frozen

NO_ANSWER = "no answer"


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return found[1] if found else platform.processor()


MACHINE = f"{_processor()}, {platform.system()} {platform.machine()}"


@frozen(kw_only=True)
class Run:
    program: str
    """A peer's name, or `scuc` and a digest of its source."""
    work: str
    limit: float | None = None
    wall: float
    cpu: float
    peak_mib: float
    facts: dict[str, Any]
    machine: str = MACHINE
    ended: str = field(factory=lambda: datetime.now().isoformat(timespec="seconds"))

    @property
    def cut_short(self) -> bool:
        return self.facts.get("status") in ("time_limit", NO_ANSWER)

    def holds_for(self, limit: float | None) -> bool:
        """A run that did not reach its time limit would not have reached a longer one."""
        longer = self.limit is not None and (limit is None or limit > self.limit)
        return limit == self.limit or (longer and not self.cut_short)


@frozen
class Records:
    path: Path

    def add(self, run: Run) -> Run:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(asdict(run)) + "\n")
        return run

    def all(self) -> list[Run]:
        runs = []
        lines = self.path.read_text(encoding="utf-8", errors="replace").splitlines() if self.path.exists() else []
        for number, line in enumerate(lines, start=1):
            try:
                runs += [Run(**json.loads(line))] if line.strip() else []
            except (ValueError, TypeError):
                sys.exit(f"{self.path}, line {number}: not a benchmark's record; remove it, or name another --out")
        return runs

    def latest(self, program: str, work: str, limit: float | None) -> Run | None:
        """Times from another kind of machine are of no use for a ratio."""
        same = [run for run in self.all() if (run.program, run.work, run.machine) == (program, work, MACHINE)]
        return next((run for run in reversed(same) if run.holds_for(limit)), None)
