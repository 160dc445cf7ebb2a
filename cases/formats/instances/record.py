"""Typed access to a JSON object. A fault is recorded and a stand-in returned, so that faults come together."""

import difflib
import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from cases.formats.instances.source import Source
from scuc.arrays import Floats
from scuc.system.fields import LARGEST

T = TypeVar("T")
_NUMBER = f"a finite number of size at most {LARGEST:g}"


class Object(dict[str, Any]):
    """A JSON object that remembers the keys it was given twice."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(pairs) > len(self) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def _is_number(value: object) -> bool:
    return isinstance(value, float) and abs(value) <= LARGEST


def _shown(value: object) -> str:
    shown = f"{value:.10g}" if isinstance(value, float) else json.dumps(value)
    return shown if len(shown) <= 40 else shown[:40] + "..."


class Record:
    """A key whose default is None is required. A null counts as not given."""

    def __init__(self, source: Source, place: str, name: str, data: Object) -> None:
        self.source, self.place, self.name, self.data = source, place, name, data
        self._asked: set[str] = set()
        self._faults = source.faults
        for key in data.repeated:
            self.refuse(key, "is given twice")

    @property
    def sound(self) -> bool:
        """Whether nothing was refused since this record was opened."""
        return self.source.faults == self._faults

    def refuse(self, key: str, message: str) -> None:
        self.source.refuse(self.place, f"{key!r} {message}", key)

    def remark(self, text: str) -> None:
        self.source.remark(text, self.name)

    def raw(self, key: str) -> Any:
        self._asked.add(key)
        return self.data.get(key)

    def has(self, key: str) -> bool:
        return self.raw(key) is not None

    def unused(self, *keys: str) -> None:
        """Keys that only an AC model reads."""
        for key in filter(self.has, keys):
            self.source.remark(f"a DC model does not use {key!r}", minor=True)

    def _get(self, key: str, default: Any, fits: Callable[[Any], bool], kind: str, stand_in: Any) -> Any:
        value = self.raw(key)
        if value is None and default is not None:
            return default
        if value is not None and fits(value):
            return value
        self.refuse(key, "is missing" if value is None else f"is {_shown(value)}; it must be {kind}")
        return stand_in

    def number(self, key: str, default: float | None = None) -> float:
        return float(self._get(key, default, _is_number, _NUMBER, default or 0.0))

    def whole(self, key: str, default: int | None = None, least: int = 0, most: float = LARGEST) -> int:
        def fits(value: Any) -> bool:
            return _is_number(value) and value.is_integer() and least <= value <= most

        return int(self._get(key, default, fits, f"a whole number from {least} to {most:g}", default or least))

    def text(self, key: str, default: str | None = None) -> str:
        return str(self._get(key, default, lambda v: isinstance(v, str) and v.isprintable(), "text", default or ""))

    def flag(self, key: str, default: bool | None = None) -> bool:
        """True or false, or a list of the same for every hour."""
        value = self.raw(key)
        if isinstance(value, list) and value and all(isinstance(each, bool) for each in value):
            if len(set(value)) > 1:
                self.refuse(key, "varies over time, which is not modelled")
            return bool(value[0])
        return bool(self._get(key, default, lambda v: v in (0, 1), "true or false (1 or 0)", False))

    def flags(self, key: str, hours: int) -> Floats:
        """For each hour 1 for true, 0 for false and NaN for null; or one of these for all."""
        self.source.count(hours)
        values = value if isinstance(value := self.raw(key), list) else [value] * hours
        if len(values) != hours:
            self.refuse(key, f"has {len(values)} values; the horizon has {hours} hours")
        elif wrong := [t for t, each in enumerate(values) if each not in (0, 1, None)]:
            self.refuse(key, f"is {_shown(values[wrong[0]])} in hour {wrong[0] + 1}; it must be true, false or null")
        else:
            return np.array(values, dtype=float)
        return np.full(hours, np.nan)

    def items(self, key: str, default: list[Any] | None = None) -> list[Any]:
        return list(self._get(key, default, lambda v: isinstance(v, list) and bool(v), "a list, and not empty", []))

    def names(self, key: str) -> list[str]:
        def fits(value: Any) -> bool:
            return isinstance(value, list) and all(isinstance(each, str) for each in value)

        return list(dict.fromkeys(self._get(key, [], fits, "a list of names", [])))

    def numbers(self, key: str, values: list[Any]) -> list[float]:
        for position, value in enumerate(values, 1):
            if not _is_number(value):
                self.refuse(key, f"has {_shown(value)} at position {position}; it must be {_NUMBER}")
                return [0.0] * len(values)
        return values

    def series(self, key: str, hours: int, default: float | None = None, least: float = -LARGEST) -> Floats:
        """A number for each hour, or one for all."""
        self.source.count(hours)
        value = self.raw(key)
        if not isinstance(value, list):
            values = np.full(hours, self.number(key, default))
        elif len(value) == hours:
            values = np.array(self.numbers(key, value))
        else:
            self.refuse(key, f"has {len(value)} values; the horizon has {hours} hours")
            return np.zeros(hours)
        if values.min() < least:
            self.refuse(key, f"is {values.min():g} in hour {values.argmin() + 1}; it must be at least {least:g}")
        return values

    def constant(self, key: str, hours: int, default: float | None = None) -> float:
        """What the format allows to vary over time, and the model does not."""
        if not isinstance(self.raw(key), list):
            return self.number(key, default)
        values = self.series(key, hours)
        if values.min() != values.max():
            self.refuse(key, "varies over time, which is not modelled")
        return float(values[0])

    def timetable(self, quantity: str, values: Floats) -> float:
        """The first hour's value. If the others differ, all become this record's timetable."""
        if np.ptp(values):
            self.source.timetables[quantity, self.name] = values
        return float(values[0])

    def child(self, key: str, *, required: bool = True) -> "Record":
        empty = Object([])
        data = self._get(key, None if required else empty, lambda v: isinstance(v, Object), "an object", empty)
        return Record(self.source, f"{self.place} {key}".strip(), key, data)

    def members(self, key: str, *, required: bool = False) -> Iterator["Record"]:
        """The named objects of a section. Each is finished when the next is asked for."""
        section = self.child(key, required=required)
        for name, data in section.data.items():
            if not name.strip() or not name.isprintable():
                section.refuse(name, "is no name: it is empty or has control characters")
            elif not isinstance(data, Object):
                section.refuse(name, f"is {_shown(data)}; it must be an object")
            else:
                member = Record(self.source, f"{key} {name}", name, data)
                yield member
                member.finish()

    def rows(self, key: str, *columns: str) -> list[list[float]]:
        """The columns of a list of objects that hold numbers."""
        rows = []
        for position, data in enumerate(self.items(key), 1):
            if not isinstance(data, Object):
                self.refuse(key, f"has {_shown(data)} at position {position}; it must be an object")
                continue
            row = Record(self.source, f"{self.place}, {key} {position}", self.name, data)
            rows.append([row.number(column) for column in columns])
            row.finish()
        return [[row[i] for row in rows] for i in range(len(columns))]

    def make(self, kind: Callable[..., T], keys: Mapping[str, str], **fields: Any) -> list[T]:
        return self.source.make(self.place, kind, {"name": self.name, **fields}, keys) if self.sound else []

    def finish(self) -> None:
        """Names the keys that were never asked for. A misspelt one is refused, or its default would be taken."""
        for key in self.data:
            if key in self._asked or self.data[key] is None:
                continue
            absent = {known.lower(): known for known in sorted(self._asked - self.data.keys())}
            if near := difflib.get_close_matches(key[:100].lower(), absent, n=1, cutoff=0.85):
                self.refuse(key, f"is not a known field; did you mean {absent[near[0]]!r}?")
            else:
                self.remark(f"{key!r} is not a known field, and is left out")
