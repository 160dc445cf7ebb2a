"""Time: days of market operation, their results, and the command line."""

from simulator.auditing import AuditReport, audit
from simulator.comparison import Comparison, compare
from simulator.forecasts import Outlook
from simulator.report import export_csv, figures, write_report
from simulator.results import Results
from simulator.run import commit, simulate
from simulator.settings import Settings
from simulator.studies import Sweep, sweep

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
