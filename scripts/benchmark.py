"""Measures scuc beside its peers and beside an older checkout: wall and CPU time, memory, gap, and the audit's verdict.

Each run is appended to OUT/results.jsonl as it ends. The exit code is 1 if a run or an audit failed.
docs/performance.md has the method and the figures.
"""

import argparse
import inspect
import math
import shutil
import signal
import sys
import warnings
from collections.abc import Callable
from datetime import date
from pathlib import Path

from benchmarks import long_run, own, peers, seasons, sizes
from benchmarks.bench import Bench, Checkout
from benchmarks.records import MACHINE

import scuc

_ALL: list[Callable[..., None]] = [
    *(peers.egret, peers.prescient, peers.pypsa),
    *(seasons.months, seasons.april, seasons.tight, seasons.real_time),
    *(sizes.small, sizes.large, sizes.large_day, sizes.fleets),
    *(own.lazy, own.workers, own.demand, long_run.year),
]
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in _ALL}


def day(text: str) -> str:
    return date.fromisoformat(text).isoformat()


def positive(text: str) -> float:
    if not 0 < (number := float(text)) < math.inf:
        raise ValueError(text)
    return number


def count(text: str) -> int:
    return int(positive(str(int(text))))


def folder(text: str) -> Path:
    return Path(text).expanduser().resolve()


def python(text: str) -> Path:
    """Not resolved, since a virtual environment's Python is a link out of it."""
    if not (found := shutil.which(Path(text).expanduser())):
        raise ValueError(text)
    return Path(found).absolute()


OPTIONS: dict[str, tuple[Callable[[str], object], str]] = {
    "dates": (day, "the days to solve"),
    "start": (day, "the first day of the year, or of the 5-bus case"),
    "days": (count, "days in a run"),
    "gap": (positive, "the gap that is asked for"),
    "limit": (positive, "seconds for each SCUC"),
    "steps": (count, "the peer's 5-minute steps; the rest of its day is estimated"),
    "five_bus": (folder, "examples/5bus of Prescient's repository"),
    "seeds": (count, "how many random systems"),
    "network": (str, "a case of pglib-opf"),
    "workers": (count, "processes"),
    "block_days": (count, "days in a block"),
    "flags": (str, "more settings, as in --flags='--forecast persistence'"),
}
"""Each goes to the benchmarks that have it as a keyword, and they have their own defaults."""


def _takers(option: str) -> list[str]:
    return [name for name, benchmark in BENCHMARKS.items() if option in inspect.signature(benchmark).parameters]


def _parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<10} {benchmark.__doc__}" for name, benchmark in BENCHMARKS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"benchmarks:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="+", metavar="NAME", choices=BENCHMARKS, help="see below")
    parser.add_argument("--out", type=folder, default="runs/benchmarks", help="by default %(default)s")
    parser.add_argument("--baseline", type=folder, metavar="DIR", help="an older checkout, to run beside this one")
    parser.add_argument("--peers", type=python, metavar="PYTHON", help="of the environment with Egret and Prescient")
    parser.add_argument(
        "--reuse",
        choices=("none", "others", "all"),
        default="others",
        help="recorded runs that are not made again: by default the peers' and the baseline's; `all` adds this code's",
    )
    parser.add_argument("--skip-ours", action="store_true", help="run only the peers and the baseline")
    for option, (kind, meaning) in OPTIONS.items():
        flag, words = f"--{option.replace('_', '-')}", f"{meaning} ({', '.join(_takers(option))})"
        parser.add_argument(flag, type=kind, nargs="+" if option == "dates" else None, help=words)
    return parser


def main() -> None:
    arguments = (parser := _parser()).parse_args()
    given = {option: value for option in OPTIONS if (value := getattr(arguments, option)) is not None}
    for option in given:
        if not set(_takers(option)) & set(arguments.names):
            parser.error(f"--{option.replace('_', '-')} is only for {', '.join(_takers(option))}")
    warnings.simplefilter("ignore", scuc.ScucWarning)
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    baseline = arguments.baseline and Checkout.of(arguments.baseline)
    bench = Bench(
        out=arguments.out,
        baseline=baseline,
        peers=arguments.peers,
        reuse=arguments.reuse,
        skip_ours=arguments.skip_ours,
    )
    if baseline and baseline.program == bench.ours.program:
        parser.error(f"--baseline has the same source as the scuc that is measured, in {bench.ours.path}")
    bench.out.mkdir(parents=True, exist_ok=True)
    print(f"{bench.ours.program} in {bench.ours.path}, on {MACHINE}")
    for name in arguments.names:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        BENCHMARKS[name](bench, **{option: value for option, value in given.items() if name in _takers(option)})
    if bench.faults:
        sys.exit("\n".join(["\nFaults:", *bench.faults]))


if __name__ == "__main__":
    try:
        main()
    except (scuc.InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("Stopped. What has finished is recorded, and the same command resumes `year`.", file=sys.stderr)
        sys.exit(130)
