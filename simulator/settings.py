"""Every choice that shapes a run."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any, Literal, get_args, get_origin

import attrs
from attrs import field, frozen

from scuc.arrays import STEP_MINUTES
from scuc.errors import InputError, suggest
from scuc.fields import Checked, about
from scuc.formulations import FORMULATIONS, Formulation
from scuc.solvers import SOLVERS, Option

LONGEST_HORIZON_H = 24 * 14
REAL_TIME = ("look_ahead", "reserves")
"""The settings that no schedule depends on."""
_MINUTES = {
    "": 1,
    "m": 1,
    "min": 1,
    "mins": 1,
    "minute": 1,
    "minutes": 1,
    "h": 60,
    "hour": 60,
    "hours": 60,
    "d": 1440,
    "day": 1440,
}


def minutes(duration: str | float | timedelta) -> int:
    """`15min`, `2h`, `1d`, `0`, a timedelta, or a number of minutes."""
    if isinstance(duration, timedelta):
        length = duration.total_seconds() / 60
    elif (match := re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z]*)", str(duration).strip().lower())) and match[2] in _MINUTES:
        length = float(match[1]) * _MINUTES[match[2]]
    else:
        raise InputError(f"look_ahead is {duration!r}; write it like 0, 15min or 2h")
    if length % STEP_MINUTES or not 0 <= length <= 24 * 60:
        raise InputError(f"look_ahead is {length:g} minutes; it must be a multiple of 5 minutes, from 0 to 24 hours")
    return int(length)


def _day(start: date | str | None) -> str | None:
    if start is None:
        return None
    try:
        moment = datetime.fromisoformat(str(start))
    except ValueError:
        raise InputError(f"start is {start!r}; write a date like 2019-04-16") from None
    if moment.time() != datetime.min.time():
        raise InputError(f"start is {start}; a run starts at midnight, so give the date alone")
    return moment.date().isoformat()


def _formulation(formulation: Formulation | str) -> str:
    return formulation.name if isinstance(formulation, Formulation) else formulation


def _options(options: Mapping[str, Option] | None) -> dict[str, Option]:
    return dict(options or {})


@frozen(kw_only=True)
class Settings(Checked):
    """The options of `simulate`, `commit` and `compare`, under the names of the command line's flags."""

    start: str | None = field(
        default=None, converter=_day, metadata=about("First day.", default_doc="the data's first")
    )
    days: int = field(default=1, metadata=about("Days to simulate.", minimum=1, maximum=36600))
    peak_mw: float | None = field(default=None, metadata=about("Scale demand to this peak.", positive=True))
    seed: int = field(default=0, metadata=about("Seed of every random draw.", minimum=0))

    formulation: str = field(default="power", converter=_formulation, metadata=about("Formulation of the SCUC."))
    horizon: int | None = field(
        default=None,
        metadata=about("Hours in each SCUC.", minimum=1, maximum=LONGEST_HORIZON_H, default_doc="36; one SCUC: 24"),
    )
    gap: float = field(default=1e-3, metadata=about("Relative gap of each SCUC.", minimum=0, maximum=0.99))
    time_limit: float | None = field(default=None, metadata=about("Seconds for each SCUC.", positive=True))
    threads: int = field(default=1, metadata=about("Solver threads for each SCUC.", minimum=1, maximum=1024))
    solver: str = field(default="highs", metadata=about("Solver of the SCUC."))
    solver_options: dict[str, Option] = field(factory=dict, converter=_options, metadata=about("Its own options."))
    contingencies: Literal["all", "lines", "units", "none"] = field(
        default="all", metadata=about("Which of the case's contingencies to secure.")
    )
    security: Literal["lazy", "full"] = field(default="lazy", metadata=about("Rows as needed, or the whole model."))
    day_ahead_forecast: Literal["given", "perfect"] = field(default="given", metadata=about("What the SCUC sees."))
    pricing: Literal["fixed", "relaxed"] = field(
        default="fixed", metadata=about("Commitment in the LP that gives day-ahead prices.")
    )

    look_ahead: int = field(
        default=60, converter=minutes, metadata=about("Minutes that a SCED sees past its binding interval.")
    )
    reserves: Literal["cooptimized", "fixed"] = field(default="cooptimized", metadata=about("Reserves in real time."))

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        choices = {f.name: get_args(f.type) for f in attrs.fields(Settings) if get_origin(f.type) is Literal}
        for name, known in {**choices, "formulation": tuple(FORMULATIONS), "solver": SOLVERS}.items():
            if (value := getattr(self, name)) not in known:
                yield name, f"{name} is {value!r}; it must be one of {', '.join(known)}{suggest(str(value), known)}"
        if self.horizon is not None and not (isinstance(self.horizon, int) and 1 <= self.horizon <= LONGEST_HORIZON_H):
            yield (
                "horizon",
                f"horizon is {self.horizon!r}; it must be a whole number of hours, 1 to {LONGEST_HORIZON_H}",
            )

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Settings":
        known = attrs.fields_dict(cls)
        if unknown := [name for name in options if name not in known]:
            raise InputError(f"there is no setting {name!r}{suggest(name, known)}" for name in unknown)
        return cls(**options)

    @property
    def look_ahead_steps(self) -> int:
        return self.look_ahead // STEP_MINUTES
