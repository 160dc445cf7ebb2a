"""Solved schedules as files."""

from collections.abc import Iterator, MutableMapping, Sequence
from pathlib import Path

from scuc.errors import InputError
from simulator.results import folder
from simulator.stages import packing


class Store(MutableMapping[str, bytes]):
    """Reads from all `folders` and writes to the first. Each task has its own, so no two write one file."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders

    def __getitem__(self, key: str) -> bytes:
        for own in self._folders:
            try:
                content = (own / f"{key}.npz").read_bytes()
                packing.unpack(content, packing.Solved, key)
            except (FileNotFoundError, InputError):
                continue  # A damaged schedule is solved again.
            return content
        raise KeyError(key)

    def __setitem__(self, key: str, content: bytes) -> None:
        folder.write_whole(self._folders[0] / f"{key}.npz", content)

    def __delitem__(self, key: str) -> None:
        (self._folders[0] / f"{key}.npz").unlink()

    def __iter__(self) -> Iterator[str]:
        keys = {file.stem for own in self._folders for file in own.glob("*.npz")}
        return (key for key in sorted(keys) if key in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
