"""Seeded forecast errors.

Each area's demand and each renewable has a first-order autoregressive error, driven by one shock for each 5-minute
step. A shock belongs to a seed, a name and an instant. A forecast is wrong by the shocks that have not happened yet.
So errors grow with lead time, forecasts close in on the truth, and every run with the same seed has the same weather.
"""

import math
import zlib
from datetime import date, datetime, timedelta

import numpy as np
from attrs import evolve

from cases import Case, Series
from cases.contents.series import series_of
from scuc import System
from scuc.arrays import STEP_MINUTES, STEPS_PER_DAY, STEPS_PER_HOUR, Floats

_STEP = timedelta(minutes=STEP_MINUTES)


def generator(seed: int, purpose: str, name: str, day: date) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), zlib.crc32(name.encode()), day.toordinal()])


class Weather:
    """The errors are relative, with the given standard deviations at long lead times, and fade over `hours`."""

    def __init__(self, system: System, seed: int, demand: float, renewables: float, hours: float) -> None:
        self._names = [*(("demand", area) for area in system.areas), *(("supply", r.name) for r in system.renewables)]
        self._areas, self._seed = len(system.areas), seed
        self._memory = math.exp(-1 / (hours * STEPS_PER_HOUR))
        sizes = np.repeat([demand, renewables], [self._areas, len(system.renewables)])
        self._shock_size = sizes * math.sqrt(1 - self._memory**2)
        self._days: dict[date, Floats] = {}

    def _shocks(self, day: date) -> Floats:
        if day not in self._days:
            self._days = {kept: shocks for kept, shocks in self._days.items() if abs(day - kept).days < 3}
            draws = [generator(self._seed, *key, day).standard_normal(STEPS_PER_DAY) for key in self._names]
            self._days[day] = np.array(draws).T * self._shock_size
        return self._days[day]

    def ahead(self, now: datetime, count: int) -> tuple[Floats, Floats]:
        """Forecast over truth at `count` steps from `now` on: by area, and by renewable."""
        first = (now - datetime.combine(now.date(), datetime.min.time())) // _STEP
        days = [self._shocks(now.date() + timedelta(days=n)) for n in range((first + count - 1) // STEPS_PER_DAY + 1)]
        error = np.concatenate(days)[first : first + count]
        error[0] = 0
        for k in range(1, count):
            error[k] += self._memory * error[k - 1]
        factor = np.maximum(1 + error, 0)
        return factor[:, : self._areas], factor[:, self._areas :]

    def day_ahead(self, case: Case) -> Case:
        """The selected `case`, with the truth spoilt by the errors of a long lead time as its hourly forecast."""
        system, lead = case.system, 2 * STEPS_PER_DAY
        truth, actual = case.day_ahead(hours=case.hours, forecast="perfect"), case.real_time(hours=case.hours)
        demand, supply = (mw[lead::STEPS_PER_HOUR] for mw in self.ahead(case.start - lead * _STEP, lead + len(actual)))
        spoilt = {("demand", area): (demand[:, a], -np.inf, np.inf) for a, area in enumerate(system.areas)}
        for r, own in enumerate(system.renewables):
            spoilt["maximum_mw", own.name] = supply[:, r], 0.0, own.p_max_mw

        series = dict(case.series)
        for key, (factor, lowest, highest) in spoilt.items():
            if key in series:
                means = np.concatenate([factor[:1], (factor[:-1] + factor[1:]) / 2])
                energy, power = (
                    series_of(system, truth.energy, key) * means,
                    series_of(system, truth.power, key) * factor,
                )
                if ("minimum_mw", key[1]) in series and key[0] == "maximum_mw":
                    floor = ("minimum_mw", key[1])
                    lows = series_of(system, truth.energy, floor), series_of(system, truth.power, floor)
                    series[floor] = evolve(series[floor], energy_mw=lows[0], power_mw=lows[1])
                    energy, power = np.maximum(energy, lows[0]), np.maximum(power, lows[1])
                energy, power = np.clip([energy, power], lowest, highest)
                real = np.clip(series_of(system, actual, key), lowest, highest)
                series[key] = Series(energy_mw=energy, power_mw=power, actual_mw=real)
        return evolve(case, series=series)
