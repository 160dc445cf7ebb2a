"""Prices, offers and other terms that change at given times, and hold in between."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from numbers import Real
from typing import Any

import numpy as np
from attrs import cmp_using, field, frozen
from numpy.typing import ArrayLike, NDArray

from cases.contents.series import Key
from cases.tables.spans import HOUR, YEARS, stamp
from scuc.arrays import Floats
from scuc.errors import InputError, Problem
from scuc.system import System, Terms
from scuc.system.terms import term_faults

Times = NDArray[np.datetime64]
_ALWAYS = datetime(YEARS[0], 1, 1)
_HOURS_AT_ONCE = 500


@frozen(init=False, repr=False)
class Timetable:
    """Values that each hold from their time until the next. Before the first, and where one is None, none does.

    `Timetable({"2020-07-01": 3.1, "2020-07-02": 3.4})` is a price by day. In a case, such a dict does as well, and so
    does one number for all times.
    """

    times: Times = field(eq=cmp_using(eq=np.array_equal))
    values: Floats = field(eq=cmp_using(eq=lambda a, b: np.array_equal(a, b, equal_nan=True)))

    def __init__(self, times: Mapping[Any, float | None] | ArrayLike, values: ArrayLike | None = None) -> None:
        given: Any = (list(times), list(times.values())) if isinstance(times, Mapping) else (times, values)
        try:
            if any(getattr(time, "tzinfo", None) for time in (given[0] if isinstance(given[0], list) else ())):
                raise ValueError("a time has a time zone")
            at, numbers = np.array(given[0], dtype="datetime64[s]"), np.array(given[1], dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"a timetable needs times and numbers: {error}") from None
        if at.ndim != 1 or at.shape != numbers.shape or np.isnat(at).any():
            raise InputError("a timetable needs one number for each of its times")
        at, numbers = at[order := np.argsort(at, kind="stable")], numbers[order]
        for wrong, why in (
            (at != at.astype("datetime64[h]"), "is no whole hour"),
            (np.append(False, at[1:] == at[:-1]), "is there twice"),
            (
                (at < np.datetime64(_ALWAYS)) | (at >= np.datetime64(str(YEARS[-1] + 1))),
                "is not in the years that are read",
            ),
        ):
            if wrong.any():
                raise InputError(f"the time {at[wrong][0]} of a timetable {why}")
        before = np.append(np.nan, numbers[:-1])[: len(numbers)]
        changes = (numbers != before) & ~(np.isnan(numbers) & np.isnan(before))
        self.__attrs_init__(at[changes], numbers[changes])

    @classmethod
    def of(cls, given: "AnyTimetable") -> "Timetable":
        if isinstance(given, Timetable):
            return given
        if not isinstance(given, Mapping | Real):
            raise InputError(f"{given!r:.60} is no timetable, which is one number, or numbers by time")
        return cls(given if isinstance(given, Mapping) else {_ALWAYS: float(given)})

    @classmethod
    def hourly(cls, start: datetime | date | str, values: ArrayLike) -> "Timetable":
        """A value for each hour from `start`, and none after those."""
        numbers = np.append(np.asarray(values, dtype=float), np.nan)
        return cls(np.datetime64(start, "s") + np.arange(len(numbers)) * np.timedelta64(1, "h"), numbers)

    def at(self, times: Times) -> Floats:
        """What holds from each of `times` on; NaN if nothing does."""
        return np.append(np.nan, self.values)[np.searchsorted(self.times, times, side="right")]

    def over(self, start: datetime, hours: int) -> Floats:
        """For the hours that end at the points 0..`hours`. Hour 0 has passed, and is given what hour 1 has."""
        return self.at(np.datetime64(start, "s") + np.arange(-1, hours).clip(0) * np.timedelta64(1, "h"))

    def within(self, start: datetime, hours: int) -> "Timetable":
        """The same for those hours, without the rest."""
        first, end = np.datetime64(start, "s"), np.datetime64(start + hours * HOUR, "s")
        times = np.append(first, self.times[(self.times > first) & (self.times < end)])
        return Timetable(times, self.at(times))

    def __repr__(self) -> str:
        shown = [f"{stamp(time.item())}: {value:g}" for time, value in zip(self.times[:3], self.values, strict=False)]
        return f"Timetable({', '.join(shown)}{f' and {len(self.times) - 3} more' if len(self.times) > 3 else ''})"


AnyTimetable = Timetable | Mapping[Any, float | None] | float


def as_timetables(given: Mapping[Key, AnyTimetable]) -> Mapping[Key, Timetable]:
    """Those that never have a value are left out."""
    if not isinstance(given, Mapping) or not all(isinstance(key, tuple) and len(key) == 2 for key in given):
        raise InputError("timetables must map (quantity, name), such as ('fuel_price', 'gas'), to values by time")
    made = {key: Timetable.of(own) for key, own in given.items()}
    return {key: own for key, own in made.items() if len(own.times)}


def faults(timetables: Mapping[Key, Timetable], system: System) -> Iterator[Problem]:
    found = list(term_faults(system, {key: own.values for key, own in timetables.items()}))
    for fault in found:
        if fault.index is None:
            yield fault
        else:
            time = timetables[fault.field, fault.name].times[fault.index].item()
            yield Problem(f"from {stamp(time)}, {fault.message}", fault.name, fault.field, fault.table, fault.index)
    if not found and system.fuels and (message := _fault_in({}, system, np.array([_ALWAYS], dtype="datetime64[s]"))):
        yield Problem(message)
    # Only these can make a curve fall.
    elif not found and any(quantity in ("step_cost", "step_offer", "fuel_price") for quantity, _ in timetables):
        times = np.unique(np.concatenate([own.times for own in timetables.values()]))
        for first in range(0, len(times), _HOURS_AT_ONCE):
            if _fault_in(timetables, system, chunk := times[first : first + _HOURS_AT_ONCE]):
                yield next(
                    Problem(f"from {stamp(time.item())}, {message}", table="timetables")
                    for time in chunk
                    if (message := _fault_in(timetables, system, np.array([time])))
                )
                return


def _fault_in(timetables: Mapping[Key, Timetable], system: System, times: Times) -> str:
    try:
        Terms.of(system, len(times) - 1, {key: own.at(times) for key, own in timetables.items()})
    except InputError as error:
        return str(error)
    return ""
