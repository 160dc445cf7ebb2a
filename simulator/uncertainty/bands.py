"""Where the band of a `power-band` run comes from."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Literal

import numpy as np
from attrs import evolve
from numpy.lib.stride_tricks import sliding_window_view

from cases import Case
from cases.contents.series import Key, series_of
from scuc import Band, Conditions, InputError, System
from scuc.arrays import STEPS_PER_HOUR, Floats, interpolate
from scuc.errors import warn
from scuc.system.band import cover
from simulator.uncertainty.weather import Weather

PlannedOn = Literal["given", "perfect"]


def _net(case: Case, conditions: Conditions) -> Floats:
    renewables = case.system.renewable_slice
    return np.asarray(conditions.demand_mw.sum(axis=1) - conditions.maximum_mw[:, renewables].sum(axis=1))


def of_net_demand(case: Case) -> list[Key]:
    """The series that a band is about. The limits of anything but a renewable are not, and neither is inflow."""
    plants = {("maximum_mw", own.name) for own in case.system.renewables}
    return [key for key in case.series if key[0] == "demand" or key in plants]


def _planned(case: Case, planned_on: PlannedOn) -> Conditions:
    return case.day_ahead(hours=case.hours, forecast=planned_on).interpolated()


def _renewables(system: System, *, must_take: bool) -> dict[str, int]:
    return {own.name: system.resource_index[own.name] for own in system.renewables if own.must_take == must_take}


def _errors(system: System, real: Conditions, planned: Conditions) -> tuple[Floats, Floats]:
    """By step, what each adds to net demand: the areas and then the must-take plants; and the other plants."""
    lost = planned.maximum_mw - real.maximum_mw
    taken, curtailable = (lost[:, list(_renewables(system, must_take=must).values())] for must in (True, False))
    return np.hstack([real.demand_mw - planned.demand_mw, taken]), curtailable


def _around(by_step: Floats) -> Floats:
    """By full hour, with the steps within half an hour of it as the last axis."""
    padded = np.pad(by_step, [(STEPS_PER_HOUR // 2,) * 2] + [(0, 0)] * (by_step.ndim - 1), mode="reflect")
    return sliding_window_view(padded, STEPS_PER_HOUR + 1, axis=0)[::STEPS_PER_HOUR]


def _weights(errors: Floats) -> Floats:
    """Each one's part in the sum of errors, by least squares. `errors` is by source and sample."""
    parts = np.maximum(errors @ errors.sum(axis=0), 0)
    return np.asarray(parts / parts.sum() if parts.sum() > 1e-9 else 0 * parts)


def _located(band: Band, system: System, weights: Floats, below: Floats) -> Band:
    """Both arrays are by full hour, with the columns of `_errors`."""

    def named(names: Iterable[str], table: Floats) -> dict[str, Floats]:
        return {name: own for name, own in zip(names, table.T, strict=True) if own.any()}

    areas, weights = len(system.areas), weights.round(4)
    return evolve(
        band,
        below_mw=named(_renewables(system, must_take=False), below),
        area_weights=named(system.areas, weights[:, :areas]),
        must_take_weights=named(_renewables(system, must_take=True), weights[:, areas:]),
    )


def fitted(case: Case, planned_on: PlannedOn, *, located: bool) -> Band:
    """A tightest band around the hourly profiles that holds the 5-minute forecast."""
    planned = _planned(case, planned_on)
    (net, fine), profile = _fine_forecast(case, planned_on), _net(case, planned)
    if not located:
        return Band.fitted(net, profile)
    rigid, lost = _errors(case.system, fine, planned)
    room = _room(case.system, planned)
    below, lost = np.zeros(room.shape), np.minimum(np.where(lost > 1e-9, lost, 0), interpolate(room))
    for j in range(room.shape[1]):
        below[:, j] = cover(lost[:, j], np.ones(len(room)), room[:, j])
    weights = np.array([_weights(errors) for errors in _around(rigid)])
    return _located(Band.fitted(profile + rigid.sum(axis=1), profile), case.system, weights, below)


def _room(system: System, planned: Conditions) -> Floats:
    """By full hour and curtailable plant: how far it can fall at all."""
    mw = (planned.maximum_mw - planned.minimum_mw)[::STEPS_PER_HOUR]
    return np.asarray(mw[:, list(_renewables(system, must_take=False).values())])


def _fine_forecast(case: Case, planned_on: PlannedOn) -> tuple[Floats, Conditions]:
    """Net demand and its parts at every step: the case's own 5-minute forecast, or else what really happens."""
    real = case.real_time(hours=case.hours)
    actual = _net(case, real), real
    if planned_on == "perfect":
        return actual
    series = {key: case.series[key] for key in of_net_demand(case)}
    forecasts = {key: own.forecast_mw for key, own in series.items() if own.forecast_mw is not None}
    # A forecast in hourly steps, as CAISO's is, says nothing about what happens within an hour.
    if any(np.median(np.ptp(mw[1:].reshape(-1, STEPS_PER_HOUR), axis=1)) > 0 for mw in forecasts.values()):
        planned = case.day_ahead(hours=case.hours).interpolated()
        net, demand, maximum = _net(case, planned), planned.demand_mw.copy(), planned.maximum_mw.copy()
        for key, mw in forecasts.items():
            sign = 1 if key[0] == "demand" else -1
            net += sign * (mw - series_of(case.system, planned, key))
            if sign > 0:
                demand[:, case.system.areas.index(key[1])] = mw
            else:
                maximum[:, case.system.resource_index[key[1]]] = mw
        return net, evolve(planned, demand_mw=demand, maximum_mw=maximum)
    if any(own.actual_mw is not None for own in series.values()):
        warn(
            "there is no 5-minute forecast, so the band is fitted to actual demand, with foresight; see --band-quantile"
        )
    else:
        warn("there is no 5-minute data, so the fitted band is zero; give one with --band")
    return actual


def from_past_days(
    whole: Case,
    chosen: Case,
    *,
    quantile: float,
    past_days: int,
    planned_on: PlannedOn,
    seed: int,
    scale: float,
    weather: Weather | None,
    located: bool,
) -> Band:
    """At each full hour, a quantile of past days' deviations within half an hour of it, and of their changes after it.

    The days end with the day before yesterday, the last that is complete when the market closes. Their demand is
    multiplied by `scale`, and their forecast spoilt by `weather`, as the `chosen` days' are.
    """
    first = chosen.start
    while chosen.start - first < timedelta(days=past_days + 1):
        earlier = first - timedelta(days=1)
        if not whole.repeats and (earlier < whole.start or earlier.date() in whole.holes):
            break
        first = earlier
    before = (chosen.start - first).days
    if before < 2:
        raise InputError(f"band_quantile needs data from at least two days before the start, {chosen.start:%Y-%m-%d}")
    if before <= past_days:
        warn(f"the data begins late, so the first day's band rests on {before - 1} days and not {past_days}")

    days = -(-chosen.hours // 24)
    past = whole.select(start=first, days=before + max(days - 2, 0), seed=seed)
    if scale != 1:
        past = evolve(
            past, series={key: own.scaled(scale) if key[0] == "demand" else own for key, own in past.series.items()}
        )
    if weather:
        past = weather.day_ahead(past)
    real, planned = past.real_time(hours=past.hours), _planned(past, planned_on)
    rigid, lost = _errors(past.system, real, planned)
    deviation = rigid.sum(axis=1) if located else _net(past, real) - _net(past, planned)
    changes = STEPS_PER_HOUR * np.abs(np.diff(deviation)).reshape(-1, STEPS_PER_HOUR)

    def seen(by_hour: Floats) -> Iterator[Floats]:
        """For each full hour of the chosen days, the steps of that hour on its past days, as the last axis."""
        for hour in range(chosen.hours + 1):
            end = min(before - 1 + hour // 24, past.hours // 24)
            yield np.concatenate(by_hour[24 * max(end - past_days, 0) + hour % 24 : 24 * end : 24], axis=-1)

    def quantiles(by_hour: Floats) -> list[float]:
        return [max(0.0, float(np.quantile(own, quantile))) for own in seen(by_hour)]

    around = _around(deviation)
    band = Band(up_mw=quantiles(around), down_mw=quantiles(-around), rate_mw_per_h=quantiles(changes))
    if not located:
        return band
    room = _room(chosen.system, _planned(chosen, planned_on))
    if any(unit.initial_status_h > 0 and unit.initial_power_mw is not None for unit in chosen.system.units):
        room[0] = 0  # Outputs that are given say that the run begins on the forecast.
    below = [_lower_edge(own, mw, quantile) for own, mw in zip(seen(_around(lost)), room, strict=True)]
    return _located(band, chosen.system, np.array([_weights(own) for own in seen(_around(rigid))]), np.array(below))


def _lower_edge(lost: Floats, room: Floats, quantile: float) -> Floats:
    """The quantile of what the plants lose together, divided among them as their own quantiles are.

    `lost` is by plant and sample. None loses more than the `room` that today's forecast leaves it.
    """
    lost = np.minimum(lost, room[:, None])
    own = np.maximum(np.quantile(lost, quantile, axis=1), 0)
    together = max(float(np.quantile(lost.sum(axis=0), quantile)), 0.0)
    if together <= own.sum():
        return np.asarray(own * together / max(own.sum(), 1e-9))
    # Losses that are rare at each plant can be common in the sum.
    more = np.maximum(lost.max(axis=1), 0) - own
    return np.asarray(own + more * (together - own.sum()) / max(more.sum(), 1e-9))
