"""The keywords of the run functions. Written from `Settings` by scripts/write_options.py: do not edit."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from os import PathLike
from typing import Any, Literal, TypedDict

from cases import Outage
from scuc import Band, Conditions
from scuc.commitment.formulations import Formulation
from simulator.uncertainty.forecasts import Outlook


class _Common(TypedDict, total=False):
    """The settings that every function takes."""

    start: date | str | None
    """First day. Default: the data's first."""
    peak_mw: float | None
    """Scale demand to this peak."""
    seed: int
    """Seed of every random draw. Default: 0."""
    fuel_price: Mapping[str, float] | str | None
    """$/MMBtu by fuel, in place of the case's: NG=5."""
    fuel_scale: Mapping[str, float] | str | None
    """Factor by fuel on its price and timetable: NG=1.2."""
    co2_price: float | None
    """$/t, in place of the case's."""
    horizon: int | None
    """Hours in each SCUC. Default: 36; for one SCUC 24, or an instance file's own."""
    gap: float
    """Relative gap of each SCUC. Default: 0.001."""
    stop_stalled: bool | None
    """End a SCUC whose gap no longer closes. Default: if no gap is given."""
    time_limit: float | None
    """Seconds for each SCUC."""
    threads: int
    """Solver threads for each SCUC. Default: 1."""
    solver: Literal["highs", "gurobi", "copt", "xpress", "mosek"]
    """Solver of the SCUC. Default: highs."""
    solver_options: Mapping[str, bool | int | float | str] | None
    """Its own options."""
    contingencies: Literal["all", "lines", "units", "none"]
    """Which of the case's contingencies to secure. Default: all."""
    security: Literal["lazy", "full"]
    """Rows as needed, or the whole model. Default: lazy."""
    day_ahead_forecast: Literal["given", "perfect", "noisy"]
    """What the SCUC sees. Default: given."""
    pricing: Literal["fixed", "relaxed"]
    """Commitment in the LP that gives day-ahead prices. Default: fixed."""
    band: Band | Mapping[str, Any] | str | float | None
    """power-band: UP[:DOWN[:RATE]] in MW and MW/h. Default: fitted to a 5-minute forecast."""
    band_quantile: float | None
    """power-band: take this quantile of past days' deviations."""
    band_days: int
    """power-band: how many past days. Default: 14."""
    demand_error: float
    """Noisy forecasts: relative error of demand. Default: 0.02."""
    renewable_error: float
    """Noisy forecasts: relative error of renewables. Default: 0.2."""
    error_hours: float
    """Hours over which a forecast error fades. Default: 4.0."""


class CompareOptions(_Common, total=False):
    """The settings of `compare`."""

    days: Literal[1]
    """There is one SCUC; `horizon` sets its hours."""


class CommitOptions(_Common, total=False):
    """The settings of `commit`."""

    days: int
    """Days to simulate. Default: 1."""
    formulation: Formulation | Literal["energy", "energy-trajectories", "power", "power-band"]
    """Formulation of the SCUC. Default: power."""


class SimulateOptions(CommitOptions, total=False):
    """The settings of `simulate`."""

    look_ahead: str | float | timedelta
    """Minutes that a SCED sees past its binding interval. Default: 60."""
    reserves: Literal["cooptimized", "fixed"]
    """Reserves in real time. Default: cooptimized."""
    forecast: Literal["perfect", "persistence", "noisy"] | Callable[[Outlook], Conditions]
    """What the look-ahead sees: perfect, persistence, noisy. Default: perfect."""
    outages: str | PathLike[str] | Iterable[Outage | Mapping[str, Any]] | None
    """Forced outages: a file, or 'drawn' from outage rates."""
    fast_starts: bool
    """Start fast units when a window sees a shortage. Default: False."""
    recommit: str | float | timedelta | None
    """Hours between intra-day SCUCs, such as 1h; a divisor of 24. Default: off."""
    recommit_horizon: str | float | timedelta | None
    """Hours in each intra-day SCUC. Default: 3 more than recommit, and at most 24."""
    recommit_margin: float
    """Spare reserve in an intra-day SCUC, in standard errors of its recent forecasts. At 0 it also keeps none for peaks
    between its hours. Default: 3.0."""


class SweepOptions(SimulateOptions, total=False):
    """The settings that `sweep` holds in all its runs."""

    demand: str | PathLike[str] | None
    """A file or folder that replaces the case's demand."""
    demand_column: str | None
    """The demand file's column or zone that is the demand; A+B adds several."""
    forecast_column: str | None
    """The demand file's column that is the day-ahead forecast, or none."""
    demand_stamps: Literal["start", "end"] | None
    """Whether the demand file's times are at the start or the end of their intervals."""
    demand_scale: float
    """Factor on demand, after it is scaled to a peak. Default: 1."""
    renewable_scale: float
    """Factor on renewables' capacities and series. Default: 1."""
    day_ahead_only: bool
    """Each run is a `commit`, with no real time. Default: False."""
