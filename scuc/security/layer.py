"""Finds the limits that a solution violates, and adds just those."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

import numpy as np
from attrs import Factory, define

from scuc.arrays import Bools, Floats
from scuc.errors import InputError, listing, warn
from scuc.network import Network
from scuc.program import Program
from scuc.security import rows, screening
from scuc.security.outages import Outages
from scuc.security.redeployment import Redeployer, Response
from scuc.security.screening import TOLERANCE_MW, Suspect
from scuc.security.site import Columns, Point, Site
from scuc.system import System

Security = Literal["lazy", "full"]

SHED_TOLERANCE_MW = 1e-4
"""A contingency gets another row while it sheds this much more than the model pays for."""


@define
class Findings:
    """What is truly so at a site, whatever rows the model has."""

    flows: Floats
    overload: Floats
    """By line, in the base case or the worst preventive contingency."""
    shed: dict[int, float] = Factory(dict)
    stranded: dict[int, float] = Factory(dict)
    """By contingency: overload or excess output that remains after redeployment."""

    def record(self, c: int, shed_mw: float, overload_mw: float = 0.0) -> None:
        for found, mw in ((self.shed, shed_mw), (self.stranded, overload_mw)):
            found.pop(c, None)
            if mw > SHED_TOLERANCE_MW:
                found[c] = mw


@lru_cache(maxsize=4)
def _outages(system: System, without: tuple[str, ...]) -> Outages:
    return Outages(Network(system, without=without))


class SecurityLayer:
    """`whole_starts` says that a non-spinning unit deploys nothing or at least its minimum, as in the SCUC."""

    def __init__(self, program: Program, system: System, security: Security, *, whole_starts: bool) -> None:
        if security not in ("lazy", "full"):
            raise InputError(f"security is {security!r}; it must be 'lazy' or 'full'")
        self._program, self._system, self._full = program, system, security == "full"
        self._penalty = system.penalties.contingency_shed_per_mwh
        self._redeployer = Redeployer(system.penalties.contingency_overload_per_mwh / self._penalty)
        self._starts = system.values("p_min_mw") if whole_starts else None
        self._topologies: dict[bytes, Outages] = {}
        self._settled: dict[Site, tuple[Floats, Findings]] = {}

    def add_site(self, columns: Columns, line_in_service: Bools, hours: float, label: str) -> Site:
        """A site with its balance, (17) or (41), and every row that is there from the start."""
        if (key := line_in_service.tobytes()) not in self._topologies:
            without = tuple(line.name for line, up in zip(self._system.lines, line_in_service, strict=True) if not up)
            self._topologies[key] = _outages(self._system, without)
            if left_out := self._topologies[key].left_out:
                warn(
                    f"with line {listing(without)} out, not secured as it would island a bus: line {listing(left_out)}"
                )
        outages = self._topologies[key]
        site = Site(self._program, outages, columns, hours, label)
        if self._full:
            self._add_everything(site)
        else:
            for c, lost in outages.resource_of.items():
                if columns.power[lost] and outages.resource_on_main[lost]:
                    rows.add_unit_cover(site, c, self._penalty)
        return site

    def _add_everything(self, site: Site) -> None:
        outages = site.outages
        for line in np.flatnonzero(np.isfinite(site.network.capacity_mw)).tolist():
            site.flow(line)
        for c in outages.of_lines[outages.preventive].tolist():
            for line in rows.monitored_lines(site, c).tolist():
                rows.add_preventive_limit(site, c, line, 1.0)
                rows.add_preventive_limit(site, c, line, -1.0)
        for c in [*outages.of_lines[~outages.preventive].tolist(), *outages.resource_of]:
            self._add_block(site, c)

    def _add_block(self, site: Site, c: int) -> None:
        rows.add_block(site, c, self._penalty, self._redeployer.overload_weight, self._starts)

    def separate(self, sites: Iterable[Site], x: Floats, *, integral: bool = True) -> bool:
        """Adds rows that cut `x` off. Returns False if there are none: `x` then pays for all that it violates."""
        before = self._program.rows
        for site in sites:
            key = self._key(site, x, integral)
            if site not in self._settled or not _same(self._settled[site][0], key):
                known = self._program.rows
                findings = self._inspect(site, x, integral, mend=True)
                if self._program.rows == known:
                    self._settled[site] = key, findings
        return self._program.rows > before

    def findings(self, site: Site, x: Floats) -> Findings:
        if site in self._settled and _same(self._settled[site][0], self._key(site, x, True)):
            return self._settled[site][1]
        return self._inspect(site, x, True, mend=False)

    def unpaid(self, site: Site, x: Floats) -> float:
        """The price of what `x` violates and its slack columns do not pay for. Overload counts as shedding."""
        found = self.findings(site, x)
        weight = self._redeployer.overload_weight
        owed = sum(found.shed.values()) + weight * sum(found.stranded.values())
        owed -= sum(x[column] for column in site.slack.values())
        overload = found.overload.sum() - sum(x[flow.overload] for flow in site.flows.values())
        if max(owed, overload) < 10 * SHED_TOLERANCE_MW:
            return 0.0
        return float(self._penalty * max(owed, 0) + self._system.penalties.shed_per_mwh * max(overload, 0)) * site.hours

    def _key(self, site: Site, x: Floats, integral: bool) -> Floats:
        at = site.columns
        columns = np.concatenate([at.power, at.up, at.down, at.nonspin, at.shed, at.surplus])
        return np.concatenate([x[columns], site.demand, [integral]])

    def _inspect(self, site: Site, x: Floats, integral: bool, *, mend: bool) -> Findings:
        """With `mend`, stops at the first kind of row that it adds, since the next solve will move everything."""
        point, outages, known = site.point(x), site.outages, self._program.rows
        excess = np.abs(point.flows) - site.network.capacity_mw
        findings = Findings(point.flows, np.where(excess > SHED_TOLERANCE_MW, excess, 0.0))
        if mend:
            for line in _worst(
                excess, [line for line in np.flatnonzero(excess > TOLERANCE_MW).tolist() if line not in site.flows]
            ):
                site.flow(line)
            if self._program.rows > known:
                return findings

        allowance = np.zeros(len(excess))
        for line, flow in site.flows.items():
            allowance[line] = x[flow.overload] if flow.overload < len(x) else 0.0
        preventive, corrective = screening.line_outages(outages, point, allowance)
        findings.overload = np.maximum(findings.overload, np.where(allowance > SHED_TOLERANCE_MW, allowance, 0.0))
        self._inspect_preventive(site, point, preventive, findings, mend)

        short, suspects = screening.unit_outages(outages, point)
        for c, mw in zip(outages.of_resources[short > 0].tolist(), short[short > 0].tolist(), strict=True):
            findings.record(c, mw)
        leading, rest = _by_worst_line(corrective + suspects)
        for group in (leading, rest):
            if self._program.rows > known and group is rest:
                break
            for suspect in group:
                self._inspect_corrective(site, x, point, suspect, findings, integral, mend)
        return findings

    def _inspect_preventive(
        self, site: Site, point: Point, suspects: list[Suspect], findings: Findings, mend: bool
    ) -> None:
        worst: dict[int, tuple[float, int, float]] = {}
        for suspect in suspects:
            after = site.outages.flows_after(suspect.contingency, point.flows)
            for line in suspect.lines:
                mw = abs(after[line]) - site.network.emergency_mw[line]
                if line not in worst or mw > worst[line][0]:
                    worst[line] = mw, suspect.contingency, float(np.sign(after[line]))
        excess = np.zeros(len(point.flows))
        excess[list(worst)] = [mw for mw, _, _ in worst.values()]
        findings.overload = np.maximum(findings.overload, np.where(excess > SHED_TOLERANCE_MW, excess, 0.0))
        for line in _worst(excess, list(worst)) if mend else []:
            _, c, sign = worst[line]
            if ("forward" if sign > 0 else "backward", c, line) not in site.present:
                rows.add_preventive_limit(site, c, line, sign)

    def _inspect_corrective(
        self, site: Site, x: Floats, point: Point, suspect: Suspect, findings: Findings, integral: bool, mend: bool
    ) -> None:
        c = suspect.contingency
        blocked = ("block", c, 0) in site.present
        paid = float(x[site.slack[c]]) if site.slack.get(c, len(x)) < len(x) else 0.0
        response = self._redeployer.respond(site.outages, point, suspect)
        unpaid = mend and not blocked and self._redeployer.cost(response) > paid + SHED_TOLERANCE_MW
        if unpaid and rows.add_redeployment_cut(site, c, response, point, paid, self._penalty):
            return
        if integral and self._starts_in_part(response, point):
            response = self._redeployer.respond(site.outages, point, suspect, self._starts)
            if mend and not blocked and self._redeployer.cost(response) > paid + SHED_TOLERANCE_MW:
                self._add_block(site, c)
        findings.record(c, response.shed_mw, response.overload_mw)

    def _starts_in_part(self, response: Response, point: Point) -> bool:
        if self._starts is None:
            return False
        deployed = np.where(point.nonspin > TOLERANCE_MW, response.deployment, 0)
        return bool(((deployed > TOLERANCE_MW) & (deployed < self._starts - TOLERANCE_MW)).any())


def _same(a: Floats, b: Floats) -> bool:
    return bool(np.abs(a - b).max() < 1e-8)


def _worst(excess: Floats, lines: list[int], most: int = 8) -> list[int]:
    """A few of the worst lines. Mending them tends to mend the others, and each line costs a dense row."""
    return sorted(lines, key=lambda line: -excess[line])[:most]


def _by_worst_line(suspects: list[Suspect]) -> tuple[list[Suspect], list[Suspect]]:
    """For each line the contingency that overloads it most, and the rest."""
    leading: dict[int, Suspect] = {}
    rest = []
    for suspect in sorted(suspects, key=lambda suspect: -suspect.excess_mw):
        if leading.setdefault(suspect.lines[0] if suspect.lines else -1, suspect) is not suspect:
            rest.append(suspect)
    return list(leading.values()), rest
