"""UnitCommitment.jl's instances, from before its format had a version up to 0.5."""

import re
from collections import defaultdict
from collections.abc import Collection

from cases.case import Case
from cases.formats.instances.profiled import profiled
from cases.formats.instances.record import Record
from cases.formats.instances.source import HARD_PER_MWH, MOST_HOURS, hourly
from cases.formats.ucjl import assets, network
from cases.formats.ucjl.network import bus_of, names
from cases.formats.ucjl.units import thermal
from scuc.errors import case_hint, suggest
from scuc.system import Load, Penalties, Renewable, Unit

_BALANCE = "Power balance penalty ($/MW)"
_ELIGIBLE = "Reserve eligibility"
_SECTIONS = {"Parameters", "Buses", "Generators", "Storage units", "Price-sensitive loads", "Reserves", "SOURCE"}
_SECTIONS |= network.SECTIONS


def read(top: Record) -> Case:
    source, parameters = top.source, top.child("Parameters")
    hours = _hours(parameters)
    source.reading.check()
    shed = parameters.constant(_BALANCE, hours, 1000.0)
    if shed == 0:
        parameters.refuse(_BALANCE, "is 0; it must be above 0, or below 0 for a balance that must hold")
    shed = shed if shed > 0 else HARD_PER_MWH

    demand = {}
    for bus in top.members("Buses", required=True):
        demand[bus.name] = bus.series("Load (MW)", hours)
        bus.unused("Load (MVAr)", "Minimum voltage (p.u.)", "Maximum voltage (p.u.)", "Bus type")
    units, plants, eligible = _generators(top, demand, hours)
    stores = [s for each in top.members("Storage units") for s in assets.storage(each, bus_of(each, demand), hours)]
    flexible = [
        load
        for each in top.members("Price-sensitive loads")
        for load in assets.flexible_load(each, bus_of(each, demand), hours)
    ]
    system = {
        "units": units,
        "renewables": plants,
        "storage": stores,
        "flexible_loads": flexible,
        **network.read(top, parameters, demand, hours),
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


def _generators(
    top: Record, buses: Collection[str], hours: int
) -> tuple[list[Unit], list[Renewable], dict[str, list[str]]]:
    """Also the units that are eligible for each reserve."""
    units, plants, eligible = list[Unit](), list[Renewable](), defaultdict[str, list[str]](list)
    old, reserves = assets.has_old_reserves(top), names(top, "Reserves")
    for record in top.members("Generators", required=True):
        bus, kind = bus_of(record, buses), record.text("Type", "Thermal")
        assets.require_zero(record, hours, "Investment cost ($)")
        record.unused(*assets.REACTIVE)
        if kind.lower() == "profiled":
            costs = record.series("Cost ($/MW)", hours)
            fields = {"bus": bus, "variable_cost_per_mwh": record.timetable("variable_cost", costs)}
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
