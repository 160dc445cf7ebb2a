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
from simulator.auditing.resources.limits import check_limits, stepwise_range
from simulator.auditing.resources.ramps import steps_to_deploy


@frozen(kw_only=True, eq=False)
class Promise:
    """By hour 0..T. The band is the one that the settings ask for; the shares and the shortfall are the tables'."""

    up: Floats
    down: Floats
    rate: Floats
    """For the hour that begins there."""
    share_up: Floats
    share_down: Floats
    shortfall: Floats


def check_promise(log: Log, grids: Grids, day: Scheduled, promise: Promise, ends_excused: Bools) -> None:
    """Hours next to a reported shortfall, or to one of the `ends_excused`, are not promised."""
    log.over("band", 60, 0, day.hours).admitted("band_shortfall", promise.shortfall[:, None], ["band"])
    log, layout, data = log.over("band", 60 // STEPS, 0, STEPS * day.hours), day.layout, instants(day)
    broken = (promise.shortfall > 0) | ends_excused
    promised = ~held(np.r_[True, broken[:-1] | broken[1:]])
    steps, room, centre = np.flatnonzero(promised), stepwise_range(day.plan, data), combine(joined, day.record)
    centre = evolve(centre, **{kind: 0 * getattr(centre, kind) for kind in slack_names(layout)})
    areas = data.demand_mw.shape[1]
    spread = layout.bus_demand(np.full((1, areas), 1 / areas))[0]

    # Limits and security are convex, so the two edges stand for everything between them and the centre.
    for width, shares in ((promise.up, promise.share_up), (-promise.down, -promise.share_down)) if len(steps) else ():
        power = centre.power.copy()
        power[:, layout.units] += joined(shares)
        edge, demand = (
            evolve(centre, power=power)[steps],
            layout.bus_demand(data.demand_mw) + np.outer(joined(width), spread),
        )
        check_limits(log[steps], layout, edge, room[steps])
        check_network(log[steps], layout, grids, edge, demand[steps], data.line_in_service[steps], tabled=False)

    above, n = joined(day.above), steps_to_deploy(layout)
    for direction, sign in (("up", 1), ("down", -1)):
        rate, reserve = layout.of_units(f"ramp_{direction}_mw_per_h"), getattr(centre, direction)[:, layout.units]
        for span, check, extra, scale in ((1, "ramp", 0 * reserve, STEPS), (n, "deliver", reserve, 1)):
            needed = sign * (above[span:] - above[:-span]) + _worst_move(promise, sign, span) + extra[span:]
            whole = np.convolve(promised[1:].astype(int), np.ones(span, dtype=int), "valid") == span
            excess = np.where(whole[:, None], needed - rate * span / STEPS, 0)
            log[span:].above(f"{check}_{direction}", excess * scale, layout.unit_names, tolerance=scale * TOLERANCE)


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
