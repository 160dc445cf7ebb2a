"""Rolling 5-minute dispatch in PyPSA, from noon of a day. The last line printed is the result, as JSON.

The case is read by scuc, and made an LP that is easier than scuc's: units have one cost and no minimum output, and
there are no reserves, stores or DC links. Each window has 12 intervals, and begins one after the last.
"""

import argparse
import json
import sys
import time
from importlib.metadata import version
from typing import Any

import numpy as np
import pypsa

import cases
from scuc.arrays import STEPS_PER_HOUR

WINDOW = 12


def network(case: cases.Case, intervals: int) -> Any:
    system, noon = case.system, 12 * STEPS_PER_HOUR
    actual = case.real_time(hours=48)[noon : noon + intervals]
    grid = pypsa.Network()
    grid.set_snapshots(range(intervals))
    grid.add("Bus", list(system.buses))
    for line in system.lines:
        grid.add("Line", line.name, bus0=line.from_bus, bus1=line.to_bus, x=line.reactance_pu, s_nom=line.capacity_mw)
    for unit in system.units:
        ramps = np.array([unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h]) / STEPS_PER_HOUR / unit.p_max_mw
        up, down = np.minimum(ramps, 1)
        offer = {"p_nom": unit.p_max_mw, "marginal_cost": unit.variable_cost_per_mwh}
        grid.add("Generator", unit.name, bus=unit.bus, ramp_limit_up=up, ramp_limit_down=down, **offer)
    for plant in system.renewables:
        available = actual.maximum_mw[:, system.resource_index[plant.name]] / plant.p_max_mw
        grid.add("Generator", plant.name, bus=plant.bus, p_nom=plant.p_max_mw, p_max_pu=available)
    for load in system.loads:
        share = load.share / sum(other.share for other in system.loads if other.area == load.area)
        demand = share * actual.demand_mw[:, system.areas.index(load.area)]
        grid.add("Load", f"{load.area} at {load.bus}", bus=load.bus, p_set=demand)
    return grid


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("date")
    parser.add_argument("--steps", type=int, default=20)
    arguments = parser.parse_args()

    pypsa.options.general.allow_network_requests = False
    # One window more than is timed, since the first pays for imports.
    grid = network(cases.load(arguments.case).select(start=arguments.date, days=2), arguments.steps + WINDOW)
    clocks = []
    for first in range(arguments.steps + 1):
        window = grid.snapshots[first : first + WINDOW]
        _, ended = grid.optimize(window, solver_name="highs", solver_options={"threads": 1, "output_flag": False})
        if ended != "optimal":
            sys.exit(f"window {first} is {ended}")
        clocks.append((time.perf_counter(), time.process_time()))
    step_wall, step_cpu = np.diff(clocks, axis=0).mean(axis=0)
    versions = {name: version(name) for name in ("pypsa", "linopy", "highspy")}
    print(json.dumps({"steps": arguments.steps, "step_wall": step_wall, "step_cpu": step_cpu, "versions": versions}))


if __name__ == "__main__":
    main()
