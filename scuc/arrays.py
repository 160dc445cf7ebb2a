"""Array types and the two clocks. Arrays over time have time as their first axis."""

from typing import Any

import numpy as np
from attrs import cmp_using, field
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

STEP_MINUTES = 5
STEPS_PER_HOUR = 60 // STEP_MINUTES
STEPS_PER_DAY = 24 * STEPS_PER_HOUR


def array_field(**options: Any) -> Any:
    """An attrs field whose arrays compare by value."""
    return field(eq=cmp_using(eq=np.array_equal), repr=False, **options)


def hour_of(step: int) -> int:
    """The hour in which a 5-minute step ends."""
    return -(-step // STEPS_PER_HOUR)


def fractional(values: Floats) -> Bools:
    return np.asarray(np.abs(values - np.round(values)) > 1e-6)


def interpolate(hourly: Floats) -> Floats:
    """Values at hours 0..T as a straight line between them, at steps 0..12T."""
    share = (np.arange(1, STEPS_PER_HOUR + 1) / STEPS_PER_HOUR).reshape(1, -1, *[1] * (hourly.ndim - 1))
    steps = hourly[:-1, None] * (1 - share) + hourly[1:, None] * share
    return np.concatenate([hourly[:1], steps.reshape((len(hourly) - 1) * STEPS_PER_HOUR, *hourly.shape[1:])])


def hold(hourly: NDArray[Any]) -> NDArray[Any]:
    """Values of hours 0..T held over the hour that each one ends, at steps 0..12T."""
    return np.concatenate([hourly[:1], np.repeat(hourly[1:], STEPS_PER_HOUR, axis=0)])
