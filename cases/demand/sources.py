"""The files that a path stands for: itself, those of a folder, or those of zip archives."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from attrs import define

from cases.tables.reading import Reading
from cases.tables.table import SUFFIXES
from cases.tables.text import MOST_BYTES, is_document, is_litter, read_bytes, visible
from scuc.errors import InputError, listing

File = tuple[Path, bytes | None]
"""A file, with its bytes if it comes from an archive."""


def demand_files(path: Path, reading: Reading) -> Iterator[File]:
    """A folder's archives count only if it has no table, which may well have been unpacked from them."""
    files = [path]
    if path.is_dir():
        found = [each for each in visible(path) if not is_document(each)]
        files = _tables(found, str(path), f"{path.resolve().name}/", reading, [p for p in found if not p.is_dir()])
    unpacking = _Unpacking(reading)
    for file in files:
        if file.suffix.lower() == ".zip":
            yield from unpacking.files(file, read_bytes(file, file.name))
        else:
            yield file, None


def _tables(found: list[Path], place: str, label: str, reading: Reading, files: list[Path]) -> list[Path]:
    tables = [each for each in files if each.suffix.lower() in SUFFIXES]
    tables = tables or [each for each in files if each.suffix.lower() == ".zip"]
    others = listing([each.name for each in sorted(set(found) - set(tables))])
    if not tables:
        kind = "folder" if label.endswith("/") else "archive"
        raise InputError(
            f"{place}: the {kind} holds no table ({', '.join(SUFFIXES)})" + f", only {others}" * bool(others)
        )
    if others:
        reading.note(f"{label}: not read: {others}")
    return tables


@define
class _Unpacking:
    """Unpacks in memory. All archives together may hold as much as one table's file."""

    reading: Reading
    size: int = 0

    def files(self, path: Path, data: bytes, *, inner: bool = False) -> Iterator[File]:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if "xl/workbook.xml" in archive.namelist():
                    yield path, data
                    return
                parts = {Path(part.filename): part for part in archive.infolist() if not part.is_dir()}
                found = sorted(name for name in parts if not is_document(name) and not any(map(is_litter, name.parts)))
                for name in _tables(found, path.name, path.name, self.reading, found):
                    if name.suffix.lower() != ".zip":
                        yield name, self._unpacked(archive, parts[name], path.name)
                    elif inner:
                        raise InputError(f"{path.name}: archives are nested more than two deep; unpack them")
                    else:
                        yield from self.files(name, self._unpacked(archive, parts[name], path.name), inner=True)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
            raise InputError(f"{path.name}: cannot be read as a zip archive ({error}); download it again") from None

    def _unpacked(self, archive: zipfile.ZipFile, part: zipfile.ZipInfo, label: str) -> bytes:
        self.size += part.file_size
        if self.size > MOST_BYTES:
            raise InputError(f"{label}: unpacked, the demand is above the limit of {MOST_BYTES / 1e6:,.0f} MB")
        # Only these two methods stop at the size that is asked for, whatever the archive really holds.
        if part.flag_bits & 1 or part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{label}: {part.filename} has a password or an unusual compression; unpack it")
        with archive.open(part) as file:
            return file.read(part.file_size)
