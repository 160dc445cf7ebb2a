"""Writes a run as its days end."""

from pathlib import Path

import cases
from scuc.errors import warn
from simulator import folder, summary
from simulator.settings import Settings
from simulator.summary import Summary
from simulator.tables import Tables


class Recorder:
    """A day counts as finished once its file in `days/` is there, which is written after its tables."""

    def __init__(
        self, path: Path, kind: str, case: cases.Case, settings: Settings, *, overwrite: bool, label: str = ""
    ) -> None:
        self._label = f"{label}, " if label else ""
        self._path, self._case, self._settings = path, case, settings
        self._total: Summary | None = None
        self._warnings = list(case.notes)
        self.finished = 0
        folder.create(path, {"kind": kind, "settings": settings.as_json()}, overwrite=overwrite)
        cases.save(case, path / "case")

    def add_day(self, day: str, tables: Tables, totals: Summary, warnings: list[str]) -> None:
        folder.write_tables(self._path, day, tables)
        folder.write_json(self._path / "days" / f"{day}.json", {"totals": totals, "warnings": warnings})
        self._count(totals, warnings)
        self.write_summary()

    def _count(self, totals: Summary, warnings: list[str]) -> None:
        self._total = summary.combined([totals] if self._total is None else [totals, self._total])
        self._warnings += [message for message in warnings if message not in self._warnings]
        self.finished += 1

    def write_summary(self) -> None:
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
