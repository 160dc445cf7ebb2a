"""What each binding line or interface adds to the price at a bus."""

import numpy as np
from attrs import evolve

from scuc import LineOutage
from scuc.arrays import Floats
from simulator.explaining.explanation import ON_FLOWS, Limit
from simulator.explaining.moment import Moment


def with_shares(now: Moment, bus: str) -> list[Limit]:
    """A share is the shadow price times the flow that demand at the bus causes, beyond that of average demand.

    The shares of the base case are kept if they add up to `congestion` at every bus, and the others to `security`.
    """
    shares: dict[Limit, float] = {}
    for part, after in (("congestion", False), ("security", True)):
        if lines := [own for own in now.limits if own.limit in ON_FLOWS and bool(own.contingency) == after]:
            stored = np.array([getattr(now.prices[name], part) for name in now.system.buses])
            effects = np.column_stack([_effect(now, own) for own in lines])
            # The tables do not say in which direction a limit binds. Redeployment can turn a flow round.
            fitted = np.where(np.linalg.lstsq(effects, stored)[0] < 0, -1, 1)
            for signed in (effects, effects * fitted):
                if np.allclose(signed.sum(axis=1), stored, rtol=1e-5, atol=5e-3):
                    shares |= zip(lines, signed[now.system.bus_position(bus)].tolist(), strict=True)
                    break
    return [evolve(own, share=shares.get(own)) for own in now.limits]


def _flow(now: Moment, limit: Limit) -> tuple[Floats, float]:
    """Its shift factors, and its flow before any redeployment."""
    network, index = now.network, now.system.line_index
    if limit.limit == "interface":
        j = [own.name for own in now.system.interfaces].index(limit.name)
        return network.interface_factors[j], now.rows("interfaces")[j]["flow_mw"]
    flows = {row["line"]: row["flow_mw"] for row in now.rows("lines")}
    factors, flow = network.shift_row(index[limit.name]), flows[limit.name]
    outages = {own.name for own in now.system.contingencies if isinstance(own, LineOutage)}
    lost = index.get(limit.contingency or "")
    if lost is not None and limit.contingency in outages and not network.splitting[lost]:
        taken = network.outage_factors(np.array([lost]))[index[limit.name], 0]
        factors, flow = factors + taken * network.shift_row(lost), flow + taken * flows[limit.contingency]
    return factors, flow


def _effect(now: Moment, limit: Limit) -> Floats:
    """By bus, if the limit binds in the direction of its flow."""
    network, (factors, flow) = now.network, _flow(now, limit)
    weights = network.members * np.maximum(now.demand_mw, 0)
    weights = np.where(weights.any(axis=1, keepdims=True), weights, network.members)
    mean = (weights @ factors / weights.sum(axis=1))[network.island]
    return np.asarray((-1 if flow >= 0 else 1) * limit.shadow_price * (factors - mean))
