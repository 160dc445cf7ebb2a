"""A band around the hourly profile of net demand, and the shares of it that a schedule gives the units."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from attrs import asdict, field, frozen
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from scuc.arrays import STEPS_PER_HOUR, Bools, Floats, array_field
from scuc.errors import InputError, SolveError, suggest
from scuc.system.fields import LARGEST
from scuc.system.system import System

ByName = dict[str, tuple[float, ...]]


def by_hour(values: float | Iterable[float]) -> tuple[float, ...]:
    """One number for all hours, or one for each."""
    try:
        numbers = tuple(map(float, [values] if isinstance(values, Real | str) else values))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        numbers = ()
    if not numbers or not all(0 <= number <= LARGEST for number in numbers):
        raise InputError(
            f"a band's width, rate or weight is {values!r}; it must be one number of at least 0, or one for each hour"
        )
    return numbers


def by_name(values: Mapping[str, Any]) -> ByName:
    if not isinstance(values, Mapping):
        raise InputError(f"a band has {values!r} where it needs numbers by name, such as {{'wind': 50}}")
    return {str(name): by_hour(own) for name, own in values.items()}


@frozen(kw_only=True)
class Band:
    """How far demand, net of must-take output, may stray from its hourly profile, and how far wind and sun may fall.

    Each value is one number, 24 that repeat every day, or one for each full hour from hour 0 to the last. A width holds
    at that instant, and is linear in between. A rate holds for the hour that begins there.
    """

    up_mw: tuple[float, ...] = field(converter=by_hour)
    down_mw: tuple[float, ...] = field(converter=by_hour)
    rate_mw_per_h: tuple[float, ...] = field(default=(LARGEST,), converter=by_hour)
    """The deviation changes by at most a twelfth of this in a step. By default it may cross the band in one."""
    below_mw: ByName = field(factory=dict, converter=by_name, hash=False)
    """By renewable that can be curtailed: how far below its forecast it may be, at any rate."""
    area_weights: ByName = field(factory=dict, converter=by_name, hash=False)
    """The deviation falls on areas and on must-take renewables in proportion to these, or else evenly on the areas."""
    must_take_weights: ByName = field(factory=dict, converter=by_name, hash=False)

    @property
    def located(self) -> bool:
        """Whether it says where deviations fall."""
        return bool(self.below_mw or self.area_weights or self.must_take_weights)

    def check(self, system: System) -> None:
        """Refuses names that the system does not have."""
        curtailable, taken = ([r.name for r in system.renewables if r.must_take == must] for must in (False, True))
        faults = [
            f"the band's {part} has {name!r}, which is not {what}{suggest(name, known)}"
            for part, known, what in (
                ("below_mw", curtailable, "a renewable that can be curtailed"),
                ("area_weights", list(system.areas), "an area"),
                ("must_take_weights", taken, "a must-take renewable"),
            )
            for name in getattr(self, part)
            if name not in known
        ]
        if faults:
            raise InputError(faults)

    def below(self, system: System) -> Floats:
        """`below_mw` by hour and resource, of a band that `over` has cut; so too `fractions`."""
        return self._table(self.below_mw, system.resource_index)

    def fractions(self, system: System, in_service: Bools) -> tuple[Floats, Floats]:
        """The parts of the deviation by hour and area, and by hour and resource. Together they add up to 1."""
        areas = self._table(self.area_weights, system.areas)
        taken = self._table(self.must_take_weights, system.resource_index) * in_service
        areas[~areas.any(axis=1) & ~taken.any(axis=1)] = 1
        total = areas.sum(axis=1, keepdims=True) + taken.sum(axis=1, keepdims=True)
        return areas / total, taken / total

    def _table(self, values: ByName, names: Iterable[str]) -> Floats:
        return np.array([values.get(name, np.zeros(len(self.up_mw))) for name in names], dtype=float).T

    @classmethod
    def fitted(cls, actual_mw: ArrayLike, profile_mw: ArrayLike) -> "Band":
        """A tightest band around a profile that holds the actual path. Both are given at 5-minute steps 0..12T."""
        actual, profile = np.asarray(actual_mw, dtype=float), np.asarray(profile_mw, dtype=float)
        if actual.ndim != 1 or actual.shape != profile.shape or len(actual) % STEPS_PER_HOUR != 1 or len(actual) == 1:
            raise InputError("a path and its profile need one value for each 5-minute step 0..12T")
        deviation = np.where(np.abs(actual - profile) > 1e-9, actual - profile, 0)
        changes = np.abs(np.diff(deviation))
        # An initial output that is given lies on the profile, whatever the deviation was then.
        changes[0] = max(changes[0], abs(deviation[1]))
        rate = STEPS_PER_HOUR * changes.reshape(-1, STEPS_PER_HOUR).max(axis=1)
        hourly = profile[::STEPS_PER_HOUR]
        up, down = cover(deviation, _near_peak(hourly)), cover(-deviation, np.ones(len(hourly)))
        return cls(up_mw=up, down_mw=down, rate_mw_per_h=[*rate, rate[-1]])

    def over(self, hours: int, first: int = 0) -> "Band":
        """The band from hour `first` on, with a number for each of `hours + 1` instants."""
        instants = range(first, first + hours + 1)

        def cut(values: tuple[float, ...]) -> list[float]:
            if len(values) not in (1, 24) and len(values) < instants.stop:
                raise InputError(
                    f"the band has {len(values)} values; it needs 1, 24, or {instants.stop} from hour 0 on"
                )
            return [values[hour % len(values)] for hour in instants]

        parts: dict[str, Any] = {
            part: {name: cut(own) for name, own in values.items()} if isinstance(values, dict) else cut(values)
            for part, values in asdict(self, recurse=False).items()
        }
        return Band(**parts)


def _near_peak(hourly: Floats) -> Floats:
    """Weights from 1 to 5. Headroom is dearest at a day's peak, where a few MW can cost a start."""
    peak = np.array([hourly[max(t - 12, 0) : t + 13].max() for t in range(len(hourly))])
    return np.asarray(1 + 4 * np.exp(-100 * (peak - hourly) / np.maximum(np.abs(peak), 1e-9)))


def cover(deviation: Floats, weights: Floats, most: Floats | None = None) -> Floats:
    """The widths at full hours, of least weighted sum and at `most`, whose straight lines lie above a deviation."""
    from scipy.optimize import linprog

    steps = np.flatnonzero(deviation[1:] > 0) + 1
    if not len(steps):
        return np.zeros(len(weights))
    hour, share = (steps - 1) // STEPS_PER_HOUR, ((steps - 1) % STEPS_PER_HOUR + 1) / STEPS_PER_HOUR
    entries = np.concatenate([1 - share, share]), (np.tile(np.arange(len(steps)), 2), np.concatenate([hour, hour + 1]))
    lines: Any = coo_array(entries, shape=(len(steps), len(weights)))
    found = linprog(weights, -lines, -deviation[steps], bounds=(0, None) if most is None else [(0, mw) for mw in most])
    if found.x is None or not found.success:
        raise SolveError(f"the band could not be fitted: {found.message}")
    return np.where(found.x > 1e-9, found.x, 0.0)


@frozen(kw_only=True)
class BandShares:
    """By hour 0..T. Widths hold at the instant and are linear in between; a rate is that of the hour before."""

    up_mw: Floats = array_field()
    down_mw: Floats = array_field()
    rate_mw_per_h: Floats = array_field()
    share_up_mw: Floats = array_field()
    """By unit, and then by renewable if any may fall: how far above its output it is at the top of the band."""
    share_down_mw: Floats = array_field()
    """How far below at the bottom. Renewables are at their lower edge in both, so a share can be negative."""
    shortfall_mw: Floats = array_field()
    """Shedding, surplus and overload at the two edges, before and after contingencies. The promise needs zero."""
