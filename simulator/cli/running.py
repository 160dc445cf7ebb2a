"""The commands that solve."""

from functools import partial
from typing import Annotated, Any

import typer

from simulator import run
from simulator.cli import terminal
from simulator.cli.options import (
    ALL,
    DAY_AHEAD,
    ONE_SCUC,
    CaseArgument,
    Demand,
    Json,
    Out,
    Overwrite,
    Resume,
    Snapshot,
    load,
    with_settings,
)
from simulator.results import folder
from simulator.results.reader import Results
from simulator.settings.blocks import BLOCK_DAYS, WARM_UP_DAYS
from simulator.studies import comparison, paper_table


def _show(results: Results, as_json: bool) -> None:
    if as_json:
        terminal.print_json(results.summary)
    else:
        terminal.print_summary(results.summary, results.path)
    (terminal.err if as_json else terminal.out).print(f"Results are in {results.path}")


def _of_blocks(text: str, **details: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Many cores", **details)


@with_settings(ALL)
def simulate(
    case: CaseArgument,
    demand: Demand = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    workers: Annotated[int | None, _of_blocks("Cut the days into blocks, and run this many at a time.")] = None,
    scheduler: Annotated[str | None, _of_blocks("Run the blocks on this Dask scheduler.", metavar="ADDRESS")] = None,
    block_days: Annotated[int | None, _of_blocks("Days in each block.", show_default=str(BLOCK_DAYS))] = None,
    warm_up_days: Annotated[
        int | None, _of_blocks("Days that are run before each block, and discarded.", show_default=str(WARM_UP_DAYS))
    ] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Day-ahead SCUC and rolling 5-minute SCED over one or more days."""
    loaded = load(case, demand, options)
    path = out if out or resume else folder.new_name(loaded.name)
    options |= {"workers": workers, "scheduler": scheduler, "block_days": block_days, "warm_up_days": warm_up_days}
    with terminal.progress_bar() as progress:
        results = run.simulate(loaded, out=path, overwrite=overwrite, resume=resume, progress=progress, **options)
    _show(results, json)


@with_settings(DAY_AHEAD)
def commit(
    case: CaseArgument,
    demand: Demand = None,
    out: Out = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    json: Json = False,
    snapshot: Snapshot = False,
    **options: Any,
) -> None:
    """One day-ahead SCUC, or with --days a chain of them with no real time."""
    loaded = load(case, demand, options, snapshot=snapshot)
    path = out if out or resume else folder.new_name(loaded.name)
    solve = partial(run.commit, loaded, out=path, overwrite=overwrite, resume=resume, **options)
    if options.get("days", 1) > 1:
        with terminal.progress_bar() as progress:
            results = solve(progress=progress)
    else:
        with terminal.err.status("scheduling"):
            terminal.err.show_cursor(True)
            results = solve()
    _show(results, json)


@with_settings(
    [name for name in ONE_SCUC if name != "formulation"], defaults={"gap": "0.0001", "day_ahead_forecast": "perfect"}
)
def compare(
    case: CaseArgument,
    formulation: Annotated[
        list[str] | None, typer.Option(help="May be repeated.", show_default="the paper's three")
    ] = None,
    demand: Demand = None,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **options: Any,
) -> None:
    """The paper's experiment: each formulation, judged by whole-day SCEDs."""
    loaded, names = load(case, demand, options), formulation or comparison.PAPER_FORMULATIONS
    with terminal.progress_bar() as progress:
        done = comparison.compare(
            loaded,
            formulations=names,
            out=out or folder.new_name(loaded.name),
            overwrite=overwrite,
            progress=progress,
            **options,
        )
    if json:
        terminal.print_json(done.summary)
    else:
        for title, rows in paper_table.sections(done.table).items():
            terminal.print_table(f"\n{title}", ["", *done.summary], rows)
        terminal.print_synthetic(next(iter(done.summary.values()))["fixed"])
    (terminal.err if json else terminal.out).print(f"Results are in {done.path}")
