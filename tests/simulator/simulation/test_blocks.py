"""One run in blocks of days."""

import json
import shutil
from concurrent.futures import Executor, Future
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from attrs import evolve
from polars.testing import assert_frame_equal
from support import START, assert_same_tables, make_case, one_bus, unit

import cases
import scuc
import simulator
from simulator.results import folder
from simulator.simulation.leg import cold_start

SEAM = START + timedelta(days=2)
OPTIONS = {"days": 3, "look_ahead": 0, "horizon": 24, "block_days": 2}


class AtOnce(Executor):
    """Runs each job as it is given, and notes its size."""

    def __init__(self):
        self.sizes = []

    def submit(self, function, payload):
        self.sizes.append(len(payload))
        (future := Future()).set_result(function(payload))
        return future


def lake(days=3):
    """100 MW: 10 from a lake whose water is free, and 90 at 20 $/MWh. The lake loses 240 MWh a day."""
    water = scuc.Storage(
        name="lake",
        charge_max_mw=0,
        discharge_max_mw=10,
        energy_max_mwh=2000,
        initial_energy_mwh=2000,
        final_energy_mwh=0,
    )
    return make_case(one_bus(unit("coal", 200, 20), storage=[water]), [100] * (24 * days + 1))


def in_blocks(case, **options):
    return simulator.simulate(case, **{**OPTIONS, "executor": AtOnce(), "workers": 1, **options})


@pytest.fixture(scope="module")
def run():
    return in_blocks(lake())


@pytest.fixture
def copy(run, tmp_path):
    return shutil.copytree(run.path, tmp_path / "run")


def files(path):
    return {file.relative_to(path) for file in path.rglob("[!.]*")}


def test_blocks_give_one_folder_that_states_its_seam(run, copy, scuc_command):
    assert run.summary["total_cost"] == pytest.approx(72 * 90 * 20)
    assert run.summary["status"] == "optimal" and run.summary["seams"] == run.seams == ["2024-03-03"]
    assert any("blocks of 2 days" in text and "2024-03-03" in text for text in run.summary["warnings"])
    assert run.real_time_system["time"].to_list() == [START + timedelta(minutes=5 * k) for k in range(1, 865)]
    assert "warm-up" in " ".join(simulator.explain(run, at="2024-03-03 00:05").notes)
    assert scuc_command("export", copy)[0] == scuc_command("report", copy)[0] == 0
    assert "may jump at 1 seam" in (copy / "report.html").read_text(encoding="utf-8")


def test_audit_reports_the_days_water_that_a_warm_up_of_one_day_has_not_used(run):
    report = simulator.audit(run)
    assert report.passed and report.checked["seams"] == 1
    jumps = report.findings.filter(group="seam").select("check", "where", "time", "amount")
    assert jumps.rows() == [("stored_energy_jump", "lake", SEAM, pytest.approx(240))]


@pytest.mark.parametrize(
    ("table", "day", "check"),
    [
        ("real_time_storage", "2024-03-03", "storage_balance"),
        ("day_ahead_states", "2024-03-03", "state"),
        ("day_ahead_states", "2024-03-02", "state"),
    ],
)
def test_a_seam_excuses_no_water_beyond_what_its_warm_up_left(copy, table, day, check):
    """The whole day is raised, so only its hand-over is wrong."""
    file = copy / table / f"{day}.parquet"
    pl.read_parquet(file).with_columns(pl.col("stored_mwh") + 5).write_parquet(file)
    found = simulator.audit(copy).violations.filter(check=check).row(0, named=True)
    assert (found["time"].date().isoformat(), found["amount"]) == (day, pytest.approx(5))


def test_audit_refuses_a_run_that_has_lost_its_warm_up(copy):
    shutil.rmtree(copy / "blocks" / "2024-03-03")
    with pytest.raises(scuc.InputError, match="blocks"):
        simulator.audit(copy)


def test_tables_are_the_same_on_two_processes(run, tmp_path, scuc_command):
    cases.save(lake(), tmp_path / "case")
    flags = [part for name, value in OPTIONS.items() for part in (f"--{name.replace('_', '-')}", value)]
    code, out, _ = scuc_command("simulate", "case", *flags, "--workers", 2, "--out", "two", "--json")
    assert code == 0 and json.loads(out)["seams"] == ["2024-03-03"]
    assert_same_tables(simulator.Results(tmp_path / "two"), run)


def test_tables_are_the_same_on_dask(run):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", **local) as own:
        assert_same_tables(simulator.simulate(lake(), scheduler=own.scheduler_address, **OPTIONS), run)


def test_blocks_see_the_data_and_outages_of_an_unbroken_run():
    """The profiles are fitted, each from the day before. `peak` fails before the second block's warm-up begins."""
    steps = np.arange(4 * 288 + 1)
    demand = 100 + 30 * np.sin(steps / 40) + np.random.default_rng(1).normal(0, 1, len(steps))
    system = one_bus(unit("coal", 110, 20, p_min_mw=20), unit("peak", 50, 40), unit("oil", 100, 90))
    series = {("demand", "system"): cases.Series(actual_mw=demand)}
    case = cases.Case(system=system, start=START, hours=96, series=series)
    outages = [
        cases.Outage("unit", "peak", START + timedelta(hours=30), START + timedelta(hours=80)),
        cases.Outage("unit", "coal", START + timedelta(hours=70), START + timedelta(hours=74)),
    ]
    options = {"formulation": "power-band", "outages": outages, "forecast": "noisy", "look_ahead": 5, "horizon": 24}
    whole, cut = simulator.simulate(case, days=4, **options), in_blocks(case, **options, days=4, block_days=3)
    assert simulator.audit(cut).passed
    for table in set(whole.tables) - {"solves", "forced_outages"}:
        for day in whole.days[:3]:
            ours, theirs = (pl.read_parquet(own.path / table / f"{day}.parquet") for own in (cut, whole))
            assert_frame_equal(ours, theirs, check_exact=True)
    same = {"real_time_system": "demand_mw", "day_ahead_system": "demand_mw", "day_ahead_band": "up_mw"}
    for table, column in (same | {"real_time_units": "available_mw", "forced_outages": "name"}).items():
        assert getattr(cut, table)[column].equals(getattr(whole, table)[column])


def test_a_failed_block_and_a_kill_lose_no_finished_day(run, tmp_path, monkeypatch):
    out, broken = tmp_path / "out", tmp_path / "broken"

    def forecast(outlook):
        if outlook.time.day == 1 and broken.exists():
            raise RuntimeError("no weather")
        return outlook.actual

    def go_on(**options):
        return in_blocks(lake(), out=out, resume=True, forecast=forecast, **options)

    broken.touch()
    with pytest.raises(scuc.SolveError, match=r"block from 2024-03-01 stopped on 2024-03-01: .*no weather"):
        go_on()
    broken.unlink()
    with pytest.raises(scuc.InputError, match=r"blocks of 2 days .* would now run in blocks of 3 days"):
        go_on(block_days=3)
    with pytest.raises(scuc.InputError, match="demand of system has other values"):
        in_blocks(
            evolve(lake(), series=make_case(lake().system, [99] * 73).series), out=out, resume=True, forecast=forecast
        )

    def dying(source, path, move=folder.move):
        if path.parent.name == "real_time_units":
            raise KeyboardInterrupt
        move(source, path)

    jobs = AtOnce()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder, "move", dying)
        go_on(executor=jobs)
    assert_same_tables(go_on(executor=jobs), run)
    assert len(jobs.sizes) == 2  # The days of the first block, once each.
    assert files(out) == files(run.path)


def test_overwriting_removes_the_blocks_and_leaves_the_users_files(copy):
    (mine := copy / "blocks" / "notes.txt").write_text("mine")
    with pytest.raises(scuc.InputError, match="would now run in one piece"):
        simulator.simulate(lake(), out=copy, resume=True, days=3, look_ahead=0, horizon=24)
    simulator.commit(lake(), out=copy, overwrite=True)
    assert list((copy / "blocks").iterdir()) == [mine]


def test_a_job_is_no_larger_in_a_longer_run():
    class Refusing(AtOnce):
        def submit(self, function, payload):
            self.sizes.append(len(payload))
            raise RuntimeError("closed")

    largest = []
    for days in (8, 80):
        with pytest.raises(scuc.SolveError, match="closed"):
            in_blocks(lake(days), days=days, executor=(jobs := Refusing()))
        largest.append(max(jobs.sizes))
    assert largest[1] <= largest[0] + 16


def test_a_bidding_function_may_read_all_but_earlier_results():
    def bidding(day):
        return {("markup", "coal"): (day.start - day.case.start).days / 2}

    marked_up = in_blocks(lake(), days=2, block_days=1, bidding=bidding)
    assert marked_up.real_time_prices["price"].unique(maintain_order=True).to_list() == pytest.approx([20, 30])
    with pytest.raises(scuc.InputError, match=r"reads day\.results, which a run in blocks does not have"):
        in_blocks(lake(), block_days=1, bidding=lambda day: {} if day.results is None else day.results.real_time_prices)


def test_a_warm_up_begins_with_free_outputs_and_the_level_that_is_due():
    units = unit("on", initial_status_h=2, initial_power_mw=30), unit("off", initial_status_h=-1)
    levels = {START: 1500, START + timedelta(days=1): 900, SEAM: 300}
    case = evolve(lake(), system=evolve(lake().system, units=units), timetables={("final_energy", "lake"): levels})
    system = cold_start(case, 2, 2).system
    assert [(own.initial_status_h, own.initial_power_mw) for own in system.units] == [(50, None), (-49, None)]
    assert system.storage[0].initial_energy_mwh == 900


@pytest.mark.parametrize("name", ["block_days", "warm_up_days", "workers"])
def test_a_count_of_zero_is_refused(name, tmp_path):
    with pytest.raises(scuc.InputError, match=f"{name} is 0"):
        simulator.simulate(lake(), out=tmp_path / "out", **{name: 0})
    assert not (tmp_path / "out").exists()
