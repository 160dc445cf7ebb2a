"""Valid inequalities on starts and stops. They cut off no schedule.

The relaxation lets one fraction of a stop make several starts warm. In truth each warm start has a stop of its own, so
the warm starts of any hours are no more than the stops that are recent enough for one of them. These are Hall's
conditions for the matching of starts with stops by Knueven, Ostrowski and Watson (2020), without its columns.
"""

import math

import numpy as np

from scuc.arrays import Floats, Ints
from scuc.commitment.variables import Commitment, CommitmentVariables

_WORTHWHILE = 0.01


def add_violated(model: CommitmentVariables, x: Floats) -> list[int]:
    """Returns the new rows."""
    first = model.program.rows
    for i in np.flatnonzero(x[model.shutdown.columns].sum(axis=0) > _WORTHWHILE).tolist():
        _add_too_high_to_stop(model, c := model.commitments[i], x)
        for after_h, cold in c.cold.items():
            _add_matching(model, c, after_h, cold, x)
    return list(range(first, model.program.rows))


def _add_too_high_to_stop(model: CommitmentVariables, c: Commitment, x: Floats) -> None:
    """The relaxation stops a fraction of a unit at once, and leaves the initial output to the rest of it."""
    unit, lowest = c.unit, model.program.lower[model.above_minimum.columns[0, c.index]]
    if (excess := lowest - c.last_room - 1e-6) > 0:
        hours = max(math.ceil(excess / unit.ramp_down_mw_per_h), 1) if unit.ramp_down_mw_per_h else len(model.hours)
        if x[early := model.shutdown.columns[1 : hours + 1, c.index]].sum() > _WORTHWHILE:
            model.program.add_row(early, np.ones(len(early)), -np.inf, 0.0, f"too_high_to_stop[{unit.name}]")


def _add_matching(model: CommitmentVariables, c: Commitment, after_h: float, cold: dict[int, int], x: Floats) -> None:
    """For the stretch of hours that `x` violates most. `cold` has the columns of starts after more than `after_h`."""
    hours, columns = np.array(list(cold.items())).T
    starts, stops = model.startup.columns[hours, c.index], model.shutdown.columns[:, c.index]
    first: Ints = np.maximum(hours - math.ceil(after_h) + 1, 1)
    end: Ints = np.maximum(hours - math.ceil(c.unit.least_down_h) + 1, 1)
    warm, stopped = np.append(0, np.cumsum(x[starts] - x[columns])), np.append(0, np.cumsum(x[stops]))
    violation = np.triu(warm[1:] - warm[:-1, None] - np.maximum(stopped[end] - stopped[first, None], 0), 1)
    if violation.max() > _WORTHWHILE:
        a, b = divmod(int(violation.argmax()), len(hours))
        fewer = [*columns[a : b + 1], *stops[first[a] : end[b]]]
        values = np.repeat([1.0, -1.0], [b + 1 - a, len(fewer)])
        name = f"start_matching[{c.unit.name},{after_h:g}h,{hours[b]}]"
        model.program.add_row([*starts[a : b + 1], *fewer], values, -np.inf, 0.0, name)
