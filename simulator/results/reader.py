"""Reading a run."""

import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, cast

import polars as pl

import cases
from scuc.display import Facts, Shown
from scuc.errors import InputError, suggest
from simulator.results import folder, showing
from simulator.results.contents import RunTables, Summary
from simulator.settings import Settings


class Results(RunTables, Shown):
    """A result folder. Each table is an attribute, such as `results.real_time_units`, read when it is asked for."""

    def __init__(self, path: folder.Where) -> None:
        self.path = Path(path)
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

    @property
    def tables(self) -> list[str]:
        return sorted({path.parent.name for day in self.days[:1] for path in self.path.glob(f"*/{day}.parquet")})

    def scan(self, table: str) -> pl.LazyFrame:
        """A table without reading it, for runs that are too long for memory."""
        if table not in (known := self.tables):
            raise InputError(f"{self.path}: has no table {table!r}{suggest(table, known)}")
        return pl.scan_parquet([self.path / table / f"{day}.parquet" for day in self.days], glob=False)

    def _table(self, table: str) -> pl.DataFrame:
        if table.startswith("_") or table == "path" or table not in self.tables:
            hint = "" if table.startswith("_") or table == "path" else suggest(table, self.tables)
            raise AttributeError(f"the results have no table {table!r}{hint}")
        return self.scan(table).collect()

    if not TYPE_CHECKING:  # A type checker would take any name for a table.
        __getattr__ = _table

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def _facts(self) -> Facts:
        def read() -> Facts:
            title, rows = showing.run_facts(summary := self.summary)
            return title, rows + showing.warning_rows(summary["warnings"])

        return showing.folder_facts("Results", self.path, read)


class Destination:
    """The folder that was asked for, or a temporary one that lasts as long as what is read from it."""

    def __init__(self, out: folder.Where | None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="scuc-") if out is None else out)
        if out is None:
            weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def keep_for(self, reader: object) -> None:
        vars(reader)["_destination"] = self
