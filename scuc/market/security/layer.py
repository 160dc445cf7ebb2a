"""Finds the limits that a solution violates, and adds just those."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

import numpy as np
from attrs import Factory, define

from scuc.algebra.printing import ZERO
from scuc.algebra.program import Program
from scuc.arrays import Bools, Floats, Ints
from scuc.errors import InputError, listing, warn
from scuc.market.security import rows, screening, swaps
from scuc.market.security.outages import Outages
from scuc.market.security.redeployment import Redeployer, Response
from scuc.market.security.relief import Reliever
from scuc.market.security.screening import TOLERANCE_MW, Suspect
from scuc.market.security.site import Columns, Point, Site
from scuc.market.security.spare import hold_spare_reserve
from scuc.system import Network, System

Security = Literal["lazy", "full"]

SHED_TOLERANCE_MW = 1e-4
"""A contingency gets another row while it sheds this much more than the model pays for."""
_SITES_AT_ONCE = 64
_MARGIN_WORTH = 0.25
"""Of the price of shedding in a contingency: the error may not come, and security comes before the margin."""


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
        self._reliever = lru_cache(4)(Reliever)
        self._settled: dict[Site, tuple[Floats, Findings]] = {}
        self._assessed: dict[Site, tuple[Floats, Findings]] = {}
        self._last: tuple[Floats | None, dict[Site, Findings]] = None, {}

    def add_site(
        self, columns: Columns, line_in_service: Bools, hours: float, label: str, covered: Bools | None = None
    ) -> Site:
        """A site with its balance, (17) or (41), and every row that is there from the start.

        If only some resources are `covered`, the others get the row for their loss when it is needed.
        """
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
            self._add_covers(site, covered)
        return site

    def _add_covers(self, site: Site, covered: Bools | None = None) -> None:
        for c, lost in site.outages.resource_of.items():
            if covered is not None and not covered[lost]:
                continue
            if site.columns.power[lost] and site.outages.resource_on_main[lost] and not site.covers(c):
                rows.add_unit_cover(site, c, self._penalty)

    def keep_margin(self, site: Site, margin_mw: float) -> None:
        """Upward reserve beyond the largest loss. A forecast's error uses up headroom and ramp as an outage does."""
        if self._full:
            self._add_covers(site)
        site.keep_margin(margin_mw, _MARGIN_WORTH * self._penalty)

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

    def separate(self, sites: Iterable[Site], x: Floats, *, integral: bool = True, within: Ints | None = None) -> bool:
        """Adds rows that cut `x` off. Returns False if there are none: `x` then pays for all that it violates.

        If `x` solves only some rows, `within` says which.
        """
        before = self._program.rows
        found = self._inspect(sites, x, integral, mend=True, within=within)
        if integral and self._program.rows == before:
            self._last = x, found
        return self._program.rows > before

    def findings(self, site: Site, x: Floats) -> Findings:
        if x is not self._last[0]:
            self._last = x, {}
        if site not in (found := self._last[1]):
            found |= self._inspect([site], x, True, mend=False)
        return found[site]

    def breaks_hard_limit(self, sites: Iterable[Site], x: Floats) -> bool:
        """Whether `x` overloads a line that has no price for it, at once or after a preventive contingency."""
        hard = ~np.isfinite([line.overload_per_mwh for line in self._system.lines])
        for site in sites if hard.any() else ():
            flows, paid, outages = Point.of([site], x).flows, _paid_overload([site], x), site.outages
            if (np.abs(flows) - site.network.capacity_mw - paid)[0, hard].max() > SHED_TOLERANCE_MW:
                return True
            if outages.preventive.any():
                after = screening.line_outages(outages, flows, paid, outages.preventive[None])
                if (after.excess[hard[after.lines]] > SHED_TOLERANCE_MW).any():
                    return True
        return False

    def unpaid(self, site: Site, x: Floats) -> float:
        """The price of what `x` violates and its slack columns do not pay for. Overload counts as shedding."""
        found = self.findings(site, x)
        weight = self._redeployer.overload_weight
        owed = sum(found.shed.values()) + weight * sum(found.stranded.values())
        owed -= sum(x[column] for column in site.slack.values() if column < len(x))
        overload = found.overload.sum() - sum(
            x[flow.overload] for flow in site.flows.values() if flow.overload < len(x)
        )
        if max(owed, overload) < 10 * SHED_TOLERANCE_MW:
            return 0.0
        return float(self._penalty * max(owed, 0) + self._system.penalties.shed_per_mwh * max(overload, 0)) * site.hours

    def _inspect(
        self, sites: Iterable[Site], x: Floats, integral: bool, *, mend: bool, within: Ints | None = None
    ) -> dict[Site, Findings]:
        alike: dict[Outages, list[Site]] = {}
        for site in sites:
            alike.setdefault(site.outages, []).append(site)
        found: dict[Site, Findings] = {}
        for group in alike.values():
            for first in range(0, len(group), _SITES_AT_ONCE):
                found |= self._screen(group[first : first + _SITES_AT_ONCE], x, integral, mend, within)
        return found

    def _screen(
        self, sites: list[Site], x: Floats, integral: bool, mend: bool, within: Ints | None
    ) -> dict[Site, Findings]:
        """With `mend`, a site stops at the first kind of row that it gets, since the next solve moves everything."""
        points, outages = Point.of(sites, x), sites[0].outages
        excess = np.abs(points.flows) - outages.network.capacity_mw
        overloaded = np.flatnonzero(excess.max(axis=1, initial=0) > TOLERANCE_MW).tolist() if mend else []
        if mended := [k for k in overloaded if _add_flows(sites[k], excess[k])]:
            rest = np.delete(np.arange(len(sites)), mended)
            if not len(rest):
                return {}
            sites, points, excess = [sites[k] for k in rest], points[rest], excess[rest]

        allowance = _paid_overload(sites, x)
        overload = np.maximum(excess, allowance)
        overload[overload <= SHED_TOLERANCE_MW] = 0
        found = {site: Findings(flows, mw) for site, flows, mw in zip(sites, points.flows, overload, strict=True)}

        overloads = screening.line_outages(outages, points.flows, allowance)
        short, by_units = screening.unit_outages(outages, points)
        if not outages.network.small:
            corrective = set(overloads.points[~outages.preventive[overloads.losses]].tolist())
            if mend and (needy := [site for k, site in enumerate(sites) if k in corrective or by_units[k]]):
                hold_spare_reserve(self._program, needy, x, within)
                points = Point.of(sites, x)
            overloads = self._reliever(outages).unsettled(points, overloads)
        by_lines = overloads.suspects(outages.of_lines, len(sites))
        suspects = [lines + units for lines, units in zip(by_lines, by_units, strict=True)]
        if outages.network.small:
            suspects = swaps.unsettled(outages, points, suspects)
        for k, c in np.argwhere(short > SHED_TOLERANCE_MW).tolist():
            found[sites[k]].record(lost := int(outages.of_resources[c]), float(short[k, c]))
            if mend and not self._full and not sites[k].covers(lost):
                rows.add_unit_cover(sites[k], lost, self._penalty)
        for k, site in enumerate(sites):
            if suspects[k]:
                found[site] = self._inspect_suspects(site, x, points[k], suspects[k], found[site], integral, mend)
        return found

    def _inspect_suspects(
        self,
        site: Site,
        x: Floats,
        point: Point,
        suspects: list[Suspect],
        findings: Findings,
        integral: bool,
        mend: bool,
    ) -> Findings:
        """A site that has not moved is spared the small LPs, if it needed no row or is to get none."""
        key, known = np.append(point.joined(), integral), self._program.rows
        for memory in (self._settled,) if mend else (self._settled, self._assessed):
            if site in memory and np.abs(memory[site][0] - key).max() < 1e-8:
                return memory[site][1]
        preventive = site.outages.is_preventive
        self._inspect_preventive(site, point, [s for s in suspects if s.contingency in preventive], findings, mend)
        leading, rest = _by_worst_line([s for s in suspects if s.contingency not in preventive])
        for group in (leading, rest):
            if self._program.rows > known and group is rest:
                break
            for suspect in group:
                self._inspect_corrective(site, x, point, suspect, findings, integral, mend)
        if self._program.rows == known:
            (self._settled if mend else self._assessed)[site] = key, findings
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


def _paid_overload(sites: list[Site], x: Floats) -> Floats:
    """By site and line."""
    paid = np.zeros((len(sites), len(sites[0].network.capacity_mw)))
    for k, site in enumerate(sites):
        for line, flow in site.flows.items():
            if ZERO != flow.overload < len(x):
                paid[k, line] = x[flow.overload]
    return paid


def _add_flows(site: Site, excess: Floats) -> bool:
    """Limits the overloaded lines that have no limit yet. Returns whether there were any."""
    new = [line for line in np.flatnonzero(excess > TOLERANCE_MW).tolist() if line not in site.flows]
    for line in _worst(excess, new):
        site.flow(line)
    return bool(new)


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
