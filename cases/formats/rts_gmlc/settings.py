"""What simulation_objects.csv says of the data."""

from collections.abc import Sequence

from cases.formats.rts_gmlc.source.rows import Columns, Row, squeezed
from cases.tables.reading import Reading

SIMULATIONS = ("DAY_AHEAD", "REAL_TIME")
SIMULATION = Columns(texts=("Simulation_Parameters", *SIMULATIONS), idle="description")
_DAY_S = 86_400


def note_unused(settings: Sequence[Row], reading: Reading) -> None:
    if names := [row.name for row in settings if squeezed(row.name) not in ("reserveproducts", "periodresolution")]:
        reading.note(f"simulation_objects.csv: not used, as a run has its own settings: {', '.join(names)}", minor=True)


def periods_per_day(settings: Sequence[Row], reading: Reading) -> dict[str, int]:
    counts = {"DAY_AHEAD": 24, "REAL_TIME": 288}
    for row in settings:
        for simulation in SIMULATIONS if squeezed(row.name) == "periodresolution" else ():
            whole = (text := row.texts[simulation]).removesuffix(".0")
            if whole.isdecimal() and len(whole) < 6 and int(whole) >= 60 and not _DAY_S % int(whole):
                counts[simulation] = _DAY_S // int(whole)
            elif text:
                reading.refuse(row.place, f"{simulation} is {text}; it must be seconds that divide a day, at least 60")
    return counts


def unscheduled(settings: Sequence[Row], products: Sequence[str], reading: Reading) -> set[tuple[str, str]]:
    """Each (product, simulation) that Reserve_Products leaves out. There, Spin_Up stands for Spin_Up_R1 too."""
    found = set()
    for row in settings:
        if squeezed(row.name) == "reserveproducts":
            for simulation in SIMULATIONS:
                stems = row.members(simulation)
                listed = {name for name in products for stem in stems if f"{name}_".startswith(f"{stem}_")}
                found |= {(name, simulation) for name in products if name not in listed}
    if never := [name for name in products if {(name, "DAY_AHEAD"), (name, "REAL_TIME")} <= found]:
        reading.note(f"simulation_objects.csv: Reserve_Products lacks {', '.join(never)}, so none of it is required")
    return found
