"""Time: days of market operation, their results, and the command line."""

from simulator.results import Results
from simulator.run import commit, simulate
from simulator.settings import Settings

__all__ = ["Results", "Settings", "commit", "simulate"]
