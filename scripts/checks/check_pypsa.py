"""Sets our optimum of a PyPSA network beside PyPSA's own, then simulates its first day with line N-1 and audits it.

usage: python scripts/checks/check_pypsa.py NETWORK.nc [--out FOLDER] [--only optimum|day] [--formulation power]

Times are CPU seconds. It fails if the optima are more than 0.01% apart, or if the audit does.
"""

import argparse
import logging
import sys
import time
import warnings
from pathlib import Path

import pypsa

import cases
import simulator
from scuc.commitment.formulations import Formulation, as_formulation

TOLERANCE = 1e-4


def same_optimum(case: cases.Case, path: Path) -> bool:
    began = time.process_time()
    ours = simulator.commit(case, formulation="energy", contingencies="none", gap=0).summary
    cost, between = ours["total_cost"] - ours.get("flexible_value", 0.0), time.process_time()
    network = pypsa.Network(path)
    network.optimize(solver_options={"output_flag": False, "mip_rel_gap": 0}, progress=False)
    print(f"scuc:  {cost:,.2f} in {between - began:.0f} s")
    print(f"PyPSA: {network.objective:,.2f} in {time.process_time() - between:.0f} s", flush=True)
    return bool(abs(cost - network.objective) <= TOLERANCE * abs(network.objective))


def sound_day(case: cases.Case, out: Path | None, formulation: Formulation) -> bool:
    began = time.process_time()
    run = simulator.simulate(case, out=out, formulation=formulation, contingencies="lines")
    between, total = time.process_time(), run.summary
    print(f"a day with {len(run.case.system.contingencies)} line outages in {between - began:.0f} s")
    for name in ("total_cost", "shed_mwh", "contingency_shed_mwh"):
        print(f"  {name}: {total[name]:,.2f}", flush=True)
    report = simulator.audit(run)
    print(f"the audit {'passed' if report.passed else 'FAILED'} in {time.process_time() - between:.0f} s")
    if not report.passed:
        print(report.violations)
    return report.passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", type=Path)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--only", choices=["optimum", "day"])
    parser.add_argument("--formulation", default="power", help="of the simulated day")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    pypsa.options.general.allow_network_requests = False

    case, passed = cases.load(arguments.network), True
    if arguments.only != "day":
        passed &= same_optimum(case, arguments.network)
    if arguments.only != "optimum":
        passed &= sound_day(case, arguments.out, as_formulation(arguments.formulation))
    sys.exit(not passed)


if __name__ == "__main__":
    main()
