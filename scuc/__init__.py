"""The mathematics: a typed power system, its day-ahead commitment and its real-time dispatch."""

from scuc.assets import DcLink, FlexibleLoad, Renewable, ReserveProduct, Storage
from scuc.conditions import Conditions, Forecast
from scuc.errors import InfeasibleError, InputError, ScucError, ScucWarning, SolveError
from scuc.grid import Line, LineOutage, Load, Penalties, UnitOutage
from scuc.system import System
from scuc.unit import CostStep, StartType, Unit
