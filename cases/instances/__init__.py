"""Cases that are one file: pglib-uc, UnitCommitment.jl and MATPOWER."""

from pathlib import Path

from cases.case import Case
from cases.reading import Reading
from scuc.errors import InputError


def _is_json(path: Path) -> bool:
    return path.is_file() and path.name.lower().endswith((".json", ".json.gz"))


def _read_json(path: Path, reading: Reading, _needs_demand: bool) -> Case:
    from cases.instances import files, pglib, ucjl

    top = files.read_json(path, reading)
    if top.data.keys() & {"thermal_generators", "time_periods"}:
        return pglib.read(top)
    if top.data.keys() & {"Parameters", "Generators", "Buses"}:
        return ucjl.read(top)
    raise InputError(
        f"{path.name}: this is neither a pglib-uc instance, which has 'thermal_generators', "
        "nor one of UnitCommitment.jl, which has 'Parameters'"
    )


def _is_matpower(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() == ".m"


def _read_matpower(path: Path, reading: Reading, _needs_demand: bool) -> Case:
    from cases.instances import matpower

    return matpower.read(path, reading)


READERS = (
    ("a pglib-uc or UnitCommitment.jl instance (.json, .json.gz)", _is_json, _read_json),
    ("a MATPOWER case (.m)", _is_matpower, _read_matpower),
)
