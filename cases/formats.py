"""Finding a case and recognising its format."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from attrs import evolve, frozen

from cases import folder, instances, rts_gmlc
from cases.case import Case
from cases.reading import Reading
from cases.replacement import replace_demand
from scuc.errors import InputError, suggest, warn

BUNDLED = ("ieee24", rts_gmlc.NAME)


@frozen
class Format:
    description: str
    recognises: Callable[[Path], bool]
    read: Callable[[Path, Reading, bool], Case]
    """Takes the path, the `Reading` that collects notes, and whether the case must bring its own demand."""


FORMATS = (
    Format("a folder with case.toml or units.csv", folder.recognises, folder.read),
    Format("a folder of RTS-GMLC", rts_gmlc.recognises, rts_gmlc.read),
    *(Format(*reader) for reader in instances.READERS),
)


def _locate(source: str | PathLike[str]) -> Path:
    # A bundled name always means the bundled case, wherever the command is run; ./ieee24 means the folder.
    if isinstance(source, str) and source in BUNDLED:
        return rts_gmlc.installed() if source == rts_gmlc.NAME else Path(__file__).parent / source
    path = Path(source)
    if not str(source) or not path.exists():
        nearby = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggest(path.name, [*BUNDLED, *nearby]) or f" ({', '.join(BUNDLED)})"
        raise InputError(f"{str(source)!r} is no file, folder or bundled case{hint}")
    return path


def load(source: str | PathLike[str], *, demand: str | PathLike[str] | None = None) -> Case:
    """Reads a bundled case, a folder or a file. `demand`, a file or folder, replaces the case's demand."""
    reading = Reading()
    try:
        path = _locate(source)
        known = next((each for each in FORMATS if each.recognises(path)), None)
        if known is None:
            raise InputError(f"{path}: this is not a case, which is {' or '.join(f.description for f in FORMATS)}")
        case = known.read(path, reading, demand is None)
    except OSError as error:
        raise InputError(f"{error.filename or source}: cannot be read: {error.strerror}") from None
    reading.check()
    case = evolve(case, notes=reading.all_notes())
    if demand is not None:
        case = replace_demand(case, Path(demand), Reading(utc_offset=reading.utc_offset))
    for text in case.notes:
        warn(text)
    return case
