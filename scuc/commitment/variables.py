"""The SCUC's variables, under the paper's letters. The constraints and the search are written on these."""

import math
from typing import Literal

import numpy as np
from attrs import frozen

from scuc.algebra.expressions import Affine
from scuc.algebra.variables import Variables
from scuc.arrays import Bools, Floats, Ints
from scuc.market.model import Model
from scuc.market.security.site import Site
from scuc.system import Conditions, Forecast, State, Unit, UnitState


@frozen
class LimitMiss:
    """The column by which a limit may be missed. It is 0 unless no schedule exists then."""

    column: int
    kind: Literal["balance", "minimum", "maximum", "commitment", "energy"]
    at: tuple[int, int] | None = None
    """The hour and unit of a limit by hour."""


class CommitmentVariables(Model):
    """The part of `CommitmentModel` that its constraints see."""

    linear: bool
    """This and `trajectories` are the formulation's."""
    trajectories: bool
    forecast: Forecast
    conditions: Conditions
    """The data of each point."""
    state: State
    hours: range
    commitments: list["Commitment"]
    step_costs: Floats
    """By point, unit and cost step: what 1 MW beyond the step adds."""
    stage: Literal["day_ahead", "intra_day"] = "day_ahead"
    suggested: Bools | None = None
    """A commitment, by hour and unit, that is tried first, and kept if it is within the gap."""
    limit_misses: list[LimitMiss]
    own_rows: int
    """The rows before this one are about single resources, but for those of reserve requirements and of a band."""
    knapsack_rows: list[int]
    """These three are valid inequalities, which only help the search."""
    rounded_rows: list[int]
    pair_rows: list[int]
    patterned = False
    """Whether the rounded rows include those of patterns."""

    def _add_unit_variables(self) -> None:
        units, self.limit_misses = self.system.units, []
        names = [unit.name for unit in units]
        self.on = Variables(self, "on", names, upper=1, integer=True)
        self.startup = Variables(self, "startup", names, upper=1, integer=True)
        self.shutdown = Variables(self, "shutdown", names, upper=1, integer=True)
        self.standby = Variables(self, "standby", names, where=self.nonspin.exists[: len(names)], upper=1, integer=True)
        self.above_minimum = Variables(self, "above_minimum", names, upper=[unit.span_mw for unit in units])

    @property
    def every_site(self) -> list[Site]:
        return [site for sites in (*self.sites.values(), *self.edges.values()) for site in sites]

    @property
    def implied_rows(self) -> list[int]:
        """All the valid inequalities."""
        return self.knapsack_rows + self.rounded_rows + self.pair_rows

    @property
    def contingency_slack(self) -> Ints:
        return np.array([column for site in self.every_site for column in site.slack.values()], np.intp)


class Events(dict[int, Affine | float]):
    """Variables by hour. Outside the horizon they are numbers: 0, or 1 where the initial state says so."""

    def __missing__(self, hour: int) -> float:
        return 0.0


class Commitment:
    """One unit's variables under the paper's letters, and what its initial state still binds it to."""

    def __init__(self, model: CommitmentVariables, unit: Unit, state: UnitState, out_of_service: list[int]) -> None:
        self.unit, self.state, self.index = unit, state, model.on.item(unit.name)
        self.u = model.on.by_position(unit.name)
        self.v, self.z = (
            Events(enumerate(family.by_position(unit.name))) for family in (model.startup, model.shutdown)
        )
        self.v[0] = self.z[0] = 0.0
        self.p = model.above_minimum.by_position(unit.name)
        self.up, self.down = model.products.held(unit.name, "up"), model.products.held(unit.name, "down")
        """By hour: all that must fit above and below the output."""
        self.ceiling: dict[int, Affine] = {}
        """By hour: the most that `p` and `up` can be together."""
        self.last_room = unit.span_mw
        """The most that `p` is in the last hour on."""
        self.cold: dict[float, dict[int, int]] = {}
        """By the hours off after which a start costs more, and by hour: the column of such a start."""
        self.following = {"up": Events(), "down": Events()}
        """By direction and hour: the MW/h of ramp that are kept for following a band."""

        status, first = state.status_h, state.first_hour_on
        if not state.on and not state.tripped:
            self.z[1 - math.ceil(-status)] = 1.0
        if first is not None and first > model.hours[-1]:
            self.v[first] = 1.0

        self.owed_off = range(1, 1 if state.on else math.ceil(unit.least_down_h + status - 1e-9) + 1)
        self.earliest_start = first or max(self.owed_off.stop, unit.startup_hours + 1)
        # A coming outage overrides the minimum up time that is left, and must-run, by as long as a stop takes.
        winding_down = max(unit.shutdown_hours, 1)
        released = min(out_of_service, default=10**9) - winding_down
        if state.on:
            self.owed_on = range(1, min(max(math.ceil(unit.least_up_h - status - 1e-9), state.stay_on_h) + 1, released))
        else:
            self.owed_on = range(first, min(first + math.ceil(unit.least_up_h), released)) if first else range(0)
        self.must_run = self._must_run(model.hours, out_of_service, winding_down) if unit.must_run else []

    def _must_run(self, hours: range, out_of_service: list[int], winding_down: int) -> list[int]:
        """Every hour but those that it takes to stop for an outage and start again, and runs too short to start for."""
        unit, on, forced = self.unit, self.state.on, list[int]()
        begins = 1 if on else self.earliest_start
        for outage in out_of_service:
            stop = outage - winding_down
            if on or stop - begins >= unit.least_up_h:
                forced += range(begins, stop)
                begins, on = max(stop, 1) + math.ceil(unit.least_down_h), False
            begins = max(begins, outage + unit.startup_hours + 1)
        return [*forced, *range(begins, hours.stop)]
