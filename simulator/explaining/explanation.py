"""What an explanation holds, and how it reads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, Literal, TypeVar

from attrs import asdict, frozen

from scuc.display import Facts, Shown, counted
from scuc.errors import listing

Market = Literal["day_ahead", "real_time"]
ON_FLOWS = ("line", "interface")
"""The kinds of limit that make congestion."""
_Item = TypeVar("_Item")
_MOST = 3


@frozen(kw_only=True)
class Price:
    """The price at a bus and its three parts, in $/MWh."""

    bus: str
    price: float
    energy: float
    congestion: float
    security: float


@frozen(kw_only=True)
class Marginal:
    """An offer at the margin: `cost + ramp + reserve + own_loss + stored` is the `price` at its bus, in $/MWh."""

    name: str
    kind: str
    """As in the tables of units, or `shed` or `surplus`, whose name is the bus."""
    bus: str
    mw: float
    price: float
    cost: float
    """As it is offered."""
    true_cost: float | None = None
    """Where that is not what it costs."""
    ramp: float = 0.0
    reserve: float = 0.0
    own_loss: float = 0.0
    stored: float = 0.0

    @property
    def additions(self) -> dict[str, float]:
        parts = {
            "its ramp": self.ramp,
            "its reserve": self.reserve,
            "securing its own loss": self.own_loss,
            "its stored energy" if self.kind == "storage" else "its limited energy": self.stored,
        }
        return {words: value for words, value in parts.items() if value}


@frozen(kw_only=True)
class Limit:
    """A row of `*_binding`, or with the `limit` `product` a reserve product that has a price."""

    limit: str
    name: str
    """The line, the lost unit, the ramping unit or the product."""
    shadow_price: float
    contingency: str | None = None
    ahead_minutes: int = 0
    share: float | None = None
    """What a line's limit adds to the price at the bus that was asked for, where the tables bear that out."""


@frozen(kw_only=True)
class Slack:
    """A row of `*_slacks`."""

    kind: str
    name: str
    mw: float


@frozen(kw_only=True)
class Reason:
    """Why `mw` of a resource did not help. `why` is shared by its group, and `hours` is a time that it still needs."""

    unit: str
    mw: float
    reason: str
    why: str
    hours: float | None = None


@frozen(kw_only=True, repr=False)
class Explanation(Shown):
    """What set the price of one interval, and why anything was short. It prints in a few lines, and holds it all."""

    market: Market
    time: datetime
    price: Price | None
    """At the bus that was asked for."""
    lowest: Price
    highest: Price
    mean_price: float
    """Weighted by demand."""
    marginal: tuple[Marginal, ...]
    limits: tuple[Limit, ...]
    slacks: tuple[Slack, ...]
    unforeseen: tuple[str, ...]
    """How a real-time interval with a slack differs from what was scheduled."""
    idle: tuple[Reason, ...]
    headroom: tuple[Reason, ...]
    footroom: tuple[Reason, ...]
    """Why output was not lower, where there was too much of it."""
    notes: tuple[str, ...]

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"time": self.time.isoformat()}

    def _facts(self) -> Facts:
        sections = {
            "Price": self._prices(),
            "Marginal": _marginal(self.marginal),
            **_limits(self.limits),
            "Slack": _slacks(self.slacks),
            "Unforeseen": self.unforeseen,
            "Idle": _reasons(self.idle),
            "Headroom": _reasons(self.headroom),
            "Not lowered": _reasons(self.footroom),
            "Note": self.notes,
        }
        rows = [("" if i else label, line) for label, lines in sections.items() for i, line in enumerate(lines)]
        market = "Real time, the 5 minutes" if self.market == "real_time" else "Day-ahead, the hour"
        return f"{market} to {self.time:%Y-%m-%d %H:%M}; prices in $/MWh", rows

    def _prices(self) -> Iterator[str]:
        low, high = self.lowest, self.highest
        if _money(low.price) == _money(high.price):
            yield f"{_money(high.price)} at every bus"
        elif self.price:
            yield _parts(self.price)
            yield f"elsewhere from {_money(low.price)} at bus {low.bus} to {_money(high.price)} at bus {high.bus}"
        else:
            yield f"{_money(self.mean_price)} on average"
            yield f"highest {_parts(high)}"
            yield f"lowest {_parts(low)}"


def megawatts(mw: float) -> str:
    return f"{mw:,.0f} MW" if abs(mw) >= 100 else f"{mw:.3g} MW"


def duration(hours: float) -> str:
    whole, minutes = divmod(round(60 * hours), 60)
    return " ".join([f"{whole} h"] * (whole > 0) + [f"{minutes} min"] * (minutes > 0 or not whole))


def _money(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}"


def _added(value: float) -> str:
    return f"{'-' if round(value, 2) < 0 else '+'} {_money(abs(value))}"


def _parts(own: Price) -> str:
    parts = f"{_money(own.energy)} energy {_added(own.congestion)} congestion {_added(own.security)} security"
    return f"{_money(own.price)} at bus {own.bus} = {parts}"


def _grouped(items: Iterable[_Item], key: Callable[[_Item], object]) -> list[list[_Item]]:
    groups: dict[object, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _first(lines: Sequence[str], most: int = _MOST) -> list[str]:
    """The first lines, of which the last says how many are left out."""
    if len(lines) <= most:
        return list(lines)
    return [*lines[: most - 1], f"{lines[most - 1]}; and {len(lines) - most} more"]


def _buses(names: Iterable[str]) -> str:
    buses = list(dict.fromkeys(names))
    return f"bus{'es' * (len(buses) > 1)} {listing(buses, _MOST)}"


def _offer(own: Marginal) -> str:
    if own.kind in ("shed", "surplus"):
        return f"penalty {_money(own.cost)}"
    words = {"renewable": "curtailed, cost", "flexible_load": "bid"}.get(own.kind, "cost")
    added = "".join(f" {_added(value)} for {what}" for what, value in own.additions.items())
    if own.true_cost is not None:
        words, added = words.replace("cost", "offer"), f" (cost {_money(own.true_cost)}){added}"
    return f"{words} {_money(own.cost)}{added}" + (f" = {_money(own.price)}" if own.additions else "")


def _marginal(offers: Sequence[Marginal]) -> list[str]:
    lines = []
    for group in _grouped(offers, _offer):
        who = {"shed": "shedding", "surplus": "surplus"}.get(group[0].kind) or listing([o.name for o in group], 2)
        lines.append(f"{who} at {_buses(own.bus for own in group)}: {_offer(group[0])}")
    return _first(lines, 4) or ["the tables show no offer that accounts for the price"]


def _line(own: Limit) -> str:
    after = f" after losing {own.contingency}" if own.contingency else ""
    share = "" if own.share is None else f", which makes {_added(own.share).replace(' ', '')} of this bus's price"
    return f"{own.name}{after}: {_money(own.shadow_price)}{share}"


def _ramp(own: Limit) -> str:
    kind, _, way = own.limit.partition("_")
    ahead = f" {own.ahead_minutes} min ahead" if own.ahead_minutes else ""
    return f"{own.name} {way}{' for reserve' * (kind == 'deliver')}{ahead} {_money(own.shadow_price)}"


def _limits(limits: Sequence[Limit]) -> dict[str, list[str]]:
    def priced(kind: str) -> list[str]:
        return [f"{own.name} {_money(own.shadow_price)}" for own in limits if own.limit == kind]

    ramps = [_ramp(own) for own in limits if own.limit not in (*ON_FLOWS, "cover", "product")]
    short = {"Cover for": priced("cover"), "Reserves": priced("product"), "Ramps": ramps}
    flows = {f"{kind.capitalize()}s": _first([_line(own) for own in limits if own.limit == kind]) for kind in ON_FLOWS}
    return flows | {label: [listing(own, _MOST)] for label, own in short.items() if own}


_SLACKS = {
    "shed": "of demand shed at",
    "surplus": "of surplus at",
    "overload": "of overload on",
    "contingency_shed": "would be shed after losing",
    "contingency_overload": "of overload or excess output would remain after losing",
    "reserve_shortfall": "of scheduled reserve not held by",
    "product_shortage": "short of",
    "unit_limit": "outside the hourly limit of",
    "energy_limit": "beyond the day's limit of energy of",
}


def _slacks(slacks: Sequence[Slack]) -> Iterator[str]:
    for group in _grouped(slacks, lambda own: own.kind):
        kind, words = group[0].kind, _SLACKS.get(group[0].kind, f"of {group[0].kind}:")
        total = megawatts(sum(own.mw for own in group))
        if kind in ("shed", "surplus"):
            yield f"{total} {words} {_buses(own.name for own in group)}"
        elif len(group) == 1:
            yield f"{total} {words} {group[0].name}"
        elif kind.startswith("contingency"):  # They do not happen together, so their sum means nothing.
            others = counted(len(group) - 1, "other contingency", "other contingencies")
            yield f"{megawatts(group[0].mw)} {words} {group[0].name}, and up to {megawatts(group[1].mw)} in {others}"
        else:
            yield f"{total} {words} {listing([f'{own.name} ({megawatts(own.mw)})' for own in group], _MOST)}"


def _reasons(reasons: Sequence[Reason]) -> Iterator[str]:
    for group in sorted(_grouped(reasons, lambda own: own.why), key=lambda group: -sum(own.mw for own in group)):
        times = sorted(own.hours for own in group if own.hours is not None)
        span = " to ".join(dict.fromkeys(duration(hours) for hours in times[:1] + times[-1:]))
        names = listing([own.unit for own in sorted(group, key=lambda own: -own.mw)], 2)
        yield f"{megawatts(sum(own.mw for own in group))} {group[0].why}{f' {span}' if span else ''} ({names})"
