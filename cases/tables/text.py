"""The files in a folder, their bytes as text, and text that is safe in a spreadsheet's cell."""

import codecs
import re
from pathlib import Path

from cases.tables.reading import Reading
from scuc.errors import InputError

MOST_BYTES = 500_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FORMULA = re.compile(r"[=+\-@'\s\u200b\ufeff]")
_WHOLE = re.compile(r"(\d+)[.,]0")
BLANK = " \t\r\n\x0b\x0c\xa0\u2007\u202f\u3000\u200b\ufeff"


def read_bytes(path: Path, label: str, most: int = MOST_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'this is not a file' if path.exists() else 'there is no such file'}")
        if (size := path.stat().st_size) > most:
            raise InputError(f"{label}: the file has {size / 1e6:,.1f} MB, above the limit of {most / 1e6:,.0f} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def decode(data: bytes, label: str, reading: Reading) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and len(data[: error.start].decode()) < error.start - 1:
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(f"{label}, line {line}: a byte is not UTF-8, unlike those above; retype it") from None
            continue
        if "\0" in text:
            break
        if encoding == "cp1252":
            sample = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
            reading.note(
                f"{label}: not UTF-8, so read as Windows-1252; if {sample and sample[0]!r} is wrong, save it as UTF-8"
            )
        return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{label}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def trim(cell: str) -> str:
    return cell.strip(BLANK)


def protect(text: str) -> str:
    """Text behind an apostrophe if a spreadsheet would run it, or if reading would change or skip it."""
    if text and text == trim(text) and not _FORMULA.match(text) and not _WHOLE.fullmatch(text):
        return text
    return f"'{text}'" if not text or text[-1] in BLANK + "'" else f"'{text}"


def as_name(cell: str) -> str:
    """Undoes `protect`, and leaves other apostrophes alone. Bus 7 that was saved as a float, 7.0, is still bus 7."""
    if whole := _WHOLE.fullmatch(cell):
        return whole[1]
    text = cell[1:].removesuffix("'")
    return text if cell.startswith("'") and protect(text) == cell else cell


def plain(heading: str) -> str:
    """A heading without its case, spaces and punctuation: `P max (MW)` is `p_max_mw`."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def shown(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


_DOCUMENTS = ("readme", "source", "license", "licence", "notice", "citation")


def is_litter(name: str) -> bool:
    """Whether it is what operating systems, editors and spreadsheets leave in a folder."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini", "__macosx", "__pycache__")


def visible(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if not is_litter(path.name)]


def is_document(path: Path) -> bool:
    return path.stem.lower() in _DOCUMENTS or path.suffix.lower() == ".md"
