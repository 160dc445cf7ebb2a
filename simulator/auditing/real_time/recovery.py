"""What the `forced_outages` table should say, from the slacks of the intervals after each outage."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from simulator.auditing.records.events import Forced
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS, Record


@frozen(kw_only=True)
class Recovery:
    outage: Forced
    lost_mw: float | None
    """None if no table has the flow before the outage."""
    shed_mwh: float = 0.0
    minutes_to_balance: int | None = None
    minutes_to_secure: int | None = None

    def next_day(self, steps: int) -> "Recovery":
        outage = self.outage
        return evolve(self, outage=outage._replace(first=outage.first - steps, last=outage.last - steps))


def begin(layout: Layout, outage: Forced, record: Record, before: Record, *, has_flows: bool) -> Recovery:
    """`before` is the point before the first of `record`."""
    last = record[outage.first - 2 : outage.first - 1] if outage.first > 1 else before
    if not outage.is_ac_line(layout):
        return Recovery(outage=outage, lost_mw=float(last.power[0, layout.names.index(outage.name)]))
    flow = float(last.flow[0, layout.line_names.index(outage.name)])
    return Recovery(outage=outage, lost_mw=flow if has_flows or outage.first > 1 else None)


def follow(recoveries: Sequence[Recovery], record: Record) -> list[Recovery]:
    """Each recovery as it stands at the end of the day."""
    balanced = ~np.c_[record.shed, record.surplus].any(axis=1)
    secure = balanced & ~np.c_[record.overload, record.contingency_shed, record.contingency_overload].any(axis=1)
    step, followed = np.arange(1, len(record) + 1), []
    for own in recoveries:
        first = own.outage.first
        balance_at, secure_at = (step[good & (step >= first)][:1].tolist() for good in (balanced, secure))
        to_balance, to_secure = (
            (at[0] - first + 1) * (at[0] > first) * 60 // STEPS if at else None for at in (balance_at, secure_at)
        )
        shed = float(record.shed[max(first - 1, 0) : min(secure_at, default=len(record))].sum()) / STEPS
        known = own.minutes_to_balance
        followed.append(
            evolve(
                own,
                shed_mwh=own.shed_mwh + shed,
                minutes_to_balance=to_balance if known is None else known,
                minutes_to_secure=to_secure,
            )
        )
    return followed
