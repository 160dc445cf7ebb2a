"""Reserves against the largest outage, reserve products, and forced outages."""

import numpy as np
import polars as pl

from scuc import UnitOutage
from simulator.report.layout import drawing
from simulator.report.layout.page import Chart, Section, Table
from simulator.report.sections.view import View


def section(view: View) -> Section:
    return Section("Reserves", [_cover(view), *_products(view)])


def _cover(view: View) -> Chart:
    timeline, system = view.timeline, view.system
    listed = [system.resource_index[c.name] for c in system.contingencies if isinstance(c, UnitOutage)]
    secured = bool(listed) and view.results.settings.contingencies in ("all", "units")
    losable = listed or list(range(len(system.units)))
    power, spinning, standby = (view.by_unit(column) for column in ("power_mw", "reserve_up_mw", "nonspin_mw"))
    largest = power[:, losable].max(axis=1, initial=0)
    needed = (power + spinning + standby)[:, losable].max(axis=1, initial=0)
    shed = view.totals["contingency_shed_mw"].to_numpy()
    steps = timeline.pick((spinning + standby).sum(axis=1) - needed, shed)

    traces = [timeline.area("Spinning, up", spinning.sum(axis=1), "#9cc3e6", steps)]
    if standby.any():
        traces.append(timeline.area("Non-spinning", standby.sum(axis=1), "#b5e0cf", steps))
    traces.append(timeline.line("Largest outage", largest, drawing.INK, steps=steps))
    caption = "Upward reserve held, against the largest output that one unit's outage would take away."
    if not np.allclose(needed, largest, atol=1e-3):
        traces.append(timeline.line("With its own reserve", needed, drawing.ORANGE, steps=steps, line_dash="dot"))
        caption += " A lost unit takes its reserve with it, so the dotted line is what must be covered."
    if shed.any():
        traces.append(timeline.line("Contingency shedding", shed, drawing.RED, steps=steps))
        caption += " Shedding is summed over the contingencies."
    if not secured:
        caption += " This run did not secure unit outages."
    figure = drawing.over_time(traces, "MW", yaxis_rangemode="tozero")
    return Chart("reserves", figure, caption + timeline.note)


def _products(view: View) -> list[Table]:
    rows = (
        view.scan(f"{view.market}_products")
        .group_by(pl.col("product").alias("Product"), maintain_order=True)
        .agg(
            pl.col("requirement_mw").mean().alias("Mean requirement, MW"),
            (pl.col("shortage_mw").sum() * view.step_hours).alias("Shortage, MWh"),
            pl.col("price").mean().alias("Mean price, $/MWh"),
            pl.col("price").max().alias("Highest price, $/MWh"),
        )
        .collect()
    )
    return [Table.of("Reserve products", rows)] if rows.height else []


def outages(view: View) -> Section:
    headings = {
        "name": "Name",
        "kind": "Kind",
        "time": "From",
        "end": "Until",
        "lost_mw": "Lost, MW",
        "shed_mwh": "Shed, MWh",
        "minutes_to_balance": "Minutes to balance",
        "minutes_to_secure": "Minutes to secure",
    }
    rows = view.scan("forced_outages").sort("time").collect() if view.has("forced_outages") else pl.DataFrame()
    if rows.is_empty():
        return Section("Forced outages", [])
    table = rows.select(*headings).rename(headings)
    return Section("Forced outages", [Table.of("", table, text_columns=4, caption="A dash: not before the run ended.")])
