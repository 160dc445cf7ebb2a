"""Names that are valid, and yet may not mean what their author thought."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from scuc.errors import listing
from scuc.system import DcLink, Load, System

_UNNAMED = Load().bus
"""The bus of whatever is given none. Among numbered buses it is a name like the others."""


def name_notes(system: System) -> Iterator[str]:
    placed = [own.bus for own in (*system.resources, *system.loads) if not isinstance(own, DcLink)]
    buses = list(system.buses if system.branches else dict.fromkeys(placed))
    if not system.branches and not any(bus.isdigit() for bus in buses if bus != _UNNAMED):
        buses = [bus for bus in buses if bus != _UNNAMED]
    if not system.branches and len(buses) > 1:
        yield f"there are no lines, so {len(buses)} named buses become one, with no limit on flows: {listing(buses)}"
    kinds: dict[str, Iterable[str]] = {
        "buses": buses if system.branches else (),
        "areas": system.areas,
        "resources": system.resource_index,
        "lines": [own.name for own in (*system.branches, *system.interfaces)],
        "reserve products": [product.name for product in system.reserve_products],
        "fuels": [getattr(own, "fuel", "") for own in system.resources],
    }
    said = set[str]()
    for kind, names in kinds.items():
        if new := [group for group in _alike(names) if group not in said]:
            said.update(new)
            yield f"names that differ only in case are taken as different {kind}: {listing(new)}"


def _alike(names: Iterable[str]) -> list[str]:
    groups = defaultdict[str, list[str]](list)
    for name in dict.fromkeys(names):
        groups[name.casefold()].append(name)
    return [" and ".join(map(repr, group)) for group in groups.values() if len(group) > 1]
