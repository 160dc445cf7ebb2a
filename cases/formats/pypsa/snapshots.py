"""Snapshots as hours. The weightings say how long each lasts; to PyPSA, their times are only labels."""

from datetime import datetime
from typing import Any

import numpy as np
from attrs import frozen

from cases.formats.instances.source import MOST_HOURS, Source
from cases.tables.spans import YEARS, midnight, stamp
from scuc.arrays import Ints

UNDATED = datetime(2000, 1, 1)


@frozen
class Snapshots:
    labels: list[str]
    lengths: Ints
    """In hours."""
    start: datetime

    @property
    def hours(self) -> int:
        return int(self.lengths.sum())

    @property
    def are_hours(self) -> bool:
        return bool((self.lengths == 1).all())

    def label(self, hour: int) -> str:
        return self.labels[int(np.searchsorted(self.lengths.cumsum(), hour, side="right"))]


def read(network: Any, source: Source) -> Snapshots:
    if network.has_scenarios:
        source.refuse("scenarios", "scenarios are not modelled; choose one with n.get_scenario(name)")
    if network.snapshots.nlevels > 1:
        source.refuse("investment_periods", "investment periods are not modelled; give the snapshots of one period")
    source.reading.check()
    labels, weightings = [str(label) for label in network.snapshots], network.snapshot_weightings
    lengths = weightings.iloc[:, 0].to_numpy(dtype=float)
    whole = (lengths >= 1) & (lengths == lengths.round())
    if (wrong := ~whole | (weightings.to_numpy(dtype=float) != lengths[:, None]).any(axis=1)).any():
        given = ", ".join(f"{name} {value:g}" for name, value in weightings.iloc[wrong.argmax()].items())
        rule = "all must be the same whole number, the hours that it lasts"
        source.refuse(f"snapshot {labels[wrong.argmax()]}", f"snapshot_weightings are {given}; {rule}")
    elif not 0 < lengths.sum() <= 2 * MOST_HOURS:
        source.refuse("snapshots", f"they last {lengths.sum():,g} hours; it must be from 1 to {2 * MOST_HOURS:,}")
    source.reading.check()
    if (lengths > 1).any():
        source.remark("a snapshot with a weighting above 1 is repeated for that many hours")
    return Snapshots(labels, lengths.astype(np.intp), _start(network.snapshots.to_numpy(), lengths, source))


def _start(times: Any, lengths: Any, source: Source) -> datetime:
    first = times[0].astype("datetime64[s]").item() if times.dtype.kind == "M" else None
    if not isinstance(first, datetime) or first.year not in YEARS:
        source.remark(f"the snapshots have no usable dates, and are taken as hours from {stamp(UNDATED)}")
        return UNDATED
    if first != midnight(first):
        source.remark(f"a case starts at midnight, so all times are moved back by {first - midnight(first)}")
    if (np.diff(times) / np.timedelta64(1, "h") != lengths[:-1]).any():
        source.remark("the snapshots are not as far apart as their weightings say; as in PyPSA, the weightings count")
    return midnight(first)
