"""Lines, loads, contingencies and penalties."""

import math
from collections.abc import Iterator

from attrs import Factory, field, frozen

from scuc.system.fields import Checked, about


@frozen(kw_only=True)
class Line(Checked):
    """An AC line or transformer in the DC approximation. Parallel circuits are separate lines."""

    name: str = field(metadata=about("Unique among lines and DC links."))
    from_bus: str = field(converter=str, metadata=about("Sending end of a positive flow."))
    to_bus: str = field(converter=str, metadata=about("Receiving end."))
    reactance_pu: float = field(metadata=about("Not 0; negative for a series capacitor."))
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

    def _field_faults(self) -> Iterator[tuple[str, str]]:
        copied = self.emergency_capacity_mw is self.capacity_mw
        return (fault for fault in Checked._field_faults(self) if not (copied and fault[0] == "emergency_capacity_mw"))

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.reactance_pu == 0:
            yield "reactance_pu", "reactance_pu is 0; a line needs a non-zero reactance"
        if self.from_bus == self.to_bus:
            yield "to_bus", f"to_bus is {self.to_bus}, the same as from_bus"
        yield from self._above("capacity_mw", "emergency_capacity_mw")


@frozen(kw_only=True)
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


@frozen(kw_only=True)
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
        metadata=about("Stored energy below the day-ahead plan at the end of a real-time window.", positive=True),
    )

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from self._above("contingency_shed_per_mwh", "contingency_overload_per_mwh")
