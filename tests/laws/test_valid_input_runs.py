"""A valid case ends with results, and they pass the audit."""

from laws.markets import changing
from laws.systems import hostile
from laws.trials import Draw, seeds

import cases
import simulator


@seeds(12, once_failed=(623, 739, 818, 850, 897, 1161, 1190))
def test_a_valid_case_ends_with_results_that_pass_the_audit(seed, tmp_path):
    assert_runs(hostile(Draw(seed), overnight=seed % 5 == 4), tmp_path)


@seeds(12)
def test_so_does_one_with_prices_over_time_water_and_corridors(seed, tmp_path):
    assert_runs(changing(hostile(Draw(seed + 5000), overnight=seed % 11 == 10), seed), tmp_path)


def assert_runs(trial, tmp_path):
    cases.save(trial.case, tmp_path / "case")
    assert cases.load(tmp_path / "case") == trial.case

    results = trial.run(tmp_path / "run")
    assert results.summary["status"] == "optimal"
    assert len(results.real_time_system) == 12 * min(trial.case.hours, 24 * trial.settings["days"])
    assert not [warning for warning in results.summary["warnings"] if "infeasible" in warning]
    violations = simulator.audit(results).violations
    print(*violations.head(20).iter_rows(), sep="\n")
    assert not sorted({f"{market} {check}" for market, check in violations.select("market", "check").iter_rows()})
