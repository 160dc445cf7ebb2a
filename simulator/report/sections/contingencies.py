"""How far each line would be loaded just after its worst contingency."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import plotly.graph_objects as go

from scuc.arrays import Bools, Floats, Ints
from scuc.market.security.outages import Outages
from scuc.system import Network
from simulator.report.layout import drawing
from simulator.report.layout.page import Chart
from simulator.report.sections.view import View

_CAPTION = (
    "Each line after its worst contingency, before any reserve is deployed. A lost unit's output is taken up by the "
    "running thermal units in proportion to their capacity. Above 100% is no breach in itself, since the market may "
    "count on reserve to relieve the line; what deployment cannot mend is under Episodes."
)


def _lines_out(view: View) -> Bools:
    """By time and line. A planned outage takes the whole of each hour that it overlaps."""
    system, ends = view.system, view.totals["time"]
    begins = ends - timedelta(minutes=view.timeline.minutes)
    hours = begins.dt.truncate("1h")
    out = np.zeros((len(ends), len(system.lines)), dtype=bool)
    forced = view.results.settings.forced_outages if view.real_time else ()
    for outages, left, right in (
        (view.results.case.outages, hours, hours + timedelta(hours=1)),
        (forced, begins, ends),
    ):
        for own in outages:
            if own.kind == "line" and own.name in system.line_index:
                out[:, system.line_index[own.name]] |= ((right > own.start) & (left < own.end)).to_numpy()
    return out


def _flows_after(
    network: Network, flows: Floats, power: Floats, backflow: Floats, running: Floats
) -> Iterator[tuple[int, Floats]]:
    """For each contingency, the flows by time and line. `running` is the capacity that takes up a loss."""
    system, outages, members = network.system, Outages(network), network.resource_members
    for c, line in outages.line_of.items():
        yield c, flows + np.outer(flows[:, line], outages.diversion(c))
    pools = [network.flows(system.at_buses(running * island)) for island in members], running @ members.T
    for c, i in outages.resource_of.items():
        sizes, places = power[:, [i]], system.injection(i)[:, None]
        if (k := outages.link_of.get(c)) is not None:
            sizes, places = np.c_[sizes, backflow[:, k]], np.c_[places, system.backflow_incidence[:, k]]
        factors = network.flows(places.T)
        change, lost = -sizes @ factors, sizes @ (network.members @ places).T
        for island in np.flatnonzero(lost.any(axis=0)).tolist():
            capacity = pools[1][:, island] - running[:, i]
            taken = pools[0][island] - np.outer(running[:, i], factors[0])
            change += lost[:, [island]] * taken / np.maximum(capacity, 1e-6)[:, None]
            # Where no unit can take it up, the flows are not known.
            change[(capacity <= 1e-6) & (np.abs(lost[:, island]) > 1e-6)] = np.nan
        yield c, flows + np.nan_to_num(change)


def worst_loading(view: View) -> tuple[Floats, Floats, Ints, Ints]:
    """By line: the % of its emergency limit after and before its worst contingency, that contingency, and the step."""
    system, count = view.system, len(view.system.lines)
    flows = view.scan(f"{view.market}_lines").select("flow_mw").collect().to_numpy().reshape(view.totals.height, -1)
    power, flows = np.c_[view.by_unit("power_mw"), flows[:, count:]], flows[:, :count]
    backflow = np.zeros((len(flows), len(system.dc_links)))
    if any(link.loss_share for link in system.dc_links):
        backflow = view.scan(f"{view.market}_links").select("backflow_mw").collect().to_numpy().reshape(backflow.shape)
    running, thermal = np.zeros_like(power), len(system.units)
    running[:, :thermal] = view.by_unit("on")[:, :thermal] * [unit.p_max_mw for unit in system.units]

    worst, (cause, when) = np.zeros(count), np.zeros((2, count), dtype=np.intp)
    topologies, topology = np.unique(_lines_out(view), axis=0, return_inverse=True)
    for k, out in enumerate(topologies):
        steps = np.flatnonzero(topology.ravel() == k)
        network = Network(system, without=[system.lines[i].name for i in np.flatnonzero(out)])
        for c, after in _flows_after(network, flows[steps], power[steps], backflow[steps], running[steps]):
            mw = np.abs(after)
            higher = np.flatnonzero(mw.max(axis=0) > worst + 1e-6)
            worst[higher], cause[higher], when[higher] = (
                mw[:, higher].max(axis=0),
                c,
                steps[mw[:, higher].argmax(axis=0)],
            )
    limit = np.array([line.emergency_capacity_mw for line in system.lines]) / 100
    return worst / limit, np.abs(flows[when, np.arange(count)]) / limit, cause, when


def charts(view: View, most: int) -> list[Chart]:
    system = view.system
    if not system.contingencies or not any(np.isfinite(line.emergency_capacity_mw) for line in system.lines):
        return []
    after, before, cause, when = worst_loading(view)
    top = [i for i in np.argsort(-after.round(2), kind="stable")[:most].tolist() if after[i] > 0]
    if not top:
        return []
    common = {"y": [drawing.label(system.lines[i].name) for i in top], "orientation": "h", "xhoverformat": ".1f"}
    names, times = [drawing.label(own.name) for own in system.contingencies], view.totals["time"]
    causes = [f"loss of {names[cause[i]]}, {times[int(when[i])]:%Y-%m-%d %H:%M}" for i in top]
    traces = [
        go.Bar(name="After, no reserve yet", x=after[top].tolist(), marker_color="#f3c59a", text=causes, **common),
        go.Bar(name="Just before", x=before[top].tolist(), marker_color=drawing.BLUE, width=0.35, **common),
    ]
    figure = drawing.loading_bars(traces, "emergency", 1.4 * max(100, after[top[0]]))
    return [Chart("contingency_lines", figure, _CAPTION)]
