"""`power-band` and its promise."""

import json
import shutil

import numpy as np
import polars as pl
import pytest
from attrs import evolve
from support import make_case, model, one_bus, random_demand, random_system, solve, unit, whole_day

import cases
import scuc
from scuc import Band, PowerBand, UnitOutage
from scuc.arrays import interpolate
from simulator import audit, commit, compare, simulate


def paths(band, rng):
    """Both edges, zigzags at full rate that turn at the edges or at random, and random walks."""
    top, bottom, step = interpolate(band.up_mw), -interpolate(band.down_mw), np.repeat(band.rate_mw_per_h, 12)[11:] / 12
    for k in reversed(range(len(top) - 1)):
        top[k], bottom[k] = min(top[k], top[k + 1] + step[k + 1]), max(bottom[k], bottom[k + 1] - step[k + 1])
    for turning, direction in ((None, 1), (None, -1), (0, 1), (0, -1), (0.3, 1), (0.3, -1), (1.0, 1), ("walk", 1)):
        path = [top[0] if direction > 0 else bottom[0]]
        for k in range(1, len(top)):
            if turning not in (None, "walk") and (
                path[-1] == (top if direction > 0 else bottom)[k - 1] or rng.random() < turning
            ):
                direction = -direction
            change = rng.uniform(-1, 1) if turning == "walk" else direction
            path.append(np.clip(path[-1] + change * step[k], bottom[k], top[k]))
        yield np.array(path)


def slack(schedule, deviation):
    """What the fixed-reserve SCED needs, with slacks so dear that it takes them only if it must."""
    dear = scuc.Penalties(shed_per_mwh=1e6, contingency_shed_per_mwh=1e5, reserve_shortfall_per_mwh=1e6)
    conditions = schedule.forecast.interpolated()
    conditions = evolve(conditions, demand_mw=conditions.demand_mw + deviation[:, None])
    op = whole_day(evolve(schedule, system=evolve(schedule.system, penalties=dear)), conditions=conditions).operation
    return sum(
        mw.sum()
        for mw in (
            op.shed_mw,
            op.surplus_mw,
            op.contingency_shed_mw,
            op.contingency_overload_mw,
            op.reserve_shortfall_mw,
        )
    )


def banded(seed):
    """A congested system's schedule with a random band, under the hardest of a few conditions that it can secure."""
    rng = np.random.default_rng(seed)
    up = rng.uniform(0, 20, 4) * (rng.random(4) > 0.2)
    band = Band(up_mw=up, down_mw=rng.uniform(0, 12, 4), rate_mw_per_h=rng.uniform(30, 130, 4))
    for tight, scale in ((0.7, 1.2), (0.7, 1.0), (0.7, 0.8), (0.9, 0.8), (1.2, 0.8)):
        system = random_system(seed, tight=tight)
        schedule = model(system, scale * random_demand(seed, 3, swing=30), formulation=PowerBand(band)).solve(gap=0.1)
        if schedule.secure and not schedule.band.shortfall_mw.any():
            return schedule, list(paths(schedule.band, rng))
    raise AssertionError("no demand could be secured")


@pytest.mark.parametrize("seed", range(10))
def test_no_path_in_the_band_needs_shedding_or_falls_short(seed):
    schedule, tried = banded(seed)
    assert [slack(schedule, path) for path in tried] == [0] * len(tried)


def test_the_same_paths_do_break_a_plain_power_schedule():
    schedule, tried = banded(0)
    plain = solve(schedule.system, schedule.forecast.power.demand_mw[:, 0])
    assert plain.secure
    assert max(slack(plain, path) for path in tried) > 1


@pytest.mark.parametrize("seed", range(3))
def test_a_band_of_zero_gives_the_optimum_of_power(seed):
    system, demand = random_system(seed, tight=0.6), random_demand(seed, hours=3)
    banded = solve(system, demand, formulation=PowerBand(Band(up_mw=0, down_mw=0)))
    assert banded.report.objective == pytest.approx(solve(system, demand).report.objective, rel=1e-9)


def test_a_share_enlarges_its_units_outage_or_takes_ramp_from_the_reserve():
    # Each MW that the spare unit takes saves 1 MW of reserve, which is 6 MW/h of its ramp, and uses
    # (180 + 15) / 15 = 13 MW/h. At 115 MW of reserve its 690 MW/h are all used, so it takes nothing.
    units = (
        unit("risk", 200, 10, reserve_up_cost_per_mwh=1),
        unit("spare", 300, 500, reserve_up_cost_per_mwh=2, ramp_up_mw_per_h=690, initial_power_mw=0),
    )
    schedule = solve(
        one_bus(*units, contingencies=[UnitOutage("risk")]), [100] * 4, formulation=PowerBand(Band(up_mw=15, down_mw=0))
    )
    assert schedule.band.share_up_mw[2] == pytest.approx([15, 0])
    assert schedule.operation.reserve_up_mw[2] == pytest.approx([0, 115])


def test_a_band_that_cannot_be_covered_is_reported():
    results = commit(make_case(one_bus(unit("g", 110)), [100] * 4), formulation="power-band", band="25:0")
    assert results.day_ahead_band["shortfall_mw"].to_list() == pytest.approx([15] * 4)
    assert any("45.000 MWh of the band not secured" in message for message in results.summary["warnings"])
    assert audit(results).passed


@pytest.mark.parametrize("seed", range(5))
def test_a_fitted_band_holds_its_path_and_no_width_can_be_less(seed):
    profile = interpolate(random_demand(seed))
    deviation = np.random.default_rng(seed).normal(0, 5, len(profile))
    band = Band.fitted(profile + deviation, profile)
    for widths, side in ((np.array(band.up_mw), deviation), (np.array(band.down_mw), -deviation)):
        assert (interpolate(widths) >= side - 1e-7)[1:].all()
        for t in np.flatnonzero(widths):
            assert (interpolate(widths - 1e-3 * (np.arange(7) == t)) < side)[1:].any()
    assert (np.abs(np.diff(deviation)).reshape(-1, 12).max(axis=1) * 12)[1:] == pytest.approx(band.rate_mw_per_h[1:-1])


def rough_case(days, size=lambda day: 4.0):
    """100 MW, with a zigzag of a size for each day."""
    units = (
        unit("a", 200, 10, ramp_up_mw_per_h=900),
        unit("b", 200, 30, reserve_up_cost_per_mwh=1, ramp_up_mw_per_h=900),
    )
    zigzag = np.concatenate([[0], *(size(day) * np.tile([1, -1], 144) for day in range(days))])
    return make_case(one_bus(*units, contingencies=[UnitOutage("a")]), [100] * (24 * days + 1), actual=100 + zigzag)


def test_a_quantile_band_rests_on_the_days_up_to_the_day_before_yesterday():
    case = rough_case(6, lambda day: day + 1)
    options = {
        "formulation": "power-band",
        "band_quantile": 1,
        "band_days": 2,
        "horizon": 24,
        "look_ahead": 0,
        "gap": 0.01,
    }
    band = simulate(case, start="2024-03-05", days=2, **options).day_ahead_band
    noon = band.filter(pl.col("time").dt.hour() == 12)
    assert noon.select("up_mw", "down_mw", "rate_mw_per_h").to_numpy().ravel() == pytest.approx([3, 3, 72, 4, 4, 96])
    with pytest.raises(scuc.InputError, match="two days before"):
        simulate(case, start="2024-03-02", **options)


@pytest.fixture(scope="module")
def two_days():
    return simulate(rough_case(2), formulation="power-band", days=2, reserves="fixed", look_ahead=15, gap=0.01)


def test_a_rolling_run_keeps_the_promise_over_midnight_and_says_that_it_looked_ahead(two_days):
    assert (two_days.summary["secure"], two_days.summary["reserve_shortfall_mwh"]) == (True, 0)
    assert any("with foresight" in message for message in two_days.summary["warnings"])
    assert audit(two_days).passed


@pytest.mark.parametrize(
    ("file", "change", "check"),
    [
        ("settings.json", {"up_mw": [9]}, "balance"),
        ("settings.json", {"up_mw": [80], "down_mw": [80], "rate_mw_per_h": [2000]}, "deliver_up"),
        (
            "day_ahead_shares/2024-03-02.parquet",
            pl.when(pl.col("unit") == "a").then(30.0).otherwise(0.0),
            "contingency_shed",
        ),
    ],
)
def test_the_audit_catches_a_promise_that_the_shares_do_not_keep(two_days, tmp_path, file, change, check):
    run = shutil.copytree(two_days.path, tmp_path / "run")
    if isinstance(change, dict):
        manifest = json.loads((run / file).read_text())
        manifest["settings"]["band"] |= change
        (run / file).write_text(json.dumps(manifest))
        if check == "deliver_up":
            for path in (run / "day_ahead_shares").iterdir():
                wide = pl.when(pl.col("unit") == "b").then(80.0).otherwise(0.0)
                pl.read_parquet(path).with_columns(up_mw=wide, down_mw=wide).write_parquet(path)
    else:
        pl.read_parquet(run / file).with_columns(up_mw=change).write_parquet(run / file)
    assert check in audit(run).violations.filter(market="band")["check"]


def test_on_the_papers_day_the_band_ends_the_shedding_for_under_one_percent(shared):
    measured = cases.load("ieee24", demand=shared / "data/caiso/demand/20190416.csv")
    comparison = compare(measured, peak_mw=2500, gap=3e-3, formulations=["power", "power-band"])
    plain, banded = comparison.summary.values()
    assert not plain["fixed"]["secure"]
    assert (banded["fixed"]["secure"], banded["fixed"]["reserve_shortfall_mwh"]) == (True, 0)
    assert banded["scuc"]["total_cost"] < 1.01 * plain["scuc"]["total_cost"]
    assert audit(comparison.path).passed


def test_a_unit_that_crosses_its_range_within_the_deployment_time_still_has_a_ramp_in_each_step():
    # It moves 180 MW/h. A whole share would move it 12 * 20 + 20 MW/h, so it can take 9/13 of the band.
    quick, steady = (
        unit("quick", 24, 50, ramp_up_mw_per_h=180, ramp_down_mw_per_h=180, must_run=True),
        unit("steady", 100, 10, p_min_mw=100),
    )
    schedule = solve(one_bus(quick, steady), [100] * 4, formulation=PowerBand(Band(up_mw=20, down_mw=0)))
    assert schedule.band.share_up_mw[2, 0] == pytest.approx(20 * 9 / 13)
