"""UnitCommitment.jl's instances, from before its format had a version up to 0.5."""

import math
import re
from collections import defaultdict
from collections.abc import Collection

from cases.case import Case
from cases.formats.instances.profiled import profiled
from cases.formats.instances.record import Record
from cases.formats.instances.source import HARD_PER_MWH, MOST_HOURS, hourly
from cases.formats.ucjl import assets
from cases.formats.ucjl.units import thermal
from cases.tables.reading import MOST_PROBLEMS
from scuc.errors import case_hint, suggest
from scuc.system import Line, LineOutage, Load, Penalties, Renewable, Unit

_BALANCE = "Power balance penalty ($/MW)"
_ELIGIBLE = "Reserve eligibility"
_LINE = {
    "capacity_mw": "Normal flow limit (MW)",
    "emergency_capacity_mw": "Emergency flow limit (MW)",
    "overload_per_mwh": "Flow limit penalty ($/MW)",
}
_SECTIONS = {"Parameters", "Buses", "Generators", "Storage units", "Price-sensitive loads", "Transmission lines"}
_SECTIONS |= {"Reserves", "Contingencies", "SOURCE"}


def read(top: Record) -> Case:
    source, parameters = top.source, top.child("Parameters")
    hours = _hours(parameters)
    source.reading.check()
    shed = parameters.constant(_BALANCE, hours, 1000.0)
    if shed <= 0:
        parameters.refuse(_BALANCE, f"is {shed:g}; it must be above 0")

    demand = {bus.name: bus.series("Load (MW)", hours) for bus in top.members("Buses", required=True)}
    units, plants, eligible = _generators(top, demand, hours)
    stores = [s for each in top.members("Storage units") for s in assets.storage(each, _bus(each, demand), hours)]
    flexible = [
        load
        for each in top.members("Price-sensitive loads")
        for load in assets.flexible_load(each, _bus(each, demand), hours)
    ]
    system = {
        "units": units,
        "renewables": plants,
        "storage": stores,
        "flexible_loads": flexible,
        "lines": [line for each in top.members("Transmission lines") for line in _line(each, demand, hours)],
        "contingencies": _contingencies(top),
        "reserve_products": assets.reserves(top, parameters, hours, eligible),
        "reserve_deployment_minutes": 60,
    }
    _finish(top, parameters)
    source.reading.check()

    loaded = [bus for bus, mw in demand.items() if mw.any()] or list(demand)[:1]
    source.series |= {("demand", bus): hourly(demand[bus]) for bus in loaded}
    system["loads"] = [Load(bus=bus, area=bus) for bus in loaded]
    # Its model curtails load at that penalty, and has no way to spill output.
    hard = max(HARD_PER_MWH, shed)
    system["penalties"] = Penalties(shed_per_mwh=shed, surplus_per_mwh=hard, storage_deviation_per_mwh=hard)
    return source.case(system, hours=hours, horizon_hours=hours)


def _hours(parameters: Record) -> int:
    version = parameters.text("Version", "0.2")
    if not re.fullmatch(r"0\.[1-5](\.\d+)?", version):
        parameters.refuse("Version", f"is {version!r}; versions up to 0.5 are read")
    if (step := parameters.number("Time step (min)", 60.0)) != 60:
        parameters.refuse("Time step (min)", f"is {step:g}; commitment is hourly here, so it must be 60")
    per_hour = {"Time horizon (h)": 1, "Time (h)": 1, "Time horizon (min)": 60}
    key, *others = [key for key in per_hour if parameters.has(key)] or ["Time horizon (h)"]
    if others:
        parameters.refuse(others[0], f"is given beside {key!r}; give only one")
    hours, rest = divmod(parameters.whole(key, least=per_hour[key], most=MOST_HOURS * per_hour[key]), per_hour[key])
    if rest:
        parameters.refuse(key, "must be a whole number of hours")
    return hours


def _names(top: Record, section: str) -> Collection[str]:
    return members if isinstance(members := top.raw(section), dict) else ()


def _bus(record: Record, buses: Collection[str], key: str = "Bus") -> str:
    bus = record.text(key)
    if bus not in buses and (bus or record.raw(key) == ""):
        hint = case_hint(bus, buses) if record.source.faults < MOST_PROBLEMS else ""
        record.refuse(key, f"is {bus!r}, which is not in 'Buses'{hint}")
    return bus


def _generators(
    top: Record, buses: Collection[str], hours: int
) -> tuple[list[Unit], list[Renewable], dict[str, list[str]]]:
    """Also the units that are eligible for each reserve."""
    units, plants, eligible = list[Unit](), list[Renewable](), defaultdict[str, list[str]](list)
    old, reserves = assets.has_old_reserves(top), _names(top, "Reserves")
    for record in top.members("Generators", required=True):
        bus, kind = _bus(record, buses), record.text("Type", "Thermal")
        assets.require_zero(record, hours, "Investment cost ($)")
        if kind.lower() == "profiled":
            fields = {"bus": bus, "variable_cost_per_mwh": record.constant("Cost ($/MW)", hours)}
            plants += profiled(record, hours, "Minimum power (MW)", "Maximum power (MW)", fields)
            continue
        if kind.lower() != "thermal":
            record.refuse("Type", f"is {kind!r}; it must be 'Thermal' or 'Profiled'")
        # These serve only kinds of reserve that are refused.
        record.raw("Provides flexible capacity?")
        record.raw("Non-spinning reserve capacity (MW)")
        offered = ["r1"] * record.flag("Provides spinning reserves?", True) if old else record.names(_ELIGIBLE)
        for name in offered:
            if not old and name not in reserves:
                record.refuse(_ELIGIBLE, f"names {name!r}, which is not in 'Reserves'{case_hint(name, reserves)}")
            eligible[name].append(record.name)
        for made in thermal(record, bus, hours, holds_reserve=bool(offered)):
            if isinstance(made, Unit):
                units.append(made)
            else:
                plants.append(made)
    return units, plants, eligible


def _line(record: Record, buses: Collection[str], hours: int) -> list[Line]:
    ends = {"from_bus": _bus(record, buses, "Source bus"), "to_bus": _bus(record, buses, "Target bus")}
    defaults = (math.inf, math.inf, 5000.0)
    fields = {name: record.constant(key, hours, d) for (name, key), d in zip(_LINE.items(), defaults, strict=True)}
    assets.require_zero(record, hours, "Investment cost ($)")
    record.raw("Max number of parallel circuits")  # Only for candidate lines, which are refused.
    record.raw("Reactance (ohms)")  # Its shift factors come from the susceptance alone.
    susceptance = record.number("Susceptance (S)")
    if record.raw("Susceptance (S)") == 0 and record.sound:
        record.refuse("Susceptance (S)", "is 0; a line needs a non-zero susceptance")
    keys = {**_LINE, "reactance_pu": "Susceptance (S)", "to_bus": "Target bus"}
    return record.make(Line, keys, reactance_pu=1 / (susceptance or 1), **ends, **fields)


def _contingencies(top: Record) -> list[LineOutage]:
    lines, lost = _names(top, "Transmission lines"), dict[str, LineOutage]()
    for record in top.members("Contingencies"):
        for key in ("Affected generators", "Affected units"):
            if record.names(key):
                record.refuse(key, "is not empty; only the loss of one line is read")
        names = record.names("Affected lines")
        if len(names) > 1:
            record.refuse("Affected lines", f"has {len(names)} lines; only the loss of one is modelled")
        elif not names or names[0] in lost:
            record.remark("contingencies that are empty or repeat another are left out")
        elif names[0] not in lines:
            hint = case_hint(names[0], lines)
            record.refuse("Affected lines", f"names {names[0]!r}, which is not in 'Transmission lines'{hint}")
        elif names[0].strip():
            lost[names[0]] = LineOutage(names[0], preventive=True)
    return list(lost.values())


def _finish(top: Record, parameters: Record) -> None:
    # None of these changes a single scenario without investments or flexiramp.
    for key in ("Scenario name", "Scenario weight", "Investment cost weight", "Flexiramp penalty ($/MW)"):
        parameters.raw(key)
    parameters.finish()
    top.raw("SOURCE")
    for key, section in top.data.items():
        if key not in _SECTIONS and isinstance(section, dict) and any(isinstance(v, dict) for v in section.values()):
            top.raw(key)
            top.refuse(key, f"is a section that is not modelled{suggest(key, _SECTIONS)}")
    top.finish()
