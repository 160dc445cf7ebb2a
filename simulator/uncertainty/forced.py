"""Forced outages: where they come from, and what they take out of service."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby

from attrs import evolve

from cases import Case, Outage
from cases.contents.outages import read_outages
from scuc import Conditions, DcLink, Line, System
from scuc.arrays import STEP_MINUTES
from scuc.errors import InputError, warn
from scuc.system import AnyResource
from simulator.uncertainty.weather import generator

STEP = timedelta(minutes=STEP_MINUTES)
_EPOCH = datetime(2000, 1, 1)


def resolved(source: str | Sequence[Outage], case: Case, days: int, seed: int) -> tuple[Outage, ...]:
    """The outages that touch a run: whole 5-minute steps, joined where they overlap, in order of time."""
    end = case.start + timedelta(days=days)
    if source == "drawn":
        given = list(_drawn(case.system, case.start, end, seed))
    else:
        given = list(read_outages(source, case.system) if isinstance(source, str) else source)
        evolve(case, outages=given)  # A case checks the names.
    inside = [outage for outage in given if outage.start < end and outage.end > case.start]
    if len(inside) < len(given):
        warn(f"{len(given) - len(inside)} of the {len(given)} forced outages lie outside the simulated days")
    rounded = sorted(
        (evolve(o, start=o.start - (o.start - _EPOCH) % STEP, end=o.end + (_EPOCH - o.end) % STEP) for o in inside),
        key=lambda outage: (outage.kind, outage.name, outage.start),
    )
    joined: list[Outage] = []
    for _, own in groupby(rounded, lambda outage: (outage.kind, outage.name)):
        joined.append(next(own))
        for outage in own:  # noqa: B031
            if outage.start <= joined[-1].end:
                joined[-1] = evolve(joined[-1], end=max(joined[-1].end, outage.end))
            else:
                joined.append(outage)
    return tuple(sorted(joined, key=lambda outage: outage.start))


def _drawn(system: System, start: datetime, end: datetime, seed: int) -> Iterator[Outage]:
    """Each element alternates between exponential times in service and in repair, and begins in service."""
    elements: list[AnyResource | Line] = [*system.resources, *system.lines]
    failing = [element for element in elements if element.outage_rate]
    if not failing:
        raise InputError("outages is 'drawn', but no unit or line of the case has an outage_rate")
    span = (end - start) / timedelta(hours=1)
    for element in failing:
        kind = "line" if isinstance(element, Line | DcLink) else "unit"
        rng, hour = generator(seed, f"{kind} outage", element.name, start.date()), 0.0
        while (hour := hour + rng.exponential(element.repair_h * (1 / element.outage_rate - 1))) < span:
            repair = min(max(rng.exponential(element.repair_h), 1 / 60), 1e5)
            yield Outage(kind, element.name, start + timedelta(hours=hour), start + timedelta(hours=hour + repair))
            hour += repair


def without(
    system: System, conditions: Conditions, first: datetime, length: timedelta, outages: Iterable[Outage]
) -> Conditions:
    """`conditions` are intervals of `length`, the first ending at `first`. Any that an outage overlaps is out."""
    resources, lines = conditions.in_service.copy(), conditions.line_in_service.copy()
    for outage in outages:
        rows = slice(max((outage.start - first) // length + 1, 0), max(-((first - outage.end) // length) + 1, 0))
        if outage.kind == "line" and outage.name in system.line_index:
            lines[rows, system.line_index[outage.name]] = False
        else:
            resources[rows, system.resource_index[outage.name]] = False
    return evolve(conditions, in_service=resources, line_in_service=lines)
