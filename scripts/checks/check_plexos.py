"""Sets PLEXOS's day-ahead solution of RTS-GMLC beside ours. The figures are in docs/validation.md.

python scripts/checks/check_plexos.py path/to/RTS-GMLC path/to/allTX [--solve fixed] [--solve free]
"""

import argparse
import warnings
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from attrs import evolve

import cases
import scuc
from scuc.arrays import Floats
from scuc.errors import ScucWarning
from scuc.system.network import Network

START, DAYS = datetime(2020, 7, 5), 14
FUELS = ("Coal", "Gas CC", "Gas CT", "Oil", "Nuclear")


def solution(folder: Path, kind: str, names: Sequence[str]) -> Floats:
    """By hour and name."""
    table = pl.read_csv(folder / f"PLEXOS_DA_solution_{kind}.csv", infer_schema_length=None)
    return table.select(names).to_numpy().astype(float)


def as_in_plexos(case: cases.Case, folder: Path, *, reserves: bool) -> cases.Case:
    """The case as RTS-GMLC's formatter gives it to PLEXOS, with the units on that its first hour has on."""
    system, units = case.system, []
    for unit, on in zip(system.units, solution(folder, "commitment", [u.name for u in system.units])[0], strict=True):
        cold = unit.start_cost(np.inf)
        switching = {"startup_cost": cold, "start_types": (), "shutdown_cost": cold}
        reach = {"startup_ramp_mw": unit.p_max_mw, "shutdown_ramp_mw": unit.p_max_mw}
        changes: dict[str, Any] = switching | reach | {"initial_status_h": 168 if on else -168}
        units.append(evolve(unit, **changes))
    stores = {store.name for store in system.storage}
    products = [
        evolve(own, providers=[name for name in own.providers if name not in stores])
        for own in system.reserve_products
        if reserves
    ]
    gone = stores | {own.name for own in system.reserve_products if not reserves}
    parts: dict[str, Any] = {"units": units, "storage": [], "reserve_products": products, "contingencies": []}
    parts["dc_links"] = [evolve(link, loss_share=0) for link in system.dc_links]
    series = {key: own for key, own in case.series.items() if key[1] not in gone}
    return evolve(case, system=evolve(system, **parts), series=series)


def flow_errors(case: cases.Case, folder: Path, *, taps: Floats | float = 1.0) -> Floats:
    """By hour and line, the flow that PLEXOS's outputs cause in our network, less its own. `taps` divide reactances."""
    system = case.system
    ratios = np.broadcast_to(taps, len(system.lines))
    lines: Any = [evolve(own, reactance_pu=own.reactance_pu / r) for own, r in zip(system.lines, ratios, strict=True)]
    network, plants = Network(evolve(system, lines=lines)), [*system.units, *system.renewables]
    demand = case.day_ahead(hours=24 * DAYS).energy.demand_mw[1:] @ system.load_shares
    injected = -demand
    for plant, mw in zip(plants, solution(folder, "generation", [own.name for own in plants]).T, strict=True):
        injected[:, system.buses.index(plant.bus)] += mw
    for link in system.dc_links:
        sent = solution(folder, "flow", [f"{link.from_bus}_{link.to_bus}_1"])[:, 0]
        injected[:, system.buses.index(link.from_bus)] -= sent
        injected[:, system.buses.index(link.to_bus)] += sent
    return np.asarray(injected @ network.shift_factors.T - solution(folder, "flow", [own.name for own in lines]))


def costs(units: Sequence[scuc.Unit], on: Floats, mw: Floats) -> tuple[Floats, Floats]:
    """By hour and unit, the cost of running, and that of switching at the price of a hot start and a stop."""
    running, switching = np.zeros_like(mw), np.zeros_like(mw)
    for i, unit in enumerate(units):
        steps = sum(rise * np.maximum(mw[:, i] - above, 0) for above, rise in unit.cost_increments())
        running[:, i] = unit.no_load_cost_per_h * on[:, i] + unit.variable_cost_per_mwh * mw[:, i] + steps
        change = np.diff(on[:, i], prepend=unit.initial_status_h > 0)
        switching[:, i] = unit.startup_cost * (change > 0) + unit.shutdown_cost * (change < 0)
    return running, switching


def solved(case: cases.Case, *, hours: int, gap: float) -> tuple[Floats, Floats, Floats]:
    """The units' commitment and output, and the prices, of a chain of day-ahead markets."""
    state, days, units = None, [], slice(len(case.system.units))
    for day in range(DAYS):
        forecast = case.day_ahead(day=day, hours=hours)
        schedule = scuc.CommitmentModel(case.system, forecast, formulation="energy", state=state).solve(gap=gap)
        state, mw = schedule.state_at(24), np.array([schedule.power_mw(own.name) for own in case.system.units]).T
        days.append((schedule.on[1:25, units], mw[1:25], schedule.hourly_prices[1:25]))
        print(f"  day {day + 1}: gap {schedule.gap:.2%}, penalties {schedule.penalty_cost:,.0f} $", flush=True)
    on, mw, prices = (np.concatenate(part).astype(float) for part in zip(*days, strict=True))
    return on, mw, prices


def describe(name: str, units: Sequence[scuc.Unit], on: Floats, mw: Floats, prices: Floats) -> None:
    running, switching = costs(units, on, mw)
    print(f"{name}: {running.sum() + switching.sum():,.0f} $, of which starts and stops {switching.sum():,.0f} $")
    print(f"  mean price {prices.mean():.2f} $/MWh, median {np.median(prices):.2f}")
    for fuel in FUELS:
        own = [unit.fuel == fuel for unit in units]
        starts = (np.diff(on[:, own], axis=0) > 0).sum()
        print(f"  {fuel}: {mw[:, own].sum() / 1000:.1f} GWh, {on[:, own].sum():.0f} hours on, {starts} starts")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path, help="the folder of RTS-GMLC, with its reserves.csv")
    parser.add_argument("folder", type=Path, help="the folder of PLEXOS_DA_solution_*.csv")
    parser.add_argument("--solve", action="append", choices=["fixed", "free"], default=[], help="PLEXOS's commitment")
    parser.add_argument("--reserves", action="store_true", help="require the reserve products, which PLEXOS did not")
    parser.add_argument("--gap", type=float, default=0.005)
    args = parser.parse_args()
    warnings.simplefilter("ignore", ScucWarning)
    read = cases.load(args.case).select(start=START, days=DAYS, extra_hours=24)
    case = as_in_plexos(read, args.folder, reserves=args.reserves)
    units, names = case.system.units, [unit.name for unit in case.system.units]
    on, mw, theirs = (solution(args.folder, kind, names) for kind in ("commitment", "generation", "cost"))
    prices = solution(args.folder, "price", case.system.buses)

    branches = pl.read_csv(next(args.case.rglob("branch.csv")), infer_schema_length=None)
    for name, taps in (("as read", 1.0), ("without taps", branches["Tr Ratio"].replace(0, 1).to_numpy())):
        errors = abs(flow_errors(case, args.folder, taps=taps))
        print(f"Flows, {name}: within {errors[:24].max():.4f} MW on the first day, {errors.max():.4f} MW on all")
    errors = sum(costs(units, on, mw)) - theirs
    print(f"Its cost file: {theirs.sum():,.0f} $. Its schedule at our costs, less that file:")
    for fuel in FUELS:
        own = errors[:, [unit.fuel == fuel for unit in units]]
        print(f"  {fuel}: {own.sum():,.0f} $, and at most {abs(own).max():.2f} $ for a unit's hour")
    describe("PLEXOS's schedule", units, on, mw, prices)
    for kind in args.solve:
        if kind == "fixed":
            fixed = {("commitment", name): cases.Timetable.hourly(START, on[:, i]) for i, name in enumerate(names)}
            ours = solved(evolve(case, timetables=fixed), hours=24, gap=0)
        else:
            ours = solved(case, hours=48, gap=args.gap)
        describe(f"Ours, commitment {kind}", units, *ours)
        same = abs(ours[2] - prices) < 0.01
        print(f"  {same.mean():.1%} of prices are within a cent, {(ours[0] == on).mean():.1%} of commitments the same")


if __name__ == "__main__":
    main()
