import gc
import os
from pathlib import Path

import pytest

from scuc.market.security import layer

ROOT = Path(__file__).resolve().parents[1]


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the tests in scripts/long_tests.txt, and no others")


def pytest_collection_modifyitems(config, items):
    """A long test also runs if it is asked for by name."""
    long = set((ROOT / "scripts" / "long_tests.txt").read_text(encoding="utf-8").splitlines()[1:])
    if config.getoption("--long") and config.args == ["tests"] and (gone := long - {item.nodeid for item in items}):
        raise pytest.UsageError(f"scripts/long_tests.txt lists tests that are not there: {sorted(gone)}")
    if config.getoption("--long") or not (config.option.keyword or any("::" in own for own in config.args)):
        wanted = config.getoption("--long")
        config.hook.pytest_deselected(items=[item for item in items if (item.nodeid in long) != wanted])
        items[:] = [item for item in items if (item.nodeid in long) == wanted]


@pytest.fixture(autouse=True)
def _quick_collections():
    """A run collects garbage every day, and walking pytest's own objects would take longer than a small run."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout, which is not part of the project."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs the public data in {folder}")
    return folder


@pytest.fixture
def as_large(monkeypatch):
    """A function after which every network is solved in the ways of a large one."""

    def switch():
        monkeypatch.setattr("scuc.system.network.SMALL", -1)
        monkeypatch.setattr("scuc.system.system._DENSE_PLACEMENT", 0)
        monkeypatch.setattr("scuc.market.security.sieve._LEAST", 0.3)
        monkeypatch.setattr("scuc.market.security.relief._FEW", 0)
        layer._outages.cache_clear()

    yield switch
    layer._outages.cache_clear()
