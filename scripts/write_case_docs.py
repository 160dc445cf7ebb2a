"""Rewrites the generated tables of docs/case-format.md from the definitions that the reader uses."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

import attrs

from cases.formats.native import case_toml
from cases.formats.native.schema import LAYOUTS
from cases.tables import sheets, spans, table, text, tracks
from cases.tables.records import Column, columns_of
from scuc.system.terms import TIMETABLES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "case-format.md"


def _takes(column: Column) -> str:
    if column.kind not in (int, float):
        return {str: "text", bool: "true, false", datetime: "time"}[column.kind]
    spec = column.spec
    parts = [
        "whole number" if column.kind is int else "number",
        "> 0" if spec.positive else "",
        "" if spec.minimum is None else f"≥ {spec.minimum:g}",
        "" if spec.maximum is None else f"≤ {spec.maximum:g}",
        "or `inf`" if spec.infinite else "",
    ]
    return " ".join(filter(None, parts))


def _default(column: Column) -> str:
    value = column.default
    if column.required or column.spec.default_doc:
        return "**required**" if column.required else column.spec.default_doc
    if isinstance(value, attrs.Factory):  # type: ignore[arg-type]
        raise ValueError(f"{column.name} has a computed default, and needs a default_doc")
    if isinstance(value, bool | str):
        return str(value).lower() or "empty"
    return f"{value:g}"


def _table(heading: str, columns: Iterable[Column]) -> str:
    rows = (f"| `{c.name}` | {_takes(c)} | {_default(c)} | {c.spec.doc} |\n" for c in columns)
    return f"| {heading} | Takes | Default | Meaning |\n| --- | --- | --- | --- |\n{''.join(rows)}"


def _settings() -> Iterator[str]:
    yield _table("Setting", case_toml.SETTINGS)
    for name, cls in case_toml.SECTIONS.items():
        yield f"### `[{name}]`\n\n{cls.__doc__}\n\n{_table('Setting', columns_of(cls))}"


def _limits() -> str:
    limits = {
        "A table's file": f"{text.MOST_BYTES // 10**6} MB and {table.MOST_CELLS:,} cells",
        "Rows above the header": f"{table.MOST_TITLE_ROWS}, not counting empty ones",
        "A workbook": f"{sheets.MOST_UNPACKED_BYTES // 10**6} MB unpacked, {sheets.MOST_SHEET_CELLS:,} cells a sheet",
        "`case.toml`": f"{case_toml.MOST_SETTINGS_BYTES // 10**6} MB, nested {case_toml.MOST_NESTING} deep",
        "Time": f"{spans.MOST_DAYS:,} days from first to last, in the years {spans.YEARS[0]} to {spans.YEARS[-1]}",
        "A file's series, holes included": f"{tracks.MOST_VALUES:,} values",
    }
    return "| What | At most |\n| --- | --- |\n" + "".join(f"| {what} | {most} |\n" for what, most in limits.items())


def updated(page: str) -> str:
    parts = {
        "settings": "\n".join(_settings()),
        "tables": "\n".join(f"### `{t.stem}.csv`\n\n{t.doc}\n\n{_table('Column', t.columns)}" for t in LAYOUTS),
        "timetables": "| `QUANTITY` | A column for each | Values |\n| --- | --- | --- |\n"
        + "".join(f"| `{quantity}` | {what} | {values} |\n" for quantity, (what, values) in TIMETABLES.items()),
        "limits": _limits(),
    }
    between = r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(between, lambda found: f"{found[1]}\n{parts[found[2]]}\n{found[3]}", page, flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
