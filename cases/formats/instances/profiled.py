"""A generator that runs between two series."""

from typing import Any

import numpy as np

from cases.formats.instances.curves import NOISE_MW
from cases.formats.instances.record import Record
from cases.formats.instances.source import hourly
from scuc.arrays import Floats
from scuc.system import Renewable


def profiled(record: Record, hours: int, low_key: str, high_key: str, fields: dict[str, Any]) -> list[Renewable]:
    low, high = record.series(low_key, hours, 0.0, least=0), record.series(high_key, hours, least=0)
    if record.sound and (above := low > high + NOISE_MW).any():
        t = int(above.argmax())
        record.refuse(low_key, f"is {low[t]:g} in hour {t + 1}, above {high_key!r} {high[t]:g}")
    return between(record, low, high, fields)


def between(record: Record, low: Floats, high: Floats, fields: dict[str, Any]) -> list[Renewable]:
    record.source.series["maximum_mw", record.name] = hourly(high)
    if low.any():
        record.source.series["minimum_mw", record.name] = hourly(np.minimum(low, high))
    return record.make(Renewable, {}, p_max_mw=float(high.max()), **fields)
