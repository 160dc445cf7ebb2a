"""Columns by name, and expressions and rows as algebra."""

import math
from collections.abc import Callable, Iterable

Names = Callable[[int], str]
"""The name of each column."""

ZERO = 0
"""The column that stands for a variable that does not exist. It is fixed at 0 and dropped from every row."""

_MOST_TERMS, _MOST_LINES = 60, 20


def number(value: float) -> str:
    return f"{value + 0.0:.8g}"


def sum_of(names: Names, columns: Iterable[int], values: Iterable[float], constant: float = 0.0) -> str:
    added: dict[int, float] = {}
    for column, value in zip(columns, values, strict=True):
        added[column] = added.get(column, 0.0) + value
    kept = [(column, value) for column, value in added.items() if value and column != ZERO]
    parts = [
        f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else f'{number(abs(value))} '}{names(column)}"
        for column, value in kept[:_MOST_TERMS]
    ]
    if len(kept) > _MOST_TERMS:
        parts.append(f"+ [{len(kept) - _MOST_TERMS:,} more terms]")
    if constant or not parts:
        parts.append(f"{'-' if constant < 0 else '+'} {number(abs(constant))}")
    text = " ".join(parts)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def bounded(text: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{text} == {number(upper)}"
    if math.isinf(upper):
        return text if math.isinf(lower) else f"{text} >= {number(lower)}"
    return f"{text} <= {number(upper)}" if math.isinf(lower) else f"{number(lower)} <= {text} <= {number(upper)}"


def lines(title: str, count: int, line: Callable[[int], str]) -> str:
    """A title over `count` lines, of which a long list shows the two ends."""
    if count <= _MOST_LINES:
        return "\n  ".join([title, *map(line, range(count))])
    half = _MOST_LINES // 2
    between = f"[{count - _MOST_LINES:,} more]"
    return "\n  ".join([title, *map(line, range(half)), between, *map(line, range(count - half, count))])
