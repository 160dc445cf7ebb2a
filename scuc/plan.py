"""The hourly commitment that real time follows: one day's schedule, and the next one's after midnight."""

from datetime import datetime
from typing import Any

import attrs
import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Bools, Floats, array_field
from scuc.schedule import Schedule
from scuc.state import State
from scuc.system import System


@frozen(kw_only=True)
class Plan:
    """Arrays have a row for each of the hours 0..T, and a column for each unit, or each resource from `power_mw` on."""

    system: System
    start: datetime
    linear: bool
    state: State
    on: Bools = array_field()
    tripped: Bools = array_field()
    """The unit's output ends with the hour before, at once and without a trajectory."""
    in_service: Bools = array_field()
    minimum_mw: Floats = array_field()
    maximum_mw: Floats = array_field()
    power_mw: Floats = array_field()
    reserve_up_mw: Floats = array_field()
    reserve_down_mw: Floats = array_field()
    nonspin_mw: Floats = array_field()
    stored_mwh: Floats = array_field()
    """By store."""

    @classmethod
    def of(cls, schedule: Schedule) -> "Plan":
        system, op, units = schedule.system, schedule.operation, len(schedule.system.units)
        tripped = np.zeros_like(schedule.on)
        tripped[1] = [schedule.state.unit(unit.name).just_tripped for unit in system.units]
        return cls(
            system=system,
            start=schedule.start,
            linear=schedule.formulation.linear,
            state=schedule.state,
            on=schedule.on,
            tripped=tripped,
            in_service=schedule.forecast.energy.in_service[:, :units],
            minimum_mw=schedule.forecast.power.minimum_mw[:, :units],
            maximum_mw=schedule.forecast.power.maximum_mw[:, :units],
            power_mw=op.power_mw,
            reserve_up_mw=op.reserve_up_mw,
            reserve_down_mw=op.reserve_down_mw,
            nonspin_mw=op.nonspin_mw,
            stored_mwh=op.stored_mwh,
        )

    @property
    def hours(self) -> int:
        return len(self.on) - 1

    def followed_by(self, later: "Plan") -> "Plan":
        """This plan until `later` starts, and `later` from then on."""
        hours = round((later.start - self.start).total_seconds() / 3600)
        arrays = [field.name for field in attrs.fields(Plan) if isinstance(getattr(self, field.name), np.ndarray)]
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(self, name)[: hours + 1], getattr(later, name)[1:]]) for name in arrays
        }
        return evolve(self, **joined)
