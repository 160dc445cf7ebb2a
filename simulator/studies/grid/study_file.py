"""A study's TOML file."""

import re
from os import PathLike
from pathlib import Path

from cases.formats.native.case_toml import parse_toml
from cases.tables.reading import Reading
from cases.tables.text import decode, read_bytes
from scuc.errors import InputError, suggest
from simulator.studies.grid.study import Study
from simulator.studies.grid.values import NAMES

MOST_BYTES = 1_000_000
_FLAGS = ("out", "workers", "scheduler", "resume", "overwrite")


def is_study_file(source: str | PathLike[str]) -> bool:
    return (path := Path(source)).suffix.lower() == ".toml" and path.name != "case.toml"


def read_study(path: Path) -> Study:
    reading = Reading()
    text = re.sub(r"\r\n?", "\n", decode(read_bytes(path, str(path), MOST_BYTES), str(path), reading))
    fixed = parse_toml(text, str(path))

    def refuse(key: str, message: str) -> None:
        found = re.search(rf"""^[ \t\["']*{re.escape(key)}["' \t]*[=\]]""", text, re.MULTILINE) if key else None
        reading.refuse(f"{path}, line {text.count(chr(10), 0, found.start()) + 1}" if found else str(path), message)

    axes = fixed.pop("axes", {})
    for key in [key for key in fixed if key not in NAMES]:
        hint = suggest(key, [*NAMES, "axes"])
        if key in _FLAGS:
            hint = f"; give it on the command line, as --{key}"
        elif isinstance(fixed[key], dict) and not hint:
            hint = "; settings stand above the first section, and lists of values under [axes]"
        refuse(key, f"there is no setting {key!r}{hint}")
        del fixed[key]
    study = Study()
    try:
        study = Study.of(fixed, axes, path.parent)
    except InputError as error:
        for problem in error.problems:
            refuse(problem.field, problem.message)
    reading.finish()
    return study
