"""Time: days of market operation, their results, and the command line."""

from simulator.auditing import AuditReport, audit
from simulator.explaining import Explanation, explain
from simulator.report import export_csv, figures, write_report
from simulator.results.contents import Breach, MarketTotals, Summary
from simulator.results.reader import Results
from simulator.run import commit, simulate
from simulator.settings import Settings
from simulator.settings.keywords import CommitOptions, CompareOptions, SimulateOptions, SweepOptions
from simulator.simulation import BiddingDay
from simulator.studies import Sweep, sweep
from simulator.studies.comparison import Comparison, StageSummaries, compare
from simulator.studies.sweeping import SweepSummary
from simulator.uncertainty.forecasts import Outlook

__all__ = [
    "AuditReport",
    "BiddingDay",
    "Breach",
    "CommitOptions",
    "CompareOptions",
    "Comparison",
    "Explanation",
    "MarketTotals",
    "Outlook",
    "Results",
    "Settings",
    "SimulateOptions",
    "StageSummaries",
    "Summary",
    "Sweep",
    "SweepOptions",
    "SweepSummary",
    "audit",
    "commit",
    "compare",
    "explain",
    "export_csv",
    "figures",
    "simulate",
    "sweep",
    "write_report",
]
