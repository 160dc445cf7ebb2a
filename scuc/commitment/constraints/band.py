"""`power-band`: units take shares of a band, and keep back the capacity and the ramp to follow them.

docs/power-band.md has the promise and its proof.
"""

import numpy as np

from scuc.algebra.expressions import Affine
from scuc.algebra.variables import Variables
from scuc.arrays import STEPS_PER_HOUR, Floats, Ints
from scuc.commitment.constraints.edges import EDGE_WEIGHT, SIDES, Edges
from scuc.commitment.variables import Commitment, CommitmentVariables
from scuc.system import Band
from scuc.system.band import BandShares

_MANY_UNITS, _TIE_PER_MW, _GOLDEN = 30, 0.02, (5**0.5 - 1) / 2
_QUICK = 5
"""A unit that crosses its range this often in an hour loses little by keeping ramp for all of it."""


def _tie_costs(columns: Ints) -> Floats:
    """By hour and item, all different. Among the many optima of a large model's free shares, the simplex stalls."""
    return np.asarray(_TIE_PER_MW * (1 + (columns[0] * _GOLDEN) % 1 + (columns * _GOLDEN) % 1 / 10))


class Shares:
    """A unit follows the fraction alpha of the deviation, which is at most the width B.

    Where renewables may fall, it sets out from its firm output, at which they have, and has one alpha for both sides.
    """

    def __init__(self, model: CommitmentVariables, band: Band) -> None:
        self._model, band = model, band.over(len(model.hours))
        band.check(model.system)
        self.edges = Edges(model, band)
        self._width, self._units = self.edges.width, [unit.name for unit in model.system.units]

        widest = {side: np.maximum(width, np.append(width[0], width[:-1])) for side, width in self._width.items()}
        self._rate = np.minimum([0.0, *band.rate_mw_per_h[:-1]], STEPS_PER_HOUR * (widest["up"] + widest["down"]))
        self._speed = self._rate + np.maximum(widest["up"], widest["down"])
        """By hour: the most MW/h by which a whole share moves a unit, with the deviation and as shares drift."""
        self._zero = not self._speed.any() and not band.below_mw
        self._firming = Variables(model, "firming", self._units) if band.below_mw else None
        """From a unit's output up to its firm output."""
        if self._firming:
            model.program.chained = len(self._units) >= _MANY_UNITS
            across = self._width["up"] + self._width["down"]
            self._alpha = dict.fromkeys(SIDES, self._tied(self._fractions("share", across), across))
            self._tied(self._firming, 1.0)
        else:
            self._alpha = {side: self._fractions(f"share_{side}", width) for side, width in self._width.items()}
        self._moves: dict[str, dict[str, list[Affine]]] = {}
        """By unit, side and hour: how far above its output it is at the upper edge, and below at the lower."""
        self.kept = np.zeros(0, np.intp)
        """The columns that earn the edges' penalty for keeping the shares that were handed over."""

    def _fractions(self, name: str, width: Floats) -> Variables:
        alpha = Variables(self._model, name, self._units, upper=1.0)
        self._model.program.upper[alpha.columns[width == 0]] = 0
        return alpha

    def _tied(self, family: Variables, mw: Floats | float) -> Variables:
        if self._model.program.chained:
            columns, size = family.columns[1:], np.broadcast_to(mw, len(family.columns))[1:, None]
            self._model.program.cost[columns] = _tie_costs(columns) * size
        return family

    def add_unit(self, c: Commitment) -> None:
        """A share takes headroom in (28) to (31), and ramp in (32) to (35)."""
        model, name = self._model, c.unit.name
        up, down = (
            [
                float(mw) * alpha
                for mw, alpha in zip(self._width[side], self._alpha[side].by_position(name), strict=True)
            ]
            for side in SIDES
        )
        firming, footroom = None, down
        if self._firming:
            firming = self._firming.by_position(name)
            if c.state.power_mw is not None and not model.state.handed_over:
                model.program.upper[self._firming.columns[0, self._firming.item(name)]] = 0
            up = [following + mw for following, mw in zip(up, firming, strict=True)]
            down = [following - mw for following, mw in zip(down, firming, strict=True)]
            footroom = self._tied(Variables(model, "footroom", [name]), 1.0).by_position(name)
            for t in model.times:
                model.program.add(footroom[t] >= down[t], f"footroom[{name},{t}]")
        self._moves[name] = {"up": up, "down": down}
        if not self._zero:
            c.up = [held + mw for held, mw in zip(c.up, up, strict=True)]
            c.down = [held + mw for held, mw in zip(c.down, footroom, strict=True)]
            self._add_ramps(c, firming)

    def _add_ramps(self, c: Commitment, firming: list[Affine] | None) -> None:
        """`firming` is by hour: from the unit's output to its firm output."""
        model, program, unit = self._model, self._model.program, c.unit
        limits = {"up": unit.ramp_up_mw_per_h, "down": unit.ramp_down_mw_per_h}
        if not (limits := {side: mw for side, mw in limits.items() if mw / STEPS_PER_HOUR < unit.span_mw}):
            return
        if firming and min(limits.values()) >= max(60 / model.system.reserve_deployment_minutes, _QUICK) * unit.span_mw:
            # Its firm output moves by at most its range, so a bound does for all its rows.
            speed = np.maximum(self._speed, np.append(self._speed[1:], 0)).clip(1e-9)
            columns = self._alpha["up"].columns[:, self._alpha["up"].item(unit.name)]
            program.upper[columns] = np.minimum(program.upper[columns], (min(limits.values()) - unit.span_mw) / speed)
            return
        largest = self._tied(Variables(model, "largest_share", [unit.name]), self._speed).by_position(unit.name)
        for family in dict.fromkeys(self._alpha.values()):
            alpha = family.by_position(unit.name)
            for t in model.hours:
                for end in (t - 1, t):
                    program.add(alpha[end] <= largest[t], f"largest_share[{unit.name},{t}]")
        for side, limit in limits.items():
            # A unit that crosses its range within the deployment time has no rows (32) to (35), but has a ramp.
            quick = unit.span_mw <= limit * model.system.reserve_deployment_minutes / 60
            for t in model.hours:
                following = float(self._speed[t]) * largest[t]
                if firming:
                    # All of it, and not just its change: that would chain the hours, and slow every LP severalfold.
                    following = following + firming[t if side == "up" else t - 1]
                c.following[side][t] = following
                if quick:
                    ramp = SIDES[side] * (c.p[t] - c.p[t - 1]) + following
                    program.add(ramp <= limit, f"band_ramp_{side}[{unit.name},{t}]")

    def add_edges(self) -> None:
        """With every unit at the end of its share, the same reserves are secure at either edge."""
        model, program = self._model, self._model.program
        if model.state.handed_over:
            self._take_over()
        if self._zero:
            return
        for side, sign in SIDES.items():
            for name in self._units:
                for t in model.sites:
                    moved = model.power.at(name, t) + sign * self._moves[name][side][t]
                    program.add(self.edges.power[side].at(name, t) == moved, f"edge_power_{side}[{name},{t}]")
        self.edges.add_sites()
        for power in self.edges.power.values() if program.chained else ():
            columns = power.columns[:, self.edges.curtailable]
            program.cost[columns] = -_tie_costs(columns) / 2
            program.offset -= float((program.cost[columns] * program.upper[columns]).sum())
        # Shares add up by the edges' balance. These rows keep shedding at the centre from adding to them.
        for side, alpha in self._alpha.items() if not self._firming else ():
            for t in model.times:
                program.add_row(alpha.columns[t], np.ones(len(self._units)), -np.inf, 1.0, f"share_total_{side}[{t}]")

    def _take_over(self) -> None:
        """Each unit keeps its shares of hour 0, unless no schedule can then follow."""
        model, program = self._model, self._model.program
        states = [model.state.unit(name) for name in self._units]
        handed = {side: np.array([getattr(state, f"share_{side}_mw") for state in states]) for side in SIDES}
        if self._firming:
            across, apart = self._width["up"][0] + self._width["down"][0], handed["up"] + handed["down"]
            firming = handed["up"] - apart * self._width["up"][0] / (across or 1)
            parts = [(self._firming, firming, 1.0), (self._alpha["up"], apart, across)]
        else:
            parts = [(self._alpha[side], handed[side], self._width[side][0]) for side in SIDES]
        for family, mw, size in parts:
            if size:
                columns, reward = family.columns[0], EDGE_WEIGHT * model.system.penalties.shed_per_mwh * size
                program.upper[columns] = np.clip(mw / size, 0, program.upper[columns])
                program.cost[columns] = -reward
                total = program.upper[columns].sum()
                program.offset += reward * (total if self._firming else min(total, 1))
                self.kept = np.append(self.kept, columns)

    def read(self, x: Floats) -> BandShares:
        model, edges, units = self._model, self.edges, len(self._units)
        shares = {}
        for side, sign in SIDES.items():
            moved = sign * (x[edges.power[side].columns] - x[model.power.columns])
            shares[side] = np.where(edges.curtailable, moved, 0.0)
            shares[side][:, :units] = np.maximum(x[self._alpha[side].columns], 0) * self._width[side][:, None]
            if self._firming:
                shares[side][:, :units] += sign * np.maximum(x[self._firming.columns], 0)
        listed = units + len(model.system.renewables) * bool(self._firming)
        return BandShares(
            up_mw=self._width["up"],
            down_mw=self._width["down"],
            rate_mw_per_h=self._rate,
            share_up_mw=shares["up"][:, :listed],
            share_down_mw=shares["down"][:, :listed],
            shortfall_mw=edges.shortfall(x, shares),
        )
