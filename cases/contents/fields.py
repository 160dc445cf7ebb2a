"""The fields of a case. All that checks, cuts or changes a case works on these."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import TypeVar

from attrs import field, frozen

from cases.contents.outages import Outage
from cases.contents.series import Key, Noise, Series
from cases.contents.timetables import Timetable, as_timetables
from scuc.arrays import Floats
from scuc.display import Shown
from scuc.system import System


def _own_copy(series: Mapping[Key, Series]) -> Mapping[Key, Series]:
    return dict(series)


def _outages(outages: Iterable[Outage]) -> tuple[Outage, ...]:
    return tuple(outages)


def _notes(notes: Iterable[str]) -> tuple[str, ...]:
    return (notes,) if isinstance(notes, str) else tuple(notes)


def _in_order(days: Iterable[date]) -> tuple[date, ...]:
    return tuple(sorted(set(days)))


@frozen(kw_only=True, repr=False)
class Contents(Shown):
    """What a `Case` holds."""

    name: str = "case"
    system: System
    start: datetime = datetime(2000, 1, 1)
    """A midnight, in naive clock time."""
    hours: int
    series: Mapping[Key, Series] = field(converter=_own_copy)
    """By (quantity, name): ("demand", area), ("maximum_mw" or "minimum_mw", resource), ("inflow_mw", store),
    ("flexible_mw", flexible load) and ("requirement_mw", reserve product)."""
    timetables: Mapping[Key, Timetable] = field(factory=dict, converter=as_timetables)
    """By (quantity, name): prices, costs and offers, such as ("fuel_price", "gas"), and other terms by hour."""
    outages: tuple[Outage, ...] = field(default=(), converter=_outages)
    noise: Noise | None = None
    """What `select` adds to demand that has no `actual_mw`."""
    repeats: bool = False
    """The data is one day of hourly values that stands for every day."""
    horizon_hours: int | None = None
    """The horizon that an instance file is meant to be solved for."""
    synthetic: bool = False
    """The `actual_mw` of demand is made-up noise."""
    holes: tuple[date, ...] = field(default=(), converter=_in_order)
    """Days without data, between the first and the last. Every series is NaN there, and nowhere else."""
    notes: tuple[str, ...] = field(default=(), converter=_notes, eq=False)
    """Everything that was assumed, filled or left out while reading."""
    _fits: dict[tuple[str, int], Floats] = field(factory=dict, init=False, eq=False)


SomeCase = TypeVar("SomeCase", bound=Contents)
