"""Result tables as CSV files that a spreadsheet opens safely."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import polars as pl

from cases.tables.text import protect
from scuc.errors import InputError, suggest
from scuc.paths import user_path
from simulator.report import files
from simulator.results import folder, ownership
from simulator.results.reader import Results
from simulator.studies.comparison import Comparison


def export_csv(
    run: files.AnyRun,
    *,
    tables: str | Iterable[str] | None = None,
    out: folder.Where | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Writes `TABLE.csv` for each of `tables`, by default all, and returns the paths.

    `out` is a folder, by default `csv` in the run's. Files that exist need `overwrite`.
    """
    path = files.path_of(run)
    with files.reading(path):
        known = _tables(path)
    if not known:
        raise InputError(f"{path}: has no finished tables yet")
    names = list(known if tables is None else [tables] if isinstance(tables, str) else map(str, tables))
    for name in names:
        if name not in known:
            raise InputError(f"{path}: has no table {name!r}{suggest(name, known) or '; it has ' + ', '.join(known)}")
    targets = {name: (path / "csv" if out is None else user_path(out)) / f"{name}.csv" for name in names}
    for target in targets.values():
        files.check_target(target, overwrite=overwrite)
    # None is put in place until all are written, so that a failure does not stand in the way of the next try.
    try:
        for name, target in targets.items():
            with files.reading(path):
                table = _as_text(known[name])
                with files.writing(target):
                    _write(table, folder.partial(target))
        for target in targets.values():
            with files.writing(target):
                folder.partial(target).replace(target)
    finally:
        for target in targets.values():
            with suppress(OSError):
                folder.partial(target).unlink()
    return list(targets.values())


def _tables(path: Path) -> dict[str, pl.LazyFrame]:
    kind = folder.read_manifest(path)["kind"]
    if kind == "sweep":
        return {Path(name).stem: folder.read_parquet(path / name).lazy() for name in sorted(ownership.SWEEP_TABLES)}
    if kind == "compare":
        comparison = Comparison(path)
        return {"table": comparison.table.lazy(), "demand": comparison.demand.lazy()}
    results = Results(path)
    return {name: results.scan(name) for name in results.tables}


def _as_text(table: pl.LazyFrame) -> pl.LazyFrame:
    """Names as the case format writes them, so that none is run as a formula."""
    schema = table.collect_schema()
    for column, kind in schema.items():
        if kind in (pl.String, pl.Categorical, pl.Enum):
            text = pl.col(column).cast(pl.String)
            names = table.select(text.drop_nulls().unique()).collect().to_series()
            if changed := {name: safe for name in names if name and (safe := protect(name)) != name}:
                table = table.with_columns(text.replace(changed))
    return table.rename({column: protect(column) for column in schema})


def _write(table: pl.LazyFrame, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    # All text is quoted: a spreadsheet that splits on semicolons or tabs would else find a new cell in a name.
    # Without the byte order mark, Excel misreads names that are not ASCII.
    table.sink_csv(target, quote_style="non_numeric", datetime_format="%Y-%m-%d %H:%M:%S", include_bom=True)
