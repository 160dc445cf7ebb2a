"""From a network to a case."""

from collections import Counter
from typing import Any

import numpy as np

from cases.case import Case
from cases.formats.instances.source import HARD_PER_MWH, Source, hourly
from cases.formats.pypsa import branches, generators, snapshots, storage
from cases.formats.pypsa.components import Components, Row
from scuc.arrays import Floats
from scuc.system import DcLink, FlexibleLoad, Line, LineOutage, Load, Penalties, Renewable, Storage, Unit, UnitOutage
from scuc.system.fields import LARGEST

_READ = {"Bus", "Carrier", "Load", "Generator", "StorageUnit", "Store", "Line", "Transformer", "Link"}
_READ |= {"LineType", "TransformerType"}
_IDLE = {"ShuntImpedance", "Shape", "SubNetwork"}
_REFUSED = {
    "GlobalConstraint": "global constraints are not modelled; remove it, and give a price of CO2 for a cap",
    "Process": "processes are not modelled; give one between two electric buses as a Link",
}
_TABLES = {"units": Unit, "renewables": Renewable, "storage": Storage, "flexible_loads": FlexibleLoad}


def read(network: Any, source: Source, name: str) -> Case:
    """Leaves the network as it is."""
    whole = Components(network, source, snapshots.read(network, source))
    _other_components(whole)
    buses = dict(whole.each("Bus", branches.bus))
    co2 = dict(whole.each("Carrier", lambda row: (row.name, row.number("co2_emissions"))))
    demand: dict[str, Floats] = {}
    for bus, mw in whole.each("Load", _load):
        demand[bus] = demand.get(bus, 0.0) + mw
    whole.ample_mw = max(whole.ample_mw, 10 * sum(float(np.abs(mw).max()) for mw in demand.values()))

    made = [own for some in whole.each("Generator", lambda row: generators.generator(row, demand, co2)) for own in some]
    made += [*whole.each("StorageUnit", storage.storage_unit), *whole.each("Store", storage.store)]
    lines = whole.each("Line", lambda row: branches.line(row, buses))
    lines += whole.each("Transformer", lambda row: branches.transformer(row, buses))
    links = whole.each("Link", branches.link)
    whole.check()
    if not made:
        source.refuse("", "the network has no active Generator, StorageUnit or Store")
        source.reading.check()

    joining: list[Line | DcLink] = [*lines, *links]
    ends = [bus for own in joining for bus in (own.from_bus, own.to_bus)]
    uses = Counter([*demand, *(own.bus for own in made), *ends])
    for bus in buses:
        if bus not in uses:
            source.remark("buses with nothing at them are left out", bus, minor=True)
    links += branches.ties(whole, list(uses), joining)
    # A system needs a load, and takes a link to a bus with nothing else for a slip of the pen.
    bare = [bus for link in links for bus in (link.from_bus, link.to_bus) if uses[bus] == 1 and bus in ends]
    for bus in [*bare, *([] if demand else [made[0].bus])]:
        demand.setdefault(bus, np.zeros(whole.snapshots.hours))
    source.series |= {("demand", bus): hourly(mw) for bus, mw in demand.items()}

    system = {table: [own for own in made if isinstance(own, kind)] for table, kind in _TABLES.items()} | {
        "lines": lines,
        "dc_links": links,
        "loads": [Load(bus=bus, area=bus) for bus in demand],
        # PyPSA's own security is preventive: the limits hold after a line's loss with nothing moved.
        "contingencies": [
            *(UnitOutage(own.name) for own in made if isinstance(own, Unit)),
            *(LineOutage(own.name, preventive=True) for own in lines),
        ],
        "penalties": _penalties(whole, [*made, *links]),
        "base_mva": branches.BASE_MVA,
        "initial_balance": False,
    }
    hours = whole.snapshots.hours
    return source.case(system, name=name, start=whole.snapshots.start, hours=hours, horizon_hours=hours)


def _other_components(whole: Components) -> None:
    for own in whole.network.components:
        active = own.static[own.static["active"].astype(bool)] if "active" in own.static else own.static
        for name in [] if own.name in _READ else active.index:
            if own.name in _IDLE:
                whole.source.remark(f"a {own.name} has no effect on PyPSA's optimum", str(name), minor=True)
            else:
                whole.fault(own.name, name, "", "it cannot be read", _REFUSED.get(own.name, "it is not modelled"))


def _load(row: Row) -> tuple[str, Floats]:
    mw = -row.number("sign") * row.series("p_set")
    row.require("p_set", np.abs(mw) <= LARGEST, f"its size must be at most {LARGEST:g}")
    return row.bus("bus"), mw


def _penalties(whole: Components, resources: list[generators.Made | DcLink]) -> Penalties:
    """PyPSA has no slacks, so ours must not be cheaper than anything in the network."""
    fields = ("variable_cost_per_mwh", "discharge_cost_per_mwh", "spill_cost_per_mwh", "bid_per_mwh")
    costs = [abs(getattr(own, field, 0.0)) for own in resources for field in fields]
    for (quantity, _), own in whole.source.timetables.items():
        costs += [float(np.abs(own).max())] if quantity in ("variable_cost", "bid") else []
    rises = [sum(rise for _, rise in own.cost_increments()) for own in resources if isinstance(own, Unit)]
    dearest, usual = min(max(costs) + max(rises, default=0.0), LARGEST / 100), Penalties()
    return Penalties(
        shed_per_mwh=max(HARD_PER_MWH, 10 * dearest),
        contingency_shed_per_mwh=max(usual.contingency_shed_per_mwh, 2 * dearest),
        reserve_shortfall_per_mwh=max(usual.reserve_shortfall_per_mwh, 4 * dearest),
        storage_deviation_per_mwh=max(usual.storage_deviation_per_mwh, 1.5 * dearest),
    )
