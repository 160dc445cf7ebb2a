"""The time that several tracks have in common."""

from datetime import date, datetime, timedelta

import numpy as np
from attrs import frozen

from cases.contents.checks import in_holes
from cases.contents.series import Key, Series
from cases.tables.reading import Reading
from cases.tables.spans import DAY, HOUR, days_text, stamp
from cases.tables.tracks import MINUTE, Track, runs
from scuc.arrays import Bools, Floats
from scuc.errors import InputError, listing

Target = tuple[Key, str]
"""The series and the profile that a column becomes."""

Source = tuple[Track, list[Target]]

_INSTANT = timedelta(seconds=1)


@frozen(kw_only=True)
class Timeline:
    start: datetime
    hours: int
    holes: tuple[date, ...]
    series: dict[Key, Series]

    @property
    def can_repeat(self) -> bool:
        return self.hours == 24 and not any(series.has_five_minute for series in self.series.values())


def _whole_hours(track: Track) -> Bools:
    """For each hour from the track's start, whether all its points are there, both ends included."""
    per_hour, there = 60 // track.minutes, np.asarray(~np.isnan(track.values).any(axis=1))
    end = (len(there) - 1) // per_hour * per_hour
    return np.asarray(there[:end].reshape(-1, per_hour).all(axis=1) & there[per_hour : end + 1 : per_hour])


def _cover(track: Track) -> str:
    spans = [(track.start + a * HOUR, track.start + (b + 1) * HOUR) for a, b in runs(_whole_hours(track))]
    return f"{track.label} covers {listing([f'{stamp(a)} to {stamp(b)}' for a, b in spans], 4) or 'no whole hour'}"


def _usable(tracks: list[Track]) -> tuple[datetime, Bools]:
    """The hours of whole days that every track has, and of a last day that has its beginning."""
    start = max(track.start for track in tracks)
    each = [_whole_hours(track)[(start - track.start) // HOUR :] for track in tracks]
    count = min(map(len, each))
    common = np.zeros(-(-count // 24) * 24, dtype=bool)
    common[:count] = np.all([hours[:count] for hours in each], axis=0)
    by_day = common.reshape(-1, 24)
    usable = np.repeat(by_day.all(axis=1), 24)
    if common.any():
        day = int(np.flatnonzero(common)[-1]) // 24
        if not (np.diff(by_day[day].astype(int)) > 0).any():
            usable[24 * day : 24 * day + 24] = by_day[day]
    if not usable.any():
        covers = "; ".join(dict.fromkeys(map(_cover, tracks)))
        raise InputError(f"no day has all its data, from midnight on and with no gap of more than an hour: {covers}")
    first, last = np.flatnonzero(usable)[[0, -1]].tolist()
    return start + first * HOUR, usable[first : last + 1]


def assemble(sources: list[Source], reading: Reading) -> Timeline:
    """Joins hourly and 5-minute tracks. A day that one of them lacks in part is a hole."""
    start, usable = _usable([track for track, _ in sources])
    hours = len(usable)
    holes = tuple((start + int(day) * DAY).date() for day in np.flatnonzero(~usable[::24]))
    profiles: dict[Key, dict[str, Floats]] = {}
    for track, targets in sources:
        per_hour = 60 // track.minutes
        first = (start - track.start) // HOUR * per_hour
        points = slice(first, first + hours * per_hour + 1)
        missing = in_holes(start, hours, holes, per_hour)
        unused = np.asarray(~np.isnan(track.values).all(axis=1))
        unused[points] &= missing
        _note_unused(track, unused, reading)
        for column, (key, profile) in enumerate(targets):
            profiles.setdefault(key, {})[profile] = np.where(missing, np.nan, track.values[points, column])
    for first, last in runs(~usable):
        a, b = start + first * HOUR, start + (last + 1) * HOUR
        reading.note(
            f"there is no complete data for {days_text(a, b)}, which cannot be run", a + _INSTANT, b - _INSTANT
        )
    return Timeline(start=start, hours=hours, holes=holes, series={key: Series(**p) for key, p in profiles.items()})


def _note_unused(track: Track, unused: Bools, reading: Reading) -> None:
    for first, last in runs(unused):
        a, b = track.time(first), track.time(last)
        why = "they are not part of a day that all series cover from midnight on"
        # The days on either side are concerned too: this is why their look-ahead ends where it does.
        margin = track.minutes * MINUTE
        reading.note(f"{track.label}: values from {stamp(a)} to {stamp(b)} are left out; {why}", a - margin, b + margin)
