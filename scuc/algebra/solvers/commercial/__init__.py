"""The commercial solvers: one backend, and a driver for each solver's own package."""

from scuc.algebra.solvers.commercial.backend import CommercialBackend
from scuc.algebra.solvers.commercial.copt import Copt
from scuc.algebra.solvers.commercial.driver import Driver
from scuc.algebra.solvers.commercial.gurobi import Gurobi
from scuc.algebra.solvers.commercial.mosek import Mosek
from scuc.algebra.solvers.commercial.xpress import Xpress

__all__ = ["DRIVERS", "CommercialBackend"]

DRIVERS: dict[str, type[Driver]] = {driver.name: driver for driver in (Gurobi, Copt, Xpress, Mosek)}
