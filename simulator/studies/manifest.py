"""A sweep's `settings.json`, and whether a folder holds the study that is given now."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from scuc.errors import InputError, listing, warn
from simulator.results import folder, ownership, resuming, upgrading
from simulator.settings import Settings
from simulator.simulation.bidding import name_of
from simulator.stages.packing import versions
from simulator.studies.grid.checking import CheckedRun
from simulator.studies.grid.inputs import Inputs, digest_of
from simulator.studies.grid.study import Study
from simulator.studies.grid.values import HORIZON_H, SCALES, Value, normalised

_FILES = ("case", "demand", "outages")
"""Compared by their content, since the same file has another path from another folder."""


def _defaults() -> dict[str, Value]:
    defaults = {**Settings().as_json(), **dict.fromkeys(SCALES, 1.0), "day_ahead_only": False, "bidding": None}
    return {name: normalised(name, value) for name, value in defaults.items()}


def describe(study: Study, runs: Sequence[CheckedRun]) -> dict[str, Any]:
    values = _defaults() | study.fixed
    if "horizon" not in study.fixed and (hours := {run.settings.horizon for run in runs}) != {HORIZON_H}:
        # A single SCUC has another default.
        values["horizon"] = normalised("horizon", hours.pop()) if len(hours) == 1 else Value(None, "none", None)
    return {
        "kind": "sweep",
        "axes": study.labels,
        "settings": {name: value.label for name, value in values.items() if name not in study.axes},
        "runs": {run.name: run.digest for run in runs},
    }


def check_room(path: Path, runs: Sequence[CheckedRun], *, overwrite: bool) -> None:
    folder.check_free(path, overwrite=overwrite)
    wanted = list(ownership.wanted(path, {"kind": "sweep"}))
    for run in runs:
        wanted += ownership.wanted(
            path / "runs" / run.name, {"kind": run.run.loop.kind, "settings": run.settings.as_json()}
        )
    ownership.check_room(path, wanted)


def earlier_stop_costs(path: Path, runs: Sequence[CheckedRun], inputs: Inputs) -> dict[str, upgrading.StopCosts]:
    """For each run whose case has changed only by an upgrade, the costs that give it its stored digest again."""
    stored = folder.read_manifest(path).get("runs")
    if not upgrading.began_under_first_rules(path) or not isinstance(stored, dict):
        return {}
    changed = [run for run in runs if stored.get(run.name) != run.digest]
    # Runs that have not begun have no stored case, so those of the others are tried, and no costs at all.
    begun = [own for run in changed if folder.finished_days(own := path / "runs" / run.name)]
    unlike = {(own / "case" / "units.csv").read_bytes(): own for own in begun if (own / "case" / "units.csv").is_file()}
    known, found = [upgrading.stop_costs(own) for own in unlike.values()], {}
    for run in changed:
        case, settings = inputs.of(run.run)
        tried = [*known, {unit.name: 0.0 for unit in case.system.units}]
        # A digest tells 0 from 0.0, and a stored case does not.
        tried += [{name: cost if cost % 1 else int(cost) for name, cost in own.items()} for own in tried]
        for costs in tried:
            if digest_of(upgrading.as_released(case, costs), settings) == stored.get(run.name):
                found[run.name] = costs
                break
    return found


def check_same(path: Path, study: Study, runs: Sequence[CheckedRun], inputs: Inputs) -> None:
    stored, given = folder.read_manifest(path), describe(study, runs)
    if stored["kind"] != "sweep":
        raise InputError(f"{path}: holds a {stored['kind']}, and not a sweep to resume")
    if not all(isinstance(stored.get(part), dict) for part in ("axes", "settings", "runs")):
        raise InputError(f"{path / folder.MANIFEST}: is damaged")
    found = list(_differences(stored, given))
    if not found and (changed := [run for run in runs if stored["runs"].get(run.name) != run.digest]):
        if begun := next((run for run in changed if folder.finished_days(path / "runs" / run.name)), None):
            # It names the field.
            resuming.check_same(
                path / "runs" / begun.name, *inputs.of(begun.run), begun.run.loop.kind, name_of(begun.run.bidding)
            )
        found = [f"the case, demand or outages have changed for {listing([run.name for run in changed], 3)}"]
    if found:
        raise InputError(f"{path}: cannot be resumed: {difference}" for difference in found)
    if stored.get("versions") != versions():
        warn("the sweep began with other versions of the packages, so its runs may differ from an uninterrupted one's")


def _differences(stored: dict[str, Any], given: dict[str, Any]) -> Iterator[str]:
    old, new = (own["settings"] | own["axes"] for own in (stored, given))
    old = {name: value.label for name, value in _defaults().items()} | old  # An earlier release knew fewer settings.
    for name in old | new:
        by_content = name in _FILES and name not in stored["axes"] | given["axes"]
        if old.get(name) != new.get(name) and not by_content:
            yield f"{name} was {old.get(name)!r:.200} and is now {new.get(name)!r:.200}"
    if stored["axes"] == given["axes"] and list(stored["axes"]) != list(given["axes"]):
        yield f"the order of the axes was {', '.join(stored['axes'])} and is now {', '.join(given['axes'])}"
