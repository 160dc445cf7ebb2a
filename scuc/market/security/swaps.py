"""Settles most suspects of a small network without an LP, and all at once.

Output is swapped from the resources that load the overloaded lines most to those that load them least, just as far as
is needed. A suspect is cleared only if the flows then are within every limit.
"""

import numpy as np

from scuc.arrays import Bools, Floats, Ints
from scuc.market.security.outages import Outages
from scuc.market.security.screening import TOLERANCE_MW, Suspect
from scuc.market.security.site import Point

_TRIES = 3


def unsettled(outages: Outages, points: Point, suspects: list[list[Suspect]]) -> list[list[Suspect]]:
    """The `suspects` of each point, less those after which swapping spinning reserve overloads nothing."""
    unfit = outages.is_preventive | outages.link_of.keys()
    tried = [
        (k, s.contingency) for k, own in enumerate(suspects) for s in own if s.lines and s.contingency not in unfit
    ]
    if not tried or outages.network.islands > 1:
        return suspects
    at, contingencies = np.array(tried).T
    cleared = {tried[j] for j in np.flatnonzero(_settled(outages, points[at], contingencies.tolist()))}
    return [[s for s in own if (k, s.contingency) not in cleared] for k, own in enumerate(suspects)]


def _settled(outages: Outages, points: Point, contingencies: list[int]) -> Bools:
    """There is a point for each of the `contingencies`."""
    network, each = outages.network, np.arange(len(contingencies))
    lost = np.array([outages.resource_of.get(c, -1) for c in contingencies])[:, None] == np.arange(points.up.shape[1])
    opened: Ints = np.array([outages.line_of.get(c, 0) for c in contingencies])
    none = np.zeros(points.flows.shape[1])
    diverted = np.array([outages.diversion(c) if c in outages.line_of else none for c in contingencies])
    held = np.flatnonzero((points.up + points.down).any(axis=0))
    up, down, gone = (points.up * ~lost)[:, held], (points.down * ~lost)[:, held], points.power * lost
    before, factors = points.flows - gone @ network.resource_factors.T, network.resource_factors[:, held]

    def after(deployed: Floats) -> Floats:
        flows = before + deployed @ factors.T
        return np.asarray(flows + diverted * flows[each, opened, None])

    need, room = gone.sum(axis=1, keepdims=True), up.sum(axis=1, keepdims=True)
    flows = after(up * need / np.maximum(room, 1e-9))
    excess, weights = np.abs(flows) - network.emergency_mw, np.zeros(flows.shape)
    possible, settled = ((need >= 0) & (need <= room + 1e-7))[:, 0], np.zeros(len(each), dtype=bool)
    for _ in range(_TRIES):
        sides = np.sign(flows) * (excess > TOLERANCE_MW)
        weights += sides
        loading = weights @ factors + (weights * diverted).sum(axis=1, keepdims=True) * factors[opened]
        change = after(_least_loading(loading, up, down, need)) - flows
        parts = np.where(sides, excess, 0) / np.maximum(-sides * change, 1e-9)
        flows += np.minimum(parts.max(axis=1, keepdims=True), 1) * change
        excess = np.abs(flows) - network.emergency_mw
        settled |= possible & (excess.max(axis=1) <= TOLERANCE_MW)
        if (settled == possible).all():
            break
    return settled


def _least_loading(loading: Floats, up: Floats, down: Floats, need: Floats) -> Floats:
    """In each row, the deployment of `need` MW in all with the least `loading` per MW."""
    order = np.arange(len(loading))[:, None], np.argsort(loading, axis=1, kind="stable")
    spans, deployed = (up + down)[order], -down
    deployed[order] += np.clip(need + down.sum(axis=1, keepdims=True) - (np.cumsum(spans, axis=1) - spans), 0, spans)
    return deployed
