"""Why an interval had its price and its slacks, from a run's stored case and tables alone."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import get_args

import numpy as np

from scuc.errors import InputError, listing, suggest
from scuc.paths import user_path
from simulator.explaining import idle, margin, room, shares
from simulator.explaining.explanation import ON_FLOWS, Explanation, Limit, Market
from simulator.explaining.moment import MW, Moment, same_price
from simulator.results import folder
from simulator.results.reader import Results

__all__ = ["Explanation", "explain"]


def explain(
    run: folder.Where | Results, *, at: datetime | str, bus: str | int | None = None, market: Market | None = None
) -> Explanation:
    """What set the price of the interval that ends `at`, and for any slack why the units did not help.

    `market` is real time by default, where the run has it. A time or a bus that the run lacks raises `InputError`.
    """
    results = run if isinstance(run, Results) else _single_run(run)
    now = Moment(results, _market(results, market), at)
    name = None if bus is None else str(bus)
    if name is not None and name not in now.prices:
        hint = suggest(name, now.prices) or f"; its buses are {listing(list(now.prices))}"
        raise InputError(f"{results.path}: has no bus {name!r}{hint}")

    limits = now.limits if name is None else shares.with_shares(now, name)
    products = [own for own in now.system.reserve_products if own.name in now.short("product_shortage")]
    ways = {own.direction for own in products}
    too_little = bool(now.short("shed") or now.short("contingency_shed") or "up" in ways)
    too_much = bool(now.short("surplus") or "down" in ways)
    overloaded = bool(now.short("overload") or now.short("contingency_overload"))
    prices, weights = list(now.prices.values()), np.maximum(now.demand_mw, 0)
    return Explanation(
        market=now.market,
        time=now.time,
        price=None if name is None else now.prices[name],
        lowest=min(prices, key=lambda own: own.price),
        highest=max(prices, key=lambda own: own.price),
        mean_price=float(np.average([own.price for own in prices], weights=weights if weights.any() else None)),
        marginal=margin.marginal(now, name),
        limits=tuple(sorted(limits, key=lambda own: (-round(abs(own.share or 0), 2), -own.shadow_price))),
        slacks=now.slacks,
        unforeseen=tuple(idle.unforeseen(now)) if now.slacks and now.real_time else (),
        idle=tuple(idle.idle(now)) if too_little or overloaded else (),
        headroom=tuple(room.headroom(now)) if too_little else (),
        footroom=tuple(room.footroom(now)) if too_much else (),
        notes=tuple(_notes(now, name, limits)),
    )


def _single_run(run: folder.Where) -> Results:
    path = user_path(run)
    kind = folder.read_manifest(path)["kind"]
    if kind in ("compare", "sweep"):
        inner = sorted(mark.parent for depth in ("*", "*/*") for mark in path.glob(f"{depth}/{folder.MANIFEST}"))
        example = f", such as {inner[0]}" if inner else ""
        raise InputError(
            f"{path}: holds a {'sweep' if kind == 'sweep' else 'comparison'}; give one of its runs{example}"
        )
    return Results(path)


def _market(results: Results, market: Market | None) -> Market:
    if market not in (None, *get_args(Market)):
        raise InputError(f"market is {market!r}; it must be day_ahead or real_time")
    if not results.days:
        raise InputError(f"{results.path}: has no finished day")
    if market == "real_time" and results.kind == "commit":
        raise InputError(f"{results.path}: is a run of commit, which has no real_time market")
    return market or ("day_ahead" if results.kind == "commit" else "real_time")


def _links(now: Moment) -> Iterator[str]:
    """Those whose losses and cost are all that sets their two ends' prices apart."""
    flows = {row["line"]: row["flow_mw"] for row in now.rows("lines")}
    for link in now.system.dc_links:
        sender, receiver = (link.from_bus, link.to_bus)[:: 1 if flows[link.name] > 0 else -1]
        sent, received, cost = now.price_at(sender), now.price_at(receiver), now.curve(link.name)[0]
        carried = same_price((sent + cost) / (1 - link.loss_share), received)
        if abs(flows[link.name]) > MW and carried and not same_price(sent, received):
            yield (
                f"{link.name} makes {received:,.2f} at bus {receiver} of {sent:,.2f} at bus {sender}: "
                f"it costs {cost:,.2f} and loses {100 * link.loss_share:.3g}%"
            )


def _notes(now: Moment, bus: str | None, limits: Sequence[Limit]) -> Iterator[str]:
    if "limit" not in now.day(f"{now.market}_binding").columns:
        yield "the release that made this day did not store the shadow prices of ramps"
    if bus is not None and any(own.limit in ON_FLOWS and own.share is None for own in limits):
        yield "a line has no share where the shadow prices do not add up to the stored parts of the price"
    if now.after_seam:
        yield "a block began at midnight, so ramps count from its warm-up, and not from the day before in the tables"
    yield from _links(now)
    if not now.real_time:
        if now.settings.pricing == "relaxed":
            yield "these prices are of the relaxation, so they also carry start and no-load costs"
        row = next(row for row in now.rows("prices") if row["bus"] == (bus or row["bus"]))
        if not same_price(row["hourly_price"], row["price"]):
            settled = f"{row['hourly_price']:,.2f} at bus {row['bus']}"
            yield f"this is the price of the instant; the hour is settled at {settled}"
