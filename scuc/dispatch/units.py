"""Units in the SCED. Rows are built once for a ring of positions; all data is in their bounds."""

from typing import TYPE_CHECKING

import numpy as np

from scuc.algebra.solvers import Outcome
from scuc.algebra.variables import Variables
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR, Bools, Floats, Ints
from scuc.market.operation import Binding
from scuc.system import Costs

if TYPE_CHECKING:
    from scuc.dispatch.model import DispatchModel


class _Family:
    """Rows of one kind, for some of the units."""

    def __init__(self) -> None:
        self._units: list[int] = []
        self._rows: list[Ints] = []

    def add(self, unit: int, rows: Ints) -> None:
        self._units.append(unit)
        self._rows.append(rows)

    def close(self, size: int) -> None:
        self.units = np.array(self._units, dtype=np.intp)
        self.rows = np.array(self._rows, dtype=np.intp).reshape(len(self._units), size).T

    def set(self, bounds: Floats, at: Ints, values: Floats) -> None:
        """`values` is by position in `at` and by unit, all units."""
        bounds[self.rows[at]] = values[:, self.units]


class DispatchedUnits:
    def __init__(self, model: "DispatchModel") -> None:
        self._model, system = model, model.system
        count, n, envelope = len(system.units), model.deployment_steps, model.envelope
        families = [_Family() for _ in range(6)]
        self._above, self._below, self._ramp, self._deliver_up, self._deliver_down, self._steps = families
        self._power = model.power.columns[:, :count]
        self._floor: Floats = np.zeros((model.size, count))
        # Wide enough to free a row, and finite so that freeing it leaves the basis dual feasible.
        self._wide = 4 * system.values("p_max_mw")[:count] + 1

        active = [(i, unit) for i, unit in enumerate(system.units) if model.power.exists[i]]
        increments = [(i, unit.name, own.above_mw, k) for i, unit in active for k, own in enumerate(unit.cost_steps)]
        beyond = Variables(model, "beyond_step", [f"{name},{j}" for j, (_, name, _, _) in enumerate(increments)])
        self._breaks = np.array([above_mw for _, _, above_mw, _ in increments], dtype=float)
        self._beyond, self._numbers = beyond.columns, np.array([k for *_, k in increments], dtype=np.intp)

        ring = range(model.size)
        for i, unit in active:
            name = unit.name
            p, up, down = (family.by_position(name) for family in (model.power, model.reserve_up, model.reserve_down))
            all_up, all_down = model.products.held(name, "up"), model.products.held(name, "down")
            self._above.add(i, model.add_rows([p[k] + all_up[k] <= 0 for k in ring], "capacity_max", name))
            self._below.add(i, model.add_rows([p[k] - all_down[k] >= 0 for k in ring], "capacity_min", name))
            rise, fall = envelope.rise[:, i].min(), envelope.fall[:, i].min()
            if min(rise, fall) < unit.span_mw:
                self._ramp.add(i, model.add_rows([p[k] - p[k - 1] == 0 for k in ring], "ramp", name))
            if n * rise < unit.span_mw:
                self._deliver_up.add(
                    i, model.add_rows([p[k] + up[k] - p[k - n] <= 0 for k in ring], "deliver_up", name)
                )
            if n * fall < unit.span_mw:
                rows = [p[k] - down[k] - p[k - n] >= 0 for k in ring]
                self._deliver_down.add(i, model.add_rows(rows, "deliver_down", name))
        for j, (i, name, _, _) in enumerate(increments):
            p, excess = model.power.by_position(name), beyond.by_position(f"{name},{j}")
            self._steps.add(i, model.add_rows([p[k] - excess[k] <= 0 for k in ring], "cost_step", name))
        for family in families:
            family.close(model.size)

    def price(self, at: Ints, offers: Costs) -> None:
        """The positions `at` get a row of `offers` each."""
        cost = self._model.program.cost
        cost[self._power[at]] = offers.energy[:, : self._power.shape[1]] / STEPS_PER_HOUR
        cost[self._beyond[at]] = offers.rise[:, self._steps.units, self._numbers] / STEPS_PER_HOUR

    def load(self, outside: Ints, history: Floats, at: Ints, steps: Ints) -> None:
        """The positions `at` get the envelope's `steps`, and the first ones `outside` the `history` above the floor.

        Where the history is NaN it binds nothing.
        """
        program, envelope, n = self._model.program, self._model.envelope, self._model.deployment_steps
        lower, upper, unknown, past = program.row_lower, program.row_upper, np.isnan(history), outside[:n]
        for family in (self._above, self._ramp, self._deliver_up):
            upper[family.rows[outside]] = self._wide[family.units]
        for family in (self._below, self._ramp, self._deliver_down):
            lower[family.rows[outside]] = -self._wide[family.units]

        columns = self._power[past]
        program.lower[columns] = program.upper[columns] = self._floor[past] + np.where(unknown, 0.0, history)

        floor = self._floor[at] = envelope.floor[steps]
        columns = self._power[at]
        program.lower[columns], program.upper[columns] = floor + envelope.low[steps], floor + envelope.high[steps]
        self._above.set(upper, at, floor + envelope.room[steps])
        self._below.set(lower, at, floor + envelope.least[steps])
        moved = floor - self._floor[at - 1]
        self._ramp.set(upper, at, moved + envelope.rise[steps])
        self._ramp.set(lower, at, moved - envelope.fall[steps])
        moved, spanned = floor - self._floor[at - n], np.maximum(steps[:, None] - np.arange(n), 0)
        self._deliver_up.set(upper, at, moved + envelope.rise[spanned].sum(axis=1))
        self._deliver_down.set(lower, at, moved - envelope.fall[spanned].sum(axis=1))
        upper[self._steps.rows[at]] = self._breaks * envelope.level[steps][:, self._steps.units]
        if unknown.any():
            self._free(self._ramp, self._ramp, at[:1], unknown[-1:])
            self._free(self._deliver_up, self._deliver_down, at[:n], unknown[: len(at)])

    def _free(self, upward: _Family, downward: _Family, at: Ints, free: Bools) -> None:
        """`free` is by position in `at` and by unit."""
        program = self._model.program
        program.row_upper[upward.rows[at][free[:, upward.units]]] = self._wide.max()
        program.row_lower[downward.rows[at][free[:, downward.units]]] = -self._wide.max()

    def beyond(self, x: Floats, at: Ints, steps: Ints, room: Floats) -> Floats:
        """How far output and upward reserve pass the `room` that there would be had no limit given way."""
        excess, rows = np.zeros_like(room), self._above
        for k, j in np.argwhere((self._model.envelope.room[steps] > room + 1e-9)[:, rows.units]).tolist():
            (columns, values), i = self._model.program.row(rows.rows[at[k], j]), rows.units[j]
            excess[k, i] = x[columns] @ values - self._floor[at[k], i] - max(room[k, i], 0)
        return excess

    def binding_ramps(self, outcome: Outcome, at: Ints, intervals: int) -> list[Binding]:
        """Of the first `intervals` of the window `at`, and of later ones where they set out from those."""
        n, units, found = self._model.deployment_steps, self._model.system.units, []
        up, down = self._model.reserve_up.columns, self._model.reserve_down.columns
        for family, span, held in ((self._ramp, 1, None), (self._deliver_up, n, up), (self._deliver_down, n, down)):
            prices = outcome.duals[family.rows[at[: intervals + span]]] * STEPS_PER_HOUR
            for k, j in np.argwhere(np.abs(prices) > 1e-6).tolist():
                if (point := k if k < intervals else k - span) >= 0:
                    # Without reserve, a row that delivers it is the ramp over several steps.
                    name = (
                        "deliver"
                        if held is not None and outcome.values[held[at[k], family.units[j]]] > 1e-6
                        else "ramp"
                    )
                    found.append(
                        Binding(
                            point=point,
                            unit=units[family.units[j]].name,
                            ramp=f"{name}_{'up' if prices[k, j] < 0 else 'down'}",
                            ahead_minutes=(k - point) * STEP_MINUTES,
                            shadow_price=abs(float(prices[k, j])),
                        )
                    )
        return found

    def above_floor(self, x: Floats, at: Ints) -> Floats:
        program, columns = self._model.program, self._power[at]
        power = np.clip(x[columns], program.lower[columns], program.upper[columns])
        return np.asarray((power - self._floor[at]) * self._model.power.exists[: columns.shape[1]])
