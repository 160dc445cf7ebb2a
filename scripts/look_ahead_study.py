"""What is look-ahead worth, and does `power` beat `energy`? RTS-GMLC in two seasons, with N-1 and hourly recommitment.

Days differ far more than the seeds of one day do. So each sample is another day with a seed of its own, and a small
sweep runs every formulation and look-ahead on it. Differences are paired within a sample, and their intervals cover
the weather, the forecast's noise and the luck of the SCUC's gap.

Prints Markdown tables, and writes the sweeps and `look-ahead.html` to OUT. The same command resumes, and a larger
--samples or --seeds adds to what is there.
"""

import argparse
import shutil
import sys
import warnings
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import polars as pl
from benchmarks import data
from plotly.subplots import make_subplots

import cases
import scuc
import simulator
from simulator.studies.tables import differences

COLOURS = {"energy": "#d9822b", "power": "#1f6fb2"}
METRICS = {
    "total_cost": ("Cost, k$", 1e-3),
    "with_penalties": ("With penalties, k$", 1e-3),
    "shed_mwh": ("Shed, MWh", 1),
    "contingency_shed_mwh": ("Shed in contingencies, MWh", 1),
    "insecure_intervals": ("Insecure intervals", 1),
    "price_volatility": ("Price volatility, $/MWh", 1),
}
"""Heading and scale. All but the last are per day."""
HEADINGS = [heading for heading, _ in METRICS.values()]
PANELS = ("total_cost", "with_penalties", "contingency_shed_mwh")
BOTH = "all"


def season(text: str) -> tuple[str, date]:
    name, first = text.split("=")
    if name == BOTH:
        raise ValueError(text)
    return name, date.fromisoformat(first)


def swept(case: cases.Case, arguments: argparse.Namespace, start: date, seed: int) -> pl.DataFrame:
    """One audited sweep. Its look-aheads share their day-ahead SCUCs."""
    out = arguments.out / f"{start}-seed-{seed}"
    study = simulator.sweep(
        case,
        axes={"formulation": list(COLOURS), "look_ahead": arguments.look_aheads},
        start=start,
        days=arguments.days,
        seed=seed,
        gap=arguments.gap,
        forecast="noisy",
        recommit="1h",
        fast_starts=arguments.fast_starts,
        out=out,
        workers=arguments.workers,
        resume=True,
    )
    if failures := study.summary["failures"]:
        sys.exit(f"{out}: {failures[0]['run']} failed: {failures[0]['error']}")
    if not (audited := out.with_suffix(".audited")).exists() or audited.read_text() != study.table.write_csv():
        if not simulator.audit(out).passed:
            sys.exit(f"{out}: the audit failed; `scuc audit` says why")
        audited.write_text(study.table.write_csv())
    return study.table


def samples(case: cases.Case, arguments: argparse.Namespace) -> pl.DataFrame:
    """A row for each sample, formulation and look-ahead, with the mean of its seeds. The seasons take turns."""
    tables = []
    for repeat, number, (name, first) in product(range(arguments.seeds), range(arguments.samples), arguments.seasons):
        start, seed = first + timedelta(days=number * arguments.spacing), 1000 * repeat + number
        print(f"{name}, {start}, seed {seed}", file=sys.stderr, flush=True)
        tables.append(swept(case, arguments, start, seed).with_columns(season=pl.lit(name), start=start))
    runs = pl.concat(tables, how="diagonal_relaxed").with_columns(
        with_penalties=pl.col("total_cost") + pl.col("penalty_cost"),
        insecure_intervals=pl.col("intervals") - pl.col("secure_intervals"),
    )
    for (name,), own in runs.group_by("formulation", maintain_order=True):
        gaps, reached = own["gap"].to_numpy(), (own["status"] == "optimal").sum()
        print(f"`{name}`: {len(own)} audited runs, {reached} within the gap; the largest gap is {gaps.max():.2%}.")
    per_day = [
        pl.col(metric).mean() * scale / (1 if metric == "price_volatility" else arguments.days)
        for metric, (_, scale) in METRICS.items()
    ]
    return runs.group_by("season", "start", "formulation", "look_ahead", maintain_order=True).agg(per_day)


def paired(table: pl.DataFrame, axis: str, before: Any, after: Any, within: Sequence[str] = ()) -> pl.DataFrame:
    """`after` less `before`, as a sweep gives it, with a sample for a seed. What is not held `within` is averaged."""
    means = table.filter(pl.col(axis).is_in([before, after])).rename({"start": "seed"})
    means = means.group_by(*within, axis, "seed", maintain_order=True).agg(pl.col(*METRICS).mean())
    axes = {name: means[name].unique(maintain_order=True).to_list() for name in (*within, "seed")}
    return differences(means, {**axes, axis: [before, after]})


def _cells(rows: pl.DataFrame) -> list[str]:
    """Bold where the interval leaves out 0."""
    cells = []
    for metric in METRICS:
        mean, low, high = rows.filter(metric=metric).select("mean", "low", "high").row(0)
        text = f"{mean:+z,.1f} ± {high - mean:,.1f}"
        cells.append(f"**{text}**" if round(low, 1) > 0 or round(high, 1) < 0 else text)
    return cells


def _print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")


def print_tables(table: pl.DataFrame, minutes: Sequence[int]) -> None:
    keys = ("season", "formulation", "look_ahead")
    means = table.group_by(*keys, maintain_order=True).agg(pl.col(*METRICS).mean())
    rows = [[*row[:3], *(f"{value:,.1f}" for value in row[3:])] for row in means.iter_rows()]
    _print_table("Means of a day:", ["Season", "Formulation", "Look-ahead, min", *HEADINGS], rows)

    seasons = {**{str(name): own for (name,), own in table.group_by("season", maintain_order=True)}, BOTH: table}
    steps = dict.fromkeys([*pairwise(minutes), (minutes[0], minutes[-1])])
    rows = [
        [name, f"{before} to {after}", *_cells(paired(own, "look_ahead", before, after))]
        for (before, after), (name, own) in product(steps, seasons.items())
    ]
    title = "What a longer look-ahead changes, over both formulations, with 95% intervals:"
    _print_table(title, ["Season", "Look-ahead, min", *HEADINGS], rows)

    parts = [(name, BOTH, own) for name, own in seasons.items()]
    parts += [(BOTH, str(length), table.filter(look_ahead=length)) for length in minutes]
    rows = [[name, length, *_cells(paired(own, "formulation", "energy", "power"))] for name, length, own in parts]
    _print_table("`power` less `energy`, with 95% intervals:", ["Season", "Look-ahead, min", *HEADINGS], rows)

    # One bad day can make an interval wide, but it is only one in a count.
    counts = []
    contrasts: dict[str, tuple[str, Any, Any]] = {f"{b} min against {a}": ("look_ahead", a, b) for a, b in steps}
    contrasts["`power` against `energy`"] = ("formulation", "energy", "power")
    for label, contrast in contrasts.items():
        each = paired(table.with_columns(sample="start"), *contrast, ["sample"])
        changes = [each.filter(metric=metric)["mean"].round(1) for metric in METRICS]
        counts.append([label, *(f"{(own < 0).sum()} : {(own > 0).sum()}" for own in changes)])
    _print_table(f"Of {table['start'].n_unique()} samples, lower : higher:", ["", *HEADINGS], counts)


def figure(table: pl.DataFrame, minutes: Sequence[int]) -> Any:
    """Each formulation and look-ahead, less `energy` with the shortest look-ahead on the same day."""
    base = f"energy {minutes[0]}"
    arms = table.with_columns(arm=pl.format("{} {}", "formulation", "look_ahead"))
    chart = make_subplots(cols=len(PANELS), subplot_titles=[METRICS[own][0] for own in PANELS], horizontal_spacing=0.07)
    for (name, colour), (column, metric) in product(COLOURS.items(), enumerate(PANELS, start=1)):
        points = [
            (0, 0) if arm == base else paired(arms, "arm", base, arm).filter(metric=metric)["mean", "high"].row(0)
            for arm in (f"{name} {length}" for length in minutes)
        ]
        line = go.Scatter(
            x=list(minutes),
            y=[mean for mean, _ in points],
            error_y={"array": [high - mean for mean, high in points], "thickness": 1},
            name=name,
            line={"color": colour},
            showlegend=column == 1,
        )
        chart.add_trace(line, row=1, col=column)
    chart.update_xaxes(title="look-ahead, minutes", tickvals=list(minutes))
    chart.update_yaxes(title=f"a day, less energy at {minutes[0]} minutes", col=1)
    legend = {"orientation": "h", "y": -0.25, "x": 0.5, "xanchor": "center"}
    return chart.update_layout(
        template="plotly_white", width=1100, height=420, legend=legend, margin={"t": 40, "l": 70, "r": 20}
    )


def write_png(page: Path, browser: str, path: Path) -> None:
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=browser, args=quiet).new_page(offline=True)
        tab.goto(page.resolve().as_uri())
        tab.locator(".svg-container").screenshot(path=path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("out", type=Path, metavar="OUT")
    add("--case", help="by default the packaged RTS-GMLC, given its reserve products")
    seasons = [season("winter=2020-01-06"), season("summer=2020-07-06")]
    add("--seasons", type=season, nargs="+", default=seasons, metavar="NAME=DATE", help="the first sample of each")
    add("--samples", type=int, default=6, help="in each season; by default %(default)s")
    add("--spacing", type=int, default=9, help="days from one sample to the next; by default %(default)s")
    add("--days", type=int, default=1, help="in each sample; by default %(default)s")
    add("--seeds", type=int, default=1, help="for each sample; by default %(default)s")
    add("--look-aheads", type=int, nargs="+", default=[0, 15, 60], metavar="MINUTES", help="by default %(default)s")
    add("--gap", type=float, default=0.01, help="by default %(default)s")
    add("--fast-starts", action="store_true")
    add("--workers", type=int)
    add("--png", type=Path, help="also write the chart here; it needs the extra `dev`, and Chromium")
    arguments = parser.parse_args()
    arguments.look_aheads = minutes = sorted(set(arguments.look_aheads))
    if arguments.samples < 2 or len(minutes) < 2 or arguments.seeds < 1:
        parser.error("the study needs at least two samples, two look-aheads and one seed")
    offsets = [timedelta(days=n * arguments.spacing) for n in range(arguments.samples)]
    starts = sorted(first + offset for _, first in arguments.seasons for offset in offsets)
    if any((later - earlier).days < arguments.days for earlier, later in pairwise(starts)):
        parser.error("samples must not share a day; change --seasons, --spacing or --days")
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser") or "") and arguments.png:
        parser.error("--png needs chromium on PATH")
    warnings.simplefilter("ignore", scuc.ScucWarning)

    table = samples(cases.load(arguments.case or data.rts_gmlc(arguments.out).path), arguments)
    print_tables(table, minutes)
    figure(table, minutes).write_html(page := arguments.out / "look-ahead.html")
    if arguments.png:
        write_png(page, browser, arguments.png)


if __name__ == "__main__":
    try:
        main()
    except (scuc.InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
