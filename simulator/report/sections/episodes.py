"""The stretches of time in which the system was not secure."""

from datetime import timedelta

import polars as pl

from simulator.report.layout.page import MOST_ROWS, Section, Table, count, number
from simulator.report.sections.view import View
from simulator.results import verdict

_KINDS = {
    "shed": "demand shed",
    "surplus": "surplus",
    "overload": "overload",
    "contingency_shed": "would shed",
    "contingency_overload": "would overload",
}


def episodes(view: View) -> pl.DataFrame:
    """A row for each run of intervals that are not secure, with its worst breach, those of the base case first."""
    step, time = timedelta(minutes=view.timeline.minutes), pl.col("time")
    after = pl.col("kind").str.starts_with("contingency")
    found = verdict.breaches(view.scan(f"{view.market}_slacks").collect())
    found = found.with_columns(interval=time.clip(lower_bound=view.timeline.first))
    intervals = view.totals.filter(time.is_in(found["interval"].unique().implode())).select(
        "shed_mw", "contingency_shed_mw", interval=time, episode=(time.diff() > step).fill_null(True).cum_sum()
    )
    spans = intervals.group_by("episode").agg(
        first=pl.col("interval").min(),
        last=pl.col("interval").max(),
        shed_mwh=pl.col("shed_mw").sum() * view.step_hours,
        contingency_shed_mwh=pl.col("contingency_shed_mw").sum() * view.step_hours,
    )
    worst = (
        found.join(intervals.select("interval", "episode"), on="interval", maintain_order="left")
        .sort(after, maintain_order=True)
        .group_by("episode")
        .agg(pl.col("time", "kind", "name", "mw").first(), contingency=pl.col("name").filter(after).first())
    )
    return spans.join(worst, on="episode").sort("episode").drop("episode")


def section(view: View) -> Section:
    found, step, settings = episodes(view), timedelta(minutes=view.timeline.minutes), view.results.settings
    if found.is_empty():
        return Section("Episodes", [])
    caption = f"{count(found.height, 'episode')} in which the system was not secure."
    if found.height > MOST_ROWS:
        caption += f" These are the {MOST_ROWS:,} that shed most."
        found = found.top_k(MOST_ROWS, by=["shed_mwh", "contingency_shed_mwh"]).sort("first")
    caption += " The worst moment is the largest breach with no contingency, or if there is none, after one."
    rows = []
    for own in found.iter_rows(named=True):
        what = _KINDS[own["kind"]] + (f" of {own['name']}" if own["kind"] == "overload" else "")
        row = {
            "From": f"{own['first'] - step:%Y-%m-%d %H:%M}",
            "Worst at": f"{own['time']:%Y-%m-%d %H:%M}",
            "What": what,
            "Worst contingency": f"loss of {own['contingency']}" if own["contingency"] else "",
        }
        if settings.forced_outages:
            row["On forced outage"] = ", ".join(verdict.forced_out(settings, own["first"], own["last"]))
        row |= {
            "Worst, MW": number(own["mw"]),
            "Minutes": number((own["last"] - own["first"] + step).total_seconds() / 60),
        }
        if view.real_time:  # Day-ahead totals count the ends of the horizon by half.
            row |= {"Shed, MWh": number(own["shed_mwh"]), "In contingencies, MWh": number(own["contingency_shed_mwh"])}
        rows.append(row)
    header, cells = list(rows[0]), [list(row.values()) for row in rows]
    return Section("Episodes", [Table("", header, cells, text_columns=header.index("Worst, MW"), caption=caption)])
