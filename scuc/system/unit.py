"""Thermal units: everything that is committed."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from attrs import Factory, field, frozen

from scuc.system.fields import Checked, about

LONGEST_TRAJECTORY_H = 168


@frozen(kw_only=True, repr=False)
class CostStep(Checked):
    """A break in a unit's convex cost curve."""

    above_mw: float = field(metadata=about("Output at which this marginal cost begins.", positive=True))
    cost_per_mwh: float = field(metadata=about("Marginal cost up to the next step; not below the one before."))
    heat_rate_mmbtu_per_mwh: float | None = field(
        default=None,
        metadata=about("Fuel for each further MWh.", minimum=0, default_doc="as below the step", optional=True),
    )


@frozen(kw_only=True, repr=False)
class StartType(Checked):
    """A colder start than the unit's hot one."""

    after_h: float = field(metadata=about("Hours off from which this cost applies.", positive=True))
    cost: float = field(metadata=about("Cost of such a start; not below that of a warmer one.", minimum=0))
    heat_mmbtu: float | None = field(
        default=None, metadata=about("Fuel for such a start.", minimum=0, default_doc="as a warmer one", optional=True)
    )


@frozen(kw_only=True, repr=False)
class Fuel(Checked):
    """The price at which units with a heat rate buy their fuel."""

    name: str = field(metadata=about("As in the units' `fuel`."))
    price_per_mmbtu: float = field(metadata=about("Where no timetable gives another.", minimum=0))


@frozen(kw_only=True, repr=False)
class Resource(Checked):
    """Anything that injects power and can fail."""

    name: str = field(metadata=about("Unique among units, renewables, storage, flexible loads and DC links."))
    outage_rate: float = field(
        default=0.0, metadata=about("Share of the time on forced outage, for drawn outages.", minimum=0, maximum=0.99)
    )
    repair_h: float = field(default=24.0, metadata=about("Mean time to repair, for drawn outages.", positive=True))


@frozen(kw_only=True, repr=False)
class Supplier(Resource):
    """A resource at one bus that may hold reserve."""

    bus: str = field(default="1", converter=str, metadata=about("Bus it is connected to."))
    fuel: str = field(default="", metadata=about("Groups resources in the report. A unit with a heat rate buys it."))
    reserve_up_cost_per_mwh: float = field(default=0.0, metadata=about("Offer for upward reserve, C^S+.", minimum=0))
    reserve_down_cost_per_mwh: float = field(
        default=0.0, metadata=about("Offer for downward reserve, C^S-.", minimum=0)
    )


def daily_energy() -> Any:
    doc = "Most that it produces in a calendar day."
    return field(default=math.inf, metadata=about(doc, minimum=0, infinite=True, optional=True))


def _heat(doc: str, **limits: float) -> Any:
    return field(default=0.0, metadata=about(doc, optional=True, **limits))


def _carried_on(first: float, later: Iterable[float | None]) -> list[float]:
    values = [first]
    for value in later:
        values.append(values[-1] if value is None else value)
    return values


def _is_fast(unit: "Unit") -> bool:
    return unit.startup_duration_h in (0, 1) and unit.shutdown_duration_h in (0, 1)


def _capability(unit: "Unit", ramp: float) -> float:
    """Section 2.1.5 of the paper. A fault in the fields used here is reported under their own names."""
    try:
        mw = unit.p_max_mw if unit.fast_start else min(unit.p_max_mw, unit.p_min_mw + ramp / 2)
        return mw if mw >= 0 else 0.0
    except TypeError:
        return 0.0


def _served(unit: "Unit") -> float:
    return unit.min_up_h if isinstance(unit.min_up_h, int | float) and unit.min_up_h > 1 else 1.0


_CAPABILITY = "p_max_mw; for a slow unit at most p_min_mw plus half an hour's ramp"


@frozen(kw_only=True, repr=False)
class Unit(Supplier):
    """A thermal unit. The paper's symbols are in the descriptions."""

    p_min_mw: float = field(default=0.0, metadata=about("Least output when on.", minimum=0))
    p_max_mw: float = field(metadata=about("Greatest output.", minimum=0))
    ramp_up_mw_per_h: float = field(default=math.inf, metadata=about("RU.", positive=True, infinite=True))
    ramp_down_mw_per_h: float = field(default=math.inf, metadata=about("RD.", positive=True, infinite=True))
    min_up_h: float = field(default=1.0, metadata=about("TU. A fraction is served in whole hours.", minimum=0))
    min_down_h: float = field(default=1.0, metadata=about("TD. A fraction is served in whole hours.", minimum=0))
    startup_duration_h: int = field(
        default=1, metadata=about("SU^D, hours from 0 to p_min_mw.", minimum=0, maximum=LONGEST_TRAJECTORY_H)
    )
    shutdown_duration_h: int = field(
        default=1, metadata=about("SD^D, hours from p_min_mw to 0.", minimum=0, maximum=LONGEST_TRAJECTORY_H)
    )
    fast_start: bool = field(
        default=Factory(_is_fast, takes_self=True),
        metadata=about(
            "Starts and stops within an hour, without a fixed trajectory.", default_doc="both durations are at most 1"
        ),
    )
    startup_ramp_mw: float = field(
        default=Factory(lambda unit: _capability(unit, unit.ramp_up_mw_per_h), takes_self=True),
        metadata=about("SU, most output in the first hour on.", minimum=0, infinite=True, default_doc=_CAPABILITY),
    )
    shutdown_ramp_mw: float = field(
        default=Factory(lambda unit: _capability(unit, unit.ramp_down_mw_per_h), takes_self=True),
        metadata=about("SD, most output in the last hour on.", minimum=0, infinite=True, default_doc=_CAPABILITY),
    )
    nonspin_max_mw: float = field(
        default=0.0, metadata=about("R^ns, most non-spinning reserve; fast units only.", minimum=0)
    )
    notice_h: float = field(
        default=0.0,
        metadata=about(
            "Hours of notice that a start decided within the day needs; as reserve it needs none.",
            minimum=0,
            optional=True,
        ),
    )
    must_run: bool = field(default=False, metadata=about("On whenever outages allow."))
    no_load_cost_per_h: float = field(default=0.0, metadata=about("C^NL, for each hour on."))
    variable_cost_per_mwh: float = field(default=0.0, metadata=about("C^LV, from 0 MW up to the first cost step."))
    startup_cost: float = field(default=0.0, metadata=about("C^SU, a hot start with its trajectory.", minimum=0))
    shutdown_cost: float = field(default=0.0, metadata=about("C^SD, a stop with its trajectory.", minimum=0))
    nonspin_cost_per_mwh: float = field(default=0.0, metadata=about("Offer for non-spinning reserve, C^NS.", minimum=0))
    emissions_t_per_mwh: float = field(default=0.0, metadata=about("Tonnes of CO2 for each MWh produced.", minimum=0))
    heat_rate_mmbtu_per_mwh: float = _heat("Fuel for each MWh, up to the first cost step.", minimum=0)
    no_load_heat_mmbtu_per_h: float = _heat("Fuel for each hour on.")
    startup_heat_mmbtu: float = _heat("Fuel for a hot start.", minimum=0)
    shutdown_heat_mmbtu: float = _heat("Fuel for a stop.", minimum=0)
    included_fuel_price_per_mmbtu: float = _heat("The price of fuel that its costs already hold.", minimum=0)
    daily_energy_mwh: float = daily_energy()
    initial_status_h: float = field(
        default=Factory(_served, takes_self=True),
        metadata=about("Hours on (+) or off (-) at the start.", default_doc="on, minimum time served"),
    )
    initial_power_mw: float | None = field(
        default=None, metadata=about("Output at the start.", minimum=0, default_doc="the first SCUC chooses it")
    )
    cost_steps: tuple[CostStep, ...] = field(default=(), converter=tuple, metadata=about("By rising output."))
    start_types: tuple[StartType, ...] = field(default=(), converter=tuple, metadata=about("By rising time off."))

    @property
    def span_mw(self) -> float:
        return self.p_max_mw - self.p_min_mw

    @property
    def startup_hours(self) -> int:
        """Length of the fixed start-up trajectory; a fast unit has none."""
        return 0 if self.fast_start else int(self.startup_duration_h)

    @property
    def shutdown_hours(self) -> int:
        return 0 if self.fast_start else int(self.shutdown_duration_h)

    @property
    def heat_rates(self) -> list[float]:
        """Below the first cost step, and above each."""
        return _carried_on(self.heat_rate_mmbtu_per_mwh, (step.heat_rate_mmbtu_per_mwh for step in self.cost_steps))

    @property
    def start_heats(self) -> list[float]:
        """Of the hot start, and of each colder one."""
        return _carried_on(self.startup_heat_mmbtu, (kind.heat_mmbtu for kind in self.start_types))

    @property
    def burns_fuel(self) -> bool:
        return any([*self.heat_rates, *self.start_heats, self.no_load_heat_mmbtu_per_h, self.shutdown_heat_mmbtu])

    @property
    def trajectory_costs(self) -> tuple[float, float]:
        """What the energy of the start-up and of the shut-down trajectory would cost, if it were charged."""
        per_hour = max(self.variable_cost_per_mwh, 0) * self.p_min_mw / 2
        return per_hour * self.startup_hours, per_hour * self.shutdown_hours

    @property
    def least_up_h(self) -> float:
        return max(self.min_up_h, 1)

    @property
    def least_down_h(self) -> float:
        """The minimum down time, long enough that the two trajectories do not overlap."""
        return max(self.min_down_h, self.startup_hours + self.shutdown_hours, 1)

    def start_cost(self, hours_off: float) -> float:
        return max([self.startup_cost, *(kind.cost for kind in self.start_types if hours_off >= kind.after_h)])

    def cost_increments(self) -> list[tuple[float, float]]:
        """For each cost step, where it begins and how much it adds to the marginal cost."""
        costs = [self.variable_cost_per_mwh, *(step.cost_per_mwh for step in self.cost_steps)]
        return [(step.above_mw, b - a) for step, (a, b) in zip(self.cost_steps, pairwise(costs), strict=True)]

    def stopping_mw(self, hours_off: float) -> float:
        """Output on the shut-down trajectory, this long after the last hour on."""
        return self.p_min_mw * max(0.0, 1 - math.ceil(hours_off) / self.shutdown_hours) if self.shutdown_hours else 0.0

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.p_min_mw > self.p_max_mw:
            yield from self._above("p_min_mw", "p_max_mw")
            return
        for name in ("startup_ramp_mw", "shutdown_ramp_mw"):
            if getattr(self, name) < self.p_min_mw:
                yield name, f"{name} is {getattr(self, name):g}, below p_min_mw {self.p_min_mw:g}"
        for name in ("startup_duration_h", "shutdown_duration_h"):
            if self.fast_start and getattr(self, name) > 1:
                yield name, f"{name} is {getattr(self, name)}, but a unit with fast_start needs at most 1 hour"
            if not self.fast_start and getattr(self, name) < 1:
                yield name, f"{name} is 0, but a unit without fast_start needs at least 1 hour"
        if self.nonspin_max_mw and not self.fast_start:
            yield "nonspin_max_mw", f"nonspin_max_mw is {self.nonspin_max_mw:g}, but the unit has no fast_start"
        if self.nonspin_max_mw and not self.p_min_mw <= self.nonspin_max_mw <= self.p_max_mw:
            yield "nonspin_max_mw", f"nonspin_max_mw is {self.nonspin_max_mw:g}; it must be 0 or {self._range()}"
        yield from self._curve_conflicts()
        yield from self._fuel_conflicts()
        yield from self._initial_conflicts()

    def _range(self) -> str:
        return f"between p_min_mw {self.p_min_mw:g} and p_max_mw {self.p_max_mw:g}"

    def _curve_conflicts(self) -> Iterator[tuple[str, str]]:
        breaks = [self.p_min_mw, *(step.above_mw for step in self.cost_steps), self.p_max_mw]
        if self.cost_steps and any(a >= b for a, b in pairwise(breaks)):
            yield "cost_steps", f"above_mw of the cost steps must rise, strictly {self._range()}"
        if any(rise < 0 for _, rise in self.cost_increments()):
            yield "cost_steps", "cost_per_mwh falls from one cost step to the next; the cost curve must be convex"
        if any(a.after_h >= b.after_h for a, b in pairwise(self.start_types)):
            yield "start_types", "after_h of the start types must rise"
        if any(a > b for a, b in pairwise([self.startup_cost, *(kind.cost for kind in self.start_types)])):
            yield "start_types", "the cost of a colder start is below that of a warmer one"

    def _fuel_conflicts(self) -> Iterator[tuple[str, str]]:
        if self.included_fuel_price_per_mmbtu and not self.burns_fuel:
            yield "included_fuel_price_per_mmbtu", "included_fuel_price_per_mmbtu is given, but no heat rate"
        if self.burns_fuel and not (self.fuel or self.included_fuel_price_per_mmbtu):
            yield "fuel", "fuel is empty, but the unit has a heat rate"
        for name, heats in (("cost_steps", self.heat_rates), ("start_types", self.start_heats)):
            if any(a > b for a, b in pairwise(heats)):
                yield name, f"the heat falls from one of the {name.replace('_', ' ')} to the next"

    def _initial_conflicts(self) -> Iterator[tuple[str, str]]:
        status, power = self.initial_status_h, self.initial_power_mw
        if status == 0:
            yield "initial_status_h", "initial_status_h is 0; give hours on (+) or hours off (-)"
        elif status > 0:
            if power is not None and not self.p_min_mw <= power <= self.p_max_mw:
                yield "initial_power_mw", f"initial_power_mw is {power:g}; a unit that is on runs {self._range()}"
        else:
            if power is not None and abs(power - (expected := self.stopping_mw(-status))) > 1e-3:
                yield (
                    "initial_power_mw",
                    f"initial_power_mw is {power:g}, but {-status:g} h after its stop the unit is at {expected:g} MW",
                )
            if self.must_run and (-status < self.least_down_h or not self.fast_start):
                yield "initial_status_h", f"initial_status_h is {status:g}: this must_run unit cannot be on in hour 1"
