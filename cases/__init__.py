"""Getting a system and its data: the bundled case, and a reader for each format."""

from cases.case import Case
from cases.formats import load
from cases.noise import Noise
from cases.outages import Outage
from cases.series import Series
from cases.writer import save

__all__ = ["Case", "Noise", "Outage", "Series", "load", "save"]
