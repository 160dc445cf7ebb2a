import gc

import pytest


@pytest.fixture(autouse=True)
def _quick_collections():
    """A run collects garbage every day, and walking pytest's own objects would take longer than these small runs."""
    gc.freeze()
    yield
    gc.unfreeze()
