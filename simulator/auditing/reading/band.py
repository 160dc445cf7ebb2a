"""Reads what a `power-band` run says of its band, and has its promise checked."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from scuc.arrays import Bools, Floats
from simulator.auditing.day_ahead.band import Promise, check_promise
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.network.flow import Grids
from simulator.auditing.reading.tables import DayTables
from simulator.auditing.records.findings import Log
from simulator.auditing.resources.books import Totals
from simulator.results.reader import Results


def _uses_slack(day: Scheduled) -> Bools:
    kinds = ("shed", "surplus", "overload", "contingency_shed", "contingency_overload", "unit_limit")
    return np.asarray(np.hstack([getattr(day.record, kind) for kind in kinds]).any(axis=1))


def audit_band(
    results: Results,
    log: Log,
    grids: Grids,
    day: Scheduled,
    first_hour: int,
    yesterday: Scheduled | None,
    earlier: Path,
) -> Totals:
    """`earlier` is the folder that has the tables of `yesterday`."""
    run, settings = results.path, results.settings
    tables, rows = DayTables(run, day.forecast.start, log.over("day_ahead", 60, 0, day.hours)), slice(None)
    shortfall = tables.read("band", rows, {}, ["shortfall_mw"])["shortfall_mw"][:, 0]
    assert settings.band is not None
    asked, layout = settings.band.over(day.hours, first_hour), day.layout
    sharing = layout.names[: layout.renewables.stop] if asked.below_mw else layout.unit_names
    shares = tables.read("shares", rows, {"unit": sharing}, ["up_mw", "down_mw"])
    share_up, share_down = (np.pad(mw, ((0, 0), (0, len(layout.names) - len(sharing)))) for mw in shares.values())

    def table(by_name: Mapping[str, Sequence[float]], names: Iterable[str]) -> Floats:
        return np.column_stack([by_name.get(name, np.zeros(day.hours + 1)) for name in names])

    promise = Promise(
        up=np.array(asked.up_mw),
        down=np.array(asked.down_mw),
        rate=np.array(asked.rate_mw_per_h),
        below=table(asked.below_mw, layout.names),
        area_weights=table(asked.area_weights, dict.fromkeys(load.area for load in layout.system.loads)),
        must_take_weights=table(asked.must_take_weights, layout.names),
        firm=bool(asked.below_mw),
        share_up=share_up,
        share_down=share_down,
        shortfall=shortfall,
    )

    excused = _uses_slack(day)
    if day.opening.handed_over and yesterday is not None:
        # Midnight's edges were secured, or reported short, by the day before.
        before = DayTables(earlier, yesterday.forecast.start, Log().over("day_ahead", 60, 0, yesterday.hours))
        excused[0] |= bool(before.read("band", rows, {}, ["shortfall_mw"])["shortfall_mw"][-1, 0])
        excused[0] |= bool(_uses_slack(yesterday)[-1] or day.record.reserve_shortfall[0].any())
    check_promise(log, grids, day, promise, excused)
    hours = np.r_[0.5, np.ones(day.hours - 1), 0.5 if day.hours == day.forecast.hours else 1]
    return {"band_shortfall_mwh": float(shortfall @ hours)}
