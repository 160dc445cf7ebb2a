"""DC links. A link's output is what it sends forwards, less its backflow."""

import numpy as np

from scuc.arrays import Bools, Floats
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record


def sent_mw(layout: Layout, record: Record) -> Floats:
    """In both directions together."""
    return record.power[:, layout.links] + 2 * record.backflow


def loss_mw(layout: Layout, record: Record) -> Floats:
    return np.asarray(sent_mw(layout, record) * layout.loss_share)


def check_links(log: Log, layout: Layout, record: Record, in_service: Bools) -> None:
    """Neither direction is negative, and a link that uses both has the time for them."""
    links, names, back = layout.system.dc_links, layout.names[layout.links], record.backflow
    forth, working = record.power[:, layout.links] + back, in_service[:, layout.links]
    most_forth = working * [link.capacity_mw for link in links]
    most_back = working * [link.capacity_mw if link.minimum_mw is None else max(-link.minimum_mw, 0) for link in links]
    log.above("link_direction", -np.minimum(forth, back), names)
    left = most_back * np.maximum(1 - forth / np.where(most_forth > 0, most_forth, np.inf), 0)
    log.above("link_sharing", np.minimum(np.maximum(back - left, forth - most_forth), np.minimum(forth, back)), names)
