"""What the look-ahead of a SCED sees."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np
from attrs import evolve, frozen

from scuc import Conditions, System
from scuc.arrays import STEPS_PER_HOUR, Floats
from scuc.dispatch.unused import warn_of_unit_conditions
from scuc.errors import InputError
from simulator.uncertainty.weather import Weather


@frozen(kw_only=True)
class Outlook:
    """What a forecast is made from. Both conditions have a row for each interval of the window; row 0 binds."""

    system: System
    time: datetime
    """The end of the binding interval."""
    day_ahead: Conditions
    """The day-ahead forecast, interpolated."""
    actual: Conditions
    """What will happen. A forecast that is not to cheat reads row 0 only."""


Forecaster = Callable[[Outlook], Conditions]
"""Its demand, limits, inflows and requirements are used from row 1 on. Row 0 and what is in service are the truth."""


def perfect(outlook: Outlook) -> Conditions:
    return outlook.actual


def _persisted(day_ahead: Floats, now: Floats, left: Floats) -> Floats:
    """The error is added, not multiplied, so a forecast of zero is no trouble. It ends when the forecast does."""
    return np.where((day_ahead == 0) & (day_ahead[0] != 0), 0.0, day_ahead + left * now - left * day_ahead[0])


def persistence(outlook: Outlook, fading_h: float = math.inf) -> Conditions:
    """The present error stays, or falls to 1/e of its size in `fading_h` hours."""
    left = np.exp(-np.arange(len(outlook.actual)) / (STEPS_PER_HOUR * fading_h))[:, None]
    system, planned, actual = outlook.system, outlook.day_ahead, outlook.actual
    renewables, flexible = system.renewable_slice, system.positions(system.flexible_loads)
    low, high = planned.minimum_mw.copy(), planned.maximum_mw.copy()
    high[:, renewables] = _persisted(high[:, renewables], actual.maximum_mw[0, renewables], left)
    if len(flexible):
        low[:, flexible] = np.minimum(_persisted(low[:, flexible], actual.minimum_mw[0, flexible], left), 0)
    return evolve(
        planned,
        demand_mw=np.maximum(
            _persisted(planned.demand_mw, actual.demand_mw[0], left), np.minimum(planned.demand_mw, 0)
        ),
        requirement_mw=actual.requirement_mw[:1].repeat(len(actual), axis=0),
        minimum_mw=low,
        maximum_mw=high,
        inflow_mw=np.maximum(_persisted(planned.inflows(system), actual.inflows(system)[0], left), 0),
    )


@frozen
class Noisy:
    weather: Weather

    def __call__(self, outlook: Outlook) -> Conditions:
        system, actual = outlook.system, outlook.actual
        demand, supply = self.weather.ahead(outlook.time, len(actual))
        high = actual.maximum_mw.copy()
        high[:, system.renewable_slice] *= supply
        return evolve(actual, demand_mw=actual.demand_mw * demand, maximum_mw=high)


def foreseen(forecaster: Forecaster, outlook: Outlook) -> Conditions:
    """A forecaster's answer, checked, within what the resources can do, and with the truth in the binding interval."""
    system, actual, answer = outlook.system, outlook.actual, forecaster(outlook)
    if answer is actual:
        return actual
    if not isinstance(answer, Conditions):
        raise InputError(f"the forecast at {outlook.time} is a {type(answer).__name__}; it must be scuc.Conditions")
    seen = {}
    if system.storage and not np.size(answer.inflow_mw):
        answer = evolve(answer, inflow_mw=outlook.day_ahead.inflow_mw)
    for name in ("demand_mw", "minimum_mw", "maximum_mw", "requirement_mw", *(["inflow_mw"] if system.storage else [])):
        values, truth = np.array(getattr(answer, name), dtype=float), getattr(actual, name)
        if values.shape != truth.shape or not np.isfinite(values).all():
            raise InputError(f"the forecast at {outlook.time}: {name} must have shape {truth.shape}, and be finite")
        values[0] = truth[0]
        seen[name] = values
    warn_of_unit_conditions(system, evolve(actual, **seen), actual)
    low, high, renewables = seen["minimum_mw"], seen["maximum_mw"], system.renewable_slice
    high[:, renewables] = np.minimum(np.maximum(high[:, renewables], 0), system.values("p_max_mw")[renewables])
    low = np.where(system.values("must_take") > 0, high, np.minimum(low, high))
    positive = {name: np.maximum(seen[name], 0) for name in ("requirement_mw", "inflow_mw") if name in seen}
    return evolve(actual, demand_mw=seen["demand_mw"], minimum_mw=low, maximum_mw=high, **positive)
