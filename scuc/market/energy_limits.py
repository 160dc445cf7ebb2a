"""The energy that a unit or a renewable may produce in a calendar day."""

from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from scuc.algebra.variables import Variables
from scuc.arrays import Bools, Floats, Ints
from scuc.system import Terms

if TYPE_CHECKING:
    from scuc.market.model import Model

_FREE_MWH = 1e9
_BEYOND_SHEDDING = 2.0
"""After the day-ahead market a limit has this many times the price of shedding, so only minimum outputs pass it."""


@frozen
class Allowance:
    """Arrays have a row for each point, and a column for each resource."""

    day: Ints
    limit_mwh: Floats
    """For the whole of the point's day."""
    pace_mwh: Floats
    """What may be used of it by that point."""

    @classmethod
    def by_hour(cls, terms: Terms, start: datetime) -> "Allowance":
        """A day that lies in the hours only in part has that part of its limit."""
        day = (start.hour + np.arange(len(terms.daily_energy_mwh)) - 1) // 24
        limit = np.full(terms.daily_energy_mwh.shape, np.inf)
        for own in np.unique(day[1:]):
            limit[day == own] = terms.daily_energy_mwh[1:][day[1:] == own].sum(axis=0) / 24
        return cls(day, limit, np.full_like(limit, np.inf))

    def __getitem__(self, points: slice | Ints) -> "Allowance":
        return Allowance(self.day[points], self.limit_mwh[points], self.pace_mwh[points])


def limited(terms: Terms) -> Bools:
    """By resource."""
    return np.asarray(np.isfinite(terms.daily_energy_mwh[1:]).any(axis=0))


class EnergyLimits:
    """`used` counts up through each day. It may pass the plan's pace by `ahead`, and the limit by `over`."""

    def __init__(self, model: "Model", terms: Terms) -> None:
        self._model, names, (earlier, later) = model, list(model.system.resource_index), model.clock.shares
        self.which = np.flatnonzero(limited(terms) & model.power.exists)
        names = [names[i] for i in self.which]
        self.used, self.ahead = (Variables(model, f"energy_{name}", names) for name in ("used", "ahead"))
        self.over = Variables(model, "energy_over", names, upper=0.0)
        model.program.cost[self.ahead.columns] = model.system.penalties.storage_deviation_per_mwh
        self._rows = np.zeros((4, model.size, len(names)), dtype=np.intp)
        for j, name in enumerate(names):
            p, used, ahead, over = (own.by_position(name) for own in (model.power, self.used, self.ahead, self.over))
            for t in model.clock.linked:
                energy = earlier * p[t - 1] + later * p[t]
                for k, (family, row) in enumerate(
                    (
                        ("energy_used", used[t - 1] + energy - used[t]),
                        ("energy_opening", energy - used[t]),
                        ("energy_pace", used[t] - ahead[t]),
                        ("energy_limit", used[t] - over[t]),
                    )
                ):
                    self._rows[k, t, j] = model.program.add(row <= 0, f"{family}[{name},{t}]")

    def span(self, positions: Ints, used_mwh: Floats, allowance: Allowance, *, priced: bool) -> None:
        """Each position has a row of `allowance`. The first has passed, with `used_mwh` by resource, if any."""
        if not len(self.which):
            return
        program, at = self._model.program, positions[1:]
        used = used_mwh[self.which] if len(used_mwh) else np.zeros(len(self.which))
        self._course = positions, used, allowance
        program.lower[self.used.columns], program.upper[self.used.columns] = 0, np.inf
        program.lower[self.used.columns[positions[0]]] = used
        opens = np.diff(allowance.day) != 0
        closes = np.append(opens[1:], True)
        program.row_upper[self._rows[:, self._model.clock.linked]] = _FREE_MWH
        program.row_upper[self._rows[0, at[~opens]]] = program.row_upper[self._rows[1, at[opens]]] = 0
        for rows, mwh in zip(self._rows[2:], (allowance.pace_mwh, allowance.limit_mwh), strict=True):
            program.row_upper[rows[at[closes]]] = np.minimum(mwh[1:][closes][:, self.which], _FREE_MWH)
        if priced:
            program.upper[self.over.columns] = np.inf
            program.cost[self.over.columns] = _BEYOND_SHEDDING * self._model.system.penalties.shed_per_mwh

    def read(self, x: Floats) -> tuple[Floats, Floats]:
        """By position and resource, from the outputs: the MWh used of its day, and the MW beyond the limit."""
        model, (earlier, later) = self._model, self._model.clock.shares
        used, beyond = np.zeros((2, model.size, len(model.system.resources)))
        if len(which := self.which):
            positions, total, allowance = self._course
            power = x[model.power.columns[positions][:, which]]
            for k, position in enumerate(positions[1:].tolist(), start=1):
                energy = earlier * power[k - 1] + later * power[k]
                total = used[position, which] = energy + total * (allowance.day[k] == allowance.day[k - 1])
                excess = np.minimum(total - allowance.limit_mwh[k, which], energy)
                beyond[position, which] = np.where(excess > 1e-4, excess / (earlier + later), 0.0)
        return used, beyond
