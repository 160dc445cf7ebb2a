"""What each row of gen.csv becomes."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from attrs import Factory, define

from cases.formats.rts_gmlc import thermal
from cases.formats.rts_gmlc.rows import Columns, Row
from cases.tables.reading import Reading
from scuc.errors import InputError, listing, suggest
from scuc.system import Renewable, Storage, Unit

GEN = Columns(
    texts=("GEN UID", "Bus ID", "Unit Type", "Category"),
    numbers=(
        *("PMax MW", "PMin MW", "Min Down Time Hr", "Min Up Time Hr", "Ramp Rate MW/Min", "Fuel Price $/MMBTU"),
        *(f"Start Time {kind} Hr" for kind in ("Hot", "Warm", "Cold")),
        *(f"Start Heat {kind} MBTU" for kind in ("Hot", "Warm", "Cold")),
        *("Output_pct_0", "HR_avg_0"),
    ),
    optional=(
        *(f"{stem}_{i + 1}" for stem in ("Output_pct", "HR_incr") for i in range(thermal.MOST_SEGMENTS)),
        *("VOM", "Non Fuel Start Cost $", "Non Fuel Shutdown Cost $", "Emissions CO2 Lbs/MMBTU", "FOR", "MTTR Hr"),
        *("Pump Load MW", "Storage Roundtrip Efficiency"),
    ),
)
STORAGE = Columns(texts=("GEN UID", "position"), numbers=("Max Volume GWh", "Initial Volume GWh"))

THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
RENEWABLE = ("HYDRO", "ROR", "WIND", "PV", "RTPV")
LEFT_OUT = {"CSP": "concentrating solar, whose heat store is not modelled", "SYNC_COND": "no active power"}
_FUELS = {"Oil CT": "Oil", "Oil ST": "Oil", "Solar PV": "Solar", "Solar RTPV": "Rooftop solar"}


@define
class Fleet:
    units: list[Unit] = Factory(list)
    renewables: list[Renewable] = Factory(list)
    storage: list[Storage] = Factory(list)
    left_out: dict[str, str] = Factory(dict)
    """The Unit Type of each."""


def _common(row: Row) -> dict[str, Any]:
    return {
        "name": row.name,
        "bus": row.text("Bus ID"),
        "fuel": _FUELS.get(row.text("Category"), row.text("Category")),
        "outage_rate": row.number("FOR", 0),
        "repair_h": row.number("MTTR Hr", 0) or 24.0,
    }


def _renewable(row: Row, must_take: bool, eligible: bool) -> Renewable:
    if row.number("PMin MW") and not must_take:
        raise InputError(f"PMin MW is {row.number('PMin MW'):g}; for a renewable it must be 0, or a series")
    if row.number("Fuel Price $/MMBTU", 0):
        raise InputError(f"Fuel Price $/MMBTU is {row.number('Fuel Price $/MMBTU'):g}; give a renewable's cost as VOM")
    return Renewable(
        p_max_mw=row.number("PMax MW"),
        must_take=must_take,
        provides_reserve=eligible and not must_take,
        variable_cost_per_mwh=row.number("VOM", 0, least=-math.inf),
        **_common(row),
    )


def _store(row: Row, volumes: Sequence[Row], eligible: bool) -> Storage:
    heads = [each for each in volumes if each.name == row.name and each.texts["position"].lower() == "head"]
    if len(heads) != 1:
        raise InputError(f"storage.csv has {len(heads)} rows for it with position head; it needs one")
    if not 1 < (percent := row.number("Storage Roundtrip Efficiency")) <= 100:
        raise InputError(f"Storage Roundtrip Efficiency is {percent:g}; it must be a percentage, above 1 and up to 100")
    return Storage(
        charge_max_mw=row.number("Pump Load MW"),
        discharge_max_mw=row.number("PMax MW"),
        energy_max_mwh=1000 * heads[0].number("Max Volume GWh"),
        initial_energy_mwh=1000 * heads[0].number("Initial Volume GWh"),
        charge_efficiency=math.sqrt(percent / 100),
        discharge_efficiency=math.sqrt(percent / 100),
        discharge_cost_per_mwh=row.number("VOM", 0),
        provides_reserve=eligible,
        **_common(row),
    )


def fleet(
    rows: Sequence[Row], volumes: Sequence[Row], must_take: Collection[str], eligible: Collection[str], reading: Reading
) -> Fleet:
    """`must_take` and `eligible`, for reserve, are names."""
    made = Fleet()
    for row in rows:
        with row.checked(reading):
            kind = row.text("Unit Type").upper()
            if kind in THERMAL:
                made.units.append(thermal.unit(row, _common(row)))
            elif kind in RENEWABLE:
                made.renewables.append(_renewable(row, row.name in must_take, row.name in eligible))
            elif kind == "STORAGE":
                made.storage.append(_store(row, volumes, row.name in eligible))
            elif kind in LEFT_OUT:
                made.left_out[row.name] = kind
            else:
                kinds = (*THERMAL, *RENEWABLE, "STORAGE", *LEFT_OUT)
                raise InputError(
                    f"Unit Type is {kind!r}{suggest(kind, kinds) or f'; it must be one of {listing(kinds)}'}"
                )
    names = {row.name for row in rows}
    for row in volumes:
        if row.name not in names:
            reading.refuse(row.place, f"GEN UID is not in gen.csv{suggest(row.name, names)}")
    return made


def omissions(made: Fleet, volumes: Sequence[Row]) -> list[str]:
    found = [
        f"{listing(names)} ({why})"
        for kind, why in LEFT_OUT.items()
        if (names := [name for name, its in made.left_out.items() if its == kind])
    ]
    if {row.name for row in volumes} & {plant.name for plant in made.renewables}:
        found.append("the hydro reservoirs of storage.csv (hydro follows its series)")
    if any(row.texts["position"].lower() != "head" for row in volumes):
        found.append("tail reservoirs")
    return found
