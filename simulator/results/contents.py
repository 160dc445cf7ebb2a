"""The tables and the summary of a run, by name, for editors and type checkers. Tests hold them to real runs."""

from typing import TypedDict

import polars as pl


class RunTables:
    """Every table that a run can have. A `commit` has none of real time, and `settlement` only for several days."""

    day_ahead_units: pl.DataFrame
    """Status, power, reserves and costs of each unit, by hour."""
    day_ahead_system: pl.DataFrame
    """Demand, and each kind of slack, by hour."""
    day_ahead_slacks: pl.DataFrame
    """Each use of a slack, with its place, by hour."""
    day_ahead_lines: pl.DataFrame
    """The flow on each line and DC link, by hour."""
    day_ahead_links: pl.DataFrame
    """With DC links only: the flow, losses and cost of each, by hour."""
    day_ahead_interfaces: pl.DataFrame
    """With interfaces only: the flow and overload of each, by hour."""
    day_ahead_storage: pl.DataFrame
    """Energy, charge and discharge of each store, by hour."""
    day_ahead_products: pl.DataFrame
    """Requirement, shortage and price of each reserve product, by hour."""
    day_ahead_product_reserves: pl.DataFrame
    """What each unit holds of each reserve product, by hour."""
    day_ahead_prices: pl.DataFrame
    """The price at each bus and its parts, in $/MWh, by hour."""
    day_ahead_reserve_prices: pl.DataFrame
    """The prices of each unit's reserves, in $/MWh, by hour."""
    day_ahead_binding: pl.DataFrame
    """The limits that bind, with their shadow prices, by hour."""
    day_ahead_states: pl.DataFrame
    """The state of each unit at hour 0 of each SCUC."""
    day_ahead_outlook: pl.DataFrame
    """Status and power in the advisory hours of each SCUC."""
    day_ahead_offers: pl.DataFrame
    """Where they are not the units' own fields: the costs and offers of each unit, by hour."""
    day_ahead_bids: pl.DataFrame
    """With `bidding` only: what the function answered for each SCUC, by hour."""
    day_ahead_band: pl.DataFrame
    """`power-band` only: the band's widths, rate and shortfall, by hour."""
    day_ahead_shares: pl.DataFrame
    """`power-band` only: each unit's share of the band, by hour."""

    intra_day_units: pl.DataFrame
    """With `recommit` only: status, power and reserves of each unit in each intra-day SCUC, by hour."""
    intra_day_system: pl.DataFrame
    """With `recommit` only: the demand that each intra-day SCUC expected, and each kind of slack, by hour."""

    real_time_units: pl.DataFrame
    """Status, power, reserves and costs of each unit, every 5 minutes."""
    real_time_system: pl.DataFrame
    """Demand, and each kind of slack, every 5 minutes."""
    real_time_slacks: pl.DataFrame
    """Each use of a slack, with its place, every 5 minutes."""
    real_time_lines: pl.DataFrame
    """The flow on each line and DC link, every 5 minutes."""
    real_time_links: pl.DataFrame
    """With DC links only: the flow, losses and cost of each, every 5 minutes."""
    real_time_interfaces: pl.DataFrame
    """With interfaces only: the flow and overload of each, every 5 minutes."""
    real_time_storage: pl.DataFrame
    """Energy, charge and discharge of each store, every 5 minutes."""
    real_time_products: pl.DataFrame
    """Requirement, shortage and price of each reserve product, every 5 minutes."""
    real_time_product_reserves: pl.DataFrame
    """What each unit holds of each reserve product, every 5 minutes."""
    real_time_prices: pl.DataFrame
    """The price at each bus and its parts, in $/MWh, every 5 minutes."""
    real_time_reserve_prices: pl.DataFrame
    """The prices of each unit's reserves, in $/MWh, every 5 minutes."""
    real_time_binding: pl.DataFrame
    """The limits that bind, with their shadow prices, every 5 minutes."""
    real_time_starts: pl.DataFrame
    """The starts that the schedule did not have."""
    real_time_revisions: pl.DataFrame
    """Each decision of real time to have a unit on or off for some hours, against its plan until then."""

    forced_outages: pl.DataFrame
    """Each forced outage, and how long the system took to recover."""
    settlement: pl.DataFrame
    """The accounts of each day."""
    solves: pl.DataFrame
    """Status, gap and seconds of each SCUC and SCED."""


class Breach(TypedDict):
    """A moment at which the system was not secure."""

    time: str
    """The end of its interval, like 2019-04-16T18:35."""
    kind: str
    """The kind of slack."""
    name: str | None
    """The contingency, or the overloaded line. None for shedding and surplus, which are summed over the buses."""
    mw: float


class MarketTotals(TypedDict):
    """The totals of one market, over the days that are finished. Costs are in $."""

    status: str
    """`optimal` (every SCUC within its gap), `time_limit`, `gap_not_reached` or `unfinished`."""
    gap: float | None
    """The largest of any SCUC. None if no bound was found in time."""
    secure: bool
    """No shedding, surplus or overload, before or after any contingency."""
    intervals: int
    """Of 5 minutes in real time, and hours day-ahead."""
    secure_intervals: int
    worst_base_case: Breach | None
    """The largest shedding, surplus or overload with no contingency."""
    worst_contingency: Breach | None
    """The largest shedding or overload that one contingency would leave."""
    total_cost: float
    """Commitment, dispatch and reserve, without penalties."""
    commitment_cost: float
    dispatch_cost: float
    reserve_cost: float
    penalty_cost: float
    """The price of all slacks."""
    startups: int
    demand_mwh: float
    reserve_mwh: float
    """1 MW of reserve for an hour is 1 MWh."""
    shed_mwh: float
    surplus_mwh: float
    overload_mwh: float
    contingency_shed_mwh: float
    """Summed over the contingencies, as is their overload."""
    contingency_overload_mwh: float
    reserve_shortfall_mwh: float
    """Scheduled reserve that is not held."""
    product_shortage_mwh: float
    """Requirements of reserve products that are not met."""
    unit_limit_mwh: float
    """Output outside limits by hour that the units cannot reach."""
    energy_limit_mwh: float
    """Output beyond a day's limit of energy, which minimum outputs force."""
    band_shortfall_mwh: float
    """Day-ahead, `power-band` only: how much of the band is not secured."""
    storage_shortfall_mwh: float
    """Day-ahead only: how far stores end below their final energy."""
    curtailed_mwh: float
    """Renewable energy that is not used."""
    spilt_mwh: float
    """Inflow that stores let past."""
    link_loss_mwh: float
    flexible_mwh: float
    """Flexible demand that is served."""
    flexible_value: float
    """What that demand bid."""
    emissions_t: float
    day_ahead_seconds: float
    """Wall time of the SCUCs."""


class Summary(MarketTotals):
    """A run's summary, a plain dict. After `simulate` its totals are those of real time.

    A key that only some runs have is declared like the others, so that reading it needs no check.
    """

    format: int
    case: str
    formulation: str
    start: str
    """The first day, like 2019-04-16."""
    days: int
    """How many are finished."""
    synthetic_demand: bool
    """Whether the 5-minute demand is seeded noise."""
    warnings: list[str]
    """Everything that was assumed, left out or not reached."""

    # Of a run with real time.
    day_ahead: MarketTotals
    """The schedules' own totals."""
    shed_while_idle_mwh: float
    """Demand shed while a unit that could have started stood idle."""
    shed_while_fast_idle_mwh: float
    """The part of it for which a fast unit did."""
    untried_options: list[str]
    """The flags that would let such units start, and that the run does not have."""
    forced_out_at_worst: list[str]
    """What was on forced outage at `worst_base_case`, or without one at `worst_contingency`."""
    reserve_violations: int
    """Pairs of unit and interval with a shortfall."""
    redispatch_mwh: float
    load_payment: float
    """A `commit` of several days has this and the next two as well."""
    uplift: float
    congestion_rent: float
    real_time_starts: int
    forced_outages: int
    unrecovered_outages: int
    """Outages after which the system was not secure again by the end."""
    longest_minutes_to_secure: int
    """Of the other outages."""
    recommitments: int
    """How many intra-day SCUCs were solved."""
    intra_day_seconds: float
    real_time_seconds: float
    """Wall time of the SCEDs."""
    real_time_solver_seconds: float
    """The part of it inside the solver's own calls."""
    seams: list[str]
    """Of a run in blocks: the first day of each but the first. The state may jump as it begins."""

    # Of a single solve.
    objective: float
    """Of a one-day `commit`, and of a comparison's runs."""
    bound: float | None
    """Of a one-day `commit`: the certified lower bound on the objective."""
    shedding_cost: float
    """Of a comparison's SCEDs: the price of shedding, before and after contingencies."""
