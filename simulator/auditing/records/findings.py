"""What the audit checks, and where it writes down what it finds."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from scuc.arrays import Bools, Floats, Ints

TOLERANCE = 1e-3
"""MW, MW/h and MWh."""
CENT = 0.01
RELATIVE = 1e-9

Group = Literal["violation", "reported", "formulation", "seam"]

_BY_MEASURE = {
    "rows": "missing_row duplicate_row unknown_row not_a_number",
    "count": "commitment_logic commitment_followed must_run fixed_commitment reserves_released",
    "h": "minimum_up minimum_down",
    "MW/h": "ramp_up ramp_down",
    "MWh": """energy account_energy storage_balance storage_level storage_within_hour storage_reserve_up
        storage_reserve_down storage_cycle daily_energy""",
    "$": "commitment_cost dispatch_cost reserve_cost account congestion_rent books_balance unit_loss",
    "$/MWh": "price_parts hourly_price interface_price",
    "as its key": "state offer day_total summary real_time_start revision recovery",
    "MW": """demand slack_total slack_bounds balance flow line_limit contingency_shed contingency_overload
        preventive_limit capacity_max capacity_min trajectory early_trajectory outage headroom_up headroom_down
        reserve_sign reserve_provider deliver_up deliver_down nonspin_min nonspin_max nonspin_unavailable
        nonspin_before_start fixed_reserve scheduled available storage_power storage_sharing requirement
        reserve_requirement product_provider product_part product_ramp inflow spill link_flow link_loss
        link_direction link_sharing interface_flow interface_limit""",
}
CHECKS = {check: measure for measure, checks in _BY_MEASURE.items() for check in checks.split()}
"""Every way to fail the audit, and what its amount is measured in."""


class Finding(NamedTuple):
    market: str
    check: str
    where: str | None
    contingency: str | None
    minute: int | None
    """From the day's midnight."""
    amount: float
    measure: str
    group: Group


@frozen(kw_only=True)
class Log:
    """Findings for a run of time points. Its views, of some points or another market, write to the same list."""

    market: str = ""
    minutes: Ints = field(factory=lambda: np.zeros(0, dtype=np.intp))
    group: Group = "violation"
    skip_hour_ends: bool = False
    findings: list[Finding] = field(factory=list)
    checked: Counter[str] = field(factory=Counter)

    def over(self, market: str, step_minutes: int, first: int, last: int) -> "Log":
        return evolve(self, market=market, minutes=step_minutes * np.arange(first, last + 1))

    def __getitem__(self, points: slice | Ints) -> "Log":
        return evolve(self, minutes=self.minutes[points])

    def above(
        self,
        check: str,
        excess: NDArray[Any],
        names: Sequence[str | None],
        *,
        contingency: str | None = None,
        tolerance: float | Floats = TOLERANCE,
    ) -> None:
        """Lists each value of `excess`, by point and name, that is above the tolerance."""
        self.checked[check] += excess.size
        self._list(check, excess, excess > tolerance, names, contingency, CHECKS[check])

    def differs(self, check: str, stated: Floats, due: Floats, names: Sequence[str | None]) -> None:
        """Lists by how much what a table states is above what is due."""
        tolerance = np.maximum(CENT if CHECKS[check] == "$" else TOLERANCE, RELATIVE * np.abs(due))
        self.checked[check] += stated.size
        self._list(check, stated - due, np.abs(stated - due) > tolerance, names, None, CHECKS[check])

    def admitted(self, slack: str, mw: Floats, names: Sequence[str], measure: str = "MW") -> None:
        """Lists what the run itself reports."""
        view = evolve(self, group="reported")
        if slack.startswith("contingency"):
            for column in np.flatnonzero((mw > 0).any(axis=0)).tolist():
                view._list(slack, mw[:, [column]], mw[:, [column]] > 0, [None], names[column], measure)
        else:
            view._list(slack, mw, mw > 0, names, None, measure)

    def noted(self, what: str, amounts: Floats, names: Sequence[str], measure: str) -> None:
        """Lists each value that is not zero, under a name that is no check."""
        self._list(what, amounts, np.abs(amounts) > TOLERANCE, names, None, measure)

    def add(self, check: str, where: str, amount: float, minute: int | None = None) -> None:
        self.findings.append(Finding(self.market, check, where, None, minute, amount, CHECKS[check], self.group))

    def _list(
        self,
        check: str,
        amounts: NDArray[Any],
        found: Bools,
        names: Sequence[str | None],
        contingency: str | None,
        measure: str,
    ) -> None:
        for point, item in zip(*np.nonzero(found), strict=True):
            minute, amount = int(self.minutes[point]), float(amounts[point, item])
            if minute % 60 or not self.skip_hour_ends:
                self.findings.append(
                    Finding(self.market, check, names[item], contingency, minute, amount, measure, self.group)
                )
