"""The page of a comparison: the paper's table, and its Figures 7 and 8."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

from scuc.arrays import STEP_MINUTES
from scuc.errors import InputError
from simulator.report.layout import drawing
from simulator.report.layout.page import Card, Chart, Page, Section, Table, number, provenance
from simulator.report.layout.timeline import Timeline
from simulator.report.sections import headline, units
from simulator.report.sections.view import View
from simulator.results.summary import SLACKS
from simulator.studies import paper_table
from simulator.studies.comparison import Comparison


def page(path: Path, manifest: Mapping[str, Any], unit: str | None) -> Page:
    if not (path / "summary.json").exists():
        raise InputError(f"{path}: has no finished formulation yet")
    comparison, settings = Comparison(path), manifest["settings"]
    summaries = comparison.summary
    views = {name: View(path / name / "fixed") for name in summaries}
    fixed = {name: view.judged for name, view in views.items()}
    first = next(iter(fixed.values()))
    alerts = [] if (path / "table.csv").exists() else ["The comparison is unfinished: formulations may be missing."]
    for name, summary in fixed.items():
        alerts += [f"{name}: {alert}" for alert in headline.gap_alerts(summary, settings["gap"])]
        if used := [f"{number(summary[key])} MWh of {words}" for key, words in SLACKS.items() if summary.get(key)]:
            alerts.append(f"{name}, with fixed reserves: {'; '.join(used)}.")
    tables = [_table(title, list(summaries), rows) for title, rows in paper_table.sections(comparison.table).items()]
    chart = units.chart(views, unit)
    chart = evolve(chart, caption=f"The paper's Figure 8: the SCUC, and the SCED with fixed reserves. {chart.caption}")
    return Page(
        title=f"{first['case']}: formulations compared",
        subtitle=f"{first['start']} · each day-ahead schedule, judged by whole-day dispatches at 5 minutes",
        cards=[card for name, summary in fixed.items() for card in _cards(name, summary)],
        alerts=alerts,
        cautions=headline.cautions(first, settings),
        notes=list(dict.fromkeys(note for summary in fixed.values() for note in headline.notes(summary))),
        sections=[
            Section("Demand", [_demand(comparison)]),
            Section("Schedule and dispatch", [chart]),
            Section("Evaluation", tables),
            provenance(manifest),
        ],
    )


def _table(title: str, names: list[str], rows: list[list[str]]) -> Table:
    """A scaled cost stands in brackets beside its dollars, and not in a row of its own."""
    merged: list[list[str]] = []
    for label, *cells in rows:
        if label.strip() == "scaled":
            merged[-1][0] += " (scaled)"
            merged[-1][1:] = [f"{cost} ({share})" for cost, share in zip(merged[-1][1:], cells, strict=True)]
        else:
            merged.append([label, *cells])
    return Table(title, ["", *names], merged, even=True)


def _cards(name: str, fixed: Mapping[str, Any]) -> list[Card]:
    planned, penalties = fixed["day_ahead"], fixed["penalty_cost"]
    scuc = f"gap {headline.gap(planned)}, and {headline.dollars(planned['penalty_cost'])} of penalties"
    moved = f"with fixed reserves; {number(fixed['redispatch_mwh'], 0)} MWh of redispatch"
    return [
        Card(f"{name}: SCUC cost", headline.dollars(planned["total_cost"]), scuc),
        Card(f"{name}: SCED cost", headline.dollars(fixed["total_cost"]), moved),
        Card(f"{name}: SCED penalties", headline.dollars(penalties), "with fixed reserves", penalties > 0),
        headline.secure(f"{name}: SCED secure", fixed),
    ]


def _demand(comparison: Comparison) -> Chart:
    demand = comparison.demand
    timeline = Timeline(demand["time"][0], STEP_MINUTES, demand.height)
    traces = [
        timeline.line("5-minute demand", demand["actual_mw"].to_numpy(), drawing.INK),
        timeline.line("Hourly energy profile", demand["energy_mw"].to_numpy(), drawing.ORANGE, line_shape="vh"),
        timeline.line("Hourly power profile", demand["power_mw"].to_numpy(), drawing.BLUE),
    ]
    caption = "The paper's Figure 7, in MW: demand, and the two profiles that the SCUCs are given."
    return Chart("demand", drawing.over_time(traces, "MW"), caption)
