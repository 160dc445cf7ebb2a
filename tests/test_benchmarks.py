"""The arithmetic and the bookkeeping of scripts/benchmark.py and scripts/look_ahead_study.py."""

from datetime import date
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "scripts")
    return import_module


@pytest.fixture
def run(script):
    def make(cpu=1, status="optimal", facts=(), **fields):
        fields = {"program": "peer", "work": "day", "wall": 2 * cpu, "cpu": cpu, "peak_mib": 1, **fields}
        return script("benchmarks.records").Run(facts={"status": status, **dict(facts)}, **fields)

    return make


def test_a_record_holds_for_a_longer_limit_only_if_it_did_not_reach_its_own(script, run, tmp_path):
    records = script("benchmarks.records").Records(tmp_path / "results.jsonl")
    done, stopped = records.add(run(limit=100)), records.add(run(limit=100, status="time_limit", work="hard"))
    records.add(run(limit=100, machine="another"))
    assert [records.latest("peer", "day", limit) for limit in (50, 100, 200, None)] == [None, done, done, done]
    assert [records.latest("peer", "hard", limit) for limit in (50, 100, 200, None)] == [None, stopped, None, None]


def test_ratios_of_2_and_8_average_4_and_a_time_limit_is_named(script, run, capsys):
    pairs = [(run(2), run(1)), (run(24, "time_limit"), run(3)), (None, run(1))]
    script("benchmarks.showing").ratios("peer over us", pairs)
    printed = capsys.readouterr().out
    assert "geometric mean of 2: CPU 4.00 (2.00 to 8.00)" in printed
    assert "stopped 1 of the first and 0 of the second" in printed


def test_prescients_day_is_its_commitment_and_288_steps(script, run):
    twelve = run(60 + 12 * 4, facts={"steps": 12, "step_cpu": 4, "step_wall": 8})
    assert script("benchmarks.peers").whole_day(twelve).cpu == 60 + 288 * 4


def test_the_study_pairs_by_day_and_counts_a_day_once(script):
    study = script("look_ahead_study")
    rows = [
        {"start": date(2020, 1, day), "formulation": name, "look_ahead": minutes}
        | dict.fromkeys(study.METRICS, 1000.0 * day + minutes + day * (name == "power"))
        for day in (1, 2, 3)
        for name in ("energy", "power")
        for minutes in (0, 15)
    ]
    found = study.paired(pl.DataFrame(rows), "formulation", "energy", "power").filter(metric="total_cost")
    # The differences are 1, 2 and 3, and Student's t for two degrees of freedom is 4.3027.
    assert found.select("n", "mean", "high").row(0) == pytest.approx((3, 2, 2 + 4.3027 / 3**0.5), rel=1e-4)
