"""What an earlier release stored. `released/format-1.zip` is a run of scuc 0.1.0, stopped after one of two days."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pytest
from attrs import evolve

import cases
import scuc
import simulator
from simulator.auditing import days
from simulator.results.recorder import day_records


def test_a_released_run_opens_resumes_and_passes_the_audit(tmp_path):
    """A 10 $ unit serves 150 MW, and fills a store without losses."""
    shutil.unpack_archive(Path(__file__).parent / "released" / "format-1.zip", run := tmp_path / "run")
    assert simulator.Results(run).real_time_system.height == 288

    done = simulator.simulate(cases.load(run / "case"), days=2, horizon=26, look_ahead=10, out=run, resume=True)
    stored = done.real_time_storage["stored_mwh"][-1]
    assert done.summary["total_cost"] == pytest.approx(10 * (150 * 48 + stored))
    assert simulator.audit(run).passed


def test_a_resumed_run_has_days_of_both_rules_and_what_the_earlier_lack_is_null(tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).parent / "released" / "format-1.zip", run := tmp_path / "run")

    def with_more(day, *, last):
        tables, totals = day_records(day, last=last)
        more = {
            "real_time_system": tables["real_time_system"].with_columns(new_mw=1.0),
            "new": pl.DataFrame({"a": [1]}),
        }
        return tables | more, totals | {"new_mwh": 24.0}

    monkeypatch.setattr("simulator.simulation.loop.day_records", with_more)
    done = simulator.simulate(cases.load(run / "case"), days=2, horizon=26, look_ahead=10, out=run, resume=True)
    assert [done.rules(day) for day in done.days] == [1, 2]
    assert done.real_time_system["new_mw"].to_list() == [None] * 288 + [1.0] * 288
    assert (done.new.height, done.summary["new_mwh"]) == (1, 24)
    assert {file.stem for file in simulator.export_csv(run)} == set(done.tables)
    assert "new_mwh" in simulator.write_report(run).read_text(encoding="utf-8")


def test_a_released_run_goes_on_with_the_stop_costs_that_it_began_with(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "released" / "format-1.zip", run := tmp_path / "run")
    stored = cases.load(run / "case")
    slow = [evolve(own, fast_start=False) for own in stored.system.units]
    shutil.rmtree(run / "case")
    cases.save(evolve(stored, system=evolve(stored.system, units=slow)), run / "case")
    dearer = evolve(stored, system=evolve(stored.system, units=[evolve(own, shutdown_cost=900) for own in slow]))
    done = simulator.simulate(dearer, days=2, horizon=26, look_ahead=10, out=run, resume=True)
    assert done.summary["status"] == "optimal" and "shutdown costs" in " ".join(done.summary["warnings"])


@pytest.mark.parametrize(
    ("name", "check"), [("tripped-unit-uplift", "account"), ("start-type-after-trip", "commitment_cost")]
)
def test_a_run_is_audited_by_the_rules_that_it_was_made_under(name, check, tmp_path, monkeypatch):
    """`released/rules-1.zip` has runs of 0.2.0 with an uplift and a start cost that today's rules do not give."""
    shutil.unpack_archive(Path(__file__).parent / "released" / "rules-1.zip", tmp_path)
    assert simulator.audit(tmp_path / name).passed

    operated = days.Operated
    monkeypatch.setattr(days, "Operated", lambda **parts: operated(**{**parts, "rules": 2}))
    assert check in simulator.audit(tmp_path / name).violations["check"]


LAYOUT = {"formulation": "energy", "contingencies": "none", "look_ahead": 0, "horizon": 24, "resume": True}


@pytest.fixture
def layout(tmp_path):
    """A case in RTS-GMLC's layout with concentrating solar and a lossy link, and a half-done run and sweep of 0.2.0."""
    shutil.unpack_archive(Path(__file__).parent / "released" / "rts-layout.zip", tmp_path)
    return tmp_path


def test_a_released_run_in_the_layout_of_rts_gmlc_goes_on_with_the_case_that_it_began_with(layout):
    now, then = cases.load(layout / "north"), cases.load(layout / "run" / "case")
    assert (now.name, then.name) == ("north", "rts-gmlc")
    assert now.system.fuels and now.system.dc_links[0].loss_share and "sun" in now.system.resource_index
    done = simulator.simulate(now, days=2, out=layout / "run", **LAYOUT)
    assert (len(done.days), done.case.system) == (2, then.system)
    assert "concentrating solar" in " ".join(done.summary["warnings"])
    assert simulator.audit(layout / "run").passed


def test_a_released_run_does_not_go_on_at_another_fuel_price(layout):
    case = cases.load(layout / "north")
    dearer = evolve(case.system, fuels=[evolve(fuel, price_per_mmbtu=20) for fuel in case.system.fuels])
    for changed in (evolve(case, system=dearer), evolve(case, timetables={("fuel_price", "Coal"): 20})):
        with pytest.raises(scuc.InputError, match="cannot be resumed"):
            simulator.simulate(changed, days=2, out=layout / "run", **LAYOUT)


def test_a_released_sweep_in_the_layout_of_rts_gmlc_begins_its_other_runs_with_the_same_system(layout):
    with pytest.warns(scuc.ScucWarning, match="concentrating solar"), ThreadPoolExecutor(1) as pool:
        done = simulator.sweep(
            layout / "north", axes={"demand_scale": [1, 1.1]}, out=layout / "sweep", executor=pool, **LAYOUT
        )
    first, second = (cases.load(run / "case") for run in sorted((layout / "sweep" / "runs").iterdir()))
    assert done.summary["status"] == "complete" and first.system == second.system


def test_a_released_sweep_runs_only_what_it_lacks(tmp_path):
    """`released/sweep.zip` is a sweep of 0.2.0 without its second run. 100 MW cost 10 $/MWh, and the rest 50."""
    shutil.unpack_archive(Path(__file__).parent / "released" / "sweep.zip", tmp_path)
    study = {"axes": {"demand_scale": [1, 1.2]}, "look_ahead": 0, "out": tmp_path / "study", "resume": True}
    with ThreadPoolExecutor(1) as executor:
        done = simulator.sweep(tmp_path / "case", executor=executor, **study)
    assert done.table["total_cost"].to_list() == pytest.approx([2 * (1000 + 50 * 50), 2 * (1000 + 80 * 50)])
    assert [done.run(name).rules("2024-03-01") for name in done.table["run"]] == [1, 2]
