"""The command that runs a grid of simulations."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scuc.errors import InputError
from scuc.paths import user_path
from simulator.cli import terminal
from simulator.cli.options import ALL, Json, Out, Overwrite, Resume, with_settings
from simulator.results import folder, showing
from simulator.studies import Sweep
from simulator.studies.sweeping import gap_column, unused_slacks, used_slacks

if TYPE_CHECKING:
    from simulator.studies.grid.study import Study
    from simulator.studies.running import Batch

_SHOWN = {
    "total_cost": "cost, $",
    "penalty_cost": "penalties, $",
    "shed_mwh": "shed, MWh",
    "mean_price": "price",
    "price_volatility": "volatility",
}
_MOST_ROWS = 60


@with_settings(ALL, as_text=True)
def sweep(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study's TOML file, or one or more cases.")],
    demand: Annotated[str | None, typer.Option(help="A file or folder that replaces the case's demand.")] = None,
    demand_scale: Annotated[str | None, typer.Option(help="Factor on demand, after --peak-mw.")] = None,
    renewable_scale: Annotated[str | None, typer.Option(help="Factor on renewables' capacities and series.")] = None,
    day_ahead_only: Annotated[
        bool, typer.Option("--day-ahead-only", help="Each run is a commit, with no real time.")
    ] = False,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    workers: Annotated[int | None, typer.Option(help="Runs at a time.", show_default="as many as fit")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Validate and list the runs, and write nothing.")] = False,
    json: Json = False,
    **options: Any,
) -> None:
    """A grid of simulations. A list with commas is an axis: --look-ahead 0,15min,1h --fast-starts false,true."""
    from simulator.simulation.workers.backends import check_choice
    from simulator.studies.grid.study_file import is_study_file, read_study
    from simulator.studies.running import Batch

    if resume and out is None:
        raise InputError("resume needs out, the folder of the sweep")
    out = out and user_path(out)
    check_choice(workers, None, scheduler)
    options |= {"demand": demand, "demand_scale": demand_scale, "renewable_scale": renewable_scale}
    options["day_ahead_only"] = day_ahead_only or None
    if is_study_file(study):
        batch = Batch(read_study(user_path(study)).replaced_by(_from_flags(options)))
    else:
        batch = Batch(_from_flags({"case": study, **options}))
    if dry_run:
        if out:
            batch.check_folder(out, overwrite=overwrite, resume=resume)
        _list(batch, json)
        return
    path = out or folder.new_name(Path(study).stem if is_study_file(study) else f"{batch.runs[0].case_name}-sweep")
    with terminal.progress_bar() as progress:
        batch.run(path, workers=workers, scheduler=scheduler, overwrite=overwrite, resume=resume, progress=progress)
    done = Sweep(path)
    if json:
        terminal.print_json({**done.summary, "out": str(path), "table": done.table.to_dicts()})
    else:
        _show(done)
    (terminal.err if json else terminal.out).print(f"Results are in {path}")
    if done.summary["failed"]:
        raise typer.Exit(1)


def _from_flags(flags: dict[str, Any]) -> "Study":
    from simulator.studies.grid.study import Study

    fixed, axes = {}, {}
    for name, given in flags.items():
        # A file's own name may hold a comma.
        is_file = name in ("case", "demand", "outages") and given and os.path.exists(user_path(given))  # noqa: PTH110
        if isinstance(given, str) and "," in given and not is_file:
            axes[name] = [part.strip() for part in given.split(",")]
            if not all(axes[name]):
                raise InputError(f"{name} is {given!r}, which has an empty value; write a list like 1,2,3")
        elif given is not None:
            fixed[name] = given
    # With the seeds last, the repeats of one setting stand together in the table.
    return Study.of(fixed, dict(sorted(axes.items(), key=lambda axis: axis[0] == "seed")))


def _list(batch: "Batch", as_json: bool) -> None:
    from simulator.studies.ledger import gathered
    from simulator.studies.running import warn_of
    from simulator.studies.tables import text

    runs, axes = batch.runs, batch.study.labels
    warn_of(warnings := gathered({run.name: run.warnings for run in runs}))
    if as_json:
        table = [{"run": run.name, **run.run.labels} for run in runs]
        terminal.print_json({"runs": len(runs), "axes": axes, "table": table, "warnings": warnings})
    else:
        rows = ([run.name, *map(text, run.run.labels.values())] for run in runs)
        terminal.print_table(f"{len(runs):,} valid run{'s' * (len(runs) != 1)}", ["run", *axes], rows)


def _show(done: Sweep) -> None:
    from simulator.studies.tables import text

    summary, table, axes = done.summary, done.table, list(done.axes)
    rows = (
        [row["run"].partition("-")[0], *(text(row[axis]) for axis in axes), row["status"], *map(row.get, _SHOWN)]
        for row in table.head(_MOST_ROWS).iter_rows(named=True)
    )
    solves = summary["scuc_solves"]
    title = f"{summary['finished']:,} of {summary['runs']:,} runs finished; {solves:,} SCUC{'s' * (solves != 1)} solved"
    terminal.print_table(title, ["run", *axes, "status", *_SHOWN.values()], rows)
    if summary["finished"]:
        _show_slacks(done)
    if table.height > _MOST_ROWS:
        terminal.out.print(f"and {table.height - _MOST_ROWS:,} more, in runs.parquet")
    for metric, words in (("total_cost", "total cost"), ("penalty_cost", "penalties")):
        if (costs := done.differences.filter(metric=metric).head(_MOST_ROWS)).is_empty():
            continue
        held = [axis for axis in axes if axis != "seed"]
        changes = (
            [f"{row['axis']} {row['baseline']}", *(text(row[axis]) for axis in held)]
            + [row[name] for name in ("n", "mean", "low", "high")]
            for row in costs.iter_rows(named=True)
        )
        header = ["against", *held, "seeds", "mean", "95% from", "to"]
        terminal.print_table(f"\nChange in {words}, $", header, changes)
    for failure in summary["failures"][:_MOST_ROWS]:
        terminal.err.print(f"error: run {failure['run']}: {failure['error']}", style="red")


def _show_slacks(done: Sweep) -> None:
    table, gap = done.table, gap_column(done.axes)
    used = used_slacks(table)
    rows = (
        [row["run"].partition("-")[0], showing.gap(row.get(gap)), _secure(row), *map(row.get, used)]
        for row in table.head(_MOST_ROWS).iter_rows(named=True)
        if row["total_cost"] is not None
    )
    header = ["run", "gap", "secure", *(key.removesuffix("_mwh").replace("_", " ") for key in used)]
    terminal.print_table("\nGap, secure intervals, and slacks in MWh", header, rows)
    if unused := unused_slacks(table):
        terminal.out.print(unused)


def _secure(row: dict[str, Any]) -> str:
    if row.get("intervals") is None:  # A run that release 0.2.0 finished.
        return "yes" if row["secure"] else "NO"
    return f"{row['secure_intervals']:,} of {row['intervals']:,}"


COMMANDS: tuple[Callable[..., None], ...] = (sweep,)
