"""A network's components, which keep track of the attributes that were read."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from cases.formats.instances.source import Source, hourly
from cases.formats.pypsa.attributes import why_idle, why_refused
from cases.formats.pypsa.snapshots import Snapshots
from scuc.arrays import Bools, Floats
from scuc.errors import InputError, case_hint, listing, suggest

T = TypeVar("T")

_DERIVED = {("Line", "v_nom")}
"""Columns that PyPSA adds by itself, and does not list."""


class RefusedError(Exception):
    """Ends the reading of one component, whose fault is on record."""


class Components:
    """The network, and what has been made of it so far."""

    def __init__(self, network: Any, source: Source, snapshots: Snapshots) -> None:
        self.network, self.source, self.snapshots = network, source, snapshots
        self.bus_names = set(network.components["Bus"].static.index)
        self.ample_mw = 1e6
        """Stands for a capacity without limit."""
        self._taken = set[tuple[str, str]]()
        self._faults = defaultdict[tuple[str, str, str], list[tuple[str, str]]](list)

    def each(self, kind: str, read: Callable[["Row"], T]) -> list[T]:
        """What `read` makes of each active component that is not refused."""
        made, table = [], Table(self, kind)
        for row in table.rows():
            try:
                made.append(read(row))
                row.finish()
            except RefusedError:
                row.finish(complete=False)
        return made

    def own_name(self, kind: str, name: str, *among: str) -> str:
        """In PyPSA, components of different kinds can share a name."""
        given = name
        while any((group, name) in self._taken for group in among):
            name = f"{kind} {name}"
        if name != given:
            self.source.remark("renamed, as another component has the name", name)
        self._taken.update((group, name) for group in among)
        return name

    def fault(self, kind: str, name: str, attribute: str, fact: str, rule: str) -> None:
        self._faults[kind, attribute, rule].append((name, fact))

    def check(self) -> None:
        """Components with the same fault share a line."""
        for (kind, attribute, rule), ((name, fact), *others) in self._faults.items():
            also = f" (also {listing([repr(other) for other, _ in others], 3)})" if others else ""
            self.source.refuse(f"{kind} {name!r}", f"{fact}{also}; {rule}" if rule else fact + also, attribute)
        self._faults.clear()
        self.source.reading.check()


class Table:
    """The components of one kind."""

    def __init__(self, whole: Components, kind: str) -> None:
        own = whole.network.components[kind]
        self.whole, self.kind, self.names = whole, kind, list(own.static.index)
        inputs = own.defaults[own.defaults["status"].str.startswith("Input")]
        self.defaults = {name: value for name, value in inputs["default"].items() if name != "name"}
        if kind == "Link":  # PyPSA lists a further bus only once it has met it.
            self.defaults |= {name: "" for name in own.static if re.fullmatch(r"bus\d+", name)}
        self.static = {name: own.static[name].to_numpy() for name in own.static if name in self.defaults}
        self.series = {
            name: dict(zip(frame.columns, frame.to_numpy().T, strict=True))
            for name, frame in self._in_order(own.dynamic, whole.network.snapshots)
        }
        self.curves = {
            name: {key: frame[key].dropna() for key in frame.dropna(how="all", axis=1).columns.unique("name")}
            for name, frame in own.piecewise.items()
        }
        self.given = {name: self._differs(name) for name in self.static}
        self._look_over(own)

    def _in_order(self, dynamic: Mapping[str, Any], snapshots: Any) -> Iterator[tuple[str, Any]]:
        for name, frame in dynamic.items():
            if name in self.defaults and len(frame.columns):
                yield name, frame if frame.index.equals(snapshots) else frame.reindex(snapshots)

    def _differs(self, attribute: str) -> Bools:
        default, series = self.defaults[attribute], self.series.get(attribute, {})

        def differs(values: Any) -> Any:
            return values == values if default != default else values != default

        given = np.array(differs(self.static[attribute]), dtype=bool)
        if series or self.curves.get(attribute):
            for i, name in enumerate(self.names):
                given[i] = differs(series[name]).any() if name in series else given[i]
                given[i] |= name in self.curves.get(attribute, {})
        return given

    def _look_over(self, own: Any) -> None:
        source, known = self.whole.source, set(self.names)
        for name in own.static.index[own.static.index.duplicated()]:
            self.whole.fault(self.kind, name, "name", "name is there twice", "each needs its own")
        for attribute, series in self.series.items():
            for name in (name for name in series if name not in known):
                rule = f"there is no such {self.kind}{suggest(str(name), known)}"
                self.whole.fault(self.kind, name, attribute, f"{attribute} has a series", rule)
            if not own.defaults.at[attribute, "varying"]:
                self.whole.fault(self.kind, next(iter(series)), attribute, f"{attribute} has a series", "it takes none")
        filled = [name for name, frame in own.dynamic.items() if len(frame.columns)]
        for column in dict.fromkeys([*own.static, *filled]) if self.names else ():
            place = f"{self.kind}.{column}"
            if column in own.defaults.index or column in self.defaults or (self.kind, column) in _DERIVED:
                if column in filled and column not in self.defaults:
                    source.remark("the results of an earlier solve are not used", place, minor=True)
            elif (hint := suggest(str(column), [name for name in self.defaults if not why_idle(name)])) and _is_slip(
                str(column), hint.split("'")[1]
            ):
                source.remark(f"{place} is no attribute of PyPSA, and is not used{hint}")
            else:
                source.remark("not used, as these are no attributes of PyPSA", place, minor=True)

    def rows(self) -> Iterator["Row"]:
        for i, name in enumerate(self.names):
            row = Row(self, i, name)
            if "active" not in self.defaults or row.flag("active"):
                yield row
            else:
                self.whole.source.remark("not active, and left out", f"{self.kind} {name}")


def _is_slip(column: str, attribute: str) -> bool:
    """Tells a misspelt attribute from a column of the user's own that merely resembles one."""
    return abs(len(column.strip()) - len(attribute)) <= 1 and len(set(column.strip().lower()) ^ set(attribute)) <= 2


class Row:
    """One component. Series have a value for each hour."""

    def __init__(self, table: Table, index: int, name: str) -> None:
        self._table, self._index, self._read = table, index, set[str]()
        self.name, self.kind, self.whole = name, table.kind, table.whole

    def _static(self, attribute: str) -> Any:
        self._read.add(attribute)
        return self._table.static[attribute][self._index]

    def has(self, attribute: str) -> bool:
        """Whether it is not at its default."""
        return attribute in self._table.given and bool(self._table.given[attribute][self._index])

    def text(self, attribute: str) -> str:
        return str(self._static(attribute))

    def flag(self, attribute: str) -> bool:
        if (value := self._static(attribute)) not in (True, False):
            raise self.refusal(attribute, "it must be True or False")
        return bool(value)

    def bus(self, attribute: str) -> str:
        if (bus := self.text(attribute)) not in self.whole.bus_names:
            raise self.refusal(attribute, f"there is no such Bus{case_hint(bus, self.whole.bus_names)}")
        return bus

    def series(self, attribute: str) -> Floats:
        """NaN only where that is the default, and means that there is no value."""
        lengths = self.whole.snapshots.lengths
        given = self._table.series.get(attribute, {}).get(self.name, self._static(attribute))
        if self.has_curve(attribute):
            raise self.refusal(attribute, "only a generator's marginal_cost can be")
        try:
            values = np.repeat(np.broadcast_to(np.asarray(given, dtype=float), lengths.shape), lengths)
        except (TypeError, ValueError):
            raise self.refusal(attribute, "it must be a number") from None
        if self._table.defaults[attribute] == self._table.defaults[attribute]:
            self.require(attribute, ~np.isnan(values), "it must be a number")
        return values

    def number(self, attribute: str) -> float:
        values = self.series(attribute)
        if not np.array_equal(values[1:], values[:-1], equal_nan=True):
            raise self.refusal(attribute, "it must be the same in all snapshots", fact="changes over time")
        return float(values[0])

    def size(self, attribute: str) -> float:
        """A nominal power or energy."""
        size = self.number(attribute)
        self.require(attribute, size >= 0, "it must be at least 0")
        return self.whole.ample_mw if size == np.inf else size

    def has_series(self, attribute: str) -> bool:
        return self.name in self._table.series.get(attribute, {})

    def further_ports(self) -> list[str]:
        """The numbers of a link's buses beyond the first two."""
        return [name[3:] for name in self._table.static if re.fullmatch(r"bus([2-9]|\d\d+)", name)]

    def has_curve(self, attribute: str) -> bool:
        return self.name in self._table.curves.get(attribute, {})

    def curve(self, attribute: str) -> tuple[Floats, Floats]:
        self._read.add(attribute)
        frame = self._table.curves[attribute][self.name]
        return frame["p_pu"].to_numpy(dtype=float), frame[attribute].to_numpy(dtype=float)

    def limits(self, nominal: float) -> tuple[Floats, Floats]:
        low, high = self.series("p_min_pu"), self.series("p_max_pu")
        for attribute, values in (("p_min_pu", low), ("p_max_pu", high)):
            self.require(attribute, np.isfinite(values), "it must be finite")
        return nominal * low, nominal * high

    def require(self, attribute: str, holds: Bools | bool, rule: str) -> None:
        if not np.all(holds):
            raise self.refusal(attribute, rule, hour=int(np.argmin(holds)))

    def refusal(self, attribute: str, rule: str, *, hour: int = 0, fact: str = "") -> RefusedError:
        self._read.add(attribute)
        self.whole.fault(self.kind, self.name, attribute, f"{attribute} {fact or self._fact(attribute, hour)}", rule)
        return RefusedError()

    def _fact(self, attribute: str, hour: int) -> str:
        if self.has_curve(attribute):
            return "is piecewise"
        value, when = self._table.static[attribute][self._index], ""
        if (series := self._table.series.get(attribute, {}).get(self.name)) is not None:
            value = np.repeat(series, self.whole.snapshots.lengths)[hour]
            when = f" at {self.whole.snapshots.label(hour)}"
        return f"is {value:g}{when}" if isinstance(value, float) else f"is {np.asarray(value).item()!r}{when}"

    def remark(self, text: str) -> None:
        self.whole.source.remark(text, self.name)

    def unused(self, attributes: str, why: str, *, minor: bool = False) -> None:
        for attribute in attributes.split():
            if self.has(attribute) and attribute not in self._read:
                self.whole.source.remark(f"{self.kind}.{attribute} has {why}", self.name, minor=minor)
            self._read.add(attribute)

    def make(self, kind: Callable[..., T], keys: Mapping[str, str], **fields: Any) -> T:
        """`keys` gives PyPSA's word for a field."""
        try:
            return kind(**fields)
        except InputError as error:
            for problem in error.problems:
                key = keys.get(problem.field, "")
                self.whole.fault(self.kind, self.name, key, f"{key}: {problem.message}" if key else problem.message, "")
            raise RefusedError from None

    def keep_series(self, quantity: str, name: str, values: Floats, own: float) -> None:
        """Unless the resource's `own` field says it all."""
        if (values != own).any():
            self.whole.source.count(len(values))
            self.whole.source.series[quantity, name] = hourly(values)

    def keep_timetable(self, quantity: str, name: str, values: Floats, own: float) -> None:
        if (values != own).any():
            self.whole.source.timetables[quantity, name] = values

    def finish(self, *, complete: bool = True) -> None:
        """Notes or refuses all that was given and not read. Of a row that was left early, only the weightiest."""
        for attribute in self._table.given:
            if attribute in self._read or not self.has(attribute):
                continue
            if why := why_idle(attribute):
                self.whole.source.remark(f"{self.kind}.{attribute} has {why}", self.name, minor=True)
            elif complete or attribute.endswith("_extendable"):
                series = self._table.series.get(attribute, {}).get(self.name, np.zeros(1))
                first = int(np.argmax((series == series) & (series != self._table.defaults[attribute])))
                self.refusal(attribute, why_refused(attribute), hour=int(self.whole.snapshots.lengths[:first].sum()))
