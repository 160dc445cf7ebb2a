"""`power-band`: units take shares of a band around the demand, and both edges of the band are secured.

docs/power-band.md has the promise and its proof.
"""

import numpy as np
from attrs import evolve

from scuc.algebra.printing import ZERO
from scuc.algebra.variables import Variables
from scuc.arrays import STEPS_PER_HOUR, Floats
from scuc.commitment.variables import Commitment, CommitmentVariables
from scuc.market.security.site import Site
from scuc.system import Band
from scuc.system.band import BandShares

EDGE_WEIGHT = 100.0
"""Slacks at the edges cost this many times their usual price, so that the promise is not traded for a start."""
_SIDES = (("up", 1.0), ("down", -1.0))


class Shares:
    """A unit's share of one side of the band is the fraction alpha of its width B."""

    def __init__(self, model: CommitmentVariables, band: Band) -> None:
        self._model, band = model, band.over(len(model.hours))
        units = [unit.name for unit in model.system.units]
        self._width = {"up": np.array(band.up_mw), "down": np.array(band.down_mw)}
        self._handed = {
            side: np.array([getattr(model.state.unit(name), f"share_{side}_mw") for name in units])
            for side in self._width
        }

        widest = {side: np.maximum(width, np.append(width[0], width[:-1])) for side, width in self._width.items()}
        self._rate = np.minimum([0.0, *band.rate_mw_per_h[:-1]], STEPS_PER_HOUR * (widest["up"] + widest["down"]))
        self._speed = self._rate + np.maximum(widest["up"], widest["down"])
        """By hour: the most MW/h by which a whole share moves a unit, with the deviation and as shares drift."""
        self._alpha = {side: Variables(model, f"share_{side}", units, upper=1.0) for side in self._width}
        for side, width in self._width.items():
            model.program.upper[self._alpha[side].columns[width == 0]] = 0
        self.sites: dict[int, list[Site]] = {}
        self.kept = np.zeros(0, np.intp)
        """The columns that earn the edges' penalty for keeping the shares that were handed over."""

        self._spread = model.system.load_shares.mean(axis=0)

    def add_unit(self, c: Commitment) -> None:
        """A share takes headroom in (28) to (31), and ramp in (32) to (35)."""
        model, unit = self._model, c.unit
        if not self._speed.any():
            return
        up, down = self._alpha["up"].by_position(unit.name), self._alpha["down"].by_position(unit.name)
        c.up = [held + float(self._width["up"][t]) * up[t] for t, held in enumerate(c.up)]
        c.down = [held + float(self._width["down"][t]) * down[t] for t, held in enumerate(c.down)]
        ramps = (1, "up", unit.ramp_up_mw_per_h), (-1, "down", unit.ramp_down_mw_per_h)
        if all(limit / STEPS_PER_HOUR >= unit.span_mw for *_, limit in ramps):
            return
        largest = Variables(model, "largest_share", [unit.name]).by_position(unit.name)
        for t in model.hours:
            for alpha in (up[t - 1], up[t], down[t - 1], down[t]):
                model.program.add(largest[t] >= alpha, f"largest_share[{unit.name},{t}]")
            c.following[t] = float(self._speed[t]) * largest[t]
            for sign, direction, limit in ramps:
                # A unit that crosses its range within the deployment time has no rows (32) to (35), but has a ramp.
                if limit / STEPS_PER_HOUR < unit.span_mw <= limit * model.system.reserve_deployment_minutes / 60:
                    ramp = sign * (c.p[t] - c.p[t - 1]) + c.following[t]
                    model.program.add(ramp <= limit, f"band_ramp_{direction}[{unit.name},{t}]")

    def add_edges(self) -> None:
        """With demand at either edge and every unit at the end of its share, the same reserves are secure."""
        model, program, system = self._model, self._model.program, self._model.system
        units, penalties = [unit.name for unit in system.units], system.penalties
        for side, sign in _SIDES:
            width, alpha = self._width[side], self._alpha[side]
            if model.state.handed_over and width[0]:
                program.upper[alpha.columns[0]] = np.minimum(self._handed[side] / width[0], 1)
                program.cost[alpha.columns[0]] = -EDGE_WEIGHT * penalties.shed_per_mwh * width[0]
                self.kept = np.append(self.kept, alpha.columns[0])
                program.offset += EDGE_WEIGHT * penalties.shed_per_mwh * min(self._handed[side].sum(), width[0])
            if not self._speed.any():
                continue
            power = Variables(model, f"power_{side}", units)
            shed = Variables(model, f"shed_{side}", system.buses, where=model.shed.exists, upper=0.0)
            surplus = Variables(model, f"surplus_{side}", system.buses, where=model.surplus.exists | model.shed.exists)
            for t in model.sites:
                for name in units:
                    moved = model.power.at(name, t) + sign * float(width[t]) * alpha.at(name, t)
                    program.add(power.at(name, t) == moved, f"edge_power_{side}[{name},{t}]")
                for centre in model.sites[t]:
                    outputs = np.concatenate([power.columns[t], centre.columns.power[len(units) :]])
                    outputs[centre.columns.power == ZERO] = ZERO
                    columns = evolve(centre.columns, power=outputs, shed=shed.columns[t], surplus=surplus.columns[t])
                    hours = EDGE_WEIGHT * centre.hours
                    site = model.layer.add_site(columns, centre.network.in_service, hours, f"{centre.label},{side}")
                    site.set_demand(centre.demand + sign * width[t] * self._spread)
                    program.upper[shed.columns[t]] = np.maximum(site.demand, 0)
                    program.cost[shed.columns[t]] = hours * penalties.shed_per_mwh
                    program.cost[surplus.columns[t]] = hours * penalties.surplus_per_mwh
                    self.sites.setdefault(t, []).append(site)
            # Shares add up to the width by the edge's balance. This keeps shedding at the centre from adding to them.
            for t in model.times:
                program.add_row(alpha.columns[t], np.ones(len(units)), -np.inf, 1.0, f"share_total_{side}[{t}]")

    def short_mw(self, site: Site, x: Floats) -> float:
        """Shedding, surplus and overload at an edge, before and after contingencies."""
        found = self._model.layer.findings(site, x)
        mw = x[site.columns.shed].sum() + x[site.columns.surplus].sum() + found.overload.sum()
        mw += sum(found.shed.values()) + sum(found.stranded.values())
        return float(mw) if mw > 1e-5 else 0.0

    def read(self, x: Floats) -> BandShares:
        model = self._model
        shares = {
            side: np.maximum(x[self._alpha[side].columns], 0) * width[:, None] for side, width in self._width.items()
        }
        shortfall = np.zeros(model.size)
        for t, sites in self.sites.items():
            shortfall[t] = sum(self.short_mw(site, x) for site in sites)
        if 0 not in self.sites:
            shortfall[0] = sum(max(width[0] - shares[side][0].sum(), 0) for side, width in self._width.items())
        return BandShares(
            up_mw=self._width["up"],
            down_mw=self._width["down"],
            rate_mw_per_h=self._rate,
            share_up_mw=shares["up"],
            share_down_mw=shares["down"],
            shortfall_mw=np.where(shortfall > 1e-5, shortfall, 0.0),
        )
