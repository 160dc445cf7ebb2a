"""The mathematics: a typed power system, its day-ahead commitment and its real-time dispatch."""

from scuc.assets import DcLink, FlexibleLoad, Renewable, ReserveProduct, Storage
from scuc.band import Band
from scuc.commitment import CommitmentModel
from scuc.conditions import Conditions, Forecast
from scuc.dispatch import Dispatch, DispatchModel, DispatchState
from scuc.errors import InfeasibleError, InputError, ScucError, ScucWarning, SolveError
from scuc.formulations import Energy, EnergyTrajectories, Power, PowerBand
from scuc.grid import Line, LineOutage, Load, Penalties, UnitOutage
from scuc.network import Network
from scuc.schedule import Schedule
from scuc.selection import most_loaded_lines, units_above
from scuc.state import State, UnitState
from scuc.system import System
from scuc.unit import CostStep, StartType, Unit

__all__ = [
    "Band",
    "CommitmentModel",
    "Conditions",
    "CostStep",
    "DcLink",
    "Dispatch",
    "DispatchModel",
    "DispatchState",
    "Energy",
    "EnergyTrajectories",
    "FlexibleLoad",
    "Forecast",
    "InfeasibleError",
    "InputError",
    "Line",
    "LineOutage",
    "Load",
    "Network",
    "Penalties",
    "Power",
    "PowerBand",
    "Renewable",
    "ReserveProduct",
    "Schedule",
    "ScucError",
    "ScucWarning",
    "SolveError",
    "StartType",
    "State",
    "Storage",
    "System",
    "Unit",
    "UnitOutage",
    "UnitState",
    "most_loaded_lines",
    "units_above",
]
