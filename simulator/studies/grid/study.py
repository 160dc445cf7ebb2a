"""A study: what is held, what is varied, and the runs that follow."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import Any

from attrs import Factory, frozen

from scuc.errors import InputError, Problem
from simulator.simulation import Bidding, Chain, Simulation
from simulator.studies.grid.values import Label, Value, normalised

MOST_RUNS = 10_000


@frozen
class Run:
    name: str
    labels: dict[str, Label]
    """Its place on each axis."""
    values: dict[str, Value]

    @property
    def loop(self) -> type[Simulation]:
        return Chain if (own := self.values.get("day_ahead_only")) and own.used else Simulation

    @property
    def bidding(self) -> Bidding | None:
        return own.used if (own := self.values.get("bidding")) else None


@frozen
class Study:
    fixed: dict[str, Value] = Factory(dict)
    axes: dict[str, list[Value]] = Factory(dict)

    @classmethod
    def of(cls, fixed: Mapping[str, Any], axes: Mapping[str, Any], base: Path = Path()) -> "Study":
        """Reports the faults of all values together, each under its name as `field`."""
        if not isinstance(axes, Mapping):
            raise InputError(f"axes is {axes!r:.60}; it must give a list of values for each name")
        study, problems = cls(), []
        for name in dict.fromkeys([*fixed, *axes]):
            try:
                if name in fixed and name in axes:
                    raise InputError(f"{name} is both a setting and an axis; keep one")
                if name in fixed:
                    study.fixed[name] = normalised(name, fixed[name], base)
                else:
                    study.axes[name] = _axis(name, axes[name], base)
            except InputError as error:
                problems += [Problem(problem.message, field=str(name)) for problem in error.problems]
        if problems:
            raise InputError(problems)
        return study

    def replaced_by(self, other: "Study") -> "Study":
        """What `other` names, as a setting or an axis, takes the place of this study's."""
        fixed = {name: value for name, value in self.fixed.items() if name not in other.axes}
        axes = {name: values for name, values in self.axes.items() if name not in other.fixed}
        return Study(fixed | other.fixed, axes | other.axes)

    @property
    def labels(self) -> dict[str, list[Label]]:
        return {name: [value.label for value in values] for name, values in self.axes.items()}

    def runs(self) -> list[Run]:
        """Every combination; the last axis varies fastest."""
        if "case" not in self.fixed | self.axes:
            raise InputError('the study has no case; name one, as in case = "ieee24"')
        if (count := math.prod(map(len, self.axes.values()))) > MOST_RUNS:
            raise InputError(f"the study has {count:,} runs, above the limit of {MOST_RUNS:,}; split it")
        runs = []
        for number, values in enumerate(itertools.product(*self.axes.values()), 1):
            place = dict(zip(self.axes, values, strict=True))
            labels = {name: value.label for name, value in place.items()}
            runs.append(Run(_name(f"{number:0{max(3, len(str(count)))}}", labels), labels, self.fixed | place))
        return runs


def _name(number: str, labels: Mapping[str, Label]) -> str:
    """The number keeps names apart, however they are cut or cleaned."""
    words = "-".join([number, *(f"{name}-{str(label)[-24:]}" for name, label in labels.items())])
    return re.sub(r"[^a-z0-9_.-]+", "_", words.lower())[:80].rstrip(".")


def _axis(name: str, given: Any, base: Path) -> list[Value]:
    if isinstance(given, str | bytes | Mapping | Set) or not isinstance(given, Iterable):
        normalised(name, given, base)  # A misspelt name is the more useful thing to hear of.
        raise InputError(f"the axis {name} is {given!r:.60}; it must be a list of values")
    listed = list(itertools.islice(given, MOST_RUNS + 1))
    if not listed:
        raise InputError(f"the axis {name} has no values")
    if len(listed) > MOST_RUNS:
        raise InputError(f"the axis {name} has more values than the limit of {MOST_RUNS:,} runs; split the study")
    values, seen = [], dict[object, object]()
    for own in listed:
        values.append(value := normalised(name, own, base))
        for mark in (value, value.label):
            if mark in seen:
                raise InputError(f"the axis {name} has {value.label} twice: as {seen[mark]!r:.60} and as {own!r:.60}")
        seen[value] = seen[value.label] = own
    return values
