"""Warnings about what a run leaves out of its case or its settings."""

import math
from datetime import timedelta

import numpy as np

from cases import Case
from cases.contents.names import name_notes
from cases.contents.profiles import power_from_energy
from scuc import PowerBand, Schedule
from scuc.display import counted
from scuc.errors import listing, warn
from simulator.settings import Settings
from simulator.uncertainty.bands import of_net_demand


def warn_of_case(case: Case, settings: Settings) -> None:
    """Of what a case that was built in Python has no notes on."""
    for note in (case.system.left_out_note, *name_notes(case.system)):
        if note and note not in case.notes:
            warn(note)
    if settings.recommit_horizon is not None and not settings.recommit:
        warn("recommit_horizon is not used, since recommit is off")
    if not (settings.recommit or settings.fast_starts) and (
        waiting := [u.name for u in case.system.units if u.notice_h]
    ):
        warn(f"notice_h is not used without recommit or fast starts: {listing(waiting)}")
    fits_band = settings.formulation == PowerBand.name and settings.band is None
    fitted = of_net_demand(case) if fits_band else []
    shadowed = [
        f"{quantity} of {name}"
        for (quantity, name), series in case.series.items()
        if series.has_hourly and series.forecast_mw is not None and (quantity, name) not in fitted
    ]
    if shadowed:
        warn(f"forecast_mw is not used where a series has an hourly profile: {listing(shadowed)}")


def warn_of_short_look_ahead(last: Schedule, settings: Settings) -> None:
    """No window reaches past the SCUC of the run's `last` day."""
    needed = min(last.hours, 24) + math.ceil(settings.look_ahead / 60)
    if last.hours < needed:
        end = last.start + timedelta(hours=last.hours)
        cause = "the data" if last.hours < (settings.horizon or 0) else "the horizon or the data"
        warn(
            f"the look-ahead of {settings.look_ahead} minutes is cut short where {cause} ends, "
            f"at {end:%Y-%m-%d %H:%M}; it needs data for {needed} hours from the last day's start, and such a horizon"
        )


def _means_at_instants(case: Case, schedule: Schedule) -> bool:
    """Whether the schedule meets instants of demand that were only derived from hourly means."""
    return schedule.formulation.linear and all(
        series.energy_mw is not None
        and (series.power_mw is None or np.allclose(series.power_mw[1:-1], power_from_energy(series.energy_mw)[1:-1]))
        for series in (case.series["demand", area] for area in case.system.areas)
    )


def warn_of_instants(case: Case, schedule: Schedule) -> None:
    """An instance of hourly means that has a solution need not have one at every instant."""
    op = schedule.operation
    if (op.shed_mw.any() or op.surplus_mw.any() or op.overload_mw.any()) and _means_at_instants(case, schedule):
        warn(
            f"the case gives demand as hourly means, but the {schedule.formulation.name} formulation must meet it at "
            "every instant, from the units' initial output at 00:00 on, which can shed, spill or overload; "
            "--formulation energy (formulation='energy' in Python) solves the problem of hourly means"
        )


def warn_of_shedding(case: Case, schedule: Schedule) -> None:
    """Says whether there is too little to serve the demand, or else what stands between the two."""
    system, shed = schedule.system, schedule.operation.shed_mw.sum(axis=1)
    if not shed.any():
        return
    given = schedule.forecast.power if schedule.formulation.linear else schedule.forecast.energy
    supply = system.positions([*system.units, *system.renewables])
    capacity = (given.maximum_mw * given.in_service)[:, supply].sum(axis=1)
    demand = given.demand_mw.sum(axis=1)
    if (lacking := (demand - capacity) * (shed > 0)).max() > 0:
        t = int(lacking.argmax())
        there = f"units and renewables have {capacity[t]:,.1f} MW"
        warn(f"demand is shed: in hour {t} it is {demand[t]:,.1f} MW, and {there}")
        return
    if _means_at_instants(case, schedule):
        return  # `warn_of_instants` gives the likelier cause.
    full = (np.abs(schedule.operation.flow_mw[shed > 0]) >= [line.capacity_mw - 1e-6 for line in system.lines]).any(
        axis=0
    )
    lines = [line.name for line, at_limit in zip(system.lines, full, strict=True) if at_limit]
    secured = counted(len(system.contingencies), "contingency", "contingencies")
    causes = {
        f"lines at their limit ({listing(lines, 4)})": lines,
        f"securing {secured} (see --contingencies none)": system.contingencies,
        "reserve requirements": system.reserve_products,
        "the units' initial state, ramps and minimum times": system.units,
        f"costs above the {system.penalties.shed_per_mwh:,g} $/MWh of shedding": True,
    }
    warn(f"demand is shed though there is capacity for it; the cause is among: {'; '.join(filter(causes.get, causes))}")
