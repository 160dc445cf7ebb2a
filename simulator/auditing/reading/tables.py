"""One day's tables as arrays. A row that is missing or unusable is a finding, and counts as zero from there on."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from scuc.arrays import Floats, Ints
from scuc.errors import InputError
from simulator.auditing.records.findings import Log
from simulator.results import folder

_LARGEST = 1e15
"""A solver takes numbers not far beyond this for infinity."""
Standins = Mapping[str, pl.Expr]
"""What stands for each column that earlier releases did not write. It is checked like the column itself."""
ZERO = pl.lit(0.0)


def _positions(column: pl.Series, labels: Sequence[object]) -> Ints:
    """Where each value stands among the labels, or -1."""
    index = {label: i for i, label in enumerate(labels)}
    return np.array([index.get(value, -1) for value in column.to_list()], dtype=np.intp)


class DayTables:
    def __init__(self, run: Path, midnight: datetime, log: Log) -> None:
        self._run, self._midnight, self._log = run, midnight, log

    def listed(self, table: str) -> bool:
        """Whether the day's marker lists a table that not every run has."""
        tables = folder.read_json(self._run / "days" / f"{self._midnight.date()}.json").get("tables")
        return isinstance(tables, list) and table in tables

    def frame(
        self, table: str, keys: Sequence[str], columns: Sequence[str], newer: Standins | None = None
    ) -> pl.DataFrame:
        """With `time` as minutes from midnight."""
        return self.whole(f"{self._log.market}_{table}", keys, columns, times=["time"], newer=newer)

    def whole(
        self,
        table: str,
        keys: Sequence[str],
        columns: Sequence[str],
        *,
        times: Sequence[str] = (),
        newer: Standins | None = None,
    ) -> pl.DataFrame:
        """A table by its full name, with its `times` first, as minutes from midnight."""
        path = self._run / table / f"{self._midnight.date()}.parquet"
        if not path.is_file():
            raise InputError(f"{self._run}: is incomplete: it has no {path.relative_to(self._run).as_posix()}")
        try:
            frame = pl.read_parquet(path, glob=False)
            for name, standin in (newer or {}).items():
                if name not in frame.columns:
                    frame = frame.with_columns(standin.alias(name))
            if missing := [name for name in (*times, *keys, *columns) if name not in frame.columns]:
                raise InputError(f"{path}: has no column {missing[0]!r}")
            for name in times:
                if not isinstance(frame.schema[name], pl.Datetime):
                    raise InputError(f"{path}: {name} is of type {frame.schema[name]}; it must be a date and time")
            return frame.select(
                *((pl.col(name) - self._midnight).dt.total_microseconds() / 60e6 for name in times),
                *(pl.col(name).cast(pl.String) for name in keys),
                *(pl.col(name).cast(pl.Float64) for name in columns),
            )
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise InputError(f"{path}: cannot be read: {str(error).partition(chr(10))[0]}") from None

    def read(
        self,
        table: str,
        rows: slice,
        keys: Mapping[str, Sequence[str]],
        columns: Sequence[str],
        *,
        sparse: bool = False,
        newer: Standins | None = None,
    ) -> dict[str, Floats]:
        return self.arrays(table, self.frame(table, list(keys), columns, newer), rows, keys, columns, sparse=sparse)

    def arrays(
        self,
        table: str,
        frame: pl.DataFrame,
        rows: slice,
        keys: Mapping[str, Sequence[str]],
        columns: Sequence[str],
        *,
        sparse: bool = False,
    ) -> dict[str, Floats]:
        """Each column by the log's points in `rows`, then by each key. A `sparse` table leaves out its zeros."""
        log, minutes = self._log, self._log.minutes[rows]
        axes = {"time": minutes.astype(float).tolist(), **keys}
        shape = [len(labels) for labels in axes.values()]
        positions = np.array([_positions(frame[key], labels) for key, labels in axes.items()])
        known = (positions >= 0).all(axis=0)
        for row in np.flatnonzero(~known).tolist():
            self.unknown(table, [frame[key][row] for key in keys], frame["time"][row])
        places = tuple(positions[:, known])

        def note(check: str, amounts: Floats, column: str = "") -> None:
            log.checked[check] += amounts.size
            for point, *items in np.argwhere(amounts > 0).tolist():
                names = [labels[item] for labels, item in zip(keys.values(), items, strict=True)]
                where = " ".join([f"{log.market}_{table}", *names, column]).strip()
                log.add(check, where, float(amounts[point, *items]), int(minutes[point]))

        def placed(values: Floats) -> Floats:
            array = np.zeros(shape)
            array[places] = values
            return array

        count = np.zeros(shape)
        np.add.at(count, places, 1)
        note("duplicate_row", count - 1)
        if not sparse:
            note("missing_row", 1 - count)
        found = {}
        for column in columns:
            values = frame[column].to_numpy()[known]
            usable = np.abs(values) < _LARGEST
            note("not_a_number", placed((~usable).astype(float)), column)
            array = placed(np.where(usable, values, 0))
            found[column] = array if keys else array[:, None]
        return found

    def unknown(self, table: str, names: Sequence[object], minute: float | None) -> None:
        self.fault("unknown_row", table, names, minute)

    def fault(self, check: str, table: str, names: Sequence[object], minute: float | None) -> None:
        where = " ".join([f"{self._log.market}_{table}", *map(str, names)])
        self._log.add(check, where, 1, None if minute is None else round(minute))
