"""Opening a network's netCDF file or CSV folder with PyPSA."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cases.formats.instances.source import Source
from cases.formats.pypsa import folders
from scuc.errors import InputError

NETCDF = (b"CDF", b"\x89HDF")


def opened(source: Source) -> Any:
    path = source.path
    if not path.is_dir():
        with path.open("rb") as file:
            if not file.read(4).startswith(NETCDF):
                raise InputError(f"{path.name}: this is no netCDF file, which n.export_to_netcdf() writes")
    with _quietly():
        try:
            import pypsa
        except ImportError as error:
            mend = "install it with pip install 'scuc[pypsa]', or pip install '.[pypsa]' in a clone"
            raise InputError(f"{path.name}: reading a PyPSA network needs the extra pypsa ({error}); {mend}") from None
        # PyPSA would ask the internet for its newest version.
        with pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network()
            if path.is_dir():
                folders.check(source, network)
            try:
                (network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf)(path)
            except Exception as error:  # A damaged file can fail anywhere in PyPSA, xarray or pandas.
                raise InputError(f"{path.name}: PyPSA cannot read it: {type(error).__name__}: {error}") from None
    if network.components["Bus"].static.empty:
        raise InputError(f"{path.name}: it has no buses, so it is no PyPSA network")
    return network


@contextmanager
def _quietly() -> Iterator[None]:
    """The reader says what PyPSA would log. And a new network would set up a root logger that has no handler."""
    root, own, handler = logging.getLogger(), logging.getLogger("pypsa"), logging.NullHandler()
    level = own.level
    root.addHandler(handler)
    own.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        root.removeHandler(handler)
        own.setLevel(level)
