"""Measures scuc beside its peers and beside itself, and prints ratios, gaps, objectives and peak memory.

usage: python scripts/benchmark.py [NAME ...] [--data DIR] [--peers PYTHON]

docs/performance.md says what each benchmark does and needs. Every timed run that writes results is audited.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

from benchmarks import own, peers, reading
from benchmarks.measuring import Bench

import scuc

BENCHMARKS = {**peers.BENCHMARKS, **own.BENCHMARKS, **reading.BENCHMARKS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument(
        "--data", type=Path, default=Path(__file__).parents[2] / "shared", help="data and peers' drivers"
    )
    parser.add_argument("--peers", type=Path, help="the Python of the environment that has the peers")
    parser.add_argument("--gap", type=float, default=0.01, help="for the pglib-uc days")
    parser.add_argument(
        "--limit", type=float, default=600, help="seconds for a SCUC that may be slow; thrice for large"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"unknown benchmark {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", scuc.ScucWarning)
    for name in arguments.names or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        if name in peers.BENCHMARKS and arguments.peers is None:
            print("  skipped: it needs --peers")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            BENCHMARKS[name](
                Bench(arguments.data.resolve(), arguments.peers, Path(scratch), arguments.gap, arguments.limit)
            )


if __name__ == "__main__":
    main()
