"""Finding a case and recognising its format."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Literal

from attrs import evolve, frozen

from cases.case import Case
from cases.contents.names import name_notes
from cases.demand.choices import Choices
from cases.demand.replacement import replace_demand
from cases.formats import pypsa, rts_gmlc
from cases.formats.native import reader as native
from cases.tables.reading import Reading, warn_of_notes
from scuc.errors import InputError, suggest
from scuc.paths import user_path

BUNDLED = ("ieee24", rts_gmlc.NAME)


@frozen
class Format:
    description: str
    recognises: Callable[[Path], bool]
    read: Callable[[Path, Reading, bool], Case]
    """Takes the path, the `Reading` that collects notes, and whether the case must bring its own demand."""


def _is_json(path: Path) -> bool:
    return path.is_file() and path.name.lower().endswith((".json", ".json.gz"))


def _read_json(path: Path, reading: Reading, _needs_demand: bool) -> Case:
    from cases.formats import pglib
    from cases.formats.instances import files
    from cases.formats.ucjl import reader as ucjl_reader

    top = files.read_json(path, reading)
    if top.data.keys() & {"thermal_generators", "time_periods"}:
        return pglib.read(top)
    if top.data.keys() & {"Parameters", "Generators", "Buses"}:
        return ucjl_reader.read(top)
    raise InputError(
        f"{path.name}: this is neither a pglib-uc instance, which has 'thermal_generators', "
        "nor one of UnitCommitment.jl, which has 'Parameters'"
    )


def _is_matpower(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() == ".m"


def _read_matpower(path: Path, reading: Reading, _needs_demand: bool, *, snapshot: bool = False) -> Case:
    from cases.formats.matpower import reader as matpower_reader

    return matpower_reader.read(path, reading, snapshot=snapshot)


def _read_snapshot(path: Path, reading: Reading, needs_demand: bool) -> Case:
    if not _is_matpower(path):
        raise InputError(f"{path.name}: snapshot is only for a MATPOWER case (.m)")
    if not needs_demand:
        raise InputError(f"{path.name}: snapshot is the file's own demand for one hour, so it takes no demand file")
    return _read_matpower(path, reading, needs_demand, snapshot=True)


FORMATS = (
    Format("a folder with case.toml or units.csv", native.recognises, native.read),
    Format("a folder of RTS-GMLC", rts_gmlc.recognises, rts_gmlc.read),
    Format("a pglib-uc or UnitCommitment.jl instance (.json, .json.gz)", _is_json, _read_json),
    Format("a MATPOWER case (.m)", _is_matpower, _read_matpower),
    Format("a PyPSA network (.nc, or a folder with buses.csv)", pypsa.recognises, pypsa.read),
)


def _locate(source: str | PathLike[str]) -> Path:
    # A bundled name always means the bundled case, wherever the command is run; ./ieee24 means the folder.
    if isinstance(source, str) and source in BUNDLED:
        return rts_gmlc.installed() if source == rts_gmlc.NAME else Path(__file__).parents[1] / source
    path = user_path(source)
    if not str(source) or not path.exists():
        nearby = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggest(path.name, [*BUNDLED, *nearby]) or f" ({', '.join(BUNDLED)})"
        raise InputError(f"{str(source)!r} is no file, folder or bundled case{hint}")
    return path


def _read(path: Path, reading: Reading, needs_demand: bool) -> Case:
    try:
        known = next((each for each in FORMATS if each.recognises(path)), None)
        if known is None:
            raise InputError(f"{path}: this is not a case, which is {' or '.join(f.description for f in FORMATS)}")
        case = known.read(path, reading, needs_demand)
    except InputError:
        from cases.formats import foreign

        foreign.refuse_if_known(path)
        raise
    return case


def load(
    source: str | PathLike[str] | pypsa.Network,
    *,
    demand: str | PathLike[str] | None = None,
    demand_column: str | None = None,
    forecast_column: str | None = None,
    demand_stamps: Literal["start", "end"] | None = None,
    snapshot: bool = False,
) -> Case:
    """Reads a bundled case, a folder, a file or a `pypsa.Network`. `demand`, a file or folder, replaces its demand.

    Where that file cannot tell, `demand_column` names its column or zone of demand (`"A+B"` adds several),
    `forecast_column` that of the forecast (or `"none"`), and `demand_stamps` which end of an interval its times mark.

    `snapshot` reads a MATPOWER case as its DC optimal power flow: one hour, every unit on, and no contingencies.
    """
    choices = Choices(demand_column=demand_column, forecast_column=forecast_column, demand_stamps=demand_stamps)
    if demand is None:
        choices.refuse_without_file()
    reading = Reading()
    try:
        if not isinstance(source, pypsa.Network):
            case = (_read_snapshot if snapshot else _read)(_locate(source), reading, demand is None)
        elif snapshot:
            raise InputError("snapshot is only for a MATPOWER case (.m), and this is a PyPSA network")
        else:
            case = pypsa.read(source, reading)
    except OSError as error:
        raise InputError(f"{error.filename or source}: cannot be read: {error.strerror}") from None
    reading.notes += name_notes(case.system)
    reading.check()
    case = evolve(case, notes=reading.all_notes())
    if demand is not None:
        case = replace_demand(case, user_path(demand), choices, Reading(utc_offset=reading.utc_offset))
    warn_of_notes(case.notes)
    return case
