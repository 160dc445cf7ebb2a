"""Reports, figures and CSV files of a run, a comparison or a sweep."""

from simulator.report.export import export_csv
from simulator.report.writing import figures, write_report

__all__ = ["export_csv", "figures", "write_report"]
