"""A system together with its data over time."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from os import PathLike
from typing import Literal

from attrs import field, frozen

from cases import checks, selection, windows
from cases.noise import Noise
from cases.outages import Outage
from cases.series import Key, Series
from scuc.arrays import Floats
from scuc.errors import InputError
from scuc.system import Conditions, Forecast, System


def _own_copy(series: Mapping[Key, Series]) -> Mapping[Key, Series]:
    return dict(series)


def _outages(outages: Iterable[Outage]) -> tuple[Outage, ...]:
    return tuple(outages)


def _notes(notes: Iterable[str]) -> tuple[str, ...]:
    return (notes,) if isinstance(notes, str) else tuple(notes)


def _in_order(days: Iterable[date]) -> tuple[date, ...]:
    return tuple(sorted(set(days)))


@frozen(kw_only=True)
class Case:
    """A system, and its series over `hours` hours from `start`."""

    name: str = "case"
    system: System = field(repr=False)
    start: datetime = datetime(2000, 1, 1)
    """A midnight, in naive clock time."""
    hours: int
    series: Mapping[Key, Series] = field(converter=_own_copy, repr=False)
    """By (quantity, name): ("demand", area), ("maximum_mw" or "minimum_mw", unit or renewable),
    ("flexible_mw", flexible load) and ("requirement_mw", reserve product)."""
    outages: tuple[Outage, ...] = field(default=(), converter=_outages, repr=False)
    noise: Noise | None = None
    """What `select` adds to demand that has no `actual_mw`."""
    repeats: bool = False
    """The data is one day of hourly values that stands for every day."""
    horizon_hours: int | None = None
    """The horizon that an instance file is meant to be solved for."""
    synthetic: bool = False
    """The `actual_mw` of demand is made-up noise."""
    holes: tuple[date, ...] = field(default=(), converter=_in_order, repr=False)
    """Days without data, between the first and the last. Every series is NaN there, and nowhere else."""
    notes: tuple[str, ...] = field(default=(), converter=_notes, eq=False, repr=False)
    """Everything that was assumed, filled or left out while reading."""
    _fits: dict[tuple[str, int], Floats] = field(factory=dict, init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if problems := checks.problems(self):
            raise InputError(problems)

    def select(
        self,
        *,
        start: date | datetime | str | None = None,
        days: int = 1,
        extra_hours: int = 0,
        peak_mw: float | None = None,
        seed: int = 0,
    ) -> "Case":
        """The case as a run uses it: `days` from `start`, demand scaled to `peak_mw` over them, and noise drawn.

        `extra_hours` more are kept as far as the data goes on. They are rounded up to whole days where a power profile
        is fitted to 5-minute data, so that no fit depends on where the selection ends.
        """
        return selection.select(self, start, days, extra_hours, peak_mw, seed)

    def day_ahead(
        self, *, day: int = 0, hours: int | None = None, forecast: Literal["given", "perfect"] = "given"
    ) -> Forecast:
        """What the SCUC of day number `day` plans for. It is shorter than `hours` where the data ends."""
        return windows.day_ahead(self, day, (self.horizon_hours or 24) if hours is None else hours, forecast)

    def real_time(self, *, day: int = 0, hours: int = 24) -> Conditions:
        """What happens at 5-minute points 0..12*hours from the midnight of `day`; fewer where the data ends."""
        return windows.real_time(self, day, hours)

    def with_demand(self, path: str | PathLike[str]) -> "Case":
        """This case with the demand of a file, or of a folder of files, in place of its own."""
        from cases.replacement import with_demand  # The readers import this module.

        return with_demand(self, path)
