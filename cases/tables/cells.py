"""A long column of cells, which stays in Polars until Python needs them all."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, overload

from attrs import frozen

if TYPE_CHECKING:
    import polars as pl

MANY_ROWS = 5_000
"""From here on, a column is worth the time that importing Polars takes."""


@frozen(eq=False)
class Cells(Sequence[str]):
    series: "pl.Series"

    def __len__(self) -> int:
        return len(self.series)

    def __iter__(self) -> Iterator[str]:
        return iter(self.series.to_list())

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: slice) -> "Cells": ...
    def __getitem__(self, rows: int | slice) -> "str | Cells":
        return Cells(self.series[rows]) if isinstance(rows, slice) else str(self.series[int(rows)])


def as_series(cells: Sequence[str]) -> "pl.Series":
    import polars as pl

    return cells.series if isinstance(cells, Cells) else pl.Series(values=cells, dtype=pl.String)


def emptied(cells: Sequence[str], marks: frozenset[str]) -> tuple[Sequence[str], list[str]]:
    """The cells with nothing in place of `marks`, and those of them that were there."""
    if isinstance(cells, Cells):
        marked = cells.series.is_in(list(marks))
        found = sorted(cells.series.filter(marked).unique())
        return Cells(cells.series.set(marked, "")) if found else cells, found
    return ["" if cell in marks else cell for cell in cells], sorted(marks.intersection(cells))
