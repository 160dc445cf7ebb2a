"""Warnings about input that the paper's model has no place for. Each is one line for all that it concerns."""

from collections.abc import Iterator

import numpy as np

from scuc.commitment.formulations import Formulation
from scuc.commitment.schedule import Schedule
from scuc.errors import listing, warn
from scuc.system import Forecast, Renewable, Storage, System, Terms

_MW, _CENT = 1e-6, 0.01


def warn_of_unused(system: System, forecast: Forecast, formulation: Formulation) -> None:
    hourly = f"the {formulation.name} formulation and real time" if formulation.linear else "real time"
    for message in (
        *_slow_unit_limits(system, hourly),
        *_free_trajectories(system, formulation),
        *_mean_limits(system, forecast, hourly),
        *_outages_at_instants(system, forecast),
        *_idle_offers(system),
        *_idle_co2_price(system, forecast),
    ):
        warn(message)


def warn_of_unfixed(schedule: Schedule) -> None:
    missed = (schedule.terms.commitment == ~schedule.on)[1:]
    units = schedule.system.units
    if names := [f"{units[i].name} (hour {missed[:, i].argmax() + 1})" for i in np.flatnonzero(missed.any(axis=0))]:
        why = "an outage, a minimum time or the time to start or stop comes first"
        warn(f"the SCUC of {schedule.start:%Y-%m-%d} cannot keep a fixed commitment, as {why}: {listing(names)}")


def _slow_unit_limits(system: System, stages: str) -> Iterator[str]:
    """SU and SD limit an hour's mean, which the ramp alone keeps within half an hour's ramp of the minimum."""
    slow = [unit for unit in system.units if not unit.fast_start]
    for limit, ramp, course in (
        ("startup_ramp_mw", "ramp_up_mw_per_h", "begins its first hour on"),
        ("shutdown_ramp_mw", "ramp_down_mw_per_h", "ends its last hour on"),
    ):
        if tight := [
            unit.name
            for unit in slow
            if getattr(unit, limit) < min(unit.p_max_mw, unit.p_min_mw + getattr(unit, ramp) / 2) - _MW
        ]:
            yield (
                f"{limit} is not used by {stages}, where a slow unit {course} at p_min_mw, and only {ramp} and "
                f"p_max_mw limit it in that hour: {listing(tight)}"
            )


def _free_trajectories(system: System, formulation: Formulation) -> Iterator[str]:
    """(1) and (23) charge for a trajectory only through the cost of its start or stop. A stop may pay for both."""
    short, own = [], Terms.of(system, 0, {}).costs
    for i, unit in enumerate(system.units):
        start, stop = (
            max(own.energy[0, i], 0) * unit.p_min_mw / 2 * h for h in (unit.startup_hours, unit.shutdown_hours)
        )
        paid = {"startup_cost": own.start[0, i, 0], "shutdown_cost": own.shutdown[0, i]}
        due = {"startup_cost": start - max(paid["shutdown_cost"] - stop, 0), "shutdown_cost": stop}
        costs = [
            f"{name} {paid[name]:,.2f} of {needed:,.2f}" for name, needed in due.items() if paid[name] < needed - _CENT
        ]
        if costs:
            short.append(f"{unit.name} ({', '.join(costs)})")
    if short:
        effect = "the SCUC may cycle units to collect it" if formulation.trajectories else "real time gets it"
        yield (
            "start and stop costs do not cover the energy of the trajectories at variable_cost_per_mwh; "
            f"the rest is free, and {effect}: {listing(short)}"
        )


def _mean_limits(system: System, forecast: Forecast, stages: str) -> Iterator[str]:
    """A unit's limit on an hour's mean holds wherever its limits at the hour's ends imply it."""
    for quantity, sign in (("maximum_mw", 1), ("minimum_mw", -1)):
        means, ends = getattr(forecast.energy, quantity), getattr(forecast.power, quantity)
        tighter = (sign * ((ends[:-1] + ends[1:]) / 2 - means[1:]) > _MW).any(axis=0)
        if names := [unit.name for i, unit in enumerate(system.units) if tighter[i]]:
            yield (
                f"the hourly mean (energy_mw) of a unit's {quantity} is not used by {stages}, "
                f"where its looser power_mw holds: {listing(names)}"
            )


def _outages_at_instants(system: System, forecast: Forecast) -> Iterator[str]:
    energy, power = forecast.energy, forecast.power
    lone = np.hstack([energy.in_service & ~power.in_service, energy.line_in_service & ~power.line_in_service])
    everything = [*system.resource_index, *system.line_index]
    always = np.hstack([energy.in_service, energy.line_in_service]).all(axis=0)
    if names := [everything[i] for i in np.flatnonzero(lone.any(axis=0) & always)]:
        yield f"outages in a forecast's power are not used; give them in its energy: {listing(names)}"


def _idle_co2_price(system: System, forecast: Forecast) -> Iterator[str]:
    priced = system.co2_price_per_t or any(quantity == "co2_price" for quantity, _ in forecast.timetables)
    if priced and not system.values("emissions_t_per_mwh").any():
        yield "the price of CO2 is not used, since no unit has emissions_t_per_mwh"


def _idle_offers(system: System) -> Iterator[str]:
    others: tuple[Renewable | Storage, ...] = (*system.renewables, *system.storage)
    if names := [
        own.name
        for own in others
        if not own.provides_reserve and (own.reserve_up_cost_per_mwh or own.reserve_down_cost_per_mwh)
    ]:
        yield f"reserve offers are not used without provides_reserve: {listing(names)}"
    burnt = {unit.fuel for unit in system.units if unit.burns_fuel}
    if names := [fuel.name for fuel in system.fuels if fuel.name not in burnt]:
        yield f"the price of a fuel is not used where no unit with a heat rate burns it: {listing(names)}"
    if names := [own.name for own in system.renewables if own.provides_reserve and own.must_take]:
        yield f"provides_reserve is not used with must_take, which leaves the output no room: {listing(names)}"
