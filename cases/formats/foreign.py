"""Files of formats that are not read: what they are, by their content, and how to convert them."""

import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from cases.formats.instances import files
from cases.formats.pypsa.files import NETCDF
from cases.tables.reading import Reading
from scuc.errors import InputError

_HEAD_BYTES = 1_000_000
_MAT = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file", b"Octave-1-", b"# Created by Octave")
# A line with the change code and the base MVA, two of titles, and soon a bus: its number and its name in quotes.
_RAW = re.compile(r"(?:@!.*+\n)*+ *+[01][ \t,]++\d.*+\n(?:.*+\n){2,40}? *+\d++[ \t,]++['\"].*['\"][ \t,]++\d")
_UNSAFE = "which is never opened, since that can run code"
_COSTS = "PSS/E has no costs, so then add mpc.gencost"


def refuse_if_known(path: Path) -> None:
    """Nothing in the file is run, and a pickle is only searched as bytes."""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if path.suffix.lower() == ".nc" and head.startswith(NETCDF):
            return  # PyPSA's reader has said what is wrong with it.
        if advice := _of_binary(path, head) or _of_text(path):
            raise InputError(f"{path.name}: this is {advice}") from None


def _powerio(name: str) -> str:
    return f"with the Python package powerio: powerio.emit(powerio.parse({name!r}), 'matpower', 'converted.m')"


def _of_binary(path: Path, head: bytes) -> str:
    def through_json(reader: str) -> str:
        # A workbook gives these two back as integers of numpy, which powerio refuses.
        floats = "net.sn_mva, net.f_hz = float(net.sn_mva), float(net.f_hz)"
        saved = f"net = pandapower.{reader}({path.name!r}); {floats}; pandapower.to_json(net, 'net.json')"
        return f"save it as JSON ({saved}), and make a MATPOWER case of that {_powerio('net.json')}"

    if head.startswith(_MAT) or path.suffix.lower() == ".mat":
        return (
            "a MATLAB .mat file, which is not read; if it holds a MATPOWER case, write that as text in MATPOWER: "
            f"savecase('converted.m', loadcase({path.with_suffix('.mat').name!r}))"
        )
    if head.startswith(b"\x89HDF"):
        saved = f"pypsa.Network({path.name!r}).export_to_netcdf('network.nc')"
        return f"an HDF5 file, {_UNSAFE}; if it is a PyPSA network that you trust, save it as netCDF: {saved}"
    if re.match(rb"\x80[\x02-\x05]", head):
        if b"vn_kv" not in head and b"pandapower" not in head:
            return f"a Python pickle, {_UNSAFE}"
        return f"a pandapower pickle, {_UNSAFE}; if you trust it, {through_json('from_pickle')}"
    if head.startswith(b"PK") and b"bus" in (sheets := _sheets(path)) and sheets & {b"ext_grid", b"dtypes"}:
        return f"a pandapower workbook, which is not read; {through_json('from_excel')}"
    return ""


def _sheets(path: Path) -> set[bytes]:
    damaged = (zipfile.BadZipFile, KeyError, RuntimeError, EOFError, ValueError, zlib.error)
    with suppress(*damaged), zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as index:
        return set(re.findall(rb' name="(\w+)"', index.read(_HEAD_BYTES)))
    return set()


def _of_text(path: Path) -> str:
    try:
        content = files.read_text(path, Reading())
    except InputError:
        return ""

    def has(*keys: str) -> bool:
        return content.lstrip().startswith("{") and all(
            re.search(rf'"(?:{key})"\s*:\s*[{{\["]', content) for key in keys
        )

    convert = f"make a MATPOWER case of it {_powerio(path.name)}"
    if has("bus", "ext_grid") or (has("_class") and '"pandapowerNet"' in content):
        return f"a pandapower network, which is not read; {convert}"
    if has("elements", "system|generator|bus"):
        if has("time_keys|time_indices"):
            return (
                "an Egret model with time series, which is not read; give the RTS-GMLC folder or the pglib-uc "
                "instance that it was made from, or write its elements as the tables of a case folder "
                "(docs/other-formats.md says which goes where)"
            )
        return f"an Egret model, which is not read; {convert}"
    if has("network", "caseid|fields"):
        return f"a PSS/E RAWX file, which is not read; {convert}. {_COSTS}"
    if _RAW.match(re.sub(r"\r\n?", "\n", content[:_HEAD_BYTES])):
        return (
            f"a PSS/E RAW file, which is not read; {convert}, "
            f"or in MATPOWER: psse2mpc({path.name!r}, 'converted.m'). {_COSTS}"
        )
    return ""
