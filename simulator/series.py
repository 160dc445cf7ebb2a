"""From a model's conditions back to a case's series."""

from scuc import Conditions, System
from scuc.arrays import Floats


def series_of(system: System, conditions: Conditions, key: tuple[str, str]) -> Floats:
    """The values of the series that a case has under `key`."""
    quantity, name = key
    if quantity == "demand":
        return conditions.demand_mw[:, system.areas.index(name)]
    if quantity == "requirement_mw":
        return conditions.requirement_mw[:, [product.name for product in system.reserve_products].index(name)]
    i = system.resource_index[name]
    if quantity == "flexible_mw":
        return -conditions.minimum_mw[:, i]
    return (conditions.maximum_mw if quantity == "maximum_mw" else conditions.minimum_mw)[:, i]
