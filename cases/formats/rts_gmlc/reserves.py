"""Reserve products, and who may provide them."""

from collections.abc import Collection, Mapping, Sequence

from cases.formats.rts_gmlc.rows import Columns, Row, squeezed
from cases.tables.reading import Reading
from scuc.errors import InputError, suggest
from scuc.system import ReserveProduct

RESERVES = Columns(
    texts=(
        "Reserve Product",
        "Eligible Regions",
        "Eligible Device Categories",
        "Eligible Device SubCategories",
        "Direction",
    ),
    numbers=("Timeframe (sec)", "Requirement (MW)"),
)
SIMULATION = Columns(texts=("Simulation_Parameters", "DAY_AHEAD", "REAL_TIME"))
USUALLY_ELIGIBLE = ("Wind", "Solar PV")
"""The renewables that the published reserves.csv admits. They hold N-1 reserve in a copy without that file, too."""
_CATEGORIES = ("Gas CT", "Gas CC", "Oil CT", "Oil ST", "Coal", "Nuclear", "Hydro", "CSP", "Storage", *USUALLY_ELIGIBLE)


def eligible(row: Row, generators: Sequence[Row], areas: Mapping[str, str]) -> list[str]:
    """The generators of a product's categories in its regions. `areas` gives each bus's."""
    regions, categories = row.members("Eligible Regions"), row.members("Eligible Device SubCategories")
    if [squeezed(kind) for kind in row.members("Eligible Device Categories")] != ["generator"]:
        raise InputError(
            f"Eligible Device Categories is {row.text('Eligible Device Categories')}; it must be Generator"
        )
    known = {*_CATEGORIES, *(each.texts["Category"] for each in generators)}
    for heading, given, there in (
        ("Eligible Regions", regions, set(areas.values())),
        ("Eligible Device SubCategories", categories, known),
    ):
        if unknown := [name for name in given if name not in there]:
            raise InputError(f"{heading} names {unknown[0]!r}, which is unknown{suggest(unknown[0], there)}")
    return [
        each.name
        for each in generators
        if each.texts["Category"] in categories and areas.get(each.texts["Bus ID"]) in regions
    ]


def product(row: Row, names: Sequence[str], holders: Collection[str]) -> ReserveProduct:
    if not (providers := [name for name in names if name in holders]):
        raise InputError("no generator of the Eligible Device SubCategories in the Eligible Regions can hold reserve")
    return ReserveProduct(
        name=row.name,
        direction=row.text("Direction").lower(),
        requirement_mw=row.number("Requirement (MW)"),
        deployment_minutes=row.number("Timeframe (sec)") / 60,
        providers=providers,
    )


def unscheduled(settings: Sequence[Row], products: Sequence[str], reading: Reading) -> set[tuple[str, str]]:
    """Each (product, simulation) that Reserve_Products leaves out. There, Spin_Up stands for Spin_Up_R1 too."""
    found = set()
    for row in settings:
        if squeezed(row.name) == "reserveproducts":
            for simulation in ("DAY_AHEAD", "REAL_TIME"):
                stems = row.members(simulation) if row.texts[simulation] else []
                listed = {name for name in products for stem in stems if f"{name}_".startswith(f"{stem}_")}
                found |= {(name, simulation) for name in products if name not in listed}
    if never := [name for name in products if {(name, "DAY_AHEAD"), (name, "REAL_TIME")} <= found]:
        reading.note(f"simulation_objects.csv: Reserve_Products lacks {', '.join(never)}, so none of it is required")
    return found
