"""Writing our own format."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cases.case import Case
from cases.contents.outages import OUTAGES
from cases.contents.profile_files import DEMAND_FILES
from cases.contents.series import POINTS_PER_HOUR
from cases.formats.native import case_toml
from cases.formats.native.schema import DETAILS, LAYOUTS, SERIES_FILES, SERIES_FOLDER, SYSTEM_TABLES, TIMETABLE_FOLDER
from cases.formats.native.timetable_files import FROM, OWN, PRICES
from cases.tables.reading import Note, is_minor
from cases.tables.records import Column, Layout, columns_of
from cases.tables.text import protect
from scuc.arrays import Floats
from scuc.errors import InputError
from scuc.paths import user_path
from scuc.system import LineOutage
from scuc.system.terms import TIMETABLES

FILES = (
    case_toml.FILE,
    *(f"{stem}.csv" for stem in (*(layout.stem for layout in LAYOUTS), *DEMAND_FILES)),
    *(f"{SERIES_FOLDER}/{stem}.csv" for stem in SERIES_FILES),
    *(f"{TIMETABLE_FOLDER}/{quantity}.csv" for quantity in TIMETABLES),
)
"""Every file that a written case can have."""


def save(case: Case, folder: str | PathLike[str]) -> None:
    """Writes a case so that `load` gives an equal one. The folder must be new or empty, and is so after a failure."""
    file = path = user_path(folder)
    try:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(f"{path} is there and is no empty folder; a case is never written over anything")
        with ExitStack() as undo:
            for name, content in files(case).items():
                file = path / name
                for parent in reversed([own for own in file.parents if not own.exists()]):
                    parent.mkdir(exist_ok=True)
                    undo.callback(_remove, parent)
                undo.callback(_remove, file)
                file.write_bytes(content)
            undo.pop_all()
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror or error}") from None


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()


def files(case: Case) -> dict[str, bytes]:
    """The content of each file, by its path in the folder."""
    try:
        found = {case_toml.FILE: _settings(case).encode()}
        for layout, rows in _tables(case):
            if rows or layout.stem == "contingencies":
                lines = [[_cell(column, row[column.name]) for column in layout.columns] for row in rows]
                text = _line(column.name for column in layout.columns) + "".join(map(_line, lines))
                found[f"{layout.stem}.csv"] = text.encode()
        for name, (profile, columns) in _series(case).items():
            found[f"{name}.csv"] = _series_file(case, POINTS_PER_HOUR[profile], columns)
        for quantity in dict.fromkeys(quantity for quantity, _ in case.timetables):
            found[f"{TIMETABLE_FOLDER}/{quantity}.csv"] = _timetable_file(case, quantity)
    except UnicodeError as error:
        raise InputError(f"the case {case.name!r} cannot be written: {error}") from None
    return found


def _fields(item: object, columns: Iterable[Column]) -> dict[str, Any]:
    return {column.name: getattr(item, column.name, None) for column in columns}


def _tables(case: Case) -> Iterator[tuple[Layout, list[dict[str, Any]]]]:
    for layout in SYSTEM_TABLES:
        items = getattr(case.system, layout.stem)
        rows = [_fields(item, layout.columns) for item in items]
        if layout.stem == "contingencies":
            for item, row in zip(items, rows, strict=True):
                row["kind"] = "line" if isinstance(item, LineOutage) else "unit"
        yield layout, rows
    for detail in DETAILS:
        owner, *columns = detail.layout.columns
        rows = [
            {owner.name: parent.name} | ({"name": item} if isinstance(item, str) else _fields(item, columns))
            for parent in getattr(case.system, detail.parent)
            for item in getattr(parent, detail.field)
        ]
        yield detail.layout, rows
    yield OUTAGES, [_fields(outage, OUTAGES.columns) for outage in case.outages]


def _cell(column: Column, value: Any) -> str:
    if value is None or value == column.default == "":
        return ""
    if column.kind is str:
        return protect(str(value))
    if column.kind is datetime:
        return str(value.isoformat(timespec="auto" if value.second or value.microsecond else "minutes"))
    return str(bool(value)).lower() if column.kind is bool else repr(float(value)).removesuffix(".0")


def _line(cells: Iterable[str]) -> str:
    # Semicolons and tabs too: a spreadsheet that splits on them would find a new cell, and perhaps a formula.
    return ",".join('"' + c.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', c) else c for c in cells) + "\n"


def _series(case: Case) -> dict[str, tuple[str, dict[str, Floats]]]:
    """For each file, one of its profiles, and its columns."""
    stems = {kind: f"{SERIES_FOLDER}/{stem}" for stem, kind in SERIES_FILES.items()}
    demand_stems = {profile: stem for stem, profiles in DEMAND_FILES.items() for profile in profiles}
    files: dict[str, tuple[str, dict[str, Floats]]] = {}
    for (quantity, name), series in case.series.items():
        for profile, values in series.profiles():
            alone = quantity == "demand" and len(case.system.areas) == 1
            stem, heading = (demand_stems[profile], profile) if alone else (stems[quantity, profile], protect(name))
            files.setdefault(stem, (profile, {}))[1][heading] = values
    return files


def _series_file(case: Case, per_hour: int, columns: Mapping[str, Floats]) -> bytes:
    import polars as pl

    points = np.flatnonzero(~np.isnan(next(iter(columns.values()))))
    times = np.datetime64(case.start, "m") + points * np.timedelta64(60 // per_hour, "m")
    numbers = {str(i): values[points] for i, values in enumerate(columns.values())}
    rows = pl.DataFrame({"time": np.datetime_as_string(times), **numbers}).write_csv(include_header=False)
    return (_line(["time", *columns]) + rows).encode()


def _timetable_file(case: Case, quantity: str) -> bytes:
    import polars as pl

    own = {protect(name): table for (of, name), table in case.timetables.items() if of == quantity}
    times = np.unique(np.concatenate([table.times for table in own.values()]))
    numbers = pl.DataFrame({str(i): table.at(times) for i, table in enumerate(own.values())}).fill_nan(None)
    rows = numbers.insert_column(0, pl.Series(FROM, np.datetime_as_string(times, "m"))).write_csv(
        include_header=False, null_value=OWN if quantity in PRICES else ""
    )
    return (_line([FROM, *own]) + rows).encode()


def _toml(values: Mapping[str, Any]) -> str:
    def written(value: Any) -> str:
        if isinstance(value, datetime):
            return value.isoformat()
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    return "".join(f"{key} = {written(value)}\n" for key, value in values.items() if value is not None)


def _settings(case: Case) -> str:
    could_repeat = case.hours == 24 and not any(series.has_five_minute for series in case.series.values())
    top = {
        "format": case_toml.FORMAT,
        "name": case.name,
        "reserve_deployment_minutes": int(case.system.reserve_deployment_minutes),
        "co2_price_per_t": float(case.system.co2_price_per_t) or None,
        "base_mva": None if case.system.base_mva == 100 else float(case.system.base_mva),
        "initial_balance": None if case.system.initial_balance else False,
        "horizon_hours": case.horizon_hours and int(case.horizon_hours),
        "repeats": bool(case.repeats) if could_repeat else None,
        "synthetic": True if case.synthetic else None,
        "complete_last_day": False if case.hours % 24 == 23 else None,
    }
    parts = [_toml(top)]
    for name, section in (("penalties", case.system.penalties), ("noise", case.noise)):
        if section is not None:
            values = _fields(section, columns_of(type(section)))
            parts.append(f"[{name}]\n" + _toml({key: float(value) for key, value in values.items()}))
    for text in case.notes:
        scope = {"start": text.start, "end": text.end, "demand": text.demand or None} if isinstance(text, Note) else {}
        parts.append("[[notes]]\n" + _toml({"text": text, **scope, "minor": is_minor(text) or None}))
    return "\n".join(parts)
