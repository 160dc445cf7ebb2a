"""Cheap tests of all contingencies at many points at once. What fails here goes to the small LP."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats, Ints
from scuc.market.security.outages import Outages
from scuc.market.security.sieve import Pairs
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


class Overloads(NamedTuple):
    """Each is a line that a loss takes past its limit at a point, with the flow after and the excess."""

    points: Ints
    lines: Ints
    losses: Ints
    factors: Floats
    flows: Floats
    excess: Floats

    @classmethod
    def joined(cls, parts: list["Overloads"]) -> "Overloads":
        return parts[0] if len(parts) == 1 else cls(*(np.concatenate(own) for own in zip(*parts, strict=True)))

    def where(self, chosen: Ints | Bools) -> "Overloads":
        return Overloads._make(own[chosen] for own in self)

    def worst(self) -> "Overloads":
        """Of each point, line and direction."""
        keys = 2 * (self.lines * (self.points.max(initial=0) + 1) + self.points) + (self.flows > 0)
        most = np.zeros(keys.max(initial=0) + 1)
        np.maximum.at(most, keys, self.excess)
        tied = np.flatnonzero(self.excess == most[keys])
        return self.where(tied[np.unique(keys[tied], return_index=True)[1]])

    def suspects(self, contingencies: Ints, count: int, unusual: Bools | None = None) -> list[list[Suspect]]:
        """For each of `count` points. What is `unusual`, by point and loss, is a suspect in any case."""
        found: list[dict[int, Suspect]] = [{} for _ in range(count)]
        if not len(self.points) and (unusual is None or not unusual.any()):
            return [[] for _ in found]
        order = np.lexsort((self.lines, -self.excess))
        columns = self.points, contingencies[self.losses], self.lines, self.excess
        for k, c, line, mw in zip(*(own[order].tolist() for own in columns), strict=True):
            if c in found[k]:
                found[k][c].lines.append(line)
            else:
                found[k][c] = Suspect(c, [line], mw)
        for k, loss in [] if unusual is None else np.argwhere(unusual).tolist():
            found[k].setdefault(c := int(contingencies[loss]), Suspect(c, [], 0.0))
        return [[own[c] for c in sorted(own)] for own in found]


def _overloads(pairs: Pairs, count: int, look: Callable[[slice], tuple[Floats, Floats]]) -> Overloads:
    """`look` gives the flows and their excess, by `pairs`, at some of the `count` points."""
    size, parts = max(_MOST_FLOWS // max(len(pairs.lines), 1), 1), []
    for first in range(0, count, size):
        flows, excess = look(slice(first, first + size))
        points, at = over = np.nonzero(excess > TOLERANCE_MW)
        parts.append(Overloads(first + points, *pairs.where(at), flows[over], excess[over]))
    return Overloads.joined(parts)


def line_outages(
    outages: Outages, flows: Floats, allowance: Floats | None = None, among: Bools | None = None
) -> Overloads:
    """What the line outages overload when nothing moves; with `among`, by point and loss, only what those do.

    `allowance` is the overload that each line has paid for; it counts in the preventive ones.
    """
    lost = flows[:, outages.lost_lines]
    pairs = outages.line_sieve.at_risk(np.abs(flows).max(axis=0), np.abs(lost).max(axis=0))
    if among is not None:
        pairs = pairs.where(np.flatnonzero(np.asarray(among.any(axis=0))[pairs.losses]))
    (lines, losses, factors), limits = pairs, outages.network.emergency_mw[pairs.lines]

    def look(at: slice) -> tuple[Floats, Floats]:
        after = flows[at].take(lines, axis=1) + factors * lost[at].take(losses, axis=1)
        excess = np.abs(after) - limits
        if allowance is not None and allowance[at].any():
            excess -= allowance[at, lines] * outages.preventive[losses]
        return after, excess if among is None else excess * among[at].take(losses, axis=1)

    return _overloads(pairs, len(flows), look)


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
    moves = [network.flows(mw) for mw in (network.system.at_buses(up), network.system.at_buses(nonspin), sheddable)]
    used = share, started, short / np.maximum(demand, 1e-9)
    gone = output + share * up[:, lost] + started * nonspin[:, lost]
    steps = [(move, part) for move, part in zip(moves, used, strict=True) if part.any()]
    reach = sum((np.abs(move) * part.max(axis=1, keepdims=True) for move, part in steps), np.abs(points.flows))
    lines, losses, factors = pairs = outages.resource_sieve.at_risk(reach.max(axis=0), np.abs(gone).max(axis=0))

    def look(at: slice) -> tuple[Floats, Floats]:
        after = points.flows[at, lines] + factors * gone[at, losses]
        for move, part in steps:
            after += move[at, lines] * part[at, losses]
        return after, np.abs(after) - network.emergency_mw[lines]

    return short, _overloads(pairs, len(output), look).suspects(outages.of_resources, len(output), unusual)
