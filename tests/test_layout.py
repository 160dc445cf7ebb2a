import ast
from pathlib import Path

import pytest

import cases
import scuc
import simulator

ROOT = Path(__file__).parents[1]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("package", "banned"), [("scuc", {"cases", "simulator", "polars", "rich"}), ("cases", {"simulator"})]
)
def test_imports_point_one_way(package, banned):
    names = {name.split(".")[0] for path in (ROOT / package).rglob("*.py") for name in imported(path)}
    assert "numpy" in names
    assert not names & banned


@pytest.mark.parametrize("package", [scuc, cases, simulator])
def test_public_names_exist_and_are_documented(package):
    assert all(getattr(package, name).__doc__ for name in package.__all__)
