"""The rows of the paper's Tables 3 and 4, with penalties, the gap and every slack, from a comparison's summaries."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from scuc.commitment.formulations import FORMULATIONS
from simulator.results import showing
from simulator.results.summary import DAY_AHEAD_SLACKS, SLACKS

STAGES = {
    "scuc": "SCUC",
    "fixed": "SCED, fixed reserves",
    "cooptimized": "SCED, co-optimised reserves",
    "fixed_linear": "SCED, fixed reserves, piecewise linear demand",
}
LABELS = {
    **{key: f"{words.capitalize()}, MWh" for key, words in SLACKS.items()},
    "unit_limit_mwh": "Outside hourly limits, MWh",
    "gap": "Gap",
    "penalty_cost": "Penalties",
    "intervals": "Intervals",
    "secure_intervals": "Secure intervals",
    "objective": "Objective",
    "total_cost": "Total cost",
    "commitment_cost": "Commitment cost",
    "startups": "Number of starts",
    "dispatch_cost": "Dispatch cost",
    "reserve_cost": "Reserve cost",
    "reserve_mwh": "Reserves, MWh",
    "day_ahead_seconds": "Solution time, s",
    "shedding_cost": "Load shedding cost",
    "shed_mwh": "Load shedding, MWh",
    "contingency_shed_mwh": "Contingency load shedding, MWh",
    "reserve_violations": "Number of reserve violations",
    "reserve_shortfall_mwh": "Infeasible reserves, MWh",
    "redispatch_mwh": "Total redispatch, MWh",
}
_VERDICT = (*(key for key in SLACKS if key not in DAY_AHEAD_SLACKS), "secure_intervals", "intervals")
_SCED = (
    "objective",
    "total_cost",
    "penalty_cost",
    "dispatch_cost",
    "shedding_cost",
    "shed_mwh",
    "contingency_shed_mwh",
)
_FIXED = (*_SCED, "reserve_violations", "reserve_shortfall_mwh", "redispatch_mwh")
_ROWS = {
    "scuc": (
        "total_cost",
        "penalty_cost",
        "gap",
        "commitment_cost",
        "startups",
        "dispatch_cost",
        "reserve_cost",
        "reserve_mwh",
        "day_ahead_seconds",
        *SLACKS,
    ),
    "fixed": _FIXED,
    "cooptimized": (*_SCED, "reserve_cost", "reserve_mwh", "redispatch_mwh"),
    "fixed_linear": _FIXED,
}


def same_hours(summaries: Mapping[str, Any]) -> dict[str, Any]:
    """With each SCUC's totals cut to the hours that the SCEDs cover."""
    return {name: {**runs, "scuc": runs["fixed"]["day_ahead"]} for name, runs in summaries.items()}


def table(summaries: Mapping[str, Any]) -> pl.DataFrame:
    """Costs are scaled, as in the paper, by the SCUC cost of the plainest formulation that was run.

    A quantity that no run has, such as one that its release did not know, is left out.
    """
    stages = same_hours(summaries)
    base = stages[next(name for name in FORMULATIONS if name in stages)]["scuc"]["total_cost"]
    rows = []
    for stage, quantities in _ROWS.items():
        for quantity in dict.fromkeys([*quantities, *_VERDICT]):
            if not any(quantity in runs[stage] for runs in stages.values()):
                continue
            for name, runs in stages.items():
                value, money = runs[stage].get(quantity, 0.0), quantity.endswith(("cost", "objective"))
                rows.append((stage, quantity, name, value, value / base if money and base else None))
    schema = {
        "stage": pl.String,
        "quantity": pl.String,
        "formulation": pl.String,
        "value": pl.Float64,
        "scaled": pl.Float64,
    }
    return pl.DataFrame(rows, schema=schema, orient="row")


def _cell(quantity: str, value: float) -> str:
    if quantity == "gap":
        return showing.gap(value)
    if quantity in SLACKS and 0 < value < 0.01:
        return f"{value:.2g}"
    return f"{value:,.{2 if quantity.endswith(('_mwh', '_seconds')) else 0}f}"


def sections(rows: pl.DataFrame) -> dict[str, list[list[str]]]:
    """For each stage, its rows as text: a label, and a cell for each formulation."""
    shown: dict[str, list[list[str]]] = {}
    for (stage, quantity), group in rows.group_by("stage", "quantity", maintain_order=True):
        section, label = shown.setdefault(STAGES[str(stage)], []), LABELS[str(quantity)]
        money = not group["scaled"].has_nulls()
        section.append([f"{label}, $" if money else label, *(_cell(str(quantity), value) for value in group["value"])])
        if money:
            section.append(["  scaled", *(f"{value:.4f}" for value in group["scaled"])])
    return shown
