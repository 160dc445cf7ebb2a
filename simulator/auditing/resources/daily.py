"""Limits on a day's energy."""

import numpy as np

from scuc.arrays import Floats
from simulator.auditing.records.findings import Log
from simulator.auditing.records.terms import Terms


def check_daily_energy(log: Log, terms: Terms, mean_mw: Floats, reported_mw: Floats, per_hour: int) -> None:
    """The arrays are by interval from midnight, and by resource. What passes a limit is just what is reported."""
    layout = terms.layout
    plants = slice(layout.renewables.stop)
    limits = terms.table("daily_energy", layout.names[plants], layout.of("daily_energy_mwh")[plants])[1:]
    hours = len(mean_mw) // per_hour
    for first in range(0, hours, 24):
        last = min(first + 24, hours)
        used, reported = (mw[first * per_hour : last * per_hour, plants].sum(axis=0) for mw in (mean_mw, reported_mw))
        beyond = np.maximum(used / per_hour - limits[first:last].sum(axis=0) / 24, 0)
        end = log[last * per_hour - 1 : last * per_hour]
        end.differs("daily_energy", reported[None] / per_hour, beyond[None], layout.names)
