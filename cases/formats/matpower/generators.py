"""MATPOWER's generators, with defaults for the commitment data that they lack."""

import math
from collections.abc import Mapping
from itertools import pairwise

from attrs import Factory, define

from cases.formats.instances import curves
from cases.formats.instances.curves import Point
from cases.formats.matpower import chords, costs
from cases.formats.matpower.tables import Row
from scuc.system import FlexibleLoad, Renewable, Unit
from scuc.system.fields import LARGEST

DEFAULTS = (
    "the format has no commitment data, so defaults are used: minimum up and down times of 1, 4 or 8 h (below 100 MW, "
    "below 400 MW, larger), a ramp of PMAX an hour where none is given, starts within an hour, all units on at first; "
    "every unit and line is a contingency, which can shed demand that the file's own problem serves "
    "(see --contingencies none)"
)
_KEYS = {"startup_cost": "STARTUP of mpc.gencost", "shutdown_cost": "SHUTDOWN of mpc.gencost"}
_KEYS |= dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), "RAMP_30, RAMP_10 or RAMP_AGC")
_RAMPS_PER_HOUR = {"RAMP_30": 2, "RAMP_10": 6, "RAMP_AGC": 60}


@define
class Fleet:
    snapshot: bool
    """Every generator is on, and has no limit that spans time."""
    units: list[Unit] = Factory(list)
    renewables: list[Renewable] = Factory(list)
    flexible_loads: list[FlexibleLoad] = Factory(list)
    fixed_loads: list[tuple[str, float]] = Factory(list)
    error: float = 0.0
    """The most by which a cost curve is off, as a share of the cost at the same output."""

    def add(self, row: Row, cost: Row, fuel: str, live: Mapping[str, bool]) -> None:
        name, bus, low, high = f"g{row.number}", row.bus("GEN_BUS", live), row["PMIN"], row["PMAX"]
        if row["GEN_STATUS"] <= 0 or not live.get(bus):
            row.source.remark("out of service, and left out", name)
        elif low > high:
            row.refuse("PMIN", f"that is above PMAX {high:g}")
        elif low == high == 0:
            row.source.remark("generators with no real power are left out", name, minor=True)
        else:
            points, error = costs.curve(cost, low, high)
            self.error = max(self.error, error)
            if error > chords.TOLERANCE:
                row.source.remark(f"no convex curve was found within {chords.TOLERANCE:.1%} of the cost of", name)
            if points and low < 0:
                self._consumer(row, name, bus, costs.between(points, low, min(high, 0)))
            if points and high > 0:
                self._producer(row, cost, name, bus, fuel, costs.between(points, max(low, 0), high))

    def _consumer(self, row: Row, name: str, bus: str, points: list[Point]) -> None:
        """Each piece of the curve below 0 MW saves its marginal cost, and so is a load that bids that."""
        row.source.remark("output below 0 MW becomes a flexible load that bids the marginal cost", name)
        for i, ((a, b), slope) in enumerate(zip(pairwise(points), curves.slopes(points), strict=True), 1):
            fields = {"name": f"{name}_load{i}", "bus": bus, "demand_mw": b[0] - a[0], "bid_per_mwh": slope}
            self.flexible_loads += row.source.make(row.place, FlexibleLoad, fields, {})
        if row["PMAX"] < 0:
            row.source.remark("a PMAX below 0 is added to the bus's demand, at no cost", name)
            self.fixed_loads.append((bus, -row["PMAX"]))

    def _producer(self, row: Row, cost: Row, name: str, bus: str, fuel: str, points: list[Point]) -> None:
        fields = {"name": name, "bus": bus, "fuel": fuel}
        costs, p_max = curves.cost_fields(points), points[-1][0]
        if self.snapshot:
            self.units += row.source.make(row.place, Unit, {**fields, **costs, "must_run": True}, _KEYS)
            return
        if fuel.lower() in ("wind", "solar") and not any([*(c for _, c in points), cost["STARTUP"], cost["SHUTDOWN"]]):
            row.source.remark("wind and solar that cost nothing may run from 0 to PMAX in every hour", name)
            self.renewables += row.source.make(row.place, Renewable, {**fields, "p_max_mw": p_max}, {})
            return
        ramp = _ramp(row, name) or p_max
        hours = 1.0 if p_max < 100 else 4.0 if p_max < 400 else 8.0
        costs |= {"startup_cost": cost["STARTUP"], "shutdown_cost": cost["SHUTDOWN"]}
        timing = {"ramp_up_mw_per_h": ramp, "ramp_down_mw_per_h": ramp, "min_up_h": hours, "min_down_h": hours}
        self.units += row.source.make(row.place, Unit, {**fields, **costs, **timing}, _KEYS)


def _ramp(row: Row, name: str) -> float:
    """MW an hour by the longest of the three periods that is given, or 0."""
    rates = {column: times * row[column] for column, times in _RAMPS_PER_HOUR.items() if row[column]}
    used = next(iter(rates), "RAMP_AGC")
    if used != "RAMP_AGC" and 0 < row[used] == row["RAMP_AGC"] < math.inf:
        equal = ", ".join(column for column in rates if row[column] == row[used])
        row.source.remark(
            f"the ramp columns {equal} are equal, and cannot all be right, since they are for different periods; "
            "they are read as MW a minute, the unit of RAMP_AGC",
            name,
        )
        used = "RAMP_AGC"
    elif rates and not rates[used] / 2 <= min(rates.values()) <= max(rates.values()) <= 2 * rates[used]:
        row.source.remark(f"the ramp columns give rates more than twofold apart, and {used} is used", name)
    rate = rates.get(used, 0.0)
    return rate if rate <= LARGEST else math.inf
