"""What each row of gen.csv becomes."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from attrs import Factory, define

from cases.formats.rts_gmlc import storage, thermal
from cases.formats.rts_gmlc.source.rows import Columns, Remarks, Row
from cases.tables.reading import Reading
from scuc.errors import suggest
from scuc.system import Renewable, Storage, Unit

GEN = Columns(
    texts=("GEN UID", "Bus ID", "Unit Type"),
    numbers=("PMax MW", "PMin MW"),
    labels=("Category", "Fuel"),
    optional=(
        *("Min Down Time Hr", "Min Up Time Hr", "Ramp Rate MW/Min", "Fuel Price $/MMBTU", "HR_avg_0"),
        *(f"Start Time {kind} Hr" for kind in thermal.STARTS),
        *(f"Start Heat {kind} MBTU" for kind in thermal.STARTS),
        *("VOM", "Non Fuel Start Cost $", "Non Fuel Shutdown Cost $", "Emissions CO2 Lbs/MMBTU", "FOR", "MTTR Hr"),
        *("Pump Load MW", "Storage Roundtrip Efficiency"),
    ),
    numbered=("Output_pct", "HR_incr"),
    idle="genid|unitgroup|(mw|mvar)inj|vsetpoint.*|qm(ax|in).*|mttf.*|scheduledmaint.*|fuelsulfur.*|dampingratio"
    "|emissions(so2|nox|part|ch4|n2o|co|vocs)(lbs.*)?|inertia.*|basemva|(transformer|unit)x.*",
)

THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
RENEWABLE = ("HYDRO", "ROR", "WIND", "PV", "RTPV")
_RESERVOIRS = ("HYDRO", "ROR", "CSP")
_FUELS = {"Oil CT": "Oil", "Oil ST": "Oil", "Solar PV": "Solar", "Solar RTPV": "Rooftop solar"}
_FUELS |= {"C": "Coal", "G": "Gas", "NG": "Gas", "H": "Hydro", "N": "Nuclear", "O": "Oil", "S": "Solar", "W": "Wind"}


@define
class Fleet:
    units: list[Unit] = Factory(list)
    renewables: list[Renewable] = Factory(list)
    storage: list[Storage] = Factory(list)


def kind_of(row: Row) -> str:
    return "STORAGE" if row.texts["Fuel"].lower() == "storage" else row.texts["Unit Type"].upper()


def _common(row: Row) -> dict[str, Any]:
    fuel = row.texts["Category"] or row.texts["Fuel"] or row.text("Unit Type")
    return {
        "name": row.name,
        "bus": row.text("Bus ID"),
        "fuel": _FUELS.get(fuel, fuel),
        "outage_rate": row.number("FOR", 0),
        "repair_h": row.number("MTTR Hr", 0) or 24.0,
    }


def _renewable(row: Row, has_series: bool, must_take: bool, eligible: bool, remarks: Remarks) -> Renewable:
    if row.number("Fuel Price $/MMBTU", 0):
        remarks.add(
            "a renewable's cost is its VOM, so Fuel Price $/MMBTU is not used", row, minor=not row.number("HR_avg_0", 0)
        )
    return Renewable(
        p_max_mw=row.number("PMax MW", 0 if has_series else None),
        must_take=must_take,
        provides_reserve=eligible and not must_take,
        variable_cost_per_mwh=row.number("VOM", 0, least=-math.inf),
        **_common(row),
    )


def heads(rows: Sequence[Row], volumes: Sequence[Row]) -> list[Row]:
    """The rows of storage.csv from which a generator draws."""
    kinds = {row.name: kind_of(row) for row in rows}
    return [
        each
        for each in volumes
        if (kind := kinds.get(each.name))
        and not storage.is_tail(each)
        and (kind == "STORAGE" or not storage.stands_alone(each, kind in _RESERVOIRS))
    ]


def _other_volumes(rows: Sequence[Row], volumes: Sequence[Row], made: Fleet, reading: Reading) -> None:
    """Makes the stores that stand alone, and says what is left out of any row of storage.csv."""
    drawn, stores = heads(rows, volumes), {store.name for store in made.storage}
    generators, remarks = {row.name: row for row in rows}, Remarks("storage.csv")
    for volume in volumes:
        if not (row := generators.get(volume.name)):
            reading.refuse(volume.place, f"GEN UID is not in gen.csv{suggest(volume.name, generators)}")
            continue
        with volume.checked(reading):
            if storage.is_tail(volume):
                remarks.add("tail reservoirs are left out", volume, minor=True)
            elif (is_head := any(volume is each for each in drawn)) and row.name not in stores:
                remarks.add("reservoirs with no inflow, or whose plant follows a series, are left out", row, minor=True)
            else:
                if not is_head:
                    made.storage.append(storage.alone(volume, row.text("Bus ID")))
                if lost := storage.unmodelled(volume):
                    remarks.add(f"a store's {', '.join(lost)} are not modelled", volume)
    remarks.note(reading)


def fleet(
    rows: Sequence[Row],
    volumes: Sequence[Row],
    reading: Reading,
    *,
    with_series: Collection[str],
    with_inflow: Collection[str],
    must_take: Collection[str],
    eligible: Collection[str],
) -> Fleet:
    """The keywords are names. `with_series` have one for their maximum, and `must_take` the same for their minimum.

    `eligible` hold reserve.
    """
    made, remarks, drawn = Fleet(), Remarks("gen.csv"), heads(rows, volumes)
    for row in rows:
        with row.checked(reading):
            kind, name = kind_of(row) or row.text("Unit Type"), row.name
            own = [each for each in drawn if each.name == name]
            fed = name in with_inflow and (kind == "CSP" or (kind in _RESERVOIRS and name not in with_series))
            if own and (fed or kind == "STORAGE"):
                common = {**_common(row), "provides_reserve": name in eligible}
                made.storage.append(storage.of_generator(row, own, common, pumps=not fed))
                if fed:
                    remarks.add("read as reservoirs, with no minimum output, ramp, minimum times or starts", row)
            elif kind == "CSP":
                remarks.add("concentrating solar with no head volume or no Natural_Inflow is left out", row)
            elif kind == "SYNC_COND":
                remarks.add("synchronous condensers have no active power, and are left out", row, minor=True)
            elif kind == "STORAGE":
                remarks.add("stores that have no head volume in storage.csv are left out", row)
            elif kind in RENEWABLE or (kind not in THERMAL and name in with_series and not thermal.burns(row)):
                if kind not in RENEWABLE:
                    remarks.add(f"Unit Type {kind} has a series and no heat rate, and is read as renewable", row)
                made.renewables.append(
                    _renewable(row, name in with_series, name in must_take, name in eligible, remarks)
                )
            else:
                if kind not in THERMAL:
                    remarks.add(f"Unit Type {kind} is read as thermal", row)
                made.units.append(thermal.unit(row, _common(row), remarks))
    remarks.note(reading)
    _other_volumes(rows, volumes, made, reading)
    return made
