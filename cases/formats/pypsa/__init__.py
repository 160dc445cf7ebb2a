"""PyPSA's networks, read as the problem that `Network.optimize` solves. Only a file makes this import PyPSA."""

from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from cases.case import Case
from cases.tables.reading import Reading


@runtime_checkable
class Network(Protocol):
    """A `pypsa.Network`."""

    @property
    def snapshot_weightings(self) -> Any: ...

    @property
    def components(self) -> Any: ...


def recognises(path: Path) -> bool:
    return (path / "buses.csv").is_file() if path.is_dir() else path.suffix.lower() == ".nc"


def read(given: Path | Network, reading: Reading, _needs_demand: bool = True) -> Case:
    from cases.formats.instances.source import Source
    from cases.formats.pypsa import files, reader

    if isinstance(given, Path):
        source = Source(path := given.absolute(), reading)
        return reader.read(files.opened(source), source, path.resolve().name if path.is_dir() else path.stem)
    name = str(getattr(given, "name", "")).strip() or "network"
    return reader.read(given, Source(Path(name.replace("/", " ")), reading), name)
