"""The `scuc` command. Exit codes: 0 done, 1 could not solve or a check failed, 2 bad input."""

import gc
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from scuc.errors import InputError, ScucError
from simulator.cli import auditing, explaining, inspecting, interrupting, reporting, running, sweeping, terminal
from simulator.stages.packing import versions

app = typer.Typer(
    help="Simulate an electricity market: a day-ahead SCUC and a rolling 5-minute SCED.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    running.simulate,
    running.commit,
    running.compare,
    *sweeping.COMMANDS,
    *reporting.COMMANDS,
    inspecting.check,
    inspecting.convert,
    auditing.audit,
    *explaining.COMMANDS,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        terminal.out.print(f"scuc {versions()['scuc']}")
        raise typer.Exit


@app.callback()
def _flags(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """The flags that come before any command."""


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        gc.freeze()  # Or every full collection goes through all that was imported.
    terminal.escape_what_cannot_be_encoded()
    try:
        with interrupting.ending_at_ctrl_c(), terminal.showing_warnings():
            app(arguments, prog_name="scuc")
    except (ScucError, OSError) as error:
        terminal.err.print(f"error: {error}", style="red")
        for note in getattr(error, "__notes__", ()):
            terminal.err.print(note)
        sys.exit(2 if isinstance(error, InputError) else 1)
