"""Getting a system and its data: the bundled case, and a reader for each format."""

from cases.case import Case
from cases.contents.outages import Outage
from cases.contents.series import Noise, Series
from cases.contents.timetables import Timetable
from cases.formats.loading import load
from cases.formats.native.writer import save

__all__ = ["Case", "Noise", "Outage", "Series", "Timetable", "load", "save"]
