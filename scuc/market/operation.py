"""What a solved model says about its time points. Every array has a row for each point."""

from collections.abc import Sequence
from typing import Any, TypeVar

import attrs
import numpy as np
from attrs import frozen

from scuc.arrays import Floats, array_field

INSECURE = ("shed_mw", "surplus_mw", "overload_mw", "contingency_shed_mw", "contingency_overload_mw")
"""The slacks of an `Operation` that make a point insecure."""


@frozen(kw_only=True)
class Binding:
    """A limit with a shadow price, in $/MWh. A contingency without a line is the need to replace a lost unit."""

    point: int
    contingency: str | None = None
    line: str | None = None
    shadow_price: float
    unit: str | None = None
    ramp: str | None = None
    """Which of the `unit`'s: `ramp_up`, `ramp_down`, or `deliver_up` and `deliver_down` for the ramp behind reserve."""
    ahead_minutes: int = 0
    """The ramp leads to a point this much later, which only the look-ahead has."""
    interface: bool = False
    """Whether `line` names an interface."""

    @property
    def limit(self) -> str:
        return self.ramp or ("cover" if self.line is None else "interface" if self.interface else "line")


def _zeros_like(name: str) -> Any:
    """For a field that the checkpoints of an earlier release lack."""
    return array_field(default=attrs.Factory(lambda own: np.zeros_like(getattr(own, name)), takes_self=True))


@frozen(kw_only=True)
class Prices:
    """In $/MWh. By bus, `energy + congestion + security` is the locational price."""

    energy: Floats = array_field()
    congestion: Floats = array_field()
    security: Floats = array_field()
    reserve_up: Floats = array_field()
    """By resource: what its reserve is worth to N-1 security. So too the next two."""
    reserve_down: Floats = array_field()
    nonspin: Floats = array_field()
    product: Floats = array_field()
    """By reserve product."""
    binding: tuple[Binding, ...] = ()
    interface: Floats = _zeros_like("energy")
    """By bus: the part of `congestion` that comes from interfaces."""

    @property
    def price(self) -> Floats:
        return self.energy + self.congestion + self.security


@frozen(kw_only=True)
class Operation:
    """Outputs, reserves, flows and every use of a slack."""

    power_mw: Floats = array_field()
    """By resource, in the order of `System.resources`; so too the next four."""
    reserve_up_mw: Floats = array_field()
    reserve_down_mw: Floats = array_field()
    nonspin_mw: Floats = array_field()
    reserve_shortfall_mw: Floats = array_field()
    stored_mwh: Floats = array_field()
    """By store; so too the next two."""
    charge_mw: Floats = array_field()
    storage_shortfall_mwh: Floats = array_field()
    product_mw: Floats = array_field()
    """By offer, in the order of `System.offers`."""
    product_shortage_mw: Floats = array_field()
    """By reserve product."""
    demand_mw: Floats = array_field()
    """By bus; so too the next two."""
    shed_mw: Floats = array_field()
    surplus_mw: Floats = array_field()
    flow_mw: Floats = array_field()
    """By line."""
    overload_mw: Floats = array_field()
    """By line, and then by interface."""
    contingency_shed_mw: Floats = array_field()
    """By contingency; so too the next."""
    contingency_overload_mw: Floats = array_field()
    unit_limit_mw: Floats = _zeros_like("power_mw")
    """By resource: how far a unit is outside a limit by hour that its ramp cannot reach."""
    energy_limit_mw: Floats = _zeros_like("power_mw")
    """By resource: the part of the mean output since the last point that is beyond the day's limit of energy."""
    backflow_mw: Floats = _zeros_like("power_mw")
    """By resource: what a link sends backwards."""
    inflow_mw: Floats = _zeros_like("charge_mw")
    """By store; so too the next."""
    spill_mw: Floats = _zeros_like("charge_mw")
    interface_mw: Floats = array_field(default=attrs.Factory(lambda op: op.flow_mw[:, :0], takes_self=True))


Record = TypeVar("Record", Operation, Prices)


def concatenate(records: Sequence[Record]) -> Record:
    """Consecutive runs of time points as one."""
    joined: dict[str, Any] = {}
    for field in attrs.fields(type(records[0])):
        parts = [getattr(record, field.name) for record in records]
        if field.name == "binding":
            first = np.cumsum([0, *(len(record.energy) for record in records if isinstance(record, Prices))]).tolist()
            shifted = ((offset, limit) for offset, part in zip(first, parts, strict=False) for limit in part)
            joined[field.name] = tuple(attrs.evolve(limit, point=limit.point + offset) for offset, limit in shifted)
        else:
            joined[field.name] = np.concatenate(parts)
    return type(records[0])(**joined)


def relative_gap(objective: float, bound: float) -> float:
    shortfall = objective - bound
    return 0.0 if shortfall <= 1e-6 else shortfall / max(abs(objective), 1e-9)


@frozen(kw_only=True)
class SolveReport:
    """How a solve went. `status` is `optimal` (within the gap), `time_limit` or `gap_not_reached`."""

    status: str
    objective: float
    bound: float
    rounds: int
    seconds: float = attrs.field(eq=False)
    solver_seconds: float = attrs.field(eq=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)
