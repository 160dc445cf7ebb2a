"""What an audit found."""

import polars as pl
from attrs import field, frozen


@frozen(kw_only=True, eq=False)
class AuditReport:
    """The findings of an audit, and how much it checked."""

    findings: pl.DataFrame = field(repr=lambda frame: f"<{frame.height} rows>")
    """`run market check where contingency time amount measure group reported`."""
    checked: dict[str, int] = field(repr=False)
    """Values compared by each check, and numbers of `runs`, `days`, `seams`, `contingency_cases`, `programs`."""

    @property
    def violations(self) -> pl.DataFrame:
        """The findings that fail the audit: faults that the run did not report."""
        return self.findings.filter(pl.col("group") == "violation")

    @property
    def passed(self) -> bool:
        return self.violations.is_empty()

    @property
    def overview(self) -> pl.DataFrame:
        """For each run, market and check: the number of findings, and the largest one."""
        keys = "group", "run", "market", "check"
        worst = self.findings.sort(pl.col("amount").abs(), descending=True, maintain_order=True)
        rows = worst.group_by(keys).agg(pl.len().alias("count"), pl.exclude(*keys, "reported").first())
        return rows.sort(keys, descending=[True, False, False, False])
