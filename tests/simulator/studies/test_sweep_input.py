"""Study files and flags."""

import json
import sys

import pytest

import scuc
import simulator


def listed(scuc_command, *arguments):
    code, out, err = scuc_command("sweep", *arguments, "--dry-run", "--json")
    assert code == 0, err
    return json.loads(out)


def test_dry_run_lists_every_combination_and_writes_nothing(scuc_command, small_folder, tmp_path):
    flags = "--look-ahead", "0,15min,1h", "--fast-starts", "off,on", "--seed", "1, 2", "--days", "2", "--out", "out"
    found = listed(scuc_command, small_folder, *flags)
    assert found["axes"] == {"look_ahead": [0, 15, 60], "fast_starts": [False, True], "seed": [1, 2]}
    assert len({row["run"] for row in found["table"]}) == 12
    assert list(tmp_path.iterdir()) == [small_folder]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_and_flags_replace_its_values(scuc_command, small_folder, tmp_path, encoding):
    (tmp_path / "studies").mkdir()
    text = 'case = "../small"\r\nseed = 4\r\n[axes]\r\nstart = [2024-03-01, "2024-03-02"]\r\ngap = [0, 0.1]\r\n'
    (tmp_path / "studies" / "a.toml").write_bytes(text.encode(encoding))
    found = listed(scuc_command, "studies/a.toml", "--gap", "0.2", "--seed", "1,2")
    assert found["axes"] == {"start": ["2024-03-01", "2024-03-02"], "seed": [1, 2]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[axes]\nlookahead = [0]", "line 3: there is no setting 'lookahead'; did you mean 'look_ahead'?"),
        ("[axis]\nseed = [0]", "did you mean 'axes'?"),
        ("[axes]\nlook_ahead = ['60min', '1h']", "has 60 twice: as '60min' and as '1h'"),
        ("[axes]\ndemand = ['a.csv', './a.csv']", "twice"),
        ("[axes]\nseed = []", "has no values"),
        ("[axes]\nseed = 3", "must be a list"),
        ("axes = 3", "must give a list"),
        ("seed = [1, 2]", "belongs under axes"),
        ("seed = 1\n[axes]\nseed = [2]", "both a setting and an axis"),
        ("seed = true", "must be a number"),
        ("seed = 1.5", "whole number"),
        ("formulation = {a = 1}", "formulation"),
        ("solver_options = 3", "solver_options cannot be 3"),
        ("solver_options = {no_such = 1}", "no_such"),
        ("workers = 2", "--workers"),
        ("demand_scale = 0", "above 0"),
        ("renewable_scale = 2", "has no renewables"),
        ("horizon = 12", "at least 24 hours"),
        ("[axes]\ndays = [1, 3]", "run 002-days-3: the data does not cover"),
        (f"[axes]\nseed = {list(range(101))}\ndays = {list(range(1, 101))}", "10,100 runs, above the limit of 10,000"),
        ("seed = ", "not valid TOML"),
        pytest.param("seed = " + "[" * 21 + "]" * 21, "nested deeper than the limit of 20", id="deep lists"),
        pytest.param("seed" + ".a" * 2000 + " = 1", "nested deeper than the limit of 20", id="deep key"),
        pytest.param("seed = {a" + ".a" * 2000 + " = 1}", "nested deeper than the limit of 20", id="deep inner key"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_study_is_refused_before_anything_is_written(scuc_command, small_folder, tmp_path, text, words):
    (tmp_path / "study.toml").write_text(f'case = "small"\n{text}')
    code, _, err = scuc_command("sweep", "study.toml")
    assert code == 2 and words in err
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--seed", "1,,2"], "empty value"),
        (["--fast-starts", "maybe"], "true or false"),
        (["--workers", "0"], "at least 1"),
        (["--resume"], "needs out"),
        (["--resume", "--overwrite", "--out", "out"], "exclude each other"),
    ],
)
def test_bad_flag_is_refused(scuc_command, small_folder, flags, words):
    code, _, err = scuc_command("sweep", small_folder, *flags)
    assert code == 2 and words in err


def test_scheduler_without_dask_names_the_extra(small_case, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(scuc.InputError, match=r"pip install .\.\[cluster\]"):
        simulator.sweep(small_case, scheduler="tcp://127.0.0.1:0", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
