"""Nothing of the user's is lost, and nothing damaged passes as whole."""

import errno
import json
import re
import shutil
from pathlib import Path

import pytest

import cases
import scuc
import simulator

RELEASED = Path(__file__).parent / "released" / "format-1.zip"
QUICK = {"days": 2, "horizon": 24, "look_ahead": 0}
MINE = [
    *("real_time_plots/a.png", "day_ahead_notes/a.txt", "power/a.txt", "energy/scuc/a.txt", "table.csv", "report.html"),
    *("case/notes.txt", "days/notes.json", "checkpoint/mine.npz", "real_time_units/mine.parquet", "solves/a/b.txt"),
]


def put(root, names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("mine")


def contents(root):
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in root.rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    shutil.unpack_archive(RELEASED, home := tmp_path_factory.mktemp("made") / "released")
    simulator.simulate(cases.load(home / "case"), out=home.with_name("new"), **QUICK)
    return home.parent


@pytest.fixture
def run(made, tmp_path):
    return shutil.copytree(made / "new", tmp_path / "run")


@pytest.mark.parametrize("kind", ["new", "released"])
def test_overwrite_leaves_a_fresh_run_and_exactly_the_users_files(made, small_case, tmp_path, kind):
    put(run := shutil.copytree(made / kind, tmp_path / "run"), MINE)
    shutil.copytree(run / "real_time_system", run / "real_time_copy")
    copies = {f"real_time_copy/{name}" for name in contents(run / "real_time_copy")}
    simulator.commit(small_case, out=run, overwrite=True)
    simulator.commit(small_case, out=tmp_path / "fresh")
    assert contents(run).keys() == {*contents(tmp_path / "fresh"), *MINE, *copies}
    assert all((run / name).read_text() == "mine" for name in MINE)


@pytest.mark.parametrize("released", [False, True])
def test_overwriting_a_comparison_leaves_exactly_the_users_files(small_case, tmp_path, released):
    simulator.write_report(simulator.compare(small_case, formulations=["energy"], horizon=2, out=tmp_path / "run"))
    for file in tmp_path.rglob("*.json") if released else ():
        new = ("rules", "case_files", "formulations")
        file.write_text(json.dumps({key: own for key, own in json.loads(file.read_text()).items() if key not in new}))
    put(tmp_path / "run", mine := ["power/a.txt", "energy/a.txt", "energy/fixed/a.txt", "energy/scuc/case/notes.txt"])
    simulator.compare(small_case, formulations=["energy"], horizon=2, out=tmp_path / "run", overwrite=True)
    simulator.commit(small_case, out=tmp_path / "run", overwrite=True)
    simulator.commit(small_case, out=tmp_path / "fresh")
    assert contents(tmp_path / "run").keys() == {*contents(tmp_path / "fresh"), *mine}


@pytest.mark.parametrize(
    ("name", "command", "options"),
    [
        ("table.csv", simulator.compare, {}),
        ("power", simulator.compare, {}),
        ("energy/fixed/summary.json", simulator.compare, {}),
        ("runs.parquet", simulator.sweep, {"workers": 1}),
        ("case/outages.csv", simulator.commit, {}),
        ("day_ahead_band/2024-03-02.parquet", simulator.simulate, {"days": 2}),
    ],
)
def test_a_users_file_in_the_way_is_refused_and_nothing_changes(run, small_case, name, command, options):
    put(run, [name])
    before = contents(run)
    with pytest.raises(scuc.InputError, match=re.escape(f"{run / name}: is in the way")):
        command(small_case, out=run, overwrite=True, **options)
    assert contents(run) == before


def test_resuming_keeps_the_users_files(made, tmp_path):
    put(run := shutil.copytree(made / "released", tmp_path / "run"), MINE)
    simulator.simulate(run / "case", days=2, horizon=26, look_ahead=10, out=run, resume=True)
    assert all((run / name).read_text() == "mine" for name in MINE)


def cut_short(file):
    file.write_bytes(file.read_bytes()[:-50])


def garble(file):
    file.write_bytes(b"PAR1" + bytes(200) + file.read_bytes()[204:])


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("days/2024-03-01.json", Path.unlink),
        ("days/2024-03-02.json", Path.unlink),
        ("days/2024-03-01.json", cut_short),
        ("real_time_system/2024-03-01.parquet", Path.unlink),
        ("real_time_system/2024-03-02.parquet", cut_short),
        ("real_time_system/2024-03-01.parquet", garble),
    ],
)
def test_every_reader_refuses_a_lost_or_damaged_file_by_name(run, name, damage):
    damage(run / name)
    for read in (
        lambda: simulator.simulate(run / "case", out=run, resume=True, **QUICK),
        lambda: simulator.Results(run).real_time_system,
        lambda: simulator.export_csv(run),
        lambda: simulator.write_report(run),
    ):
        with pytest.raises(scuc.InputError, match=re.escape(str(run / name))):
            read()
    assert not list(run.glob("csv/*"))


def test_a_released_run_is_refused_without_a_table_that_it_had(made, tmp_path):
    run = shutil.copytree(made / "released", tmp_path / "run")
    shutil.rmtree(run / "settlement")
    with pytest.raises(scuc.InputError, match=r"settlement.2024-03-01\.parquet: is missing"):
        simulator.export_csv(run)


@pytest.mark.parametrize(("command", "code"), [("convert", 2), ("simulate", 1)])
def test_a_full_disk_names_the_file_and_the_command_can_be_repeated(
    scuc_command, small_folder, monkeypatch, command, code
):
    write = Path.write_bytes

    def full(path, content):
        write(path, content[:10] if "demand" in path.name else content)
        if "demand" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        ended, _, err = scuc_command(command, small_folder, "--out", "out")
    assert ended == code and "hourly_demand.csv: cannot be written: No space left on device" in err
    assert ("--resume" in err) == (command == "simulate")
    assert scuc_command(command, small_folder, "--out", "out", *["--resume"] * (command == "simulate"))[0] == 0
