"""The cells of an .xlsx workbook, as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection, Sequence

from cases.tables.reading import Reading
from cases.tables.text import plain
from scuc.errors import InputError, listing

MOST_UNPACKED_BYTES = 200_000_000
MOST_SHEET_CELLS = 20_000_000

_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d{1,9})["']""")
_ERROR = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\bt=["']e["'][^>]*>""")


def _inspect(data: bytes, label: str) -> None:
    """Refuses what would exhaust memory, and cells such as #N/A, which would be read as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"{label}: unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB")
        sheets = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        if not sheets:
            raise InputError(f"{label}: this is an archive, but no .xlsx workbook; unpack it, or save it as CSV")
        for name in sheets:
            xml = archive.read(name)
            if error := _ERROR.search(xml):
                cell = _CELL.match(error[0])
                where = f"cell {(cell[1] + cell[2]).decode()}" if cell else "a cell"
                raise InputError(f"{label}: {where} holds an error, such as #N/A, in place of a value")
            height = width = 0
            for cell in _CELL.finditer(xml):
                height = max(height, int(cell[2]))
                width = max(width, sum((letter - 64) * 26**i for i, letter in enumerate(cell[1][::-1])))
            if height * width > MOST_SHEET_CELLS:
                raise InputError(f"{label}: a sheet spans more than the limit of {MOST_SHEET_CELLS:,} cells")


def _exact(text: str | None, number: float | None) -> str:
    """fastexcel rounds the numbers that it turns into text."""
    if text is None or number is None or not re.fullmatch(r"-?\d+(\.\d+)?", text):
        return text or ""
    return text if float(text) == number else repr(number)


def _has_header(rows: Sequence[Sequence[str | None]], known: Collection[str]) -> bool:
    """A sheet that explains the columns of the others has their headings one below the other."""
    names = [[name if (name := plain(cell or "")) in known else "" for cell in row] for row in rows]
    across, down = (max(len(set(line) - {""}) for line in lines) for lines in (names, zip(*names, strict=True)))
    return across > 1 or across == down == 1


def sheet_rows(data: bytes, known: Collection[str], label: str, reading: Reading) -> list[list[str]]:
    """The rows of the first visible sheet with a header of `known` headings, or else with anything, from row 1."""
    import fastexcel

    try:
        _inspect(data, label)
        book = fastexcel.read_excel(data)
        texts = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string") for name in book.sheet_names
        }
        used = [name for name, sheet in texts.items() if sheet.width and sheet.height]
        strange = {name for name in used if not _has_header(texts[name].to_polars().head(50).rows(), known)}
        used.sort(key=lambda name: (texts[name].visible != "visible", name in strange, texts[name].width < 2))
        if not used:
            return []
        if used[1:]:
            reading.note(f"{label}: sheet {used[0]!r} is read; not read: {listing(used[1:])}")
        numbers = book.load_sheet(used[0], header_row=None, skip_rows=0, dtypes="float").to_polars()
        pairs = zip(texts[used[0]].to_polars().iter_rows(), numbers.iter_rows(), strict=True)
        return [list(map(_exact, *pair)) for pair in pairs]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, fastexcel.FastExcelError) as error:
        raise InputError(f"{label}: cannot be read as an .xlsx workbook: {str(error).splitlines()[0]}") from None
