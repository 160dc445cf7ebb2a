"""MATPOWER's branches and DC lines, in its DC approximation."""

import math
from collections.abc import Mapping

import numpy as np

from cases.formats.instances.source import Source
from cases.formats.matpower.tables import Row
from scuc.system import DcLink, Line
from scuc.system.fields import LARGEST

MOST_SHIFTED_SHARE = 0.05
"""Of a line's rating: the most flow that may be lost by leaving out phase shifts."""
MOST_BUSES_WITH_SHIFTS = 10_000


def _ends(row: Row, live: Mapping[str, bool], name: str) -> dict[str, str] | None:
    ends = {"from_bus": row.bus("F_BUS", live), "to_bus": row.bus("T_BUS", live)}
    if row["BR_STATUS"] > 0 and all(live.get(bus) for bus in ends.values()):
        return ends
    row.source.remark("out of service, and left out", name)
    return None


def lines(rows: list[Row], live: Mapping[str, bool], base_mva: float) -> list[tuple[Row, Line]]:
    made = []
    for row in rows:
        if ends := _ends(row, live, name := f"l{row.number}"):
            reactance = row["BR_X"] * (row["TAP"] or 1)
            normal, emergency = _ratings(row, name)
            normal = _within_angles(row, name, normal, base_mva / (reactance or 1))
            fields = {"name": name, **ends, "reactance_pu": reactance}
            fields |= {"capacity_mw": normal, "emergency_capacity_mw": emergency}
            keys = {"reactance_pu": "BR_X", "to_bus": "T_BUS", "capacity_mw": "RATE_A"}
            made += [(row, line) for line in row.source.make(row.place, Line, fields, keys)]
    return made


def _ratings(row: Row, name: str) -> tuple[float, float]:
    for column in ("RATE_B", "RATE_C"):
        if row[column] < 0:
            row.refuse(column, "it must be at least 0")
    normal, emergency = row["RATE_A"] or math.inf, row["RATE_C"] or row["RATE_B"]
    if emergency < normal and (emergency or normal < math.inf):
        row.source.remark("with no higher RATE_C or RATE_B, RATE_A also holds after a contingency", name)
    emergency = max(normal, emergency)
    return normal if normal <= LARGEST else math.inf, emergency if emergency <= LARGEST else math.inf


def _within_angles(row: Row, name: str, rating: float, mw_per_radian: float) -> float:
    """In the DC approximation, a limit on the angle across a line is a limit on its flow."""
    if not row["ANGMIN"] and not row["ANGMAX"]:
        return rating
    back, forth = (
        min(rating, math.radians(degrees) * abs(mw_per_radian) if degrees < 360 else math.inf)
        for degrees in (-row["ANGMIN"], row["ANGMAX"])
    )
    if back != forth or forth <= 0:
        row.refuse("ANGMIN", f"with ANGMAX {row['ANGMAX']:g}, the flow's limit differs by direction: not modelled")
        return rating
    if forth < rating:
        row.source.remark("ANGMIN and ANGMAX allow less flow than RATE_A, and so set the limit", name)
    return forth


def check_shifts(source: Source, made: list[tuple[Row, Line]], buses: tuple[str, ...], base_mva: float) -> None:
    """Phase shifts drive a fixed flow around loops. It is worked out, and must be small enough to leave out."""
    shifters = [(row, line) for row, line in made if row["SHIFT"]]
    if not shifters:
        return
    worst_row = max(shifters, key=lambda each: abs(each[0]["SHIFT"] / each[1].reactance_pu))[0]
    if len(buses) > MOST_BUSES_WITH_SHIFTS:
        worst_row.refuse("SHIFT", "phase shifts are not modelled; set them to 0 to run without them")
        return
    index = {bus: i for i, bus in enumerate(buses)}
    start, end = np.array([(index[line.from_bus], index[line.to_bus]) for _, line in made]).T
    b = np.array([1 / line.reactance_pu for _, line in made])
    driven = -base_mva * b * np.radians([row["SHIFT"] for row, _ in made])
    matrix = np.zeros((len(buses), len(buses)))
    for i, j, sign in ((start, start, 1), (end, end, 1), (start, end, -1), (end, start, -1)):
        np.add.at(matrix, (i, j), sign * b)
    matrix[0, 0] += 1  # Grounds the first bus; the injections sum to 0, so nothing flows there.
    try:
        angles = np.linalg.solve(matrix, np.bincount(end, driven, len(buses)) - np.bincount(start, driven, len(buses)))
    except np.linalg.LinAlgError:
        source.refuse("mpc.branch", "the reactances, BR_X, cancel, so the flows have no solution", "BR_X")
        return
    flows = np.abs(b * (angles[start] - angles[end]) + driven)
    share = float((flows / [line.capacity_mw for _, line in made]).max())
    effect = f"moves flows by up to {flows.max():.3g} MW, and {share:.1%} of a rating"
    if share > MOST_SHIFTED_SHARE:
        worst_row.refuse(
            "SHIFT", f"phase shifts are not modelled, and leaving them out {effect}; set them to 0 for that"
        )
    for _, line in shifters:
        source.remark(f"SHIFT is left out, which {effect}", line.name)


def links(rows: list[Row], live: Mapping[str, bool]) -> list[DcLink]:
    made = []
    for row in rows:
        if ends := _ends(row, live, name := f"dc{row.number}"):
            if row["PMIN"] != -row["PMAX"]:
                row.refuse("PMIN", f"a DC link has one limit for both directions, and PMAX is {row['PMAX']:g}")
            for column in ("LOSS0", "LOSS1"):
                if row[column]:
                    row.refuse(column, "a DC link has no losses here")
            fields = {"name": name, **ends, "capacity_mw": row["PMAX"]}
            made += row.source.make(row.place, DcLink, fields, {"capacity_mw": "PMAX", "to_bus": "T_BUS"})
    return made
