"""A run's forced outages and real-time starts, and the table of its recoveries."""

import math
from datetime import datetime, timedelta
from pathlib import Path

from simulator.auditing.reading.tables import DayTables
from simulator.auditing.real_time.operated import Operated
from simulator.auditing.real_time.recovery import Recovery, begin, follow
from simulator.auditing.records.events import Forced, Revision, Start
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS, Record
from simulator.auditing.resources.books import Totals
from simulator.results.reader import Results

_MINUTES = 60 // STEPS
_FIGURES = ("lost_mw", "shed_mwh", "minutes_to_balance", "minutes_to_secure")


class Outages:
    """Follows each forced outage of a run until the system is secure again."""

    def __init__(self, results: Results) -> None:
        self._run, self._outages = results.path, results.settings.forced_outages
        self._open: list[Recovery] = []
        self._before: Record | None = None
        self.longest: int | None = None
        """Minutes to secure, of all days so far."""

    def seen_from(self, midnight: datetime) -> list[Forced]:
        step = timedelta(minutes=_MINUTES)
        return [
            Forced(own.kind, own.name, (own.start - midnight) // step + 1, -((midnight - own.end) // step))
            for own in self._outages
        ]

    def go_on_from(self, warm_up: Record) -> None:
        self._before = warm_up[-1:]

    def audit(self, log: Log, day: Operated, *, last: bool) -> Totals:
        layout, record = day.schedule.layout, day.record
        log, before = log.over("real_time", _MINUTES, 1, len(record)), self._before or day.schedule.record[:1]
        new = [begin(layout, own, record, before, has_flows=self._before is not None) for own in day.new_outages]
        followed = follow([*self._open, *new], record)
        closed = [own for own in followed if last or own.minutes_to_secure is not None]
        self._open = [own.next_day(len(record)) for own in followed if own not in closed]
        self._before = record[-1:]
        _check_rows(log, DayTables(self._run, day.schedule.forecast.start, log), closed)
        times = [own.minutes_to_secure for own in closed if own.minutes_to_secure is not None]
        self.longest = max(times + ([] if self.longest is None else [self.longest]), default=None)
        return {"forced_outages": len(closed), "unrecovered_outages": len(closed) - len(times)}


def _check_rows(log: Log, tables: DayTables, closed: list[Recovery]) -> None:
    due = {(_MINUTES * (own.outage.first - 1), own.outage.kind, own.outage.name): own for own in closed}
    frame = tables.whole("forced_outages", ["kind", "name"], _FIGURES, times=["time", "end"])
    for minute, end, kind, name, *figures in frame.iter_rows():
        if (own := due.pop((minute, kind, name), None)) is None:
            log.add("unknown_row", f"forced_outages {kind} {name}", 1, None if minute is None else round(minute))
            continue
        expected = {"end": _MINUTES * own.outage.last} | {column: getattr(own, column) for column in _FIGURES}
        for (column, value), stated in zip(expected.items(), (end, *figures), strict=True):
            log.checked["recovery"] += 1
            if value is None and (stated is None or column == "lost_mw"):
                continue
            if column == "lost_mw" and kind == "line" and stated is not None:  # It has no direction.
                stated, value = abs(stated), abs(value)
            error = math.nan if stated is None or value is None else stated - value
            if not abs(error) <= TOLERANCE:
                log.add("recovery", f"{name} {column}", error, round(minute))
    for minute, kind, name in due:
        log.add("missing_row", f"forced_outages {kind} {name}", 1, minute)


def read_starts(run: Path, log: Log, layout: Layout, midnight: datetime, steps: int) -> list[Start]:
    tables = DayTables(run, midnight, log.over("real_time", _MINUTES, 1, steps))
    starts = []
    for minute, name, reason, *ramp in tables.frame("starts", ["unit", "reason"], ["minutes", "reach_mw"]).iter_rows():
        if name not in layout.unit_names or minute not in range(_MINUTES, _MINUTES * steps + 1, _MINUTES):
            tables.unknown("starts", [name], minute)
            continue
        minutes, reach = (value if value is not None and 0 < value < 1e9 else 0 for value in ramp)
        unit, length = layout.unit_names.index(name), max(round(minutes / _MINUTES), 1)
        starts.append(Start(unit, round(minute / _MINUTES), str(reason), length, reach))
    return starts


def read_revisions(run: Path, log: Log, layout: Layout, midnight: datetime, steps: int) -> list[Revision]:
    tables, revisions = DayTables(run, midnight, log.over("real_time", _MINUTES, 1, steps)), []
    frame = tables.whole("real_time_revisions", ["unit", "reason"], ["on"], times=["time", "start", "end"])
    for minute, start, end, name, reason, on in frame.iter_rows():
        hours = None not in (start, end) and 0 <= start < end and not (start % 60 or end % 60)
        if not hours or name not in layout.unit_names or minute not in range(_MINUTES, _MINUTES * steps + 1, _MINUTES):
            tables.unknown("revisions", [name], minute)
            continue
        unit, step = layout.unit_names.index(name), round(minute / _MINUTES)
        revisions.append(Revision(unit, step, str(reason), bool(on), round(start / 60) + 1, round(end / 60)))
    return revisions
