"""A run as the figures read it."""

import warnings
from collections.abc import Mapping
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from scuc import System
from scuc.arrays import STEP_MINUTES, Floats
from scuc.errors import InputError, ScucWarning
from simulator.report.layout.timeline import Timeline
from simulator.results import days, folder, verdict
from simulator.results.reader import Results
from simulator.results.summary import combined
from simulator.stages.operated import unit_keys


class View:
    """The days that the summary covers, even if the run goes on meanwhile. `market` is the last that it has."""

    def __init__(self, path: Path) -> None:
        self.results = Results(path)
        if not self.results.days:
            raise InputError(f"{path}: has no finished day yet")
        self.summary = self.results.summary
        self._finished = days.finished(path, folder.read_manifest(path))[: self.summary["days"]]
        days.check_files(path, self._finished)
        self.days = [day.date for day in self._finished]
        self.real_time = self.results.kind != "commit"
        self.market = "real_time" if self.real_time else "day_ahead"
        self.step_hours = STEP_MINUTES / 60 if self.real_time else 1.0

    @cached_property
    def system(self) -> System:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ScucWarning)  # The page has the reader's notes.
            return self.results.case.system

    @cached_property
    def judged(self) -> Mapping[str, Any]:
        """The summary with its verdict, which for a run of release 0.2.0 is worked out from the tables."""
        if "intervals" in self.summary:
            return self.summary
        path = self.results.path
        totals = combined(
            [
                verdict.added(day.totals, partial(days.read_table, path, day=day.date), self.system)
                for day in self._finished
            ]
        )
        return {**totals, **verdict.concluded(totals, self.results.settings), **self.summary}

    def has(self, table: str) -> bool:
        return any(table in day.tables for day in self._finished)

    def scan(self, table: str) -> pl.LazyFrame:
        return days.scan(self.results.path, self._finished, table)

    @cached_property
    def totals(self) -> pl.DataFrame:
        return self.scan(f"{self.market}_system").collect()

    @cached_property
    def timeline(self) -> Timeline:
        first: datetime = self.totals["time"][0]
        if self.real_time:
            return Timeline(first, STEP_MINUTES, self.totals.height)
        return Timeline(first, 60, self.totals.height, held=self.summary["formulation"].startswith("energy"))

    @cached_property
    def units(self) -> pl.DataFrame:
        """`unit`, `kind`, `fuel` and `p_min_mw`, in the order of the tables."""
        keys = unit_keys(self.system)
        resources = self.system.resources[: len(keys["unit"])]
        return pl.DataFrame(
            {
                **keys,
                "fuel": [getattr(resource, "fuel", "") for resource in resources],
                "p_min_mw": [float(getattr(resource, "p_min_mw", 0)) for resource in resources],
            }
        )

    def by_unit(self, column: str, market: str | None = None) -> Floats:
        """One column of the units' table, by time and unit."""
        values = self.scan(f"{market or self.market}_units").select(pl.col(column).cast(pl.Float64)).collect()
        return np.asarray(values.to_series().to_numpy().reshape(-1, self.units.height))
