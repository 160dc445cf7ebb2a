"""Resources that need no commitment, and reserve products."""

from collections.abc import Iterable, Iterator

from attrs import Factory, field, frozen

from scuc.system.fields import Checked, about
from scuc.system.unit import Resource, Supplier, daily_energy


@frozen(kw_only=True, repr=False)
class Renewable(Supplier):
    """Wind, solar or hydro: output up to what its series makes available."""

    p_max_mw: float = field(metadata=about("Capacity; what is available where there is no series.", minimum=0))
    must_take: bool = field(default=False, metadata=about("Cannot be curtailed."))
    provides_reserve: bool = field(
        default=False, metadata=about("May hold reserve: upward from what is curtailed, downward from its output.")
    )
    variable_cost_per_mwh: float = field(default=0.0, metadata=about("Cost of its energy; may be negative."))
    daily_energy_mwh: float = daily_energy()


@frozen(kw_only=True, repr=False)
class Storage(Supplier):
    """A store of energy, or a reservoir. Its output is discharge less charge."""

    charge_max_mw: float = field(metadata=about("Most it draws from the grid.", minimum=0))
    discharge_max_mw: float = field(metadata=about("Most it delivers to the grid.", minimum=0))
    energy_min_mwh: float = field(default=0.0, metadata=about("Lowest level.", minimum=0))
    energy_max_mwh: float = field(metadata=about("Highest level.", minimum=0))
    charge_efficiency: float = field(default=1.0, metadata=about("Stored over drawn.", positive=True, maximum=1))
    discharge_efficiency: float = field(default=1.0, metadata=about("Delivered over spent.", positive=True, maximum=1))
    charge_cost_per_mwh: float = field(default=0.0, metadata=about("For each MWh drawn.", minimum=0))
    discharge_cost_per_mwh: float = field(default=0.0, metadata=about("For each MWh delivered.", minimum=0))
    initial_energy_mwh: float = field(
        default=Factory(lambda store: store.energy_min_mwh, takes_self=True),
        metadata=about("Level at the start.", minimum=0, default_doc="energy_min_mwh"),
    )
    final_energy_mwh: float = field(
        default=Factory(lambda store: store.initial_energy_mwh, takes_self=True),
        metadata=about("Least level at the end of each SCUC.", minimum=0, default_doc="initial_energy_mwh"),
    )
    provides_reserve: bool = field(default=True, metadata=about("May hold reserve."))
    reserve_duration_h: float = field(
        default=1.0, metadata=about("How long its level must be able to sustain its reserve.", minimum=0)
    )
    inflow_mw: float = field(
        default=0.0, metadata=about("What flows into the level, where there is no series.", minimum=0, optional=True)
    )
    spill_cost_per_mwh: float = field(
        default=0.0, metadata=about("For each MWh of inflow that is let past.", minimum=0, optional=True)
    )
    standing_loss_per_h: float = field(
        default=0.0,
        metadata=about("Share of the level above the lowest that an hour takes.", minimum=0, maximum=1, optional=True),
    )
    cyclic: bool = field(
        default=False,
        metadata=about("Each SCUC ends at the level that it began with, which the first chooses.", optional=True),
    )
    simultaneous: bool = field(
        default=False, metadata=about("May charge and discharge at full power at once.", optional=True)
    )

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from self._above("energy_min_mwh", "initial_energy_mwh")
        yield from self._above("initial_energy_mwh", "energy_max_mwh")
        yield from self._above("final_energy_mwh", "energy_max_mwh")


@frozen(kw_only=True, repr=False)
class FlexibleLoad(Resource):
    """Price-sensitive demand, served only where the price is at most its bid. Its output is negative."""

    bus: str = field(default="1", converter=str, metadata=about("Bus it is connected to."))
    demand_mw: float = field(metadata=about("Most it takes, where there is no series.", minimum=0))
    bid_per_mwh: float = field(metadata=about("What it is willing to pay."))


@frozen(kw_only=True, repr=False)
class DcLink(Resource):
    """A link whose flow is chosen. Its output is the flow from `from_bus` to `to_bus`, where it is sent."""

    from_bus: str = field(converter=str, metadata=about("Sending end of a positive flow."))
    to_bus: str = field(converter=str, metadata=about("Receiving end."))
    capacity_mw: float = field(metadata=about("Greatest flow.", minimum=0))
    minimum_mw: float | None = field(
        default=None,
        metadata=about("Least flow; 0 for one way only.", default_doc="minus capacity_mw", optional=True),
    )
    loss_share: float = field(
        default=0.0, metadata=about("Part of what is sent that is lost.", minimum=0, maximum=0.99, optional=True)
    )
    variable_cost_per_mwh: float = field(
        default=0.0, metadata=about("For each MWh sent, either way.", minimum=0, optional=True)
    )

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.from_bus == self.to_bus:
            yield "to_bus", f"to_bus is {self.to_bus}, the same as from_bus"
        if self.minimum_mw is not None:
            yield from self._above("minimum_mw", "capacity_mw")

    @property
    def least_mw(self) -> float:
        return -self.capacity_mw if self.minimum_mw is None else self.minimum_mw


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@frozen(kw_only=True, repr=False)
class ReserveProduct(Checked):
    """A requirement for spinning reserve. Its zone is the set of its providers."""

    name: str = field(metadata=about("Unique among reserve products."))
    direction: str = field(default="up", metadata=about("`up` or `down`."))
    requirement_mw: float = field(default=0.0, metadata=about("Needed where there is no series.", minimum=0))
    deployment_minutes: float = field(default=10.0, metadata=about("Time to deliver it.", positive=True))
    shortage_per_mwh: float = field(default=1000.0, metadata=about("Price of what is not met.", positive=True))
    providers: tuple[str, ...] = field(
        default=(),
        converter=_names,
        metadata=about("Units, renewables and stores that may provide it.", default_doc="all that can hold reserve"),
    )

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.direction not in ("up", "down"):
            yield "direction", f"direction is {self.direction!r}; it must be 'up' or 'down'"
