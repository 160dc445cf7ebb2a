"""The verdict of a run: its secure intervals, its worst moments, and what stood idle."""

import json
import shlex
import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from support import START, make_case, one_bus, unit

import cases
import scuc
import simulator
from simulator.results import showing, verdict

SPARE = {"p_min_mw": 10, "no_load_cost_per_h": 100, "initial_status_h": -10}
SLOW = {"startup_duration_h": 2, "shutdown_duration_h": 2}
VERDICT = ("intervals", "secure_intervals", "worst_base_case", "worst_contingency")
IDLE = ("shed_while_idle_mwh", "shed_while_fast_idle_mwh", "untried_options", "forced_out_at_worst")


def spiky(hours=3, spikes=((12, 124), (30, 136)), **spare):
    """Demand is 80 MW, but for spikes that the 100 MW unit cannot serve. The spare unit is never scheduled."""
    actual = np.full(12 * hours + 1, 80.0)
    for step, mw in spikes:
        actual[step] = mw
    return make_case(one_bus(unit("base"), unit("spare", 50, 90, **SPARE | spare)), [80] * (hours + 1), actual=actual)


def as_released(run):
    """Takes the verdict out of a run's files."""
    for file in [run / "summary.json", *run.glob("days/*.json")]:
        content = json.loads(file.read_text())
        for part in (totals := content.get("totals", content), totals["day_ahead"]):
            for key in (*VERDICT, *IDLE):
                part.pop(key, None)
        file.write_text(json.dumps(content))


@pytest.fixture(scope="module")
def shedding():
    return simulator.simulate(spiky(), look_ahead=0)


def test_two_spikes_leave_34_of_36_intervals_secure_and_the_higher_is_the_worst(shedding):
    worst = {"time": "2024-03-01T02:30", "kind": "shed", "name": None, "mw": pytest.approx(36)}
    assert [shedding.summary[key] for key in VERDICT] == [36, 34, worst, None]
    assert [shedding.summary["day_ahead"][key] for key in VERDICT] == [3, 3, None, None]
    assert simulator.audit(shedding).passed


def test_the_terminal_gives_the_verdict_and_the_next_step(scuc_command, tmp_path):
    cases.save(spiky(), tmp_path / "case")
    code, out, _ = scuc_command("simulate", tmp_path / "case", "--look-ahead", "0", "--out", "my run")
    assert code == 0 and "in 34 of 36 intervals" in out
    assert "Worst moment: at 2024-03-01 02:30, 36.00 MW of demand shed." in out
    assert "5.00 MWh were shed while units that could have started stood idle." in out
    assert "Try --recommit 1h and --fast-starts." in out and "my run' --at 2024-03-01T02:30" in out
    assert "demand shed" in scuc_command(*shlex.split(out.partition("To see why: scuc ")[2].splitlines()[0]))[1]


@pytest.mark.parametrize(
    ("spare", "mwh", "fast_mwh", "options"),
    [
        ({"min_down_h": 3, "initial_status_h": -1}, 3, 3, ["--recommit 1h", "--fast-starts"]),
        (SLOW, 3, 0, ["--recommit 1h"]),
        ({"min_down_h": 20}, 0, 0, []),
    ],
)
def test_a_unit_is_idle_only_once_it_has_rested_and_had_time_to_start(spare, mwh, fast_mwh, options):
    """2 MWh are shed at 01:00, and 3 MWh at 02:30."""
    results = simulator.simulate(spiky(**spare), look_ahead=0)
    assert [results.summary[key] for key in IDLE] == [pytest.approx(mwh), pytest.approx(fast_mwh), options, []]
    assert simulator.audit(results).passed


@pytest.mark.parametrize(
    ("timetables", "mwh", "reasons"),
    [
        ({("commitment", "spare"): {START: 0, START + timedelta(hours=1): None}}, 3, ["fixed_off", "not_allowed"]),
        ({("daily_energy", "spare"): 80}, 0, ["energy_limit"] * 2),
        ({("daily_energy", "spare"): 88}, 5, ["not_allowed"] * 2),
    ],
)
def test_a_unit_that_is_fixed_off_or_lacks_energy_for_an_hour_is_not_blamed(timetables, mwh, reasons):
    """The three hours are allowed 10 or 11 MWh, and the unit's minimum is 10 MW."""
    results = simulator.simulate(evolve(spiky(), timetables=timetables), look_ahead=0)
    assert results.summary["shed_while_idle_mwh"] == pytest.approx(mwh)
    assert [simulator.explain(results, at=at).idle[0].reason for at in ("01:00", "02:30")] == reasons
    assert simulator.audit(results).passed


def test_an_option_that_the_run_has_is_not_advised():
    totals = {"shed_while_idle_mwh": 2.0, "shed_while_fast_idle_mwh": 1.0}
    assert verdict.concluded(totals, simulator.Settings(fast_starts=True))["untried_options"] == ["--recommit 1h"]


def test_the_worst_contingency_is_named_and_hour_0_counts_with_hour_1():
    """The loss of the 100 MW unit is covered by 50 MW at most."""
    system = one_bus(unit("big"), unit("small", 50, 90), contingencies=[scuc.UnitOutage("big")])
    results = simulator.commit(make_case(system, [90, 40, 40, 70]))
    worst = {"time": "2024-03-01T00:00", "kind": "contingency_shed", "name": "big", "mw": pytest.approx(40)}
    assert [results.summary[key] for key in VERDICT] == [3, 1, None, worst]
    assert "40.00 MW would be shed after the loss of big" in str(results) and "in 1 of 3 hours" in str(results)
    assert "scuc explain" not in str(results)
    assert simulator.audit(results).passed


def test_a_forced_outage_behind_the_worst_moment_is_named():
    trip = cases.Outage("unit", "base", START + timedelta(hours=1), START + timedelta(hours=3))
    results = simulator.simulate(spiky(spikes=[], min_down_h=20), outages=[trip])
    assert "at 2024-03-01 01:05, 80.00 MW of demand shed, with base on forced outage." in str(results)
    assert results.summary["shed_while_idle_mwh"] == 0


def test_days_combine_alike_whether_or_not_their_release_wrote_a_verdict(tmp_path):
    case, options = spiky(48, [(12, 148), (300, 124)]), {"days": 2, "look_ahead": 0, "out": tmp_path / "run"}
    first = simulator.simulate(case, **options).summary
    assert (first["intervals"], first["secure_intervals"], first["shed_while_idle_mwh"]) == (576, 574, pytest.approx(6))
    assert first["worst_base_case"]["time"] == "2024-03-01T01:00"

    as_released(tmp_path / "run")
    old = simulator.Results(tmp_path / "run")
    assert showing.secure(old.summary) == "NO" and simulator.audit(old).passed
    assert "574 of 576" in simulator.write_report(old).read_text(encoding="utf-8")
    assert simulator.simulate(case, resume=True, **options).summary == first
    assert simulator.audit(old).passed


def test_a_resumed_run_of_a_release_counts_its_earlier_day(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "released" / "format-1.zip", run := tmp_path / "run")
    done = simulator.simulate(cases.load(run / "case"), days=2, horizon=26, look_ahead=10, out=run, resume=True)
    assert (done.summary["intervals"], done.summary["day_ahead"]["intervals"]) == (576, 48)


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("secure_intervals", 35),
        ("intervals", None),
        ("shed_while_idle_mwh", 0),
        ("worst_base_case", None),
        ("worst_base_case", {"time": "2024-03-01T01:00"}),
        ("worst_base_case", {"kind": "surplus"}),
        ("worst_base_case", {"mw": 24}),
        ("worst_contingency", {"time": "2024-03-01T01:00", "kind": "contingency_shed", "name": "base", "mw": 0}),
    ],
)
def test_the_audit_finds_a_wrong_verdict(shedding, tmp_path, key, change):
    run, summary = shutil.copytree(shedding.path, tmp_path / "run"), shedding.summary
    summary[key] = (summary[key] or {}) | change if isinstance(change, dict) else change
    (run / "summary.json").write_text(json.dumps(summary))
    assert {where.partition(".")[0] for where in simulator.audit(run).violations["where"]} == {key}
