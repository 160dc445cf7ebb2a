"""A day of Prescient, or its first steps, on data in RTS-GMLC's layout. The last line printed is the result, as JSON.

It solves a 36-hour commitment to 1%, and every 5 minutes a dispatch of 12 intervals on a persistence forecast. Both
markets are priced and settled.
"""

import argparse
import json
import time
from contextlib import suppress
from importlib.metadata import version
from typing import Any

import pyomo_highs
from prescient.simulator import Prescient, config

STEPS_PER_DAY = 288


class Enough(Exception):
    """Ends the simulation from a callback."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", help="SourceData")
    parser.add_argument("date")
    parser.add_argument("--steps", type=int, default=STEPS_PER_DAY)
    parser.add_argument("--out", default="prescient-output")
    arguments = parser.parse_args()

    config.prescient_solvers.append(pyomo_highs.NAME)
    simulation = Prescient()
    clocks: list[tuple[float, float]] = []
    totals = {"total_cost": 0.0, "shed_mwh": 0.0}

    def read_clocks(*_: Any) -> None:
        clocks.append((time.perf_counter(), time.process_time()))

    def after_step(stats: Any) -> None:
        read_clocks()
        totals["total_cost"] += stats.total_costs
        totals["shed_mwh"] += stats.load_shedding * 24 / STEPS_PER_DAY
        if len(clocks) > arguments.steps and arguments.steps < STEPS_PER_DAY:
            raise Enough

    simulation.config.plugin_context.register_after_ruc_activation_callback(read_clocks)
    simulation.config.plugin_context.register_for_operations_stats(after_step)
    with suppress(Enough):
        simulation.simulate(
            input_format="rts-gmlc",
            data_path=arguments.folder,
            start_date=arguments.date,
            num_days=1,
            ruc_horizon=36,
            deterministic_ruc_solver=pyomo_highs.NAME,
            deterministic_ruc_solver_options={"mip_rel_gap": 0.01},
            sced_frequency_minutes=5,
            sced_horizon=12,
            sced_solver=pyomo_highs.NAME,
            sced_solver_options={"mip_rel_gap": 0.01},
            simulate_out_of_sample=True,
            run_sced_with_persistent_forecast_errors=True,
            compute_market_settlements=True,
            disable_stackgraphs=True,
            output_directory=arguments.out,
        )
    steps = len(clocks) - 1
    step_wall, step_cpu = ((last - first) / steps for first, last in zip(clocks[0], clocks[-1], strict=True))
    facts = {
        "steps": steps,
        "commitment_cpu": clocks[0][1],
        "step_wall": step_wall,
        "step_cpu": step_cpu,
        **(totals if steps == STEPS_PER_DAY else {}),
        "versions": {name: version(name) for name in ("gridx-prescient", "gridx-egret", "pyomo", "highspy")},
    }
    print(json.dumps(facts))


if __name__ == "__main__":
    main()
