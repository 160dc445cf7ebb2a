"""A day-ahead schedule between the ends of its hours, every five minutes."""

import numpy as np
from attrs import evolve

from scuc.arrays import Floats
from scuc.errors import warn
from scuc.system import Conditions
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.network.checks import check_network
from simulator.auditing.network.flow import Grid, Grids
from simulator.auditing.records.findings import Log
from simulator.auditing.records.record import STEPS, Record, between, combine, held, hour_means, joined
from simulator.auditing.resources.limits import Range, check_limits, stepwise_range
from simulator.auditing.resources.ramps import check_stepwise_ramps, steps_to_deploy

_MOST_BUSES = 1000
"""Within the hour most outages of such a schedule fail, and each needs an LP for every five minutes."""


def instants(day: Scheduled) -> Conditions:
    """The forecast's power profiles as straight lines."""
    power, energy = day.forecast.power[: day.hours + 1], day.forecast.energy[: day.hours + 1]
    return Conditions(
        demand_mw=joined(power.demand_mw),
        minimum_mw=joined(power.minimum_mw),
        maximum_mw=joined(power.maximum_mw),
        requirement_mw=joined(power.requirement_mw),
        in_service=held(energy.in_service),
        line_in_service=held(energy.line_in_service),
    )


def _check_samples(
    log: Log,
    grids: Grids,
    day: Scheduled,
    samples: Record,
    data: Conditions,
    above: Floats,
    *,
    contingencies: bool = True,
) -> None:
    """All arguments are for steps 0..12T. The ramps need to deliver only the schedule's own reserves."""
    layout, earlier = day.layout, np.full((steps_to_deploy(day.layout), above.shape[1]), np.nan)
    earlier[-1] = above[0]
    check_stepwise_ramps(log[1:], layout, day.stepwise, above[1:], earlier)
    demand = layout.bus_demand(data.demand_mw[1:])
    check_network(
        log[1:], layout, grids, samples[1:], demand, data.line_in_service[1:], tabled=False, contingencies=contingencies
    )


def check_power_lines(log: Log, grids: Grids, day: Scheduled, ends: Record) -> None:
    """`power` promises that the straight lines between the `ends` of the hours are secure."""
    log = evolve(log.over("within_hour", 60 // STEPS, 0, STEPS * day.hours), skip_hour_ends=True)
    _check_samples(log, grids, day, combine(joined, ends), instants(day), joined(day.above))


def check_energy_reading(log: Log, grids: Grids, day: Scheduled) -> None:
    """An energy formulation promises nothing inside the hour, so what is found there is no fault of the run."""
    log = evolve(log.over("within_hour", 60 // STEPS, 0, STEPS * day.hours), group="formulation")
    layout, data = day.layout, instants(day)
    room = stepwise_range(day.plan, data)
    power, backflow = _continuous(grids, day, room)
    samples = evolve(combine(held, day.record), power=power, backflow=backflow)
    check_limits(log[1:], layout, samples[1:], room[1:])
    above = np.where(data.in_service[:, layout.units], samples.power[:, layout.units] - room.floor, np.nan)
    if large := len(layout.buses) > _MOST_BUSES and bool(layout.contingencies):
        warn(f"with over {_MOST_BUSES:,} buses, an energy schedule's contingencies are checked by hour only")
    _check_samples(log, grids, day, samples, data, above, contingencies=not large)


def _continuous(grids: Grids, day: Scheduled, room: Range) -> tuple[Floats, Floats]:
    """Outputs and backflows that follow the demand's power profile, as in the paper's Figure 1.

    At the end of an hour each resource is midway between the two hours' means. Those that move between them make up
    the difference to the demand of that instant.
    """
    layout, means, energy = day.layout, day.record.power, day.forecast.energy
    midway = np.r_[(means[:-1] + means[1:]) / 2, means[-1:]]
    back = np.r_[hour_means(day.record.backflow), day.record.backflow[-1:]]
    moves = np.abs(np.diff(means, axis=0))
    moves = np.r_[moves, moves[-1:]]
    demand = layout.bus_demand(day.forecast.power.demand_mw)
    ends = np.zeros((2, day.hours, len(layout.names)))
    back_ends = np.zeros((2, day.hours, back.shape[1]))
    for hour in range(1, day.hours + 1):
        grid, working = grids.of(energy.line_in_service[hour]), energy.in_service[hour]
        for side, t in enumerate((hour - 1, hour)):
            low, high = room.low[STEPS * t] * working, room.high[STEPS * t] * working
            back_ends[side, hour - 1] = back[t] * working[layout.links]
            served = demand[t] - day.record.shed[hour] + day.record.surplus[hour]
            served -= back_ends[side, hour - 1] @ layout.back_placement
            ends[side, hour - 1] = _balanced(day, grid, np.clip(midway[t], low, high), low, high, moves[t], served)
    return between(*ends), between(*back_ends)


def _balanced(
    day: Scheduled, grid: Grid, power: Floats, low: Floats, high: Floats, moves: Floats, served: Floats
) -> Floats:
    layout = day.layout
    island, adjustable = grid.island[layout.bus_of], np.arange(len(power)) < layout.links.start
    for weights in (moves, None):  # What the moving ones have no room for goes to all that have.
        lacking = ((served - layout.at_buses(power)) @ grid.members)[island]
        space = np.where(lacking > 0, high - power, power - low) * adjustable
        weight = space if weights is None else weights * (space > 0)
        share = weight / np.maximum(np.bincount(island, weight)[island], 1e-12)
        power = np.clip(power + lacking * share, low, high)
    return power
