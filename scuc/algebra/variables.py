"""Families of variables, reached by name and time."""

from collections.abc import Sequence
from datetime import datetime
from typing import Protocol, overload

import numpy as np
from numpy.typing import ArrayLike

from scuc.algebra import printing
from scuc.algebra.expressions import Affine, Expression, variable
from scuc.algebra.printing import ZERO
from scuc.algebra.program import Program
from scuc.arrays import Bools, Ints
from scuc.display import counted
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

        def label(i: int) -> str:
            return f"{symbol}[{kept[i // points]},{i % points}]"

        bounds = np.repeat(np.broadcast_to(upper, len(names))[self.exists], points)
        made = model.program.add_columns(len(kept) * points, label, lower=lower, upper=bounds, integer=integer)
        self.columns: Ints = np.full((points, len(names)), ZERO, dtype=np.intp)
        """By position and item."""
        self.columns[:, self.exists] = made.reshape(len(kept), points).T
        model.families.append(self)

    def item(self, name: str) -> int:
        if name not in self._index:
            raise InputError(f"{self._symbol} has no item {name!r}{suggest(str(name), self._index)}")
        return self._index[name]

    def by_position(self, name: str) -> list[Affine]:
        """For the built-in rows; so too `at`."""
        return [variable(column) for column in self.columns[:, self.item(name)].tolist()]

    def at(self, name: str, position: int) -> Affine:
        return variable(int(self.columns[position, self.item(name)]))

    @overload
    def __getitem__(self, key: str) -> Series: ...
    @overload
    def __getitem__(self, key: tuple[str, int | datetime]) -> Expression: ...
    def __getitem__(self, key: str | tuple[str, int | datetime]) -> Series | Expression:
        if isinstance(key, tuple):
            return Expression(self._model.program.column_name, self.at(key[0], self._model.position(key[1])))
        return {t: self[key, t] for t in self._model.positions}

    def __repr__(self) -> str:
        program, positions = self._model.program, list(self._model.positions.values())
        columns = self.columns[positions][:, self.exists].T.ravel().tolist()
        integer = program.integer

        def line(i: int) -> str:
            text = printing.bounded(program.column_name(c := columns[i]), program.lower[c], program.upper[c])
            return f"{text}, integer" if integer[c] else text

        size = f"{counted(int(self.exists.sum()), 'item')} by {counted(len(positions), 'time')}"
        return printing.lines(f"{self._symbol}: {size}", len(columns), line)
