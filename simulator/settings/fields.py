"""Every choice that shapes a run."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from os import PathLike
from typing import Any, Literal, TypeVar, get_args, get_origin

import attrs
from attrs import field, frozen

from cases import Outage
from cases.tables.spans import MOST_DAYS
from scuc import Band, PowerBand, System
from scuc.algebra.solvers import SOLVERS, Option
from scuc.arrays import STEP_MINUTES
from scuc.commitment.formulations import FORMULATIONS, Formulation
from scuc.commitment.model import DEFAULT_GAP
from scuc.errors import InputError, suggest
from scuc.system.fields import Checked, about
from simulator.settings.prices import by_fuel
from simulator.uncertainty import forecasts
from simulator.uncertainty.forecasts import Forecaster
from simulator.uncertainty.weather import Weather

LONGEST_HORIZON_H = 24 * 14
FORECASTS = ("perfect", "persistence", "noisy")
NAMED = {"formulation": tuple(FORMULATIONS), "solver": SOLVERS}
"""The settings whose choices are listed elsewhere."""
REAL_TIME = (
    "look_ahead",
    "reserves",
    "forecast",
    "outages",
    "fast_starts",
    "recommit",
    "recommit_horizon",
    "recommit_margin",
)
"""The settings that only a rolling simulation has."""
_Function = TypeVar("_Function", bound=Callable[..., Any])
_DURATION = r"(\d+(?:\.\d+)?)\s*([a-z]*)"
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
    elif (match := re.fullmatch(_DURATION, str(duration).strip().lower())) and match[2] in _MINUTES:
        length = float(match[1]) * _MINUTES[match[2]]
    else:
        raise InputError(f"look_ahead is {duration!r}; write it like 0, 15min or 2h")
    if length % STEP_MINUTES or not 0 <= length <= 24 * 60:
        raise InputError(f"look_ahead is {length:g} minutes; it must be a multiple of 5 minutes, from 0 to 24 hours")
    return int(length)


def _hours(name: str, duration: str | float | timedelta) -> int:
    """`1h`, `120min`, a timedelta, or a number of hours."""
    if isinstance(duration, timedelta):
        length = duration.total_seconds() / 3600
    elif (match := re.fullmatch(_DURATION, str(duration).strip().lower())) and match[2] in _MINUTES:
        length = float(match[1]) * (_MINUTES[match[2]] if match[2] else 60) / 60
    else:
        raise InputError(f"{name} is {duration!r}; write it like 1h or 4h")
    if length % 1 or not 0 <= length <= 24:
        raise InputError(f"{name} is {length:g} hours; it must be a whole number of hours, up to 24")
    return int(length)


def _recommit(every: str | float | timedelta | None) -> int:
    hours = 0 if every is None or str(every).strip().lower() in ("off", "none") else _hours("recommit", every)
    if hours and 24 % hours:
        raise InputError(
            f"recommit is {hours} hours; it must divide a day: 1, 2, 3, 4, 6, 8, 12 or 24 hours, or be off"
        )
    return hours


def _recommit_horizon(hours: str | float | timedelta | None) -> int | None:
    return None if hours is None else _hours("recommit_horizon", hours)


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


def _band(band: Band | Mapping[str, Any] | str | float | None) -> Band | None:
    if band is None or isinstance(band, Band):
        return band
    if band == "fitted":
        return None
    names = list(attrs.fields_dict(Band))
    parts = (
        dict(band) if isinstance(band, Mapping) else dict(zip([*names[:3], "more"], str(band).split(":"), strict=False))
    )
    if "up_mw" not in parts or not parts.keys() <= set(names):
        raise InputError(f"band is {band!r}; write it like 30, 30:20 or 30:20:150, or give {', '.join(names)}")
    return Band(**{"down_mw": parts["up_mw"], **parts})


def _options(options: Mapping[str, Option] | None) -> dict[str, Option]:
    return dict(options or {})


def _fuel_price(prices: Mapping[str, float] | str | None) -> dict[str, float]:
    return by_fuel("fuel_price", prices)


def _fuel_scale(factors: Mapping[str, float] | str | None) -> dict[str, float]:
    return by_fuel("fuel_scale", factors)


def _outages(outages: str | PathLike[str] | Iterable[Outage | Mapping[str, Any]] | None) -> str | tuple[Outage, ...]:
    if isinstance(outages, str | PathLike):
        return () if outages in ("", "none") else str(outages)
    try:
        return tuple(
            own
            if isinstance(own, Outage)
            else Outage(own["kind"], own["name"], *(datetime.fromisoformat(str(own[end])) for end in ("start", "end")))
            for own in outages or ()
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError("outages must be a file, 'drawn', or outages with a kind, name, start and end") from None


@frozen(kw_only=True)
class Settings(Checked):
    """The options of `simulate`, `commit` and `compare`, under the names of the command line's flags."""

    # After a change to these fields, run scripts/write_options.py.

    start: str | None = field(
        default=None, converter=_day, metadata=about("First day.", default_doc="the data's first")
    )
    days: int = field(default=1, metadata=about("Days to simulate.", minimum=1, maximum=MOST_DAYS))
    peak_mw: float | None = field(default=None, metadata=about("Scale demand to this peak.", positive=True))
    seed: int = field(default=0, metadata=about("Seed of every random draw.", minimum=0))
    fuel_price: dict[str, float] = field(
        factory=dict, converter=_fuel_price, metadata=about("$/MMBtu by fuel, in place of the case's: NG=5.")
    )
    fuel_scale: dict[str, float] = field(
        factory=dict, converter=_fuel_scale, metadata=about("Factor by fuel on its price and timetable: NG=1.2.")
    )
    co2_price: float | None = field(default=None, metadata=about("$/t, in place of the case's.", minimum=0))

    formulation: str = field(default="power", converter=_formulation, metadata=about("Formulation of the SCUC."))
    horizon: int | None = field(
        default=None,
        metadata=about(
            "Hours in each SCUC.",
            minimum=1,
            maximum=LONGEST_HORIZON_H,
            default_doc="36; for one SCUC 24, or an instance file's own",
        ),
    )
    gap: float = field(default=DEFAULT_GAP, metadata=about("Relative gap of each SCUC.", minimum=0, maximum=0.99))
    stop_stalled: bool | None = field(
        default=None, metadata=about("End a SCUC whose gap no longer closes.", default_doc="if no gap is given")
    )
    time_limit: float | None = field(default=None, metadata=about("Seconds for each SCUC.", positive=True))
    threads: int = field(default=1, metadata=about("Solver threads for each SCUC.", minimum=1, maximum=1024))
    solver: str = field(default="highs", metadata=about("Solver of the SCUC."))
    solver_options: dict[str, Option] = field(factory=dict, converter=_options, metadata=about("Its own options."))
    contingencies: Literal["all", "lines", "units", "none"] = field(
        default="all", metadata=about("Which of the case's contingencies to secure.")
    )
    security: Literal["lazy", "full"] = field(default="lazy", metadata=about("Rows as needed, or the whole model."))
    day_ahead_forecast: Literal["given", "perfect", "noisy"] = field(
        default="given", metadata=about("What the SCUC sees.")
    )
    pricing: Literal["fixed", "relaxed"] = field(
        default="fixed", metadata=about("Commitment in the LP that gives day-ahead prices.")
    )

    band: Band | None = field(
        default=None,
        converter=_band,
        metadata=about("power-band: UP[:DOWN[:RATE]] in MW and MW/h.", default_doc="fitted to a 5-minute forecast"),
    )
    band_quantile: float | None = field(
        default=None, metadata=about("power-band: take this quantile of past days' deviations.", minimum=0, maximum=1)
    )
    band_days: int = field(default=14, metadata=about("power-band: how many past days.", minimum=1, maximum=3660))

    look_ahead: int = field(
        default=60, converter=minutes, metadata=about("Minutes that a SCED sees past its binding interval.")
    )
    reserves: Literal["cooptimized", "fixed"] = field(default="cooptimized", metadata=about("Reserves in real time."))

    forecast: str | Forecaster = field(
        default="perfect", metadata=about("What the look-ahead sees: perfect, persistence, noisy.")
    )
    demand_error: float = field(
        default=0.02, metadata=about("Noisy forecasts: relative error of demand.", minimum=0, maximum=1)
    )
    renewable_error: float = field(
        default=0.2, metadata=about("Noisy forecasts: relative error of renewables.", minimum=0, maximum=2)
    )
    error_hours: float = field(
        default=4.0, metadata=about("Hours over which a forecast error fades.", minimum=0.01, maximum=24)
    )
    outages: str | tuple[Outage, ...] = field(
        default=(), converter=_outages, metadata=about("Forced outages: a file, or 'drawn' from outage rates.")
    )
    fast_starts: bool = field(default=False, metadata=about("Start fast units when a window sees a shortage."))
    recommit: int = field(
        default=0,
        converter=_recommit,
        metadata=about("Hours between intra-day SCUCs, such as 1h; a divisor of 24.", default_doc="off"),
    )
    recommit_horizon: int | None = field(
        default=None,
        converter=_recommit_horizon,
        metadata=about("Hours in each intra-day SCUC.", default_doc="3 more than recommit, and at most 24"),
    )
    recommit_margin: float = field(
        default=3.0,
        metadata=about(
            "Spare reserve in an intra-day SCUC, in standard errors of its recent forecasts. At 0 it also keeps none "
            "for peaks between its hours.",
            minimum=0,
            maximum=100,
        ),
    )

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        choices = {f.name: get_args(f.type) for f in attrs.fields(Settings) if get_origin(f.type) is Literal}
        for name, known in (choices | NAMED).items():
            if (value := getattr(self, name)) not in known:
                yield name, f"{name} is {value!r}; it must be one of {', '.join(known)}{suggest(str(value), known)}"
        if not callable(self.forecast) and str(self.forecast).partition(":")[0] not in (*FORECASTS, "own"):
            allowed = f"{', '.join(FORECASTS)} or a function{suggest(str(self.forecast), FORECASTS)}"
            yield "forecast", f"forecast is {self.forecast!r}; it must be {allowed}"
        if self.recommit_horizon is not None and self.recommit_horizon < max(self.recommit, 1):
            least = f"at least {max(self.recommit, 1)}, to reach the next intra-day SCUC"
            yield "recommit_horizon", f"recommit_horizon is {self.recommit_horizon} hours; it must be {least}"
        if self.stop_stalled not in (None, True, False):
            yield "stop_stalled", f"stop_stalled is {self.stop_stalled!r}; it must be true or false"
        if self.band is not None and self.band_quantile is not None:
            yield "band", "band and band_quantile exclude each other"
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
        if isinstance(formulation := options.get("formulation"), PowerBand):
            options = {"band": formulation.band, **options}
        if options.get("stop_stalled") is None:
            options = {**options, "stop_stalled": "gap" not in options}
        return cls(**options)

    @property
    def look_ahead_steps(self) -> int:
        return self.look_ahead // STEP_MINUTES

    @property
    def recommit_hours(self) -> int:
        return self.recommit_horizon or min(self.recommit + 3, 24)

    @property
    def eventful(self) -> bool:
        """Of a run's own settings: whether real time can change the state that the next day starts in."""
        return bool(self.forced_outages or self.fast_starts or self.recommit)

    @property
    def planned_on(self) -> Literal["given", "perfect"]:
        """Which profiles of a run's own case the SCUC sees. A noisy forecast is stored in it as the given one."""
        return "perfect" if self.day_ahead_forecast == "perfect" else "given"

    @property
    def forced_outages(self) -> tuple[Outage, ...]:
        """Of a run's own settings, in which a file or a draw has been replaced by its outages."""
        assert not isinstance(self.outages, str)
        return self.outages

    def weather(self, system: System) -> Weather:
        return Weather(system, self.seed, self.demand_error, self.renewable_error, self.error_hours)

    def forecaster(self, system: System) -> Forecaster:
        if not isinstance(self.forecast, str):
            return self.forecast
        if self.forecast not in FORECASTS:
            raise InputError(f"forecast is {self.forecast!r}, the record of a function; pass the function itself")
        known = {"perfect": forecasts.perfect, "persistence": forecasts.persistence}
        return known.get(self.forecast) or forecasts.Noisy(self.weather(system))

    def as_json(self) -> dict[str, Any]:
        """A forecast of the user's own is recorded by its name alone."""
        plain = attrs.asdict(self, recurse=False)
        if not isinstance(self.forecast, str):
            plain["forecast"] = f"own:{getattr(self.forecast, '__name__', type(self.forecast).__name__)}"
        if self.band is not None:
            plain["band"] = {
                part: {name: list(own) for name, own in values.items()} if isinstance(values, dict) else list(values)
                for part, values in attrs.asdict(self.band).items()
                if values
            }
        if not isinstance(self.outages, str):
            plain["outages"] = [{key: str(value) for key, value in attrs.asdict(own).items()} for own in self.outages]
        return plain


def spelled_out(**defaults: object) -> Callable[[_Function], _Function]:
    """Lists the keys of a function's `**options: Unpack[...]` in its signature, for `help` and notebooks.

    `defaults` are those that differ from the ones of `Settings`.
    """

    def decorate(function: _Function) -> _Function:
        signature, shown = inspect.signature(function), attrs.asdict(Settings(), recurse=False) | defaults
        *own, options = signature.parameters.values()
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=shown.get(name), annotation=kind)
            for name, kind in get_args(options.annotation)[0].__annotations__.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *keywords])
        return function

    return decorate
