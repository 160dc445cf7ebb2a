"""The lines, interfaces and contingencies of UnitCommitment.jl. From version 0.5 on, its lines are branches."""

import math
from collections.abc import Collection
from typing import Any

from cases.formats.instances.record import Record
from cases.formats.instances.source import HARD_PER_MWH
from cases.formats.ucjl.assets import require_zero
from cases.tables.reading import MOST_PROBLEMS
from scuc.errors import case_hint
from scuc.system import Interface, Line, LineOutage

_LINES, _BRANCHES = "Transmission lines", "Branches"
SECTIONS = {_LINES, _BRANCHES, "Interfaces", "Contingencies"}
_PENALTY, _SHIFT = "Flow limit penalty ($/MW)", "Phase shift (rad)"
_AC = ["Tap ratio (p.u.)", "Shunt conductance (p.u.)", "Shunt susceptance (p.u.)"]
_AC += ["Minimum angle difference (rad)", "Maximum angle difference (rad)"]
_UPPER, _LOWER = "Net flow upper limit (MW)", "Net flow lower limit (MW)"


def names(top: Record, section: str) -> Collection[str]:
    return members if isinstance(members := top.raw(section), dict) else ()


def bus_of(record: Record, buses: Collection[str], key: str = "Bus") -> str:
    bus = record.text(key)
    if bus not in buses and (bus or record.raw(key) == ""):
        hint = case_hint(bus, buses) if record.source.faults < MOST_PROBLEMS else ""
        record.refuse(key, f"is {bus!r}, which is not in 'Buses'{hint}")
    return bus


def read(top: Record, parameters: Record, buses: Collection[str], hours: int) -> dict[str, Any]:
    """The fields of the system."""
    section = _either(top, _LINES, _BRANCHES)
    lines = [line for each in top.members(section) for line in _line(each, buses, hours, section)]
    known = names(top, section)
    fields: dict[str, Any] = {
        "lines": lines,
        "interfaces": [made for each in top.members("Interfaces") for made in _interface(each, known, section, hours)],
        "contingencies": _contingencies(top, known, section),
    }
    base_mva = parameters.number("Base MVA", 100.0)
    return fields | ({"base_mva": base_mva} if any(line.phase_shift_deg for line in lines) else {})


def _either(record: Record, old: str, new: str) -> str:
    """Which of its two names a key has."""
    if record.has(old) & record.has(new):
        record.refuse(new, f"is given beside {old!r}; give only one")
    return new if record.has(new) else old


def _penalty(record: Record, hours: int, hard: float) -> float:
    """One below 0 means that the limit must hold."""
    penalty = record.constant(_PENALTY, hours, 5000.0)
    return hard if penalty < 0 else penalty


def _line(record: Record, buses: Collection[str], hours: int, section: str) -> list[Line]:
    ends = {"from_bus": bus_of(record, buses, "Source bus"), "to_bus": bus_of(record, buses, "Target bus")}
    keys = {
        field: _either(record, f"{kind} flow limit (MW)", f"{kind} flow limit (MVA)")
        for field, kind in (("capacity_mw", "Normal"), ("emergency_capacity_mw", "Emergency"))
    }
    fields = {field: record.constant(key, hours, math.inf) for field, key in keys.items()}
    fields["overload_per_mwh"] = _penalty(record, hours, math.inf)
    require_zero(record, hours, "Investment cost ($)")
    for key in ("Max number of parallel circuits", "Maximum parallel circuits"):
        record.raw(key)  # Only for candidate lines, which are refused.
    if section == _BRANCHES:
        fields |= _impedance(record)
    else:
        record.raw("Reactance (ohms)")  # Its shift factors come from the susceptance alone.
        fields["reactance_pu"] = 1 / (record.number("Susceptance (S)") or 1)
        if record.raw("Susceptance (S)") == 0 and record.sound:
            record.refuse("Susceptance (S)", "is 0; a line needs a non-zero susceptance")
    keys |= {"overload_per_mwh": _PENALTY, "to_bus": "Target bus", "phase_shift_deg": _SHIFT}
    keys["reactance_pu"] = "Reactance (p.u.)" if section == _BRANCHES else "Susceptance (S)"
    return record.make(Line, keys, **ends, **fields)


def _impedance(record: Record) -> dict[str, float]:
    """Its susceptance is x / (r² + x²), whatever the tap."""
    r, x = record.number("Resistance (p.u.)", 0.0), record.number("Reactance (p.u.)")
    if r and not x and record.sound:
        record.refuse("Reactance (p.u.)", "is 0 beside a resistance, which gives a susceptance of 0")
    record.unused(*_AC)
    if shift := record.number(_SHIFT, 0.0):
        record.remark(f"{_SHIFT!r} is kept, though the DC model of UnitCommitment.jl leaves it out")
    return {"reactance_pu": x + r * r / x if x else 0.0, "phase_shift_deg": math.degrees(shift)}


def _interface(record: Record, lines: Collection[str], section: str, hours: int) -> list[Interface]:
    members = record.child(key := _either(record, "Lines", _BRANCHES), required=False)
    weights = {name: members.number(name) for name in members.data}
    for name in weights:
        _require_line(record, key, name, lines, section)
    high, low = record.constant(_UPPER, hours, math.inf), record.constant(_LOWER, hours, -math.inf)
    if low > high:
        record.refuse(_LOWER, f"is {low:g}, above {_UPPER!r} {high:g}")
    fields = {"forward_mw": high, "backward_mw": 0 - low, "overload_per_mwh": _penalty(record, hours, HARD_PER_MWH)}
    if not weights:
        record.remark("interfaces with no lines are left out")
        return []
    return record.make(Interface, {"overload_per_mwh": _PENALTY}, lines=weights, **fields)


def _require_line(record: Record, key: str, name: str, lines: Collection[str], section: str) -> None:
    if name not in lines:
        record.refuse(key, f"names {name!r}, which is not in {section!r}{case_hint(name, lines)}")


def _contingencies(top: Record, lines: Collection[str], section: str) -> list[LineOutage]:
    lost = dict[str, LineOutage]()
    for record in top.members("Contingencies"):
        for key in ("Affected generators", "Affected units"):
            if record.names(key):
                record.refuse(key, "is not empty; only the loss of one line is read")
        affected = record.names(key := _either(record, "Affected lines", "Affected branches"))
        if len(affected) > 1:
            record.refuse(key, f"has {len(affected)} lines; only the loss of one is modelled")
        elif not affected or affected[0] in lost:
            record.remark("contingencies that are empty or repeat another are left out")
        else:
            _require_line(record, key, affected[0], lines, section)
            if record.sound and affected[0].strip():
                lost[affected[0]] = LineOutage(affected[0], preventive=True)
    return list(lost.values())
