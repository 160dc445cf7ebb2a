"""What does a run in blocks cost? A month in one piece, and in blocks of several lengths; every run is audited.

usage: python scripts/blocks_study.py OUT [--case CASE] [--start DATE] [--days 30] [--blocks 7:1 ...] [--workers N]

Each of --blocks is BLOCK_DAYS:WARM_UP_DAYS. Without --case, the system is four units and a battery on one bus, under
a made-up demand with quiet weekends. CPU seconds include the workers', on systems that report them.
"""

import argparse
import os
import time
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

import cases
import scuc
import simulator

SETTINGS = ("start", "days", "gap", "formulation", "look_ahead")
UNITS = {
    "base": (300, 150, 15, 24, 20_000, 24),
    "middle": (150, 60, 28, 12, 4_000, 24),
    "cycler": (100, 30, 45, 4, 600, -24),
    "peaker": (150, 0, 90, 1, 0, 24),
}
"""Most and least MW, $/MWh, least hours up and down, $ for a start, and initial status."""


def small_case(days: int) -> cases.Case:
    units: Any = [
        scuc.Unit(
            name=name,
            p_max_mw=most,
            p_min_mw=least,
            variable_cost_per_mwh=cost,
            no_load_cost_per_h=4 * least,
            min_up_h=hours,
            min_down_h=hours,
            startup_cost=start,
            initial_status_h=status,
        )
        for name, (most, least, cost, hours, start, status) in UNITS.items()
    ]
    battery = scuc.Storage(
        name="battery", charge_max_mw=40, discharge_max_mw=40, energy_max_mwh=640, charge_efficiency=0.85
    )
    stores: Any = [battery]
    hour = np.arange(24 * days + 13)
    weather = np.interp(hour / 24, np.arange(days + 2), np.random.default_rng(0).normal(0, 35, days + 2))
    demand = 400 - 90 * np.cos(2 * np.pi * (hour - 4) / 24) - 70 * (hour // 24 % 7 > 4) + weather
    return cases.Case(
        name="four units",
        system=scuc.System(units=units, storage=stores, contingencies=()),
        start=datetime(2024, 4, 1),
        hours=len(hour) - 1,
        series={("demand", "system"): cases.Series(power_mw=demand)},
        noise=cases.Noise(0.005, 0.9),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--case")
    parser.add_argument("--start")
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--gap", type=float, default=1e-3)
    parser.add_argument("--formulation", default="energy")
    parser.add_argument("--look-ahead", default="15min")
    parser.add_argument("--blocks", nargs="+", default=["7:1"])
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", scuc.ScucWarning)

    case = cases.load(arguments.case) if arguments.case else small_case(arguments.days)
    print("blocks,cost,change,penalties,starts,seconds,cpu_seconds,switched,largest_mw,largest_mwh,audit")
    unbroken = 0.0
    for blocks in ("unbroken", *arguments.blocks):
        options: dict[str, Any] = {name: getattr(arguments, name) for name in SETTINGS}
        if blocks != "unbroken":
            length, _, warm_up = blocks.partition(":")
            options |= {"block_days": int(length), "warm_up_days": int(warm_up or 1), "workers": arguments.workers}
        began, used = time.perf_counter(), sum(os.times()[:4])
        run = simulator.simulate(case, out=arguments.out / blocks.replace(":", "-"), overwrite=True, **options)
        seconds, cpu = time.perf_counter() - began, sum(os.times()[:4]) - used
        total, report = run.summary, simulator.audit(run)
        unbroken = unbroken or total["total_cost"]
        switched, mw, mwh = (
            np.abs(report.findings.filter(check=f"{what}_jump")["amount"].to_numpy())
            for what in ("commitment", "output", "stored_energy")
        )
        print(
            f"{blocks},{total['total_cost']:.0f},{total['total_cost'] / unbroken - 1:+.3%},{total['penalty_cost']:.0f},"
            f"{total['startups']},{seconds:.0f},{cpu:.0f},{len(switched)},{mw.max(initial=0):.1f},"
            f"{mwh.max(initial=0):.1f},{'passed' if report.passed else 'FAILED'}",
            flush=True,
        )


if __name__ == "__main__":
    main()
