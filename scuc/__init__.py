"""The mathematics: a typed power system, its day-ahead commitment and its real-time dispatch."""

from scuc.algebra.expressions import Comparison, Expression
from scuc.algebra.rows import Constraint, Constraints
from scuc.algebra.variables import Variables
from scuc.commitment.contingencies import most_loaded_lines, units_above
from scuc.commitment.formulations import Energy, EnergyTrajectories, Power, PowerBand
from scuc.commitment.model import CommitmentModel
from scuc.commitment.schedule import Schedule
from scuc.dispatch.model import Dispatch, DispatchModel, DispatchState
from scuc.errors import InfeasibleError, InputError, ScucError, ScucWarning, SolveError
from scuc.system import (
    Band,
    Conditions,
    CostStep,
    DcLink,
    FlexibleLoad,
    Forecast,
    Fuel,
    Interface,
    InterfaceLine,
    Line,
    LineOutage,
    Load,
    Network,
    Penalties,
    Renewable,
    ReserveProduct,
    StartType,
    State,
    Storage,
    System,
    Unit,
    UnitOutage,
    UnitState,
)

__all__ = [
    "Band",
    "CommitmentModel",
    "Comparison",
    "Conditions",
    "Constraint",
    "Constraints",
    "CostStep",
    "DcLink",
    "Dispatch",
    "DispatchModel",
    "DispatchState",
    "Energy",
    "EnergyTrajectories",
    "Expression",
    "FlexibleLoad",
    "Forecast",
    "Fuel",
    "InfeasibleError",
    "InputError",
    "Interface",
    "InterfaceLine",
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
    "Variables",
    "most_loaded_lines",
    "units_above",
]
