"""Which thermal units are on, by hour."""

from datetime import datetime, timedelta

import numpy as np
import plotly.graph_objects as go
import polars as pl

from scuc.arrays import STEPS_PER_HOUR
from scuc.errors import listing
from simulator.report.layout import drawing
from simulator.report.layout.page import Chart, Section, Table, count, number
from simulator.report.sections.view import View

_STATES = {"Off": "#eef1f4", "On": drawing.BLUE, "On, not scheduled": drawing.ORANGE, "Scheduled, but off": drawing.RED}
_REASONS = {
    "recommitted": "intra-day SCUC",
    "intra_day": "fast start",
    "nonspin": "non-spinning reserve called",
    "repaired": "back from a forced outage",
    "kept_on": "kept on past its stop",
}


def section(view: View) -> Section:
    thermal = len(view.system.units)
    planned = view.by_unit("on", "day_ahead")[:, :thermal] > 0
    state = planned.astype(np.uint8)
    if view.real_time and thermal:
        on = view.by_unit("on")[:, :thermal].reshape(-1, STEPS_PER_HOUR, thermal) > 0
        planned, state = planned[: len(on)], state[: len(on)]
        state[~planned & on.any(axis=1)] = 2
        state[planned & ~on.all(axis=1)] = 3
    hours = (state > 0).sum(axis=0)
    order = [i for i in np.argsort(-hours, kind="stable").tolist() if hours[i]]
    if not order:
        return Section("Commitment", [])
    chart = go.Heatmap(
        z=np.ascontiguousarray(state[:, order].T),
        x0=(datetime.fromisoformat(view.days[0]) + timedelta(minutes=30)).isoformat(),
        dx=3_600_000,
        y=[drawing.label(view.system.units[i].name) for i in order],
        zmin=-0.5,
        zmax=3.5,
        colorscale=[((i + end) / 4, colour) for i, colour in enumerate(_STATES.values()) for end in (0, 1)],
        showscale=False,
        ygap=2 if len(order) <= 80 else 0,
        hovertemplate="%{y}<br>%{x|%Y-%m-%d, hour from %H:00}<extra></extra>",
    )
    key = [
        go.Scatter(x=[None], y=[None], name=name, mode="markers", marker={"color": c, "symbol": "square", "size": 12})
        for i, (name, c) in enumerate(_STATES.items())
        if (state == i).any()
    ]
    figure = drawing.figure(
        [chart, *key],
        height=min(max(110 + 16 * len(order), 220), 1400),
        showlegend=True,
        xaxis={"type": "date", "showgrid": False},
        yaxis={"type": "category", "autorange": "reversed", "showgrid": False, "tickfont_size": 11},
    )
    caption = "Thermal units by hour, the longest running first. A unit on a start-up or shut-down trajectory is off."
    if view.real_time:
        caption += " Where real time left the day-ahead schedule, the hour is orange or red."
    if idle := thermal - len(order):
        caption += f" Not shown: {count(idle, 'unit')} that never ran."
    return Section("Commitment", [Chart("commitment", figure, caption), *_changes(view)])


def _changes(view: View) -> list[Table]:
    """Release 0.2.0 has no table of revisions."""
    rows, units = [], pl.col("unit").unique(maintain_order=True)
    if view.has("real_time_starts"):
        starts = view.scan("real_time_starts").group_by("reason").agg(pl.len(), units).sort("reason")
        rows += [("Start", reason, names, n, None) for reason, n, names in starts.collect().iter_rows()]
    if view.has("real_time_revisions"):
        hours = (pl.col("end") - pl.col("start")).dt.total_minutes().sum() / 60
        revised = view.scan("real_time_revisions").group_by("on", "reason").agg(pl.len(), units, hours)
        for on, reason, n, names, length in revised.sort(~pl.col("on"), "reason").collect().iter_rows():
            rows.append((f"Plan revised to {'on' if on else 'off'}", reason, names, n, length))
    cells = [
        [what, _REASONS.get(reason, reason), listing(names, 3), number(n), number(length)]
        for what, reason, names, n, length in rows
    ]
    header = ["Change", "Reason", "Units", "Times", "Unit-hours"]
    caption = (
        "Starts that the day-ahead schedule did not have, and revisions of the plan. One revision can undo another."
    )
    return [Table("Changes in real time", header, cells, text_columns=3, caption=caption)] if rows else []
