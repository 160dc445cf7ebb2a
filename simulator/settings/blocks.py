"""How a run's days are cut into blocks that can run side by side."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from attrs import frozen

from cases.contents.checks import require_count
from cases.tables.spans import MOST_DAYS
from scuc.display import counted

BLOCK_DAYS = 7
WARM_UP_DAYS = 1


class Block(NamedTuple):
    """Days count from the run's first. It is simulated from `start`, and keeps the days from `first` until `end`."""

    start: int
    first: int
    end: int


@frozen(kw_only=True)
class Blocks:
    """The tables of a run in blocks depend on these two, and not on where the blocks ran."""

    block_days: int = BLOCK_DAYS
    warm_up_days: int = WARM_UP_DAYS

    def __attrs_post_init__(self) -> None:
        require_count("block_days", self.block_days, 1, MOST_DAYS)
        require_count("warm_up_days", self.warm_up_days, 1, MOST_DAYS)

    def __str__(self) -> str:
        return f"blocks of {counted(self.block_days, 'day')} with {counted(self.warm_up_days, 'day')} of warm-up"

    def as_json(self) -> Mapping[str, Any]:
        return {"block_days": int(self.block_days), "warm_up_days": int(self.warm_up_days)}

    def seams(self, start: date, days: int) -> list[str]:
        """The first day of each block but the first."""
        return [str(start + timedelta(days=own.first)) for own in self.of(days)[1:]]

    def of(self, days: int) -> list[Block]:
        return [
            Block(max(first - int(self.warm_up_days), 0), first, min(first + int(self.block_days), days))
            for first in range(0, days, self.block_days)
        ]
