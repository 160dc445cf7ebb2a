"""Prices, and the lines that are most loaded."""

import math

import numpy as np
import plotly.graph_objects as go
import polars as pl

from simulator.report.layout import drawing
from simulator.report.layout.page import Chart, Section, Table
from simulator.report.layout.timeline import Timeline
from simulator.report.sections.view import View

MOST_LINES = 12


def _by_time(view: View, market: str) -> pl.DataFrame:
    price = pl.col("price")
    columns = pl.col("energy").mean(), price.min().alias("low"), price.max().alias("high")
    return view.scan(f"{market}_prices").group_by("time").agg(columns).sort("time").collect()


def prices(view: View) -> Section:
    timeline, own = view.timeline, _by_time(view, view.market)
    mean, low, high = (own[column].to_numpy() for column in ("energy", "low", "high"))
    traces, caption = [], "The demand-weighted price."
    if (high - low).max() > 0.01:
        band = "rgba(43, 108, 176, 0.2)"
        traces.append(timeline.line("Lowest bus", low, band, legendgroup="band"))
        traces.append(
            timeline.line("Highest bus", high, band, line_width=0, fill="tonexty", fillcolor=band, legendgroup="band")
        )
        caption += " The band reaches from the lowest bus's price to the highest."
    traces.append(timeline.line("Real time" if view.real_time else "Day-ahead", mean, drawing.BLUE))
    if view.real_time:
        ahead = _by_time(view, "day_ahead")
        hours = Timeline(ahead["time"][0], 60, ahead.height, held=view.summary["formulation"].startswith("energy"))
        traces.append(hours.line("Day-ahead", ahead["energy"].to_numpy(), drawing.ORANGE))
    figure = drawing.over_time(traces, "$/MWh", legend_traceorder="reversed", yaxis_zeroline=False)

    # A few intervals at the price of shedding flatten all the rest.
    bottom, top = np.quantile(mean, [0.05, 0.95]).tolist()
    room = max(top - bottom, 0.25 * abs(top), 1.0)
    if high.max() > top + 4 * room or low.min() < bottom - 4 * room:
        ranges = {"All prices": {"yaxis.autorange": True}, "Usual range": {"yaxis.range": [bottom - room, top + room]}}
        buttons = [{"label": name, "method": "relayout", "args": [change]} for name, change in ranges.items()]
        place = {"x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"}
        figure.update_layout(updatemenus=[{"type": "buttons", "direction": "right", "buttons": buttons, **place}])
    return Section("Prices", [Chart("prices", figure, caption + timeline.note)])


def lines(view: View) -> Section:
    limits = {line.name: line.capacity_mw for line in view.system.lines}
    limits |= {link.name: link.capacity_mw for link in view.system.dc_links}
    limits = {name: float(mw) for name, mw in limits.items() if 0 < mw < math.inf}
    if not limits:
        return Section("Lines", _binding(view))
    loading = 100 * pl.col("flow_mw").abs() / pl.col("limit")
    top = (
        view.scan(f"{view.market}_lines")
        .join(pl.LazyFrame({"line": list(limits), "limit": list(limits.values())}), on="line")
        .group_by("line")
        .agg(peak=loading.max().round(2), mean=loading.mean(), hours=(loading >= 99.9).sum() * view.step_hours)
        .sort("peak", "mean", "line", descending=True)
        .head(MOST_LINES)
        .collect()
    )
    common = {"y": [drawing.label(name) for name in top["line"]], "orientation": "h", "xhoverformat": ".1f"}
    at_limit = [f"{hours:,.1f} h at its limit" if hours else "" for hours in top["hours"]]
    traces = [
        go.Bar(name="Peak", x=top["peak"].to_list(), marker_color="#9cc3e6", text=at_limit, **common),
        go.Bar(name="Mean", x=top["mean"].to_list(), marker_color=drawing.BLUE, **common),
    ]
    figure = drawing.figure(
        traces,
        height=130 + 24 * top.height,
        barmode="overlay",
        hovermode="y unified",
        xaxis={"title_text": "Flow, % of the normal limit", "range": [0, 1.18 * max(100, top["peak"][0])]},
        yaxis={"type": "category", "autorange": "reversed", "ticksuffix": " "},
    )
    figure.update_traces(textposition="outside").add_vline(100, line={"color": drawing.GREY, "dash": "dot", "width": 1})
    caption = f"The {top.height} most loaded of {len(limits):,}, with no contingency."
    return Section("Lines", [Chart("lines", figure, caption), *_binding(view)])


def _binding(view: View) -> list[Table]:
    price = pl.col("shadow_price").abs()
    rows = (
        view.scan(f"{view.market}_binding")
        .filter(pl.col("line").is_not_null())
        .group_by(pl.col("line").alias("Line"), pl.col("contingency").fill_null("(base case)").alias("After loss of"))
        .agg(
            (pl.col("time").n_unique() * view.step_hours).alias("Hours binding"),
            price.mean().alias("Mean shadow price, $/MWh"),
            price.max().alias("Highest, $/MWh"),
        )
        .sort(pl.col("Hours binding") * pl.col("Mean shadow price, $/MWh"), "Line", "After loss of", descending=True)
        .head(8)
        .collect()
    )
    return [Table.of("The limits that cost most", rows, text_columns=2)] if rows.height else []
