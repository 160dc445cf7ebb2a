"""What is intra-day commitment worth? RTS-GMLC in four seasons with `power` and full N-1; every run is audited.

usage: python scripts/recommit_study.py RTS-GMLC OUT [--periods 2020-07-11:3 ...] [--modes recommit ...]

RTS-GMLC is a copy of the original, which has the reserve products. Times are CPU seconds of whole runs.
"""

import argparse
import time
import warnings
from pathlib import Path

import cases
import scuc
import simulator

PERIODS = ("2020-01-06:2", "2020-04-11:2", "2020-07-11:3", "2020-10-12:2")
MODES: dict[str, simulator.SimulateOptions] = {
    "foresight": {"day_ahead_forecast": "perfect"},
    "fast-starts": {"forecast": "persistence", "fast_starts": True},
    "recommit": {"forecast": "persistence", "fast_starts": True, "recommit": "1h"},
    "foresight-recommit": {"day_ahead_forecast": "perfect", "recommit": "1h"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("out", type=Path)
    parser.add_argument("--periods", nargs="+", default=PERIODS)
    parser.add_argument("--modes", nargs="+", default=list(MODES), choices=list(MODES))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", scuc.ScucWarning)

    case = cases.load(arguments.case)
    print("start,mode,cost,demand_mwh,shed_mwh,contingency_shed_mwh,real_time_starts,seconds,audit")
    for period in arguments.periods:
        start, _, days = period.partition(":")
        for mode in arguments.modes:
            settings: simulator.SimulateOptions = {"start": start, "days": int(days or 1), "gap": 0.01, **MODES[mode]}
            began = time.process_time()
            run = simulator.simulate(case, out=arguments.out / f"{start}-{mode}", overwrite=True, **settings)
            seconds, total = time.process_time() - began, run.summary
            print(
                f"{start},{mode},{total['total_cost']:.0f},{total['demand_mwh']:.0f},{total['shed_mwh']:.1f},"
                f"{total['contingency_shed_mwh']:.1f},{total['real_time_starts']},{seconds:.0f},"
                f"{'passed' if simulator.audit(run).passed else 'FAILED'}",
                flush=True,
            )


if __name__ == "__main__":
    main()
