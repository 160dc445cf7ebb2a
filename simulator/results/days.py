"""The days of a run: their markers in `days/`, and the files that each marker vouches for."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from scuc.errors import InputError
from simulator.results import folder

_MARKET = (
    "units",
    "system",
    "slacks",
    "lines",
    "storage",
    "products",
    "product_reserves",
    "prices",
    "reserve_prices",
    "binding",
)


def first_rules_tables(manifest: Mapping[str, Any]) -> list[str]:
    """The tables of a day made under rules 1, whose marker does not list them."""
    settings = manifest.get("settings")
    banded = isinstance(settings, dict) and settings.get("formulation") == "power-band"
    names = [f"day_ahead_{name}" for name in (*_MARKET, "states", "outlook", *(("band", "shares") * banded))]
    if manifest["kind"] != "commit":
        names += [*(f"real_time_{name}" for name in (*_MARKET, "starts")), "settlement", "forced_outages"]
    return [*names, "solves"]


@frozen
class Day:
    """What a marker says. It is written after the day's tables and checkpoint."""

    date: str
    rules: int
    tables: list[str]
    totals: dict[str, Any]
    warnings: list[str]
    provisional: bool
    """It was operated as a last day because the next could not be scheduled, so resuming runs it again."""


def marker(path: Path, day: str) -> Path:
    return path / "days" / f"{day}.json"


def checkpoint(path: Path, day: str) -> Path:
    return path / "checkpoint" / f"{day}.npz"


def table_file(path: Path, table: str, day: str) -> Path:
    return path / table / f"{day}.parquet"


def files(path: Path, day: str, tables: Iterable[str]) -> list[Path]:
    """In the order in which they are removed."""
    return [marker(path, day), checkpoint(path, day), *(table_file(path, own, day) for own in tables)]


def read(path: Path, day: str, manifest: Mapping[str, Any]) -> Day:
    content: dict[str, Any] = {"rules": 1, "tables": first_rules_tables(manifest), "provisional": False}
    content |= folder.read_json(file := marker(path, day))
    kinds = {"rules": int, "tables": list, "totals": dict, "warnings": list, "provisional": bool}
    for key, kind in kinds.items():
        if type(content.get(key)) is not kind:
            raise InputError(f"{file}: is damaged: {key} is {content.get(key)!r:.60}")
    if not all(isinstance(name, str) and name.isidentifier() for name in content["tables"]):
        raise InputError(f"{file}: is damaged: tables is {content['tables']!r:.60}")
    if not 1 <= content["rules"] <= folder.RULES:
        raise InputError(f"{file}: rules is {content['rules']}; this version knows rules 1 to {folder.RULES}")
    return Day(day, **{key: content[key] for key in kinds})


def finished(path: Path, manifest: Mapping[str, Any]) -> list[Day]:
    """Refuses a run that has lost a marker: one before the last, or one that its summary counts."""
    # The summary is read first: a run that goes on meanwhile writes it after the marker.
    counted = folder.read_json(file).get("days") if (file := path / "summary.json").exists() else 0
    found = folder.finished_days(path)
    try:
        start = date.fromisoformat(manifest["settings"]["start"])
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path / folder.MANIFEST}: is damaged: it has no first day") from None
    for i in range(max(len(found), counted if isinstance(counted, int) else 0)):
        if (day := str(start + timedelta(days=i))) not in found:
            if found and found[0] < str(start):
                raise InputError(f"{marker(path, found[0])}: is before the run's first day, {start}")
            raise InputError(f"{marker(path, day)}: is missing, so the run is incomplete")
    return [read(path, day, manifest) for day in found]


def _opened(file: Path, *, whole: bool) -> pl.Schema:
    if not file.is_file():
        raise InputError(f"{file}: is missing, so the run is incomplete")
    try:
        table = pl.scan_parquet(file, glob=False)
        return table.collect().schema if whole else table.collect_schema()
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{file}: is damaged: {str(error).partition(chr(10))[0]}") from None


def read_table(path: Path, table: str, day: str) -> pl.DataFrame:
    _opened(file := table_file(path, table, day), whole=True)
    return pl.read_parquet(file, glob=False)


def check_files(path: Path, days: list[Day], table: str | None = None, *, whole: bool = False) -> None:
    """Refuses a file that is missing or cut short, and with `whole` any that cannot be read to its end."""
    for day in days:
        for name in day.tables:
            if table in (None, name):
                _opened(table_file(path, name, day.date), whole=whole)


def scan(path: Path, days: list[Day], table: str) -> pl.LazyFrame:
    """The days that have the table. A column that only later rules have is null on the earlier days."""
    files = [table_file(path, table, day.date) for day in days if table in day.tables]
    alike = groupby(files, key=lambda file: _opened(file, whole=False))
    return pl.concat([pl.scan_parquet(list(own), glob=False) for _, own in alike], how="diagonal_relaxed")
