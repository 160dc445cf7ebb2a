"""What a run's tables say, as arrays with a row for each time point."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from scuc.arrays import Bools, Floats, Ints
from simulator.auditing.records.layout import Layout

STEPS = 12
"""Five-minute steps in an hour."""


@frozen(kw_only=True, eq=False)
class Record:
    """The physical part of a market's results. The second axis is the resource, unless a field says otherwise."""

    power: Floats
    up: Floats
    down: Floats
    nonspin: Floats
    products: Floats
    """By resource and product."""
    flow: Floats
    """By AC line."""
    stored: Floats
    """By store, as are the next three."""
    charge: Floats
    discharge: Floats
    spill: Floats
    backflow: Floats
    """By DC link: what it sends from `to_bus`."""
    shed: Floats
    """This and what follows are the slacks that the run reports, by the names of `slack_names`."""
    surplus: Floats
    overload: Floats
    contingency_shed: Floats
    contingency_overload: Floats
    reserve_shortfall: Floats
    product_shortage: Floats
    unit_limit: Floats
    energy_limit: Floats

    def __len__(self) -> int:
        return len(self.power)

    def __getitem__(self, points: slice | Ints) -> "Record":
        return combine(lambda values: values[points], self)


def combine(function: Callable[..., Floats], *records: Record) -> Record:
    """The record whose every array is `function` of the same array of `records`."""
    names = attrs.fields_dict(Record)
    return Record(**{name: function(*(getattr(record, name) for record in records)) for name in names})


def slack_names(layout: Layout) -> dict[str, list[str]]:
    return {
        "shed": layout.buses,
        "surplus": layout.buses,
        "overload": layout.limit_names,
        "contingency_shed": layout.contingency_names,
        "contingency_overload": layout.contingency_names,
        "reserve_shortfall": layout.names,
        "product_shortage": layout.product_names,
        "unit_limit": layout.names,
        "energy_limit": layout.names,
    }


@frozen(kw_only=True, eq=False)
class Stated:
    """The columns that follow from the record and the case, by table and name. They have no row for hour 0."""

    units: dict[str, Floats]
    system: dict[str, Floats]
    products: dict[str, Floats]
    storage: dict[str, Floats]
    links: dict[str, Floats]
    """Empty for a day that has no such table; so too `interfaces`."""
    interfaces: dict[str, Floats]


@frozen(kw_only=True, eq=False)
class Opening:
    """The state of each unit from which a SCUC says that it started."""

    status_h: Floats
    first_hour_on: Floats
    """0 where no start is under way."""
    tripped: Bools
    handed_over: bool = False
    """The schedule before has balanced hour 0 and bought its reserves."""
    operated: bool = False
    """Real time has left hour 0 with another commitment than that schedule's."""


def between(left: Floats, right: Floats) -> Floats:
    """Straight lines from each hour's `left` end to its `right` end, at steps 0..12T."""
    share = np.arange(1, STEPS + 1).reshape(1, STEPS, *[1] * (left.ndim - 1)) / STEPS
    steps = left[:, None] * (1 - share) + right[:, None] * share
    return np.concatenate([left[:1], steps.reshape(len(left) * STEPS, *left.shape[1:])])


def joined(hourly: Floats) -> Floats:
    """Values at hours 0..T joined by straight lines, at steps 0..12T."""
    return between(hourly[:-1], hourly[1:])


def held(hourly: NDArray[Any]) -> NDArray[Any]:
    """Values of hours 0..T, each over the hour that it ends, at steps 0..12T."""
    return np.asarray(hourly[-(-np.arange(STEPS * (len(hourly) - 1) + 1) // STEPS)])


def hour_means(points: Floats) -> Floats:
    return (points[:-1] + points[1:]) / 2
