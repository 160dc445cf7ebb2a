"""Going on with a run that began under rules 1, when the reader of RTS-GMLC left trajectories out of a stop's cost."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

import cases
from scuc.errors import warn
from simulator.results import folder

StopCosts = Mapping[str, float]
NOTE = (
    "this began under rules 1, so it goes on with the shutdown costs that its slow units had then, which are lower "
    "than the case's; begin it anew to use those"
)


def began_under_first_rules(path: Path) -> bool:
    return (path / folder.MANIFEST).exists() and "rules" not in folder.read_manifest(path)


def stop_costs(run: Path) -> StopCosts:
    return {unit.name: unit.shutdown_cost for unit in cases.load(run / "case").system.units}


def with_stop_costs(case: cases.Case, earlier: StopCosts) -> cases.Case:
    """Only the rise that an upgrade can cause is taken back. Of equal costs the earlier is kept, for its digest."""
    units: Any = tuple(
        evolve(unit, shutdown_cost=cost)
        if (cost := earlier.get(unit.name, unit.shutdown_cost)) == unit.shutdown_cost
        or (cost < unit.shutdown_cost and not unit.fast_start)
        else unit
        for unit in case.system.units
    )
    notes = case.notes if units == case.system.units else (*case.notes, NOTE)
    return evolve(case, system=evolve(case.system, units=units), notes=notes)


def as_begun(path: Path, case: cases.Case) -> cases.Case:
    """The case with which the run in `path` goes on."""
    if not (began_under_first_rules(path) and folder.finished_days(path)):
        return case
    if NOTE in (earlier := with_stop_costs(case, stop_costs(path))).notes:
        warn(NOTE)
    return earlier
