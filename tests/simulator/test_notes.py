"""Which notes are shown, and where all of them are kept."""

import warnings

import pytest
from attrs import evolve

import cases
import simulator
from cases.tables.reading import note
from scuc import System, Unit
from simulator.cli import main

NOTES = ("a gap is filled", note("no voltages", minor=True), note("no inertia", minor=True))


@pytest.fixture
def folder(tmp_path):
    system = System(units=[Unit(name="a", p_max_mw=100)], contingencies=[])
    series = {("demand", system.areas[0]): cases.Series(energy_mw=[50] * 25)}
    cases.save(evolve(cases.Case(system=system, hours=24, series=series), notes=NOTES), tmp_path / "case")
    return tmp_path / "case"


def warned(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **keywords), [str(each.message) for each in caught]


def test_loading_a_saved_case_counts_its_minor_notes_and_keeps_them(folder):
    case, shown = warned(cases.load, folder)
    assert shown == [NOTES[0], "not shown: 2 notes on unused data; see scuc check, or the case's notes"]
    assert case.notes == NOTES


def test_a_run_counts_minor_notes_and_its_summary_has_them(folder):
    results, shown = warned(simulator.commit, cases.load(folder))
    assert shown == [NOTES[0], "not shown: 2 notes on unused data; see scuc check, or the summary's warnings"]
    assert results.summary["warnings"] == list(NOTES)


def test_a_sweep_counts_minor_notes(folder, capsys):
    with pytest.raises(SystemExit):
        main(["sweep", str(folder), "--seed", "1,2", "--dry-run"])
    shown = capsys.readouterr().err
    assert "not shown: 2 notes" in shown
    assert "no voltages" not in shown


def test_check_prints_every_note(folder, capsys):
    with pytest.raises(SystemExit):
        main(["check", str(folder)])
    assert capsys.readouterr().err.splitlines() == ["note: no voltages", "note: no inertia", f"warning: {NOTES[0]}"]
