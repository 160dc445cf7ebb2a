"""The dispatch stack."""

from itertools import cycle

import numpy as np

from scuc.arrays import Floats
from simulator.report.layout import drawing
from simulator.report.layout.page import Chart, Section
from simulator.report.sections.view import View

MOST_GROUPS = 14
_FUEL_COLOURS = {
    "nuclear": "#8a63b8",
    "coal": "#5b5552",
    "gas": "#e8964a",
    "gas cc": "#e8964a",
    "gas ct": "#c9682b",
    "oil": "#7d4a36",
    "hydro": "#2b6cb0",
    "wind": "#6cc3b0",
    "solar": "#f2cf4a",
    "rooftop solar": "#f8e8a0",
    "storage": "#d98cb3",
}
_KIND_GROUPS = {"storage": "Storage", "flexible_load": "Flexible load"}


def groups(view: View) -> list[str]:
    """Each resource's fuel, or its own name if the case gives no fuels."""
    fuelled = any(view.units["fuel"])
    return [
        _KIND_GROUPS.get(kind) or fuel or (f"Other {kind}" if fuelled else unit)
        for unit, kind, fuel in view.units.select("unit", "kind", "fuel").iter_rows()
    ]


def _layers(names: list[str], mw: Floats) -> list[tuple[str, Floats]]:
    """The steadiest at the bottom, and the smallest merged if there are too many to tell apart."""
    members = np.array(names)
    layers = [(name, mw[:, members == name].sum(axis=1)) for name in dict.fromkeys(names)]
    layers = sorted((layer for layer in layers if layer[1].max() > 1e-6), key=lambda layer: -layer[1].sum())
    shown = layers if len(layers) <= MOST_GROUPS else layers[: MOST_GROUPS - 1]
    rest = [values for _, values in layers[len(shown) :]]
    ordered = sorted(shown, key=lambda layer: round(layer[1].std() / layer[1].mean(), 2))
    return ordered + ([(f"{len(rest)} others", np.sum(rest, axis=0))] if rest else [])


def section(view: View) -> Section:
    timeline, names, power = view.timeline, groups(view), view.by_unit("power_mw")
    demand, shed, surplus = (view.totals[f"{name}_mw"].to_numpy() for name in ("demand", "shed", "surplus"))
    steps = timeline.pick(demand, shed if shed.any() else surplus)
    colours: dict[str, str] = {}
    taken = {_FUEL_COLOURS.get(name.lower()) for name in names}
    spare = cycle(colour for colour in drawing.PALETTE if colour not in taken)
    traces = []
    for sign, stack in ((1, "up"), (-1, "down")):
        for name, mw in _layers(names, np.maximum(sign * power, 0)):
            colour = colours.setdefault(name, _FUEL_COLOURS.get(name.lower()) or next(spare))
            shown = "Storage, charging" if (name, sign) == ("Storage", -1) else drawing.label(name)
            traces.append(timeline.area(shown, sign * mw, colour, steps, stack))
    if shed.any():
        traces.append(timeline.area("Demand shed", shed, drawing.RED, steps))
    if surplus.any():
        traces.append(timeline.area("Surplus", -surplus, drawing.GREY, steps, "down"))
    traces.append(timeline.line("Demand", demand, drawing.INK, steps=steps))
    caption = f"{'Real-time' if view.real_time else 'Scheduled'} output against demand."
    if (power < -1e-6).any() or surplus.any():
        caption += " Charging, flexible load and surplus are below zero, and lift the stack above demand."
    figure = drawing.over_time(traces, "MW", height=440, legend_traceorder="reversed")
    return Section("Dispatch", [Chart("dispatch", figure, caption + timeline.note)])
