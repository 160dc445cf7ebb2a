import logging

import pytest


@pytest.fixture(scope="session")
def pypsa():
    """Imported only by the worker that needs it, as that takes seconds."""
    module = pytest.importorskip("pypsa")
    logging.disable(logging.WARNING)
    with module.option_context("general.allow_network_requests", False, "api.legacy_string_dtype", True):
        yield module
    logging.disable(logging.NOTSET)
