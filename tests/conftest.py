import gc
import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _quick_collections():
    """A run collects garbage every day, and walking pytest's own objects would take longer than a small run."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs the public data in {folder}")
    return folder
