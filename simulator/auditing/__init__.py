"""The audit of a result folder: the rules of the docs, restated on its tables.

Nothing here may use the models, the security layer or anything that `System` and `Unit` derive for them. A mistake
that both sides share is one that the audit cannot find.
"""

from pathlib import Path

import polars as pl

from scuc.errors import InputError
from scuc.paths import user_path
from simulator.auditing.report import AuditReport
from simulator.results import folder
from simulator.results.reader import Results

__all__ = ["AuditReport", "audit"]

_COLLECTIONS = ("compare", "sweep")


def audit(run: folder.Where | Results) -> AuditReport:
    """Checks a run, or every run of a comparison or a sweep, from its stored case and tables alone.

    A folder that is unreadable or incomplete raises `InputError`.
    """
    from simulator.auditing.days import audit_run  # It loads scipy and highspy, which other commands can do without.

    root = run.path if isinstance(run, Results) else user_path(run)
    reports = [audit_run(Results(path), path.relative_to(root).as_posix()) for path in _runs(root)]
    checks = dict.fromkeys(check for report in reports for check in report.checked)
    return AuditReport(
        findings=pl.concat([report.findings for report in reports]),
        checked={check: sum(report.checked.get(check, 0) for report in reports) for check in checks},
    )


def _runs(root: Path) -> list[Path]:
    kind = folder.read_manifest(root)["kind"]
    if kind not in _COLLECTIONS:
        return [root]
    # A run that has lost its settings must be refused, and not passed over.
    marks = (folder.MANIFEST, "days")
    found = {mark.parent for depth in ("*", "*/*") for name in marks for mark in root.glob(f"{depth}/{name}")}
    runs = [path for path in sorted(found) if folder.read_manifest(path)["kind"] not in _COLLECTIONS]
    if not runs:
        raise InputError(f"{root}: is incomplete: this {kind} holds no runs")
    return runs
