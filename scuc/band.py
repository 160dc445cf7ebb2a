"""A band around the hourly profile of net demand, and the shares of it that a schedule gives the units."""

from collections.abc import Iterable
from numbers import Real

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from scuc.arrays import STEPS_PER_HOUR, Floats, array_field
from scuc.errors import InputError
from scuc.fields import LARGEST


def by_hour(values: float | Iterable[float]) -> tuple[float, ...]:
    """One number for all hours, or one for each."""
    try:
        numbers = tuple(map(float, [values] if isinstance(values, Real | str) else values))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        numbers = ()
    if not numbers or not all(0 <= number <= LARGEST for number in numbers):
        raise InputError(
            f"a band's width or rate is {values!r}; it must be one number of at least 0, or one for each hour"
        )
    return numbers


@frozen(kw_only=True)
class Band:
    """How far net demand may stray from its hourly profile. A field is one number, 24 for a day, or one an hour."""

    up_mw: tuple[float, ...] = field(converter=by_hour)
    down_mw: tuple[float, ...] = field(converter=by_hour)
    rate_mw_per_h: tuple[float, ...] = field(default=(LARGEST,), converter=by_hour)
    """The deviation changes by at most a twelfth of this in a step. By default it may cross the band in one."""

    @classmethod
    def fitted(cls, deviation_mw: ArrayLike) -> "Band":
        """The tightest band that holds a deviation, given at 5-minute steps 0..12T."""
        deviation = np.asarray(deviation_mw, dtype=float)
        if deviation.ndim != 1 or len(deviation) % STEPS_PER_HOUR != 1 or len(deviation) == 1:
            raise InputError("a deviation needs one value for each 5-minute step 0..12T")
        hours, changes = (values.reshape(-1, STEPS_PER_HOUR) for values in (deviation[1:], np.abs(np.diff(deviation))))
        # An initial output that is given lies on the profile, whatever the deviation was then.
        changes[0, 0] = max(changes[0, 0], abs(deviation[1]))
        up, down, rate = (
            np.where(mw > 1e-9, mw, 0) for mw in (hours.max(axis=1), -hours.min(axis=1), changes.max(axis=1))
        )
        return cls(up_mw=up, down_mw=down, rate_mw_per_h=STEPS_PER_HOUR * rate)

    def over(self, hours: int, first: int = 0) -> "Band":
        """The band of `hours` hours after hour `first`, with a number for each."""

        def cut(values: tuple[float, ...]) -> list[float]:
            if len(values) not in (1, 24) and len(values) < first + hours:
                raise InputError(
                    f"the band has {len(values)} values; it needs 1, 24, or one for each of {first + hours} hours"
                )
            return [values[hour % len(values)] for hour in range(first, first + hours)]

        return Band(up_mw=cut(self.up_mw), down_mw=cut(self.down_mw), rate_mw_per_h=cut(self.rate_mw_per_h))


@frozen(kw_only=True)
class BandShares:
    """By hour 0..T. Widths hold at the instant and are linear in between; a rate is that of the hour before."""

    up_mw: Floats = array_field()
    down_mw: Floats = array_field()
    rate_mw_per_h: Floats = array_field()
    share_up_mw: Floats = array_field()
    """By unit: how far it rises with demand at the top of the band; `share_down_mw` is for the bottom."""
    share_down_mw: Floats = array_field()
    shortfall_mw: Floats = array_field()
    """Shedding, surplus and overload at the two edges, before and after contingencies. The promise needs zero."""
    spread: Floats = array_field()
    """By bus: its part of a deviation."""
