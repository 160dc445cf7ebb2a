"""What the terminal shows. Results go to standard output; progress, warnings and errors to standard error."""

import io
import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from cases.tables.reading import is_minor
from scuc.errors import ScucWarning, warn
from simulator.results.showing import number, run_facts, verdict_lines
from simulator.results.summary import plain

out = Console(width=None if sys.stdout.isatty() else 400, markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def escape_what_cannot_be_encoded() -> None:
    """Redirected output has the system's encoding, which on Windows lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Each of the project's warnings once, as a plain line."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            err.print(f"warning: {message}", style="yellow")

    with warnings.catch_warnings():
        warnings.simplefilter("always", ScucWarning)
        warnings.showwarning = show
        yield


def print_notes(notes: Sequence[str]) -> None:
    """All of a case's notes. Those that could change a result come last, where they are seen."""
    for text in sorted(notes, key=is_minor, reverse=True):
        if is_minor(text):
            err.print(f"note: {text}", style="dim")
        else:
            warn(text)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar with the time remaining on a terminal, and a line for each stage in a log."""
    from rich import progress

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn(), "remaining"
    label = progress.TextColumn("{task.description}", markup=False)
    with progress.Progress(
        label,
        *columns,
        progress.TimeRemainingColumn(),
        console=err,
        speed_estimate_period=3600,
        disable=not err.is_terminal,
    ) as bar:
        err.show_cursor(True)  # Ctrl-C gives no chance to bring it back.
        bar.add_task("", total=1.0)
        task = bar.tasks[0]

        def update(doing: str, share: float) -> None:
            if not err.is_terminal and doing != task.description:
                left = f", about {(task.elapsed or 0) * (1 - share) / share:.0f} s remaining" if share else ""
                err.print(f"{doing} ({share:.0%}{left})")
            bar.update(task.id, description=doing, completed=share)

        yield update


def print_table(title: str, header: Sequence[str] | None, rows: Iterable[Sequence[Any]]) -> None:
    cells = [[Text(number(value)) for value in row] for row in rows]
    table = Table(show_header=header is not None, box=None, pad_edge=False)
    for i, name in enumerate(header or [""] * len(cells[0])):
        table.add_column(Text(name), justify="right" if i else "left", overflow="fold")
    for row in cells:
        table.add_row(*row)
    out.print(title, style="bold")
    out.print(table, soft_wrap=False, crop=False)


def print_json(content: Any) -> None:
    sys.stdout.write(json.dumps(plain(content), indent=2, default=str) + "\n")


def print_summary(summary: Mapping[str, Any], run: Path) -> None:
    title, rows = run_facts(summary)
    print_table(title, None, rows)
    for line in verdict_lines(summary, run):
        out.print(line)
    print_synthetic(summary)


def print_synthetic(summary: Mapping[str, Any]) -> None:
    if summary["synthetic_demand"] and "real_time_seconds" in summary:
        out.print("The 5-minute demand is synthetic: seeded noise around the hourly profile.")
