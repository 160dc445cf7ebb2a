"""What `power-band` costs and what it saves.

usage: python scripts/band_study.py CAISO_FOLDER [--case CASE] [--gap GAP] [--days 1 2 ...] [--quantiles Q ...]
       python scripts/band_study.py CASE_FOLDER --rolling FIRST_DAY [--count DAYS] --quantiles Q ... [--recommit 1h]

On CAISO's demand of April 2019, each day is one SCUC, judged by the whole-day SCED with fixed reserves. Demand is
scaled by the factor that gives 16 April the peak of --peak-mw, as in the paper; a day with a higher peak is scaled to
that peak. With --rolling, a case such as RTS-GMLC is simulated on its own forecasts with a persistence look-ahead, with
and without recommitment. Every run is audited.
"""

import argparse
import time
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


def rolling(case: cases.Case, quantiles: list[float], recommit: str, **options: Any) -> None:
    """Prints cost against shedding, a row as each run ends."""
    totals = "total_cost", "shed_mwh", "contingency_shed_mwh", "product_shortage_mwh", "startups"
    print("quantile", "recommit", *totals, "band_shortfall_mwh", "gap", "cpu_seconds", "audited", sep=",")
    for quantile in [*quantiles, None]:
        chosen: dict[str, Any] = {
            "formulation": "power" if quantile is None else "power-band",
            "band_quantile": quantile,
            **options,
        }
        for again in ({"recommit": recommit}, {}):
            began = time.process_time()
            results = simulator.simulate(case, forecast="persistence", **(chosen | dict[str, Any](again)))
            seconds, summary = time.process_time() - began, dict[str, Any](results.summary)
            planned = summary["day_ahead"]
            numbers = *(summary[key] for key in totals), planned.get("band_shortfall_mwh", 0), planned["gap"], seconds
            row = ["" if number is None else round(number, 4) for number in (quantile, *numbers)]
            print(row[0], again.get("recommit", ""), *row[1:], simulator.audit(results).passed, sep=",", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="CAISO's demand, or with --rolling the case")
    parser.add_argument("--case", default="ieee24")
    parser.add_argument("--peak-mw", type=float, default=2500)
    parser.add_argument("--gap", type=float, default=5e-3)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--days", type=int, nargs="+", default=range(1, 31), help="of April")
    parser.add_argument("--quantiles", type=float, nargs="+", default=[], help="in place of a fitted band")
    parser.add_argument("--start-on", nargs="+", default=[], help="units that are on at hour 0, beside the case's own")
    parser.add_argument("--band-days", type=int, default=14)
    parser.add_argument("--rolling", metavar="FIRST_DAY")
    parser.add_argument("--count", type=int, default=1, help="days of a rolling run")
    parser.add_argument("--recommit", default="1h", help="of the rolling runs that recommit")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", scuc.ScucWarning)
    common = {"gap": arguments.gap, "time_limit": arguments.time_limit, "band_days": arguments.band_days}
    if arguments.rolling:
        common |= {"start": arguments.rolling, "days": arguments.count}
        rolling(cases.load(arguments.folder), arguments.quantiles, arguments.recommit, **common)
        return

    case, rows = cases.load(arguments.case, demand=arguments.folder), []
    units: Any = [
        evolve(own, initial_status_h=24) if own.name in arguments.start_on else own for own in case.system.units
    ]
    case = evolve(case, system=evolve(case.system, units=units))
    for day in (date(2019, 4, number) for number in arguments.days):
        scaled = arguments.peak_mw * min(peak(case, day) / peak(case, PAPER_DAY), 1)
        options = {"start": day, "peak_mw": scaled, **common}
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
