"""One unit's schedule against its dispatch: the paper's Figure 8."""

from collections.abc import Mapping

import numpy as np
from attrs import evolve
from plotly.subplots import make_subplots

from scuc.errors import InputError, suggest
from simulator.report.layout import drawing
from simulator.report.layout.page import Chart, Choices
from simulator.report.layout.timeline import MOST_POINTS
from simulator.report.sections.view import View

_MOST_VALUES = 1_500_000
"""Of all units together, as the page holds them all: 8 MB."""


def chart(views: Mapping[str, View], unit: str | None) -> Chart:
    """A panel for each view. Without `unit`, the thermal unit that strays furthest from its schedule is shown."""
    first = next(iter(views.values()))
    names, floors = first.units["unit"].to_list(), first.units["p_min_mw"].to_numpy()
    if unit is not None and unit not in names:
        raise InputError(f"the case has no unit {unit!r}{suggest(str(unit), names)}")
    columns = {"Schedule": "scheduled_mw", "Dispatch": "power_mw"} if first.real_time else {"Schedule": "power_mw"}
    panels = [{name: view.by_unit(column) for name, column in columns.items()} for view in views.values()]
    moved = np.abs(panels[0]["Schedule"] - panels[0].get("Dispatch", 0)).sum(axis=0)
    chosen = int(moved[: len(first.system.units) or None].argmax()) if unit is None else names.index(unit)
    timeline = evolve(first.timeline, most=min(MOST_POINTS, max(_MOST_VALUES // (2 * len(names) * len(views)), 300)))

    figure = drawing.over_time([], "MW", height=140 + 220 * len(views), title_text=drawing.label(names[chosen]))
    titles = [drawing.label(name) for name in views]
    make_subplots(
        len(views), shared_xaxes="all", shared_yaxes="all", subplot_titles=titles, vertical_spacing=0.07, figure=figure
    )
    ends = [timeline.first.isoformat(), first.totals["time"][-1].isoformat()]
    for row, panel in enumerate(panels, start=1):
        traces = [
            timeline.line(name, mw[:, chosen], colour)
            for (name, mw), colour in zip(panel.items(), (drawing.ORANGE, drawing.BLUE), strict=False)
        ]
        floor = {"x": ends, "y": [floors[chosen]] * 2, "line": {"color": drawing.GREY, "dash": "dot", "width": 1.2}}
        figure.add_scatter(name="Minimum output", mode="lines", hoverinfo="skip", row=row, col=1, **floor)
        figure.add_traces(traces, rows=row, cols=1)
        for trace in figure.data[-len(traces) - 1 :]:
            trace.update(legendgroup=trace.name, showlegend=row == 1)
    figure.update_xaxes(type="date", hoverformat="%Y-%m-%d %H:%M").update_yaxes(title_text="MW")
    figure.update_annotations(font_size=13).update_layout(margin_t=56 if len(views) > 1 else 36)

    values = {
        name: [y for panel in panels for y in (floors[[i, i]], *(timeline.points(mw[:, i]) for mw in panel.values()))]
        for i, name in enumerate(names)
    }
    caption = "Redispatch is the area between the two curves while a thermal unit is on." if first.real_time else ""
    return Chart("unit", figure, caption + timeline.note, Choices(values, names[chosen]))
