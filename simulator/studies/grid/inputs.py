"""From a run's values to the case and settings that it simulates."""

import hashlib
import math
import warnings
from functools import lru_cache
from typing import Any

from attrs import evolve

import cases
from cases.contents.timetables import Timetable
from cases.demand.choices import DOCS as DEMAND_CHOICES
from cases.demand.choices import Choices
from scuc.errors import InputError, ScucWarning, collecting
from simulator.results import upgrading
from simulator.run import day_ahead_only, prepared
from simulator.settings import Settings
from simulator.studies.grid.study import Run
from simulator.studies.grid.values import HORIZON_H, SCALES, Value


class Inputs:
    """Prepares a run whenever it is asked for, so that a study never holds the cases of all its runs."""

    def __init__(self) -> None:
        self._loaded = lru_cache(maxsize=4)(_load)
        self._whole = lru_cache(maxsize=2)(self._scale)
        self.stop_costs: dict[str, upgrading.StopCosts] = {}
        """Of the runs that go on with their case as an earlier release read it."""
        self.located = True
        """False for a study that goes on with the bands of an earlier release."""

    def _scale(
        self, case: Value, demand: Value | None, choices: Choices, demand_scale: float, renewable_scale: float
    ) -> cases.Case:
        return scaled(self._loaded(case, demand, choices), demand_scale, renewable_scale)

    def of(self, run: Run) -> tuple[cases.Case, Settings]:
        others = ("case", "demand", "bidding", "day_ahead_only")
        options = {name: value.used for name, value in run.values.items() if name not in others}
        choices = Choices(**{name: options.pop(name, None) for name in DEMAND_CHOICES})
        demand_scale, renewable_scale = (options.pop(name, 1.0) for name in SCALES)
        if options.get("peak_mw") is not None:
            # The run's own settings then state the peak that it really has.
            options["peak_mw"], demand_scale = options["peak_mw"] * demand_scale, 1.0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ScucWarning)
            with collecting() as notes:
                whole = self._whole(
                    run.values["case"], run.values.get("demand"), choices, demand_scale, renewable_scale
                )
                notes.clear()  # Those about the chosen days come again.
            if run.loop.kind == "commit":
                case, settings = day_ahead_only(whole, options, "a run with day_ahead_only", located=self.located)
            else:
                case, settings = prepared(whole, Settings.of(options), horizon=HORIZON_H, located=self.located)
        if run.name in self.stop_costs:
            case = upgrading.as_released(case, self.stop_costs[run.name])
        return case, settings

    def again(self, run: Run, digest: str) -> tuple[cases.Case, Settings]:
        """Files may be read a second time, hours after they were checked."""
        case, settings = self.of(run)
        if digest_of(case, settings) != digest:
            raise InputError("its case, demand or outages have changed since the sweep began")
        return case, settings


def _load(case: Value, demand: Value | None, choices: Choices) -> cases.Case:
    if demand is None:
        choices.refuse_without_file()
    # On an axis of files, one may be "none": the case's own demand, which the choices do not concern.
    path = demand.used if demand else None
    given: dict[str, Any] = choices.given if path else {}
    if isinstance(case.used, cases.Case):
        return case.used if path is None else case.used.with_demand(path, **given)
    return cases.load(case.used, demand=path, **given)


def scaled(case: cases.Case, demand: float, renewables: float) -> cases.Case:
    """A renewable's capacity, series and daily energy grow together, so its capacity factor stays."""
    if demand == renewables == 1:
        return case
    system = case.system
    if renewables != 1 and not system.renewables:
        raise InputError(f"renewable_scale is {renewables:g}, but the case {case.name} has no renewables")
    factors = {("demand", area): demand for area in system.areas}
    factors |= {(limit, own.name): renewables for own in system.renewables for limit in ("minimum_mw", "maximum_mw")}
    plants: Any = [
        evolve(
            own,
            p_max_mw=own.p_max_mw * renewables,
            daily_energy_mwh=mwh if math.isinf(mwh := own.daily_energy_mwh) else mwh * renewables,
        )
        for own in system.renewables
    ]
    daily = {("daily_energy", own.name) for own in system.renewables}
    timetables = {
        key: Timetable(own.times, own.values * renewables) if key in daily else own
        for key, own in case.timetables.items()
    }
    series = {key: own.scaled(factors[key]) if key in factors else own for key, own in case.series.items()}
    return evolve(case, system=evolve(system, renewables=plants), series=series, timetables=timetables)


def digest_of(case: cases.Case, settings: Settings) -> str:
    frame = case.start, case.hours, case.outages, case.synthetic, settings.forced_outages
    digest = hashlib.sha256(f"({case.system.in_full()}, {', '.join(map(repr, frame))})".encode())
    for key in sorted(case.series):
        for profile, values in case.series[key].profiles():
            digest.update(repr((key, profile)).encode() + values.tobytes())
    for key, own in sorted(case.timetables.items()):
        digest.update(repr(key).encode() + own.times.tobytes() + own.values.tobytes())
    return digest.hexdigest()[:32]
