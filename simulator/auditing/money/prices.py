"""The price tables agree with themselves."""

import numpy as np
from attrs import frozen

from scuc.arrays import Floats
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import hour_means


@frozen(kw_only=True, eq=False)
class Prices:
    """A market's prices by point from 1."""

    buses: dict[str, Floats]
    """By column of the table, then by bus."""
    reserves: dict[str, Floats]
    """By kind of reserve as `Record` names it, then by resource."""
    products: Floats


def check_parts(log: Log, layout: Layout, prices: Prices) -> None:
    of = prices.buses
    log.differs("price_parts", of["price"], of["energy"] + of["congestion"] + of["security"], layout.buses)


def check_hourly(log: Log, layout: Layout, prices: Prices, yesterday: Prices | None, *, linear: bool) -> None:
    """`yesterday` is given where it handed over hour 0. Otherwise no table has the price of that instant."""
    price, hourly = prices.buses["price"], prices.buses["hourly_price"]
    if not linear:
        log.differs("hourly_price", hourly, price, layout.buses)
    elif yesterday is None:
        log[1:].differs("hourly_price", hourly[1:], hour_means(price), layout.buses)
    else:
        log.differs("hourly_price", hourly, hour_means(np.r_[yesterday.buses["price"][-1:], price]), layout.buses)
