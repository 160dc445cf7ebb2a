"""The page of one run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simulator.report.layout.page import Page, Section, Table, count, number, provenance
from simulator.report.sections import accounts, commitment, dispatch, episodes, headline, network, reserves, units
from simulator.report.sections.view import View
from simulator.results.showing import verdict_lines

_KINDS = {"commit": "day-ahead schedule", "simulate": "market simulation", "evaluate": "whole-day dispatch"}


def page(path: Path, manifest: Mapping[str, Any], unit: str | None) -> Page:
    view = View(path)
    summary, settings = view.judged, manifest["settings"]
    facts = [f"{count(summary['days'], 'day')} from {view.days[0]}", f"{summary['formulation']} formulation"]
    if manifest["kind"] == "simulate":
        facts += [f"{settings['look_ahead']} min look-ahead", f"{view.results.settings.forecast} forecast"]
        facts += [f"recommitted every {hours} h"] if (hours := settings.get("recommit")) else []
        facts += ["fast starts"] if settings.get("fast_starts") else []
    if view.real_time:
        facts.append(f"{'fixed' if settings['reserves'] == 'fixed' else 'co-optimised'} reserves")
    facts += [count(view.units.height, "resource"), count(len(view.system.lines), "line")]
    return Page(
        title=f"{summary['case']}: {_KINDS[manifest['kind']]}",
        subtitle=" · ".join(facts),
        cards=headline.cards(summary),
        alerts=[*headline.alerts(summary, settings), *verdict_lines(summary, "RUN")],
        cautions=headline.cautions(summary, settings),
        notes=headline.notes(summary),
        sections=[
            episodes.section(view),
            dispatch.section(view),
            commitment.section(view),
            Section("Schedule and dispatch" if view.real_time else "Schedule", [units.chart({"": view}, unit)]),
            reserves.section(view),
            network.prices(view),
            network.lines(view),
            reserves.outages(view),
            accounts.section(view),
            provenance(manifest, _totals(summary)),
        ],
    )


def _totals(summary: Mapping[str, Any]) -> Table:
    markets = {"Real time": summary} if "day_ahead" in summary else {}
    markets["Day-ahead"] = summary.get("day_ahead", summary)
    keys = [key for key, value in summary.items() if type(value) in (int, float) and key != "format"]
    rows = [[key, *(number(totals.get(key)) for totals in markets.values())] for key in keys]
    return Table("All totals", ["", *markets], rows, folded=True)
