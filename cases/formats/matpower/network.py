"""MATPOWER's branches and interfaces, in its DC approximation."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Mapping

from cases.formats.instances.source import HARD_PER_MWH
from cases.formats.matpower.tables import Row
from scuc.system import Interface, Line
from scuc.system.fields import LARGEST

_KEYS = {"reactance_pu": "BR_X", "to_bus": "T_BUS", "capacity_mw": "RATE_A", "phase_shift_deg": "SHIFT"}


def ends(row: Row, live: Mapping[str, bool], name: str) -> dict[str, str] | None:
    """Nothing if the branch or DC line is out of service."""
    buses = {"from_bus": row.bus("F_BUS", live), "to_bus": row.bus("T_BUS", live)}
    if row["BR_STATUS"] > 0 and all(live.get(bus) for bus in buses.values()):
        return buses
    row.source.remark("out of service, and left out", name)
    return None


def lines(rows: list[Row], live: Mapping[str, bool], base_mva: float) -> tuple[list[Line], list[Interface]]:
    """A line has one limit for both directions, so angles that allow more one way also give it an interface."""
    made, lopsided = list[Line](), list[Interface]()
    for row in rows:
        if buses := ends(row, live, name := f"l{row.number}"):
            reactance = row["BR_X"] * (row["TAP"] or 1)
            normal, emergency = _ratings(row, name)
            low, high = _within_angles(row, normal, reactance / base_mva)
            if -low == high > 0:
                if high < normal:
                    row.source.remark("ANGMIN and ANGMAX allow less flow than RATE_A, and so set the limit", name)
                normal = high
            else:
                row.source.remark("ANGMIN and ANGMAX limit the flow by direction, as an interface", f"{name}_angle")
                lopsided += _interface(row, f"{name}_angle", {name: 1}, low, high)
            fields = {"name": name, **buses, "reactance_pu": reactance, "phase_shift_deg": row["SHIFT"]}
            fields |= {"capacity_mw": normal, "emergency_capacity_mw": emergency}
            made += row.source.make(row.place, Line, fields, _KEYS)
    return made, lopsided


def _ratings(row: Row, name: str) -> tuple[float, float]:
    for column in ("RATE_A", "RATE_B", "RATE_C"):
        if row[column] < 0:
            row.refuse(column, "it must be at least 0")
            return math.inf, math.inf
    normal, emergency = row["RATE_A"] or math.inf, row["RATE_C"] or row["RATE_B"]
    if emergency < normal and (emergency or normal < math.inf):
        row.source.remark("with no higher RATE_C or RATE_B, RATE_A also holds after a contingency", name)
    return _limit(normal), _limit(max(normal, emergency))


def _limit(mw: float) -> float:
    return mw if abs(mw) <= LARGEST else math.copysign(math.inf, mw)


def _within_angles(row: Row, rating: float, radians_per_mw: float) -> tuple[float, float]:
    """The least and the greatest flow. The angle across a line is its shift, plus its flow times its reactance."""
    if not row["ANGMIN"] and not row["ANGMAX"]:
        return -rating, rating
    least = math.radians(row["ANGMIN"] - row["SHIFT"]) if row["ANGMIN"] > -360 else -math.inf
    most = math.radians(row["ANGMAX"] - row["SHIFT"]) if row["ANGMAX"] < 360 else math.inf
    if radians_per_mw:
        low, high = sorted(_limit(angle / radians_per_mw) for angle in (least, most))
        if least <= most and low <= rating and high >= -rating:
            return max(low, -rating), min(high, rating)
    if radians_per_mw or not least <= 0 <= most:
        row.refuse("ANGMIN", f"with ANGMAX {row['ANGMAX']:g}, no flow within RATE_A is possible")
    return -rating, rating


def interfaces(members: list[Row], limits: list[Row], branches: int, in_service: Container[str]) -> list[Interface]:
    """From the rows of `mpc.if.map` and `mpc.if.lims`."""
    weights = defaultdict[float, Counter[str]](Counter)
    for row in members:
        if not (branch := row["BRANCH"]).is_integer() or not 1 <= abs(branch) <= branches:
            row.refuse("BRANCH", f"it must be a row of mpc.branch, from 1 to {branches}, or minus that")
        weights[row["IFNUM"]][f"l{abs(branch):.0f}"] += 1 if branch > 0 else -1
    made, seen = [], set()
    for row in limits:
        name = f"if{(number := row['IFNUM']):.10g}"
        if number in seen or number not in weights:
            row.refuse("IFNUM", "an earlier row has its limits" if number in seen else "mpc.if.map has no such number")
        elif row["LOWER"] > row["UPPER"]:
            row.refuse("LOWER", f"that is above UPPER {row['UPPER']:g}")
        elif own := {line: weight for line, weight in weights[number].items() if line in in_service}:
            made += _interface(row, name, own, _limit(row["LOWER"]), _limit(row["UPPER"]))
        else:
            row.source.remark("interfaces with no branch in service are left out", name)
        seen.add(number)
    for number, row in {row["IFNUM"]: row for row in members if row["IFNUM"] not in seen}.items():
        row.source.remark("interfaces with no row in mpc.if.lims are left out", f"if{number:.10g}")
    return made


def _interface(row: Row, name: str, weights: Mapping[str, int], low: float, high: float) -> list[Interface]:
    fields = {"name": name, "lines": {line: float(weight) for line, weight in weights.items()}}
    limits = {"forward_mw": high, "backward_mw": 0 - low, "overload_per_mwh": HARD_PER_MWH}
    return row.source.make(row.place, Interface, fields | limits, {})
