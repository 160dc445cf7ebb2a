"""A summary in words, the same for the command line, `print` and notebooks."""

import os
import shlex
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from scuc.display import Facts, counted
from scuc.errors import InputError, listing
from simulator.results import verdict
from simulator.results.summary import SLACKS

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
    "recommitments": "Intra-day SCUCs",
    "forced_outages": "Forced outages",
    "longest_minutes_to_secure": "  longest time until secure, min",
    "unrecovered_outages": "  not secure again by the end",
    "curtailed_mwh": "Renewables curtailed, MWh",
    "spilt_mwh": "Inflow spilt, MWh",
    "link_loss_mwh": "Lost on DC links, MWh",
    "flexible_mwh": "Price-sensitive demand served, MWh",
    "emissions_t": "Emissions, t",
    "day_ahead_seconds": "Day-ahead seconds",
    "intra_day_seconds": "Intra-day seconds",
    "real_time_seconds": "Real-time seconds",
}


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


def gap(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.4%}"


def secure(totals: Mapping[str, Any]) -> str:
    """A summary of release 0.2.0 has no counts."""
    if "intervals" not in totals:
        return "yes" if totals["secure"] else "NO"
    noun = "interval" if "real_time_seconds" in totals else "hour"
    return f"in {totals['secure_intervals']:,} of {counted(totals['intervals'], noun)}"


def breach(worst: Mapping[str, Any]) -> str:
    amount, name = f"{number(worst['mw'])} MW", worst["name"]
    return {
        "shed": f"{amount} of demand shed",
        "surplus": f"{amount} of surplus output",
        "overload": f"{amount} of overload on {name}",
        "contingency_shed": f"{amount} would be shed after the loss of {name}",
        "contingency_overload": f"{amount} of overload or excess output would remain after the loss of {name}",
    }[worst["kind"]]


def verdict_lines(summary: Mapping[str, Any], run: Path | str) -> list[str]:
    """The worst moments, and what to do next. There are none if the run was secure."""
    if not (first := verdict.headline(summary)):
        return []
    lines = []
    for key, label in (("worst_base_case", "Worst moment"), ("worst_contingency", "Worst contingency")):
        if worst := summary[key]:
            out = summary.get("forced_out_at_worst") if worst is first else None
            during = f", with {listing(out)} on forced outage" if out else ""
            lines.append(f"{label}: at {worst['time'].replace('T', ' ')}, {breach(worst)}{during}.")
    if mwh := summary.get("shed_while_idle_mwh"):
        options = " and ".join(summary["untried_options"])
        advice = f" Try {options}." if options else ""
        lines.append(f"{number(mwh)} MWh were shed while units that could have started stood idle.{advice}")
    if first["time"] == f"{summary['start']}T00:00":  # Hour 0 ends no interval, so it cannot be explained.
        return lines
    return [*lines, f"To see why: scuc explain {_argument(str(run))} --at {first['time']}"]


def _argument(text: str) -> str:
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)


def run_facts(summary: Mapping[str, Any]) -> Facts:
    rows = [("Status", summary["status"]), ("Gap", gap(summary["gap"])), ("Secure", secure(summary))]
    rows += [(label, summary[key]) for key, label in _ALWAYS.items() if key in summary]
    rows += [(label, summary[key]) for key, label in _IF_ANY.items() if abs(summary.get(key, 0)) > 1e-6]
    rows += [("Seams between blocks", len(seams))] if (seams := summary.get("seams")) else []
    title = f"{summary['case']}, {summary['formulation']}, {counted(summary['days'], 'day')} from {summary['start']}"
    return title, [(label, number(value)) for label, value in rows]


def warning_rows(warnings: list[str]) -> list[tuple[str, str]]:
    return [("Warnings", f'{len(warnings):,}, in summary["warnings"]')] if warnings else []


def folder_facts(kind: str, path: Path, read: Callable[[], Facts]) -> Facts:
    """What `read` tells of a folder, or why it cannot: showing an object never raises."""
    try:
        if path.is_dir() and not (path / "summary.json").exists():
            title, rows = kind, [("Status", "unfinished: there is no summary yet")]
        else:
            subject, rows = read()
            title = f"{kind}: {subject}"
    except (InputError, OSError) as error:
        title, rows = kind, [("Status", str(error))]
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, pl.exceptions.PolarsError) as error:
        title, rows = kind, [("Status", f"the folder is damaged: {error!r}")]
    return title, [*rows, ("Folder", str(path))]
