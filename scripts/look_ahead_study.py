"""What is look-ahead worth? A week of RTS-GMLC with full N-1, under perfect and noisy forecasts.

usage: python scripts/look_ahead_study.py OUT [--case rts-gmlc] [--workers N]

Prints a table, and writes the sweep, its report and `look-ahead.html` to OUT. Run it again to resume.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import polars as pl
from plotly.subplots import make_subplots

import scuc
import simulator

PANELS = {
    "with_penalties": "Cost of the week with penalties, $",
    "contingency_shed_mwh": "Shedding in contingencies, MWh",
    "price_volatility": "Price volatility, $/MWh",
}
COLOURS = {"power": "#1f6fb2", "energy": "#d9822b"}


def figure(means: pl.DataFrame) -> Any:
    chart = make_subplots(cols=len(PANELS), subplot_titles=list(PANELS.values()), horizontal_spacing=0.07)
    for (formulation, forecast), own in means.group_by("formulation", "forecast", maintain_order=True):
        style = {"color": COLOURS[str(formulation)], "dash": "solid" if forecast == "perfect" else "dot"}
        for column, metric in enumerate(PANELS, start=1):
            name, x = f"{formulation}, {forecast} forecast", own["look_ahead"].to_list()
            line = go.Scatter(
                x=x, y=own[metric].to_list(), name=name, line=style, legendgroup=name, showlegend=column == 1
            )
            chart.add_trace(line, row=1, col=column)
    chart.update_xaxes(title="look-ahead, minutes", tickvals=means["look_ahead"].unique().to_list())
    legend = {"orientation": "h", "y": -0.25, "x": 0.5, "xanchor": "center"}
    return chart.update_layout(
        template="plotly_white", width=1100, height=400, legend=legend, margin={"t": 40, "l": 50, "r": 20}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--case", default="rts-gmlc")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", scuc.ScucWarning)

    axes: dict[str, list[Any]] = {
        "formulation": list(COLOURS),
        "forecast": ["perfect", "noisy"],
        "look_ahead": [0, 15, 60],
    }
    settings: dict[str, Any] = {"start": "2020-07-10", "days": 7, "gap": 0.02, "workers": arguments.workers}
    study = simulator.sweep(arguments.case, axes=axes, out=arguments.out, resume=True, **settings)
    table = study.table.with_columns(with_penalties=pl.col("total_cost") + pl.col("penalty_cost"))
    table = table.select(*axes, "status", "total_cost", "shed_mwh", *PANELS)
    print(table.write_csv(float_precision=1))
    simulator.write_report(study)
    figure(table).write_html(arguments.out / "look-ahead.html")


if __name__ == "__main__":
    main()
