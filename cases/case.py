"""A system together with its data over time."""

from datetime import date, datetime
from os import PathLike
from typing import Literal

from attrs import frozen

from cases.contents import checks, selection, windows
from cases.contents.fields import Contents
from cases.demand.choices import Choices
from cases.demand.replacement import with_demand
from cases.tables.spans import HOUR, days_text
from scuc.display import Facts, counted
from scuc.errors import InputError, listing
from scuc.system import Conditions, Forecast


@frozen(kw_only=True, repr=False)
class Case(Contents):
    """A system, and its series over `hours` hours from `start`."""

    def __attrs_post_init__(self) -> None:
        if problems := checks.problems(self):
            raise InputError(problems)

    def _facts(self) -> Facts:
        system, rows = self.system._facts()
        span = days_text(self.start, self.start + self.hours * HOUR)
        gaps = f", less {counted(len(self.holes), 'day')} without data" if self.holes else ""
        demand = [self.series["demand", area] for area in self.system.areas]
        measured = all(own.actual_mw is not None for own in demand)
        steps = "synthetic" if self.synthetic or (self.noise and not measured) else "given" if measured else "linear"
        rows = [
            ("data", "one day that repeats" if self.repeats else span + gaps),
            ("5-minute demand", steps),
            ("series", f"{len(self.series):,}"),
            *(
                [("timetables", listing(list(dict.fromkeys(key[0] for key in self.timetables))))]
                if self.timetables
                else []
            ),
            *rows,
            *([("planned outages", f"{len(self.outages):,}")] if self.outages else []),
            *([("notes", f"{len(self.notes):,}, in .notes")] if self.notes else []),
        ]
        return f"Case {self.name}, a {system[0].lower()}{system[1:]}", rows

    def select(
        self,
        *,
        start: date | datetime | str | None = None,
        days: int = 1,
        extra_hours: int = 0,
        peak_mw: float | None = None,
        seed: int = 0,
    ) -> "Case":
        """The case as a run uses it: `days` from `start`, demand scaled to `peak_mw` over them, and noise drawn.

        `extra_hours` more are kept as far as the data goes on. They are rounded up to whole days where a power profile
        is fitted to 5-minute data, so that no fit depends on where the selection ends.
        """
        return selection.select(self, start, days, extra_hours, peak_mw, seed)

    def day_ahead(
        self, *, day: int = 0, hours: int | None = None, forecast: Literal["given", "perfect"] = "given"
    ) -> Forecast:
        """What the SCUC of day number `day` plans for. It is shorter than `hours` where the data ends."""
        return windows.day_ahead(self, day, (self.horizon_hours or 24) if hours is None else hours, forecast)

    def real_time(self, *, day: int = 0, hours: int = 24) -> Conditions:
        """What happens at 5-minute points 0..12*hours from the midnight of `day`; fewer where the data ends."""
        return windows.real_time(self, day, hours)

    def with_demand(
        self,
        path: str | PathLike[str],
        *,
        demand_column: str | None = None,
        forecast_column: str | None = None,
        demand_stamps: Literal["start", "end"] | None = None,
    ) -> "Case":
        """This case with the demand of a file, or of a folder of files, in place of its own; see `load`."""
        choices = Choices(demand_column=demand_column, forecast_column=forecast_column, demand_stamps=demand_stamps)
        return with_demand(self, path, choices)
