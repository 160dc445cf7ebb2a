"""Schedules and real time's hand-over as bytes: JSON and plain arrays in a zip file, and never a pickle."""

import io
import json
import zipfile
from datetime import datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeVar

import attrs
import cattrs
import numpy as np

from scuc import Forecast, Schedule, State, System, UnitState
from scuc.arrays import Bools
from scuc.commitment.formulations import Formulation
from scuc.errors import InputError
from scuc.market.operation import Operation, Prices, SolveReport
from scuc.system import ResourceState
from scuc.system.band import BandShares

FORMAT = 1
_LARGEST_BYTES = 2**32
Record = TypeVar("Record")


@attrs.frozen
class Solved:
    """A schedule without what its key already fixes, and the warnings of its solve."""

    state: State
    on: Bools
    operation: Operation
    prices: Prices
    report: SolveReport
    band: BandShares | None
    warnings: list[str]

    @classmethod
    def of(cls, schedule: Schedule, warnings: list[str]) -> "Solved":
        return cls(
            schedule.state, schedule.on, schedule.operation, schedule.prices, schedule.report, schedule.band, warnings
        )

    def schedule(self, system: System, formulation: Formulation, forecast: Forecast) -> Schedule:
        parts = {name: getattr(self, name) for name in ("state", "on", "prices", "report", "band")}
        # Release 0.2.0 stored no backflow.
        backflow, links = self.operation.backflow_mw.copy(), system.link_slice
        backflow[:, links] = np.maximum(backflow[:, links], -self.operation.power_mw[:, links])
        parts["operation"] = attrs.evolve(self.operation, backflow_mw=backflow)
        return Schedule(system=system, formulation=formulation, forecast=forecast, **parts)


def _is_array(kind: Any) -> bool:
    return kind is np.ndarray or getattr(kind, "__origin__", None) is np.ndarray


def pack(record: object) -> bytes:
    arrays: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := f"a{len(arrays)}"] = value
            return name
        if attrs.has(type(value)):
            return attrs.asdict(value, recurse=False)
        return value.isoformat() if isinstance(value, datetime) else value.item()

    text = json.dumps({"format": FORMAT, "record": record}, default=plain)
    buffer = io.BytesIO()
    np.savez_compressed(buffer, json=np.frombuffer(text.encode(), dtype=np.uint8), **arrays)
    return buffer.getvalue()


def unpack(content: bytes, kind: type[Record], source: object) -> Record:
    """`source` names the bytes in an error."""
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _LARGEST_BYTES:
            raise ValueError("it unpacks to more than 4 GiB")
        arrays = np.load(io.BytesIO(content), allow_pickle=False)
        stored = json.loads(arrays["json"].tobytes())
        if stored["format"] != FORMAT:
            raise ValueError(f"its format is {stored['format']!r}, and this version reads {FORMAT}")
        converter = cattrs.Converter()
        converter.register_structure_hook_func(_is_array, lambda name, _: arrays[name])
        converter.register_structure_hook(datetime, lambda text, _: datetime.fromisoformat(text))
        converter.register_structure_hook_func(
            lambda kind: kind is ResourceState,
            lambda own, _: (UnitState if "status_h" in own else ResourceState)(**own),
        )
        return converter.structure(stored["record"], kind)
    except Exception as error:  # Damage shows as whichever error the zip, numpy, JSON or cattrs reader meets first.
        raise InputError(f"{source}: cannot be read: {error}") from None


@cache
def versions() -> dict[str, str]:
    found = {}
    for package in ("scuc", "pyoptinterface", "highsbox", "numpy", "scipy", "polars"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "unknown"
    return found
