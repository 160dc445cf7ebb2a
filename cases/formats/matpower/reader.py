"""MATPOWER's case files, version 2: one snapshot, as it is or made into a day that repeats."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from cases.case import Case
from cases.contents.series import Series
from cases.formats.instances import files
from cases.formats.instances.source import HARD_PER_MWH, Source, hourly
from cases.formats.matpower import links, mfile, network
from cases.formats.matpower.generators import DEFAULTS, Fleet
from cases.formats.matpower.mfile import Value
from cases.formats.matpower.tables import Row, table
from cases.tables.reading import Reading
from scuc.system import Load, Penalties
from scuc.system.fields import LARGEST

DAILY_SHAPE = {0: 0.78, 4: 0.70, 9: 0.90, 15: 0.95, 18: 1.0, 21: 0.92, 24: 0.78}
"""Demand as a share of the snapshot's, by hour of the day, joined by straight lines. It is made up."""

_LABELS = {"bus_name", "gentype", "areas"}
_SOLVED = {"if.P", "if.mu.l", "if.mu.u"}
_CHANGING_THE_PROBLEM = {"A", "l", "u", "N", "H", "Cw", "fparm", "if"}


def read(path: Path, reading: Reading, *, snapshot: bool = False) -> Case:
    source = Source(path, reading)
    fields = mfile.parse(files.read_text(path, reading), source)
    reading.check()
    base_mva = _base_mva(source, fields)
    buses, gens, branches, costs = (table(source, fields, name) for name in ("bus", "gen", "branch", "gencost"))
    dc_lines, dc_costs, members, limits = (
        table(source, fields, name, required=False) for name in ("dcline", "dclinecost", "if.map", "if.lims")
    )
    reading.check()
    if len(costs) not in (len(gens), 2 * len(gens)):  # A second half prices reactive power.
        source.refuse("mpc.gencost", f"it has {len(costs)} rows, and mpc.gen has {len(gens)}", "gencost")
    if dc_costs and len(dc_costs) != len(dc_lines):
        message = f"it has {len(dc_costs)} rows, and mpc.dcline has {len(dc_lines)}"
        source.refuse("mpc.dclinecost", message, "dclinecost")

    if not snapshot:
        source.remark(DEFAULTS)
    source.remark("a DC model does not use voltages, reactive power, BR_R or BR_B", minor=True)
    live, demand = _buses(buses)
    fleet = Fleet(snapshot)
    for gen, cost, fuel in zip(gens, costs, _fuels(source, fields, len(gens)), strict=False):
        fleet.add(gen, cost, fuel, live)
    if fleet.error > 1e-9:
        percent = math.ceil(1e4 * fleet.error) / 100
        source.remark(f"costs are made piecewise linear, off by at most {percent:g}% of a unit's cost at any output")
    lines, interfaces = network.lines(branches, live, base_mva)
    interfaces += network.interfaces(members, limits, len(branches), {line.name for line in lines})
    dc_links, losses = links.links(dc_lines, dc_costs, live)
    for bus, mw in (*fleet.fixed_loads, *losses):
        demand[bus] = demand.get(bus, 0.0) + mw
    if not lines and not dc_links and sum(live.values()) > 1 and not reading.problems:
        source.refuse("mpc.branch", "no branch is in service, so the buses are not connected", "branch")
    if not 0 < (peak := sum(demand.values())) <= LARGEST or max(map(abs, demand.values())) > LARGEST:
        source.refuse("mpc.bus", f"PD sums to {peak:g}; the demand must be above 0, and at most {LARGEST:g}", "PD")
    _unread(source, fields)
    reading.check()

    system: dict[str, Any] = {
        "units": fleet.units,
        "renewables": fleet.renewables,
        "flexible_loads": fleet.flexible_loads,
        "lines": lines,
        "dc_links": dc_links,
        "interfaces": interfaces,
        "loads": [Load(bus=bus, share=mw) for bus, mw in demand.items()],
    }
    # Nothing else needs the base, and a stored run resumes only on an equal case.
    if any(line.phase_shift_deg for line in lines):
        system["base_mva"] = base_mva
    if snapshot:
        source.series["demand", "system"] = hourly(np.array([peak]))
        system |= {"contingencies": (), "penalties": Penalties(shed_per_mwh=HARD_PER_MWH)}
        return source.case(system, hours=1, horizon_hours=1)

    shape = np.interp(range(25), list(DAILY_SHAPE), list(DAILY_SHAPE.values()))
    source.series["demand", "system"] = Series(power_mw=peak * shape)
    reading.of_demand = True
    reading.note(f"{path.name}: demand follows a made-up daily shape, from 70% to 100% of the file's {peak:,.0f} MW")
    reading.of_demand = False
    return source.case(system, hours=24, repeats=True)


def _base_mva(source: Source, fields: dict[str, Value]) -> float:
    if (version := fields.pop("version", None)) and version.rows not in ([["2"]], [[2.0]]):
        source.refuse(f"line {version.line}", "mpc.version must be '2'", "version")
    base = fields.pop("baseMVA", None)
    match base.rows if base else None:
        case [[float(mva)]] if 0 < mva <= LARGEST:
            return mva
    source.refuse(f"line {base.line}" if base else "", "mpc.baseMVA must be given, as a number above 0", "baseMVA")
    return 1.0


def _buses(rows: list[Row]) -> tuple[dict[str, bool], dict[str, float]]:
    """Whether each bus is in service, and the demand of those that have any."""
    live, demand = dict[str, bool](), dict[str, float]()
    for row in rows:
        if (name := f"{row['BUS_I']:.10g}") in live or not name.isdigit():
            row.refuse("BUS_I", "each bus needs a positive whole number of its own")
        if row["BUS_TYPE"] not in (1, 2, 3, 4):
            row.refuse("BUS_TYPE", "it must be 1, 2, 3 or 4")
        live[name] = row["BUS_TYPE"] != 4
        if not live[name]:
            row.source.remark("isolated buses (type 4) are left out with their demand", name)
        elif mw := row["PD"] + row["GS"]:
            demand[name] = mw
        if live[name] and row["GS"]:
            row.source.remark("the shunt's GS is added to the demand of bus", name)
    return live, demand


def _fuels(source: Source, fields: dict[str, Value], count: int) -> list[str]:
    if (value := fields.pop("genfuel", None)) is None:
        return [""] * count
    fuels = [cell.strip() for row in value.rows for cell in row if isinstance(cell, str)]
    if len(fuels) != count:
        source.refuse(f"line {value.line}", f"mpc.genfuel has {len(fuels)} names, and mpc.gen {count} rows", "genfuel")
    return fuels


def _unread(source: Source, fields: dict[str, Value]) -> None:
    for name, value in fields.items():
        if name.partition(".")[0] in _CHANGING_THE_PROBLEM and name not in _SOLVED and value.rows:
            source.refuse(f"line {value.line}", f"mpc.{name} adds limits or costs that are not modelled", name)
        elif name not in _LABELS and value.rows:
            source.remark("not modelled, and left out", f"mpc.{name}")
