"""What real time meets that no schedule foresaw. Steps count from a day's midnight, and step 1 ends at 00:05."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from attrs import evolve

from scuc.arrays import Bools
from scuc.system import Conditions
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS

DAY = 24 * STEPS
_SHORTEST_EMERGENCY = 2 * STEPS


class Forced(NamedTuple):
    """A forced outage, from its `first` step out to its `last`."""

    kind: str
    name: str
    first: int
    last: int

    def is_ac_line(self, layout: Layout) -> bool:
        return self.kind == "line" and self.name in layout.line_names

    def is_thermal(self, layout: Layout) -> bool:
        return self.kind == "unit" and self.name in layout.unit_names


class Start(NamedTuple):
    """A row of `real_time_starts`."""

    unit: int
    step: int
    reason: str
    steps: int
    reach_mw: float


class Revision(NamedTuple):
    """A row of `real_time_revisions`: from `step` on, the plan has the unit `on` or off in hours `first` to `last`."""

    unit: int
    step: int
    reason: str
    on: bool
    first: int
    last: int


def hour_of(step: int) -> int:
    return -(-step // STEPS)


def without(layout: Layout, data: Conditions, outages: Iterable[Forced], *, hourly: bool = False) -> Conditions:
    """`data` is by step or by hour, from 0. An hour is out if any of its steps is."""
    resources, lines = data.in_service.copy(), data.line_in_service.copy()
    for outage in outages:
        first, last = (hour_of(outage.first), hour_of(outage.last)) if hourly else (outage.first, outage.last)
        rows = slice(max(first, 0), max(last + 1, 0))
        if outage.is_ac_line(layout):
            lines[rows, layout.line_names.index(outage.name)] = False
        else:
            resources[rows, layout.names.index(outage.name)] = False
    return evolve(data, in_service=resources, line_in_service=lines)


def may_be_emergency(layout: Layout, outages: Iterable[Forced], steps: int) -> Bools:
    """At steps 1..`steps`. Whether a schedule relied on a unit can rest on a plan that was not kept."""
    step, possible = np.arange(1, steps + 1), np.zeros(steps, dtype=bool)
    for outage in outages:
        end = -(-outage.first // DAY) * DAY if outage.is_thermal(layout) else outage.last
        possible |= (outage.first <= step) & (step <= max(end, outage.first + _SHORTEST_EMERGENCY - 1))
    return possible
