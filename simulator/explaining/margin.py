"""The offers at the margin: those that can move, and whose cost, with what ties them, is the price at their bus."""

from collections.abc import Iterator

from attrs import evolve

from scuc import FlexibleLoad, Renewable, Storage, Unit
from simulator.explaining import room
from simulator.explaining.explanation import Marginal
from simulator.explaining.moment import MW, Moment, same_price


def marginal(now: Moment, bus: str | None) -> tuple[Marginal, ...]:
    """Offers that are tied to something else count only where plain ones leave a price unexplained."""
    found = list(_penalties(now))
    system = now.system
    offers: list[Unit | Renewable | FlexibleLoad] = [*system.units, *system.renewables, *system.flexible_loads]
    found += [offer for own in offers if (offer := _offer(now, own))]
    found += [offer for store in system.storage if (offer := _store(now, store))]
    plain = [own for own in found if not own.additions]
    asked = [now.prices[bus].price] if bus else [own.price for own in now.prices.values()]
    relaxed = now.settings.pricing == "relaxed" and not now.real_time
    if relaxed or all(any(same_price(own.price, price) for own in plain) for price in asked):
        found = plain
    highest = max(asked)
    return tuple(sorted(found, key=lambda own: (bool(own.stored), len(own.additions), abs(own.price - highest))))


def _penalties(now: Moment) -> Iterator[Marginal]:
    penalties = now.system.penalties
    for kind, cost in (("shed", penalties.shed_per_mwh), ("surplus", -penalties.surplus_per_mwh)):
        for own in now.slacks:
            if own.kind == kind and same_price(price := now.prices[own.name].price, cost):
                yield Marginal(name=own.name, kind=kind, bus=own.name, mw=own.mw, price=price, cost=cost)


def _offer(now: Moment, own: Unit | Renewable | FlexibleLoad) -> Marginal | None:
    row, price, (least, most) = now.units[own.name], now.price_at(own.bus), now.range_mw(own.name)
    mw = row["power_mw"]
    if isinstance(own, Unit):
        share = room.level(now, own)
        least, most = least * share, min([most * share, *(room.ceilings(now, own).values() if row["on"] else ())])
        if not share:
            return None
    last, following = room.slopes(now, own)
    true_last, true_following = room.slopes(now, own, now.terms.costs)
    rises, falls = mw < most - MW, mw > least + MW
    if isinstance(own, Unit) and now.real_time:  # The past is settled, so no price moves a unit past its ramp.
        rises &= not room.at_full_ramp(now, own, "up")
        falls &= not room.at_full_ramp(now, own, "down")
    offer = Marginal(
        name=own.name,
        kind=row["kind"],
        bus=own.bus,
        mw=mw,
        price=price,
        cost=following,
        true_cost=_apart(true_following, following),
    )
    if rises and same_price(price, following):
        return offer
    if falls and same_price(price, last) and not isinstance(own, Renewable):
        return evolve(offer, cost=last, true_cost=_apart(true_last, last))
    if not (rises and falls) or last != following:
        return None
    return _tied(now, offer, least, most)


def _apart(cost: float, offer: float) -> float | None:
    return None if same_price(cost, offer) else cost


def _tied(now: Moment, offer: Marginal, least: float, most: float) -> Marginal | None:
    """The offer with the shadow prices of the rows that hold its output, if they make up the price."""
    name = offer.name
    ramp = sum(
        own.shadow_price * (1 if own.limit.endswith("up") == (own.ahead_minutes == 0) else -1)
        for own in now.ramps(name)
    )
    losses = [own for own in now.limits if own.contingency == name]
    cover = sum(own.shadow_price for own in losses if own.limit == "cover")
    offer = evolve(offer, ramp=_rounded(ramp), own_loss=_rounded(cover))
    rest = offer.price - offer.cost - ramp - cover
    if same_price(offer.price - rest, offer.price):
        return offer
    direction = "up" if rest > 0 else "down"
    held, spare = now.held(name, direction), most - offer.mw if rest > 0 else offer.mw - least
    squeezed, through_lines = held > MW and held >= spare - MW, any(own.limit == "line" for own in losses)
    if rest > 0 and now.spent(name):
        return None if squeezed or through_lines else evolve(offer, stored=rest)
    if squeezed and not through_lines and abs(rest) <= _reserve_worth(now, name, direction) + 1e-3:
        return evolve(offer, reserve=rest)
    if through_lines and not squeezed:
        return evolve(offer, own_loss=cover + rest)
    return None


def _rounded(price: float) -> float:
    return 0.0 if same_price(price, 0) else price


def _reserve_worth(now: Moment, name: str, direction: str) -> float:
    """The most that 1 MW of its reserve can be worth."""
    offered = {own.name for own, who in now.system.offers if who == name and own.direction == direction}
    products = [own.shadow_price for own in now.limits if own.limit == "product" and own.name in offered]
    penalty = now.system.penalties.reserve_shortfall_per_mwh * now.reserves_fixed
    return float(now.reserve_prices[name][f"reserve_{direction}"] + max(products, default=0.0) + penalty)


def _store(now: Moment, store: Storage) -> Marginal | None:
    """A store that is free to move trades at the worth of its energy at other times, which no table has."""
    row, mw, price = now.stores[store.name], now.units[store.name]["power_mw"], now.price_at(store.bus)
    least, most = now.range_mw(store.name)
    free = least + now.held(store.name, "down") + MW < mw < most - now.held(store.name, "up") - MW
    inside = store.energy_min_mwh + MW < row["stored_mwh"] < store.energy_max_mwh - MW
    inside |= (row.get("spill_mw") or 0) > MW
    if not (free and inside) or (row["charge_mw"] > MW) == (row["discharge_mw"] > MW):
        return None
    if any(own.contingency == store.name for own in now.limits):
        return None
    cost = now.curve(store.name)[0] if mw > 0 else -store.charge_cost_per_mwh
    true = _apart(now.curve(store.name, now.terms.costs)[0], cost) if mw > 0 else None
    stored = _rounded(price - cost)
    return Marginal(
        name=store.name, kind="storage", bus=store.bus, mw=mw, price=price, cost=cost, true_cost=true, stored=stored
    )
