"""Storage units and stores. PyPSA sets neither a target for the end, and lets both charge and discharge at once."""

from typing import Any

import numpy as np

from cases.formats.pypsa.components import Row
from scuc.arrays import Floats
from scuc.system import Storage

_SHARED_KEYS = {"standing_loss_per_h": "standing_loss"}
_UNIT_KEYS = _SHARED_KEYS | {
    "energy_max_mwh": "max_hours",
    "initial_energy_mwh": "state_of_charge_initial",
    "charge_efficiency": "efficiency_store",
    "discharge_efficiency": "efficiency_dispatch",
    "discharge_cost_per_mwh": "marginal_cost",
    "spill_cost_per_mwh": "spill_cost",
}
_STORE_KEYS = _SHARED_KEYS | {
    "energy_min_mwh": "e_min_pu",
    "energy_max_mwh": "e_max_pu",
    "initial_energy_mwh": "e_initial",
}


def storage_unit(row: Row) -> Storage:
    name, nominal = row.whole.own_name(row.kind, row.name, "resources"), row.size("p_nom")
    low, high = row.limits(nominal)
    row.require("p_min_pu", low <= 0, "it must be at most 0")
    row.require("p_max_pu", high >= 0, "it must be at least 0")
    row.keep_series("minimum_mw", name, low, low.min())
    row.keep_series("maximum_mw", name, high, high.max())
    gain, drain = row.number("efficiency_store"), row.number("efficiency_dispatch")
    if low.any() and high.any() and gain * drain < 1 and (np.ptp(low) or np.ptp(high)):
        row.remark("limits by hour hold for the net output, so at negative prices these can waste more than in PyPSA")
    costs, inflow = row.series("marginal_cost"), row.series("inflow")
    for attribute, values in (("marginal_cost", costs), ("inflow", inflow)):
        row.require(attribute, values >= 0, "it must be at least 0")
    row.keep_timetable("variable_cost", name, costs, costs[0])
    full = min(row.number("max_hours") * nominal, 1e3 * row.whole.ample_mw, 1e9) if nominal else 0.0
    return row.make(
        Storage,
        _UNIT_KEYS,
        **_level(row, name, "state_of_charge_initial", "cyclic_state_of_charge", 0.0, full, inflow),
        charge_max_mw=abs(float(low.min())),
        discharge_max_mw=float(high.max()),
        # A reservoir that cannot pump is often given an efficiency of 0 for it.
        charge_efficiency=gain if low.any() else 1.0,
        discharge_efficiency=drain if high.any() else 1.0,
        discharge_cost_per_mwh=float(costs[0]),
        spill_cost_per_mwh=row.number("spill_cost"),
    )


def store(row: Row) -> Storage:
    """It has no limit on power, but an hour cannot move more than it holds."""
    name, nominal = row.whole.own_name(row.kind, row.name, "resources"), row.size("e_nom")
    empty, full = nominal * row.number("e_min_pu"), nominal * row.number("e_max_pu")
    row.require("standing_loss", not (empty and row.has("standing_loss")), "with e_min_pu that is not modelled")
    row.require("marginal_cost", not row.has("marginal_cost"), "PyPSA pays it back for charging, which is not modelled")
    if not row.flag("e_cyclic"):
        row.require("e_min_pu", empty <= row.number("e_initial"), "a store cannot start below that; raise e_initial")
    level = _level(row, name, "e_initial", "e_cyclic", empty, full, np.zeros(row.whole.snapshots.hours))
    return row.make(Storage, _STORE_KEYS, **level, charge_max_mw=abs(full), discharge_max_mw=abs(full))


def _level(
    row: Row, name: str, initial_key: str, cyclic_key: str, empty: float, full: float, inflow: Floats
) -> dict[str, Any]:
    loss, cyclic, initial = row.number("standing_loss"), row.flag(cyclic_key), empty
    row.require("standing_loss", 0 <= loss < 1, "it must be at least 0, and below 1")
    row.require("standing_loss", not loss or row.whole.snapshots.are_hours, "that needs snapshots of one hour")
    if cyclic:
        row.unused(initial_key, f"no effect with {cyclic_key}")
    else:
        given = row.number(initial_key)
        row.require(initial_key, empty <= given <= full * (1 + 1e-9), "that is outside the limits of its level")
        # PyPSA takes no standing loss from the initial level, so we begin with what the first hour's loss leaves so.
        initial = min(given / (1 - loss), full)
        if loss and initial == full > 0:
            row.remark("PyPSA takes no standing_loss in the first hour, so these full stores get it back as inflow")
            inflow = np.append(inflow[0] + max(given - (1 - loss) * full, 0), inflow[1:])
    steady = 0.0 if np.ptp(inflow) else float(inflow[0])
    row.keep_series("inflow_mw", name, inflow, steady)
    return {
        "name": name,
        "bus": row.bus("bus"),
        "fuel": row.text("carrier"),
        "energy_min_mwh": empty,
        "energy_max_mwh": full,
        "initial_energy_mwh": initial,
        "final_energy_mwh": empty,
        "inflow_mw": steady,
        "standing_loss_per_h": loss,
        "cyclic": cyclic,
        "simultaneous": True,
    }
