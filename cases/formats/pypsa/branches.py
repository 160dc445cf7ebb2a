"""Buses, lines, transformers and links."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import frozen

from cases.formats.instances.curves import NOISE_MW
from cases.formats.pypsa.components import Components, Row
from cases.formats.pypsa.units import COMMITMENT
from scuc.system import DcLink, Line, topology
from scuc.system.fields import LARGEST

BASE_MVA = 100.0
"""Ours. PyPSA's impedances are per unit of 1 MVA."""
_ELECTRIC = ("ac", "dc", "electricity", "")
_LINE_KEYS = {"to_bus": "bus1", "reactance_pu": "x", "capacity_mw": "s_nom", "phase_shift_deg": "phase_shift"}


@frozen
class Bus:
    kv: float
    carrier: str


def bus(row: Row) -> tuple[str, Bus]:
    carrier = row.text("carrier")
    if carrier.lower() not in _ELECTRIC:
        row.refusal("carrier", "only electricity is modelled: AC or DC")
    return row.name, Bus(row.number("v_nom"), carrier)


def _ends(row: Row, buses: Mapping[str, Bus]) -> tuple[Bus, bool]:
    """The first bus, and whether flows follow the reactance. In any grid but an AC one they follow the resistance."""
    first, second = (buses.get(row.bus(end), Bus(1.0, "AC")) for end in ("bus0", "bus1"))
    row.require("bus1", first.carrier == second.carrier, "its carrier is not that of bus0; join the two with a Link")
    if first.carrier != "AC":
        row.remark("as in PyPSA, flows between buses whose carrier is not AC follow r, and not x")
    return first, first.carrier == "AC"


def _standard(row: Row, kind: str) -> Any:
    types, name = row.whole.network.components[kind].static, row.text("type")
    row.require("type", name in types.index, f"there is no such {kind}")
    row.require("num_parallel", row.number("num_parallel") > 0, "it must be above 0")
    return types.loc[name]


def _replace(row: Row, **values: float) -> tuple[float, ...]:
    """A solve writes the type's values into the table, so only others are worth a note."""
    for attribute, value in values.items():
        if row.has(attribute) and not math.isclose(row.number(attribute), value, rel_tol=1e-6):
            row.remark(f"as in PyPSA, the type of a {row.kind} replaces its {attribute}")
    return tuple(map(float, values.values()))


def line(row: Row, buses: Mapping[str, Bus]) -> Line:
    first, is_ac = _ends(row, buses)
    row.require("bus0", first.kv > 0, "its v_nom must be above 0")
    if row.has("type"):
        standard, km = _standard(row, "LineType"), row.number("length") / row.number("num_parallel")
        x, r = _replace(row, x=standard["x_per_length"] * km, r=standard["r_per_length"] * km)
    else:
        x, r = row.number("x"), 0.0 if is_ac else row.number("r")
    angle_mw = math.inf
    if row.has("v_ang_max") and (row.text("carrier") or first.carrier) == "AC":
        angle_mw = _within_angle(row, x / first.kv**2)
    row.unused("v_ang_max", "no effect where the carrier is not AC")
    return _passive(row, (x if is_ac else r) / first.kv**2, row.number("s_nom"), 0.0, angle_mw)


def transformer(row: Row, buses: Mapping[str, Bus]) -> Line:
    _, is_ac = _ends(row, buses)
    if row.has("type"):
        standard, parallel = _standard(row, "TransformerType"), row.number("num_parallel")
        row.require("type", standard["vsc"] >= standard["vscr"] >= 0, "its vscr must be from 0 to its vsc")
        x, r, rating, ratio = _replace(
            row,
            x=math.sqrt(standard["vsc"] ** 2 - standard["vscr"] ** 2) / 100 / parallel,
            r=standard["vscr"] / 100 / parallel,
            s_nom=standard["s_nom"],
            tap_ratio=1 + (row.number("tap_position") - standard["tap_neutral"]) * standard["tap_step"] / 100,
        )
        own_shift = row.has_series("phase_shift")
        shift = row.number("phase_shift") if own_shift else _replace(row, phase_shift=standard["phase_shift"])[0]
    else:
        x, rating, ratio, shift = map(row.number, ("x", "s_nom", "tap_ratio", "phase_shift"))
        r = 0.0 if is_ac else row.number("r")
    row.require("s_nom", 0 < rating < math.inf, "it is the base of x, and must be finite and above 0")
    chosen = row.number("phase_shift_min") < row.number("phase_shift_max")
    row.require("phase_shift_max", not chosen, "a phase shift that is still to be chosen is not modelled")
    for attribute in filter(row.has, ("phase_shift_min", "phase_shift_max")):
        row.remark(f"Transformer.{attribute} has no effect unless phase_shift_min is below phase_shift_max")
    angle_mw = _within_angle(row, x * ratio / rating)
    row.require("v_ang_max", not shift or angle_mw == math.inf, "with a phase_shift that is not modelled")
    return _passive(row, (x if is_ac else r) * ratio / rating, rating, shift, angle_mw)


def _within_angle(row: Row, reactance: float) -> float:
    degrees = row.number("v_ang_max")
    if degrees == math.inf or not reactance:
        return math.inf
    row.require("v_ang_max", degrees > 0 and reactance > 0, "it and x must be above 0")
    return math.radians(degrees) / reactance


def _passive(row: Row, impedance: float, rating: float, shift: float, angle_mw: float) -> Line:
    share, rule = row.number("s_max_pu"), "it must be above 0; to leave the branch out, set active to False"
    row.require("s_nom", rating > 0, rule)
    row.require("s_max_pu", share > 0, rule)
    capacity = min(rating * share, angle_mw)
    return row.make(
        Line,
        _LINE_KEYS,
        name=row.whole.own_name(row.kind, row.name, "branches"),
        from_bus=row.bus("bus0"),
        to_bus=row.bus("bus1"),
        reactance_pu=BASE_MVA * impedance,
        capacity_mw=capacity if capacity <= LARGEST else math.inf,
        phase_shift_deg=shift,
    )


def link(row: Row) -> DcLink:
    name = row.whole.own_name(row.kind, row.name, "branches", "resources")
    for port in row.further_ports():
        row.require(f"bus{port}", not row.has(f"bus{port}"), "a link with more than two buses is not modelled")
        row.unused(f"efficiency{port} delay{port} cyclic_delay{port}", f"no effect without bus{port}", minor=True)
    row.require("committable", not row.flag("committable"), "only generators are committed")
    row.unused(f"{COMMITMENT} p_init", "no effect without committable")
    row.unused("p_nom_mod", "no effect where capacity is fixed", minor=True)
    low, high = row.limits(row.size("p_nom"))
    row.require("p_min_pu", low <= high, "that is above p_max_pu")
    fixed = row.series("p_set")
    row.require("p_set", ~((fixed < low - NOISE_MW) | (fixed > high + NOISE_MW)), "that is outside its limits")
    low, high = (np.where(np.isnan(fixed), own, fixed) for own in (low, high))

    efficiency, costs = row.number("efficiency"), row.series("marginal_cost")
    row.require("efficiency", 0.01 <= efficiency <= 1, "it must be from 0.01 to 1")
    row.require("marginal_cost", costs >= 0, "it must be at least 0")
    if (low < 0).any():
        mend = "which is not modelled; give a link for each direction"
        row.require("efficiency", efficiency == 1, f"in PyPSA a backward flow then gains energy, {mend}")
        row.require("marginal_cost", costs == 0, f"in PyPSA a backward flow then earns it, {mend}")
    least, most = float(low.min()), max(float(high.max()), 0.0)
    row.keep_series("minimum_mw", name, low, least)
    row.keep_series("maximum_mw", name, high, most)
    row.keep_timetable("variable_cost", name, costs, costs[0])
    return row.make(
        DcLink,
        {"to_bus": "bus1", "capacity_mw": "p_nom", "variable_cost_per_mwh": "marginal_cost"},
        name=name,
        from_bus=row.bus("bus0"),
        to_bus=row.bus("bus1"),
        capacity_mw=most,
        minimum_mw=least,
        loss_share=1 - efficiency,
        variable_cost_per_mwh=float(costs[0]),
    )


def ties(whole: Components, used: Sequence[str], branches: Sequence[Line | DcLink]) -> list[DcLink]:
    """A system must be connected. Links that carry nothing make it so, and each part still balances by itself."""
    index = {name: i for i, name in enumerate(used)}
    ends = np.array([(index[own.from_bus], index[own.to_bus]) for own in branches], dtype=np.intp).reshape(-1, 2)
    first, *others = (used[i] for i in np.unique(topology.islands(len(used), ends), return_index=True)[1])
    names = [whole.own_name("Link", f"island {other}", "branches", "resources") for other in others]
    for name in names:
        whole.source.remark("parts that nothing joins balance by themselves, tied on by links of 0 MW", name)
    return [
        DcLink(name=name, from_bus=first, to_bus=own, capacity_mw=0.0) for name, own in zip(names, others, strict=True)
    ]
