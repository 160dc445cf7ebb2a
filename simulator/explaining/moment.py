"""One interval of a run, as its stored case and tables have it."""

import re
import warnings
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from cases import Outage
from scuc import Conditions, Network
from scuc.arrays import STEP_MINUTES, Floats
from scuc.errors import InputError, ScucWarning
from scuc.system import Costs, Terms
from simulator.explaining.explanation import ON_FLOWS, Limit, Market, Price, Slack
from simulator.results import days, folder
from simulator.results.reader import Results
from simulator.stages.day_ahead import Bid, with_bids
from simulator.uncertainty import forced

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
MW = 1e-3
"""Outputs that are closer than this are equal."""
Row = dict[str, Any]


def same_price(a: float, b: float) -> bool:
    return abs(a - b) <= 1e-3 + 1e-6 * abs(b)


def _instant(at: datetime | str, only_day: date | None) -> datetime:
    if isinstance(at, datetime):
        if at.tzinfo:
            raise InputError(f"at is {at}; a run's times have no time zone")
        return at
    found = re.fullmatch(r"(?:(\d{4}-\d\d-\d\d)[ T])?(\d\d?):([0-5]\d)(?::00)?", str(at).strip())
    try:
        if found and (clock := timedelta(hours=int(found[2]), minutes=int(found[3]))) <= DAY:
            return datetime.fromisoformat(found[1] or str(only_day)) + clock
    except ValueError:
        pass
    raise InputError(f"at is {str(at)!r}; write a time like '2020-07-12 19:05', or 19:05 if the run has one day")


class Moment:
    """The interval that ends at `time`."""

    def __init__(self, results: Results, market: Market, at: datetime | str) -> None:
        self.results, self.market, self.real_time = results, market, market == "real_time"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ScucWarning)  # The run gave the reader's notes.
            self.settings, self.system = results.settings, results.case.system
        self.length = timedelta(minutes=STEP_MINUTES) if self.real_time else HOUR
        times = results.scan(f"{market}_system").select("time").collect()["time"]
        first, last = times[0], times[-1]
        start: datetime = first - self.length
        self.time = _instant(at, start.date() if last - start <= DAY else None)
        if not first <= self.time <= last:
            raise InputError(
                f"{results.path}: has no {market} interval that ends at {self.time:%Y-%m-%d %H:%M}; "
                f"the first ends at {first:%Y-%m-%d %H:%M}, and the last at {last:%Y-%m-%d %H:%M}"
            )
        if past := (self.time - start) % self.length:
            raise InputError(
                f"{results.path}: has no {market} interval that ends at {self.time}; "
                f"the one that holds it ends at {self.time - past + self.length:%Y-%m-%d %H:%M}"
            )
        self.begin = self.time - self.length
        by_day = results.kind == "simulate" or self.settings.days > 1
        # The hours of a single SCUC are all in the files of its first day.
        self.midnight = start + (self.begin - start) // DAY * DAY if by_day else start
        self.hour = (self.begin - self.midnight) // HOUR + 1
        self._tables: dict[str, pl.DataFrame] = {}

    def day(self, table: str) -> pl.DataFrame:
        """The day's own file: a day-ahead table can also have midnight in the next day's."""
        if table not in self._tables:
            self._tables[table] = days.read_table(self.results.path, table, f"{self.midnight:%Y-%m-%d}")
        return self._tables[table]

    def rows(self, table: str, later: int = 0) -> list[Row]:
        return self.day(f"{self.market}_{table}").filter(time=self.time + later * self.length).to_dicts()

    @cached_property
    def units(self) -> dict[str, Row]:
        return {row["unit"]: row for row in self.rows("units")}

    @cached_property
    def states(self) -> dict[str, Row]:
        """At the day's midnight."""
        return {row["unit"]: row for row in self.day("day_ahead_states").to_dicts()}

    @cached_property
    def stores(self) -> dict[str, Row]:
        return {row["unit"]: row for row in self.rows("storage")}

    @cached_property
    def prices(self) -> dict[str, Price]:
        parts = ("bus", "price", "energy", "congestion", "security")
        return {row["bus"]: Price(**{part: row[part] for part in parts}) for row in self.rows("prices")}

    def price_at(self, bus: str) -> float:
        return self.prices[self.system.buses[self.system.bus_position(bus)]].price

    @cached_property
    def reserve_prices(self) -> dict[str, Row]:
        return {row["unit"]: row for row in self.rows("reserve_prices")}

    @cached_property
    def reserves_fixed(self) -> bool:
        return self.real_time and bool(self.rows("system")[0]["reserves_fixed"])

    @cached_property
    def slacks(self) -> tuple[Slack, ...]:
        found = (Slack(kind=row["kind"], name=row["name"], mw=row["mw"]) for row in self.rows("slacks"))
        return tuple(sorted(found, key=lambda own: (own.kind != "shed", own.kind, -own.mw)))

    def short(self, kind: str) -> list[str]:
        return [own.name for own in self.slacks if own.kind == kind]

    def _limits(self, later: int) -> list[Limit]:
        return [
            Limit(
                limit=row.get("limit") or ("line" if row["line"] else "cover"),
                name=row["line"] or row.get("unit") or row["contingency"],
                contingency=row["contingency"],
                shadow_price=row["shadow_price"],
                ahead_minutes=row.get("ahead_minutes") or 0,
            )
            for row in self.rows("binding", later)
        ]

    @cached_property
    def limits(self) -> list[Limit]:
        """With the ramps out of the interval, which day-ahead are in the rows of the next hour."""
        found = self._limits(0)
        if not self.real_time:
            found += [
                Limit(limit=own.limit, name=own.name, shadow_price=own.shadow_price, ahead_minutes=60)
                for own in self._limits(1)
                if own.limit.startswith("ramp")
            ]
        priced = (row for row in self.rows("products") if row["price"] > 1e-6)
        return found + [Limit(limit="product", name=row["product"], shadow_price=row["price"]) for row in priced]

    def ramps(self, unit: str) -> list[Limit]:
        return [own for own in self.limits if own.name == unit and own.limit.startswith(("ramp", "deliver"))]

    @cached_property
    def lines_bind(self) -> bool:
        return any(own.limit in ON_FLOWS for own in self.limits)

    @cached_property
    def after_seam(self) -> bool:
        """Whether this is in the first hour of a block that follows another."""
        return self.hour == 1 and f"{self.midnight:%Y-%m-%d}" in self.results.seams

    @cached_property
    def _earlier(self) -> dict[tuple[str, datetime], float]:
        recent = pl.col("time").is_between(self.time - HOUR, self.begin)
        rows = self.results.scan(f"{self.market}_units").filter(recent).select("unit", "time", "power_mw").collect()
        if self.after_seam:  # Its block began from its own warm-up, and not from the day before in the tables.
            block = folder.block_folder(self.results.path, f"{self.midnight:%Y-%m-%d}")
            warm_up = days.read_table(block, f"{self.market}_units", f"{self.midnight - DAY:%Y-%m-%d}")
            rows = pl.concat([rows, warm_up.filter(recent).select(rows.columns)])
        return {(unit, time): mw for unit, time, mw in rows.iter_rows()}

    def risen(self, unit: str, intervals: int = 1) -> float:
        """The rise of its output over the last intervals; NaN, which passes no test, before the run's first."""
        before = self._earlier.get((unit, self.time - intervals * self.length), np.nan)
        return float(self.units[unit]["power_mw"] - before)

    @cached_property
    def products(self) -> dict[tuple[str, str], float]:
        return {(row["unit"], row["product"]): row["reserve_mw"] for row in self.rows("product_reserves")}

    def held(self, unit: str, direction: str) -> float:
        """Spinning reserve, and the slower products that come on top of it."""
        slower = (
            self.products.get((unit, product.name), 0.0)
            for product in self.system.reserve_products
            if product.direction == direction and product.deployment_minutes > self.system.reserve_deployment_minutes
        )
        return float(self.units[unit][f"reserve_{direction}_mw"] + sum(slower))

    @cached_property
    def outages(self) -> list[Outage]:
        """The forced outages that this market knows of."""
        known = self.time if self.real_time else self.midnight
        return [own for own in self.settings.forced_outages if own.start < known]

    @cached_property
    def linear(self) -> bool:
        """Whether the schedule is of instants, and not of hours' means."""
        return self.settings.formulation.startswith("power")

    @cached_property
    def expected(self) -> Conditions:
        """The day-ahead forecast for the interval."""
        case = self.results.case
        day = (self.midnight - case.start).days
        forecast = case.day_ahead(day=day, hours=self.hour, forecast=self.settings.planned_on)
        if self.real_time and self.linear:
            return forecast.interpolated()[np.array([(self.time - self.midnight) // self.length])]
        return (forecast.power if self.linear else forecast.energy)[-1:]

    @cached_property
    def planned(self) -> Conditions:
        """What this market met, but for forced outages."""
        if not self.real_time:
            return self.expected
        case, step = self.results.case, (self.time - self.midnight) // self.length
        return case.real_time(day=(self.midnight - case.start).days, hours=self.hour)[step : step + 1]

    @cached_property
    def conditions(self) -> Conditions:
        return forced.without(self.system, self.planned, self.time, self.length, self.outages)

    @cached_property
    def terms(self) -> Terms:
        """Of the day's SCUC, with what a bidding function answered."""
        case, bids = self.results.case, []
        forecast = case.day_ahead(day=(self.midnight - case.start).days, hours=self.settings.horizon)
        if "day_ahead_bids" in self.results.tables:
            for (quantity, name), rows in self.day("day_ahead_bids").group_by("quantity", "name"):
                values = np.full(forecast.hours + 1, np.nan)
                values[(rows["time"] - self.midnight).dt.total_hours().to_numpy()] = rows["value"].to_numpy()
                bids.append(Bid(str(quantity), str(name), values))
        return Terms.of(self.system, forecast.hours, with_bids(forecast.timetables, bids))

    def curve(self, name: str, own: Costs | None = None) -> list[float]:
        """Its offer, or its `own` cost, for a MWh of each block. A schedule's instant has the mean of two hours."""
        i, hours = self.system.resource_index[name], 2 if self.linear and not self.real_time else 1
        costs = (own or self.terms.offers)[self.hour : self.hour + hours]
        rises = costs.rise[:, i].mean(axis=0) if i < len(self.system.units) else []
        return [float(price) for price in np.cumsum([costs.energy[:, i].mean(), *rises])]

    def energy_left(self, name: str, market: Market, until: datetime = datetime.max) -> float:
        """What it is allowed on this calendar day, less what it uses in `market` up to a time."""
        first = (self.hour - 1) // 24 * 24
        limit = self.terms.daily_energy_mwh[first + 1 : first + 25, self.system.resource_index[name]].sum() / 24
        if np.isinf(limit):
            return np.inf
        begin = self.midnight + first * HOUR
        today = pl.col("time").is_between(begin, min(begin + DAY, until), closed="right")
        mwh = pl.col("energy_mwh") if market == "day_ahead" else pl.col("power_mw") * STEP_MINUTES / 60
        return float(limit - self.day(f"{market}_units").filter(today, unit=name).select(mwh.sum()).item())

    def spent(self, name: str) -> bool:
        """Whether the schedule, or this market, uses all the energy that it is allowed on this calendar day."""
        return min(self.energy_left(name, market) for market in ("day_ahead", self.market)) <= MW

    def range_mw(self, name: str) -> tuple[float, float]:
        i, now = self.system.resource_index[name], self.conditions
        return (float(now.minimum_mw[0, i]), float(now.maximum_mw[0, i])) if now.in_service[0, i] else (0.0, 0.0)

    @cached_property
    def demand_mw(self) -> Floats:
        """By bus."""
        return np.asarray(self.conditions.demand_mw[0] @ self.system.load_shares)

    @cached_property
    def network(self) -> Network:
        out = zip(self.system.line_index, self.conditions.line_in_service[0], strict=True)
        return Network(self.system, without=[name for name, in_service in out if not in_service])

    @cached_property
    def _histories(self) -> dict[Any, pl.DataFrame]:
        return self.day(f"{self.market}_units").partition_by("unit", as_dict=True)

    def history(self, unit: str) -> pl.DataFrame:
        """Its rows of the whole day."""
        return self._histories[unit,]

    def since(self, unit: str) -> datetime:
        """When it took its present status, on or off."""
        on, status_h = self.units[unit]["on"], self.states[unit]["status_h"]
        other = self.history(unit).filter(pl.col("time") < self.time, pl.col("on") != on)["time"]
        if len(other):
            changed: datetime = other[-1]
            return changed
        return self.midnight - timedelta(hours=min(abs(status_h), 1e5) if (status_h > 0) == on else 0)
