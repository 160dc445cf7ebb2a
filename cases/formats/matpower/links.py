"""MATPOWER's DC lines. What leaves F_BUS, less LOSS0 and the share LOSS1 of it, reaches T_BUS."""

from collections.abc import Mapping
from itertools import pairwise, zip_longest
from typing import Any

from cases.formats.instances import curves
from cases.formats.instances.curves import Point
from cases.formats.matpower import costs, network
from cases.formats.matpower.tables import Row
from scuc.system import DcLink

_KEYS = {"capacity_mw": "PMAX", "minimum_mw": "PMIN", "to_bus": "T_BUS", "loss_share": "LOSS1"}


def links(
    rows: list[Row], cost_rows: list[Row], live: Mapping[str, bool]
) -> tuple[list[DcLink], list[tuple[str, float]]]:
    """Also the fixed losses, as MW of demand at a bus."""
    made, fixed = list[DcLink](), list[tuple[str, float]]()
    for row, cost in zip_longest(rows, cost_rows[: len(rows)]):
        if not (ends := network.ends(row, live, name := f"dc{row.number}")):
            continue
        if row["PMIN"] > row["PMAX"]:
            row.refuse("PMIN", f"that is above PMAX {row['PMAX']:g}")
        elif row["LOSS1"] > 0.99 or (row["LOSS1"] < 0 and row["PMAX"] > 0):
            row.refuse("LOSS1", "it must be at most 0.99, and can be below 0 only if PMAX is not above 0")
        else:
            parts = _parts(row, cost, name, ends)
            for i, fields in enumerate(parts, 1):
                named = {"name": f"{name}_{i}" if len(parts) > 1 else name, **fields}
                made += row.source.make(row.place, DcLink, named, _KEYS)
            if row["LOSS0"]:
                row.source.remark("LOSS0 is added to the demand at the T_BUS of", name)
                fixed.append((ends["to_bus"], row["LOSS0"]))
    return made, fixed


def _parts(row: Row, cost: Row | None, name: str, ends: dict[str, str]) -> list[dict[str, Any]]:
    """The fields of one link; or, since a link has one price, of a link for each piece of the cost."""
    # A LOSS1 below 0 is how the format gives a loss on a flow from T_BUS.
    share = row["LOSS1"] if row["LOSS1"] >= 0 else row["LOSS1"] / (row["LOSS1"] - 1)
    low, high = (_sent(row, row[column]) for column in ("PMIN", "PMAX"))
    if low < 0 < row["LOSS1"]:
        row.source.remark("LOSS1 is also lost on a flow from T_BUS, where MATPOWER's formula would gain it", name)
    # Costs are of the flow at F_BUS, which is what is left of a flow from T_BUS.
    least, most = (mw if mw > 0 else mw * (1 - share) for mw in (low, high))
    points = costs.curve(cost, least, most)[0] if cost else []
    if not cost or not any(dollars for _, dollars in points):
        if high >= 0:
            return [{**ends, "capacity_mw": high, "minimum_mw": None if low == -high else low, "loss_share": share}]
        points = [(least, 0.0), (most, 0.0)] if least < most else [(most, 0.0)]

    ways = []
    if most > 0 or least == 0:
        ways.append((ends, costs.between(points, max(least, 0), most)))
    if least < 0:
        mirrored = [(-mw / (1 - share), dollars) for mw, dollars in costs.between(points, least, min(most, 0))]
        ways.append(({"from_bus": ends["to_bus"], "to_bus": ends["from_bus"]}, mirrored[::-1]))
    parts = [
        {**way, "loss_share": share, **piece} for way, curve in ways for piece in _pieces(cost or row, name, curve)
    ]
    if len(parts) > 1:
        row.source.remark("a DC line is a link for each direction and piece of its cost", name)
    if least < 0:
        row.source.remark("a flow from T_BUS is that of a link which points the other way", name)
    return parts


def _sent(row: Row, limit: float) -> float:
    """A limit below 0 is on what T_BUS gives, and so includes LOSS0."""
    if limit >= 0:
        return limit
    mw = limit + row["LOSS0"]
    return mw if mw < 0 else mw / (1 - row["LOSS1"])


def _pieces(row: Row, name: str, points: list[Point]) -> list[dict[str, float]]:
    """Of a convex cost of what is sent one way. The first piece also carries the least flow."""
    least, dollars = points[0]
    prices = curves.slopes(points) or [max(dollars / least, 0.0) if least else 0.0]
    if prices[0] < -1e-9:
        row.source.refuse(row.place, "COST falls as more is sent one way; a link cannot earn by its flow", "COST")
        return []
    if abs(dollars - prices[0] * least) > 1e-6:
        row.source.remark("the part of mpc.dclinecost that no flow changes is left out", name)
    limits = [(least, points[:2][-1][0]), *((0.0, b[0] - a[0]) for a, b in pairwise(points[1:]))]
    return [
        {"minimum_mw": low, "capacity_mw": high, "variable_cost_per_mwh": max(price, 0.0)}
        for (low, high), price in zip(limits, prices, strict=True)
    ]
