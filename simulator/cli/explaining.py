"""The command that explains an interval."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, cast

import typer

from simulator import explaining
from simulator.cli import terminal
from simulator.cli.options import Json
from simulator.explaining.explanation import Market


def explain(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run.")],
    at: Annotated[str, typer.Option(help="The end of the interval: '2020-07-12 19:05', or 19:05 in a run of one day.")],
    bus: Annotated[str | None, typer.Option(help="The bus whose price to explain.", show_default="all")] = None,
    market: Annotated[
        str | None, typer.Option(help="day_ahead or real_time.", show_default="real_time, if the run has it")
    ] = None,
    json: Json = False,
) -> None:
    """What set the price of an interval, and why anything was short."""
    explanation = explaining.explain(run, at=at, bus=bus, market=cast(Market | None, market))
    if json:
        terminal.print_json(explanation.as_json())
    else:
        terminal.out.print(str(explanation))


COMMANDS: tuple[Callable[..., None], ...] = (explain,)
