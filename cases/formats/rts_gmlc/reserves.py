"""Reserve products, and who may provide them."""

import re
from collections.abc import Collection, Mapping, Sequence

from attrs import evolve

from cases.formats.rts_gmlc.generators import kind_of
from cases.formats.rts_gmlc.source.rows import Columns, Row, squeezed
from cases.tables.reading import Reading
from scuc.errors import InputError, listing, suggest
from scuc.system import ReserveProduct

RESERVES = Columns(
    texts=("Reserve Product",),
    numbers=("Requirement (MW)",),
    labels=("Eligible Regions", "Eligible Device Categories", "Eligible Device SubCategories", "Direction"),
    optional=("Timeframe (sec)",),
)
_USUALLY_ELIGIBLE = ("Wind", "Solar PV", "CSP")
_CATEGORIES = ("Gas CT", "Gas CC", "Oil CT", "Oil ST", "Coal", "Nuclear", "Hydro", "Storage", *_USUALLY_ELIGIBLE)
_SECONDS = {"spin_up": 600, "reg_up": 300, "reg_down": 300, "flex_up": 1200, "flex_down": 1200}
_NAME = re.compile(rf"(?P<kind>{'|'.join(_SECONDS)})(_R(?P<area>.+))?", re.IGNORECASE)


def completed(rows: Sequence[Row], with_series: Sequence[Row], areas: Collection[str], reading: Reading) -> list[Row]:
    """The products, with what a name such as Spin_Up_R1 implies. `with_series` are the pointers to requirements."""
    named = {row.name: row for row in rows}
    for pointer in with_series:
        if _NAME.fullmatch(pointer.name):
            blank = dict.fromkeys(RESERVES.labels, "")
            named.setdefault(pointer.name, evolve(pointer, texts=blank, numbers={}))
    found, unknown = [], []
    for row in named.values():
        match = _NAME.fullmatch(row.name)
        if match and (match["area"] in (None, *areas) or row.texts["Eligible Regions"]):
            kind = match["kind"].lower()
            implied = {"Direction": kind.partition("_")[2], "Eligible Regions": match["area"] or ""}
            texts = {heading: text or implied.get(heading, "") for heading, text in row.texts.items()}
            seconds = {} if row.has("Timeframe (sec)") else {"Timeframe (sec)": float(_SECONDS[kind])}
            found.append(evolve(row, texts=texts, numbers=row.numbers | seconds))
        elif row.texts["Direction"] or row.has("Timeframe (sec)"):
            found.append(row)
        else:
            unknown.append(row.name)
    if unknown:
        reading.note(
            "reserves.csv: left out, as they have no Direction, and are not named Spin_Up, Reg_Up, Reg_Down, Flex_Up "
            f"or Flex_Down, alone or with _R and an Area of bus.csv: {listing(unknown)}"
        )
    return found


def usually_eligible(row: Row) -> bool:
    """The renewables that the published reserves.csv admits. They hold N-1 reserve where no product says who does."""
    return (
        row.texts["Category"] in _USUALLY_ELIGIBLE if row.texts["Category"] else kind_of(row) in ("WIND", "PV", "CSP")
    )


def eligible(row: Row, generators: Sequence[Row], areas: Mapping[str, str]) -> tuple[list[str], bool]:
    """The generators of a product's categories in its regions, and whether it has categories."""
    if [squeezed(kind) for kind in row.members("Eligible Device Categories")] not in ([], ["generator"]):
        raise InputError(
            f"Eligible Device Categories is {row.text('Eligible Device Categories')}; it must be Generator"
        )
    own = {each.texts["Category"] for each in generators} - {""}
    regions, categories = row.members("Eligible Regions"), row.members("Eligible Device SubCategories") if own else []
    for heading, given, there in (
        ("Eligible Regions", regions, set(areas.values())),
        ("Eligible Device SubCategories", categories, {*_CATEGORIES, *own}),
    ):
        if unknown := [name for name in given if name not in there]:
            raise InputError(f"{heading} names {unknown[0]!r}, which is unknown{suggest(unknown[0], there)}")
    local = [each for each in generators if not regions or areas.get(each.texts["Bus ID"]) in regions]
    return [each.name for each in local if not categories or each.texts["Category"] in categories], bool(categories)


def product(row: Row, names: Sequence[str], holders: Collection[str], has_series: bool) -> ReserveProduct:
    if not (providers := [name for name in names if name in holders]):
        raise InputError("no generator of its regions and categories can hold reserve")
    return ReserveProduct(
        name=row.name,
        direction=row.text("Direction").lower(),
        requirement_mw=row.number("Requirement (MW)", 0 if has_series else None),
        deployment_minutes=row.number("Timeframe (sec)") / 60,
        providers=providers,
    )
