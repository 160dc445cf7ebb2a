"""Running a sweep from Python, and reading one."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any, Literal, TypedDict, Unpack, cast

import polars as pl

from scuc.display import Facts, Shown, counted
from scuc.errors import InputError, listing, suggest
from scuc.paths import user_path
from simulator.results import folder, showing
from simulator.results.reader import Destination, Results
from simulator.results.summary import SLACKS
from simulator.run import AnyCase
from simulator.settings.fields import spelled_out
from simulator.settings.keywords import SweepOptions
from simulator.simulation import Bidding, Progress


class Failure(TypedDict):
    """A run that failed, and why."""

    run: str
    error: str


class SweepSummary(TypedDict):
    """A sweep's summary, a plain dict. Each of its `runs` is `finished`, `failed` or `pending`."""

    format: int
    status: Literal["complete", "failed", "unfinished"]
    runs: int
    finished: int
    failed: int
    pending: int
    failures: list[Failure]
    scuc_solves: int
    """Runs that differ only in real time share their SCUCs."""
    warnings: list[str]


def gap_column(axes: Iterable[str]) -> str:
    """The column of a sweep's table that has the gap that was reached."""
    return "result_gap" if "gap" in axes else "gap"


def used_slacks(table: pl.DataFrame) -> list[str]:
    """The columns of the slacks that any run used."""
    return [key for key in SLACKS if key in table.columns and table[key].sum()]


def unused_slacks(table: pl.DataFrame) -> str:
    """The others, as a sentence."""
    unused = [words for key, words in SLACKS.items() if key in table.columns and not table[key].sum()]
    return f"Zero in every run: {'; '.join(unused)}." if unused and table["total_cost"].count() else ""


class Sweep(Shown):
    """A sweep's folder."""

    def __init__(self, path: folder.Where) -> None:
        self.path = user_path(path)
        self._manifest = folder.read_manifest(self.path)
        if self._manifest["kind"] != "sweep":
            raise InputError(f"{self.path}: holds a {self._manifest['kind']}, and not a sweep")

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The values of each axis; `look_ahead` is in minutes."""
        return dict(self._manifest["axes"])

    @property
    def table(self) -> pl.DataFrame:
        """A row for each run: `run`, the axes, `status`, `error`, and the figures of its summary."""
        return folder.read_parquet(self.path / "runs.parquet")

    @property
    def differences(self) -> pl.DataFrame:
        """Each value of an axis less its first, paired over seeds: `mean`, and the 95% interval `low` to `high`."""
        return folder.read_parquet(self.path / "differences.parquet")

    @property
    def summary(self) -> SweepSummary:
        """How far the sweep is, and what failed."""
        return cast(SweepSummary, folder.read_json(self.path / "summary.json"))

    def run(self, name: str) -> Results:
        """One run, by its name in the table."""
        if name not in (known := self.table["run"].to_list()):
            raise InputError(f"{self.path}: has no run {name!r}{suggest(str(name), known)}")
        results = Results(self.path / "runs" / name)
        vars(results)["_parent"] = self
        return results

    def _facts(self) -> Facts:
        def read() -> Facts:
            summary, table = self.summary, self.table
            rows = [("Status", str(summary["status"]))]
            rows += [(f"Axis {name}", listing([str(own) for own in values], 8)) for name, values in self.axes.items()]
            labels = {"total_cost": "Total cost, $", "penalty_cost": "Penalties, $", gap_column(self.axes): "Gap"}
            labels |= {key: f"{SLACKS[key].capitalize()}, MWh" for key in used_slacks(table)}
            for key, label in labels.items():
                if key in table.columns and (values := table[key].drop_nulls().to_list()):
                    shown = showing.gap if label == "Gap" else showing.number
                    rows.append((label, f"{shown(min(values))} to {shown(max(values))}"))
            if failed := summary["failures"]:
                rows.append(("Failed", f"{len(failed):,}; the first is {failed[0]['run']}: {failed[0]['error']}"))
            title = f"{summary['finished']:,} of {counted(summary['runs'], 'run')} finished"
            return title, rows + showing.warning_rows(summary["warnings"])

        return showing.folder_facts("Sweep", self.path, read)


@spelled_out(demand_scale=1.0, renewable_scale=1.0, day_ahead_only=False)
def sweep(
    case: AnyCase | None = None,
    *,
    axes: Mapping[str, Iterable[Any]] | None = None,
    out: folder.Where | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    bidding: Bidding | None = None,
    progress: Progress | None = None,
    **settings: Unpack[SweepOptions],
) -> Sweep:
    """Simulates every combination of the values in `axes`, such as `{"look_ahead": [0, "1h"], "seed": range(5)}`.

    An axis or a setting is a field of `Settings`, `demand` and its keywords in `cases.load`, `demand_scale`,
    `renewable_scale`, `day_ahead_only` or `bidding`. `case` can be an axis too, or a study's TOML file. The runs go to
    local processes, to `executor`, or to the Dask `scheduler`. One that fails raises nothing, and has its reason in
    the table. Without `out`, the folder is temporary.
    """
    from simulator.studies.grid.study import Study
    from simulator.studies.grid.study_file import is_study_file, read_study
    from simulator.studies.running import Batch  # Other commands start faster without these.

    if resume and out is None:
        raise InputError("resume needs out, the folder of the sweep")
    axes = {} if axes is None else axes
    held = {**settings, **({} if bidding is None else {"bidding": bidding})}
    if isinstance(case, str | PathLike) and is_study_file(case):
        study = read_study(user_path(case)).replaced_by(Study.of(held, axes))
    else:
        study = Study.of(held if case is None else {"case": case, **held}, axes)
    batch, destination = Batch(study), Destination(out)
    batch.run(
        destination.path,
        workers=workers,
        executor=executor,
        scheduler=scheduler,
        overwrite=overwrite,
        resume=resume,
        progress=progress,
        lasting=out is not None,
    )
    destination.keep_for(done := Sweep(destination.path))
    return done
