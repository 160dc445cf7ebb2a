"""What single features are worth: lazy security, a second worker, and the reader of demand."""

import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import cases
from benchmarks.bench import Bench
from benchmarks.data import Source
from benchmarks.showing import ratios, say

IEEE24 = Source("ieee24", "ieee24")


def lazy(bench: Bench, *, gap: float = 1e-4, limit: float = 300) -> None:
    """The 24-bus `power` SCUC, with the whole security model and with lazy security."""
    full, own = (bench.scuc(way, "commit", IEEE24, f"--gap {gap} --security {way}", limit) for way in ("full", "lazy"))
    ratios("full over lazy", [(full, own)], "day_ahead_seconds", "peak_mib")


def workers(bench: Bench, *, days: int = 2) -> None:
    """A sweep of `ieee24` over eight look-aheads and two formulations, on one worker and on two."""
    flags = f"--days {days} --gap 0.01 --look-ahead 0,15,30,45,60,75,90,120 --formulation power,energy"
    one, two = (bench.scuc(f"--workers {n}", "sweep", IEEE24, f"{flags} --workers {n}") for n in (1, 2))
    ratios("one worker over two", [(one, two)])


def demand(bench: Bench) -> None:
    """Reading ten years of 5-minute demand and its forecast, beside Polars parsing the same times and numbers."""
    times = pl.datetime_range(datetime(2011, 1, 1), datetime(2021, 1, 1), timedelta(minutes=5), eager=True)
    mw = np.random.default_rng(0).uniform(1500, 2300, len(times)).round(1)
    table = pl.DataFrame({"time": times, "actual_mw": mw, "forecast_mw": mw.round()})
    for form in ("%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M:%S %p"):
        with tempfile.TemporaryDirectory() as scratch:
            table.write_csv(path := Path(scratch, "demand.csv"), datetime_format=form)
            began = time.perf_counter()
            pl.read_csv(path).with_columns(pl.col("time").str.to_datetime(form))
            between = time.perf_counter()
            case = cases.load("ieee24", demand=path)
            theirs, ours = between - began, time.perf_counter() - between
        if not np.array_equal(np.asarray(case.series["demand", "system"].actual_mw), mw):
            bench.fault("the demand that was read is not what was written")
        say(f"=> {len(times):,} rows like {times[0]:{form}}: {ours:.2f} s, {ours / theirs:.1f} times Polars's")
