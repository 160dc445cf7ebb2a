"""Families of variables, reached by name and time."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Protocol, overload

import numpy as np
import pyoptinterface as poi
from numpy.typing import ArrayLike

from scuc.algebra.program import ZERO, Expression, Program
from scuc.arrays import Bools, Ints
from scuc.errors import InputError, suggest

Series = dict[int, Expression]
"""One item's variables, by time."""


class Owner(Protocol):
    """What a family needs of its model. Each of the `size` positions stands for one time."""

    program: Program
    size: int
    positions: dict[int, int]
    families: list["Variables"]

    def position(self, t: int | datetime) -> int: ...


class Variables:
    """`family[name, t]` is one variable, and `family[name]` a dict of them by time.

    `t` is one of the model's `times`, or a datetime. What an item cannot have is a variable fixed at zero.
    """

    def __init__(
        self,
        model: Owner,
        symbol: str,
        names: Sequence[str],
        *,
        where: Bools | None = None,
        lower: float = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> None:
        self._model, self._symbol = model, symbol
        self._index = {name: i for i, name in enumerate(names)}
        self.exists: Bools = np.ones(len(names), dtype=bool) if where is None else where
        kept, points = [name for name, exists in zip(names, self.exists, strict=True) if exists], model.size
        labels: Callable[[], list[str]] = lambda: [f"{symbol}[{n},{t}]" for n in kept for t in range(points)]  # noqa: E731
        bounds = np.repeat(np.broadcast_to(upper, len(names))[self.exists], points)
        made = model.program.add_columns(len(kept) * points, labels, lower=lower, upper=bounds, integer=integer)
        self.columns: Ints = np.full((points, len(names)), ZERO, dtype=np.intp)
        """By position and item."""
        self.columns[:, self.exists] = made.reshape(len(kept), points).T
        model.families.append(self)

    def item(self, name: str) -> int:
        if name not in self._index:
            raise InputError(f"{self._symbol} has no item {name!r}{suggest(str(name), self._index)}")
        return self._index[name]

    def by_position(self, name: str) -> list[Expression]:
        return [poi.VariableIndex(column) for column in self.columns[:, self.item(name)].tolist()]

    @overload
    def __getitem__(self, key: str) -> Series: ...
    @overload
    def __getitem__(self, key: tuple[str, int | datetime]) -> Expression: ...
    def __getitem__(self, key: str | tuple[str, int | datetime]) -> Series | Expression:
        if isinstance(key, tuple):
            return poi.VariableIndex(int(self.columns[self._model.position(key[1]), self.item(key[0])]))
        variables = self.by_position(key)
        return {t: variables[position] for t, position in self._model.positions.items()}
