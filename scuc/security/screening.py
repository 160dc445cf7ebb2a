"""Cheap tests of all contingencies at once. What passes here is secure; what does not goes to the small LP."""

import numpy as np
from attrs import frozen

from scuc.arrays import Floats
from scuc.security.outages import Outages
from scuc.security.site import Point

TOLERANCE_MW = 1e-5


@frozen
class Suspect:
    """A contingency that the simple deployment does not settle, with the lines that it overloads, worst first."""

    contingency: int
    lines: list[int]
    excess_mw: float


def _suspects(contingencies: list[int], excess: Floats) -> list[Suspect]:
    """`excess` is lines by `contingencies`."""
    found = []
    for c, column in zip(contingencies, excess.T, strict=True):
        lines = np.flatnonzero(column > TOLERANCE_MW)
        lines = lines[np.argsort(-column[lines], kind="stable")]
        found.append(Suspect(c, lines.tolist(), float(column[lines[0]]) if len(lines) else 0.0))
    return found


def line_outages(outages: Outages, point: Point, allowance: Floats) -> tuple[list[Suspect], list[Suspect]]:
    """Line outages that overload a line when nothing moves: the preventive ones, then the corrective ones.

    `allowance` is the overload that each line has paid for; it counts in the preventive ones.
    """
    if not len(outages.of_lines):
        return [], []
    excess = outages.factors * point.flows[outages.lost_lines]
    excess += point.flows[:, None]
    np.abs(excess, out=excess)
    excess -= outages.network.emergency_mw[:, None]
    if allowance.any():
        excess -= np.outer(allowance, outages.preventive)
    bad = excess.max(axis=0) > TOLERANCE_MW
    preventive, corrective = (
        _suspects(outages.of_lines[which].tolist(), excess[:, which])
        for which in (bad & outages.preventive, bad & ~outages.preventive)
    )
    return preventive, corrective


def unit_outages(outages: Outages, point: Point) -> tuple[Floats, list[Suspect]]:
    """For each lost resource the output that reserves cannot replace, and those for which more than that is wrong.

    The simple deployment takes spinning reserve pro rata, all non-spinning reserve once spinning does not suffice,
    and then sheds pro rata.
    """
    lost, network, main = outages.lost_resources, outages.network, outages.resource_on_main
    if not len(lost):
        return np.zeros(0), []
    up, nonspin, sheddable = point.up * main, point.nonspin * main, point.sheddable * outages.on_main
    output = point.power[lost]
    spinning, standing = up.sum() - up[lost], nonspin.sum() - nonspin[lost]
    started = output > spinning + TOLERANCE_MW
    rest = output - started * standing
    share = np.clip(rest / np.maximum(spinning, 1e-9), 0, 1)
    short = np.maximum(rest - spinning, 0) * main[lost]
    unusual = (rest < -TOLERANCE_MW) | (short > sheddable.sum()) | ((main[lost] == 0) & (np.abs(output) > TOLERANCE_MW))

    moves = np.stack(
        [network.resource_factors @ up, network.resource_factors @ nonspin, network.shift_factors @ sheddable]
    )
    excess = moves.T @ np.stack([share, started, short / max(sheddable.sum(), 1e-9)])
    excess -= outages.resource_factors * (output + share * up[lost] + started * nonspin[lost])
    excess += point.flows[:, None]
    np.abs(excess, out=excess)
    excess -= network.emergency_mw[:, None]
    bad = unusual | (excess.max(axis=0, initial=0) > TOLERANCE_MW)
    return short, _suspects(outages.of_resources[bad].tolist(), excess[:, bad])
