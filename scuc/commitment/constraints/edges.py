"""`power-band`: the two edges of the band, as operating points that the schedule's own reserves must secure."""

import numpy as np
from attrs import evolve

from scuc.algebra.printing import ZERO
from scuc.algebra.variables import Variables
from scuc.arrays import Floats
from scuc.commitment.variables import CommitmentVariables
from scuc.market.security.site import Site
from scuc.system import Band

EDGE_WEIGHT = 100.0
"""Slacks at the edges cost this many times their usual price, so that the promise is not traded for a start."""
SIDES = {"up": 1.0, "down": -1.0}


class Edges:
    """Demand and the renewables' outputs at both edges. `Shares` says where the units are."""

    def __init__(self, model: CommitmentVariables, band: Band) -> None:
        self._model, system, data = model, model.system, model.conditions
        self.width = {"up": np.array(band.up_mw), "down": np.array(band.down_mw)}
        self.sites: dict[int, list[Site]] = {}
        areas, taken = band.fractions(system, data.in_service)
        self._demand = {side: SIDES[side] * mw[:, None] * areas @ system.load_shares for side, mw in self.width.items()}
        """By side, hour and bus: how much more than at the centre."""

        self.curtailable = np.zeros(len(system.resources), dtype=bool)
        self.curtailable[system.renewable_slice] = [bool(band.below_mw) and not r.must_take for r in system.renewables]
        self._least, most = data.minimum_mw * data.in_service, data.maximum_mw * data.in_service
        self._firm = np.maximum(most - band.below(system), self._least)
        """By hour and resource: the lower edge of what is available."""

        moving = self.curtailable | taken.any(axis=0)
        moving[: len(system.units)] = True
        names = list(system.resource_index)
        self.power = {side: Variables(model, f"power_{side}", names, where=moving) for side in SIDES}
        others = moving & (np.arange(len(names)) >= len(system.units))
        for side, power in self.power.items():
            forced = most - SIDES[side] * self.width[side][:, None] * taken
            model.program.lower[power.columns[:, others]] = np.where(self.curtailable, self._least, forced)[:, others]
            model.program.upper[power.columns[:, others]] = np.where(self.curtailable, self._firm, forced)[:, others]

    def add_sites(self) -> None:
        """Each has its own balance, line limits and N-1 security."""
        model, program, system = self._model, self._model.program, self._model.system
        large = system.values("p_max_mw") >= max((unit.p_max_mw for unit in system.units), default=0) / 2
        for side, power in self.power.items():
            shed = Variables(model, f"shed_{side}", system.buses, where=model.shed.exists, upper=0.0)
            surplus = Variables(model, f"surplus_{side}", system.buses, where=model.surplus.exists | model.shed.exists)
            for t, centres in model.sites.items():
                for centre in centres:
                    outputs = np.where(power.exists, power.columns[t], centre.columns.power)
                    outputs[centre.columns.power == ZERO] = ZERO
                    columns = evolve(centre.columns, power=outputs, shed=shed.columns[t], surplus=surplus.columns[t])
                    hours = EDGE_WEIGHT * centre.hours
                    label, covered = f"{centre.label},{side}", large & (side == "up")
                    site = model.layer.add_site(columns, centre.network.in_service, hours, label, covered)
                    site.set_demand(centre.demand + self._demand[side][t])
                    program.upper[shed.columns[t]] = np.maximum(site.demand, 0)
                    program.cost[shed.columns[t]] = hours * system.penalties.shed_per_mwh
                    program.cost[surplus.columns[t]] = hours * system.penalties.surplus_per_mwh
                    self.sites.setdefault(t, []).append(site)
        for i in np.flatnonzero(self.curtailable).tolist():
            self._add_curtailable(i)

    def _add_curtailable(self, i: int) -> None:
        """Output and reserves fit below the lower edge. At an hour 0 that is given, output is what was handed over."""
        model, program, name = self._model, self._model.program, self._model.system.resources[i].name
        if 0 not in model.sites:
            state = model.state.resources[name]
            for side, power in self.power.items():
                mw = (state.power_mw or 0.0) + SIDES[side] * getattr(state, f"share_{side}_mw")
                column = power.columns[0, i]
                program.lower[column] = program.upper[column] = np.clip(mw, self._least[0, i], self._firm[0, i])
        if not model.reserve_up.exists[i]:
            return
        top, bottom = (power.by_position(name) for power in self.power.values())
        up, down = (model.products.held(name, side) for side in SIDES)
        for t in model.sites:
            if model.conditions.maximum_mw[t, i] > self._least[t, i]:
                program.add(top[t] + up[t] <= float(self._firm[t, i]), f"edge_max[{name},{t}]")
                program.add(bottom[t] - down[t] >= float(self._least[t, i]), f"edge_min[{name},{t}]")
                program.add(bottom[t] <= top[t], f"edge_order[{name},{t}]")

    def short_mw(self, site: Site, x: Floats) -> float:
        """Shedding, surplus and overload at an edge, before and after contingencies."""
        found = self._model.layer.findings(site, x)
        mw = x[site.columns.shed].sum() + x[site.columns.surplus].sum() + found.overload.sum()
        mw += sum(x[flow.overload] for flow in site.interfaces)
        mw += sum(found.shed.values()) + sum(found.stranded.values())
        return float(mw) if mw > 1e-5 else 0.0

    def shortfall(self, x: Floats, shares: dict[str, Floats]) -> Floats:
        """By hour. `shares` are the units' and the curtailable plants', by side, hour and resource."""
        model, mw = self._model, np.zeros(self._model.size)
        for t, sites in self.sites.items():
            mw[t] = sum(self.short_mw(site, x) for site in sites)
        if 0 not in self.sites:
            mw[0] = sum(abs(self.width[side][0] - shares[side][0].sum()) for side in SIDES)
            top = x[self.power["up"].columns[0]] + x[model.reserve_up.columns[0]] - self._firm[0]
            bottom = self._least[0] - x[self.power["down"].columns[0]] + x[model.reserve_down.columns[0]]
            mw[0] += np.maximum([top, bottom], 0)[:, self.curtailable].sum()
        return np.where(mw > 1e-5, mw, 0.0)
