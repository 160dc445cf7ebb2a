"""The numbers and warnings at the top of a page."""

from collections.abc import Mapping
from typing import Any

from simulator.report.layout.page import Card, count, number
from simulator.results.summary import SLACKS, slack_warnings

SYNTHETIC = "The 5-minute demand is synthetic: seeded noise around the hourly profile, not a measurement."


def dollars(value: float) -> str:
    return f"{'-' * (round(value) < 0)}${number(abs(value), 0)}"


def gap(summary: Mapping[str, Any]) -> str:
    return "unknown" if summary["gap"] is None else f"{summary['gap']:.2%}"


def secure(label: str, summary: Mapping[str, Any]) -> Card:
    share = f"{summary['secure_intervals']:,} of {summary['intervals']:,}"
    detail = "5-minute intervals" if "day_ahead" in summary else "hours"
    return Card(label, share, detail, bad=not summary["secure"])


def cards(summary: Mapping[str, Any]) -> list[Card]:
    def slack(label: str, key: str, detail: str) -> Card:
        return Card(label, f"{number(summary[key])} MWh", detail, bad=summary[key] > 0)

    cost, demand = summary["total_cost"], summary["demand_mwh"]
    rate = f"{number(cost / demand, 2)} $/MWh, " if demand else ""
    shown = [
        secure("Secure", summary),
        Card("Total cost", dollars(cost), f"{rate}without penalties"),
        Card("Penalties", dollars(summary["penalty_cost"]), "the price of all slacks", summary["penalty_cost"] > 0),
        slack("Demand shed", "shed_mwh", f"of {number(demand, 0)} MWh"),
        slack("Shedding in contingencies", "contingency_shed_mwh", "summed over the contingencies"),
    ]
    if "redispatch_mwh" in summary:
        shown.append(slack("Reserve shortfall", "reserve_shortfall_mwh", "scheduled, and not held"))
        shown.append(Card("Redispatch", f"{number(summary['redispatch_mwh'], 0)} MWh", "away from the schedule"))
    else:
        shown.append(Card("Reserve cost", dollars(summary["reserve_cost"]), f"{number(summary['reserve_mwh'], 0)} MWh"))
        shown.append(Card("Dispatch cost", dollars(summary["dispatch_cost"])))
    status = summary["status"]
    return [
        *shown,
        Card("Starts", number(summary["startups"]), f"commitment costs {dollars(summary['commitment_cost'])}"),
        Card("Largest SCUC gap", gap(summary), f"status: {status.replace('_', ' ')}", status != "optimal"),
    ]


def gap_alerts(summary: Mapping[str, Any], asked: float) -> list[str]:
    # An unfinished run's own status hides that of its schedules.
    if summary.get("day_ahead", summary)["status"] in ("optimal", "unfinished"):
        return []
    return [
        f"The gap of {100 * asked:g}% was not reached: the largest is {gap(summary)}. A cheaper schedule may exist."
    ]


def alerts(summary: Mapping[str, Any], settings: Mapping[str, Any]) -> list[str]:
    found = gap_alerts(summary, settings["gap"])
    if summary["status"] == "unfinished":
        found.insert(0, f"The run is unfinished: this covers {summary['days']} of {count(settings['days'], 'day')}.")
    markets = {"Real time": summary} if "day_ahead" in summary else {}
    for market, totals in (markets | {"Day-ahead": summary.get("day_ahead", summary)}).items():
        if used := [f"{number(totals[key])} MWh of {words}" for key, words in SLACKS.items() if totals.get(key)]:
            found.append(f"{market}: {'; '.join(used)}.")
    if left := summary.get("unrecovered_outages"):
        found.append(f"After {count(left, 'forced outage')}, the system was not secure again by the end.")
    return found


def cautions(summary: Mapping[str, Any], settings: Mapping[str, Any]) -> list[str]:
    found = [SYNTHETIC] if summary["synthetic_demand"] and "day_ahead" in summary else []
    unsecured = {"none": "No outages", "lines": "Only line outages", "units": "Only unit outages"}
    if which := unsecured.get(settings["contingencies"]):
        found.append(f"{which} were secured, so the figures on contingencies say nothing of full N-1 security.")
    if seams := summary.get("seams"):
        found.append(
            f"The days ran in blocks. Outputs, commitment and stored energy may jump at {count(len(seams), 'seam')}."
        )
    return found


def notes(summary: Mapping[str, Any]) -> list[str]:
    """The warnings that the alerts do not already give."""
    slacks = slack_warnings(summary)
    return [warning for warning in summary["warnings"] if warning not in slacks]
