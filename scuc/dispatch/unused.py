"""A warning about conditions that the SCED has no place for."""

import numpy as np

from scuc.errors import listing, warn
from scuc.system import Conditions, System


def warn_of_unit_conditions(system: System, given: Conditions, planned: Conditions) -> None:
    """Units follow the limits and outages of their schedule, which are `planned`, whatever a window is `given`."""
    units = np.s_[: min(len(given), len(planned)), : len(system.units)]
    differs = (
        (np.abs(given.minimum_mw[units] - planned.minimum_mw[units]) > 1e-6)
        | (np.abs(given.maximum_mw[units] - planned.maximum_mw[units]) > 1e-6)
        | (given.in_service[units] != planned.in_service[units])
    )
    if differs.any():
        names = listing([system.units[i].name for i in np.flatnonzero(differs.any(axis=0))])
        warn(f"a unit's limits and outages in a SCED's conditions are not used; those of the schedule hold: {names}")
