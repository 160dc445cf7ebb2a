"""Writes the tables and totals of a run as its days end."""

from pathlib import Path

import polars as pl

import cases
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR
from scuc.errors import InputError, warn
from simulator.results import folder, summary, tables
from simulator.results.summary import Totals
from simulator.results.tables import Tables
from simulator.settings import Settings
from simulator.stages import recovery, settlement
from simulator.stages.operated import OperatedDay


class Recorder:
    """A day counts as finished once its file in `days/` is there, which is written after its tables and checkpoint."""

    def __init__(self, path: Path, case: cases.Case, settings: Settings, *, label: str = "") -> None:
        self._label = f"{label}, " if label else ""
        self._path, self._case, self._settings = path, case, settings
        self._total: Totals | None = None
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

    def add_day(self, day: str, tables: Tables, totals: Totals, warnings: list[str], checkpoint: bytes = b"") -> None:
        folder.write_tables(self._path, day, tables)
        if checkpoint:
            folder.write_whole(self._checkpoint(day), checkpoint)
        marker = {"rules": folder.RULES, "tables": sorted(tables), "totals": totals, "warnings": warnings}
        folder.write_json(self._path / "days" / f"{day}.json", marker)
        self._count(summary.plain(totals), warnings)
        self._write_summary()
        for earlier in self._path.glob("checkpoint/*"):
            if earlier != self._checkpoint(day):
                earlier.unlink()

    def _count(self, totals: Totals, warnings: list[str]) -> None:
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


def day_records(day: OperatedDay, *, last: bool) -> tuple[Tables, Totals]:
    """A forced outage is listed on the day that the system is secure again, or on the run's `last`."""
    hours, accounts = len(day.on) // STEPS_PER_HOUR, settlement.settle(day)
    times = tables.instants(day.schedule.start, STEP_MINUTES, 0, len(day.on))
    kinds = {"unit": pl.String, "reason": pl.String, "minutes": pl.Int64, "reach_mw": pl.Float64}
    starts = {
        name: pl.Series([getattr(start, name) for start in day.starts], dtype=kind) for name, kind in kinds.items()
    }
    closed = [own for own in day.recoveries if last or own.minutes_to_secure is not None]
    found = tables.merged(tables.day_ahead_tables(day.schedule, hours), tables.real_time_tables(day)) | {
        "settlement": accounts,
        "real_time_starts": pl.DataFrame({"time": times[[start.step for start in day.starts]], **starts}),
        "forced_outages": recovery.table(closed),
    }
    counts = {
        "real_time_starts": len(day.starts),
        "forced_outages": len(closed),
        "unrecovered_outages": sum(own.minutes_to_secure is None for own in closed),
        "longest_minutes_to_secure": max((own.minutes_to_secure or 0 for own in closed), default=0),
    }
    return found, summary.real_time_totals(day) | settlement.totals(accounts) | counts
