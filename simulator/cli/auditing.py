"""The command that audits a run."""

from pathlib import Path
from typing import Annotated

import typer

from simulator import auditing
from simulator.auditing.report import AuditReport
from simulator.cli import terminal
from simulator.cli.options import Json
from simulator.results.summary import plain

_TITLES = {
    "violation": "Violations that the run did not report",
    "reported": "Reported by the run",
    "seam": "Jumps of the state at the seams between blocks",
    "formulation": "Inside the hours of an energy schedule, which the formulation does not secure",
}


def audit(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run, a comparison or a sweep.")],
    json: Json = False,
) -> None:
    """Check a result folder against physics and N-1, without the models."""
    with terminal.err.status("auditing"):
        report = auditing.audit(run)
    if json:
        findings = [plain(row) for row in report.findings.iter_rows(named=True)]
        terminal.print_json({"passed": report.passed, "checked": report.checked, "findings": findings})
    else:
        _show(report)
    if not report.passed:
        raise typer.Exit(1)


def _show(report: AuditReport) -> None:
    overview, checked = report.overview, report.checked
    columns = ["market", "check", "count", "amount", "measure", "where", "contingency", "time"]
    columns = ["run", *columns] if checked["runs"] > 1 else columns
    header = [{"amount": "largest", "measure": ""}.get(column, column) for column in columns]
    for group, title in _TITLES.items():
        if (rows := overview.filter(group=group)).height:
            rows = rows.with_columns(rows["time"].dt.strftime("%Y-%m-%d %H:%M"))
            terminal.print_table(title, header, rows.select(columns).iter_rows())
            terminal.out.print()
    days, cases = checked["days"], checked.get("contingency_cases", 0)
    terminal.out.print(f"Checked {days:,} day{'s' * (days != 1)}, with {cases:,} pairs of contingency and time.")
    if seams := checked.get("seams"):
        jumps = report.findings.filter(group="seam")["time"].n_unique()
        terminal.out.print(f"The state jumps at {jumps:,} of {seams:,} seam{'s' * (seams != 1)} between blocks.")
    faults = report.violations.height
    verdict = f"FAILED: {faults:,} unreported violation{'s' * (faults != 1)}." if faults else "Passed."
    terminal.out.print(verdict, style="bold red" if faults else "bold")
