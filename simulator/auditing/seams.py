"""How far the state jumps where one block of days ends and the next begins."""

import numpy as np
from attrs import evolve

from scuc.arrays import Floats
from simulator.auditing.day_ahead.handover import Ending
from simulator.auditing.real_time.operated import Operated
from simulator.auditing.records.findings import Log


def _state(day: Operated, ending: Ending) -> dict[str, Floats]:
    layout, on = day.schedule.layout, ending.status_h > 0
    least = np.where(on, layout.of_units("min_up_h"), day.schedule.plan.least_down_h)
    return {
        "commitment": on.astype(float),
        "hours_owed": np.maximum(least - np.abs(ending.status_h), 0),
        "output": day.record.power[-1],
        "stored_energy": day.record.stored[-1],
    }


def report_jumps(log: Log, before: tuple[Operated, Ending], warm_up: tuple[Operated, Ending]) -> None:
    """Both are the day before the seam: as the run has it, and as the next block's warm-up ran it."""
    log, layout = evolve(log.over("real_time", 60, 0, 0), group="seam"), before[0].schedule.layout
    log.checked["seams"] += 1
    left, taken = _state(*before), _state(*warm_up)
    for what, names, measure in (
        ("commitment", layout.unit_names, "count"),
        ("hours_owed", layout.unit_names, "h"),
        ("output", layout.names, "MW"),
        ("stored_energy", layout.store_names, "MWh"),
    ):
        log.noted(f"{what}_jump", (taken[what] - left[what])[None], names, measure)
