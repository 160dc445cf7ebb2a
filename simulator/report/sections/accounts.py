"""The settlement, summed over the days."""

import polars as pl

from simulator.report.layout.page import Section, Table
from simulator.report.sections.dispatch import groups
from simulator.report.sections.view import View

_COLUMNS = {
    "Energy, MWh": pl.col("real_time_mwh"),
    "Day-ahead energy": pl.col("day_ahead_energy"),
    "Real-time energy": pl.col("real_time_energy"),
    "Reserves": pl.col("day_ahead_reserves") + pl.col("real_time_reserves"),
    "Uplift": pl.col("uplift"),
    "Cost": pl.col("cost"),
    "Profit": pl.col("profit"),
}
_OTHERS = {"load": "Load", "surplus": "Surplus", "network": "Congestion rent"}


def section(view: View) -> Section:
    if not view.has("settlement"):
        return Section("Settlement", [])
    sums = [values.sum().alias(name) for name, values in _COLUMNS.items()]
    accounts = view.scan("settlement").group_by("account", "kind", maintain_order=True).agg(sums).collect()
    fuels = dict(zip(view.units["unit"], groups(view), strict=True)) if any(view.units["fuel"]) else {}
    names = [
        _OTHERS.get(kind) or fuels.get(account) or kind.replace("_", " ").capitalize()
        for account, kind in accounts.select("account", "kind").iter_rows()
    ]
    amounts = pl.col(list(_COLUMNS))
    grouped = accounts.with_columns(Accounts=pl.Series(names)).group_by("Accounts", maintain_order=True)
    caption = "In $. A payment is positive for those who receive it, so each column of payments sums to zero."
    each = accounts.select(pl.col("account").alias("Account"), amounts.round())
    return Section(
        "Settlement",
        [
            Table.of("", grouped.agg(amounts.sum().round()), caption=caption),
            Table.of(f"Every account ({each.height:,})", each, folded=True),
        ],
    )
