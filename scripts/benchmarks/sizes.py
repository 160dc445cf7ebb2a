"""The smallest systems and the largest."""

from pathlib import Path

from benchmarks import data
from benchmarks.bench import Bench
from benchmarks.showing import ratios, say

NETWORK = "pglib_opf_case10000_goc"
LINES_SECURED = "--formulation energy --contingencies lines --gap 0.01"


def small(
    bench: Bench, *, five_bus: Path | None = None, start: str = "2020-07-10", seeds: int = 8, limit: float = 60
) -> None:
    """Four units that cannot meet N-1, for 36 hours at the default gap: Prescient's 5-bus case, and random ones."""
    flags, measure = "--horizon 36", "day_ahead_seconds"
    if five_bus:
        bench.pair("5-bus", "commit", data.Source(str(five_bus), five_bus), f"--start {start} {flags}", limit, measure)
    else:
        say("5-bus: skipped, as no package has it; give examples/5bus of Prescient's repository as --five-bus")
    systems = [data.four_units(seed, bench.out) for seed in range(seeds)]
    pairs = [bench.pair(case.name, "commit", case, flags, limit, measure) for case in systems]
    ratios("all seeds, baseline over scuc", pairs, measure)


def large(bench: Bench, *, network: str = NETWORK, limit: float = 200) -> None:
    """A SCUC on 10,000 buses with `energy` and line outages, to 1%."""
    bench.pair(network, "commit", data.chosen(data.pglib("opf", "*.m"), network), LINES_SECURED, limit, "peak_mib")


def large_day(bench: Bench, *, network: str = NETWORK, limit: float = 200, flags: str = "") -> None:
    """A rolling day of the same. The baseline sits it out, since no time limit bounds real time."""
    case = data.chosen(data.pglib("opf", "*.m"), network)
    bench.scuc(network, "simulate", case, f"{LINES_SECURED} --horizon 24 {flags}".strip(), limit)


def fleets(bench: Bench, *, gap: float = 0.01, limit: float = 900) -> None:
    """A day each of pglib-uc's ca, with 610 units, and ferc, with 934."""
    for fleet, day in (("ca", "2014-09-01_reserves_3"), ("ferc", "2015-01-01_lw")):
        case = data.chosen(data.pglib("uc", f"{fleet}/*.json"), day)
        bench.pair(fleet, "commit", case, f"--formulation energy --gap {gap}", limit, "peak_mib")
