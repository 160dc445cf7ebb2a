"""What a grid is: units, assets, lines, their conditions over time, and their state."""

from scuc.system.assets import DcLink, FlexibleLoad, Renewable, ReserveProduct, Storage
from scuc.system.band import Band
from scuc.system.conditions import Conditions, Forecast
from scuc.system.grid import Contingency, Line, LineOutage, Load, Penalties, UnitOutage
from scuc.system.network import Network
from scuc.system.state import ResourceState, State, UnitState
from scuc.system.system import RESOURCE_TABLES, AnyResource, System
from scuc.system.unit import CostStep, StartType, Unit

__all__ = [
    "RESOURCE_TABLES",
    "AnyResource",
    "Band",
    "Conditions",
    "Contingency",
    "CostStep",
    "DcLink",
    "FlexibleLoad",
    "Forecast",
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
    "Unit",
    "UnitOutage",
    "UnitState",
]
