"""A sweep's two tables: a row for each run, and the paired differences between runs."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from simulator.results import verdict
from simulator.results.reader import Results
from simulator.results.summary import DAY_AHEAD_SLACKS
from simulator.studies.grid.values import Label

Axes = Mapping[str, Sequence[Label]]
_ALWAYS = ("total_cost", "penalty_cost", "shed_mwh", "mean_price", "price_volatility")
"""There even before a run has finished."""
_NO_METRICS = ("format", "days", "result_days", "intervals")
_STATISTICS = {"n": pl.Int64, "mean": pl.Float64, "low": pl.Float64, "high": pl.Float64}


def figures(results: Results, axes: Axes) -> dict[str, Any]:
    """Of a finished run. An axis keeps its name, so the summary's `gap` beside it is `result_gap`."""
    summary = results.summary
    numbers = {key: value for key, value in summary.items() if value is None or type(value) in (int, float)}
    numbers = {key: value for key, value in numbers.items() if key not in verdict.WORST}
    numbers |= {key: value for key, value in summary.get("day_ahead", {}).items() if key in DAY_AHEAD_SLACKS}
    market = "day_ahead" if results.kind == "commit" else "real_time"
    by_time = results.scan(f"{market}_prices").group_by("time").agg(pl.col("energy").mean()).sort("time")
    price = by_time.collect()["energy"]
    return {
        "status": summary["status"],
        **{f"result_{key}" if key in axes else key: value for key, value in numbers.items()},
        "secure": summary["secure"],
        "mean_price": price.mean(),
        "price_volatility": price.std(ddof=0),
    }


def _axis_types(axes: Axes) -> dict[str, pl.DataType]:
    return {name: pl.Series(values).dtype for name, values in axes.items()}


def run_table(rows: Sequence[Mapping[str, Any]], axes: Axes) -> pl.DataFrame:
    types: dict[str, Any] = {"run": pl.String, **_axis_types(axes), "status": pl.String, "error": pl.String}
    for name in dict.fromkeys([*(key for row in rows for key in row), "secure", *_ALWAYS]):
        if name not in types:
            kinds = {type(row.get(name)) for row in rows} - {type(None)}
            types[name] = pl.Boolean if name == "secure" else pl.Int64 if kinds == {int} else pl.Float64
    return pl.DataFrame([pl.Series(name, [row.get(name) for row in rows], kind) for name, kind in types.items()])


def differences(table: pl.DataFrame, axes: Axes) -> pl.DataFrame:
    """Each value of an axis less its first, with the other axes held. A seed counts if both its runs finished."""
    held = {name: kind for name, kind in _axis_types(axes).items() if name != "seed"}
    schema: dict[str, Any] = {**held, "axis": pl.String, "baseline": pl.String, "metric": pl.String, **_STATISTICS}
    metrics = [name for name, kind in table.schema.items() if kind.is_numeric() and name not in (*axes, *_NO_METRICS)]
    wide = table.select(*axes, pl.col(metrics).cast(pl.Float64))
    long = wide.unpivot(metrics, index=list(axes), variable_name="metric").drop_nulls("value")
    parts = [pl.DataFrame(schema=schema)]
    for axis in held:
        first = pl.col(axis).eq_missing(pl.lit(axes[axis][0]))
        on = [*(name for name in axes if name != axis), "metric"]
        base = long.filter(first).select(*on, base="value")
        pairs = long.filter(~first).join(base, on=on, nulls_equal=True, maintain_order="left")
        change = pl.col("value") - pl.col("base")
        stats = pairs.group_by(*held, "metric", maintain_order=True).agg(
            n=pl.len().cast(pl.Int64), mean=change.mean(), sd=change.std()
        )
        half = _student(stats["n"]) * stats["sd"] / stats["n"].sqrt()
        stats = stats.with_columns(
            axis=pl.lit(axis), baseline=pl.lit(text(axes[axis][0])), low=stats["mean"] - half, high=stats["mean"] + half
        )
        parts.append(stats.select(list(schema)))
    return pl.concat(parts)


def text(label: Label) -> str:
    return label if isinstance(label, str) else str(label).lower()


def _student(n: pl.Series) -> pl.Series:
    """The factor of a two-sided 95% interval."""
    from scipy.special import stdtrit

    return pl.Series(stdtrit(n.to_numpy() - 1.0, 0.975), dtype=pl.Float64).fill_nan(None)
