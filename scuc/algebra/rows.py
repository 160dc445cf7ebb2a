"""A model's rows, reached by the names that the docs give them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

from attrs import field, frozen

from scuc.algebra import printing
from scuc.algebra.program import Program
from scuc.display import counted
from scuc.errors import InputError, listing, suggest

Index = str | int | datetime
_ABSENT = "A row that cannot bind is left out, and a lazy one is there only once a solve has needed it"


@frozen(repr=False)
class Constraint:
    """A row of a model. It prints as algebra, and the model gives its `slack` and `dual`."""

    name: str
    row: int
    _program: Program = field(eq=False)

    def __repr__(self) -> str:
        program, (columns, values) = self._program, self._program.row(self.row)
        left = printing.sum_of(program.column_name, columns.tolist(), values.tolist())
        return f"{self.name}: {printing.bounded(left, program.row_lower[self.row], program.row_upper[self.row])}"


class Constraints:
    """The rows of one name. `rows["g5", 20]` is the one with that index, and a loop gives all."""

    def __init__(self, name: str, rows: Sequence[Constraint], time_of: Callable[[datetime], int]) -> None:
        self.name, self._rows, self._time_of = name, rows, time_of

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Constraint]:
        return iter(self._rows)

    def _text(self, index: Sequence[Index]) -> str:
        return ",".join(str(self._time_of(part) if isinstance(part, datetime) else part) for part in index)

    def matching(self, *index: Index) -> "Constraints":
        """The rows whose index begins so, such as all those of one unit."""
        head = f"{self.name}[{self._text(index)}"
        found = [row for row in self._rows if not index or row.name.startswith((f"{head},", f"{head}]"))]
        return Constraints(self.name, found, self._time_of)

    def __getitem__(self, key: Index | tuple[Index, ...]) -> Constraint:
        index = key if isinstance(key, tuple) else (key,)
        name = f"{self.name}[{self._text(index)}]" if index else self.name
        found = [row for row in self._rows if row.name == name]
        if len(found) > 1:
            raise InputError(f"{len(found)} rows are called {name}; .matching(...) gives them all")
        if not found:
            known = [row.name for row in self._rows]
            raise InputError(f"there is no row {name}, only {listing(known, 3)}. {_ABSENT}")
        return found[0]

    def __repr__(self) -> str:
        return printing.lines(f"{self.name}: {counted(len(self), 'row')}", len(self), lambda i: str(self._rows[i]))


class _Unknown(InputError, KeyError):
    """Bad input, which a mapping must raise as a `KeyError`."""


class Families(Mapping[str, Constraints]):
    """All rows of a model, by the part of their names before the index."""

    def __init__(self, rows: Sequence[Constraint], time_of: Callable[[datetime], int]) -> None:
        grouped: dict[str, list[Constraint]] = {}
        for row in rows:
            grouped.setdefault(row.name.partition("[")[0], []).append(row)
        self._families = {name: Constraints(name, own, time_of) for name, own in grouped.items()}

    def __getitem__(self, name: str) -> Constraints:
        if name not in self._families:
            raise _Unknown(f"the model has no rows called {name!r}{suggest(str(name), self) or f'. {_ABSENT}'}")
        return self._families[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._families)

    def __len__(self) -> int:
        return len(self._families)

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {counted(len(rows), 'row')}" for name, rows in self.items())
