"""What a sweep has done so far, and the files that say so."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl

from cases.tables.reading import is_minor, note
from scuc.errors import InputError
from simulator.results import days, folder, ownership
from simulator.results.reader import Results
from simulator.studies import tables
from simulator.studies.grid.checking import CheckedRun, about_runs
from simulator.studies.sweeping import SweepSummary


def gathered(by_run: Mapping[str, Sequence[str]]) -> list[str]:
    """Each warning once."""
    names = defaultdict[str, list[str]](list)
    for name, messages in by_run.items():
        for message in dict.fromkeys(messages):
            names[message].append(name)
    return [note(about_runs(text, own, len(by_run)), minor=is_minor(text)) for text, own in names.items()]


class Ledger:
    """The runs' own folders are the record, so a sweep that is taken up learns from them what is finished."""

    def __init__(self, root: Path, runs: Sequence[CheckedRun], axes: tables.Axes, warnings: list[str]) -> None:
        self._root, self._runs, self._axes, self._general = root, runs, axes, warnings
        self._warnings = {run.name: list(run.warnings) for run in runs}
        self.finished: dict[str, dict[str, Any]] = {}
        self.failed: dict[str, str] = {}
        self._solved_before, self._changed, self._next_write = 0, True, 0.0
        with suppress(InputError, KeyError):
            if (earlier := folder.read_json(root / "summary.json"))["status"] == "complete":
                self._solved_before = earlier["scuc_solves"]
                self.drop_schedules()
        for run in runs:
            with suppress(InputError, KeyError, OSError, pl.exceptions.PolarsError):
                self._read(run.name)

    def _read(self, name: str) -> None:
        results = Results(self._root / "runs" / name)
        if (summary := results.summary)["status"] != "unfinished":
            days.check_files(results.path, days.finished(results.path, folder.read_manifest(results.path)))
            self.finished[name] = tables.figures(results, self._axes)
            self._warnings[name] += [own for own in summary["warnings"] if own not in self._general]

    def end(self, name: str, error: str | None) -> None:
        self._changed = True
        try:
            if error is None:
                self._read(name)
        except (InputError, KeyError, OSError, pl.exceptions.PolarsError) as damage:
            error = f"its folder is damaged; remove it, and resume: {damage}"
        if name not in self.finished:
            self.failed[name] = error or "it ended unfinished"

    def _row(self, run: CheckedRun) -> dict[str, Any]:
        error = self.failed.get(run.name)
        row = {"run": run.name, **run.run.labels, "status": "failed" if error else "pending", "error": error}
        return row | self.finished.get(run.name, {})

    def summary(self) -> SweepSummary:
        pending = len(self._runs) - len(self.finished) - len(self.failed)
        return {
            "format": folder.FORMAT,
            "status": "unfinished" if pending else "failed" if self.failed else "complete",
            "runs": len(self._runs),
            "finished": len(self.finished),
            "failed": len(self.failed),
            "pending": pending,
            "failures": [{"run": name, "error": error} for name, error in sorted(self.failed.items())],
            "scuc_solves": self._solved_before + sum(1 for _ in self._root.glob("schedules/*/*.npz")),
            "warnings": self._general + gathered(self._warnings),
        }

    def write(self) -> SweepSummary:
        began = time.monotonic()
        table = tables.run_table([self._row(run) for run in self._runs], self._axes)
        folder.write_parquet(self._root / "runs.parquet", table)
        folder.write_parquet(self._root / "differences.parquet", tables.differences(table, self._axes))
        folder.write_json(self._root / "summary.json", summary := self.summary())
        # With thousands of short runs, rewriting after each would take longer than the runs.
        spent = time.monotonic() - began
        self._changed, self._next_write = False, began + 10 * spent if len(self._runs) > 100 else 0.0
        return summary

    def refresh(self) -> None:
        if self._changed and time.monotonic() >= self._next_write:
            self.write()

    def drop_schedules(self) -> None:
        with suppress(OSError):
            ownership.remove(self._root, ownership.schedules(self._root))
