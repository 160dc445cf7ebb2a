"""The page of a sweep."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from scuc.errors import InputError
from simulator.report.layout.page import Card, Page, Section, Table, count, number, provenance
from simulator.report.sections import headline, sweep_charts
from simulator.report.sections.sweep_charts import GAP, heading, metrics
from simulator.results import folder
from simulator.results.summary import SLACKS
from simulator.studies.sweeping import gap_column, unused_slacks


def page(path: Path, manifest: Mapping[str, Any]) -> Page:
    if not (path / "runs.parquet").exists():
        raise InputError(f"{path}: has no table of runs yet; finish it with --resume, or report a folder in runs/")
    runs, axes = folder.read_parquet(path / "runs.parquet"), list(manifest["axes"])
    if (gap := gap_column(axes)) in runs.columns:
        runs = runs.with_columns((100 * pl.col(gap)).alias(GAP))
    failed, done = runs.filter(status="failed"), runs.filter(~pl.col("status").is_in(["failed", "pending"]))
    varied = [axis for axis in axes if runs[axis].n_unique() > 1]
    drawn = ([axis for axis in varied if axis != "seed"] or varied or axes) if done.height else []
    summaries = [folder.read_json(path / "runs" / name / "summary.json") for name in done["run"]]
    failures = failed.select(Run="run", Reason="error")
    listed = runs.select(
        # The rest of a folder's name repeats the axes.
        pl.col("run").str.replace(r"^(\d+)-.*", "$1").alias("Run"),
        *_as_text([*axes, "status"]),
        *(pl.col(metric).alias(label) for metric, label in metrics(runs).items()),
    )
    return Page(
        title=f"{', '.join(dict.fromkeys(summary['case'] for summary in summaries)) or path.resolve().name}: sweep",
        subtitle=" · ".join([count(runs.height, "run"), *(f"{a}: {count(runs[a].n_unique(), 'value')}" for a in axes)]),
        cards=[
            Card("Runs finished", f"{done.height} of {runs.height}", f"{failed.height} failed", failed.height > 0),
            *_ranges(done),
        ],
        alerts=_alerts(runs, done, failed),
        cautions=[headline.SYNTHETIC] if any(summary["synthetic_demand"] for summary in summaries) else [],
        notes=list(dict.fromkeys(note for summary in summaries for note in headline.notes(summary))),
        sections=[
            Section("Failures", [Table.of("", failures, text_columns=2)] if failed.height else []),
            *(
                Section(f"By {heading(axis).partition(',')[0].lower()}", [sweep_charts.chart(done, axis, axes)])
                for axis in drawn
            ),
            Section("Paired differences", _differences(path, axes, metrics(runs))),
            Section("Runs", [Table.of("", listed, text_columns=len(axes) + 2, caption=unused_slacks(runs))]),
            provenance(manifest),
        ],
    )


def _as_text(columns: Sequence[str]) -> list[pl.Expr]:
    return [pl.col(column).cast(pl.String).alias(heading(column)) for column in columns]


def _ranges(done: pl.DataFrame) -> list[Card]:
    cards = []
    labels = metrics(done)
    for metric in (
        "total_cost",
        "penalty_cost",
        GAP,
        "shed_mwh",
        "contingency_shed_mwh",
        "secure_intervals",
        "price_volatility",
    ):
        if metric in labels and (values := done[metric].drop_nulls().to_list()):
            spread = f"from {number(min(values))} to {number(max(values))}"
            cards.append(Card(f"{labels[metric]} (mean)", number(sum(values) / len(values)), spread))
    return cards


def _alerts(runs: pl.DataFrame, done: pl.DataFrame, failed: pl.DataFrame) -> list[str]:
    counts = {
        "Failed, and left out of the charts": failed.height,
        "Unfinished, and left out of the charts": runs.height - done.height - failed.height,
        "The gap was not reached": int((done["status"] != "optimal").sum()),
        **{words.capitalize(): int((done[key] > 0).sum()) for key, words in SLACKS.items() if key in done.columns},
    }
    return [f"{what}: {n} of {count(runs.height, 'run')}." for what, n in counts.items() if n]


def _differences(path: Path, axes: Sequence[str], labels: Mapping[str, str]) -> list[Table]:
    rows = folder.read_parquet(path / "differences.parquet")
    keys = [*(axis for axis in axes if axis in rows.columns), "axis", "baseline"]
    caption = "Each setting less the same one with the axis at its baseline, seed by seed. The 95% confidence interval"
    caption += " of the mean needs two pairs or more."
    numbers = {"n": "Pairs", "mean": "Mean difference", "low": "95% interval from", "high": "to"}
    tables: list[Table] = []
    for metric, label in labels.items():
        if rows.height and (own := rows.filter(metric=metric)).height:
            shown = own.select(*_as_text(keys), *numbers).rename(numbers)
            folded = metric not in ("total_cost", "penalty_cost")
            tables.append(Table.of(label, shown, text_columns=len(keys), folded=folded, caption=caption))
    return tables
