"""Running a case: the day-ahead market alone, or both markets."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Unpack

from attrs import evolve

import cases
from cases.formats.pypsa import Network
from cases.tables.reading import warn_of_notes
from scuc import Band, PowerBand
from scuc.errors import InputError, collecting, warn
from scuc.paths import user_path
from simulator.results import folder, upgrading
from simulator.results.reader import Destination, Results
from simulator.settings import Settings
from simulator.settings.blocks import Blocks
from simulator.settings.fields import REAL_TIME, spelled_out
from simulator.settings.keywords import CommitOptions, SimulateOptions
from simulator.settings.prices import priced
from simulator.simulation import Bidding, Chain, Progress, Simulation
from simulator.simulation.blocks import BlockRun
from simulator.simulation.workers import backends, local
from simulator.stages.cautions import warn_of_case
from simulator.stages.day_ahead import Customize
from simulator.uncertainty import bands, forced

AnyCase = cases.Case | folder.Where | Network


def prepared(case: AnyCase, settings: Settings, *, horizon: int, located: bool = True) -> tuple[cases.Case, Settings]:
    """The case as a run uses it, and the settings with their defaults filled in.

    A band that is made for it is `located`, unless the run began under rules 1, which spread all over the loads.
    """
    whole = case if isinstance(case, cases.Case) else cases.load(case)
    hours = settings.horizon or horizon
    chosen = whole.select(
        start=settings.start,
        days=settings.days,
        extra_hours=max(hours - 24, 0),
        peak_mw=settings.peak_mw,
        seed=settings.seed,
    )
    warn_of_notes(chosen.notes, "the summary's warnings")
    if settings.contingencies != "all":
        chosen = evolve(chosen, system=chosen.system.securing(settings.contingencies))
    if settings.day_ahead_forecast == "noisy":
        chosen = settings.weather(chosen.system).day_ahead(chosen)
    with collecting() as notes:
        chosen = priced(chosen, settings.fuel_price, settings.fuel_scale, settings.co2_price)
        warn_of_case(chosen, settings)
        if settings.formulation == PowerBand.name:
            band = _band(whole, chosen, settings, located)
            settings = evolve(settings, band=band, band_quantile=None)
        elif settings.band is not None or settings.band_quantile is not None:
            warn(f"the band is not used: the formulation is {settings.formulation}, and not power-band")
        outages = forced.resolved(settings.outages, chosen, settings.days, settings.seed)
    if notes:
        chosen = evolve(chosen, notes=dict.fromkeys([*chosen.notes, *notes]))
    return chosen, evolve(settings, start=chosen.start.date(), horizon=hours, outages=outages)


def _band(whole: cases.Case, chosen: cases.Case, settings: Settings, located: bool) -> Band:
    """The band of every hour of the `chosen` days of the case `whole`."""
    several = len(chosen.system.areas) > 1 or bool(chosen.system.renewables)
    if several and not (located if settings.band is None else settings.band.located):
        warn("power-band spreads a deviation of net demand evenly over the areas' loads; real ones fall elsewhere")
    if settings.band is not None:
        settings.band.check(chosen.system)
        return settings.band.over(chosen.hours)
    if settings.band_quantile is None:
        return bands.fitted(chosen, settings.planned_on, located=located and several)
    scale = 1.0
    if settings.peak_mw is not None:
        unscaled = whole.select(start=chosen.start, days=settings.days, seed=settings.seed)
        scale = chosen.real_time().demand_mw.sum() / unscaled.real_time().demand_mw.sum()
    return bands.from_past_days(
        whole,
        chosen,
        quantile=settings.band_quantile,
        past_days=settings.band_days,
        planned_on=settings.planned_on,
        seed=settings.seed,
        scale=scale,
        weather=settings.weather(whole.system) if settings.day_ahead_forecast == "noisy" else None,
        located=located and several,
    )


def day_ahead_only(
    case: AnyCase, options: Mapping[str, Any], command: str, *, located: bool = True
) -> tuple[cases.Case, Settings]:
    """As `prepared`, for a run with no real time."""
    settings = Settings.of(options)
    if unused := [name for name in options if name in REAL_TIME]:
        raise InputError(f"{unused[0]} is a setting of a rolling simulation, and not of {command}")
    whole = case if isinstance(case, cases.Case) else cases.load(case)
    return prepared(whole, settings, horizon=36 if settings.days > 1 else whole.horizon_hours or 24, located=located)


def single_day(case: AnyCase, options: Mapping[str, Any], command: str) -> tuple[cases.Case, Settings]:
    if (days := Settings.of(options).days) != 1:
        raise InputError(f"days is {days}, but {command} solves one SCUC; set its hours with horizon")
    return day_ahead_only(case, options, command)


@spelled_out()
def commit(
    case: AnyCase,
    *,
    out: folder.Where | None = None,
    overwrite: bool = False,
    resume: bool = False,
    customize: Customize | None = None,
    bidding: Bidding | None = None,
    progress: Progress | None = None,
    **options: Unpack[CommitOptions],
) -> Results:
    """Solves one day-ahead SCUC, or with `days` a chain of them, each from the midnight of the one before.

    `options` are the fields of `Settings`, and the other arguments are those of `simulate`.
    """
    if resume and out is None:
        raise InputError("resume needs out, the folder of the run")
    chosen, settings = day_ahead_only(case, options, "commit")
    chain = Chain(chosen, settings, customize=customize, bidding=bidding, progress=progress)
    destination = Destination(out)
    chain.run(destination.path, overwrite=overwrite, resume=resume, lasting=out is not None and settings.days > 1)
    results = Results(destination.path)
    destination.keep_for(results)
    return results


@spelled_out()
def simulate(
    case: AnyCase,
    *,
    out: folder.Where | None = None,
    overwrite: bool = False,
    resume: bool = False,
    customize: Customize | None = None,
    bidding: Bidding | None = None,
    progress: Progress | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    block_days: int | None = None,
    warm_up_days: int | None = None,
    **options: Unpack[SimulateOptions],
) -> Results:
    """Simulates days of a day-ahead SCUC and a rolling 5-minute SCED.

    `options` are the fields of `Settings`, such as `days=3, look_ahead="60min"`. Each day is written to `out` as it
    ends; without `out`, the folder is temporary. `resume` goes on after the last finished day in `out`. `customize` is
    called with every model before it is solved, and `bidding` with a `BiddingDay` to set the offers of each day.

    Any of the last five cuts the days into blocks of `block_days` (7), each begun `warm_up_days` (1) earlier. They run
    on `workers` local processes, on `executor`, or on the Dask `scheduler`. Only the two lengths change the tables.
    """
    backends.check_choice(workers, executor, scheduler)
    lengths = {"block_days": block_days, "warm_up_days": warm_up_days}
    given = {name: days for name, days in lengths.items() if days is not None}
    blocks = Blocks(**given) if given or workers or executor or scheduler else None
    if resume and out is None:
        raise InputError("resume needs out, the folder of the run")
    earlier = resume and out is not None and upgrading.began_under_first_rules(user_path(out))
    chosen, settings = prepared(case, Settings.of(options), horizon=36, located=not earlier)
    if resume and out is not None:
        chosen = upgrading.as_begun(user_path(out), chosen)
    destination = Destination(out)
    hooks: dict[str, Any] = {"customize": customize, "bidding": bidding, "progress": progress}
    keeping = {"overwrite": overwrite, "resume": resume, "lasting": out is not None}
    if blocks:
        run = BlockRun(chosen, settings, blocks, destination.path, **hooks)
        run.run(workers=workers, executor=executor, scheduler=scheduler, **keeping)
    else:
        Simulation(chosen, settings, second_core=local.cores() > 1, **hooks).run(destination.path, **keeping)
    results = Results(destination.path)
    destination.keep_for(results)
    return results
