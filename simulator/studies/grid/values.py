"""One value of a setting or an axis, checked and in its normal form."""

import json
from collections.abc import Hashable
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

import cases
from cases.demand.choices import DOCS as DEMAND_CHOICES
from cases.demand.choices import Choices
from cases.formats.loading import BUNDLED
from cases.formats.pypsa import Network
from scuc.errors import InputError, suggest
from scuc.system.fields import Spec
from simulator.settings import Settings, prices
from simulator.simulation.bidding import name_of

HORIZON_H = 36
SCALES = {
    "demand_scale": Spec("Factor on demand, after it is scaled to a peak.", positive=True),
    "renewable_scale": Spec("Factor on renewables' capacities and series.", minimum=0),
}
_KINDS: dict[str, Any] = {own.name: own.type for own in attrs.fields(Settings)} | dict.fromkeys(SCALES, float)
_KINDS["day_ahead_only"] = _KINDS["stop_stalled"] = bool
NAMES = ("case", "demand", "bidding", *DEMAND_CHOICES, *_KINDS)
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}

Label = str | int | float | bool | None


@frozen
class Value:
    """`used` goes to the run, and `label` to the tables. Two values with one `identity` are the same."""

    used: Any = field(eq=False)
    label: Label = field(eq=False)
    identity: Hashable


def normalised(name: str, given: Any, base: Path = Path()) -> Value:
    """Text is read as the command line writes it. Paths are relative to `base`."""
    if name not in NAMES:
        raise InputError(f"there is no setting {name!r}{suggest(str(name), NAMES)}")
    given = given.item() if isinstance(given, np.generic) else given
    if name in ("case", "demand"):
        return _source(name, given, base)
    if name == "outages" and isinstance(given, str | PathLike) and given not in ("", "none", "drawn"):
        return _path(given, base)
    if isinstance(given, list | tuple | range) and name != "outages":
        raise InputError(f"{name} is {given!r:.60}, where one value is needed; a list of values belongs under axes")
    if name in DEMAND_CHOICES:
        Choices(**{name: given})
        return Value(given, given, given)
    if name == "bidding":
        return Value(given, name_of(given) or "none", name_of(given))
    if name == "stop_stalled" and given is None:
        return Value(None, "none", None)
    value = _typed(name, given)
    if name == "day_ahead_only":
        return Value(value, value, value)
    if name in SCALES:
        if fault := SCALES[name].fault(value):
            raise InputError(f"{name} is {given!r:.60}; {fault}")
        return Value(value, value, value)
    try:
        settings = Settings.of({name: HORIZON_H if name == "horizon" and value is None else value})
        label = settings.as_json()[name]
        if name == "solver_options" and not all(isinstance(own, str | int | float) for own in label.values()):
            raise TypeError
        if name in prices.BY_FUEL:
            label = prices.as_text(label)
        elif isinstance(label, dict | list):
            label = json.dumps(label, sort_keys=True) if label else "none"
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} cannot be {given!r:.60}") from None
    return Value(getattr(settings, name), label, label)


def _source(name: str, given: Any, base: Path) -> Value:
    if name == "case" and isinstance(given, Network):
        given = cases.load(given)
    if name == "case" and isinstance(given, cases.Case):
        return Value(given, given.name, given.name)
    if name == "case" and isinstance(given, str) and given in BUNDLED:
        return Value(given, given, given)
    if name == "demand" and (given is None or given == "none"):
        return Value(None, "none", None)
    if not isinstance(given, str | PathLike) or not str(given):
        hint = "; a list of values belongs under axes" if isinstance(given, list | tuple) else ""
        raise InputError(f"{name} is {given!r:.60}; it must be a name or a path{hint}")
    return _path(given, base)


def _path(given: str | PathLike[str], base: Path) -> Value:
    try:
        path = base / Path(given).expanduser()
        return Value(path, str(given), path.resolve())
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"{given!r:.60} is not a path") from None


def _typed(name: str, given: Any) -> Any:
    kind = _KINDS[name]
    if kind is bool:
        if (truth := _TRUTH.get(str(given).strip().lower())) is None:
            raise InputError(f"{name} is {given!r:.60}; it must be true or false")
        return truth
    if name in ("look_ahead", "recommit", "recommit_horizon") or kind not in (int, float, int | None, float | None):
        return given
    if kind not in (int, float) and (given is None or str(given).strip().lower() == "none"):
        return None
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or isinstance(given, bool):
        raise InputError(f"{name} is {given!r:.60}; it must be a number")
    return int(number) if kind in (int, int | None) and number.is_integer() else number
