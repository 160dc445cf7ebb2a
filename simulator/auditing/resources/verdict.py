"""The verdict that follows from a record: its secure intervals, its worst moments, and shedding beside idle units."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from scuc.arrays import Floats
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS, Record, Stated
from simulator.auditing.records.terms import Terms
from simulator.auditing.resources.books import Totals, check_totals

Breaches = dict[str, dict[tuple[str, str, str | None], float]]
"""For each of the two keys of a summary, MW by time, kind and name."""


def no_breaches() -> Breaches:
    return {"worst_base_case": {}, "worst_contingency": {}}


def breaches_of(layout: Layout, record: Record, midnight: datetime, *, hourly: bool) -> tuple[Totals, Breaches]:
    """An `hourly` record begins with hour 0, which counts with hour 1."""
    kinds: dict[str, tuple[Floats, list[Any]]] = {
        "shed": (record.shed.sum(axis=1, keepdims=True), [None]),
        "surplus": (record.surplus.sum(axis=1, keepdims=True), [None]),
        "overload": (record.overload, layout.limit_names),
        "contingency_shed": (record.contingency_shed, layout.contingency_names),
        "contingency_overload": (record.contingency_overload, layout.contingency_names),
    }
    found, insecure = no_breaches(), set()
    for kind, (mw, names) in kinds.items():
        own = found["worst_contingency" if kind.startswith("contingency") else "worst_base_case"]
        for point, item in np.argwhere(mw > 0).tolist():
            time = midnight + timedelta(minutes=60 * point if hourly else (point + 1) * 60 // STEPS)
            own[time.isoformat(timespec="minutes"), kind, names[item]] = float(mw[point, item])
            insecure.add(max(point, hourly))
    intervals = len(record) - hourly
    return {"intervals": intervals, "secure_intervals": intervals - len(insecure)}, found


def shed_while_idle(terms: Terms, record: Record, stated: Stated, status_h: Floats) -> Totals:
    """`status_h` is each unit's at midnight."""
    totals = {"shed_while_idle_mwh": 0.0, "shed_while_fast_idle_mwh": 0.0}
    layout, on, available = terms.layout, stated.units["on"], stated.units["available_mw"]
    daily = terms.table("daily_energy", layout.unit_names, layout.of_units("daily_energy_mwh"))
    allowed = daily[1 : len(record) // STEPS + 1].sum(axis=0) / 24
    for step in np.flatnonzero(record.shed.sum(axis=1) > 0).tolist():
        fast = []
        for i, unit in enumerate(layout.system.units):
            up, down = (0, 0) if unit.fast_start else (int(unit.startup_duration_h), unit.shutdown_duration_h)
            ran = np.flatnonzero(on[: step + 1, i])
            off_h = (step - ran[-1] - 1) / STEPS if len(ran) else step / STEPS + max(-status_h[i], 0)
            working = step >= up * STEPS and (available[step - up * STEPS : step + 1, i] > 0).all()
            left = allowed[i] - record.power[:step, i].sum() / STEPS
            free = terms.commitment[step // STEPS + 1, i] != 0 and left > unit.p_min_mw + TOLERANCE
            if working and free and not record.power[step, i] and off_h >= max(unit.min_down_h, up + down, 1) - 1e-9:
                fast.append(unit.fast_start)
        mwh = float(record.shed[step].sum()) / STEPS
        totals["shed_while_idle_mwh"] += mwh * bool(fast)
        totals["shed_while_fast_idle_mwh"] += mwh * any(fast)
    return totals


def check_worst(log: Log, check: str, stated: Mapping[str, Any], found: Breaches, minute: int | None) -> None:
    """The worst has the MW of the largest breach, and so has the breach that it names."""
    for key, own in found.items():
        worst, largest = stated.get(key, {}), max(own.values(), default=0.0)
        claims: dict[str, Any] = {key: 0.0, f"{key}.mw": 0.0} if worst is None else {}
        if isinstance(worst, Mapping):
            place = tuple(map(worst.get, ("time", "kind", "name")))
            claims = {key: next((mw for at, mw in own.items() if at == place), None), f"{key}.mw": worst.get("mw")}
        check_totals(log, check, claims, {key: largest, f"{key}.mw": largest}, minute)


class Verdicts:
    """Checks the verdict of each day and of the run. Releases up to 0.2.0 wrote none."""

    def __init__(self) -> None:
        self._totals: Totals = {}
        self._found, self._stated = no_breaches(), False

    def check_day(self, log: Log, stated: Mapping[str, Any], due: Totals, found: Breaches, minute: int) -> None:
        if due.keys() & stated.keys():
            self._stated = True
            check_totals(log, "day_total", stated, due, minute)
            check_worst(log, "day_total", stated, found, minute)
        self._totals = {key: self._totals.get(key, 0) + value for key, value in due.items()}
        for key, own in found.items():
            self._found[key] |= {at: mw for at, mw in own.items() if mw > self._found[key].get(at, 0)}

    def check_run(self, log: Log, stated: Mapping[str, Any]) -> None:
        if self._stated or self._totals.keys() & stated.keys():
            check_totals(log, "summary", stated, self._totals, None)
            check_worst(log, "summary", stated, self._found, None)
