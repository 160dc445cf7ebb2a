"""Linear expressions and comparisons.

The built-in rows are written in pyoptinterface's own objects, which are quick but know no names. `Affine` is their
type. Users get `Expression`, which is one of them that also knows how its variables are called.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol, Self, cast

import numpy as np
import pyoptinterface as poi
from attrs import frozen

from scuc.algebra.printing import Names, number, sum_of
from scuc.errors import InputError

_SIGNS = {poi.Leq: "<=", poi.Geq: ">=", poi.Eq: "=="}


class Affine(Protocol):
    """A variable, or a sum of variables with coefficients and a constant."""

    def __add__(self, other: Self | float, /) -> Self: ...
    def __radd__(self, other: float, /) -> Self: ...
    def __sub__(self, other: Self | float, /) -> Self: ...
    def __rsub__(self, other: float, /) -> Self: ...
    def __mul__(self, factor: float, /) -> Self: ...
    def __rmul__(self, factor: float, /) -> Self: ...
    def __truediv__(self, divisor: float, /) -> Self: ...
    def __neg__(self) -> Self: ...
    def __le__(self, other: Self | float, /) -> "Comparison": ...
    def __ge__(self, other: Self | float, /) -> "Comparison": ...
    def __eq__(self, other: Self | float, /) -> "Comparison": ...  # type: ignore[override]


def variable(column: int) -> Affine:
    made: Affine = poi.VariableIndex(column)
    return made


def affine(value: object) -> Affine:
    """A number, or a sum that pyoptinterface is still building."""
    made: Affine = poi.ScalarAffineFunction(value)
    return made


def terms(expression: object) -> tuple[list[int], list[float], float]:
    """The columns, coefficients and constant of an expression or a number."""
    if isinstance(expression, poi.VariableIndex):
        return [expression.index], [1.0], 0.0
    if isinstance(expression, poi.ExprBuilder) and expression.degree() <= 1:
        expression = poi.ScalarAffineFunction(expression)
    if isinstance(expression, poi.ScalarAffineFunction):
        return expression.variables, expression.coefficients, expression.constant or 0.0
    if isinstance(expression, int | float | np.number):
        return [], [], float(expression)
    raise InputError(f"only linear expressions of the model's variables are supported, not {type(expression).__name__}")


@frozen(eq=False, repr=False)
class Comparison:
    """Two expressions joined by `<=`, `>=` or `==`, for `model.add`."""

    lhs: "Expression"
    sense: object
    rhs: float

    def __bool__(self) -> bool:
        if self.sense is not poi.Eq:
            raise InputError(f"{self} is neither true nor false; add a range such as 0 <= x <= 5 as two constraints")
        _, values, constant = terms(self.lhs)
        return not any(values) and constant == self.rhs

    def __repr__(self) -> str:
        constant = terms(self.lhs)[2]
        return f"{self.lhs - constant} {_SIGNS[self.sense]} {number(self.rhs - constant)}"


if TYPE_CHECKING:
    _Function = object
else:
    _Function = poi.ScalarAffineFunction


def _operator(name: str) -> Callable[["Expression", Any], "Expression"]:
    inherited = getattr(_Function, name)

    def apply(own: "Expression", other: Any) -> Any:
        result = inherited(own, other)
        return Expression(own._names, result) if isinstance(result, poi.ScalarAffineFunction) else result

    return apply


class Expression(_Function):
    """A variable of a model, or a linear function of its variables. It prints with their names."""

    def __init__(self, names: Names, value: object) -> None:
        columns, values, constant = terms(value)
        _Function.__init__(self, values, columns, constant)  # type: ignore[call-arg]
        self._names = names

    if TYPE_CHECKING:

        def __add__(self, other: "Expression | float") -> "Expression": ...
        def __radd__(self, other: float) -> "Expression": ...
        def __sub__(self, other: "Expression | float") -> "Expression": ...
        def __rsub__(self, other: float) -> "Expression": ...
        def __mul__(self, factor: float) -> "Expression": ...
        def __rmul__(self, factor: float) -> "Expression": ...
        def __truediv__(self, divisor: float) -> "Expression": ...
    else:
        __add__, __radd__, __sub__, __rsub__ = map(_operator, ("__add__", "__radd__", "__sub__", "__rsub__"))
        __mul__, __rmul__, __truediv__ = map(_operator, ("__mul__", "__rmul__", "__truediv__"))

    def __neg__(self) -> "Expression":
        return self * -1

    def _compare(self, other: object, sense: object) -> Any:
        if isinstance(other, int | float | np.number):
            return Comparison(self, sense, float(other))
        if isinstance(other, poi.ScalarAffineFunction | poi.VariableIndex | poi.ExprBuilder):
            return Comparison(self - Expression(self._names, other), sense, 0.0)
        return NotImplemented

    def __le__(self, other: "Expression | float") -> Comparison:
        return cast(Comparison, self._compare(other, poi.Leq))

    def __ge__(self, other: "Expression | float") -> Comparison:
        return cast(Comparison, self._compare(other, poi.Geq))

    def __eq__(self, other: "Expression | float") -> Comparison:  # type: ignore[override]
        return cast(Comparison, self._compare(other, poi.Eq))

    __hash__ = object.__hash__

    @property
    def index(self) -> int:
        """The column of a single variable."""
        columns, values, constant = terms(self)
        if values != [1.0] or constant:
            raise AttributeError(f"{self} is not a single variable")
        return columns[0]

    def __repr__(self) -> str:
        return sum_of(self._names, *terms(self))
