"""All that one day hands to the next."""

from collections.abc import Mapping

from attrs import evolve, frozen

from scuc.errors import InputError
from scuc.system.system import System


@frozen(kw_only=True)
class ResourceState:
    """Where a resource stands at hour 0."""

    power_mw: float | None = None
    """Total output; None leaves it to the model."""
    reserve_up_mw: float = 0.0
    reserve_down_mw: float = 0.0
    nonspin_mw: float = 0.0
    stored_mwh: float = 0.0
    charge_mw: float = 0.0
    share_up_mw: float = 0.0
    """Its share of a band; so too `share_down_mw`."""
    share_down_mw: float = 0.0
    backflow_mw: float = 0.0
    """What a DC link sends backwards, where it shares the instant between its directions."""


@frozen(kw_only=True)
class UnitState(ResourceState):
    """Where a unit stands at hour 0. A unit that has just stopped is on its shut-down trajectory, unless it tripped."""

    status_h: float
    """Hours on (+) or off (-)."""
    first_hour_on: int | None = None
    """Set while a start-up trajectory is under way."""
    tripped: bool = False
    stay_on_h: int = 0
    """Hours for which it must stay on, whatever its minimum up time."""

    @property
    def on(self) -> bool:
        return self.status_h > 0

    @property
    def just_tripped(self) -> bool:
        return self.tripped and self.status_h > -1e-3

    def after_trip(self) -> "UnitState":
        return UnitState(status_h=-1e-10, power_mw=0.0, tripped=True)


@frozen
class State:
    """The state of every resource, by name."""

    resources: Mapping[str, ResourceState]
    handed_over: bool = False
    """True if an earlier schedule has balanced and secured this instant, and bought its reserves."""
    price: tuple[float, ...] = ()
    """By bus, that schedule's price at this instant."""
    operated: bool = False
    """True if real time has been through this instant, so that its demand and weather are known."""

    @classmethod
    def initial(cls, system: System) -> "State":
        """The state that the system's own `initial_*` fields give."""
        resources = {resource.name: ResourceState() for resource in system.resources}
        for unit in system.units:
            resources[unit.name] = UnitState(status_h=unit.initial_status_h, power_mw=unit.initial_power_mw)
        for store in system.storage:
            resources[store.name] = ResourceState(stored_mwh=store.initial_energy_mwh)
        return cls(resources)

    def unit(self, name: str) -> UnitState:
        state = self.resources.get(name)
        if not isinstance(state, UnitState):
            raise InputError(f"the state has no UnitState for unit {name!r}")
        return state

    def replacing(self, changes: Mapping[str, ResourceState]) -> "State":
        return evolve(self, resources={**self.resources, **changes})

    def check(self, system: System) -> None:
        """Refuses a state that the system cannot be in."""
        faults = [f"{name}: the state does not have it" for name in system.resource_index if name not in self.resources]
        faults += [
            f"{name}: in the state but not in the system" for name in self.resources.keys() - system.resource_index
        ]
        for unit in [] if faults else system.units:
            state = self.unit(unit.name)
            power = unit.p_min_mw if state.power_mw is None else state.power_mw
            if not abs(state.status_h) > 0:
                faults.append(f"{unit.name}: status_h is {state.status_h}; give hours on (+) or hours off (-)")
            elif state.on and not unit.p_min_mw - 1e-6 <= power <= unit.p_max_mw + 1e-6:
                faults.append(f"{unit.name}: power_mw is {power:g}, outside {unit.p_min_mw:g} to {unit.p_max_mw:g}")
            elif state.first_hour_on is not None and (state.on or not 1 <= state.first_hour_on <= unit.startup_hours):
                faults.append(f"{unit.name}: first_hour_on is {state.first_hour_on}, which its trajectory cannot give")
        if faults:
            raise InputError(faults)
