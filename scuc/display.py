"""A summary of an object, as text for a terminal and as a table for a notebook."""

from html import escape
from typing import Any

Facts = tuple[str, list[tuple[str, str]]]
"""A title, and rows of a label and a value."""


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


class Shown:
    """Base of the classes that `print`, IPython and notebooks show by their facts."""

    __slots__ = ()

    def _facts(self) -> Facts:
        raise NotImplementedError

    def __str__(self) -> str:
        title, rows = self._facts()
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([title, *(f"  {label:<{width}}  {value}" for label, value in rows)])

    def __repr__(self) -> str:
        return str(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        title, rows = self._facts()
        cell = '<td style="text-align: left; white-space: pre-wrap">{}</td>'.format
        body = "".join(f"<tr>{cell(escape(label))}{cell(escape(value))}</tr>" for label, value in rows)
        return f'<table><tr><th colspan="2" style="text-align: left">{escape(title)}</th></tr>{body}</table>'
