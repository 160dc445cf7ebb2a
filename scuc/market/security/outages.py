"""The contingencies of one topology, arranged for screening all at once."""

from functools import cached_property

import numpy as np

from scuc.arrays import Floats
from scuc.market.security.sieve import Sieve
from scuc.system import DcLink, LineOutage, Network
from scuc.system.network import clean, remembered

LAST_RESORT = 100.0


class Outages:
    """Contingencies are known by their position in `System.contingencies`."""

    def __init__(self, network: Network) -> None:
        system = network.system
        self.network = network
        lines = {
            c: system.line_index[outage.name]
            for c, outage in enumerate(system.contingencies)
            if isinstance(outage, LineOutage) and outage.name in system.line_index
        }
        self.left_out = [system.lines[line].name for line in lines.values() if network.splitting[line]]
        self.line_of = {
            c: line for c, line in lines.items() if network.in_service[line] and not network.splitting[line]
        }
        self.resource_of = {
            c: system.resource_index[outage.name]
            for c, outage in enumerate(system.contingencies)
            if not isinstance(outage, LineOutage) or outage.name not in system.line_index
        }

        self.of_lines = np.array(list(self.line_of), dtype=np.intp)
        self.lost_lines = np.array(list(self.line_of.values()), dtype=np.intp)
        self.preventive = np.array([getattr(system.contingencies[c], "preventive", False) for c in self.line_of], bool)
        self.is_preventive = set(self.of_lines[self.preventive].tolist())
        self.diversion = remembered(
            lambda c: network.outage_factors(np.array([self.line_of[c]]))[:, 0], len(system.lines)
        )
        """By line: its part of the flow of the line that a contingency opens."""

        self.of_resources = np.array(list(self.resource_of), dtype=np.intp)
        self.lost_resources = np.array(list(self.resource_of.values()), dtype=np.intp)

        # Losses on the largest island have a short row and a simple deployment. The others always take the small LP.
        main = int(np.bincount(network.island).argmax())
        self.on_main = network.members[main]
        links = np.array([isinstance(resource, DcLink) for resource in system.resources])
        self.resource_on_main: Floats = np.where(links, 0.0, network.resource_members[main])

        self.link_of = {c: i - system.link_slice.start for c, i in self.resource_of.items() if links[i]}

    @cached_property
    def line_sieve(self) -> Sieve:
        network, lost = self.network, self.lost_lines
        return Sieve(
            network,
            len(lost),
            lambda at: network.outage_factors(lost[at]),
            lambda lines: network.outage_rows(lines, lost),
        )

    @cached_property
    def resource_sieve(self) -> Sieve:
        network, lost, system = self.network, self.lost_resources, self.network.system
        return Sieve(
            network,
            len(lost),
            lambda at: -clean(network.flows(system.placement[:, lost[at]].toarray().T)).T,
            lambda lines: -clean(system.at_resources(network.shift_rows(lines.tolist()))[:, lost]),
        )

    @cached_property
    def overload_prices(self) -> Floats:
        """By line. A hard limit that phase shifts alone would break has a price, as no shedding may mend it."""
        network, loop = self.network, self.network.loop_flows
        prices = np.array([line.overload_per_mwh for line in network.system.lines], dtype=float)
        if loop.any():
            broken = np.abs(loop) > network.capacity_mw
            if self.preventive.any():
                lost = loop[self.lost_lines]
                lines, losses, factors = self.line_sieve.at_risk(np.abs(loop), np.abs(lost))
                over = np.abs(loop[lines] + factors * lost[losses]) > network.emergency_mw[lines]
                broken[lines[over & self.preventive[losses]]] = True
            prices[broken & np.isinf(prices)] = LAST_RESORT * network.system.penalties.shed_per_mwh
        return prices

    def flow_terms(self, c: int, line: int) -> dict[int, float]:
        """The flow on `line` after contingency `c`, with injections unchanged, in terms of flows before it."""
        if c not in self.line_of:
            return {line: 1.0}
        return {line: 1.0, self.line_of[c]: float(self.diversion(c)[line])}

    def flows_after(self, c: int, flows: Floats) -> Floats:
        if c not in self.line_of:
            return flows
        return np.asarray(flows + self.diversion(c) * flows[self.line_of[c]])

    def shift_factors(self, c: int, lines: list[int]) -> Floats:
        """Rows of Γ^c."""
        factors = self.network.shift_rows(lines)
        if c not in self.line_of:
            return factors
        return clean(factors + np.outer(self.diversion(c)[lines], self.network.shift_row(self.line_of[c])))

    def stranded_bus(self, c: int) -> list[int]:
        """The buses at which contingency `c` takes an injection away."""
        if c not in self.resource_of:
            return []
        return [int(bus) for bus in np.flatnonzero(self.network.system.injection(self.resource_of[c]))]
