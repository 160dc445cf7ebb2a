"""Buses, branches and the DC link."""

import math
from collections.abc import Mapping, Sequence

from attrs import evolve

from cases.formats.rts_gmlc.source.rows import Columns, Row, build
from cases.tables.reading import Reading
from scuc.errors import InputError, listing
from scuc.system import DcLink, Line, Load

HOURS_PER_YEAR = 8760

BUS = Columns(
    texts=("Bus ID",),
    numbers=("MW Load",),
    labels=("Area", "Zone", "Bus Name"),
    optional=("MW Shunt G",),
    idle="basekv|bustype|mvar.*|vmag|vangle|va|subarea|lat|lng",
)
BRANCH = Columns(
    texts=("UID", "From Bus", "To Bus"),
    numbers=("X",),
    optional=("Cont Rating", "LTE Rating", "Tr Ratio", "Perm OutRate", "Duration"),
    idle="r|b|sterating|tranoutrate|length",
)
DC_BRANCH = Columns(
    texts=("UID", "From Bus", "To Bus"),
    numbers=("MW Load",),
    optional=("Line FOR Perm", "MTTR Line Hours", "R Line", "V Mag kV"),
    idle="controlmode|rcompound|margin|meteredend|line(fortrans|outage.*)|(from|to).+",
)


def area(bus: Row) -> str:
    return bus.texts["Area"] or "1"


def loads(buses: Sequence[Row], own_areas: Mapping[str, str], reading: Reading) -> tuple[list[Load], dict[str, float]]:
    """The loads, and each area's MW Load. `own_areas` has, by bus, those whose series is not their Area's."""

    def load(row: Row) -> Load:
        mw = row.number("MW Load", 0, least=-math.inf)
        name = own_areas.get(row.name, area(row))
        return Load(bus=row.name, area=name, share=1 if name == f"bus {row.name}" else mw)

    found = [each for each in build(buses, load, reading) if each.share]
    totals: dict[str, float] = {}
    for name in dict.fromkeys(each.area for each in found):
        totals[name] = sum(each.share for each in found if each.area == name)
    if shunts := [row.name for row in buses if row.has("MW Shunt G") and row.numbers["MW Shunt G"]]:
        reading.note(f"bus.csv: MW Shunt G is not added to the demand of bus {listing(shunts, 4)}")
    return [evolve(each, share=each.share / (abs(totals[each.area]) or 1)) for each in found], totals


def _outages(row: Row, per_year: str, duration: str) -> tuple[float, float]:
    """The share of the time on outage, and the time to repair."""
    hours_out = row.number(per_year, 0) * row.number(duration, 0)
    return hours_out / (HOURS_PER_YEAR + hours_out), row.number(duration, 0) or 10.0


def line(row: Row) -> Line:
    """As in MATPOWER, a rating of 0 or none is no limit and a ratio of 0 is no transformer."""
    rate, repair = _outages(row, "Perm OutRate", "Duration")
    return Line(
        name=row.name,
        from_bus=row.text("From Bus"),
        to_bus=row.text("To Bus"),
        reactance_pu=row.number("X", least=-math.inf) * (row.number("Tr Ratio", 0) or 1),
        capacity_mw=row.number("Cont Rating", 0) or math.inf,
        # The limit holds after redeployment and until the repair, which is too long for the short-term rating.
        emergency_capacity_mw=row.number("LTE Rating", 0) or math.inf,
        outage_rate=rate,
        repair_h=repair,
    )


def dc_link(row: Row) -> DcLink:
    """Its losses, I²R, are taken to be the same share of any flow as they are of the greatest."""
    rate, repair = _outages(row, "Line FOR Perm", "MTTR Line Hours")
    kv = row.number("V Mag kV", 0)
    if (loss := row.number("R Line", 0) * row.number("MW Load") / kv**2 if kv else 0.0) > 0.99:
        raise InputError(f"R Line is {row.number('R Line'):g} ohms, in which all of MW Load is lost at V Mag kV {kv:g}")
    return DcLink(
        name=row.name,
        from_bus=row.text("From Bus"),
        to_bus=row.text("To Bus"),
        capacity_mw=row.number("MW Load"),
        loss_share=loss,
        outage_rate=rate,
        repair_h=repair,
    )
