"""The look that the figures share."""

from typing import Any

import plotly.graph_objects as go

INK, GREY, BLUE, ORANGE, RED, GREEN = "#1f2933", "#8793a1", "#2b6cb0", "#e08a1e", "#d1242f", "#2f9e77"
PALETTE = (
    BLUE,
    ORANGE,
    GREEN,
    "#8a63b8",
    "#56b4e9",
    "#a8714a",
    "#d98cb3",
    "#9aa83a",
    "#17606b",
    "#e6c84f",
    "#5c6f91",
    "#b9d7a8",
    "#c9b8e4",
    "#f3c59a",
)
_AXIS = {"gridcolor": "#edf0f3", "linecolor": "#c5ccd4", "zerolinecolor": "#c5ccd4", "automargin": True}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, Segoe UI, Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "title": {"font": {"size": 15}, "x": 0, "xref": "paper"},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        # One width for every legend, so that the time axes line up down the page.
        "margin": {"l": 100, "r": 200, "t": 28, "b": 40},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": {**_AXIS, "hoverformat": ",.2f", "exponentformat": "none", "separatethousands": True},
    }
}
_REFERENCES = {ord(character): f"&#{ord(character)};" for character in "&<>$%"}


def label(name: object) -> str:
    """Text that Plotly shows as it is. It would read tags as HTML, `$...$` as TeX and `%{...}` as a template."""
    return str(name).translate(_REFERENCES)


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def figure(traces: list[Any], *, height: int = 380, **layout: Any) -> go.Figure:
    return go.Figure(traces, {"template": _TEMPLATE, "height": height}).update_layout(**layout)


def loading_bars(traces: list[go.Bar], limit: str, reach: float) -> go.Figure:
    drawn = figure(
        traces,
        height=130 + 24 * len(traces[0].y),
        barmode="overlay",
        hovermode="y unified",
        xaxis={"title_text": f"Flow, % of the {limit} limit", "range": [0, reach]},
        yaxis={"type": "category", "autorange": "reversed", "ticksuffix": " "},
    )
    return drawn.update_traces(textposition="outside").add_vline(100, line={"color": GREY, "dash": "dot", "width": 1})


def over_time(traces: list[Any], measure: str, **layout: Any) -> go.Figure:
    drawn = figure(traces, hovermode="x unified", showlegend=True, **layout)
    return drawn.update_xaxes(type="date", hoverformat="%Y-%m-%d %H:%M").update_yaxes(title_text=measure)
