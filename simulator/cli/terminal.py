"""What the terminal shows. Results go to standard output; progress, warnings and errors to standard error."""

import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from scuc.errors import ScucWarning
from simulator.results.summary import SLACKS, plain

out = Console(width=None if sys.stdout.isatty() else 400, markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)

_ALWAYS = {
    "total_cost": "Total cost, $",
    "commitment_cost": "  commitment",
    "dispatch_cost": "  dispatch",
    "reserve_cost": "  reserve",
    "penalty_cost": "Penalties, $",
    "startups": "Starts",
    "demand_mwh": "Demand, MWh",
    "reserve_mwh": "Reserve, MWh",
    "redispatch_mwh": "Redispatch, MWh",
    "shed_mwh": "Demand shed, MWh",
    "contingency_shed_mwh": "Shedding in contingencies, MWh",
    "reserve_shortfall_mwh": "Reserve shortfall, MWh",
}
_IF_ANY = {
    **{key: f"{words.capitalize()}, MWh" for key, words in SLACKS.items() if key not in _ALWAYS},
    "load_payment": "Paid by load, $",
    "uplift": "Uplift, $",
    "congestion_rent": "Congestion rent, $",
    "real_time_starts": "Starts in real time",
    "forced_outages": "Forced outages",
    "longest_minutes_to_secure": "  longest time until secure, min",
    "unrecovered_outages": "  not secure again by the end",
    "curtailed_mwh": "Renewables curtailed, MWh",
    "flexible_mwh": "Price-sensitive demand served, MWh",
    "emissions_t": "Emissions, t",
    "day_ahead_seconds": "Day-ahead seconds",
    "real_time_seconds": "Real-time seconds",
}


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


def number(value: Any) -> str:
    if isinstance(value, float):
        return (
            f"{value:,.0f}"
            if abs(value) >= 1000 or value == 0
            else f"{value:,.2f}"
            if abs(value) >= 1
            else f"{value:.4g}"
        )
    return "" if value is None else f"{value:,}" if type(value) is int else str(value)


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


def print_summary(summary: Mapping[str, Any]) -> None:
    gap = "unknown" if summary["gap"] is None else f"{summary['gap']:.4%}"
    rows: list[Sequence[Any]] = [
        ("Status", summary["status"]),
        ("Gap", gap),
        ("Secure", "yes" if summary["secure"] else "NO"),
    ]
    rows += [(label, summary[key]) for key, label in _ALWAYS.items() if key in summary]
    rows += [(label, summary[key]) for key, label in _IF_ANY.items() if abs(summary.get(key, 0)) > 1e-6]
    days = f"{summary['days']} day{'s' * (summary['days'] != 1)} from {summary['start']}"
    print_table(f"{summary['case']}, {summary['formulation']}, {days}", None, rows)
    print_synthetic(summary)


def print_synthetic(summary: Mapping[str, Any]) -> None:
    if summary["synthetic_demand"] and "real_time_seconds" in summary:
        out.print("The 5-minute demand is synthetic: seeded noise around the hourly profile.")
