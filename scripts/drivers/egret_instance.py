"""Egret's default, tight unit commitment on a pglib-uc instance. The last line printed is the result, as JSON."""

import argparse
import json
from importlib.metadata import version

import pyomo_highs
from egret.models.unit_commitment import solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("--gap", type=float, required=True)
    parser.add_argument("--time-limit", type=float, help="CPU seconds inside HiGHS")
    arguments = parser.parse_args()
    if arguments.time_limit:
        pyomo_highs.limit_cpu(arguments.time_limit)
    _, results = solve_unit_commitment(
        create_ModelData(arguments.instance),
        pyomo_highs.NAME,
        solver_tee=False,
        solver_options={"mip_rel_gap": arguments.gap},
        return_results=True,
    )
    objective, bound = results.problem.upper_bound, results.problem.lower_bound
    ended = str(results.solver.termination_condition)
    facts = {
        "status": "time_limit" if ended == "maxTimeLimit" else ended,
        "gap": 1 - bound / objective,
        "objective": objective,
        "bound": bound,
        "versions": {name: version(name) for name in ("gridx-egret", "pyomo", "highspy")},
    }
    print(json.dumps(facts))


if __name__ == "__main__":
    main()
