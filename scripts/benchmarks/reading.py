"""Reading files beside Polars."""

import time
from datetime import datetime, timedelta

import numpy as np
import polars as pl

import cases
from benchmarks.measuring import Bench, ratio, say


def demand(bench: Bench) -> None:
    """Ten years of 5-minute demand and its forecast, beside Polars parsing the same times and numbers."""
    times = pl.datetime_range(datetime(2011, 1, 1), datetime(2021, 1, 1), timedelta(minutes=5), eager=True)
    mw = np.random.default_rng(0).uniform(1500, 2300, len(times)).round(1)
    for form in ("%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M:%S %p"):
        path = bench.fresh(".csv")
        pl.DataFrame({"time": times, "actual_mw": mw, "forecast_mw": mw.round()}).write_csv(path, datetime_format=form)
        began = time.perf_counter()
        pl.read_csv(path).with_columns(pl.col("time").str.to_datetime(form))
        between = time.perf_counter()
        case = cases.load("ieee24", demand=path)
        theirs, ours = between - began, time.perf_counter() - between
        np.testing.assert_array_equal(case.series["demand", "system"].actual_mw, mw)
        say(f"{len(times):,} rows like {times[0]:{form}}: {ours:.2f} s, Polars {theirs:.2f} s")
        ratio("scuc over Polars", ours / theirs, "at most 5, or 3 s")


BENCHMARKS = {"demand": demand}
