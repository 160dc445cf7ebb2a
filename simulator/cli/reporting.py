"""The commands that turn a result folder into files for people."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from simulator.cli import terminal
from simulator.cli.options import Json
from simulator.report import export_csv, write_report

_Run = Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run, a comparison or a sweep.")]
_Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]


def report(
    run: _Run,
    out: Annotated[Path | None, typer.Option(help="The HTML file.", show_default="RUN/report.html")] = None,
    overwrite: _Overwrite = False,
    json: Json = False,
) -> None:
    """One HTML file for a run, a comparison or a sweep. It works offline."""
    path = write_report(run, out=out, overwrite=overwrite)
    if json:
        terminal.print_json({"out": str(path), "bytes": path.stat().st_size})
    else:
        terminal.out.print(f"The report is in {path}")


def export(
    run: _Run,
    tables: Annotated[list[str] | None, typer.Argument(metavar="[TABLE]...", help="By default, all.")] = None,
    out: Annotated[Path | None, typer.Option(help="The folder for the files.", show_default="RUN/csv")] = None,
    overwrite: _Overwrite = False,
    json: Json = False,
) -> None:
    """Write result tables as CSV files."""
    paths = [str(path) for path in export_csv(run, tables=tables or None, out=out, overwrite=overwrite)]
    if json:
        terminal.print_json({"files": paths})
    else:
        terminal.out.print("\n".join(paths))


COMMANDS: tuple[Callable[..., None], ...] = (report, export)
