"""What a grid is: units, assets, lines, their conditions over time, and their state."""

from scuc.system.assets import DcLink, FlexibleLoad, Renewable, ReserveProduct, Storage
from scuc.system.band import Band
from scuc.system.conditions import Conditions, Forecast
from scuc.system.costs import Costs
from scuc.system.grid import Contingency, Interface, InterfaceLine, Line, LineOutage, Load, Penalties, UnitOutage
from scuc.system.network import Network
from scuc.system.state import ResourceState, State, UnitState
from scuc.system.system import RESOURCE_TABLES, AnyResource, System
from scuc.system.terms import Terms
from scuc.system.unit import CostStep, Fuel, StartType, Unit

__all__ = [
    "RESOURCE_TABLES",
    "AnyResource",
    "Band",
    "Conditions",
    "Contingency",
    "CostStep",
    "Costs",
    "DcLink",
    "FlexibleLoad",
    "Forecast",
    "Fuel",
    "Interface",
    "InterfaceLine",
    "Line",
    "LineOutage",
    "Load",
    "Network",
    "Penalties",
    "Renewable",
    "ReserveProduct",
    "ResourceState",
    "StartType",
    "State",
    "Storage",
    "System",
    "Terms",
    "Unit",
    "UnitOutage",
    "UnitState",
]
