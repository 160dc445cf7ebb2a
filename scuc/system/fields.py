"""One description of each input field, behind both its checks and its documentation."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import attrs

from scuc.errors import InputError, Problem

LARGEST = 1e9
"""No finite number in a system may be larger than this: the solver's tolerances would mean nothing."""


@attrs.frozen
class Spec:
    """What a field means and which numbers it takes."""

    doc: str
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    infinite: bool = False
    default_doc: str = ""
    optional: bool = False
    """At its default it is left out of the object's text. So is every field that is newer than format 1's digests."""

    def fault(self, value: object) -> str | None:
        if not isinstance(value, Real):
            return "it must be a number"
        number = float(value)
        if math.isnan(number) or (math.isinf(number) and not (self.infinite and number > 0)):
            return "it must be a finite number"
        if LARGEST < abs(number) < math.inf:
            return f"its size must be at most {LARGEST:g}"
        if self.positive and number <= 0:
            return "it must be above 0"
        if self.minimum is not None and number < self.minimum:
            return f"it must be at least {self.minimum:g}"
        if self.maximum is not None and number > self.maximum:
            return f"it must be at most {self.maximum:g}"
        return None


def about(doc: str, **limits: Any) -> dict[str, Spec]:
    """The metadata of an attrs field."""
    return {"spec": Spec(doc, **limits)}


def as_text(item: Any) -> str:
    """The repr of attrs, without the optional fields that have their defaults."""

    def is_shown(field: Any) -> bool:
        optional = "spec" in field.metadata and field.metadata["spec"].optional
        return bool(field.eq) and not (optional and getattr(item, field.name) == field.default)

    shown = (f"{own.name}={getattr(item, own.name)!r}" for own in attrs.fields(type(item)) if is_shown(own))
    return f"{type(item).__name__}({', '.join(shown)})"


class Checked:
    """Base of the input classes: checks every field against its `Spec`, then the fields against each other."""

    __slots__ = ()

    def __attrs_post_init__(self) -> None:
        faults = list(self._field_faults()) or list(self._conflicts())
        if faults:
            name = getattr(self, "name", "")
            raise InputError(Problem(message, name, field) for field, message in faults)

    def __repr__(self) -> str:
        return as_text(self)

    def _field_faults(self) -> Iterator[tuple[str, str]]:
        cls: Any = type(self)
        for field in attrs.fields(cls):
            value = getattr(self, field.name)
            if field.type is str and field.default is attrs.NOTHING and not (isinstance(value, str) and value.strip()):
                yield field.name, f"{field.name} is {value!r}; it must be text, and not empty"
            elif field.type is bool and value not in (True, False):
                yield field.name, f"{field.name} is {value!r}; it must be true or false"
            elif field.type in (float, int) or (field.type == float | None and value is not None):
                fault = field.metadata["spec"].fault(value)
                if not fault and field.type is int and value != int(value):
                    fault = "it must be a whole number"
                if fault:
                    shown = f"{float(value):g}" if isinstance(value, Real) else repr(value)
                    yield field.name, f"{field.name} is {shown}; {fault}"

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        """Yields (field, message) for each pair of fields that disagree."""
        return iter(())

    def _above(self, low: str, high: str) -> Iterator[tuple[str, str]]:
        if getattr(self, low) > getattr(self, high):
            yield low, f"{low} is {getattr(self, low):g}, above {high} {getattr(self, high):g}"
