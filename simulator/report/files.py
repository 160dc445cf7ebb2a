"""The folder that is read, and the files that are written."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Protocol

import polars as pl

from scuc.errors import InputError
from scuc.paths import user_path
from simulator.results import days, folder

_UNREADABLE = pl.exceptions.PolarsError, pl.exceptions.PanicException


class HasPath(Protocol):
    @property
    def path(self) -> Path: ...


AnyRun = str | PathLike[str] | HasPath


def path_of(run: AnyRun) -> Path:
    where = run if isinstance(run, str | PathLike) else getattr(run, "path", None)
    if not isinstance(where, str | PathLike):
        raise InputError(f"run is a {type(run).__name__}; give a result folder, or results that have a path")
    return user_path(where)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """A folder is input like any other: a file, column or key that it lacks is the folder's fault."""
    try:
        yield
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError, AttributeError, *_UNREADABLE) as error:
        if (manifest := folder.read_manifest(path))["kind"] not in ("compare", "sweep"):
            days.check_files(path, days.finished(path, manifest), whole=True)  # It names the file.
        reason = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
        raise InputError(f"{path}: is damaged or incomplete ({reason})") from error


def check_target(path: Path, *, overwrite: bool) -> None:
    with writing(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'not a plain file'}; name a file")
        if path.exists() and not overwrite:
            raise InputError(f"{path}: exists; choose another name, or use --overwrite")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
