"""Where the band of a `power-band` run comes from."""

from datetime import timedelta
from typing import Literal

import numpy as np
from attrs import evolve
from numpy.lib.stride_tricks import sliding_window_view

from cases import Case
from cases.contents.series import series_of
from scuc import Band, Conditions, InputError
from scuc.arrays import STEPS_PER_HOUR, Floats
from scuc.errors import warn
from simulator.uncertainty.weather import Weather

PlannedOn = Literal["given", "perfect"]


def _net(case: Case, conditions: Conditions) -> Floats:
    renewables = case.system.renewable_slice
    return np.asarray(conditions.demand_mw.sum(axis=1) - conditions.maximum_mw[:, renewables].sum(axis=1))


def _profile(case: Case, planned_on: PlannedOn) -> Floats:
    return _net(case, case.day_ahead(hours=case.hours, forecast=planned_on).interpolated())


def fitted(case: Case, planned_on: PlannedOn) -> Band:
    """A tightest band around the hourly profile that holds the 5-minute forecast."""
    return Band.fitted(_fine_forecast(case, planned_on), _profile(case, planned_on))


def _fine_forecast(case: Case, planned_on: PlannedOn) -> Floats:
    """Net demand at every step: the case's own 5-minute forecast, or else what really happens."""
    actual = _net(case, case.real_time(hours=case.hours))
    if planned_on == "perfect":
        return actual
    forecasts = {key: own.forecast_mw for key, own in case.series.items() if own.forecast_mw is not None}
    # A forecast in hourly steps, as CAISO's is, says nothing about what happens within an hour.
    if any(np.median(np.ptp(mw[1:].reshape(-1, STEPS_PER_HOUR), axis=1)) > 0 for mw in forecasts.values()):
        planned = case.day_ahead(hours=case.hours).interpolated()
        net = _net(case, planned)
        for key, mw in forecasts.items():
            sign = 1 if key[0] == "demand" else -1 if key[0] == "maximum_mw" else 0
            net += sign * (mw - series_of(case.system, planned, key))
        return net
    if any(own.actual_mw is not None for own in case.series.values()):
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
    deviation = _net(past, past.real_time(hours=past.hours)) - _profile(past, planned_on)
    padded = np.pad(deviation, STEPS_PER_HOUR // 2, mode="reflect")
    around = sliding_window_view(padded, STEPS_PER_HOUR + 1)[:-1:STEPS_PER_HOUR].reshape(-1, 24, STEPS_PER_HOUR + 1)
    changes = STEPS_PER_HOUR * np.abs(np.diff(deviation)).reshape(-1, 24, STEPS_PER_HOUR)

    def quantiles(seen: Floats) -> Floats:
        ends = [min(end, len(seen)) for end in range(before - 1, before + days)]
        windows = (seen[max(end - past_days, 0) : end] for end in ends)
        levels = np.concatenate([np.quantile(own, quantile, axis=(0, 2)) for own in windows])
        return np.where(levels > 0, levels, 0.0)

    return Band(up_mw=quantiles(around), down_mw=quantiles(-around), rate_mw_per_h=quantiles(changes)).over(
        chosen.hours
    )
