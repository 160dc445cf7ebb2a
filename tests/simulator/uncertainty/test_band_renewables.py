"""`power-band` with wind and sun at their own buses."""

import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from attrs import evolve
from support import START, line, make_case, one_bus, random_demand, random_system, solve, unit, whole_day

import cases
import scuc
from scuc import Band, Conditions, Forecast, Load, PowerBand, Renewable, System, UnitOutage
from scuc.arrays import interpolate
from simulator import audit, commit, simulate


def two_buses(**plant):
    """The town takes 150 MW. The line from the cheap unit carries 100 MW, and the town's own plant gives 60 MW."""
    units = (
        unit("far", 300, 10, bus="field"),
        unit("near", 100, 50, bus="town", no_load_cost_per_h=70),
    )
    return System(
        units=units,
        renewables=[Renewable(name="plant", p_max_mw=60, **{"bus": "town", **plant})],
        lines=[line("l", "field", "town", 100)],
        loads=[Load(bus="town", share=1)],
        contingencies=(),
    )


def test_wind_that_falls_behind_a_full_line_is_covered_on_its_own_side():
    # Of the 40 MW that it may lose, the line has room for 10. The schedule still uses all the wind, and no dear fuel.
    band = Band(up_mw=0, down_mw=0, below_mw={"plant": 40})
    schedule = solve(two_buses(), [150] * 4, formulation=PowerBand(band))
    assert schedule.operation.power_mw[2] == pytest.approx([90, 0, 60])
    assert schedule.band.share_up_mw[2, 1] >= 30 - 1e-6
    assert (schedule.total_cost, schedule.band.shortfall_mw.sum()) == pytest.approx((3 * (900 + 70), 0))


def test_wind_that_falls_beside_the_cheap_unit_needs_no_other():
    band = Band(up_mw=0, down_mw=0, below_mw={"plant": 40})
    schedule = solve(two_buses(bus="field"), [100] * 4, formulation=PowerBand(band))
    assert schedule.band.share_up_mw[2, 0] >= 40 - 1e-6
    assert schedule.total_cost == pytest.approx(3 * 400)


@pytest.mark.parametrize(("bus", "demand", "cost"), [("town", 150, 900 + 70), ("field", 100, 400)])
def test_a_must_take_plants_deviation_loads_the_line_only_from_its_far_end(bus, demand, cost):
    band = Band(up_mw=20, down_mw=20, must_take_weights={"plant": 1})
    schedule = solve(two_buses(bus=bus, must_take=True), [demand] * 4, formulation=PowerBand(band))
    assert (schedule.total_cost, schedule.band.shortfall_mw.sum()) == pytest.approx((3 * cost, 0))


def test_outputs_that_are_given_cannot_cover_wind_that_is_low_at_once():
    system = one_bus(unit("g", 200, initial_power_mw=40), renewables=[Renewable(name="wind", p_max_mw=60)])
    schedule = solve(system, [100] * 3, formulation=PowerBand(Band(up_mw=0, down_mw=0, below_mw={"wind": 25})))
    assert schedule.band.shortfall_mw == pytest.approx([2 * 25, 0, 0])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"below_mw": {"plants": 5}}, "'plants', which is not a renewable that can be curtailed"),
        ({"must_take_weights": {"plant": 1}}, "not a must-take renewable"),
        ({"area_weights": {"north": 1}}, "not an area"),
        ({"below_mw": 5}, "numbers by name"),
        ({"below_mw": {"plant": -5}}, "at least 0"),
    ],
)
def test_a_band_that_does_not_fit_the_system_is_refused(given, message):
    with pytest.raises(scuc.InputError, match=message):
        commit(make_case(two_buses(), [150] * 4), formulation="power-band", band={"up_mw": 0, **given})


def windy(seed):
    """A congested system's secure schedule for a random band, with two wind farms and a roof."""
    rng = np.random.default_rng(seed)
    plants = [
        Renewable(name="w0", bus=f"b{seed % 4}", p_max_mw=90, provides_reserve=True),
        Renewable(name="w1", bus=f"b{(seed + 1) % 4}", p_max_mw=90),
        Renewable(name="roof", bus=f"b{(seed + 2) % 4}", p_max_mw=90, must_take=True),
    ]
    band = Band(
        up_mw=rng.uniform(0, 12, 4) * (rng.random(4) > 0.3),
        down_mw=rng.uniform(0, 12, 4) * (rng.random(4) > 0.3),
        rate_mw_per_h=rng.uniform(30, 100, 4),
        below_mw={name: rng.uniform(0, 35, 4) for name in ("w0", "w1")},
        area_weights={"system": rng.random(4)},
        must_take_weights={"roof": rng.random(4)},
    )
    available = {"w0": rng.uniform(10, 60, 4), "w1": rng.uniform(10, 60, 4), "roof": rng.uniform(12, 25, 4)}
    for tight, scale in ((0.7, 1.2), (0.8, 1.0), (1.2, 1.0), (2, 1.0)):
        system = evolve(random_system(seed, tight=tight), renewables=plants)
        data = Conditions.of(system, scale * random_demand(seed, 3, swing=30), maximum_mw=available)
        forecast = Forecast(start=START, energy=data, power=data)
        schedule = scuc.CommitmentModel(system, forecast, formulation=PowerBand(band)).solve(gap=0.1)
        if schedule.secure and not schedule.band.shortfall_mw.any():
            return schedule, band, available
    raise AssertionError("no demand could be secured")


def weathers(schedule, band, available, rng):
    """The deviation at an edge or zigzagging at full rate, while each farm is low, or jumps from low to full."""
    up, down, step = np.array(band.up_mw), np.array(band.down_mw), np.repeat(band.rate_mw_per_h, 12) / 12
    roof = np.array(band.must_take_weights["roof"])
    roof = roof / (roof + band.area_weights["system"])
    top, bottom = interpolate(up), -interpolate(down)
    for turns, direction, jumps in ((False, 1, 0), (False, -1, 0), (True, 1, 0), (True, -1, 0.5), (False, 1, 0.5)):
        path = [top[0] if direction > 0 else bottom[0]]
        for k in range(1, len(top)):
            if turns and path[-1] == (top if direction > 0 else bottom)[k - 1]:
                direction = -direction
            path.append(np.clip(path[-1] + direction * step[k - 1], bottom[k], top[k]))
        path = np.array(path)
        on_roof = path * np.where(
            path > 0,
            interpolate(up * roof) / np.maximum(top, 1e-9),
            interpolate(down * roof) / np.maximum(-bottom, 1e-9),
        )
        real = {"roof": interpolate(available["roof"]) - on_roof}
        for name, mw in band.below_mw.items():
            real[name] = np.where(rng.random(len(top)) < jumps, 90, interpolate(np.maximum(available[name] - mw, 0)))
        demand = schedule.forecast.interpolated().demand_mw[:, 0] + path - on_roof
        yield Conditions.of(schedule.system, demand, maximum_mw=real)


def slack(schedule, conditions):
    dear = scuc.Penalties(shed_per_mwh=1e6, contingency_shed_per_mwh=1e5, reserve_shortfall_per_mwh=1e6)
    op = whole_day(evolve(schedule, system=evolve(schedule.system, penalties=dear)), conditions=conditions).operation
    kinds = "shed", "surplus", "overload", "contingency_shed", "contingency_overload", "reserve_shortfall"
    return sum(getattr(op, f"{kind}_mw").sum() for kind in kinds)


@pytest.mark.parametrize("seed", range(6))
def test_no_weather_in_the_band_needs_shedding_or_falls_short(seed):
    schedule, band, available = windy(seed)
    assert [slack(schedule, real) for real in weathers(schedule, band, available, np.random.default_rng(seed))] == [
        0
    ] * 5


def test_the_same_weather_breaks_a_band_without_lower_edges():
    schedule, band, available = windy(0)
    blind = PowerBand(evolve(band, below_mw={}))
    plain = scuc.CommitmentModel(schedule.system, schedule.forecast, formulation=blind).solve(gap=0.01)
    assert plain.secure
    assert slack(plain, next(weathers(schedule, band, available, np.random.default_rng(0)))) > 1


def farms(lost, forecast=lambda day: 50.0):
    """`lost` has, for each day, what two farms and a roof give less than their forecast."""
    plants = [Renewable(name=name, p_max_mw=80, must_take=name == "roof") for name in ("east", "west", "roof")]
    units = [
        unit(name, 300, cost, ramp_up_mw_per_h=1500, ramp_down_mw_per_h=120) for name, cost in (("a", 10), ("b", 30))
    ]
    hourly = np.r_[np.repeat([forecast(day) for day in range(len(lost))], 24), forecast(len(lost) - 1)]
    by_step = np.repeat(np.array(lost, dtype=float), 288, axis=0)
    series = {
        ("maximum_mw", plant.name): cases.Series(power_mw=hourly, actual_mw=interpolate(hourly) - np.r_[mw[0], mw])
        for plant, mw in zip(plants, by_step.T, strict=True)
    }
    system = one_bus(*units, renewables=plants, contingencies=[UnitOutage("a")])
    return make_case(system, [220] * len(hourly), series=series)


PAST = {"formulation": "power-band", "band_quantile": 1, "band_days": 2, "start": "2024-03-04", "gap": 0.01}


@pytest.mark.parametrize(("today", "due"), [(50, (18, 12)), (12, (6, 6))])
def test_farms_that_fell_on_different_days_share_the_worst_day_and_lose_no_more_than_their_forecast(today, due):
    case = farms([(30, 0, 4), (0, 20, -3), (0, 0, 9), (0, 0, 0)], lambda day: today if day == 3 else 50)
    band = commit(case, horizon=13, **PAST).settings.band
    assert (band.below_mw["east"][12], band.below_mw["west"][12]) == pytest.approx(due)
    assert (band.up_mw[12], band.down_mw[12], band.must_take_weights["roof"][12]) == pytest.approx((4, 3, 1))


def test_a_fitted_band_holds_a_sunrise_that_comes_late():
    hourly = np.array([0.0, 0, 60, 60])
    actual = np.where(np.arange(37) < 22, 0, interpolate(hourly))
    series = {("maximum_mw", "sun"): cases.Series(power_mw=hourly, actual_mw=actual)}
    case = make_case(one_bus(unit("g", 200), renewables=[Renewable(name="sun", p_max_mw=70)]), [100] * 4, series=series)
    assert commit(case, formulation="power-band").settings.band.below_mw["sun"] == pytest.approx([0, 0, 60, 0])


@pytest.fixture(scope="module")
def two_days():
    case = farms([(20, 10, 4), (10, 20, -3), (0, 0, 0), (10, 10, 0), (5, 10, 0), (0, 0, 0)])
    return simulate(case, days=2, horizon=26, look_ahead=0, reserves="fixed", **PAST)


def test_the_promise_for_wind_runs_on_over_midnight(two_days):
    assert (two_days.summary["secure"], two_days.summary["day_ahead"]["band_shortfall_mwh"]) == (True, 0)
    midnight = two_days.day_ahead_shares.filter(pl.col("time") == pl.datetime(2024, 3, 5))
    before, after = (own["up_mw"].to_list() for own in midnight.partition_by("day"))
    assert after == pytest.approx(before) and min(after) < -1
    assert audit(two_days).passed


@pytest.mark.parametrize(
    ("change", "check"),
    [({"below_mw": {"east": [50], "west": [50]}}, "capacity_max"), ({"up_mw": [30]}, "balance"), (None, "ramp_down")],
)
def test_the_audit_catches_edges_that_the_weather_or_the_ramps_do_not_allow(two_days, tmp_path, change, check):
    run = shutil.copytree(two_days.path, tmp_path / "run")
    if change:
        manifest = json.loads((run / "settings.json").read_text())
        manifest["settings"]["band"] |= change
        (run / "settings.json").write_text(json.dumps(manifest))
    else:
        # Both edges of one unit are 200 MW higher at noon: its firm output then falls faster than 120 MW/h.
        path, more = (
            run / "day_ahead_shares/2024-03-04.parquet",
            (pl.col("time").dt.hour() == 12) & (pl.col("unit") == "b"),
        )
        moved = {"up_mw": pl.col("up_mw") + 200 * more, "down_mw": pl.col("down_mw") - 200 * more}
        pl.read_parquet(path).with_columns(**moved).write_parquet(path)
    assert check in audit(run).violations.filter(market="band")["check"]


def test_a_released_run_goes_on_with_the_band_that_it_began_with(tmp_path):
    """`released/band.zip` is a run of 0.2.0, stopped after one of two days. Its band has the wind on the loads."""
    shutil.unpack_archive(Path(__file__).parents[1] / "results" / "released" / "band.zip", run := tmp_path / "run")
    case = farms([(20, 10, 4), (10, 20, -3), (0, 0, 0), (10, 10, 0), (5, 10, 0), (0, 0, 0)])
    done = simulate(case, days=2, horizon=26, look_ahead=0, out=run, resume=True, **PAST)
    assert [done.rules(day) for day in done.days] == [1, 2]
    assert (done.settings.band.up_mw[12], done.settings.band.below_mw) == (pytest.approx(34), {})
    assert audit(run).passed


def test_inflow_and_the_limits_of_a_store_are_no_part_of_the_band():
    """Demand is 6 MW above its hourly forecast throughout. Only the store has 5-minute forecasts."""
    dam = scuc.Storage(name="dam", charge_max_mw=0, discharge_max_mw=30, energy_max_mwh=50)
    wavy = cases.Series(power_mw=[20] * 3, forecast_mw=20 + 9 * (np.arange(25) % 2))
    series = {("inflow_mw", "dam"): wavy, ("maximum_mw", "dam"): wavy}
    case = make_case(one_bus(unit("g", 200), storage=[dam]), [100] * 3, actual=[106] * 25, series=series)
    results = commit(case, formulation="power-band")
    assert results.day_ahead_band.select("up_mw", "down_mw").row(1) == pytest.approx((6, 0))
    assert "hourly profile: inflow_mw of dam" in " ".join(results.summary["warnings"])
