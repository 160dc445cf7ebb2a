"""Values over time, and the made-up ones of a case that has no measured demand."""

import math
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate
from typing import Any

import numpy as np
from attrs import cmp_using, field, frozen
from numpy.typing import ArrayLike

from scuc import Conditions, System
from scuc.arrays import STEPS_PER_HOUR, Floats
from scuc.errors import InputError
from scuc.system.fields import Checked, about

Key = tuple[str, str]
"""A quantity, and the name of what has it."""

QUANTITIES = {
    "demand": "area",
    "maximum_mw": "unit, renewable, store or DC link",
    "minimum_mw": "unit, renewable, store or DC link",
    "inflow_mw": "store",
    "flexible_mw": "flexible load",
    "requirement_mw": "reserve product",
}
POINTS_PER_HOUR = {"energy_mw": 1, "power_mw": 1, "actual_mw": STEPS_PER_HOUR, "forecast_mw": STEPS_PER_HOUR}


def _own_copy(values: ArrayLike | None) -> Floats | None:
    if values is None:
        return None
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"a series must be a list of numbers: {error}") from None
    array.flags.writeable = False  # A case caches what it derives from them.
    return array


def _same(a: Any, b: Any) -> bool:
    return a is b if a is None or b is None else np.array_equal(a, b, equal_nan=True)


_BY_VALUE = cmp_using(eq=_same, require_same_type=False)


@frozen(kw_only=True, repr=False)
class Series:
    """One quantity over the H hours of a case, in up to four profiles. Point 0 is the case's start."""

    energy_mw: Floats | None = field(default=None, converter=_own_copy, eq=_BY_VALUE)
    """Day-ahead: the mean over the hour that ends at each of the points 0..H."""
    power_mw: Floats | None = field(default=None, converter=_own_copy, eq=_BY_VALUE)
    """Day-ahead: the value at each of the points 0..H."""
    actual_mw: Floats | None = field(default=None, converter=_own_copy, eq=_BY_VALUE)
    """Real time, at the 5-minute points 0..12H."""
    forecast_mw: Floats | None = field(default=None, converter=_own_copy, eq=_BY_VALUE)
    """Day-ahead, at the 5-minute points 0..12H."""

    def profiles(self) -> Iterator[tuple[str, Floats]]:
        """The profiles that are given, by name."""
        return ((name, values) for name in POINTS_PER_HOUR if (values := getattr(self, name)) is not None)

    @property
    def has_hourly(self) -> bool:
        return self.energy_mw is not None or self.power_mw is not None

    @property
    def has_five_minute(self) -> bool:
        return self.actual_mw is not None or self.forecast_mw is not None

    def scaled(self, factor: float) -> "Series":
        return Series(**{name: values * factor for name, values in self.profiles()})

    def __repr__(self) -> str:
        return f"Series({', '.join(f'{name}=<{values.size} values>' for name, values in self.profiles())})"


@frozen
class Noise(Checked):
    """First-order autoregressive noise around the power profile of demand."""

    relative_sd: float = field(metadata=about("Standard deviation, as a share of demand.", minimum=0, maximum=0.2))
    correlation: float = field(
        default=0.0, metadata=about("Between one 5-minute step and the next.", minimum=0, maximum=0.999)
    )

    def factors(self, *, start: datetime, steps: int, seed: int) -> Floats:
        """What demand is multiplied by at points 0..steps. More steps leave the earlier ones as they are."""
        draws = np.random.default_rng([seed, start.toordinal()]).standard_normal(steps)
        shocks = draws * self.relative_sd * math.sqrt(1 - self.correlation**2)
        # Point 0 has none, so that real time starts from the dispatch that the first SCUC chose.
        path = accumulate(shocks.tolist(), lambda last, shock: self.correlation * last + shock, initial=0.0)
        return np.asarray(1 + np.fromiter(path, float))


def series_of(system: System, conditions: Conditions, key: tuple[str, str]) -> Floats:
    """The values of the series that a case has under `key`."""
    quantity, name = key
    if quantity == "demand":
        return conditions.demand_mw[:, system.areas.index(name)]
    if quantity == "requirement_mw":
        return conditions.requirement_mw[:, [product.name for product in system.reserve_products].index(name)]
    if quantity == "inflow_mw":
        return conditions.inflows(system)[:, [store.name for store in system.storage].index(name)]
    i = system.resource_index[name]
    if quantity == "flexible_mw":
        return -conditions.minimum_mw[:, i]
    return (conditions.maximum_mw if quantity == "maximum_mw" else conditions.minimum_mw)[:, i]
