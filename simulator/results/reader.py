"""Reading a run."""

import shutil
import tempfile
import weakref
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, cast

import polars as pl

import cases
from scuc.display import Facts, Shown
from scuc.errors import InputError, suggest
from scuc.paths import user_path
from simulator.results import days, folder, showing
from simulator.results.contents import RunTables, Summary
from simulator.results.days import Day
from simulator.settings import Settings


class Results(RunTables, Shown):
    """A result folder. Each table is an attribute, such as `results.real_time_units`, read when it is asked for."""

    def __init__(self, path: folder.Where) -> None:
        self.path = user_path(path)
        self._manifest = folder.read_manifest(self.path)
        if self._manifest["kind"] not in ("commit", "simulate", "evaluate"):
            raise InputError(f"{self.path}: holds a {self._manifest['kind']}, and not a single run")

    @property
    def kind(self) -> str:
        """`commit`, `simulate`, or `evaluate` for a whole-day SCED of a comparison."""
        return str(self._manifest["kind"])

    @property
    def settings(self) -> Settings:
        return Settings.of(self._manifest["settings"])

    @property
    def seams(self) -> list[str]:
        """The days on which a block begins, but for the first. An unbroken run has none."""
        if (blocks := folder.read_blocks(self.path, self._manifest)) is None:
            return []
        settings = self.settings
        return blocks.seams(date.fromisoformat(str(settings.start)), settings.days)

    @property
    def summary(self) -> Summary:
        """The totals of the days that are finished."""
        return cast(Summary, folder.read_json(self.path / "summary.json"))

    @cached_property
    def case(self) -> cases.Case:
        """The case as the run used it."""
        return cases.load(self.path / "case")

    @property
    def days(self) -> list[str]:
        """The days that are finished."""
        return folder.finished_days(self.path)

    def rules(self, day: str) -> int:
        """The version of the rules that a finished day was made under. Releases up to 0.2.0 had rules 1."""
        if day not in self.days:
            raise InputError(f"{self.path}: has no finished day {day!r}")
        return days.read(self.path, day, self._manifest).rules

    def _finished(self) -> list[Day]:
        return days.finished(self.path, self._manifest)

    @property
    def tables(self) -> list[str]:
        """Those that any finished day has."""
        return sorted({table for day in self._finished() for table in day.tables})

    def scan(self, table: str) -> pl.LazyFrame:
        """A table without reading it, for runs that are too long for memory."""
        if table not in (known := self.tables):
            raise InputError(f"{self.path}: has no table {table!r}{suggest(table, known)}")
        return days.scan(self.path, self._finished(), table)

    def _table(self, table: str) -> pl.DataFrame:
        if table.startswith("_") or table == "path" or table not in self.tables:
            hint = "" if table.startswith("_") or table == "path" else suggest(table, self.tables)
            raise AttributeError(f"the results have no table {table!r}{hint}")
        try:
            return self.scan(table).collect()
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            days.check_files(self.path, self._finished(), table, whole=True)  # It names the file.
            raise

    if not TYPE_CHECKING:  # A type checker would take any name for a table.
        __getattr__ = _table

    def __dir__(self) -> list[str]:
        with suppress(InputError):
            return [*super().__dir__(), *self.tables]
        return [*super().__dir__()]

    def _facts(self) -> Facts:
        def read() -> Facts:
            self._finished()
            title, rows = showing.run_facts(summary := self.summary)
            rows += [("" if i else "Verdict", line) for i, line in enumerate(showing.verdict_lines(summary, self.path))]
            return title, rows + showing.warning_rows(summary["warnings"])

        return showing.folder_facts("Results", self.path, read)


class Destination:
    """The folder that was asked for, or a temporary one that lasts as long as what is read from it."""

    def __init__(self, out: folder.Where | None) -> None:
        self.path = user_path(tempfile.mkdtemp(prefix="scuc-") if out is None else out)
        if out is None:
            weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def keep_for(self, reader: object) -> None:
        vars(reader)["_destination"] = self
