"""Rewrites simulator/settings/keywords.py, the typed keywords of the run functions, from the fields of `Settings`."""

import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs

from cases.demand.choices import DOCS as DEMAND_CHOICES
from simulator.settings import Settings
from simulator.settings.fields import FORECASTS, NAMED, REAL_TIME
from simulator.studies.grid.values import SCALES

FILE = Path(__file__).resolve().parents[1] / "simulator" / "settings" / "keywords.py"
_HEAD = '''"""The keywords of the run functions. Written from `Settings` by scripts/write_options.py: do not edit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypedDict

from cases import Outage
from scuc import Band, Conditions
from scuc.commitment.formulations import Formulation
from cases.demand.choices import DOCS as DEMAND_CHOICES
from simulator.uncertainty.forecasts import Outlook
'''
"""The imports that a setting's type may need. Those that none does are dropped."""
_TEXTS: dict[str, tuple[str, ...]] = {**NAMED, "forecast": FORECASTS}


def _source(kind: Any) -> str:
    """A type as it is written in code."""
    if kind is type(None):
        return "None"
    if isinstance(kind, list):
        return f"[{', '.join(map(_source, kind))}]"
    if (origin := get_origin(kind)) is None:
        return "..." if kind is Ellipsis else str(kind.__name__)
    if origin is Literal:
        return f"Literal{list(get_args(kind))}"
    parts = [_source(part) for part in get_args(kind)]
    return " | ".join(parts) if "Union" in origin.__name__ else f"{origin.__name__}[{', '.join(parts)}]"


def _entry(name: str, kind: str, doc: str, default: object) -> str:
    text = f'"""{doc} Default: {default}."""' if default is not None else f'"""{doc}"""'
    return f"    {name}: {kind}\n{textwrap.fill(text, 120, initial_indent='    ', subsequent_indent='    ')}\n"


def _setting(field: Any) -> str:
    """It takes what its converter does."""
    takes = field.type
    if field.converter:
        takes = next(iter(inspect.signature(field.converter).parameters.values())).annotation
    kind, spec = _source(takes), field.metadata["spec"]
    if field.name in _TEXTS:
        kind = re.sub(r"\bstr\b", f"Literal{list(_TEXTS[field.name])}", kind)
    default = getattr(Settings(), field.name)
    return _entry(field.name, kind, spec.doc, spec.default_doc or (None if default in ((), {}) else default))


def _class(name: str, base: str, doc: str, entries: list[str]) -> str:
    return f'class {name}({base}, total=False):\n    """{doc}"""\n\n{"".join(entries)}'


def _ruff(text: str, *command: str) -> str:
    call = [sys.executable, "-m", "ruff", *command, "--quiet", "--stdin-filename", str(FILE)]
    return subprocess.run(call, input=text, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


def written() -> str:
    entries = {field.name: _setting(field) for field in attrs.fields(Settings)}
    days, formulation, *real_time = (entries.pop(name) for name in ("days", "formulation", *REAL_TIME))
    one_day = _entry("days", "Literal[1]", "There is one SCUC; `horizon` sets its hours.", None)
    inputs = [
        _entry("demand", "str | PathLike[str] | None", "A file or folder that replaces the case's demand.", None),
        *(
            _entry(name, 'Literal["start", "end"] | None' if name == "demand_stamps" else "str | None", doc, None)
            for name, doc in DEMAND_CHOICES.items()
        ),
        *(_entry(name, "float", spec.doc, 1) for name, spec in SCALES.items()),
        _entry("day_ahead_only", "bool", "Each run is a `commit`, with no real time.", False),
    ]
    classes = [
        _class("_Common", "TypedDict", "The settings that every function takes.", list(entries.values())),
        _class("CompareOptions", "_Common", "The settings of `compare`.", [one_day]),
        _class("CommitOptions", "_Common", "The settings of `commit`.", [days, formulation]),
        _class("SimulateOptions", "CommitOptions", "The settings of `simulate`.", real_time),
        _class("SweepOptions", "SimulateOptions", "The settings that `sweep` holds in all its runs.", inputs),
    ]
    return _ruff(_ruff("\n\n".join([_HEAD, *classes]), "format"), "check", "--fix")


if __name__ == "__main__":
    FILE.write_text(written(), encoding="utf-8")
