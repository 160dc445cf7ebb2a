"""The promise of `power-band`, with the run's shares as the witness: following them works on every path in the band."""

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Bools, Floats
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.day_ahead.within_hour import instants
from simulator.auditing.network.checks import check_network
from simulator.auditing.network.flow import Grids
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.record import STEPS, combine, held, joined, slack_names
from simulator.auditing.resources.limits import Range, check_limits, stepwise_range
from simulator.auditing.resources.ramps import steps_to_deploy


@frozen(kw_only=True, eq=False)
class Promise:
    """By hour 0..T. The band is the one that the settings ask for; the shares and the shortfall are the tables'."""

    up: Floats
    down: Floats
    rate: Floats
    """For the hour that begins there."""
    below: Floats
    """By resource: how far what is available may fall."""
    area_weights: Floats
    must_take_weights: Floats
    """By resource."""
    firm: bool
    """Whether both edges have the renewables at their lower edge."""
    share_up: Floats
    """By resource; so too `share_down`."""
    share_down: Floats
    shortfall: Floats


def check_promise(log: Log, grids: Grids, day: Scheduled, promise: Promise, ends_excused: Bools) -> None:
    """Hours next to a reported shortfall, or to one of the `ends_excused`, are not promised."""
    log.over("band", 60, 0, day.hours).admitted("band_shortfall", promise.shortfall[:, None], ["band"])
    log, layout, data = log.over("band", 60 // STEPS, 0, STEPS * day.hours), day.layout, instants(day)
    broken = (promise.shortfall > 0) | ends_excused
    broken[0] |= (day.record.power[0] > data.maximum_mw[0] + TOLERANCE)[layout.units].any()  # A given output.
    promised = ~held(np.r_[True, broken[:-1] | broken[1:]])
    steps, centre = np.flatnonzero(promised), combine(joined, day.record)
    centre = evolve(centre, **{kind: 0 * getattr(centre, kind) for kind in slack_names(layout)})
    room, (areas, plants) = _lowered(day, promise, stepwise_range(day.plan, data)), _fractions(day, promise)

    # Limits and security are convex, so the two edges stand for everything between them and the centre.
    for width, shares in ((promise.up, promise.share_up), (-promise.down, -promise.share_down)) if len(steps) else ():
        forced = joined(-width[:, None] * plants)
        edge = evolve(centre, power=centre.power + joined(shares) + forced)[steps]
        demand = layout.bus_demand(data.demand_mw + joined(width[:, None] * areas))
        check_limits(log[steps], layout, edge, evolve(room, low=room.low + forced, high=room.high + forced)[steps])
        check_network(log[steps], layout, grids, edge, demand[steps], data.line_in_service[steps], tabled=False)

    firming, promise = _from_firm_output(promise, layout.units)
    above, n = joined(day.above + firming), steps_to_deploy(layout)
    for direction, sign in (("up", 1), ("down", -1)):
        rate, reserve = layout.of_units(f"ramp_{direction}_mw_per_h"), getattr(centre, direction)[:, layout.units]
        for span, check, extra, scale in ((1, "ramp", 0 * reserve, STEPS), (n, "deliver", reserve, 1)):
            needed = sign * (above[span:] - above[:-span]) + _worst_move(promise, sign, span) + extra[span:]
            whole = np.convolve(promised[1:].astype(int), np.ones(span, dtype=int), "valid") == span
            excess = np.where(whole[:, None], needed - rate * span / STEPS, 0)
            log[span:].above(f"{check}_{direction}", excess * scale, layout.unit_names, tolerance=scale * TOLERANCE)


def _lowered(day: Scheduled, promise: Promise, room: Range) -> Range:
    """With the renewables at their lower edge, which at full hours is no lower than their minimum."""
    data = day.forecast.power[: day.hours + 1]
    return evolve(room, high=room.high - joined(np.minimum(promise.below, data.maximum_mw - data.minimum_mw)))


def _fractions(day: Scheduled, promise: Promise) -> tuple[Floats, Floats]:
    """Of the deviation, by hour: on each area, and on each resource that is in service on both sides of the instant."""
    service = day.forecast.energy.in_service[1:]
    plants = promise.must_take_weights * (np.r_[service[:1], service] & np.r_[service, service[-1:]])[: day.hours + 1]
    total = (promise.area_weights.sum(axis=1) + plants.sum(axis=1))[:, None]
    evenly, divisor = 1 / promise.area_weights.shape[1], np.where(total > 0, total, 1)
    return np.where(total > 0, promise.area_weights / divisor, evenly), plants / divisor


def _from_firm_output(promise: Promise, units: slice) -> tuple[Floats, Promise]:
    """How far from its schedule each unit is with no deviation but low renewables, and its shares from there."""
    up, down, across = promise.share_up[:, units], promise.share_down[:, units], promise.up + promise.down
    way_down = np.divide(promise.up, across, out=np.zeros(len(across)), where=across > 0)
    firming = (up - way_down[:, None] * (up + down)) * promise.firm
    return firming, evolve(promise, share_up=up - firming, share_down=down + firming)


def _worst_move(promise: Promise, sign: int, span: int) -> Floats:
    """The most that following the band can move each unit in the direction `sign`, over any `span` steps."""
    sides = [(joined(promise.up), joined(promise.share_up)), (joined(promise.down), joined(promise.share_down))]
    (far, far_share), (near, near_share) = sides[::sign]
    drift = np.cumsum(held(np.r_[0, promise.rate[:-1]]) / STEPS)
    reach, before, after = drift[span:] - drift[:-span], slice(-span), slice(span, None)

    def offset(deviation: Floats, rows: slice) -> Floats:
        ahead, behind = (np.maximum(s * deviation, 0) / np.maximum(mw[rows], 1e-12) for s, mw in ((1, far), (-1, near)))
        return np.asarray(
            np.minimum(ahead, 1)[:, None] * far_share[rows] - np.minimum(behind, 1)[:, None] * near_share[rows]
        )

    # The move is piecewise linear in the deviation that it starts from, so it is largest at one of these.
    corners = -near[before], far[before], 0 * reach, -reach, far[after] - reach, -near[after] - reach
    starts = (np.clip(corner, -near[before], far[before]) for corner in corners)
    return np.asarray(np.max([offset(start + reach, after) - offset(start, before) for start in starts], axis=0))
