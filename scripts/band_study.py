"""What `power-band` costs and what it saves, on CAISO's demand of April 2019.

usage: python scripts/band_study.py CAISO_FOLDER [--case CASE] [--gap GAP] [--days 1 2 ...] [--quantiles Q ...]

Each day is one SCUC, judged by the whole-day SCED with fixed reserves, and audited. Demand is scaled by the factor that
gives 16 April the peak of --peak-mw, as in the paper; a day with a higher peak is scaled to that peak.
"""

import argparse
import warnings
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

import cases
import scuc
import simulator

PAPER_DAY = date(2019, 4, 16)


def peak(case: cases.Case, day: date) -> float:
    return float(case.select(start=day).real_time().demand_mw[1:].max())


def judged(case: cases.Case, label: str, formulation: str, **options: Any) -> dict[str, Any]:
    comparison = simulator.compare(case, formulations=[formulation], **options)
    planned, fixed = (comparison.summary[formulation][stage] for stage in ("scuc", "fixed"))
    row = {
        "run": label,
        "day": str(options["start"]),
        "cost": planned["total_cost"],
        "seconds": planned["day_ahead_seconds"],
        "gap": planned["gap"],
        "band_shortfall_mwh": planned.get("band_shortfall_mwh", 0.0),
        **{key: fixed[key] for key in ("shed_mwh", "contingency_shed_mwh", "reserve_shortfall_mwh")},
        "secure": fixed["secure"],
        "audited": simulator.audit(comparison.run(formulation, "fixed")).passed,
    }
    print(*(f"{value:.4f}" if isinstance(value, float) else value for value in row.values()), flush=True)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("demand", type=Path)
    parser.add_argument("--case", default="ieee24")
    parser.add_argument("--peak-mw", type=float, default=2500)
    parser.add_argument("--gap", type=float, default=5e-3)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--days", type=int, nargs="+", default=range(1, 31), help="of April")
    parser.add_argument("--quantiles", type=float, nargs="+", default=[], help="in place of a fitted band")
    parser.add_argument("--start-on", nargs="+", default=[], help="units that are on at hour 0, beside the case's own")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", scuc.ScucWarning)

    case, rows = cases.load(arguments.case, demand=arguments.demand), []
    units: Any = [
        evolve(own, initial_status_h=24) if own.name in arguments.start_on else own for own in case.system.units
    ]
    case = evolve(case, system=evolve(case.system, units=units))
    for day in (date(2019, 4, number) for number in arguments.days):
        scaled = arguments.peak_mw * min(peak(case, day) / peak(case, PAPER_DAY), 1)
        options = {"start": day, "peak_mw": scaled, "gap": arguments.gap, "time_limit": arguments.time_limit}
        rows.append(judged(case, "power", "power", **options))
        for quantile in arguments.quantiles or [None]:
            rows.append(judged(case, f"band {quantile or 'fitted'}", "power-band", band_quantile=quantile, **options))
    table = pl.DataFrame(rows).with_columns(over_power=pl.col("cost") / pl.col("cost").first().over("day") - 1)
    totals = table.group_by("run", maintain_order=True).agg(
        pl.exclude("day", "gap", "over_power").sum(), pl.max("gap"), pl.mean("over_power"), worst=pl.max("over_power")
    )
    print(totals.write_csv(float_precision=4))


if __name__ == "__main__":
    main()
