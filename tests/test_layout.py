"""Folders import downwards only, types included."""

import ast
from pathlib import Path

import pytest

import cases
import scuc
import simulator

ROOT = Path(__file__).parents[1]
LAYERS = {
    "": "scuc cases simulator",
    "scuc": "errors paths arrays display system algebra market commitment dispatch",
    "scuc/algebra": "printing expressions program part variables rows solvers model",
    "scuc/algebra/solvers": "outcome timing interrupting commercial ...",
    "scuc/algebra/solvers/commercial": "driver ...",
    "scuc/market": "security ...",
    "scuc/commitment": "variables constraints formulations search schedule ...",
    "scuc/commitment/search": "answering core incumbent nodes standing hourly ...",
    "cases": "tables contents demand case formats",
    "cases/formats": "native instances rts_gmlc matpower ucjl pypsa pglib ...",
    "cases/formats/rts_gmlc": "source ...",
    "simulator": ("uncertainty settings stages results simulation run auditing explaining studies report cli ..."),
    "simulator/auditing": "records resources network day_ahead real_time money reading ...",
    "simulator/simulation": "workers ...",
    "simulator/studies": "grid workers ...",
    "simulator/report": "layout sections ...",
}
"""The entries of each folder that has folders, lowest first. `...` is its other files; `__init__` is above all."""
SOURCES = [path.relative_to(ROOT) for package in LAYERS[""].split() for path in (ROOT / package).rglob("*.py")]


def imported(path):
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def height(folder, entry):
    order = LAYERS[folder].split()
    if (ROOT / folder / entry).is_dir():
        return order.index(entry)
    if entry == "__init__" or not (ROOT / folder / f"{entry}.py").exists():
        return len(order)
    return order.index(entry if entry in order else "...")


def points_upwards(path, name):
    own, other = path.with_suffix("").parts, name.split(".")
    depth = next((i for i, (a, b) in enumerate(zip(own, other, strict=False)) if a != b), None)
    if depth is None or other[0] not in LAYERS[""].split() or (folder := "/".join(own[:depth])) not in LAYERS:
        return name.startswith(".")
    return height(folder, other[depth]) > height(folder, own[depth])


def test_no_import_points_upwards():
    assert [f"{path}: {name}" for path in SOURCES for name in imported(path) if points_upwards(path, name)] == []


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("scuc/system/unit.py", "scuc.algebra.program.Program"),
        ("scuc/market/model.py", "scuc.Unit"),
        ("scuc/commitment/search/steps.py", "scuc.commitment.model.CommitmentModel"),
        ("cases/demand/files.py", "cases.case.Case"),
        ("cases/case.py", "simulator.settings.fields"),
    ],
)
def test_an_upward_import_would_be_seen(path, name):
    assert points_upwards(Path(path), name)


def test_every_folder_is_short_says_what_it_holds_and_has_its_place():
    for folder in {path.parent for path in SOURCES}:
        entries = {path.parts[len(folder.parts)] for path in SOURCES if path.is_relative_to(folder)} - {"__init__.py"}
        assert len(entries) <= 12, folder
        assert ast.get_docstring(ast.parse((ROOT / folder / "__init__.py").read_text(encoding="utf-8"))), folder
        assert folder.name in LAYERS["/".join(folder.parts[:-1])].split(), folder


def test_the_mathematics_needs_no_tables_and_no_terminal():
    names = {name.split(".")[0] for path in SOURCES if path.parts[0] == "scuc" for name in imported(path)}
    assert "numpy" in names
    assert not names & {"polars", "rich"}


@pytest.mark.parametrize("package", [scuc, cases, simulator])
def test_public_names_exist_and_are_documented(package):
    assert all(getattr(package, name).__doc__ for name in package.__all__)
