"""How long the system takes to recover from each forced outage."""

from datetime import datetime
from typing import Any

import polars as pl
from attrs import asdict, define

from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR
from scuc.market.operation import Operation

_SCHEMA: dict[str, Any] = {
    "time": pl.Datetime("us"),
    "kind": pl.String,
    "name": pl.String,
    "end": pl.Datetime("us"),
    "lost_mw": pl.Float64,
    "shed_mwh": pl.Float64,
    "minutes_to_balance": pl.Int64,
    "minutes_to_secure": pl.Int64,
}


@define(kw_only=True)
class Recovery:
    """One forced outage, followed until the system is secure again."""

    time: datetime
    kind: str
    name: str
    end: datetime
    lost_mw: float
    shed_mwh: float = 0.0
    minutes_to_balance: int | None = None
    minutes_to_secure: int | None = None
    steps: int = 0

    def observe(self, op: Operation) -> None:
        """Counts one more interval. A time runs to the end of the first good interval, and is 0 if none was bad."""
        if self.minutes_to_secure is not None:
            return
        self.steps += 1
        self.shed_mwh += float(op.shed_mw.sum()) / STEPS_PER_HOUR
        minutes = STEP_MINUTES * self.steps * (self.steps > 1)
        if not (op.shed_mw.any() or op.surplus_mw.any()):
            self.minutes_to_balance = minutes if self.minutes_to_balance is None else self.minutes_to_balance
            if not (op.overload_mw.any() or op.contingency_shed_mw.any() or op.contingency_overload_mw.any()):
                self.minutes_to_secure = minutes


def table(recoveries: list[Recovery]) -> pl.DataFrame:
    rows = [asdict(recovery) for recovery in recoveries]
    return pl.DataFrame({name: [row[name] for row in rows] for name in _SCHEMA}, schema=_SCHEMA)
