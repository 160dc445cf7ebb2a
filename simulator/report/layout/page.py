"""What a page is made of. All text here is plain: the template escapes it."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import polars as pl
from attrs import frozen
from plotly.graph_objects import Figure

from scuc.arrays import Floats

MOST_ROWS = 2000


@frozen
class Choices:
    """For each name, the `y` of each of a figure's traces."""

    values: Mapping[str, Sequence[Floats]]
    chosen: str


@frozen
class Chart:
    name: str
    figure: Figure
    caption: str = ""
    choices: Choices | None = None


@frozen
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    folded: bool = False
    even: bool = False
    caption: str = ""

    @classmethod
    def of(cls, title: str, frame: pl.DataFrame, **options: Any) -> "Table":
        if frame.height > MOST_ROWS:
            options["caption"] = f"The first {MOST_ROWS:,} of {frame.height:,} rows; scuc export writes all."
        columns = [_cells(column) for column in frame.head(MOST_ROWS)]
        return cls(title, frame.columns, list(zip(*columns, strict=True)), **options)


@frozen
class Card:
    label: str
    value: str
    detail: str = ""
    bad: bool = False


@frozen
class Section:
    title: str
    parts: Sequence[Chart | Table]


@frozen(kw_only=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]
    cards: Sequence[Card] = ()
    alerts: Sequence[str] = ()
    cautions: Sequence[str] = ()
    notes: Sequence[str] = ()

    @property
    def charts(self) -> list[Chart]:
        return [part for section in self.sections for part in section.parts if isinstance(part, Chart)]


def number(value: float | None, digits: int | None = None) -> str:
    """Without `digits`, an amount that is small but not zero never reads as zero."""
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    if digits is None:
        if 0 < abs(value) < 0.01:
            return f"{value:.2g}"
        digits = 0 if abs(value) >= 1000 or value == round(value) else 2
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'s' * (n != 1)}"


def _cells(column: pl.Series) -> list[str]:
    if column.dtype.is_numeric():
        whole = all(value is None or value % 1 == 0 for value in column) or any(column.abs().drop_nulls() >= 10_000)
        return [number(value, None if value and abs(value) < 1 else 0 if whole else 2) for value in column]
    return [f"{v:%Y-%m-%d %H:%M}" if isinstance(v, datetime) else "" if v is None else str(v) for v in column]


def provenance(manifest: Mapping[str, Any], *others: Table) -> Section:
    def rows(values: Mapping[str, Any]) -> Iterable[list[str]]:
        return ([key, value if isinstance(value, str) else json.dumps(value)] for key, value in values.items())

    tables = [
        Table(key.capitalize(), (), list(rows(manifest[key])), text_columns=2, folded=True)
        for key in ("axes", "settings", "versions")
        if manifest.get(key)
    ]
    return Section("Settings and versions", [*others, *tables])
