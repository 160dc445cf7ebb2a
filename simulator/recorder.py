"""Writes a run as its days end."""

from pathlib import Path

import cases
from scuc.errors import InputError, warn
from simulator import folder, summary
from simulator.settings import Settings
from simulator.summary import Summary
from simulator.tables import Tables


class Recorder:
    """A day counts as finished once its file in `days/` is there, which is written after its tables and checkpoint."""

    def __init__(self, path: Path, case: cases.Case, settings: Settings, *, label: str = "") -> None:
        self._label = f"{label}, " if label else ""
        self._path, self._case, self._settings = path, case, settings
        self._total: Summary | None = None
        self._warnings = list(case.notes)
        self.finished = 0

    def begin(self, kind: str, *, overwrite: bool = False) -> "Recorder":
        folder.create(self._path, {"kind": kind, "settings": self._settings.as_json()}, overwrite=overwrite)
        cases.save(self._case, self._path / "case")
        return self

    def take_up(self) -> Path:
        """Counts the days that are finished, and returns the checkpoint of the last."""
        days = folder.finished_days(self._path)
        for day in days:
            record = folder.read_json(path := self._path / "days" / f"{day}.json")
            try:
                self._count(record["totals"], record["warnings"])
            except (KeyError, TypeError, AttributeError) as error:
                raise InputError(f"{path}: is damaged: {error}") from None
        self._write_summary()
        return self._checkpoint(days[-1])

    def _checkpoint(self, day: str) -> Path:
        return self._path / "checkpoint" / f"{day}.npz"

    def add_day(self, day: str, tables: Tables, totals: Summary, warnings: list[str], checkpoint: bytes = b"") -> None:
        folder.write_tables(self._path, day, tables)
        if checkpoint:
            folder.write_whole(self._checkpoint(day), checkpoint)
        folder.write_json(self._path / "days" / f"{day}.json", {"totals": totals, "warnings": warnings})
        self._count(summary.plain(totals), warnings)
        self._write_summary()
        for earlier in self._path.glob("checkpoint/*"):
            if earlier != self._checkpoint(day):
                earlier.unlink()

    def _count(self, totals: Summary, warnings: list[str]) -> None:
        self._total = summary.combined([totals] if self._total is None else [totals, self._total])
        self._warnings += [message for message in warnings if message not in self._warnings]
        self.finished += 1

    def _write_summary(self) -> None:
        total, settings = self._total or {}, self._settings
        slacks = summary.slack_warnings(total)
        complete = self.finished == settings.days
        content = {
            "format": folder.FORMAT,
            "case": self._case.name,
            "formulation": settings.formulation,
            "start": settings.start,
            "days": self.finished,
            **total,
            **({} if complete else {"status": "unfinished"}),
            "synthetic_demand": self._case.synthetic,
            "warnings": self._warnings + slacks,
        }
        folder.write_json(self._path / "summary.json", content)
        for message in slacks if complete else []:
            warn(self._label + message)
