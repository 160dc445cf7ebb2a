"""Going on with a run that began under rules 1, when the reader of RTS-GMLC read less than it does now."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

import cases
from cases.formats.rts_gmlc import NAME
from scuc.errors import warn
from scuc.system import Unit
from simulator.results import folder

StopCosts = Mapping[str, float]
NOTE = (
    "this began under rules 1, so it goes on with the case as it was read then: with lower shutdown costs of slow "
    "units, and with no heat rates, inflows, concentrating solar, or losses of links and idle stores; begin it anew to "
    "use those"
)
_HEATS = ("heat_rate_mmbtu_per_mwh", "no_load_heat_mmbtu_per_h", "startup_heat_mmbtu", "shutdown_heat_mmbtu")


def began_under_first_rules(path: Path) -> bool:
    return (path / folder.MANIFEST).exists() and "rules" not in folder.read_manifest(path)


def stop_costs(run: Path) -> StopCosts:
    return {unit.name: unit.shutdown_cost for unit in cases.load(run / "case").system.units}


def _without_heat(unit: Unit) -> Unit:
    changes: dict[str, Any] = dict.fromkeys((*_HEATS, "included_fuel_price_per_mmbtu"), 0.0) | {
        "cost_steps": [evolve(step, heat_rate_mmbtu_per_mwh=None) for step in unit.cost_steps],
        "start_types": [evolve(kind, heat_mmbtu=None) for kind in unit.start_types],
    }
    return evolve(unit, **changes)


def _without_additions(case: cases.Case) -> cases.Case:
    """Takes back what the reader has learnt since. Timetables and other fuel prices are a user's, and so a change."""
    system, prices = case.system, {fuel.name: fuel.price_per_mmbtu for fuel in case.system.fuels}
    paid = [(unit.fuel, unit.included_fuel_price_per_mmbtu) for unit in system.units if unit.burns_fuel]
    if case.timetables or any(prices.get(fuel, price) != price for fuel, price in paid):
        return case
    gone = {own.name for own in system.storage if not own.charge_max_mw and ("inflow_mw", own.name) in case.series}
    parts: dict[str, Any] = {
        "units": map(_without_heat, system.units),
        "fuels": (),
        "storage": [evolve(own, standing_loss_per_h=0.0) for own in system.storage if own.name not in gone],
        "dc_links": [evolve(own, loss_share=0.0) for own in system.dc_links],
        "reserve_products": [
            evolve(own, providers=[name for name in own.providers if name not in gone])
            for own in system.reserve_products
        ],
    }
    series = {key: own for key, own in case.series.items() if key[0] != "inflow_mw" and key[1] not in gone}
    return evolve(case, system=evolve(system, **parts), series=series)


def as_released(case: cases.Case, earlier: StopCosts, *, rts_gmlc: bool = True) -> cases.Case:
    """The case as release 0.2.0 read it, which gave its units the `earlier` shutdown costs."""
    then = _with_stop_costs(_without_additions(case) if rts_gmlc else case, earlier)
    return then if then == case else evolve(then, notes=(*case.notes, NOTE))


def _with_stop_costs(case: cases.Case, earlier: StopCosts) -> cases.Case:
    """Only the rise that an upgrade can cause is taken back. Of equal costs the earlier is kept, for its digest."""
    units: Any = tuple(
        evolve(unit, shutdown_cost=cost)
        if (cost := earlier.get(unit.name, unit.shutdown_cost)) == unit.shutdown_cost
        or (cost < unit.shutdown_cost and not unit.fast_start and not unit.burns_fuel)
        else unit
        for unit in case.system.units
    )
    return evolve(case, system=evolve(case.system, units=units))


def as_begun(path: Path, case: cases.Case) -> cases.Case:
    """The case with which the run in `path` goes on."""
    if not (began_under_first_rules(path) and folder.finished_days(path)):
        return case
    rts_gmlc = cases.load(path / "case").name == NAME
    if NOTE in (earlier := as_released(case, stop_costs(path), rts_gmlc=rts_gmlc)).notes:
        warn(NOTE)
    return earlier
