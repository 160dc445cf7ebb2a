"""What the command line prints."""

import errno
import io
import sys
from contextlib import suppress

import pytest
from attrs import evolve
from support import make_case, one_bus, unit

import cases
from simulator.cli import main


def test_a_name_that_the_outputs_encoding_lacks_is_escaped(monkeypatch, tmp_path):
    cases.save(evolve(make_case(one_bus(unit("A")), [50] * 3), name="Łódź"), tmp_path)
    monkeypatch.setattr(sys, "stdout", redirected := io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    with suppress(SystemExit):
        main(["check", str(tmp_path)])
    redirected.flush()
    assert r"\u0141ód\u017a" in redirected.buffer.getvalue().decode("cp1252")


def test_a_sweep_prints_penalties_the_gap_and_its_slacks(scuc_command, tmp_path):
    """At 120 MW a unit of 100 MW sheds 40 MWh in two hours, at 5,000 $."""
    cases.save(make_case(one_bus(unit("A")), [80] * 3), tmp_path / "case")
    code, out, _ = scuc_command("sweep", tmp_path / "case", "--demand-scale", "1,1.5", "--workers", "1")
    words = " ".join(out.split())
    assert code == 0 and "optimal 2,000 200,000 40.00" in words and "0.0000% 0 of 24 40.00" in words
    assert "Change in penalties, $" in out and "Zero in every run: surplus output;" in out
    assert "storage below its final level." in out


@pytest.mark.parametrize("days", [7321, 40000])
def test_too_many_days_are_refused_with_one_limit(scuc_command, days):
    code, _, err = scuc_command("simulate", "ieee24", "--days", str(days))
    assert code == 2 and "7320" in err.replace(",", "")


@pytest.mark.filterwarnings("ignore:flock not supported")
def test_a_file_system_without_flock_can_hold_a_run(scuc_command, small_folder, monkeypatch, tmp_path):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    code, _, err = scuc_command("commit", small_folder, "--out", tmp_path / "out")
    assert code == 0, err
    assert (tmp_path / "out" / "summary.json").is_file()
