"""The files of the case format: one definition for the reader, the writer and the documentation."""

from collections.abc import Callable
from typing import Any

from attrs import frozen

from cases.contents.outages import OUTAGES
from cases.contents.series import POINTS_PER_HOUR, QUANTITIES
from cases.tables.records import Column, Layout, columns_of
from scuc.errors import InputError
from scuc.system import (
    Contingency,
    CostStep,
    DcLink,
    FlexibleLoad,
    Fuel,
    Interface,
    InterfaceLine,
    Line,
    LineOutage,
    Load,
    Renewable,
    ReserveProduct,
    StartType,
    Storage,
    Unit,
    UnitOutage,
)
from scuc.system.fields import Spec


def _contingency(kind: str, name: str, preventive: bool = False) -> Contingency:
    if kind not in ("unit", "line"):
        raise InputError(f"kind is {kind!r}; it must be 'unit' or 'line'")
    if kind == "unit" and preventive:
        raise InputError("preventive is true, which only the outage of an AC line can be")
    return UnitOutage(name) if kind == "unit" else LineOutage(name, preventive=preventive)


def _of(stem: str, doc: str, cls: type[Any]) -> Layout:
    return Layout(stem, doc, cls, columns_of(cls))


SYSTEM_TABLES = (
    _of("units", "Thermal units. The paper's symbols are in the descriptions.", Unit),
    _of("lines", "AC lines and transformers. Without any, or links, the system is one bus.", Line),
    _of("loads", "Where demand is. A system of one bus needs no such file.", Load),
    _of("renewables", "Wind, solar and hydro.", Renewable),
    _of("storage", "Stores of energy, and reservoirs.", Storage),
    _of("flexible_loads", "Price-sensitive demand.", FlexibleLoad),
    _of("dc_links", "Links whose flow is chosen.", DcLink),
    _of("interfaces", "Limits on weighted sums of flows.", Interface),
    _of("fuels", "Prices of the fuels that units with a heat rate burn.", Fuel),
    _of("reserve_products", "Requirements for spinning reserve.", ReserveProduct),
    Layout(
        "contingencies",
        "What to secure. Without this file: every unit, and every line whose loss islands nothing. "
        "With its header alone: nothing.",
        _contingency,
        (OUTAGES.columns[0], *columns_of(LineOutage)),
    ),
)
"""Each has the name of a field of `System`."""


@frozen
class Detail:
    """A table whose rows make up a list in a row of another. Its first column names that row."""

    layout: Layout
    parent: str
    field: str


def _of_unit(stem: str, doc: str, cls: type[Any]) -> Detail:
    make: Callable[..., Any] = lambda unit, **values: (unit, cls(**values))  # noqa: E731
    columns = (Column("unit", str, Spec("Name of the unit.")), *columns_of(cls))
    return Detail(Layout(stem, doc, make, columns), "units", stem)


DETAILS = (
    _of_unit("cost_steps", "Breaks in convex cost curves; a unit's rows go by rising output.", CostStep),
    _of_unit("start_types", "Starts colder than the hot one; a unit's rows go by rising time off.", StartType),
    Detail(
        Layout(
            "reserve_providers",
            "Who may provide a reserve product. A product with no row here is open to all that can hold reserve.",
            lambda product, name: (product, name),
            (
                Column("product", str, Spec("Name of the reserve product.")),
                Column("name", str, Spec("A unit, renewable or store.")),
            ),
        ),
        "reserve_products",
        "providers",
    ),
    Detail(
        Layout(
            "interface_lines",
            "The flows that make up each interface.",
            lambda interface, **values: (interface, InterfaceLine(**values)),
            (Column("interface", str, Spec("Name of the interface.")), *columns_of(InterfaceLine)),
        ),
        "interfaces",
        "lines",
    ),
)
LAYOUTS = (*SYSTEM_TABLES, *(detail.layout for detail in DETAILS), OUTAGES)


TIMETABLE_FOLDER = "timetables"
"""It has a file for each quantity, with a column for each name."""

SERIES_FOLDER = "series"
SERIES_FILES = {
    f"{quantity.removesuffix('_mw')}_{profile.removesuffix('_mw')}": (quantity, profile)
    for quantity in QUANTITIES
    for profile in POINTS_PER_HOUR
}
"""The files of that folder, which have a column for each name."""
