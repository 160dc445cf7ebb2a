"""A result folder: making one, and writing to it so that no file is ever seen half written."""

import io
import json
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

from scuc.errors import InputError, ScucError
from simulator.results.summary import plain
from simulator.settings.blocks import Blocks

FORMAT = 1
RULES = 2
"""The version of the market's rules. A day or a manifest that states none was made under rules 1."""
MANIFEST = "settings.json"
Where = str | PathLike[str]
LOCK = ".lock"


class WriteError(ScucError, OSError):
    """A file of the results cannot be written, as on a full disk."""

    def __str__(self) -> str:
        return f"{self.filename}: cannot be written: {self.strerror}"


def new_name(name: str) -> Path:
    """A folder under `runs/` that no other run has."""
    stem = f"{''.join(c if c.isalnum() or c in '-_' else '_' for c in name)[:60]}-{datetime.now():%Y%m%d-%H%M%S}"
    path = Path("runs", stem)
    return Path(tempfile.mkdtemp(prefix=f"{stem}-", dir="runs")) if path.exists() else path


def partial(path: Path) -> Path:
    """Where a file is until it is whole."""
    return path.with_name(f".{path.name}.partial")


def write_whole(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial(path).write_bytes(content)
        partial(path).replace(path)
    except OSError as error:
        raise WriteError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with suppress(OSError):
            partial(path).unlink()


def as_json(content: Any) -> bytes:
    return (json.dumps(plain(content), indent=2, allow_nan=False) + "\n").encode()


def as_parquet(table: pl.DataFrame) -> bytes:
    table.write_parquet(buffer := io.BytesIO(), metadata={"scuc_format": str(FORMAT)})
    return buffer.getvalue()


def write_json(path: Path, content: Any) -> None:
    write_whole(path, as_json(content))


def write_parquet(path: Path, table: pl.DataFrame) -> None:
    write_whole(path, as_parquet(table))


def move(source: Path, path: Path) -> None:
    try:
        path.parent.mkdir(exist_ok=True)
        source.replace(path)
    except OSError as error:
        raise WriteError(error.errno, error.strerror or str(error), str(path)) from None


def read_parquet(path: Path) -> pl.DataFrame:
    try:
        return pl.read_parquet(path.read_bytes())
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def block_folder(path: Path, first: str) -> Path:
    """Laid out like the run's own. It keeps the block's days that are not yet there, and the two next to them."""
    return path / "blocks" / first


def finished_days(path: Path) -> list[str]:
    return sorted(file.stem for file in (path / "days").glob("[0-9]*.json"))


@contextmanager
def locked(path: Path, *, inner: bool = False) -> Iterator[None]:
    """Keeps other processes out of a folder. The system frees the lock however this process ends.

    An `inner` folder, that of a sweep's run, may hold the user's files before it holds a run.
    """
    if not (inner and path.is_dir()):
        check_free(path, overwrite=True)
    made = [own for own in (path, *path.parents) if not own.exists()]
    lock = FileLock(path / LOCK, timeout=0)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{path}: another process is writing to this folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            if made and not (path / MANIFEST).exists():
                (path / LOCK).unlink(missing_ok=True)
                for own in made:
                    own.rmdir()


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


def read_blocks(path: Path, manifest: Mapping[str, Any]) -> Blocks | None:
    """None for an unbroken run."""
    try:
        return Blocks(**manifest["blocks"]) if "blocks" in manifest else None
    except (InputError, TypeError):
        raise InputError(f"{path / MANIFEST}: is damaged: blocks is {manifest['blocks']!r:.60}") from None


def check_free(path: Path, *, overwrite: bool) -> None:
    """Refuses a folder that holds anything. With `overwrite`, one that holds a run is accepted."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: is a file; results go to a folder")
    if path.is_dir() and any(entry.name not in (LOCK, f".{MANIFEST}.partial") for entry in path.iterdir()):
        try:
            read_manifest(path)
        except InputError:
            raise InputError(f"{path}: holds files that are not a run's; choose an empty or new folder") from None
        if not overwrite:
            raise InputError(f"{path}: holds another run; choose another folder, or use --overwrite or --resume")
