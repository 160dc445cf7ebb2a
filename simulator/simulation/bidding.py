"""A function of the user's that sets each day's offers."""

from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from attrs import frozen

from cases import Case
from cases.contents.timetables import as_timetables
from scuc import Forecast, Schedule
from scuc.errors import InputError, listing, warn
from scuc.system import Costs, Terms
from scuc.system.costs import OF_OFFERS
from simulator.results import tables
from simulator.results.reader import Results
from simulator.stages.day_ahead import Bid, Planner, with_bids

_QUANTITIES = (*OF_OFFERS, "commitment")


@frozen(kw_only=True, eq=False, repr=False)
class BiddingDay:
    """What a bidding function knows when it sets the offers for one day's SCUC."""

    day: date
    """The day that is to be scheduled."""
    start: datetime
    """Its midnight."""
    hours: int
    """Of its SCUC, the advisory ones included."""
    case: Case
    """As the run uses it. It holds the future too, which a fair strategy does not read."""
    costs: pl.DataFrame
    """True costs by hour and unit: `start`, `time` (the hour's end), `unit`, `cost_per_mwh`, `no_load_cost` and
    `startup_cost`."""
    curves: Costs
    """The same as arrays for hours 0..`hours`, with cost steps and colder starts."""
    today: Schedule | None
    """The schedule of the day before; None for the first day."""
    results: Results | None
    """The finished days, if there are any. In a simulation today is not among them, as it is yet to be dispatched."""


Bidding = Callable[[BiddingDay], Mapping[tuple[str, str], Any]]
"""Returns timetables, as `Case.timetables` takes them, of offers and fixed commitment."""


def name_of(bidding: Bidding | None) -> str | None:
    """All that a run records of the function."""
    if bidding is not None and not callable(bidding):
        raise InputError(f"bidding is {bidding!r:.60}; it must be a function, given in Python")
    return None if bidding is None else str(getattr(bidding, "__name__", type(bidding).__name__))


class Bidder:
    """Asks the function, if there is one, and leaves its answers with the planner."""

    def __init__(self, function: Bidding | None, case: Case, planner: Planner) -> None:
        self.name = name_of(function)
        self._function, self._case, self._planner = function, case, planner

    def ask(self, day: int, today: Schedule | None, results: Callable[[], Results | None]) -> None:
        if self._function is None:
            return
        planner, system = self._planner, self._case.system
        planner.bids = {kept: own for kept, own in planner.bids.items() if kept == day - 1}
        forecast = planner.forecast(day)
        curves = Terms.of(system, forecast.hours, forecast.timetables).costs
        costs = tables.unit_costs(system, forecast.start, forecast.hours, cost=curves)
        known = BiddingDay(
            day=forecast.start.date(),
            start=forecast.start,
            hours=forecast.hours,
            case=self._case,
            costs=costs.select((pl.col("time") - timedelta(hours=1)).alias("start"), pl.all()),
            curves=curves,
            today=today,
            results=results(),
        )
        answer = self._function(known)
        try:
            planner.bids[day] = self._checked(answer, forecast)
        except InputError as error:
            raise InputError(f"the bids for {known.day}: {line}" for line in str(error).splitlines()) from None

    def _checked(self, answer: Any, forecast: Forecast) -> list[Bid]:
        if not isinstance(answer, Mapping) or not all(
            isinstance(key, tuple) and len(key) == 2 and all(isinstance(part, str) for part in key) for key in answer
        ):
            form = "timetables by (quantity, name), such as {('markup', 'coal'): 0.1}, or {} for none"
            raise InputError(f"the function returned {answer!r:.60}; it must return {form}")
        if wrong := sorted({quantity for quantity, _ in answer} - set(_QUANTITIES)):
            raise InputError(f"{own!r} cannot be bid; it must be one of {', '.join(_QUANTITIES)}" for own in wrong)
        given = as_timetables(answer)
        bids = [Bid(*key, given[key].over(forecast.start, forecast.hours)) for key in sorted(given)]
        Terms.of(self._case.system, forecast.hours, with_bids(forecast.timetables, bids))
        if empty := [f"{own.quantity} of {own.name}" for own in bids if np.isnan(own.values).all()]:
            warn(f"bids are not used where they have no value in the hours of their SCUC: {listing(empty)}")
        return [own for own in bids if not np.isnan(own.values).all()]

    def tables(self, day: int, schedule: Schedule, hours: int) -> tables.Tables:
        """A run with a function has these on every day, whatever it answers. The first `hours` bind."""
        if self._function is None:
            return {}
        return {
            "day_ahead_bids": tables.bids(schedule, self._planner.bids[day]),
            "day_ahead_offers": tables.offers(schedule, hours),
        }
