"""A sweep's `settings.json`, and whether a folder holds the study that is given now."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from scuc.errors import InputError, listing, warn
from simulator.results import folder, resuming
from simulator.settings import Settings
from simulator.stages.packing import versions
from simulator.studies.grid.checking import CheckedRun
from simulator.studies.grid.inputs import Inputs
from simulator.studies.grid.study import Study
from simulator.studies.grid.values import SCALES, Value, normalised

_FILES = ("case", "demand", "outages")
"""Compared by their content, since the same file has another path from another folder."""


def _defaults() -> dict[str, Value]:
    defaults = {**Settings().as_json(), **dict.fromkeys(SCALES, 1.0)}
    return {name: normalised(name, value) for name, value in defaults.items()}


def describe(study: Study, runs: Sequence[CheckedRun]) -> dict[str, Any]:
    values = _defaults() | study.fixed
    return {
        "kind": "sweep",
        "axes": study.labels,
        "settings": {name: value.label for name, value in values.items() if name not in study.axes},
        "runs": {run.name: run.digest for run in runs},
    }


def check_room(path: Path, *, overwrite: bool) -> None:
    folder.check_free(path, overwrite=overwrite)
    taken = sorted(name for name in folder.SWEEP_ENTRIES if (path / name).exists())
    if taken and folder.read_manifest(path)["kind"] != "sweep":
        raise InputError(f"{path / taken[0]}: is in the way of a sweep; move it, or choose another folder")


def check_same(path: Path, study: Study, runs: Sequence[CheckedRun], inputs: Inputs) -> None:
    stored, given = folder.read_manifest(path), describe(study, runs)
    if stored["kind"] != "sweep":
        raise InputError(f"{path}: holds a {stored['kind']}, and not a sweep to resume")
    if not all(isinstance(stored.get(part), dict) for part in ("axes", "settings", "runs")):
        raise InputError(f"{path / folder.MANIFEST}: is damaged")
    found = list(_differences(stored, given))
    if not found and (changed := [run for run in runs if stored["runs"].get(run.name) != run.digest]):
        if begun := next((run for run in changed if folder.finished_days(path / "runs" / run.name)), None):
            resuming.check_same(path / "runs" / begun.name, *inputs.of(begun.run))  # It names the field.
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
