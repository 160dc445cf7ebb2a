"""Buses, branches and the DC link."""

import math

from cases.formats.rts_gmlc.rows import Columns, Row
from scuc.system import DcLink, Line, Load

HOURS_PER_YEAR = 8760

BUS = Columns(texts=("Bus ID", "Area"), numbers=("MW Load",))
BRANCH = Columns(
    texts=("UID", "From Bus", "To Bus"),
    numbers=("X", "Cont Rating", "LTE Rating", "Tr Ratio"),
    optional=("Perm OutRate", "Duration"),
)
DC_BRANCH = Columns(
    texts=("UID", "From Bus", "To Bus"), numbers=("MW Load",), optional=("Line FOR Perm", "MTTR Line Hours")
)


def load(row: Row) -> Load:
    return Load(bus=row.name, area=row.text("Area"), share=row.number("MW Load", least=-math.inf))


def _outages(row: Row, per_year: str, duration: str) -> tuple[float, float]:
    """The share of the time on outage, and the time to repair."""
    hours_out = row.number(per_year, 0) * row.number(duration, 0)
    return hours_out / (HOURS_PER_YEAR + hours_out), row.number(duration, 0) or 10.0


def line(row: Row) -> Line:
    """As in MATPOWER, a rating of 0 is no limit and a ratio of 0 is no transformer."""
    rate, repair = _outages(row, "Perm OutRate", "Duration")
    return Line(
        name=row.name,
        from_bus=row.text("From Bus"),
        to_bus=row.text("To Bus"),
        reactance_pu=row.number("X", least=-math.inf) * (row.number("Tr Ratio") or 1),
        capacity_mw=row.number("Cont Rating") or math.inf,
        # The limit holds after redeployment and until the repair, which is too long for the short-term rating.
        emergency_capacity_mw=row.number("LTE Rating") or math.inf,
        outage_rate=rate,
        repair_h=repair,
    )


def dc_link(row: Row) -> DcLink:
    rate, repair = _outages(row, "Line FOR Perm", "MTTR Line Hours")
    return DcLink(
        name=row.name,
        from_bus=row.text("From Bus"),
        to_bus=row.text("To Bus"),
        capacity_mw=row.number("MW Load"),
        outage_rate=rate,
        repair_h=repair,
    )
