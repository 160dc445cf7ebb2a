"""Printing runs, and the ratios between them."""

import statistics
from collections.abc import Iterable

from benchmarks.records import Run

Pair = tuple[Run | None, Run | None]
"""The two sides of a ratio. One that was skipped or failed is None."""
_FACTS = {
    "status": "{}",
    "gap": "gap {:.3%}",
    "objective": "objective {:,.0f}",
    "bound": "bound {:,.0f}",
    "total_cost": "cost {:,.0f}",
    "penalty_cost": "penalties {:,.0f}",
    "shed_mwh": "{:,.1f} MWh shed",
    "secure": "secure: {}",
    "day_ahead_seconds": "day-ahead {:.2f} s",
    "intra_day_seconds": "intra-day {:.1f} s",
    "real_time_seconds": "real time {:.1f} s",
    "commitment_cpu": "{:.0f} CPU s before the first step",
    "steps": "{} steps",
    "step_wall": "a step {:.3f} s",
    "step_cpu": "{:.3f} CPU s",
    "audit": "audit {}",
}
_MEASURES = {
    "cpu": "CPU",
    "wall": "wall",
    "peak_mib": "memory",
    "day_ahead_seconds": "day-ahead wall",
    "real_time_seconds": "real-time wall",
}


def say(text: str) -> None:
    print(f"  {text}", flush=True)


def show(label: str, run: Run) -> None:
    facts = [form.format(run.facts[key]) for key, form in _FACTS.items() if run.facts.get(key) is not None]
    say(f"{label}: {', '.join([f'{run.wall:.1f} s, {run.cpu:.1f} CPU s, {run.peak_mib:,.0f} MiB', *facts])}")


def _value(run: Run, measure: str) -> float:
    return float(getattr(run, measure, None) or run.facts.get(measure) or 0)


def ratios(what: str, pairs: Iterable[Pair], *more: str) -> None:
    """The first of each pair over the second, in CPU and wall time and in `more`. Several give their geometric mean."""
    both = [(above, below) for above, below in pairs if above and below]
    parts = []
    for measure in ("cpu", "wall", *more):
        values = [(_value(above, measure), _value(below, measure)) for above, below in both]
        if each := [above / below for above, below in values if above and below]:
            spread = f" ({min(each):.2f} to {max(each):.2f})" if len(each) > 1 else ""
            parts.append(f"{_MEASURES[measure]} {statistics.geometric_mean(each):.2f}{spread}")
    if not parts:
        return
    above, below = (sum(run.cut_short for run in side) for side in zip(*both, strict=True))
    stopped = f"; a time limit stopped {above} of the first and {below} of the second" if above or below else ""
    say(f"=> {what}{f', geometric mean of {len(both)}' if len(both) > 1 else ''}: {', '.join(parts)}{stopped}")
