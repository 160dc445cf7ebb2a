"""Runs scuc, an older checkout of it or a peer, unless the results file has that run."""

import hashlib
import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from attrs import Factory, define, frozen

import simulator
from benchmarks.data import Source
from benchmarks.measuring import Process, last_line, measure
from benchmarks.records import NO_ANSWER, Records, Run
from benchmarks.showing import Pair, ratios, say, show
from scuc.errors import InputError

DRIVERS = Path(__file__).resolve().parents[1] / "drivers"


@frozen
class Checkout:
    path: Path
    program: str

    @classmethod
    def of(cls, path: Path) -> "Checkout":
        """It goes by its source, since a version number stays the same through many changes."""
        if not (path / "simulator" / "__main__.py").is_file():
            raise InputError(f"{path}: is no checkout of scuc, as it has no simulator/__main__.py")
        files = sorted(file for name in ("scuc", "cases", "simulator") for file in (path / name).rglob("*.py"))
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
        return cls(path.resolve(), f"scuc {digest[:10]}")


def figures(folder: Path) -> dict[str, Any]:
    """The plain entries of a result folder's summary."""
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return {key: value for key, value in summary.items() if not isinstance(value, list | dict)}


@define(kw_only=True)
class Bench:
    out: Path
    baseline: Checkout | None
    peers: Path | None
    reuse: str
    """Which runs of earlier invocations count: `none`, `others` or `all`."""
    skip_ours: bool
    ours: Checkout = Factory(lambda: Checkout.of(Path(simulator.__file__).parents[1]))
    faults: list[str] = Factory(list)
    _made: list[Run] = Factory(list)

    @property
    def records(self) -> Records:
        return Records(self.out / "results.jsonl")

    def fault(self, text: str) -> None:
        say(f"FAULT: {text}")
        self.faults.append(text)

    def audit(self, folder: Path) -> dict[str, Any]:
        """By the present audit, whichever checkout wrote the folder."""
        with tempfile.TemporaryDirectory() as scratch:
            ended = measure([sys.executable, "-m", "simulator", "audit", folder], Path(scratch), self.ours.path)
        verdict = (
            f"FAILED: {last_line(ended.output or ended.errors).removeprefix('FAILED: ')}" if ended.code else "passed"
        )
        return {"audit": verdict, "audit_wall": ended.wall, "audit_cpu": ended.cpu}

    def report(self, label: str, run: Run) -> Run:
        show(label, run)
        if run.facts.get("audit", "passed") != "passed":
            self.fault(f"{label}: the audit failed")
        return run

    def _run(
        self,
        label: str,
        program: str,
        work: str,
        limit: float | None,
        perform: Callable[[Path], tuple[Process, dict[str, Any]]] | None,
    ) -> Run | None:
        """`perform` works in a scratch folder."""
        wanted = self.reuse == "all" or (self.reuse == "others" and program != self.ours.program)
        if (run := self.records.latest(program, work, limit)) and (wanted or run in self._made):
            return self.report(f"{label} (recorded {run.ended})", run)
        if perform is None:
            say(f"{label}: skipped, as {'it needs --peers' if program != self.ours.program else '--skip-ours says'}")
            return None
        with tempfile.TemporaryDirectory() as scratch:
            ended, facts = perform(Path(scratch))
        if ended.code:
            self.fault(f"{label}: exit code {ended.code} after {ended.wall:.0f} s: {last_line(ended.errors)}")
            return None
        used: dict[str, Any] = {"wall": ended.wall, "cpu": ended.cpu, "peak_mib": ended.peak_mib}
        self._made.append(run := self.records.add(Run(program=program, work=work, limit=limit, facts=facts, **used)))
        return self.report(label, run)

    def scuc(
        self, label: str, command: str, case: Source, flags: str, limit: float | None = None, *, old: bool = False
    ) -> Run | None:
        """A whole process. A `commit` that has gone far past its time limit is stopped, and has no answer."""
        if not (checkout := self.baseline if old else self.ours):
            return None

        def perform(scratch: Path) -> tuple[Process, dict[str, Any]]:
            out, limited = scratch / "run", ["--time-limit", limit] if limit else []
            line = [sys.executable, "-m", "simulator", command, case.path, *flags.split(), *limited, "--out", out]
            patience = max(1.5 * limit, limit + 60) if limit and command == "commit" else 0
            ended = measure(line, scratch, checkout.path, patience)
            return ended, figures(out) | self.audit(out) if ended.code == 0 else {"status": NO_ANSWER}

        label, work = f"{label}, {'baseline' if old else 'scuc'}", f"{command} {case.name} {flags}"
        return self._run(label, checkout.program, work, limit, None if self.skip_ours and not old else perform)

    def pair(self, label: str, command: str, case: Source, flags: str, limit: float | None = None, *more: str) -> Pair:
        """The baseline's run and ours, with their ratios."""
        old, new = (self.scuc(label, command, case, flags, limit, old=old) for old in (True, False))
        ratios("baseline over scuc", [(old, new)], *more)
        return old, new

    def peer(
        self,
        label: str,
        program: str,
        work: str,
        python: Path | None,
        line: Sequence[object],
        limit: float | None = None,
    ) -> Run | None:
        """`line` is a driver's file name and its arguments."""

        def perform(scratch: Path) -> tuple[Process, dict[str, Any]]:
            ended = measure([python, DRIVERS / str(line[0]), *line[1:]], scratch, self.ours.path)
            return ended, {} if ended.code else json.loads(last_line(ended.output))

        return self._run(f"{label}, {program}", program, work, limit, perform if python else None)
