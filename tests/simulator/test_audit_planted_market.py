"""Faults in prices, accounts, forced outages and real-time starts are caught by name."""

import polars as pl
import pytest
from support import line, make_case, unit
from test_audit_clean import outage, passing
from test_audit_planted import (
    DA,
    PLANTS,
    RT,
    RT_UNITS,
    both,
    caught,
    edit_json,
    edit_system,
    findings,
    hour,
    put,
    rewrite,
    shift,
)

import simulator
from scuc import Load, System, UnitOutage
from scuc.audit.findings import CHECKS

STARTS, STATES, OUTAGES, STEP = "real_time_starts", "day_ahead_states", "forced_outages", 1 / 12


@pytest.fixture(scope="module")
def run():
    """`big` trips at 06:30 and at 23:55, and each time `standby` starts. It is back from 09:00, at Pmin by 11:00."""
    standby = {"nonspin_max_mw": 40, "nonspin_cost_per_mwh": 1, "no_load_cost_per_h": 2400, "startup_cost": 90}
    units = [
        unit("big", 100, 10, bus="a", p_min_mw=48, startup_duration_h=2, startup_cost=300, shutdown_cost=70),
        unit("spinning", 60, 40, bus="b", reserve_up_cost_per_mwh=1, must_run=True),
        unit("standby", 40, 60, bus="b", p_min_mw=10, ramp_up_mw_per_h=240, min_up_h=5, initial_status_h=-9, **standby),
    ]
    lines = [line("one", "a", "b", 80), line("two", "a", "b", 80)]
    system = System(units=units, lines=lines, loads=[Load(bus="b")], contingencies=[UnitOutage("big")])
    outages = [outage("line", "one", 2, 3), outage("unit", "big", 6.5, 7), outage("unit", "big", 24 - STEP, 27)]
    options = {"days": 2, "horizon": 24, "look_ahead": 0, "reserves": "fixed", "gap": 0}
    return simulator.simulate(make_case(system, [100] * 49), outages=outages, **options)


def add(table, column, amount, day=0, **keys):
    def change(frame):
        assert frame.filter(**keys).height == 1
        return frame.with_columns(pl.col(column) + pl.when(**keys).then(amount).otherwise(0))

    return rewrite(table, change, day)


def paid(account, column, amount):
    return add("settlement", column, amount, account=account)


FAULTS = [
    (DA, "price_parts", "a", 5, -1, add("day_ahead_prices", "security", 1, bus="a", time=hour(5))),
    (RT, "price_parts", "a", 5, -1, add("real_time_prices", "congestion", 1, bus="a", time=hour(5))),
    (DA, "hourly_price", "a", 5, 1, add("day_ahead_prices", "hourly_price", 1, bus="a", time=hour(5))),
    (RT, "account_energy", "big real_time_mwh", 24, 1, paid("big", "real_time_mwh", 1)),
    (RT, "account", "big uplift", 24, 0.02, paid("big", "uplift", 0.02)),
    (RT, "account", "load b real_time_reserves", 24, 0.02, paid("load b", "real_time_reserves", 0.02)),
    # Line two carries 20 MW less than both were scheduled to, and `big` is paid for the gap at its own price.
    (RT, "account", "big real_time_energy", 24, 20, add("real_time_prices", "price", 12, bus="a", time=hour(2.5))),
    (
        RT,
        "congestion_rent",
        "congestion rent real_time_energy",
        24,
        5,
        both(paid("congestion rent", "real_time_energy", 5), paid("load b", "real_time_energy", -5)),
    ),
    (RT, "books_balance", "day_ahead_energy", 24, 0.02, paid("load b", "day_ahead_energy", 0.02)),
    (RT, "unit_loss", "big", 24, 3, paid("big", "uplift", -3)),
    (RT, "summary", "load_payment", None, 0.02, edit_json("summary.json", shift("load_payment", by=0.02))),
    (RT, "outage", "big", 6.75, 5, put(RT_UNITS, "big", 6.75, power_mw=5.0)),
    (RT, "flow", "one", 2.5, 40, put("real_time_lines", "one", 2.5, flow_mw=40.0)),
    (RT, "trajectory", "big", 10, 6, put(RT_UNITS, "big", 10, power_mw=30.0)),
    (RT, "commitment_followed", "big", 10, 1, put(RT_UNITS, "big", 10, on=True)),
    (RT, "commitment_logic", "standby", 6.5 + STEP, -1, put(RT_UNITS, "standby", 6.5 + STEP, startup=False)),
    (RT, "commitment_cost", "big", 6.5 + STEP, 70, put(RT_UNITS, "big", 6.5 + STEP, commitment_cost=70.0)),
    (RT, "capacity_max", "standby", 6.5 + STEP, 5, put(RT_UNITS, "standby", 6.5 + STEP, power_mw=25.0)),
    (RT, "capacity_min", "standby", 24 + STEP, 2, put(RT_UNITS, "standby", 24 + STEP, 1, power_mw=8.0)),
    (RT, "minimum_down", "standby", 6.5 + STEP, 1, edit_system("units", "standby", min_down_h=16)),
    (RT, "commitment_followed", "standby", 7, 1, rewrite(STARTS, lambda frame: frame.remove(unit="standby"))),
    (RT, "real_time_start", "big", 11 + STEP, -1, rewrite(STARTS, lambda frame: frame.remove(unit="big"))),
    (RT, "real_time_start", "standby minutes", 6.5 + STEP, -5, put(STARTS, "standby", 6.5 + STEP, minutes=5)),
    (RT, "real_time_start", "standby reason", 6.5 + STEP, 1, put(RT_UNITS, "standby", 6.5, nonspin_mw=0.0)),
    (RT, "reserves_released", "system", 5, 1, put("real_time_system", None, 5, reserves_fixed=False)),
    (RT, "recovery", "big shed_mwh", 6.5, 1, add(OUTAGES, "shed_mwh", 1, time=hour(6.5))),
    (RT, "recovery", "one minutes_to_secure", 2, 5, add(OUTAGES, "minutes_to_secure", 5, name="one")),
    (RT, "missing_row", "forced_outages line one", 2, 1, rewrite(OUTAGES, lambda frame: frame.remove(name="one"))),
    (DA, "state", "system handed_over", 24, 1, put(STATES, None, 24, 1, handed_over=True)),
    (DA, "state", "standby status_h", 24, 1 - STEP, put(STATES, "standby", 24, 1, status_h=1.0)),
    (DA, "state", "big tripped", 24, -1, put(STATES, "big", 24, 1, tripped=False)),
    (DA, "outage", "big", 26, 5, put("day_ahead_units", "big", 26, 1, power_mw=5.0)),
]


def test_run_with_trips_and_restarts_passes_before_anything_is_planted(run):
    assert run.real_time_starts["reason"].to_list() == ["nonspin", "repaired", "nonspin"]
    passing(run)


def test_every_check_has_a_plant():
    assert {plant[1] for plant in PLANTS + FAULTS} == set(CHECKS)


@pytest.mark.parametrize(
    ("market", "check", "where", "at", "amount", "plant"), FAULTS, ids=[f"{f[1]}-{f[2]}" for f in FAULTS]
)
def test_planted_fault_is_caught_with_its_place_time_and_amount(run, tmp_path, market, check, where, at, amount, plant):
    time = None if at is None else hour(at)
    assert caught(findings(run, plant, tmp_path), market, check, where, time) == [pytest.approx(amount, abs=1e-4)]
