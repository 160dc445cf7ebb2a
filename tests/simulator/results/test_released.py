"""What an earlier release stored. `released/format-1.zip` is a run of scuc 0.1.0, stopped after one of two days."""

import shutil
from pathlib import Path

import pytest

import cases
import simulator


def test_a_released_run_opens_resumes_and_passes_the_audit(tmp_path):
    """A 10 $ unit serves 150 MW, and fills a store without losses."""
    shutil.unpack_archive(Path(__file__).parent / "released" / "format-1.zip", run := tmp_path / "run")
    assert simulator.Results(run).real_time_system.height == 288

    done = simulator.simulate(cases.load(run / "case"), days=2, horizon=26, look_ahead=10, out=run, resume=True)
    stored = done.real_time_storage["stored_mwh"][-1]
    assert done.summary["total_cost"] == pytest.approx(10 * (150 * 48 + stored))
    assert simulator.audit(run).passed
