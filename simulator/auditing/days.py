"""Audits one run, holding no more than three days of it at a time."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from scuc.errors import InputError, listing
from scuc.system import LineOutage, UnitOutage
from simulator.auditing.day_ahead.checks import audit_day_ahead
from simulator.auditing.day_ahead.handover import ending_of
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.network.flow import Grids
from simulator.auditing.reading.band import audit_band
from simulator.auditing.reading.events import Outages, read_revisions, read_starts
from simulator.auditing.reading.markets import read_real_time, read_schedule
from simulator.auditing.reading.money import audit_chain_settlement, audit_day_ahead_prices, audit_settlement
from simulator.auditing.reading.terms import audit_offers, read_terms
from simulator.auditing.real_time.checks import audit_real_time
from simulator.auditing.real_time.operated import Operated
from simulator.auditing.records.events import without
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.report import AuditReport
from simulator.auditing.resources.books import Totals, check_totals, is_secure
from simulator.auditing.resources.verdict import Verdicts, breaches_of, shed_while_idle
from simulator.auditing.seams import report_jumps
from simulator.results import folder
from simulator.results.reader import Results

_KINDS = ("commit", "simulate", "evaluate")
_SECURED = {"all": (UnitOutage, LineOutage), "lines": (LineOutage,), "units": (UnitOutage,), "none": ()}
_COLUMNS = {
    **dict.fromkeys(("market", "check", "where", "contingency"), pl.String),
    **{"minute": pl.Int64, "amount": pl.Float64, "measure": pl.String, "group": pl.String},
}


def audit_run(results: Results, name: str) -> AuditReport:
    days = _finished_days(results)
    path, case, settings, summary = results.path, results.case, results.settings, results.summary
    secured = tuple(c for c in case.system.contingencies if isinstance(c, _SECURED[settings.contingencies]))
    layout, operated = Layout(case.system, secured), results.kind != "commit"
    grids, log, frames = Grids(layout), Log(checked=Counter(runs=1, days=len(days))), []
    sums: dict[str, Totals] = defaultdict(lambda: defaultdict(float))
    outages, verdicts = Outages(results), defaultdict[str, Verdicts](Verdicts)

    warnings = [str(text) for text in said] if isinstance(said := summary.get("warnings"), list) else []

    def schedule(day: int, run: Path = path, log: Log = log) -> Scheduled:
        forecast = case.day_ahead(day=day, hours=settings.horizon, forecast=settings.planned_on)
        known = [outage for outage in outages.seen_from(forecast.start) if outage.first < 1]
        forecast = evolve(forecast, energy=without(layout, forecast.energy, known, hourly=True))
        hours = min(forecast.hours, 24) if operated or len(days) > 1 else forecast.hours
        terms = read_terms(results, run, log, layout, forecast.start, forecast.hours)
        read = read_schedule(run, log, terms, forecast, settings.formulation, hours, results.rules(days[day]))
        return read.opening_on(case.real_time(day=day, hours=1)) if read.opening.operated and read.linear else read

    def operation(day: int, today: Scheduled, tomorrow: Scheduled | None, run: Path = path, log: Log = log) -> Operated:
        midnight, rules = today.forecast.start, results.rules(days[day])
        actual = case.real_time(day=day, hours=today.hours)
        record, stated = read_real_time(run, log, layout, midnight, len(actual) - 1, rules)
        return Operated(
            schedule=today,
            tomorrow=tomorrow,
            actual=actual,
            record=record,
            stated=stated,
            fixed_reserves=settings.reserves == "fixed",
            fast_starts=settings.fast_starts,
            recommit=settings.recommit,
            outages=outages.seen_from(midnight),
            starts=read_starts(run, log, layout, midnight, len(record)),
            revisions=read_revisions(run, log, layout, midnight, len(record)) if rules > 1 else [],
            rules=rules,
        )

    yesterday, today, carried, prices, ending, real = None, schedule(0), None, None, None, None
    seams, block = set(results.seams), folder.block_folder(path, days[0])
    frames.append(_drain(log, name, case.start))
    for day, date in enumerate(days):
        earlier = path
        if date in seams and real and ending:
            # A block goes on from its warm-up, whose last day is no result: what is found in it is dropped.
            earlier = block = folder.block_folder(path, date)
            yesterday, today = schedule(day - 1, block, Log()), schedule(day)
            prices = audit_day_ahead_prices(block, Log(), grids, yesterday, None)
            warm_up = operation(day - 1, yesterday, today, block, Log())
            _, carried, _ = audit_real_time(Log(), grids, warm_up, None)
            report_jumps(log, (real, ending), (warm_up, carried.ending))
            ending = carried.ending
            outages.go_on_from(warm_up.record)
            frames.append(_drain(log, name, today.forecast.start))
        midnight, tomorrow, rules = today.forecast.start, None, results.rules(date)
        last = day + 1 == len(days) or days[day + 1] in seams
        if day + 1 < len(days):
            tomorrow = schedule(day + 1, block, Log()) if last else schedule(day + 1)
            frames.append(_drain(log, name, tomorrow.forecast.start))
        totals = {"day_ahead": audit_day_ahead(log, grids, today, yesterday, ending, warnings)}
        if settings.formulation == "power-band" and settings.band:
            totals["day_ahead"] |= audit_band(results, log, grids, today, 24 * day, yesterday, earlier)
        judged = {"day_ahead": breaches_of(layout, today.record, midnight, hourly=True)}
        prices = audit_day_ahead_prices(path, log, grids, today, prices)
        audit_offers(path, log, today)
        if not operated and len(days) > 1:
            totals["day_ahead"] |= audit_chain_settlement(path, log, grids, today, prices)
        if operated:
            real = operation(day, today, tomorrow)
            record, stated = real.record, real.stated
            totals["real_time"], carried, markups = audit_real_time(log, grids, real, carried)
            totals["real_time"] |= audit_settlement(path, log, grids, real, prices, markups)
            totals["real_time"] |= outages.audit(log, real, last=last)
            counts, found = breaches_of(layout, record, midnight, hourly=False)
            judged["real_time"] = counts | shed_while_idle(today.terms, record, stated, today.opening.status_h), found
        claimed = folder.read_json(path / "days" / f"{date}.json").get("totals")
        for market, own in judged.items():
            verdicts[market].check_day(
                evolve(log, market=market), _part(claimed, market, operated), *own, 60 * today.hours
            )
        for market, due in totals.items():
            if rules == 1:
                del due["unit_limit_mwh"]
            check_totals(
                evolve(log, market=market), "day_total", _part(claimed, market, operated), due, 60 * today.hours
            )
            for key, value in due.items():
                sums[market][key] += value
        frames.append(_drain(log, name, midnight))
        ending = carried.ending if carried else ending_of(today.plan, today.hours)
        yesterday, today = today, tomorrow or today

    for market, due in sums.items():
        whole = {**due, "secure": float(is_secure(due))}
        if market == "real_time" and outages.longest is not None:
            whole["longest_minutes_to_secure"] = outages.longest
        check_totals(evolve(log, market=market), "summary", _part(summary, market, operated), whole, None)
        verdicts[market].check_run(evolve(log, market=market), _part(summary, market, operated))
    return AuditReport(findings=pl.concat([*frames, _drain(log, name, case.start)]), checked=dict(log.checked))


def _finished_days(results: Results) -> list[str]:
    if results.kind not in _KINDS:
        raise InputError(f"{results.path}: holds a run of kind {results.kind!r}; the audit knows {', '.join(_KINDS)}")
    days = [str(results.case.start.date() + timedelta(days=day)) for day in range(results.settings.days)]
    if missing := sorted(set(days) - set(results.days)):
        raise InputError(f"{results.path}: is incomplete: the run has not finished {listing(missing)}")
    if extra := sorted(set(results.days) - set(days)):
        raise InputError(f"{results.path}: holds days that its settings do not ask for: {listing(extra)}")
    return days


def _part(totals: Any, market: str, operated: bool) -> Mapping[str, Any]:
    """After real time, the schedule's totals stand under a key of their own."""
    if operated and market == "day_ahead" and isinstance(totals, Mapping):
        totals = totals.get(market)
    return totals if isinstance(totals, Mapping) else {}


def _drain(log: Log, run: str, midnight: datetime) -> pl.DataFrame:
    """Moves the findings so far into a frame."""
    frame = pl.DataFrame([tuple(finding) for finding in log.findings], schema=_COLUMNS, orient="row")
    log.findings.clear()
    return frame.sort("minute", maintain_order=True).select(
        pl.lit(run).alias("run"),
        *("market", "check", "where", "contingency"),
        (midnight + pl.duration(minutes="minute")).alias("time"),
        *("amount", "measure", "group"),
        (pl.col("group") == "reported").alias("reported"),
    )
