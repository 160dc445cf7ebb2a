"""How far a running resource could move in an interval, and what kept it from moving."""

from collections.abc import Iterator
from datetime import datetime

import polars as pl

from scuc import Renewable, Storage, Unit
from scuc.system import Costs
from scuc.system.unit import Resource
from simulator.explaining.explanation import Reason
from simulator.explaining.moment import HOUR, MW, Moment

_WORDS = {
    "reserve": "held as reserve",
    "starting": "still starting",
    "stopping": "coming down for a stop",
    "ramp": "out of reach of the ramp",
    "empty": "with no stored energy to spare",
    "low": "with too little stored energy to last through the look-ahead",
    "full": "with no room to store more",
    "energy_limit": "held back by the limit on the day's energy",
    "own_loss": "held back, as its own loss must be covered",
    "fixed": "not held as reserve, which --reserves fixed keeps at the schedule's",
    "congestion": "behind a binding line",
    "not_a_provider": "not offered for the product that is short",
    "minimum": "at minimum output",
    "must_take": "must be taken",
    "trajectory": "on a start-up or shut-down trajectory",
    "unknown": "unused, for no reason that the tables show",
}


def reason(unit: str, mw: float, key: str) -> Reason:
    return Reason(unit=unit, mw=mw, reason=key, why=_WORDS[key])


def _start(now: Moment, unit: Unit) -> tuple[float, float] | None:
    """While it starts: how far its commitment has come, from 0 to 1, and the output that it may reach."""
    since = now.since(unit.name)
    if now.time - since > HOUR or (not unit.fast_start and (now.real_time or now.linear)):
        return None
    if now.real_time:
        starts = now.results.scan("real_time_starts").filter(unit=unit.name, time=since + now.length).collect()
        for row in starts.filter(pl.col("reason").is_in(["nonspin", "intra_day"])).to_dicts():
            share = 60 * ((now.time - since) / HOUR) / row["minutes"]
            return (share, row["reach_mw"]) if share <= 1 else None
    return (now.time - since) / HOUR, unit.startup_ramp_mw


def level(now: Moment, unit: Unit) -> float:
    """Its commitment, from 0 to 1, which scales its limits and the breaks of its cost curve."""
    if now.units[unit.name]["on"]:
        return start[0] if (start := _start(now, unit)) else 1.0
    if now.real_time and unit.fast_start and now.units[unit.name]["power_mw"] > MW:
        return max(1 - (now.time - now.since(unit.name)) / HOUR, 0.0)
    return 0.0


def _stop(now: Moment, unit: Unit) -> datetime | None:
    """The end of its present run, unless a forced outage ends that."""
    off = now.history(unit.name).filter(pl.col("time") > now.time, ~pl.col("on"))["time"]
    ahead = now.day("day_ahead_outlook").filter(~pl.col("on"), unit=unit.name)["time"]
    stop: datetime | None = off[0] - now.length if len(off) else ahead[0] - HOUR if len(ahead) else None
    tripped = any(own.name == unit.name and own.start == stop for own in now.settings.forced_outages)
    return None if tripped else stop


def ceilings(now: Moment, unit: Unit) -> dict[str, float]:
    """What its start and its stop let it reach, if that is less than its capacity."""
    found, most = {}, now.range_mw(unit.name)[1]
    if start := _start(now, unit):
        found["starting"] = start[0] * min(start[1], most)
    if stop := _stop(now, unit):
        left = (stop - now.time) / HOUR
        last = min(unit.shutdown_ramp_mw, most) if unit.fast_start or not (now.real_time or now.linear) else None
        found["stopping"] = (unit.p_min_mw if last is None else last) + (left and left * unit.ramp_down_mw_per_h)
        if last is not None and left < 1:
            found["stopping"] = min(found["stopping"], last + left * (most - last))
    return {key: mw for key, mw in found.items() if mw < most - MW}


def at_full_ramp(now: Moment, unit: Unit, direction: str) -> bool:
    sign, rate = (1, unit.ramp_up_mw_per_h) if direction == "up" else (-1, unit.ramp_down_mw_per_h)
    return sign * now.risen(unit.name) >= rate * (now.length / HOUR) - MW


def _ramp_binds(now: Moment, unit: Unit, direction: str) -> bool:
    """Whether a ramp keeps its output, or its reserve, from going further in `direction`."""
    for own in now.ramps(unit.name):
        # Going further makes the same ramp into the interval steeper, and the opposite one out of it.
        if own.limit.endswith(direction) == (own.ahead_minutes == 0):
            return True
    sign, rate = (1, unit.ramp_up_mw_per_h) if direction == "up" else (-1, unit.ramp_down_mw_per_h)
    minutes, spinning = now.system.reserve_deployment_minutes, now.units[unit.name][f"reserve_{direction}_mw"]
    moved = sign * now.risen(unit.name, minutes // 5) if now.real_time else 0.0
    if at_full_ramp(now, unit, direction) or moved + spinning >= rate * minutes / 60 - MW:
        return True
    if now.short("shed" if direction == "up" else "surplus"):
        return False  # What follows limits reserve, and not output.
    products = [own for own in now.system.reserve_products if own.direction == direction]
    for product in (own for own in products if own.name in now.short("product_shortage")):
        within = [own for own in products if own.deployment_minutes <= product.deployment_minutes]
        mw = sum(now.products.get((unit.name, own.name), 0.0) for own in within)
        if product.deployment_minutes > minutes:
            mw = spinning + sum(
                now.products.get((unit.name, o.name), 0) for o in within if o.deployment_minutes > minutes
            )
        if mw >= rate * product.deployment_minutes / 60 - MW:
            return True
    return False


def slopes(now: Moment, own: Resource, costs: Costs | None = None) -> tuple[float, float]:
    """The offer for its last MW and for its next, or their `costs`. They differ at the break of a cost step."""
    curve = now.curve(own.name, costs)
    if not isinstance(own, Unit):
        return curve[0], curve[0]
    mw, share = now.units[own.name]["power_mw"], level(now, own) or 1.0
    breaks = [step.above_mw * share for step in own.cost_steps]
    return curve[sum(at < mw - MW for at in breaks)], curve[sum(at <= mw + MW for at in breaks)]


def behind_a_line(now: Moment, bus: str, cost: float) -> bool:
    """Whether demand is shed, and line limits still bring the price at `bus` down to `cost` or less."""
    return bool(now.short("shed")) and now.lines_bind and now.price_at(bus) <= cost + 1e-3 < _dearest(now)


def _dearest(now: Moment) -> float:
    return max(own.price for own in now.prices.values())


def _offers_what_is_short(now: Moment, name: str, direction: str) -> bool:
    short = now.short("product_shortage")
    return any(own.name in short and own.direction == direction and who == name for own, who in now.system.offers)


def _why_not_higher(now: Moment, own: Unit | Renewable | Storage) -> str:
    name, top = own.name, now.units[own.name]["power_mw"] + now.held(own.name, "up")
    energy, contingencies = now.short("shed"), now.short("contingency_shed")
    if isinstance(own, Unit):
        if reached := [key for key, mw in ceilings(now, own).items() if top >= mw - MW]:
            return reached[0]
        if _ramp_binds(now, own, "up"):
            return "ramp"
    if isinstance(own, Storage):
        kept = own.reserve_duration_h * now.held(name, "up") / own.discharge_efficiency
        if now.stores[name]["stored_mwh"] - kept <= own.energy_min_mwh + MW:
            return "empty"
        spare = (now.stores[name]["stored_mwh"] - kept - own.energy_min_mwh) * own.discharge_efficiency
        spare += (now.stores[name].get("inflow_mw") or 0) * own.discharge_efficiency * now.settings.look_ahead / 60
        if now.real_time and spare < (own.discharge_max_mw - now.held(name, "up")) * now.settings.look_ahead / 60:
            return "low"
    if behind_a_line(now, own.bus, slopes(now, own)[1]):
        return "congestion"
    if energy and now.spent(name):
        return "energy_limit"
    if contingencies == [name] or (energy and any(limit.contingency == name for limit in now.limits)):
        return "own_loss"
    if contingencies and not energy and now.reserves_fixed:
        return "fixed"
    if contingencies and not energy and own in now.system.reserve_holders:
        lines = any(limit.limit == "line" and limit.contingency in contingencies for limit in now.limits)
        if lines and now.reserve_prices[name]["reserve_up"] <= own.reserve_up_cost_per_mwh + 1e-3:
            return "congestion"
    if not (energy or contingencies or _offers_what_is_short(now, name, "up")):
        return "not_a_provider"
    return "unknown"


def _suppliers(now: Moment) -> list[Unit | Renewable | Storage]:
    return [*now.system.units, *now.system.renewables, *now.system.storage]


def headroom(now: Moment) -> Iterator[Reason]:
    """All capacity above the output of what is running."""
    for own in _suppliers(now):
        if now.units[own.name]["on"]:
            held = now.held(own.name, "up")
            if held > MW:
                yield reason(own.name, held, "reserve")
            if (rest := now.range_mw(own.name)[1] - now.units[own.name]["power_mw"] - held) > MW:
                yield reason(own.name, rest, _why_not_higher(now, own))


def _why_not_lower(now: Moment, own: Unit | Renewable | Storage) -> str:
    if isinstance(own, Unit) and _ramp_binds(now, own, "down"):
        return "ramp"
    if isinstance(own, Storage):
        kept = own.reserve_duration_h * now.held(own.name, "down") * own.charge_efficiency
        if now.stores[own.name]["stored_mwh"] + kept >= own.energy_max_mwh - MW:
            return "full"
    if not now.short("surplus"):
        return "unknown" if _offers_what_is_short(now, own.name, "down") else "not_a_provider"
    cost = 0.0 if isinstance(own, Storage) else slopes(now, own)[0]
    return "congestion" if now.lines_bind and now.price_at(own.bus) >= cost - 1e-3 else "unknown"


def footroom(now: Moment) -> Iterator[Reason]:
    """All output, and all that stores could still draw."""
    for own in _suppliers(now):
        mw, least = now.units[own.name]["power_mw"], now.range_mw(own.name)[0]
        if isinstance(own, Unit):
            if not now.units[own.name]["on"]:
                yield from [reason(own.name, mw, "trajectory")] * (mw > MW)
                continue
            least *= level(now, own)
        if least > MW:
            yield reason(own.name, min(least, mw), "minimum" if isinstance(own, Unit) else "must_take")
        if (held := now.held(own.name, "down")) > MW:
            yield reason(own.name, held, "reserve")
        if (rest := mw - least - held) > MW:
            yield reason(own.name, rest, _why_not_lower(now, own))
