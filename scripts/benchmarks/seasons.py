"""RTS-GMLC through its seasons, with `power` and full N-1."""

from collections.abc import Sequence

from benchmarks import data
from benchmarks.bench import Bench
from benchmarks.showing import Pair, ratios, say

TWENTIETHS = tuple(f"2020-{month:02}-20" for month in range(1, 13))


def _scucs(bench: Bench, dates: Sequence[str], gap: float, limit: float) -> list[Pair]:
    case, flags = data.rts_gmlc(bench.out), f"--horizon 36 --gap {gap}"
    pairs = [bench.pair(day, "commit", case, f"--start {day} {flags}", limit, "day_ahead_seconds") for day in dates]
    ratios("all days, baseline over scuc", pairs, "day_ahead_seconds", "peak_mib")
    return pairs


def months(bench: Bench, *, dates: Sequence[str] = TWENTIETHS, limit: float = 300) -> None:
    """A 36-hour SCUC to 1% on the 20th of each month, with reserve products."""
    _scucs(bench, dates, 0.01, limit)


def tight(bench: Bench, *, dates: Sequence[str] = TWENTIETHS, gap: float = 0.001, limit: float = 300) -> None:
    """The SCUCs of `months` to 0.1%, beside those to 1%."""
    case, close = data.rts_gmlc(bench.out), [ours for _, ours in _scucs(bench, dates, gap, limit)]
    loose = [bench.scuc(day, "commit", case, f"--start {day} --horizon 36 --gap 0.01", limit) for day in dates]
    for day, pair in zip(dates, pairs := list(zip(close, loose, strict=True)), strict=True):
        ratios(f"{day}, {gap:.2%} over 1%", [pair], "day_ahead_seconds")
    ratios(f"all days, {gap:.2%} over 1%", pairs, "day_ahead_seconds")
    if statuses := [run.facts["status"] for run in close if run]:
        say(f"=> {gap:.2%} was reached on {statuses.count('optimal')} of {len(statuses)} days")


def april(bench: Bench, *, days: int = 2, limit: float | None = None) -> None:
    """A run from 11 April at 1%, with reserve products and without."""
    for case in (data.rts_gmlc(bench.out), data.PACKAGED_RTS_GMLC):
        flags = f"--start 2020-04-11 --days {days} --gap 0.01"
        bench.pair(case.name, "simulate", case, flags, limit, "day_ahead_seconds")


def real_time(bench: Bench, *, days: int = 2, limit: float | None = None) -> None:
    """A run from 6 January at 1%, with reserve products: on a perfect forecast, and with fast starts on persistence."""
    case, flags = data.rts_gmlc(bench.out), f"--start 2020-01-06 --days {days} --gap 0.01"
    for label, own in (("perfect", flags), ("fast starts", f"{flags} --fast-starts --forecast persistence")):
        bench.pair(label, "simulate", case, own, limit, "real_time_seconds")
