"""Time: days of market operation, their results, and the command line."""

from simulator.auditing import AuditReport, audit
from simulator.report import export_csv, figures, write_report
from simulator.results.reader import Results
from simulator.run import commit, simulate
from simulator.settings import Settings
from simulator.studies import Sweep, sweep
from simulator.studies.comparison import Comparison, compare
from simulator.uncertainty.forecasts import Outlook

__all__ = [
    "AuditReport",
    "Comparison",
    "Outlook",
    "Results",
    "Settings",
    "Sweep",
    "audit",
    "commit",
    "compare",
    "export_csv",
    "figures",
    "simulate",
    "sweep",
    "write_report",
]
