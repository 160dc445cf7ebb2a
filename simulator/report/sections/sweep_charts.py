"""A sweep's results against one axis."""

from collections.abc import Sequence

import plotly.graph_objects as go
import polars as pl
from plotly.subplots import make_subplots

from simulator.report.layout import drawing
from simulator.report.layout.page import Chart
from simulator.studies.sweeping import used_slacks

_METRICS = {
    "total_cost": "Total cost, $",
    "penalty_cost": "Penalties, $",
    "shed_mwh": "Demand shed, MWh",
    "contingency_shed_mwh": "Shedding in contingencies, MWh",
    "mean_price": "Mean price, $/MWh",
    "price_volatility": "Price volatility, $/MWh",
}
GAP = "gap_percent"
MOST_SERIES = 8


def metrics(runs: pl.DataFrame) -> dict[str, str]:
    """The columns to show, with their labels: the usual ones, and every slack that a run used."""
    labels = _METRICS | {"secure_intervals": "Secure intervals", GAP: "Largest SCUC gap, %"}
    for key in used_slacks(runs):
        labels.setdefault(key, f"{key.removesuffix('_mwh').replace('_', ' ').capitalize()}, MWh")
    return {key: label for key, label in labels.items() if key in runs.columns}


def heading(axis: str) -> str:
    return "Look-ahead, min" if axis == "look_ahead" else axis.replace("_", " ").capitalize()


def chart(runs: pl.DataFrame, axis: str, axes: Sequence[str]) -> Chart:
    """A panel for each metric, and a series for each combination of the other axes, unless there are too many."""
    others = [name for name in axes if name not in (axis, "seed") and runs[name].n_unique() > 1]
    split = list(others)
    while split and runs.select(split).n_unique() > MOST_SERIES:
        split.remove(max(split, key=lambda name: runs[name].n_unique()))
    pooled = [name for name in axes if name not in (axis, *split) and runs[name].n_unique() > 1]
    labels = metrics(runs)
    rows = -(-len(labels) // 3)
    numeric = runs[axis].dtype.is_numeric() and not runs[axis].has_nulls() and axis != "seed"

    figure = drawing.figure(
        [], height=100 + 260 * rows, showlegend=bool(split), scattermode="overlay" if numeric else "group"
    )
    titles = list(labels.values())
    make_subplots(rows, 3, subplot_titles=titles, horizontal_spacing=0.08, vertical_spacing=0.3 / rows, figure=figure)
    for i, series in enumerate(runs.partition_by(split) if split else [runs]):
        name = drawing.label(", ".join(f"{other} = {series[other][0]}" for other in split))
        for panel, metric in enumerate(labels):
            trace = _trace(series, axis, metric, numeric)
            trace.update(name=name, legendgroup=str(i), showlegend=panel == 0, line_color=drawing.colour(i))
            trace.update(error_y={"color": drawing.colour(i), "visible": bool(pooled)}, offsetgroup=str(i))
            figure.add_trace(trace, row=panel // 3 + 1, col=panel % 3 + 1)
    figure.update_xaxes(type="linear" if numeric else "category", zeroline=False)
    for panel in range(len(labels))[-3:]:
        title = {"text": drawing.label(heading(axis)), "standoff": 6, "font_size": 13}
        figure.update_xaxes(title=title, row=panel // 3 + 1, col=panel % 3 + 1)
    if numeric and runs[axis].n_unique() <= 6:
        figure.update_xaxes(tickvals=runs[axis].unique().sort().to_list())
    for panel, metric in enumerate(labels):
        if not runs[metric].abs().sum():
            figure.update_yaxes(range=[-0.1, 1], tickvals=[0], row=panel // 3 + 1, col=panel % 3 + 1)
    figure.update_annotations(font_size=13)
    figure.update_layout(legend={"orientation": "h", "y": -0.28 / rows, "yanchor": "top"}, scattergap=0.6, margin_r=20)
    caption = "A point is one run."
    if pooled:
        caption = f"Means over {' and '.join(pooled)}, with bars from the lowest run to the highest."
    return Chart(f"by_{axis}", figure, f"{caption} Total cost leaves out penalties, so shedding can lower it.")


def _trace(runs: pl.DataFrame, axis: str, metric: str, numeric: bool) -> go.Scatter:
    value = pl.col(metric)
    points = runs.group_by(axis, maintain_order=True).agg(
        mean=value.mean(), above=value.max() - value.mean(), below=value.mean() - value.min()
    )
    points = points.sort(axis) if numeric else points
    return go.Scatter(
        x=points[axis].to_list() if numeric else [drawing.label(name) for name in points[axis]],
        y=points["mean"].to_list(),
        error_y={"array": points["above"].to_list(), "arrayminus": points["below"].to_list(), "thickness": 1},
        mode="lines+markers" if numeric else "markers",
        marker_size=7,
        cliponaxis=False,
    )
