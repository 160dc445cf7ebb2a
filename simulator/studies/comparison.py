"""The paper's experiment: each formulation's schedule, judged by whole-day SCEDs."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
import polars as pl
from attrs import evolve

import cases
from cases.contents.series import series_of
from scuc import DispatchModel, Forecast, PowerBand, Schedule
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR, hold
from scuc.commitment.formulations import Formulation
from scuc.dispatch.envelope import Envelope
from scuc.dispatch.plan import Plan
from scuc.display import Facts, Shown, counted
from scuc.errors import InputError, collecting, suggest
from scuc.market import costs
from scuc.paths import user_path
from simulator.results import folder, ownership, showing, tables
from simulator.results.contents import Summary
from simulator.results.reader import Destination, Results
from simulator.results.recorder import Recorder, commitment_records, day_records
from simulator.results.summary import SLACKS
from simulator.run import AnyCase, single_day
from simulator.settings import Settings
from simulator.settings.fields import spelled_out
from simulator.settings.keywords import CompareOptions
from simulator.simulation import Progress
from simulator.stages.day_ahead import Customize, Planner
from simulator.stages.operated import Interval, OperatedDay
from simulator.studies import paper_table

PAPER_FORMULATIONS = ("energy", "energy-trajectories", "power")
_DEFAULTS = {"gap": 1e-4, "day_ahead_forecast": "perfect"}


class StageSummaries(TypedDict):
    """The summaries of one formulation's runs in a comparison."""

    scuc: Summary
    fixed: Summary
    """The SCED with the reserves as scheduled."""
    cooptimized: Summary
    """The SCED that chooses reserves anew."""
    fixed_linear: Summary
    """The SCED with fixed reserves, and demand that is as forecast and linear within each hour."""


class Comparison(Shown):
    """A comparison's folder. Each formulation has four runs: `scuc`, `fixed`, `cooptimized` and `fixed_linear`."""

    def __init__(self, path: folder.Where) -> None:
        self.path = user_path(path)
        if (kind := folder.read_manifest(self.path)["kind"]) != "compare":
            raise InputError(f"{self.path}: holds a {kind}, and not a comparison")

    @property
    def summary(self) -> dict[str, StageSummaries]:
        """The runs' summaries, by formulation and stage."""
        return folder.read_json(self.path / "summary.json")

    @property
    def table(self) -> pl.DataFrame:
        """The rows of the paper's Tables 3 and 4: `stage`, `quantity`, `formulation`, `value`, and costs `scaled`."""
        return paper_table.table(self.summary)

    @property
    def demand(self) -> pl.DataFrame:
        """The paper's Figure 7: `actual_mw`, and the hourly `energy_mw` and `power_mw`, at every 5-minute step."""
        return folder.read_parquet(self.path / "demand.parquet")

    def run(self, formulation: str, stage: str) -> Results:
        """One run. `scheduled_mw` and `power_mw` of its `real_time_units` are the paper's Figure 8."""
        for name, known in ((formulation, self.summary), (stage, paper_table.STAGES)):
            if name not in known:
                raise InputError(f"{self.path}: has no {name!r}{suggest(name, known)}")
        results = Results(self.path / formulation / stage)
        vars(results)["_parent"] = self
        return results

    def _facts(self) -> Facts:
        def read() -> Facts:
            rows, summary = [], self.summary
            for name, runs in paper_table.same_hours(summary).items():
                rows.append((name, f"{runs['scuc']['status']}, gap {showing.gap(runs['scuc']['gap'])}; total cost, $"))
                for stage, label in paper_table.STAGES.items():
                    own = runs[stage]
                    rows.append((f"  {label}", showing.number(own["total_cost"])))
                    used = {"Penalties, $": own["penalty_cost"]}
                    used |= {paper_table.LABELS[key]: own.get(key) for key in SLACKS}
                    rows += [(f"    {what}", showing.number(value)) for what, value in used.items() if value]
                    rows += [] if own["secure"] else [("    Secure", showing.secure(own))]
            first = summary[rows[0][0]]["scuc"]
            return f"{first['case']}, {counted(len(summary), 'formulation')} on {first['start']}", rows

        return showing.folder_facts("Comparison", self.path, read)


@spelled_out(**_DEFAULTS)
def compare(
    case: AnyCase,
    *,
    formulations: Iterable[Formulation | str] = PAPER_FORMULATIONS,
    out: folder.Where | None = None,
    overwrite: bool = False,
    customize: Customize | None = None,
    progress: Progress | None = None,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Solves one day's SCUC in each formulation, and dispatches each schedule by three whole-day SCEDs.

    `options` are the day-ahead fields of `Settings`. The gap defaults to 1e-4 and the forecast to `perfect`.
    """
    asked = {Settings.of({"formulation": own}).formulation: own for own in formulations}
    names = list(asked)
    if "formulation" in options:
        raise InputError("a comparison takes formulations, a list, and not formulation")
    if not names:
        raise InputError("formulations is empty")
    formulation = asked.get(PowerBand.name, names[0])
    chosen, common = single_day(case, {**_DEFAULTS, **options, "formulation": formulation}, "compare")
    destination = Destination(out)
    with folder.locked(destination.path):
        folder.check_free(destination.path, overwrite=overwrite)
        _compare(destination.path, chosen, common, names, customize, progress or (lambda *_: None))
        comparison = Comparison(destination.path)
        folder.write_whole(destination.path / "table.csv", comparison.table.write_csv().encode())
    destination.keep_for(comparison)
    return comparison


def _compare(
    path: Path,
    case: cases.Case,
    common: Settings,
    names: list[str],
    customize: Customize | None,
    progress: Progress,
) -> None:
    manifest = {"kind": "compare", "settings": common.as_json(), "formulations": names}
    runs = [path / name / stage for name in names for stage in ownership.STAGES]
    inner = (file for run in runs for file in ownership.wanted(run, manifest | {"kind": "evaluate"}))
    ownership.check_room(path, [*ownership.wanted(path, manifest), *inner])
    summaries: dict[str, Any] = {}
    for i, name in enumerate(names):
        settings = evolve(common, formulation=name)
        progress(f"{name}: scheduling", i / len(names))
        with collecting() as warnings:
            schedule = Planner(case, settings, customize).schedule(0, None)
        if not summaries:
            ownership.create(path, manifest)
            folder.write_parquet(path / "demand.parquet", _demand(case, schedule.forecast))
        Recorder(path / name / "scuc", case, settings).begin("commit").add_day(
            f"{schedule.start:%Y-%m-%d}", *commitment_records(schedule, chained=False), warnings
        )
        progress(f"{name}: dispatching", (i + 0.7) / len(names))
        fixed, linear = evolve(settings, reserves="fixed"), _linear(case, schedule.forecast)
        _evaluate(path / name / "fixed", case, fixed, schedule, customize)
        _evaluate(path / name / "cooptimized", case, settings, schedule, customize)
        _evaluate(path / name / "fixed_linear", linear, evolve(fixed, day_ahead_forecast="given"), schedule, customize)
        summaries[name] = {stage: Results(path / name / stage).summary for stage in paper_table.STAGES}
        folder.write_json(path / "summary.json", summaries)


def _evaluate(
    path: Path, case: cases.Case, settings: Settings, schedule: Schedule, customize: Customize | None
) -> None:
    """One window of the whole day, all of which binds."""
    began, hours = time.perf_counter(), min(schedule.hours, 24)
    with collecting() as warnings:
        envelope, actual = Envelope.of(Plan.of(schedule)), case.real_time(hours=hours)[1:]
        model = DispatchModel(envelope, actual, reserves=settings.reserves, security=settings.security)
        if customize:
            customize(model)
        dispatch, fixed = model.solve(intervals=len(actual)), settings.reserves == "fixed"
    day = OperatedDay.of(schedule, actual, [Interval(dispatch, envelope, fixed)], time.perf_counter() - began)

    day_tables, totals = day_records(day, last=True)
    units, steps = len(case.system.units), slice(1, len(actual) + 1)
    at_floor = 0 * day.operation.power_mw
    at_floor[:, :units] = envelope.floor[steps] * envelope.priced[steps]
    idle = {name: 0 * getattr(day.operation, name) for name in ("charge_mw", "spill_mw", "backflow_mw")}
    own = schedule.terms.costs[hold(np.arange(hours + 1))[1:]]
    floor_cost = costs.running_cost_rate(
        case.system, own, evolve(day.operation, power_mw=at_floor, **idle), envelope.level[steps]
    ).sum()
    penalties = case.system.penalties
    totals["shedding_cost"] = (
        penalties.shed_per_mwh * totals["shed_mwh"]
        + penalties.contingency_shed_per_mwh * totals["contingency_shed_mwh"]
    )
    totals["objective"] = totals["dispatch_cost"] - float(floor_cost) / STEPS_PER_HOUR + totals["penalty_cost"]
    totals["objective"] += 0.0 if fixed else totals["reserve_cost"]
    recorder = Recorder(path, case, settings, label=f"{settings.formulation}, {path.name}").begin("evaluate")
    recorder.add_day(f"{schedule.start:%Y-%m-%d}", day_tables, totals, warnings)


def _linear(case: cases.Case, forecast: Forecast) -> cases.Case:
    """The case in which everything is as forecast, and linear within each hour."""
    system = case.system
    series = {
        key: cases.Series(
            energy_mw=series_of(system, forecast.energy, key), power_mw=series_of(system, forecast.power, key)
        )
        for key in case.series
    }
    return cases.Case(
        name=case.name,
        system=system,
        start=case.start,
        hours=forecast.hours,
        series=series,
        timetables=case.timetables,
        outages=case.outages,
    )


def _demand(case: cases.Case, forecast: Forecast) -> pl.DataFrame:
    actual = case.real_time(hours=min(forecast.hours, 24)).demand_mw
    profiles = {
        "actual_mw": actual,
        "energy_mw": hold(forecast.energy.demand_mw),
        "power_mw": forecast.interpolated().demand_mw,
    }
    times = tables.instants(case.start, STEP_MINUTES, 0, len(actual) - 1)
    return pl.DataFrame({"time": times, **{name: mw[: len(actual)].sum(axis=1) for name, mw in profiles.items()}})
