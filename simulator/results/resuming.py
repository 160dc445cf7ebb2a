"""Whether a folder's run can be taken up with the inputs that are given now."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs

import cases
from scuc.errors import InputError, warn
from simulator.results import folder
from simulator.settings import Settings
from simulator.settings.blocks import Blocks
from simulator.stages.packing import versions

KINDS = {"simulate": "a simulation", "commit": "a chain of day-ahead markets"}
advice: list[str] = []
"""How to resume the work that is going on, for a process that ends without an exception."""


def check_same(
    path: Path, case: cases.Case, settings: Settings, kind: str, bidding: str | None, blocks: Blocks | None = None
) -> None:
    """Refuses other settings or another case, naming what differs."""
    manifest = folder.read_manifest(path)
    if manifest["kind"] != kind:
        raise InputError(f"{path}: holds a {manifest['kind']}, and not {KINDS[kind]} to resume")
    stored, given = Settings.of(manifest["settings"]).as_json(), settings.as_json()
    if "stop_stalled" not in manifest["settings"]:  # Its release did not record whether the gap was asked for.
        del given["stop_stalled"]
    found = [
        f"{name} was {_short(stored[name])} and is now {_short(given[name])}"
        for name in given
        if stored[name] != given[name]
    ]
    if (begun_with := manifest.get("bidding")) != bidding:
        found.append(f"the bidding function was {begun_with or 'none'} and is now {bidding or 'none'}")
    if (cut := folder.read_blocks(path, manifest)) != blocks:
        found.append(f"it ran in {cut or 'one piece'} and would now run in {blocks or 'one piece'}")
    if (folder.finished_days(path) or (blocks and any(path.glob("blocks/*/*/[0-9]*")))) and not found:
        begun = cases.load(path / "case")
        if begun.name == "rts-gmlc":  # Release 0.2.0 gave this name to every case in that layout.
            begun = attrs.evolve(begun, name=case.name)
        found = list(_differences("the case", begun, case))[:8]
        if found and ("rules" not in manifest or manifest.get("versions") != versions()):
            found.append(f'if only the release reads the case otherwise, give "{path / "case"}" as the case')
    if found:
        raise InputError(f"{path}: cannot be resumed: {difference}" for difference in found)
    if manifest.get("versions") != versions():
        warn("the run began with other versions of the packages, so its days may differ from an uninterrupted run's")


@contextmanager
def advising(path: Path) -> Iterator[None]:
    """Whatever stops the work in `path` says how to go on with it."""
    advice.append(
        note := f'What was finished is in {path}. To go on, repeat the command with --out "{path}" --resume '
        "(in Python, resume=True) and without --overwrite."
    )
    try:
        yield
    except BaseException as error:
        error.add_note(note)
        raise
    finally:
        advice.remove(note)


def _short(value: object) -> str:
    return text if len(text := repr(value)) < 80 else f"{text[:77]}..."


def _differences(what: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(new, cases.Series):
        if old != new:
            yield f"{what} has other values"
    elif attrs.has(type(new)) and type(old) is type(new):
        for field in attrs.fields(type(new)):
            if field.eq:
                yield from _differences(f"{what}, {field.name}", getattr(old, field.name), getattr(new, field.name))
    elif isinstance(new, dict) and old.keys() == new.keys():
        for key in new:
            yield from _differences(f"{what} {' of '.join(key)}", old[key], new[key])
    elif isinstance(new, tuple) and len(old) == len(new):
        for i, (before, now) in enumerate(zip(old, new, strict=True)):
            yield from _differences(f"{what} {getattr(now, 'name', i + 1)}", before, now)
    elif old != new:
        yield (
            f"{what} has other entries"
            if isinstance(new, dict | tuple)
            else f"{what} was {_short(old)} and is now {_short(new)}"
        )
