"""Stores: RTS-GMLC's, which are generators with a head reservoir, and Prescient's, which are rows of storage.csv."""

import math
from collections.abc import Sequence
from typing import Any

from cases.formats.rts_gmlc.source.rows import Columns, Row
from scuc.errors import InputError
from scuc.system import Storage

_RAMPS = tuple(f"Max Hourly {flow} Ramp {way} MW" for flow in ("Charge", "Discharge") for way in ("Up", "Down"))
_LIMITS = (*_RAMPS, "Min Charge Rate MW", "Min Discharge Rate MW")
STORAGE = Columns(
    texts=("GEN UID",),
    numbers=("Max Volume GWh",),
    labels=("Storage", "position"),
    optional=(
        *("Initial Volume GWh", "Inflow Limit GWh", "Rating MVA", "Min SoC", "End State of Charge"),
        *("Charge Efficiency", "Discharge Efficiency", "Charge Cost", "Discharge Cost", "Hourly Retention Rate"),
        *_LIMITS,
    ),
    idle="startenergy|initial(dis)?chargerate.*",
)


def is_tail(volume: Row) -> bool:
    position = volume.texts["position"].lower()
    return position != "head" if position else "tail" in volume.texts["Storage"].lower().split("_")


def stands_alone(volume: Row, has_reservoir: bool) -> bool:
    """Whether the row is a store that only shares its generator's bus."""
    return any(map(volume.has, _RAMPS)) or not (volume.texts["position"] or has_reservoir)


def unmodelled(volume: Row) -> list[str]:
    return [heading for heading in _LIMITS if volume.number(heading, 0)]


def _fields(volume: Row) -> dict[str, Any]:
    size = 1000 * volume.number("Max Volume GWh")
    least, efficiency = size * volume.number("Min SoC", 0), volume.number("Discharge Efficiency", 1)
    initial = 1000 * volume.number("Initial Volume GWh", least / 1000)
    if (kept := volume.number("Hourly Retention Rate", 1)) > 1:
        raise InputError(f"Hourly Retention Rate is {kept:g}; it must be a share, from 0 to 1")
    return {
        "standing_loss_per_h": 1.0 - kept,
        "charge_max_mw": 1000 * volume.number("Inflow Limit GWh", 0),
        "discharge_max_mw": volume.number("Rating MVA", 0),
        "energy_min_mwh": min(least, initial) if math.isclose(least, initial) else least,
        "energy_max_mwh": size,
        "initial_energy_mwh": initial,
        "final_energy_mwh": size * volume.number("End State of Charge")
        if volume.has("End State of Charge")
        else initial,
        "charge_efficiency": volume.number("Charge Efficiency", 1),
        "discharge_efficiency": efficiency,
        "charge_cost_per_mwh": volume.number("Charge Cost", 0.0),
        # The data's is for each MWh that leaves the store.
        "discharge_cost_per_mwh": volume.number("Discharge Cost", 0) / (efficiency or 1),
    }


def alone(volume: Row, bus: str) -> Storage:
    return Storage(name=volume.text("Storage"), bus=bus, fuel="Storage", provides_reserve=False, **_fields(volume))


def of_generator(row: Row, heads: Sequence[Row], common: dict[str, Any], *, pumps: bool) -> Storage:
    """What gen.csv gives comes before what storage.csv does. One that never `pumps` is filled by its inflow alone."""
    if heads[1:]:
        raise InputError(f"storage.csv has {len(heads)} rows for it with position head; it needs one")
    fields = _fields(heads[0])
    fields["discharge_max_mw"] = row.number("PMax MW", fields["discharge_max_mw"])
    fields["discharge_cost_per_mwh"] += row.number("VOM", 0)
    if not pumps:
        fields["charge_max_mw"] = 0.0
        return Storage(**fields, **common)
    fields["charge_max_mw"] = row.number("Pump Load MW", fields["charge_max_mw"] or fields["discharge_max_mw"])
    if row.has("Storage Roundtrip Efficiency"):
        if not 1 < (percent := row.number("Storage Roundtrip Efficiency")) <= 100:
            raise InputError(
                f"Storage Roundtrip Efficiency is {percent:g}; it must be a percentage, above 1 and up to 100"
            )
        fields["charge_efficiency"] = fields["discharge_efficiency"] = math.sqrt(percent / 100)
    return Storage(**fields, **common)
