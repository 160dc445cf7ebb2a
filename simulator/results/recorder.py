"""Writes the tables and totals of a run as its days end."""

from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

import cases
from cases.formats.native import writer
from scuc import Schedule
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR
from scuc.errors import InputError, listing, warn
from simulator.results import days, folder, ownership, summary, tables, verdict
from simulator.results.summary import Totals
from simulator.results.tables import Tables
from simulator.settings import Settings
from simulator.settings.blocks import Blocks
from simulator.stages import recovery, settlement
from simulator.stages.operated import OperatedDay


class Recorder:
    """A day counts as finished once its file in `days/` is there, which is written after its tables and checkpoint."""

    def __init__(
        self,
        path: Path,
        case: cases.Case,
        settings: Settings,
        *,
        label: str = "",
        bidding: str | None = None,
        blocks: Blocks | None = None,
    ) -> None:
        self._label = f"{label}, " if label else ""
        self.path, self._case, self._settings = path, case, settings
        self._manifest: dict[str, Any] = {"settings": settings.as_json()} | ({"bidding": bidding} if bidding else {})
        self._seams: list[str] | None = None
        self._total: Totals | None = None
        self._warnings = list(case.notes)
        if blocks:
            self._manifest["blocks"] = blocks.as_json()
            self._seams = blocks.seams(case.start.date(), settings.days)
            if self._seams:
                self._warnings.append(
                    note := f"the run is in {blocks}, so its state may jump as these days begin: "
                    f"{listing(self._seams, 6)}; the audit says how far"
                )
                warn(note)
        self._dates: list[str] = []  # The days that may still have a checkpoint.
        self.finished = 0

    def begin(self, kind: str) -> "Recorder":
        """Replaces the run that the folder may hold."""
        files = writer.files(self._case)
        ownership.create(self.path, {"kind": kind, **self._manifest, "case_files": list(files)})
        for name, content in files.items():
            folder.write_whole(self.path / "case" / name, content)
        return self

    def check_room(self, kind: str) -> None:
        """Refuses a file of the user's that is in the way, before anything is solved."""
        ownership.check_room(self.path, ownership.wanted(self.path, {"kind": kind, **self._manifest}))

    def take_up(self, finished: list[days.Day]) -> Path | None:
        """Counts the days that need not be run again, and returns the checkpoint of the last, if there is one."""
        final = [day for day in finished if not day.provisional]
        for day in final:
            try:
                read = partial(days.read_table, self.path, day=day.date)
                self._count(verdict.added(day.totals, read, self._case.system), day.warnings)
            except (KeyError, TypeError, AttributeError) as error:
                raise InputError(f"{days.marker(self.path, day.date)}: is damaged: {error}") from None
        if final == finished:
            self._write_summary()
        self._dates = [day.date for day in final]
        return days.checkpoint(self.path, final[-1].date) if final else None

    def withdraw_unfinished(self) -> None:
        """Takes back the provisional day that an earlier attempt may have left."""
        day = f"{self._case.start + timedelta(days=self.finished):%Y-%m-%d}"
        if (marker := days.marker(self.path, day)).exists():
            (self.path / "summary.json").unlink(missing_ok=True)
            if self.finished:
                self._write_summary()
            marker.unlink()

    def add_day(
        self,
        day: str,
        tables: Tables,
        totals: Totals,
        warnings: list[str],
        checkpoint: bytes = b"",
        *,
        provisional: bool = False,
    ) -> None:
        """A `provisional` day keeps the checkpoint that it started from, and is replaced when the run is resumed."""
        self.withdraw_unfinished()
        for file, content in day_files(
            self.path, day, tables, totals, warnings, checkpoint, provisional=provisional
        ).items():
            folder.write_whole(file, content)
        self._count(summary.plain(totals), warnings)
        self._write_summary()
        if not provisional:
            ownership.remove(self.path, [days.checkpoint(self.path, earlier) for earlier in self._dates])
            self._dates = [day]

    def adopt(self, source: Path, date: str) -> None:
        """Moves the next day here from its block's folder. After a kill, some of its tables may have moved already."""
        day = days.read(source, date, {"kind": "simulate"})
        for name in day.tables:
            if (file := days.table_file(source, name, date)).exists():
                folder.move(file, days.table_file(self.path, name, date))
        days.check_files(self.path, [day], whole=True)
        folder.move(days.marker(source, date), days.marker(self.path, date))
        ownership.drop_empty({source.parent, source, *(own.parent for own in days.files(source, date, day.tables))})
        for message in day.warnings:
            if message not in self._warnings:
                warn(message)
        self._count(day.totals, day.warnings)
        self._write_summary()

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
            **verdict.concluded(total, settings),
            **({} if complete else {"status": "unfinished"}),
            **({} if self._seams is None else {"seams": self._seams}),
            "synthetic_demand": self._case.synthetic,
            "warnings": self._warnings + slacks,
        }
        folder.write_json(self.path / "summary.json", content)
        for message in slacks if complete else []:
            warn(self._label + message)


def day_files(
    path: Path,
    day: str,
    tables: Tables,
    totals: Totals,
    warnings: list[str],
    checkpoint: bytes = b"",
    *,
    provisional: bool = False,
) -> dict[Path, bytes]:
    """In the order in which they are written."""
    files = {days.table_file(path, name, day): folder.as_parquet(table) for name, table in tables.items()}
    files |= {days.checkpoint(path, day): checkpoint} if checkpoint else {}
    content = {"rules": folder.RULES, "tables": sorted(tables), "totals": totals, "warnings": warnings}
    return files | {days.marker(path, day): folder.as_json(content | ({"provisional": True} if provisional else {}))}


def commitment_records(schedule: Schedule, *, chained: bool) -> tuple[Tables, Totals]:
    """All hours of a single SCUC bind. In a chain 24 do, and are settled; its objective is of more hours than those."""
    hours = min(24, schedule.hours) if chained else schedule.hours
    found = tables.day_ahead_tables(schedule, hours)
    totals = verdict.added(summary.day_ahead_totals(schedule, hours), found.__getitem__, schedule.system)
    if not chained:
        return found, totals | {"objective": schedule.report.objective, "bound": schedule.report.bound}
    accounts = settlement.settle_day_ahead(schedule, hours)
    return found | {"settlement": accounts}, totals | settlement.totals(accounts)


def day_records(day: OperatedDay, *, last: bool) -> tuple[Tables, Totals]:
    """A forced outage is listed on the day that the system is secure again, or on the run's `last`."""
    hours, accounts = len(day.on) // STEPS_PER_HOUR, settlement.settle(day)
    times = tables.instants(day.schedule.start, STEP_MINUTES, 0, len(day.on))
    kinds = {"unit": pl.String, "reason": pl.String, "minutes": pl.Int64, "reach_mw": pl.Float64}
    starts = {
        name: pl.Series([getattr(start, name) for start in day.starts], dtype=kind) for name, kind in kinds.items()
    }
    closed = [own for own in day.recoveries if last or own.minutes_to_secure is not None]
    stages = (
        tables.day_ahead_tables(day.schedule, hours),
        tables.intra_day_tables(day.recommitments),
        tables.real_time_tables(day),
    )
    found = tables.merged(*stages) | {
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
    totals = summary.real_time_totals(day) | settlement.totals(accounts) | counts
    return found, verdict.added(totals, found.__getitem__, day.schedule.system, day.schedule.terms)
