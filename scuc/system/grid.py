"""Lines, interfaces, loads, contingencies and penalties."""

import math
from collections.abc import Iterable, Iterator, Mapping

from attrs import Factory, field, frozen

from scuc.system.fields import Checked, about


@frozen(kw_only=True, repr=False)
class Line(Checked):
    """An AC line or transformer in the DC approximation. Parallel circuits are separate lines."""

    name: str = field(metadata=about("Unique among lines and DC links."))
    from_bus: str = field(converter=str, metadata=about("Sending end of a positive flow."))
    to_bus: str = field(converter=str, metadata=about("Receiving end."))
    reactance_pu: float = field(metadata=about("Negative for a series capacitor; 0 for a tie."))
    capacity_mw: float = field(
        default=math.inf, metadata=about("Limit in either direction.", positive=True, infinite=True)
    )
    emergency_capacity_mw: float = field(
        default=Factory(lambda line: line.capacity_mw, takes_self=True),
        metadata=about("Limit after a contingency.", positive=True, infinite=True, default_doc="capacity_mw"),
    )
    overload_per_mwh: float = field(
        default=math.inf,
        metadata=about(
            "Price of exceeding the limit, in the base case or a preventive contingency.", positive=True, infinite=True
        ),
    )
    outage_rate: float = field(
        default=0.0, metadata=about("Share of the time on forced outage, for drawn outages.", minimum=0, maximum=0.99)
    )
    repair_h: float = field(default=10.0, metadata=about("Mean time to repair, for drawn outages.", positive=True))
    phase_shift_deg: float = field(
        default=0.0,
        metadata=about(
            "Taken off the angle across it, so it lowers the flow.", minimum=-180, maximum=180, optional=True
        ),
    )

    def _field_faults(self) -> Iterator[tuple[str, str]]:
        copied = self.emergency_capacity_mw is self.capacity_mw
        return (fault for fault in Checked._field_faults(self) if not (copied and fault[0] == "emergency_capacity_mw"))

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.reactance_pu == 0 and self.phase_shift_deg:
            yield "reactance_pu", "reactance_pu is 0; a line with a phase shift needs a non-zero reactance"
        if self.from_bus == self.to_bus:
            yield "to_bus", f"to_bus is {self.to_bus}, the same as from_bus"
        yield from self._above("capacity_mw", "emergency_capacity_mw")


@frozen(repr=False)
class InterfaceLine(Checked):
    """A line's part in an interface."""

    line: str = field(metadata=about("A line or DC link."))
    weight: float = field(default=1.0, metadata=about("Of its flow; -1 if it is drawn the other way."))


def _weighted(lines: Mapping[str, float] | Iterable[str | InterfaceLine]) -> tuple[InterfaceLine, ...]:
    if isinstance(lines, Mapping):
        return tuple(InterfaceLine(name, weight) for name, weight in lines.items())
    named = [lines] if isinstance(lines, str) else lines
    return tuple(own if isinstance(own, InterfaceLine) else InterfaceLine(own) for own in named)


@frozen(kw_only=True, repr=False)
class Interface(Checked):
    """Limits on a weighted sum of flows, in the base case. `lines` are names, or weights by name."""

    name: str = field(metadata=about("Unique among lines, DC links and interfaces."))
    lines: tuple[InterfaceLine, ...] = field(default=(), converter=_weighted, metadata=about("With their weights."))
    forward_mw: float = field(default=math.inf, metadata=about("Limit on the sum.", infinite=True))
    backward_mw: float = field(default=math.inf, metadata=about("Limit on minus the sum.", infinite=True))
    overload_per_mwh: float = field(default=20000.0, metadata=about("Price of exceeding either.", positive=True))

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if -self.backward_mw > self.forward_mw:
            yield "backward_mw", f"backward_mw is {self.backward_mw:g}, which leaves no flow up to {self.forward_mw:g}"


@frozen(kw_only=True, repr=False)
class Load(Checked):
    """A bus's part of the demand of an area. For demand by bus, give each bus an area of its own."""

    bus: str = field(default="1", converter=str, metadata=about("Bus it is connected to."))
    share: float = field(default=1.0, metadata=about("Part of the area's demand. An area's shares are scaled to 1."))
    area: str = field(default="system", converter=str, metadata=about("Whose demand series it follows."))


@frozen
class UnitOutage(Checked):
    """The contingency that a unit, renewable, store or flexible load is lost."""

    name: str = field(metadata=about("What is lost."))


@frozen
class LineOutage(Checked):
    """The contingency that a line or DC link is lost."""

    name: str = field(metadata=about("What is lost."))
    preventive: bool = field(
        default=False, kw_only=True, metadata=about("Limits must hold after the loss with no redeployment at all.")
    )


Contingency = UnitOutage | LineOutage


@frozen(kw_only=True, repr=False)
class Penalties(Checked):
    """Prices of the slacks that keep every model feasible. Every use is reported."""

    shed_per_mwh: float = field(default=5000.0, metadata=about("Demand not served.", positive=True))
    surplus_per_mwh: float = field(
        default=Factory(lambda penalties: penalties.shed_per_mwh, takes_self=True),
        metadata=about("Output that nothing can absorb.", positive=True, default_doc="shed_per_mwh"),
    )
    contingency_shed_per_mwh: float = field(
        default=1000.0, metadata=about("Demand that a contingency would shed, for each contingency.", positive=True)
    )
    contingency_overload_per_mwh: float = field(
        default=Factory(lambda penalties: 20 * penalties.contingency_shed_per_mwh, takes_self=True),
        metadata=about(
            "Overload or excess output that remains after a contingency's redeployment.",
            positive=True,
            default_doc="20 times contingency_shed_per_mwh",
        ),
    )
    reserve_shortfall_per_mwh: float = field(
        default=20000.0, metadata=about("Scheduled reserve that cannot be held.", positive=True)
    )
    storage_deviation_per_mwh: float = field(
        default=500.0,
        metadata=about("Energy used ahead of the day-ahead plan at the end of a real-time window.", positive=True),
    )

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from self._above("contingency_shed_per_mwh", "contingency_overload_per_mwh")
