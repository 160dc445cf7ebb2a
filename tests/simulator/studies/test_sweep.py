"""Sweeps give the results of separate runs, with fewer solves."""

import json
import shutil
import statistics
from concurrent.futures import Executor, Future
from datetime import timedelta

import pytest
from attrs import evolve
from support import START, assert_same_tables, make_case, one_bus, unit

import cases
import scuc
import simulator
from simulator.simulation.workers import local
from simulator.simulation.workers.backends import local_workers
from simulator.studies import tables
from simulator.studies.workers import jobs


class Inline(Executor):
    """Runs each job at once, in this process, where its solves can be counted."""

    def submit(self, function, /, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.fixture
def solves(monkeypatch):
    days, solve = [], scuc.CommitmentModel.solve

    def counted(model, **options):
        schedule = solve(model, **options)
        days.append(schedule.start.day)
        return schedule

    monkeypatch.setattr(scuc.CommitmentModel, "solve", counted)
    return days


def tiny(demand=(100, 100, 100), **fields):
    units = unit("slow", 150, 20, ramp_up_mw_per_h=60, ramp_down_mw_per_h=60), unit("dear", 200, 90)
    return make_case(one_bus(*units), demand, **fields)


def test_eight_look_aheads_solve_each_day_once_and_equal_separate_runs(solves):
    case, looks = tiny([100, 140, 60, 120], noise=cases.Noise(0.05)), range(0, 40, 5)
    done = simulator.sweep(case, axes={"look_ahead": looks}, executor=Inline())
    assert solves == [1] and done.summary["scuc_solves"] == 1
    for name, look in zip(done.table["run"], looks, strict=True):
        assert_same_tables(done.run(name), simulator.simulate(case, look_ahead=look))
    assert done.table["total_cost"].n_unique() > 1


def test_local_workers_share_two_days_between_seeds_that_only_move_real_time(tmp_path):
    case = tiny([100, 130] * 24 + [100], noise=cases.Noise(0.05))
    done = simulator.sweep(case, axes={"seed": [1, 2]}, days=2, look_ahead=0, out=tmp_path / "out")
    assert done.summary["scuc_solves"] == 2
    assert_same_tables(done.run(done.table["run"][1]), simulator.simulate(case, days=2, look_ahead=0, seed=2))
    assert not (done.path / "schedules").exists()


def test_run_with_a_forced_outage_shares_only_the_days_that_it_leaves_alone(solves):
    case = tiny([100] * 49)
    outage = cases.Outage("unit", "slow", START + timedelta(hours=23), START + timedelta(hours=26))
    done = simulator.sweep(case, axes={"outages": ["none", [outage]]}, days=2, look_ahead=0, executor=Inline())
    assert solves == [1, 2, 2]
    assert_same_tables(done.run(done.table["run"][1]), simulator.simulate(case, days=2, look_ahead=0, outages=[outage]))


def test_day_ahead_axis_shares_nothing_and_keeps_its_name_beside_the_summary(solves):
    done = simulator.sweep(tiny(), axes={"gap": [0.01, 0.1], "time_limit": [None, 60]}, executor=Inline())
    assert len(solves) == 4
    assert done.table["gap"].to_list() == [0.01, 0.01, 0.1, 0.1]
    assert done.table["result_gap"].max() < 0.01
    costs = done.differences.filter(metric="total_cost")
    assert costs.select("axis", "baseline", "gap", "time_limit").rows() == [
        ("gap", "0.01", 0.1, None),
        ("gap", "0.01", 0.1, 60),
        ("time_limit", "none", 0.01, 60),
        ("time_limit", "none", 0.1, 60),
    ]


def test_demand_is_scaled_after_its_peak_and_renewables_with_their_series():
    system = one_bus(unit("gas", 300, 20), renewables=[scuc.Renewable(name="wind", p_max_mw=10)])
    case = make_case(system, [100] * 3, series={("maximum_mw", "wind"): cases.Series(power_mw=[8] * 3)})
    axes = {"peak_mw": [None, 50], "renewable_scale": [0, 2]}
    done = simulator.sweep(case, axes=axes, demand_scale=1.5, look_ahead=0, executor=Inline())
    assert done.table["total_cost"].to_list() == pytest.approx([2 * 20 * mw for mw in (150, 134, 75, 59)])
    assert done.run(done.table["run"][1]).case.system.renewables[0].p_max_mw == 20


def test_price_figures_are_the_mean_and_deviation_over_time():
    case = make_case(
        one_bus(unit("a", 100, 10), penalties=scuc.Penalties(shed_per_mwh=30)), [90] * 3, actual=[90] * 19 + [150] * 6
    )
    row = simulator.sweep(case, look_ahead=0, executor=Inline()).table.row(0, named=True)
    prices = [10] * 18 + [30] * 6
    assert (row["mean_price"], row["price_volatility"]) == pytest.approx((15, statistics.pstdev(prices)))


def test_paired_interval_is_students_t_on_the_seeds_that_both_runs_finished():
    axes = {"look_ahead": [0, 15, 60], "seed": [1, 2, 3]}
    costs = {0: [100.0, 200.0, 300.0], 15: [99.0, 198.0, 294.0], 60: [None, 190.0, None]}
    rows = [{"look_ahead": k, "seed": s, "total_cost": own[s - 1]} for k, own in costs.items() for s in (1, 2, 3)]
    found = tables.differences(tables.run_table(rows, axes), axes).select("look_ahead", "n", "mean", "low", "high")
    half = 4.302653 * (7 / 3) ** 0.5  # -1, -2 and -6 have variance 7; t is from a table, for 2 degrees of freedom.
    assert found.rows() == [pytest.approx((15, 3, -3, -3 - half, -3 + half)), (60, 1, -10, None, None)]


def test_failed_run_is_recorded_and_resume_retries_it_alone_without_solving_again(tmp_path, solves):
    def fragile(outlook):
        if (tmp_path / "broken").exists():
            raise RuntimeError("no weather today")
        return outlook.actual

    (tmp_path / "broken").touch()
    study = {"axes": {"forecast": [fragile, "perfect"]}, "look_ahead": 5, "out": tmp_path / "out", "executor": Inline()}
    first = simulator.sweep(tiny(), **study)
    assert first.table["status"].to_list() == ["failed", "optimal"]
    assert "no weather today" in first.summary["failures"][0]["error"]
    written = (summary := first.run(first.table["run"][1]).path / "summary.json").stat().st_mtime_ns
    (tmp_path / "broken").unlink()
    second = simulator.sweep(tiny(), resume=True, **study)
    assert second.table["total_cost"].to_list() == pytest.approx([4000, 4000])
    assert solves == [1] and summary.stat().st_mtime_ns == written
    assert simulator.sweep(tiny(), resume=True, **study).summary == second.summary


def test_resuming_another_study_is_refused_naming_the_difference(tmp_path):
    study = {"axes": {"look_ahead": [0, 5]}, "out": tmp_path / "out", "executor": Inline()}
    simulator.sweep(tiny(), **study)
    dearer = evolve(
        tiny(), system=one_bus(evolve(tiny().system.units[0], variable_cost_per_mwh=21), unit("dear", 200, 90))
    )
    for case, change, words in [
        (tiny(), {"axes": {"look_ahead": [0, 10]}}, r"look_ahead was \[0, 5\] and is now \[0, 10\]"),
        (tiny(), {"gap": 0.1}, "gap was 0.001 and is now 0.1"),
        (dearer, {}, "slow, variable_cost_per_mwh was 20"),
        (tiny(), {"resume": False}, "holds another run"),
    ]:
        with pytest.raises(scuc.InputError, match=words):
            simulator.sweep(case, **{**study, "resume": True, **change})


def as_released(root):
    """Takes out of the manifests what release 0.2.0 did not write."""
    for file in root.rglob("*.json"):
        content, new = json.loads(file.read_text()), ("rules", "case_files")
        file.write_text(json.dumps({key: content[key] for key in content if key not in new}))


def test_a_released_sweep_goes_on_with_its_stop_costs_and_the_defaults_of_new_settings(tmp_path):
    def case(stop_cost):
        slow = evolve(tiny().system.units[0], fast_start=False, shutdown_cost=stop_cost)
        return evolve(tiny(), system=evolve(tiny().system, units=[slow, tiny().system.units[1]]))

    study = {"axes": {"seed": [1, 2]}, "out": tmp_path, "executor": Inline()}
    simulator.sweep(case(7.0), **study)
    shutil.rmtree(tmp_path / "runs" / "002-seed-2")
    with pytest.raises(scuc.InputError, match="shutdown_cost was 7"):
        simulator.sweep(case(500), resume=True, **study)
    as_released(tmp_path)
    stored = json.loads((tmp_path / "settings.json").read_text())
    del stored["settings"]["pricing"]
    (tmp_path / "settings.json").write_text(json.dumps(stored))
    with pytest.raises(scuc.InputError, match="pricing was 'fixed'"):
        simulator.sweep(case(500), resume=True, pricing="relaxed", **study)
    with pytest.warns(scuc.ScucWarning, match="shutdown costs"):
        done = simulator.sweep(case(500), resume=True, **study)
    assert done.summary["status"] == "complete" and done.run("002-seed-2").case.system.units[0].shutdown_cost == 7


@pytest.mark.parametrize("released", [False, True])
def test_overwriting_a_sweep_keeps_the_users_files_inside_its_folders(tmp_path, released):
    study = {"axes": {"seed": [1, 2]}, "out": tmp_path, "executor": Inline()}
    simulator.sweep(tiny(), **study)
    if released:
        as_released(tmp_path)
    own_run = simulator.commit(tiny(), out=tmp_path / "runs" / "mine")
    mine = ["runs/notes.txt", "runs/001-seed-1/notes.txt", "schedules/mine/a.npz", "table.csv", "mine.parquet"]
    for name in mine:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("mine")
    assert simulator.sweep(tiny(), overwrite=True, **study).summary["status"] == "complete"
    assert [file.stem for file in simulator.export_csv(tmp_path)] == ["differences", "runs"]
    simulator.commit(tiny(), out=tmp_path, overwrite=True)
    assert all((tmp_path / name).read_text() == "mine" for name in mine) and own_run.day_ahead_system.height == 2
    assert {entry.name for entry in (tmp_path / "runs").iterdir()} == {"mine", "notes.txt", "001-seed-1"}


def test_overwrite_replaces_a_sweeps_runs_and_spares_the_users_own_files(tmp_path):
    out = tmp_path / "out"
    simulator.sweep(tiny(), axes={"seed": [1, 2]}, out=out, executor=Inline())
    (out / "notes.txt").touch()
    simulator.simulate(tiny(), out=out, overwrite=True)
    assert (out / "notes.txt").exists() and not list(out.glob("runs*"))
    (out / "runs").touch()
    simulator.simulate(tiny(), out=out, overwrite=True)
    with pytest.raises(scuc.InputError, match="runs: is in the way"):
        simulator.sweep(tiny(), out=out, overwrite=True)


@pytest.mark.parametrize("name", ["../x", "/x", "a/../../x", "a\\..\\x", "C:x"])
def test_returned_file_cannot_leave_the_runs_folder(tmp_path, name):
    with pytest.raises(scuc.ScucError, match="no file of a run"):
        jobs.receive(jobs.Outcome(files={name: b""}), tmp_path / "run", {})
    assert not list(tmp_path.iterdir())


def test_workers_times_threads_stay_within_the_cores(monkeypatch):
    monkeypatch.setattr(local, "cores", lambda: 8)
    assert [local_workers(*own) for own in [(None, 1), (None, 3), (2, 1), (None, 16)]] == [8, 2, 2, 1]
    with pytest.warns(scuc.ScucWarning, match="using 4"):
        assert local_workers(6, 2) == 4


def test_command_exits_with_1_when_a_run_fails_and_finishes_the_others(scuc_command, tmp_path):
    cases.save(tiny(), "tiny")
    simulator.sweep("tiny", axes={"seed": [1, 2]}, out="out", executor=Inline())
    shutil.rmtree("out/runs")
    (tmp_path / "out" / "runs").mkdir()
    (tmp_path / "out" / "runs" / "001-seed-1").touch()  # A file stands where the run's folder should be.
    code, out, err = scuc_command(
        "sweep", "tiny", "--seed", "1,2", "--out", "out", "--resume", "--workers", 1, "--json"
    )
    assert code == 1 and "1 of 2 runs failed" in err and "is a file" in err
    assert [row["status"] for row in json.loads(out)["table"]] == ["failed", "optimal"]
    assert simulator.audit(tmp_path / "out").passed
