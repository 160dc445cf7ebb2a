"""Prices, and the lines that are most loaded."""

import math

import numpy as np
import plotly.graph_objects as go
import polars as pl

from scuc.arrays import Floats
from simulator.report.layout import drawing
from simulator.report.layout.page import Chart, Section, Table, count, number
from simulator.report.layout.timeline import Timeline
from simulator.report.sections import contingencies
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
    planned = (ahead := _by_time(view, "day_ahead"))["energy"].to_numpy()
    if view.real_time:
        hours = Timeline(ahead["time"][0], 60, ahead.height, held=view.summary["formulation"].startswith("energy"))
        traces.append(hours.line("Day-ahead", planned, drawing.ORANGE))
    figure = drawing.over_time(traces, "$/MWh", legend_traceorder="reversed", yaxis_zeroline=False)

    bottom, top = _usual_range(view, mean, planned)
    room, highest, lowest = top - bottom, max(high.max(), planned.max()), min(low.min(), planned.min())
    if highest > top + room or lowest < bottom - room:
        ranges = {"Usual range": {"yaxis.range": [bottom, top]}, "All prices": {"yaxis.autorange": True}}
        buttons = [{"label": name, "method": "relayout", "args": [change]} for name, change in ranges.items()]
        place = {"x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"}
        menu = {"type": "buttons", "direction": "right", "buttons": buttons, **place}
        figure.update_layout(updatemenus=[menu], yaxis_range=[bottom, top])
        beyond = int(((high > top) | (low < bottom)).sum())
        caption += f" The chart opens on the usual range, which some bus leaves in {beyond:,} of"
        caption += (
            f" {count(len(mean), 'interval')}. All prices reach from {number(lowest)} to {number(highest)} $/MWh."
        )
    return Section("Prices", [Chart("prices", figure, caption + timeline.note)])


def _usual_range(view: View, mean: Floats, planned: Floats) -> tuple[float, float]:
    """Of both markets. Penalties flatten all other prices, so intervals with slack are left out."""
    slack = view.totals.select(pl.sum_horizontal(pl.col("^.*_mw$").exclude("demand_mw"))).to_series().to_numpy()
    ends = []
    for prices in (mean[slack == 0] if (slack == 0).any() else mean, planned):
        least, lower, upper, most = np.quantile(prices, [0.02, 0.25, 0.75, 0.98], method="nearest").tolist()
        fence = 3 * max(upper - lower, abs(upper) / 2, 1.0)
        usual = prices[(prices >= max(least, lower - fence)) & (prices <= min(most, upper + fence))]
        ends += [float(usual.min()), float(usual.max())]
    room = max((max(ends) - min(ends)) / 4, abs(max(ends)) / 4, 1.0)
    return min(ends) - room, max(ends) + room


def lines(view: View) -> Section:
    system = view.system
    ranges = [(line.name, line.capacity_mw, line.capacity_mw) for line in system.lines]
    ranges += [(link.name, link.capacity_mw, -link.least_mw) for link in system.dc_links]
    ranges += [(own.name, own.forward_mw, own.backward_mw) for own in system.interfaces]
    ranges = [(name, up if up > 0 else math.inf, down if down > 0 else math.inf) for name, up, down in ranges]
    limits = [own for own in ranges if min(own[1:]) < math.inf]
    if not limits:
        return Section("Lines", _binding(view))
    flows, flow = view.scan(f"{view.market}_lines").select("line", "flow_mw"), pl.col("flow_mw")
    if system.interfaces:
        flows = pl.concat([flows, view.scan(f"{view.market}_interfaces").select(line="interface", flow_mw=flow)])
    loading = 100 * pl.max_horizontal(flow / pl.col("forward"), -flow / pl.col("backward"))
    schema = {"line": pl.String, "forward": pl.Float64, "backward": pl.Float64}
    top = (
        flows.join(pl.LazyFrame(limits, schema=schema, orient="row"), on="line")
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
    figure = drawing.loading_bars(traces, "normal", 1.18 * max(100, top["peak"][0]))
    caption = f"The {top.height} most loaded of {len(limits):,}, with no contingency."
    return Section("Lines", [Chart("lines", figure, caption), *contingencies.charts(view, MOST_LINES), *_binding(view)])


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
