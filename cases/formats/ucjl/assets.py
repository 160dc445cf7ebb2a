"""The stores, price-sensitive loads and reserves of UnitCommitment.jl."""

from collections.abc import Mapping

from cases.formats.instances.record import Record
from cases.formats.instances.source import HARD_RESERVE_PER_MWH, hourly
from scuc.system import FlexibleLoad, ReserveProduct, Storage

OLD_RESERVE = "Spinning (MW)"
REACTIVE = ("Minimum reactive power (MVAr)", "Maximum reactive power (MVAr)")
_STORAGE = {
    "energy_min_mwh": ("Minimum level (MWh)", 0.0),
    "energy_max_mwh": ("Maximum level (MWh)", None),
    "charge_cost_per_mwh": ("Charge cost ($/MW)", None),
    "charge_efficiency": ("Charge efficiency", 1.0),
    "discharge_efficiency": ("Discharge efficiency", 1.0),
    "standing_loss_per_h": ("Loss factor", 0.0),
    "initial_energy_mwh": ("Initial level (MWh)", 0.0),
}


def require_zero(record: Record, hours: int, *keys: str) -> None:
    for key in keys:
        if record.has(key) and record.series(key, hours).any():
            record.refuse(key, "is not 0, and is not modelled")


def storage(record: Record, bus: str, hours: int) -> list[Storage]:
    fields = {field: record.constant(key, hours, default) for field, (key, default) in _STORAGE.items()}
    fields["final_energy_mwh"] = record.number("Last period minimum level (MWh)", fields["energy_min_mwh"])
    costs = record.series("Discharge cost ($/MW)", hours, least=0)
    fields["discharge_cost_per_mwh"] = record.timetable("variable_cost", costs)
    record.unused(*REACTIVE, "Apparent power limit (MVA)")
    varying = False
    for way, quantity, sign in (("charge", "minimum_mw", -1), ("discharge", "maximum_mw", 1)):
        rate = record.series(f"Maximum {way} rate (MW)", hours, least=0)
        fields[f"{way}_max_mw"] = float(rate.max())
        if rate.min() < rate.max():
            record.source.series[quantity, record.name], varying = hourly(sign * rate), True
    require_zero(record, hours, "Minimum charge rate (MW)", "Minimum discharge rate (MW)", "Investment cost ($)")
    if fields["standing_loss_per_h"] and fields["energy_min_mwh"]:
        record.refuse(
            "Loss factor", "is modelled only with a 'Minimum level (MWh)' of 0: here that level loses nothing"
        )
    key = "Last period maximum level (MWh)"
    if record.number(key, fields["energy_max_mwh"]) < fields["energy_max_mwh"]:
        record.refuse(key, "is below the maximum level, which is not modelled")
    key = "Allow simultaneous charging and discharging"
    # Without losses, doing both at once gains nothing.
    lossy = fields["charge_efficiency"] * fields["discharge_efficiency"] < 1
    allowed = record.flags(key, hours) != 0
    if lossy and allowed.any() != allowed.all():
        record.refuse(key, "varies over time, which is not modelled")
    elif lossy and not allowed.any():
        record.remark(f"{key!r} is false, but at a negative price these may share an hour between the two")
    if lossy and varying:
        record.remark("rates that vary limit discharge less charge, so at a negative price each may pass its own")
    keys = {field: key for field, (key, _) in _STORAGE.items()}
    both = lossy and bool(allowed.all())
    return record.make(Storage, keys, bus=bus, provides_reserve=False, simultaneous=both, **fields)


def flexible_load(record: Record, bus: str, hours: int) -> list[FlexibleLoad]:
    demand = record.series("Demand (MW)", hours, least=0)
    bid = record.timetable("bid", record.series("Revenue ($/MW)", hours))
    if demand.min() < demand.max():
        record.source.series["flexible_mw", record.name] = hourly(demand)
    return record.make(FlexibleLoad, {}, bus=bus, demand_mw=float(demand.max()), bid_per_mwh=bid)


def reserves(top: Record, parameters: Record, hours: int, eligible: Mapping[str, list[str]]) -> list[ReserveProduct]:
    old_penalty = parameters.constant("Reserve shortfall penalty ($/MW)", hours, -1.0)
    if has_old_reserves(top):
        section = top.child("Reserves")
        require_zero(section, hours, "Up-flexiramp (MW)", "Down-flexiramp (MW)")
        products = _product(section, "r1", OLD_RESERVE, old_penalty, hours, eligible)
        section.finish()
        return products
    if old_penalty >= 0:
        parameters.source.remark("'Reserve shortfall penalty ($/MW)' is left out: each reserve has its own")
    products = []
    for record in top.members("Reserves"):
        if (kind := record.text("Type")).lower() != "spinning" and kind:
            record.refuse("Type", f"is {kind!r}; only spinning reserve is modelled")
        if record.has("Parent"):
            record.refuse("Parent", "is given, but no MW serves two reserves here")
        penalty = record.constant("Shortfall penalty ($/MW)", hours, -1.0)
        products += _product(record, record.name, "Amount (MW)", penalty, hours, eligible)
    return products


def has_old_reserves(top: Record) -> bool:
    section = top.raw("Reserves")
    return isinstance(section, dict) and any(key.endswith("(MW)") for key in section)


def _product(
    record: Record, name: str, key: str, penalty: float, hours: int, eligible: Mapping[str, list[str]]
) -> list[ReserveProduct]:
    amount = record.series(key, hours, least=0)
    if not amount.any() or not record.sound:
        return []
    if penalty == 0:
        record.remark("a reserve whose shortfall costs nothing is left out")
        return []
    if not eligible.get(name):
        record.refuse(key, "is above 0, but no generator is eligible to provide it")
        return []
    record.source.series["requirement_mw", name] = hourly(amount)
    price = penalty if penalty > 0 else HARD_RESERVE_PER_MWH
    return [ReserveProduct(name=name, deployment_minutes=60, shortage_per_mwh=price, providers=eligible[name])]
