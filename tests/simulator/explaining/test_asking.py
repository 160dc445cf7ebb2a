"""The command, what it refuses, and runs of other kinds and releases."""

import json
import shutil
from pathlib import Path

import pytest
from support import make_case, one_bus, unit

import simulator
from scuc import InputError

CASE = make_case(one_bus(unit("coal", 200, 20)), [100] * 3)


@pytest.fixture(scope="module")
def run():
    return simulator.simulate(CASE, look_ahead=0)


def test_the_command_prints_text_or_json(run, scuc_command):
    code, out, _ = scuc_command("explain", run.path, "--at", "2024-03-01 00:35")
    assert (code, out.splitlines()[1:]) == (
        0,
        ["  Price     20.00 at every bus", "  Marginal  coal at bus 1: cost 20.00"],
    )
    code, out, _ = scuc_command("explain", run.path, "--at", "2:00", "--bus", "1", "--market", "day_ahead", "--json")
    told = json.loads(out)
    assert (told["time"], told["price"]["price"], told["marginal"][0]["name"]) == ("2024-03-01T02:00:00", 20, "coal")
    assert "coal at bus 1" in simulator.explain(run, at="01:00", bus=1)._repr_html_()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--at", "00:00"], "the first ends at 2024-03-01 00:05, and the last at 2024-03-01 02:00"),
        (["--at", "2024-03-02 01:00"], "has no real_time interval that ends at 2024-03-02 01:00"),
        (["--at", "00:32"], "the one that holds it ends at 2024-03-01 00:35"),
        (["--at", "00:30", "--market", "day_ahead"], "the first ends at 2024-03-01 01:00"),
        (["--at", "2024-02-30 01:00"], "write a time like"),
        (["--at", "2024-03-01"], "write a time like"),
        (["--at", "01:00", "--bus", "north"], "has no bus 'north'; its buses are 1"),
        (["--at", "01:00", "--market", "spot"], "it must be day_ahead or real_time"),
    ],
)
def test_what_the_run_lacks_is_refused(run, scuc_command, flags, message):
    code, out, err = scuc_command("explain", run.path, *flags)
    assert (code, out) == (2, "") and message in err


def test_a_commitment_has_only_its_day_ahead_hours_also_past_the_first_day():
    results = simulator.commit(make_case(CASE.system, [100] * 30 + [230]), horizon=30)
    assert [own.mw for own in simulator.explain(results, at="2024-03-02 06:00").slacks] == pytest.approx([30])
    with pytest.raises(InputError, match="no real_time market"):
        simulator.explain(results, at="2024-03-01 01:00", market="real_time")
    with pytest.raises(InputError, match="if the run has one day"):
        simulator.explain(results, at="01:00")


def test_a_collection_is_refused_with_a_run_that_can_be_explained(tmp_path):
    simulator.compare(CASE, out=tmp_path / "compared")
    simulator.sweep(CASE, out=tmp_path / "swept", axes={"look_ahead": [0]}, workers=1)
    for name, kind in (("compared", "comparison"), ("swept", "sweep")):
        with pytest.raises(InputError, match=f"holds a {kind}; give one of its runs") as refused:
            simulator.explain(tmp_path / name, at="01:00")
        assert simulator.explain(str(refused.value).partition("such as ")[2], at="01:00").marginal[0].name == "coal"
    assert simulator.explain(tmp_path / "compared" / "power" / "fixed", at="00:30").marginal[0].cost == 20


def test_a_released_run_is_explained_without_its_ramps(tmp_path):
    """A has tripped, and B serves the demand at 50 $."""
    shutil.unpack_archive(Path(__file__).parents[1] / "results" / "released" / "rules-1.zip", tmp_path)
    why = simulator.explain(tmp_path / "tripped-unit-uplift", at="03:00")
    assert [(own.name, own.cost) for own in why.marginal] == [("B", 50)]
    assert "did not store the shadow prices of ramps" in why.notes[0]
