"""The text of an instance file, and its JSON, within limits."""

import gzip
import io
import json
import re
import zlib
from pathlib import Path

import numpy as np

from cases.formats.instances.record import Object, Record
from cases.formats.instances.source import Source
from cases.tables import text
from cases.tables.reading import Reading
from scuc.errors import InputError

MOST_BYTES = 200_000_000
MOST_DEPTH = 20

# The closing quote is optional, so that a text that never ends is passed only once.
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NO_BRACKET = bytes(set(range(256)) - set(b"[]{}"))
_DEPTH_CHANGE = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_CHUNK = 1 << 20


def read_text(path: Path, reading: Reading) -> str:
    data = text.read_bytes(path, path.name, MOST_BYTES)
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
                data = packed.read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path.name}: the gzip file is damaged: {error}") from None
        if len(data) > MOST_BYTES:
            raise InputError(f"{path.name}: unpacked, the file is above the limit of {MOST_BYTES / 1e6:,.0f} MB")
    return text.decode(data, path.name, reading)


def _too_deep(content: str) -> bool:
    changes = np.frombuffer(_STRING.sub(b"", content.encode()).translate(_DEPTH_CHANGE, _NO_BRACKET), dtype=np.int8)
    depth = 0
    for first in range(0, len(changes), _CHUNK):
        depths = depth + changes[first : first + _CHUNK].cumsum(dtype=np.int64)
        if depths.max() > MOST_DEPTH:
            return True
        depth = int(depths[-1])
    return False


def read_json(path: Path, reading: Reading) -> Record:
    content = read_text(path, reading)
    if _too_deep(content):
        raise InputError(f"{path.name}: the JSON is nested deeper than the limit of {MOST_DEPTH}")
    try:
        data = json.loads(content, object_pairs_hook=Object, parse_int=float)
    except json.JSONDecodeError as error:
        place = f"{path.name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not valid JSON: {error.msg}") from None
    if not isinstance(data, Object):
        raise InputError(f"{path.name}: an instance is a JSON object, {{...}}, and this is not")
    return Record(Source(path, reading), "", "", data)
