"""The rows that secure a site: the paper's own blocks, and the shorter rows that imply them where they bind."""

from functools import partial

import numpy as np
from attrs import frozen

from scuc.algebra.printing import ZERO
from scuc.arrays import Floats, Ints
from scuc.market.security.redeployment import Response
from scuc.market.security.site import NOWHERE, AtBuses, Point, Site, Term
from scuc.system.network import clean


def add_unit_cover(site: Site, c: int, penalty: float) -> None:
    """The others' reserve covers the lost output: what (36), (39) and (43) come to while no line binds."""
    lost, at = site.outages.resource_of[c], site.columns
    columns = [at.power[lost], at.up[lost], at.nonspin[lost], site.total_reserve(), site.slack_column(c, penalty)]
    site.add_security_row([(columns, [1.0, 1.0, 1.0, -1.0, -1.0])], 0.0, f"unit_cover{site.at(c)}", c)
    site.present.add(("cover", c, 0))


def add_preventive_limit(site: Site, c: int, line: int, sign: float) -> None:
    """(45) in one direction, with no redeployment."""
    terms = [site.flow_terms(c, line, sign), ([site.flow(line).overload], [-1.0])]
    again = partial(add_preventive_limit, c=c, line=line, sign=sign)
    name = f"preventive_limit{site.at(c, site.system.lines[line].name)}"
    site.add_security_row(terms, site.network.emergency_mw[line], name, c, lines={line: sign}, again=again)
    site.present.add(("forward" if sign > 0 else "backward", c, line))


def add_redeployment_cut(site: Site, c: int, response: Response, point: Point, paid: float, penalty: float) -> bool:
    """A Benders cut: a weighted sum of the rows of the contingency's block, with every deployment at its best bound.

    It holds for all demands, outputs and reserves. `paid` is the contingency's present shedding column.
    Returns False, and adds nothing, if the cut would not move `point`.
    """
    at, limits = site.columns, site.network.emergency_mw
    value = clean(site.system.at_resources(response.bus_value))
    output = np.zeros(len(value))
    if (lost := site.outages.resource_of.get(c)) is not None:
        output[lost], value[lost] = value[lost], 0
    up, down = np.maximum(value, 0), np.maximum(-value, 0)
    after = site.outages.flows_after(c, point.flows)
    room = sum(abs(weight) * limits[line] for line, weight in response.lines.items())
    need = sum(weight * after[line] for line, weight in response.lines.items()) - room
    back = np.zeros(len(point.back))
    if (link := site.outages.link_of.get(c)) is not None:
        back[link] = response.bus_value @ site.system.backflow_incidence[:, link]
    need += back @ point.back + output @ point.power - up @ (point.up + point.nonspin) - down @ point.down

    # Scaled so that no shedding is worth its price, the cut is the sharpest for a point that is to shed nothing.
    # Once the model does pay for shedding, the exact cut also counts the buses that have no more to shed.
    bus_value = np.where(at.shed != ZERO, response.bus_value, 0)
    scale = 1 / max(1.0, bus_value.max())
    sheddable = NOWHERE
    if scale * need <= paid + 1e-5:
        scale, sheddable = 1.0, AtBuses.of(clean(np.maximum(bus_value - 1, 0)))
        if need - sheddable.times(point.sheddable) <= paid + 1e-5:
            return False

    lines = {line: scale * weight for line, weight in response.lines.items()}
    on_net = NOWHERE if site.network.small else AtBuses.of(-scale * clean(response.bus_value.copy()))
    _Cut(c, penalty, lines, scale * output, scale * value, scale * back, on_net, sheddable).add(site)
    return True


@frozen(eq=False)
class _Cut:
    """The weights of a cut, which are those of every site of its topology. `value` is that of a deployment."""

    c: int
    penalty: float
    lines: dict[int, float]
    output: Floats
    value: Floats
    back: Floats
    injections: AtBuses
    """Instead of flows. Each would be a dense row, while their sum mostly concerns the few buses behind the lines."""
    sheddable: AtBuses

    def add(self, site: Site) -> None:
        c, at, lines = self.c, site.columns, self.lines
        upper = sum(abs(weight) * site.network.emergency_mw[line] for line, weight in lines.items())
        terms: list[Term] = []
        if site.network.small:
            terms += [site.flow_terms(c, line, weight) for line, weight in lines.items()]
        else:
            loop = site.outages.flows_after(c, site.network.loop_flows)
            upper -= sum(weight * loop[line] for line, weight in lines.items())
        up, down = np.maximum(self.value, 0), np.maximum(-self.value, 0)
        terms += [(at.power, self.output), (at.up, -up), (at.nonspin, -up), (at.down, -down)]
        terms += [(at.back, self.back), ([site.slack_column(c, self.penalty)], [-1.0])]
        name = f"redeployment_cut{site.at(c)}"
        site.add_security_row(
            terms, upper, name, c, lines=lines, sheddable=self.sheddable, injections=self.injections, again=self.add
        )


def add_block(site: Site, c: int, penalty: float, overload_weight: float, starts: Floats | None) -> None:
    """The paper's whole model of one corrective contingency: (36), (38), (39), (42) or (43), and (45) or (46).

    `starts` is each resource's least non-spinning deployment, or None where deployment is continuous.
    """
    system, network = site.system, site.network
    lost = site.outages.resource_of.get(c)
    columns: list[int] = []
    sources: list[int] = []
    signs: list[float] = []
    # A column's source counts through the resources, the links' backflows and the buses.
    first_link, first_bus = len(system.resources), len(system.resources) + len(system.dc_links)
    penalised: dict[int, float] = {site.slack_column(c, penalty): -1.0}

    def inject(column: int, source: int, sign: float) -> None:
        columns.append(column)
        sources.append(source)
        signs.append(sign)

    def by_column(by_bus: Floats) -> Floats:
        by_source = np.concatenate([system.at_resources(by_bus), by_bus @ system.backflow_incidence, by_bus])
        return clean(by_source[sources] * signs)

    for i in range(len(system.resources)):
        for column in [] if i == lost else _add_deployment(site, c, i, starts):
            inject(column, i, 1.0)
    if lost is not None:
        inject(int(site.columns.power[lost]), lost, -1.0)
    if (link := site.outages.link_of.get(c)) is not None:
        inject(int(site.columns.back[link]), first_link + link, -1.0)
    for bus in np.flatnonzero(site.columns.shed).tolist():
        at, here = site.at(c, system.buses[bus]), AtBuses(np.array([bus]), np.ones(1))
        inject(site.add_column(f"shed_after{at}"), first_bus + bus, 1.0)
        penalised[columns[-1]] = 1.0
        site.add_security_row([([columns[-1]], [1.0])], 0.0, f"shed_limit{at}", None, sheddable=here)
    for end in site.outages.stranded_bus(c):
        for sign in (1.0, -1.0):
            inject(site.add_column(f"stranded{site.at(c, system.buses[end])}"), first_bus + end, sign)
            penalised[columns[-1]] = overload_weight

    for members in network.members:
        name = f"contingency_balance{site.at(c)}"
        site.add_security_row([(columns, by_column(members))], 0.0, name, None if lost is None else c, equality=True)
    for line in monitored_lines(site, c).tolist():
        at = site.at(c, system.lines[line].name)
        overload, moved = (
            site.add_column(f"overload_after{at}"),
            by_column(site.outages.shift_factors(c, [line])[0]),
        )
        penalised[overload] = overload_weight
        for sign in (1.0, -1.0):
            terms = [site.flow_terms(c, line, sign), (columns, sign * moved), ([overload], [-1.0])]
            site.add_security_row(terms, network.emergency_mw[line], f"contingency_limit{at}", c, lines={line: sign})
    site.add_row([(list(penalised), list(penalised.values()))], -np.inf, 0.0, f"contingency_penalty{site.at(c)}")
    site.present.add(("block", c, 0))


def monitored_lines(site: Site, c: int) -> Ints:
    limited = np.isfinite(site.network.emergency_mw) & site.network.in_service
    if c in site.outages.line_of:
        limited[site.outages.line_of[c]] = False
    return np.flatnonzero(limited)


def _add_deployment(site: Site, c: int, i: int, starts: Floats | None) -> list[int]:
    """The deployment columns of resource `i`, within its reserves."""
    resource, held, columns = site.system.resources[i], site.columns, []
    at = site.at(c, resource.name)
    if held.up[i] != ZERO or held.down[i] != ZERO:
        spinning = site.add_column(f"deployment{at}", lower=-np.inf)
        site.add_security_row([([spinning, held.up[i]], [1.0, -1.0])], 0.0, f"deploy_up{at}", None)
        site.add_security_row([([spinning, held.down[i]], [-1.0, -1.0])], 0.0, f"deploy_down{at}", None)
        columns.append(spinning)
    if held.nonspin[i] != ZERO:
        standing = site.add_column(f"nonspin_deployment{at}")
        site.add_security_row([([standing, held.nonspin[i]], [1.0, -1.0])], 0.0, f"deploy_nonspin{at}", None)
        if starts is not None:
            started = site.add_column(f"nonspin_start{at}", upper=1, integer=True)
            most = site.system.units[i].nonspin_max_mw
            site.add_row([([started, standing], [starts[i], -1.0])], -np.inf, 0.0, f"deploy_nonspin_min{at}")
            site.add_row([([started, standing], [-most, 1.0])], -np.inf, 0.0, f"deploy_nonspin_max{at}")
        columns.append(standing)
    return columns
