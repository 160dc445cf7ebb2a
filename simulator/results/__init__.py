"""The result folder: its tables and summary, writing it, taking it up again, and reading it."""

from simulator.results.reader import Results

__all__ = ["Results"]
