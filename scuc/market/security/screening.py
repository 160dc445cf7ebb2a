"""Cheap tests of all contingencies at many points at once. What fails here goes to the small LP."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats, Ints
from scuc.market.security.outages import Outages
from scuc.market.security.site import Point

TOLERANCE_MW = 1e-5
_MOST_FLOWS = 500_000
"""Worked out at once."""


@frozen
class Suspect:
    """A contingency that the simple deployment does not settle, with the lines that it overloads, worst first."""

    contingency: int
    lines: list[int]
    excess_mw: float


def _suspects(
    contingencies: Ints, lines: Ints, excess_at: Callable[[slice], Floats], unusual: Bools
) -> list[list[Suspect]]:
    """By point. `excess_at` gives points by `lines` by `contingencies`; what is `unusual` is a suspect in any case."""
    found: list[list[Suspect]] = [[] for _ in unusual]
    size = max(_MOST_FLOWS // max(len(lines) * len(contingencies), 1), 1)
    for first in range(0, len(found), size):
        excess = excess_at(points := slice(first, first + size))
        for k, c in np.argwhere(unusual[points] | (excess.max(axis=1, initial=0) > TOLERANCE_MW)).tolist():
            column = excess[k, :, c]
            over = np.flatnonzero(column > TOLERANCE_MW)
            over = over[np.argsort(-column[over], kind="stable")]
            mw = float(column[over[0]]) if len(over) else 0.0
            found[first + k].append(Suspect(int(contingencies[c]), lines[over].tolist(), mw))
    return found


def _at_risk(outages: Outages, reach: Floats, factors: Floats, lost_mw: Floats) -> Ints:
    """The lines that could pass their limit at some point. The others, which are most, need no closer look.

    `reach` is, by point and line, the most flow apart from the loss, which `factors` spread over the lines.
    """
    most = factors * np.abs(lost_mw).max(axis=0)
    most = reach.max(axis=0) + np.maximum(most.max(axis=1), -most.min(axis=1))
    return np.flatnonzero(most > outages.network.emergency_mw)


def line_outages(outages: Outages, points: Point, allowance: Floats) -> list[list[Suspect]]:
    """By point, the line outages that overload a line when nothing moves.

    `allowance` is the overload that each line has paid for; it counts in the preventive ones.
    """
    flows = points.flows
    if not len(outages.of_lines):
        return [[] for _ in flows]
    lost = flows[:, outages.lost_lines]
    lines = _at_risk(outages, np.abs(flows), outages.factors, lost)
    factors, limits = outages.factors[lines], outages.network.emergency_mw[lines, None]

    def excess_at(at: slice) -> Floats:
        excess = factors * lost[at, None]
        excess += flows[at, lines, None]
        np.abs(excess, out=excess)
        excess -= limits
        if allowance[at].any():
            excess -= allowance[at, lines, None] * outages.preventive
        return excess

    return _suspects(outages.of_lines, lines, excess_at, np.zeros(lost.shape, dtype=bool))


def unit_outages(outages: Outages, points: Point) -> tuple[Floats, list[list[Suspect]]]:
    """By point, the output of each lost resource that reserves cannot replace, and those for which more is wrong.

    The simple deployment takes spinning reserve pro rata, all non-spinning reserve once spinning does not suffice,
    and then sheds pro rata.
    """
    lost, network, main = outages.lost_resources, outages.network, outages.resource_on_main
    output = points.power[:, lost]
    if not len(lost):
        return output, [[] for _ in output]
    up, nonspin, sheddable = points.up * main, points.nonspin * main, points.sheddable * outages.on_main
    spinning, standing = (held.sum(axis=1, keepdims=True) - held[:, lost] for held in (up, nonspin))
    demand = sheddable.sum(axis=1, keepdims=True)
    started = output > spinning + TOLERANCE_MW
    rest = output - started * standing
    share = np.clip(rest / np.maximum(spinning, 1e-9), 0, 1)
    short = np.maximum(rest - spinning, 0) * main[lost]
    unusual = (rest < -TOLERANCE_MW) | (short > demand) | ((main[lost] == 0) & (np.abs(output) > TOLERANCE_MW))

    for c, link in outages.link_of.items():
        unusual[:, outages.of_resources == c] |= points.back[:, [link]] > TOLERANCE_MW
    by_resource = network.resource_factors.T
    moves = np.stack([up @ by_resource, nonspin @ by_resource, sheddable @ network.shift_factors.T], axis=2)
    used = np.stack([share, started, short / np.maximum(demand, 1e-9)], axis=1)
    gone = output + share * up[:, lost] + started * nonspin[:, lost]
    reach = np.abs(points.flows) + (np.abs(moves) @ used.max(axis=2, keepdims=True))[:, :, 0]
    lines = _at_risk(outages, reach, outages.resource_factors, gone)
    factors, limits = outages.resource_factors[lines], network.emergency_mw[lines, None]

    def excess_at(at: slice) -> Floats:
        excess: Floats = moves[at, lines] @ used[at]
        excess -= factors * gone[at, None]
        excess += points.flows[at, lines, None]
        np.abs(excess, out=excess)
        excess -= limits
        return excess

    return short, _suspects(outages.of_resources, lines, excess_at, unusual)
