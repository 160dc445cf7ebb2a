"""A result folder: making one, and writing to it so that no file is ever seen half written."""

import json
import shutil
import tempfile
from collections.abc import Callable
from datetime import datetime
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from pathlib import Path
from typing import Any

from scuc.errors import InputError
from scuc.formulations import FORMULATIONS
from simulator.summary import plain
from simulator.tables import Tables

FORMAT = 1
MANIFEST = "settings.json"
Where = str | PathLike[str]


def versions() -> dict[str, str]:
    found = {}
    for package in ("scuc", "pyoptinterface", "highsbox", "numpy", "scipy", "polars"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "unknown"
    return found


def new_name(name: str) -> Path:
    """A folder under `runs/` that no other run has."""
    stem = f"{''.join(c if c.isalnum() or c in '-_' else '_' for c in name)[:60]}-{datetime.now():%Y%m%d-%H%M%S}"
    path = Path("runs", stem)
    return Path(tempfile.mkdtemp(prefix=f"{stem}-", dir="runs")) if path.exists() else path


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        write(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, content: Any) -> None:
    text = json.dumps(plain(content), indent=2, allow_nan=False) + "\n"
    write_whole(path, lambda partial: partial.write_text(text, encoding="utf-8"))


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: is not a JSON object")
    return content


def read_manifest(path: Path) -> dict[str, Any]:
    if not (path / MANIFEST).is_file():
        raise InputError(f"{path}: is not a result folder: it has no {MANIFEST}")
    manifest = read_json(path / MANIFEST)
    if manifest.get("format") != FORMAT or "kind" not in manifest:
        raise InputError(f"{path / MANIFEST}: format is {manifest.get('format')!r}; this version reads format {FORMAT}")
    return manifest


def check_free(path: Path, *, overwrite: bool) -> None:
    """Refuses a folder that holds anything. With `overwrite`, one that holds a run is accepted."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: is a file; results go to a folder")
    if path.is_dir() and any(path.iterdir()):
        try:
            read_manifest(path)
        except InputError:
            raise InputError(f"{path}: holds files that are not a run's; choose an empty or new folder") from None
        if not overwrite:
            raise InputError(f"{path}: holds another run; choose another folder, or replace it with --overwrite")


def create(path: Path, manifest: dict[str, Any], *, overwrite: bool) -> None:
    """Makes `path` a new result folder. Of an earlier run it removes only what a run writes."""
    check_free(path, overwrite=overwrite)
    if (path / MANIFEST).exists():
        for entry in path.iterdir():
            if entry.is_dir() and (entry.name.startswith(("day_ahead_", "real_time_")) or entry.name in _OWN_FOLDERS):
                shutil.rmtree(entry)
            elif entry.name in _OWN_FILES:
                entry.unlink()
    try:
        write_json(path / MANIFEST, {"format": FORMAT, **manifest, "versions": versions()})
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


_OWN_FOLDERS = {"case", "days", "solves", "settlement", "forced_outages", *FORMULATIONS}
_OWN_FILES = {"summary.json", "table.csv", "demand.parquet"}


def write_tables(path: Path, day: str, tables: Tables) -> None:
    for name, table in tables.items():
        write_whole(path / name / f"{day}.parquet", lambda to, table=table: table.write_parquet(to, metadata=_METADATA))  # type: ignore[misc]


_METADATA = {"scuc_format": str(FORMAT)}
