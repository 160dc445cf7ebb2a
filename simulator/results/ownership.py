"""Which files of a result folder its run wrote. Only those are ever removed or replaced; all others are the user's."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from cases.formats.native import writer
from scuc.commitment.formulations import FORMULATIONS
from scuc.errors import InputError
from simulator.results import days, folder
from simulator.results.contents import RunTables
from simulator.stages.packing import versions

Manifest = Mapping[str, Any]
STAGES = ("scuc", "fixed", "cooptimized", "fixed_linear")
SWEEP_TABLES = ("runs.parquet", "differences.parquet")
_BEGINNINGS = {
    "report.html": b"""content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src""",
    "table.csv": b"stage,quantity,formulation,value,scaled\n",
}
"""Files that a folder may or may not have got yet, and what ours have in their first lines."""
_NAME = re.compile(r"\w[\w.-]*")
_SCHEDULE = re.compile(r"\.?[0-9a-f]{64}\.npz(\.partial)?")


def _dates(manifest: Manifest) -> list[str]:
    try:
        start = date.fromisoformat(manifest["settings"]["start"])
        return [str(start + timedelta(days=day)) for day in range(manifest["settings"]["days"])]
    except (KeyError, TypeError, ValueError, OverflowError):
        return []


def _tables(manifest: Manifest) -> list[str]:
    names = list(RunTables.__annotations__)
    of_commit = ("day_ahead_", "solves", *["settlement"] * (len(_dates(manifest)) > 1))
    return [name for name in names if manifest["kind"] != "commit" or name.startswith(of_commit)]


def _places(path: Path, manifest: Manifest) -> list[tuple[Path, str]]:
    """Each folder with each day of which it may have files."""
    dates = _dates(manifest)
    found = [(path, day) for day in dates]
    with suppress(InputError):
        blocks = folder.read_blocks(path, manifest)
        for start, first, end in blocks.of(len(dates)) if blocks else ():
            found += [(folder.block_folder(path, dates[first]), day) for day in dates[start : end + 1]]
    return found


def wanted(path: Path, manifest: Manifest) -> Iterator[Path]:
    """What a run with this manifest may write. Of a comparison or a sweep, only what is outside its runs."""
    yield from (path / folder.MANIFEST, path / "summary.json")
    if manifest["kind"] == "compare":
        yield from (path / "demand.parquet", path / "table.csv")
    elif manifest["kind"] == "sweep":
        yield from (*(path / name for name in SWEEP_TABLES), path / "schedules" / folder.LOCK)
    elif path.is_dir():
        # Any file of the format, since it would be read as part of the stored case.
        yield from (path / "case" / name for name in writer.FILES)
        for own, day in _places(path, manifest):
            yield from days.files(own, day, _tables(manifest))


def is_recognised(file: Path) -> bool:
    """Whether a table, a report or a comparison's `table.csv` is in the form in which we write it."""
    try:
        if file.suffix == ".parquet":
            return file.is_file() and "scuc_format" in pl.read_parquet_metadata(file.read_bytes())
        with file.open("rb") as opened:
            return _BEGINNINGS[file.name] in opened.read(1000)
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False


def _listed(manifest: Manifest, key: str, known: Iterable[str]) -> list[str]:
    """Those of the `known` that the manifest lists. One of the first release has no list."""
    return [name for name in known if not isinstance(manifest.get(key), list) or name in manifest[key]]


def schedules(path: Path) -> list[Path]:
    """The solved SCUCs that a sweep's runs share."""
    return [file for file in path.glob("schedules/*/*") if _SCHEDULE.fullmatch(file.name)]


def _of_run(path: Path, manifest: Manifest) -> Iterator[Path]:
    for own, day in reversed(_places(path, manifest)):
        try:
            yield from days.files(own, day, days.read(own, day, manifest).tables)
        except InputError:  # The day is unfinished, or its marker damaged.
            for file in days.files(own, day, _tables(manifest)):
                yield file if file.suffix != ".parquet" or is_recognised(file) else folder.partial(file)
    yield from (path / "case" / name for name in _listed(manifest, "case_files", writer.FILES))


def _written(path: Path) -> Iterator[Path]:
    """In an order of removal in which a folder never claims what it no longer holds. Not all of them exist."""
    try:
        manifest = folder.read_manifest(path)
    except InputError:
        return
    yield path / "summary.json"
    inner = []
    if manifest["kind"] == "compare":
        yield from (path / "demand.parquet", *filter(is_recognised, [path / "table.csv"]))
        inner = [path / name / stage for name in _listed(manifest, "formulations", FORMULATIONS) for stage in STAGES]
    elif manifest["kind"] == "sweep":
        yield from (*(path / name for name in SWEEP_TABLES), *schedules(path))
        names = manifest["runs"] if isinstance(manifest.get("runs"), dict) else {}
        inner = [path / "runs" / name for name in names if _NAME.fullmatch(name)]
    else:
        yield from _of_run(path, manifest)
    yield from filter(is_recognised, [path / "report.html"])
    for run in inner:
        if not run.is_symlink():
            yield from (*_written(run), run / folder.LOCK)
    yield path / folder.MANIFEST


def check_room(path: Path, files: Iterable[Path]) -> None:
    """Refuses anything of the user's that stands where one of `files`, or a folder above it, is to go."""
    files = list(files)
    above = {parent for own in {file.parent for file in files} for parent in (own, *own.parents)} - {*path.parents}
    found = [own for own in sorted(above) if os.path.lexists(own) and not own.is_dir()]
    if taken := [file for file in files if os.path.lexists(file)]:
        ours = set(_written(path))
        found += [file for file in taken if file not in ours or not file.is_file()]
    if found:
        raise InputError(
            f"{own}: is in the way, and not known as the run's own; move it, or choose another folder"
            for own in found[:8]
        )


def remove(path: Path, files: Iterable[Path]) -> None:
    """Also what an interrupted write left of each, and the folders in `path` that this leaves empty."""
    emptied = set[Path]()
    for file in files:
        for own in (file, folder.partial(file)):
            if own.is_file():
                own.unlink()
                emptied |= {path / parent for parent in own.relative_to(path).parents[:-1]}
    drop_empty(emptied)


def drop_empty(folders: Iterable[Path]) -> None:
    for own in sorted(folders, reverse=True):
        with suppress(OSError):
            own.rmdir()


def clear(path: Path) -> None:
    """Removes what an earlier run, comparison or sweep wrote, apart from its manifest."""
    remove(path, [file for file in _written(path) if file != path / folder.MANIFEST])


def create(path: Path, manifest: Manifest) -> None:
    """Makes `path` a new result folder, in place of the run that it may hold."""
    check_room(path, wanted(path, manifest))
    clear(path)
    stamps = {"format": folder.FORMAT, "rules": folder.RULES}
    folder.write_json(path / folder.MANIFEST, {**stamps, **manifest, "versions": versions()})
