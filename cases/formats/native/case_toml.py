"""case.toml."""

import re
import tomllib
from datetime import datetime
from pathlib import Path
from typing import Any

from cases.contents.series import Noise
from cases.tables.reading import Reading, note
from cases.tables.records import Column, columns_of
from cases.tables.text import decode, read_bytes
from scuc.errors import InputError, suggest
from scuc.system import Penalties, System
from scuc.system.fields import Spec

FILE = "case.toml"
FORMAT = 1
MOST_SETTINGS_BYTES = 10_000_000
MOST_NESTING = 20

SETTINGS = (
    Column("format", int, Spec("Version of the case format.", minimum=1), FORMAT),
    Column("name", str, Spec("Name of the case.", default_doc="the folder's name"), None),
    *columns_of(System),
    Column("horizon_hours", int, Spec("Horizon of a single SCUC.", minimum=1, default_doc="24"), None),
    Column(
        "repeats",
        bool,
        Spec("The data stands for every day.", default_doc="true for one day of data that is all hourly"),
        None,
    ),
    Column("synthetic", bool, Spec("The `actual_mw` of demand is made up, so no forecast is derived from it."), False),
    Column("complete_last_day", bool, Spec("A series that stops one step before midnight is carried on to it."), True),
)
SECTIONS: dict[str, type[Any]] = {"penalties": Penalties, "noise": Noise}
_NOTE = (
    Column("text", str, Spec("")),
    *(Column(name, datetime, Spec(""), None) for name in ("start", "end")),
    *(Column(name, bool, Spec(""), None) for name in ("demand", "minor")),
)
_WANTED = {str: "text in quotes", bool: "true or false", int: "a whole number", float: "a number", datetime: "a time"}


class Settings:
    """The sound settings of a file; a section is there as its object."""

    def __init__(self, path: Path | None, reading: Reading) -> None:
        self._reading, self._text = reading, ""
        self.values: dict[str, Any] = {}
        if path:
            with reading.going_on():
                self._text = decode(read_bytes(path, FILE, MOST_SETTINGS_BYTES), FILE, reading)
                self._take(parse_toml(self._text, FILE))
        if isinstance(version := self.values.get("format"), int) and version > FORMAT:
            raise InputError(
                f"{self.place('format')}: format is {version}, but this version of scuc reads format {FORMAT}; "
                "upgrade scuc"
            )

    def place(self, key: str) -> str:
        found = re.search(rf"""^[ \t\["']*{re.escape(key)}["' \t]*[=\]]""", self._text, re.MULTILINE)
        return f"{FILE}, line {self._text.count(chr(10), 0, found.start()) + 1}" if found else FILE

    def _take(self, document: dict[str, Any]) -> None:
        sections = {name: document.pop(name) for name in SECTIONS if name in document}
        notes = document.pop("notes", [])
        self.values = self._sound(document, SETTINGS, "")
        for name, section in sections.items():
            before = len(self._reading.problems)
            values = self._sound(section, columns_of(SECTIONS[name]), name)
            try:
                if len(self._reading.problems) == before:
                    self.values[name] = SECTIONS[name](**values)
            except InputError as error:
                for problem in error.problems:
                    self._reading.refuse(self.place(problem.field), problem.message, problem.field)
        for entry in notes if isinstance(notes, list) else [notes]:
            if "text" in (values := self._sound({"text": entry} if isinstance(entry, str) else entry, _NOTE, "notes")):
                self._reading.notes.append(note(**values))

    def _sound(self, given: object, columns: tuple[Column, ...], section: str) -> dict[str, Any]:
        if not isinstance(given, dict):
            self._reading.refuse(self.place(section), f"{section} must be a section, under a line [{section}]")
            return {}
        known, sound = {column.name: column for column in columns}, {}
        for key, value in given.items():
            if fault := _fault(known[key], value) if key in known else _unknown(key, section, list(known)):
                self._reading.refuse(self.place(key), fault, key)
            else:
                sound[key] = known[key].kind(value) if known[key].kind in (int, float) else value
        for column in columns:
            if column.required and column.name not in given:
                self._reading.refuse(self.place(section), f"[{section}] needs {column.name}", column.name)
        return sound


def _unknown(key: str, section: str, known: list[str]) -> str:
    homes = {column.name: f"under [{name}]" for name, cls in SECTIONS.items() for column in columns_of(cls)}
    homes |= {column.name: "above the first section" for column in SETTINGS}
    if key in homes:
        return f"{key} belongs {homes[key]}"
    known += [] if section else list(SECTIONS)
    return f"unknown setting {key!r}" + (suggest(key, known) or f"; the settings here are {', '.join(known)}")


def _fault(column: Column, value: Any) -> str | None:
    numeric = column.kind in (int, float)
    if type(value) not in ((int, float) if numeric else (column.kind,)) or getattr(value, "tzinfo", None):
        return f"{column.name} is {value!r:.60}; it must be {_WANTED[column.kind]}"
    fault = column.spec.fault(min(max(value, -1e300), 1e300)) if numeric else None
    if not fault and column.kind is int and value != int(value):
        fault = "it must be a whole number"
    return f"{column.name} is {value!r:.60}; {fault}" if fault else None


def parse_toml(text: str, label: str) -> dict[str, Any]:
    bare = re.sub(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*'?|#.*""", "", text)
    depth = 0
    for bracket in re.findall(r"[][{}]", bare):
        depth = depth + 1 if bracket in "[{" else max(depth - 1, 0)
        if depth > MOST_NESTING:
            break
    if depth > MOST_NESTING or any(key.count(".") > MOST_NESTING for key in re.split(r"[=,\n]", bare)):
        raise InputError(f"{label}: nested deeper than the limit of {MOST_NESTING} levels")
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label}: not valid TOML: {error}") from None
