"""Runs Prescient's 5-bus week under its own rules, adding one at a time. The figures are in docs/validation.md.

python scripts/checks/check_prescient.py path/to/5bus [--commitment thermal_detail.csv]
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

import cases
import scuc
import simulator
from scuc.errors import ScucWarning

START, RESERVE_FACTOR = "2020-07-10", 0.1
SHED_PER_MWH, OVERLOAD_PER_MWH, SHORTAGE_PER_MWH = 1e6, 1e5, 5e3
"""Prescient's penalties are 1,000 times the price thresholds of its example."""


def variants(folder: Path, commitment: Path | None) -> Iterator[tuple[str, cases.Case]]:
    """Each has the changes of those before it."""
    case = cases.load(folder)

    def change(**parts: Any) -> cases.Case:
        return evolve(case, system=evolve(case.system, **parts))

    yield "as read", case

    demand = [dict(case.series["demand", area].profiles()) for area in case.system.areas]
    tenth = cases.Series(**{name: RESERVE_FACTOR * sum(own[name] for own in demand) for name in demand[0]})
    units, lines = case.system.units, case.system.lines
    spin = scuc.ReserveProduct(name="spin", deployment_minutes=60, providers=[unit.name for unit in units])
    case = evolve(change(reserve_products=[spin]), series={**case.series, ("requirement_mw", "spin"): tenth})
    yield "reserve", case

    case = change(units=[evolve(own, startup_ramp_mw=own.p_min_mw, shutdown_ramp_mw=own.p_min_mw) for own in units])
    yield "first and last hour at the minimum", case

    ratings = dict(pl.read_csv(folder / "branch.csv").select("UID", "STE Rating").iter_rows())
    case = change(
        lines=[
            evolve(own, emergency_capacity_mw=ratings[own.name], overload_per_mwh=OVERLOAD_PER_MWH) for own in lines
        ],
        contingencies=[scuc.LineOutage(own.name, preventive=True) for own in lines],
        penalties=evolve(case.system.penalties, shed_per_mwh=SHED_PER_MWH, surplus_per_mwh=SHED_PER_MWH),
        reserve_products=[evolve(spin, shortage_per_mwh=SHORTAGE_PER_MWH)],
    )
    yield "preventive security and penalties", case

    if commitment:
        on = pl.read_csv(commitment).filter(Minute=0).pivot("Generator", index=["Date", "Hour"], values="Unit State")
        fixed = {("commitment", own.name): cases.Timetable.hourly(START, on[own.name].to_numpy()) for own in units}
        yield "Prescient's commitment", evolve(case, timetables=fixed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="examples/5bus of Prescient's repository")
    parser.add_argument("--commitment", type=Path, help="thermal_detail.csv of Prescient's run")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ScucWarning)
    like: dict[str, Any] = {"formulation": "energy", "forecast": "persistence", "contingencies": "lines"}
    for name, case in variants(args.folder, args.commitment):
        results = simulator.simulate(case, start=START, days=7, look_ahead=0, gap=0, **like)
        table = results.real_time_units
        hours = {own.name: int(table.filter(unit=own.name)["on"].sum()) // 12 for own in case.system.units}
        print(f"{name}: {results.summary['total_cost']:,.0f} $, {results.summary['shed_mwh']:.0f} MWh shed, {hours}")


if __name__ == "__main__":
    main()
