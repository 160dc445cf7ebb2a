"""What changes over time: demand, limits, requirements and outages."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from scuc.arrays import Bools, Floats, Ints, array_field, hold, interpolate
from scuc.errors import InputError, suggest
from scuc.system.assets import DcLink, FlexibleLoad, Renewable, Storage
from scuc.system.costs import Hourly
from scuc.system.system import AnyResource, System
from scuc.system.unit import Unit


def _limits(resource: AnyResource) -> tuple[float, float]:
    match resource:
        case Unit():
            return resource.p_min_mw, resource.p_max_mw
        case Renewable():
            return 0.0, resource.p_max_mw
        case Storage():
            return -resource.charge_max_mw, resource.discharge_max_mw
        case FlexibleLoad():
            return -resource.demand_mw, 0.0
        case DcLink():
            return resource.least_mw, resource.capacity_mw


def _table(count: int, defaults: Mapping[str, float], given: Mapping[str, ArrayLike] | None, dtype: type) -> Any:
    table: Any = np.tile(np.array(list(defaults.values()), dtype=dtype), (count, 1))
    column = {name: i for i, name in enumerate(defaults)}
    for name, values in (given or {}).items():
        if name not in column:
            raise InputError(f"there is a series for {name!r}, which is not in the system{suggest(name, column)}")
        series: Any = np.asarray(values, dtype=dtype)
        if series.shape not in ((), (count,)) or not np.isfinite(series).all():
            raise InputError(f"the series for {name!r} must have {count} values, all finite")
        table[:, column[name]] = series
    return table


@frozen(kw_only=True)
class Conditions:
    """The data of a run of time points. Each array has a row for each point."""

    demand_mw: Floats = array_field()
    """By area."""
    minimum_mw: Floats = array_field()
    """By resource: least output (for a unit, when on). A flexible load's is minus its demand."""
    maximum_mw: Floats = array_field()
    """By resource: greatest output. A renewable's is what is available."""
    requirement_mw: Floats = array_field()
    """By reserve product."""
    in_service: Bools = array_field()
    """By resource."""
    line_in_service: Bools = array_field()
    """By line."""
    inflow_mw: Floats = array_field(default=attrs.Factory(lambda own: np.zeros((len(own), 0)), takes_self=True))
    """By store. With no columns, each has its constant inflow."""

    @classmethod
    def of(
        cls,
        system: System,
        demand_mw: ArrayLike | Mapping[str, ArrayLike],
        *,
        minimum_mw: Mapping[str, ArrayLike] | None = None,
        maximum_mw: Mapping[str, ArrayLike] | None = None,
        requirement_mw: Mapping[str, ArrayLike] | None = None,
        in_service: Mapping[str, ArrayLike] | None = None,
        line_in_service: Mapping[str, ArrayLike] | None = None,
        inflow_mw: Mapping[str, ArrayLike] | None = None,
    ) -> "Conditions":
        """Conditions from series by name. What has no series keeps the system's constant value."""
        by_area: Mapping[str, Any] = demand_mw if isinstance(demand_mw, Mapping) else {system.areas[0]: demand_mw}
        if missing := [area for area in system.areas if area not in by_area]:
            raise InputError(f"there is no demand for area {missing[0]!r}")
        count = np.size(by_area[system.areas[0]])
        limits = {resource.name: _limits(resource) for resource in system.resources}
        low = _table(count, {name: pair[0] for name, pair in limits.items()}, minimum_mw, float)
        high = _table(count, {name: pair[1] for name, pair in limits.items()}, maximum_mw, float)
        must_take = system.values("must_take") > 0
        needed = {product.name: product.requirement_mw for product in system.reserve_products}
        return cls(
            demand_mw=_table(count, dict.fromkeys(system.areas, 0.0), by_area, float),
            minimum_mw=np.where(must_take, high, np.minimum(low, high)),
            maximum_mw=high,
            requirement_mw=_table(count, needed, requirement_mw, float),
            in_service=_table(count, dict.fromkeys(limits, True), in_service, bool),
            line_in_service=_table(count, dict.fromkeys(system.line_index, True), line_in_service, bool),
            inflow_mw=_table(count, {store.name: store.inflow_mw for store in system.storage}, inflow_mw, float),
        )

    def inflows(self, system: System) -> Floats:
        """By point and store."""
        if self.inflow_mw.shape == (len(self), len(system.storage)):
            return self.inflow_mw
        return np.tile(np.array([store.inflow_mw for store in system.storage], dtype=float), (len(self), 1))

    def check(self, system: System) -> None:
        sizes = self.demand_mw.shape[1], self.maximum_mw.shape[1], self.line_in_service.shape[1]
        if sizes != (len(system.areas), len(system.resources), len(system.lines)):
            raise InputError("these conditions were made for another system: its areas, resources or lines differ")

    def then(self, later: "Conditions") -> "Conditions":
        names = attrs.fields_dict(Conditions)
        return Conditions(**{name: np.concatenate([getattr(self, name), getattr(later, name)]) for name in names})

    def __len__(self) -> int:
        return len(self.demand_mw)

    def __getitem__(self, points: slice | Ints) -> "Conditions":
        return Conditions(**{field.name: getattr(self, field.name)[points] for field in attrs.fields(Conditions)})


def _same(a: Hourly, b: Hourly) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[key], b[key], equal_nan=True) for key in a)


@frozen(kw_only=True)
class Forecast:
    """What a day-ahead SCUC plans for, at time points 0..T. Point 0 is `start`."""

    start: datetime
    energy: Conditions
    """Means over the hour that ends at each point, and what is in service during it."""
    power: Conditions
    """Values at the instant of each point. Its outages are ignored: those of `energy` hold for all formulations."""
    timetables: Hourly = attrs.field(factory=dict, eq=attrs.cmp_using(eq=_same), repr=False)
    """Costs, offers and other terms by (quantity, name), for the hour that ends at each point. See `Terms`."""

    def __attrs_post_init__(self) -> None:
        if len(self.energy) != len(self.power) or len(self.energy) < 2:
            raise InputError("a forecast needs energy and power values for the same points: hour 0 and at least hour 1")

    @classmethod
    def linear(
        cls, system: System, demand_mw: ArrayLike | Mapping[str, ArrayLike], *, start: datetime = datetime(2000, 1, 1)
    ) -> "Forecast":
        """The forecast of a demand that is linear between its values at hours 0..T."""
        power = Conditions.of(system, demand_mw)
        means = np.concatenate([power.demand_mw[:1], (power.demand_mw[:-1] + power.demand_mw[1:]) / 2])
        return cls(start=start, energy=attrs.evolve(power, demand_mw=means), power=power)

    @property
    def hours(self) -> int:
        return len(self.energy) - 1

    def interpolated(self) -> Conditions:
        """The power profiles as straight lines, at 5-minute steps 0..12T."""
        lines = ("demand_mw", "minimum_mw", "maximum_mw", "requirement_mw", "inflow_mw")
        return Conditions(
            **{name: interpolate(getattr(self.power, name)) for name in lines},
            in_service=hold(self.energy.in_service),
            line_in_service=hold(self.energy.line_in_service),
        )
