"""The commands that read a case or a run."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

import cases
from cases.tables.reading import warn_of_notes
from scuc import UnitOutage
from scuc.paths import user_path
from scuc.system import RESOURCE_TABLES
from simulator.cli import terminal
from simulator.cli.options import CaseArgument, Demand, Json, load, with_settings
from simulator.results import folder
from simulator.settings import Settings


@with_settings(["start", "days", "peak_mw"])
def check(case: CaseArgument, demand: Demand = None, json: Json = False, **options: Any) -> None:
    """Read, validate and describe a case."""
    loaded = load(case, demand, options)
    settings, system = Settings.of(options), loaded.system
    chosen = loaded.select(start=settings.start, days=settings.days, peak_mw=settings.peak_mw)
    described = chosen if options else loaded
    terminal.print_notes(described.notes)
    of_units = sum(isinstance(contingency, UnitOutage) for contingency in system.contingencies)
    peaks = (chosen.real_time(day=day).demand_mw.sum(axis=1).max() for day in range(settings.days))
    facts = {
        "name": loaded.name,
        "buses": len(system.buses),
        **{table: len(getattr(system, table)) for table in ("lines", *RESOURCE_TABLES, "loads", "reserve_products")},
        "interfaces": len(system.interfaces),
        "phase_shifters": sum(bool(line.phase_shift_deg) for line in system.lines),
        "fuels": len({unit.fuel for unit in system.units if unit.burns_fuel}),
        "timetables": len(described.timetables),
        "unit_contingencies": of_units,
        "line_contingencies": len(system.contingencies) - of_units,
        "planned_outages": len(loaded.outages),
        "capacity_mw": float(system.values("p_max_mw").sum()),
        "peak_mw" if options else "first_day_peak_mw": float(max(peaks)),
        "data_from": f"{described.start:%Y-%m-%d %H:%M}",
        "data_until": "repeats"
        if described.repeats
        else f"{described.start + timedelta(hours=described.hours):%Y-%m-%d %H:%M}",
        "synthetic_demand": chosen.synthetic,
    }
    if json:
        terminal.print_json({**facts, "warnings": list(described.notes)})
    else:
        rows = [(key.replace("_mw", ", MW").replace("_", " "), value) for key, value in facts.items() if value]
        terminal.print_table(f"{loaded.name} is valid", None, rows[1:])


@with_settings(["start", "days", "peak_mw"])
def convert(
    case: CaseArgument,
    out: Annotated[
        Path | None, typer.Option(help="A new or empty folder.", show_default="a new one under runs/")
    ] = None,
    demand: Demand = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Write any case in this project's format: all of it, or the chosen days."""
    loaded, settings = load(case, demand, options), Settings.of(options)
    if options:
        loaded = loaded.select(start=settings.start, days=settings.days, peak_mw=settings.peak_mw)
    warn_of_notes(loaded.notes, "case.toml")
    cases.save(loaded, path := user_path(out) if out else folder.new_name(loaded.name))
    if json:
        terminal.print_json({"name": loaded.name, "out": str(path), "warnings": list(loaded.notes)})
    else:
        terminal.out.print(f"The case is in {path}")
