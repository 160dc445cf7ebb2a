"""Every kind of violation, planted in a copy of a result folder, is caught by name."""

import json
import shutil
from datetime import timedelta

import attrs
import numpy as np
import polars as pl
import pytest
from support import START, line, make_case, unit

import cases
import scuc
import simulator
from scuc import LineOutage, Load, UnitOutage
from simulator.auditing.records.findings import CHECKS

DA, RT = "day_ahead", "real_time"


def hour(hours):
    return START + timedelta(hours=hours)


def plain_case():
    """150 MW at bus c, from 20 MW of wind and 130 MW of `base`, whose loss `spare` and `peak` cover. `late` is idle."""
    ramps = {"ramp_up_mw_per_h": 120, "ramp_down_mw_per_h": 120, "reserve_down_cost_per_mwh": 1}
    slow = {"startup_duration_h": 2, "shutdown_duration_h": 2, "min_up_h": 4, "reserve_up_cost_per_mwh": 1, **ramps}
    units = [
        unit("base", 200, 10, bus="a", p_min_mw=50, must_run=True, initial_power_mw=130, **slow),
        unit("late", 100, 90, bus="a", p_min_mw=20, no_load_cost_per_h=900, initial_status_h=-9, **slow),
        unit("spare", 300, 50, bus="b", must_run=True, reserve_up_cost_per_mwh=2, reserve_down_cost_per_mwh=1),
        unit("peak", 60, 80, bus="c", p_min_mw=20, nonspin_max_mw=40, nonspin_cost_per_mwh=1, initial_status_h=-9),
    ]
    store = {"charge_max_mw": 10, "discharge_max_mw": 10, "energy_max_mwh": 20, "initial_energy_mwh": 1}
    system = scuc.System(
        units=units,
        lines=[line(a + b, a, b, 160, emergency_capacity_mw=170) for a, b in ("ab", "bc", "ac")],
        loads=[Load(bus="c")],
        renewables=[scuc.Renewable(name="wind", bus="b", p_max_mw=20)],
        storage=[scuc.Storage(name="store", bus="c", provides_reserve=False, charge_cost_per_mwh=99, **store)],
        reserve_products=[scuc.ReserveProduct(name="fast", requirement_mw=5, deployment_minutes=5, providers=["base"])],
        contingencies=[UnitOutage("base"), LineOutage("ab"), LineOutage("bc", preventive=True)],
    )
    return make_case(system, [150] * 53, outages=[cases.Outage("unit", "late", hour(18), hour(20))])


@pytest.fixture(scope="module")
def runs():
    case, options = plain_case(), {"horizon": 28, "look_ahead": 0, "reserves": "fixed", "gap": 0}
    made = {days: simulator.simulate(case, days=days, **options) for days in (1, 2)}
    made[DA] = simulator.commit(case, horizon=20, gap=0)
    return made | {"energy": simulator.commit(case, horizon=8, formulation="energy", gap=0)}


def rewrite(table, change, day=0):
    def plant(run):
        path = sorted((run / table).glob("*.parquet"))[day]
        change(pl.read_parquet(path)).write_parquet(path)

    return plant


def put(table, name, at, day=0, **values):
    """Sets columns in the row of `name` at hour `at`, or in all its rows from the first to the second of two hours."""

    def change(frame):
        first, last = at if isinstance(at, tuple) else (at, at)
        row = pl.col("time").is_between(hour(first), hour(last))
        if name:
            row &= (
                pl.col(next(key for key in ("unit", "line", "product", "link", "interface") if key in frame.columns))
                == name
            )
        assert frame.filter(row).height
        return frame.with_columns(pl.when(row).then(value).otherwise(key).alias(key) for key, value in values.items())

    return rewrite(table, change, day)


def append(table, at, **row):
    return rewrite(table, lambda frame: pl.concat([frame, pl.DataFrame([{"time": hour(at), **row}], frame.schema)]))


def edit_json(name, change):
    def plant(run):
        content = json.loads((run / name).read_text())
        change(content)
        (run / name).write_text(json.dumps(content))

    return plant


def edit_case(change):
    def plant(run):
        case = change(cases.load(run / "case"))
        shutil.rmtree(run / "case")
        cases.save(case, run / "case")

    return plant


def edit_system(table, name, **fields):
    def change(case):
        rows = [attrs.evolve(row, **fields) if row.name == name else row for row in getattr(case.system, table)]
        return attrs.evolve(case, system=attrs.evolve(case.system, **{table: rows}))

    return edit_case(change)


def both(*plants):
    return lambda run: [plant(run) for plant in plants]


def findings(run, plant, tmp_path):
    plant(shutil.copytree(run.path, tmp_path / "run"))
    return simulator.audit(tmp_path / "run")


def physical(market):
    """What both markets check, planted at 06:00: the check, where, by how much, and the plant."""
    units, storage = f"{market}_units", f"{market}_storage"
    per_step, late = (1 if market == DA else 12), put(units, "late", 19, power_mw=7.0)
    offer = {"product": "fast", "unit": "spare", "reserve_mw": 3.0}
    cost = {
        name: put(units, "late", 6, **{name: 0.02}) for name in ("commitment_cost", "dispatch_cost", "reserve_cost")
    }
    rows = [
        (
            "missing_row",
            f"{market}_lines ab",
            1,
            rewrite(f"{market}_lines", lambda f: f.remove(line="ab", time=hour(6))),
        ),
        ("duplicate_row", f"{market}_lines ab", 1, append(f"{market}_lines", 6, line="ab", flow_mw=0.0)),
        ("unknown_row", f"{market}_lines zz", 1, append(f"{market}_lines", 6, line="zz", flow_mw=0.0)),
        ("not_a_number", f"{units} base power_mw", 1, put(units, "base", 6, power_mw=np.nan)),
        ("demand", "system", -10, put(f"{market}_system", None, 6, demand_mw=140.0)),
        ("slack_total", "shed", 2, put(f"{market}_system", None, 6, shed_mw=2.0)),
        ("slack_bounds", "shed a", 2, append(f"{market}_slacks", 6, kind="shed", name="a", mw=2.0)),
        ("balance", "system", 0.002, put(units, "base", 6, power_mw=130.002)),
        ("flow", "ac", 100 - 280 / 3, put(f"{market}_lines", "ac", 6, flow_mw=100.0)),
        ("line_limit", "ac", 10 / 3, edit_system("lines", "ac", capacity_mw=90)),
        ("preventive_limit", "ac", 10, edit_system("lines", "ac", capacity_mw=140, emergency_capacity_mw=140)),
        ("contingency_shed", None, 5, put(units, "spare", 6, reserve_up_mw=85.0)),
        # Without ab, all of base's 130 MW are on ac, and it holds no downward reserve.
        ("contingency_overload", None, 10, edit_system("lines", "ac", capacity_mw=120, emergency_capacity_mw=120)),
        ("capacity_max", "wind", 1, put(units, "wind", 6, power_mw=21.0)),
        ("capacity_min", "base", 1, put(units, "base", 6, power_mw=49.0)),
        ("trajectory", "late", 10, put(f"{DA}_units", "late", (8, 12), on=True)),
        ("outage", "late", 7, late),
        ("headroom_up", "base", 10, put(units, "base", 6, reserve_up_mw=80.0)),
        ("headroom_down", "spare", 4, put(units, "spare", 6, reserve_down_mw=4.0)),
        ("reserve_sign", "base", 1, put(units, "base", 6, reserve_down_mw=-1.0)),
        ("reserve_provider", "wind", 1, put(units, "wind", 6, reserve_down_mw=1.0)),
        ("ramp_up", "base", 130 * per_step - 120, put(units, "base", 6, power_mw=260.0)),
        ("ramp_down", "base", 130 * per_step - 120, put(units, "base", 6, power_mw=0.0)),
        ("deliver_up", "base", 5, put(units, "base", 6, reserve_up_mw=25.0)),
        ("deliver_down", "base", 5, put(units, "base", 6, reserve_down_mw=25.0)),
        ("nonspin_max", "peak", 5, put(units, "peak", 6, nonspin_mw=45.0)),
        ("nonspin_unavailable", "peak", 40, edit_system("units", "peak", min_down_h=20)),
        ("storage_power", "store", 2, put(units, "store", 6, power_mw=2.0)),
        ("storage_sharing", "store", 2, put(storage, "store", 6, charge_mw=6.0, discharge_mw=6.0)),
        ("storage_balance", "store", 2, put(storage, "store", 6, stored_mwh=pl.col("stored_mwh") + 2)),
        ("storage_level", "store", 1, put(storage, "store", 6, stored_mwh=21.0)),
        (
            "storage_reserve_up",
            "store",
            2,
            both(put(storage, "store", 6, stored_mwh=1.0), put(units, "store", 6, reserve_up_mw=3.0)),
        ),
        (
            "storage_reserve_down",
            "store",
            2,
            both(put(storage, "store", 6, stored_mwh=19.0), put(units, "store", 6, reserve_down_mw=3.0)),
        ),
        ("requirement", "fast", -1, put(f"{market}_products", "fast", 6, requirement_mw=4.0)),
        ("reserve_requirement", "fast", 1, put(f"{market}_product_reserves", "base", 6, reserve_mw=4.0)),
        ("product_provider", "spare", 3, append(f"{market}_product_reserves", 6, **offer)),
        ("product_part", "base", 3, put(units, "base", 6, reserve_up_mw=2.0)),
        ("product_ramp", "base", 2, put(f"{market}_product_reserves", "base", 6, reserve_mw=12.0)),
        *((name, "late", 0.02, plant) for name, plant in cost.items()),
    ]
    return [(market, *row) for row in rows]


def shift(*keys, by):
    def change(content):
        for key in keys[:-1]:
            content = content[key]
        content[keys[-1]] += by

    return change


DA_UNITS, RT_UNITS = f"{DA}_units", f"{RT}_units"
PLANTS = [
    *physical(DA),
    *physical(RT),
    (DA, "commitment_logic", "late", 1, put(DA_UNITS, "late", 6, startup=True)),
    (DA, "minimum_up", "late", 2, put(DA_UNITS, "late", (4, 5), on=True)),
    (DA, "minimum_down", "base", 3, put(DA_UNITS, "base", 5, on=False)),
    (DA, "must_run", "spare", 1, put(DA_UNITS, "spare", 6, on=False)),
    (DA, "early_trajectory", "late", 10, put(DA_UNITS, "late", (2, 8), on=True)),
    (DA, "state", "base power_mw", -5, put(f"{DA}_states", "base", 0, power_mw=125.0)),
    (DA, "nonspin_min", "peak", 5, put(DA_UNITS, "peak", 6, nonspin_mw=15.0)),
    (DA, "nonspin_before_start", "peak", 40, put(DA_UNITS, "peak", 7, on=True)),
    (DA, "energy", "wind", -1, put(DA_UNITS, "wind", 6, energy_mwh=19.0)),
    (
        DA,
        "storage_within_hour",
        "store",
        1.5,
        both(
            put(f"{DA}_storage", "store", 5, stored_mwh=1.0, discharge_mw=10.0),
            put(f"{DA}_storage", "store", 6, charge_mw=10.0, discharge_mw=0.0),
        ),
    ),
    (DA, "summary", "total_cost", 0.02, edit_json("summary.json", shift(DA, "total_cost", by=0.02))),
    (RT, "summary", "shed_mwh", 1, edit_json("summary.json", shift("shed_mwh", by=1))),
    (RT, "summary", "secure", -1, edit_json("summary.json", lambda summary: summary.update(secure=False))),
    (RT, "day_total", "startups", 1, edit_json("days/2024-03-01.json", shift("totals", "startups", by=1))),
    (RT, "commitment_followed", "late", 1, put(RT_UNITS, "late", 6, on=True)),
    (RT, "fixed_reserve", "peak", 10, put(RT_UNITS, "peak", 6, nonspin_mw=30.0)),
    (RT, "fixed_reserve", "base", 1, put(RT_UNITS, "base", 6, reserve_down_mw=1.0)),
    (RT, "scheduled", "wind", -1, put(RT_UNITS, "wind", 6, scheduled_mw=19.0)),
    (RT, "available", "wind", -1, put(RT_UNITS, "wind", 6, available_mw=19.0)),
    ("within_hour", "contingency_shed", None, 3, put(DA_UNITS, "spare", 6, reserve_up_mw=84.0)),
]
_TIMES = {"outage": hour(19), "early_trajectory": START, "state": START, "day_total": hour(24), "summary": None}


def caught(report, market, check, where, time):
    rows = report.violations.filter(pl.col("time").eq_missing(time), market=market, check=check)
    return (rows if where is None else rows.filter(where=where))["amount"].to_list()


def test_runs_pass_before_anything_is_planted(runs):
    assert [simulator.audit(run).passed for run in runs.values()] == [True] * 4


@pytest.mark.parametrize(
    ("market", "check", "where", "amount", "plant"), PLANTS, ids=[f"{p[0]}-{p[1]}" for p in PLANTS]
)
def test_planted_violation_is_caught_with_its_place_time_and_amount(
    runs, tmp_path, market, check, where, amount, plant
):
    report = findings(runs[1 if market == RT or check == "summary" else DA], plant, tmp_path)
    time = _TIMES.get(check, hour(5.5 if market == "within_hour" else 6))
    assert not report.passed
    assert caught(report, market, check, where, time) == [pytest.approx(amount, abs=1e-4)]


@pytest.mark.parametrize(
    ("market", "check", "where", "at", "amount", "plant"),
    [
        (DA, "state", "late status_h", 24, 1, put(f"{DA}_states", "late", 24, 1, status_h=-32.0)),
        (DA, "state", "late tripped", 24, 1, put(f"{DA}_states", "late", 24, 1, tripped=True)),
        (DA, "state", "late first_hour_on", 24, 2, put(f"{DA}_states", "late", 24, 1, first_hour_on=2)),
        (DA, "state", "peak nonspin_mw", 24, -10, put(f"{DA}_states", "peak", 24, 1, nonspin_mw=30.0)),
        (
            DA,
            "state",
            "store stored_mwh",
            24,
            2,
            put(f"{DA}_states", "store", 24, 1, stored_mwh=pl.col("stored_mwh") + 2),
        ),
        (DA, "early_trajectory", "late", 24, 10, put(f"{DA}_outlook", "late", (26, 28), on=True)),
        (DA, "capacity_max", "base", 24, 85, put(DA_UNITS, "base", 25, 1, on=False)),
        (
            DA,
            "minimum_up",
            "late",
            26,
            1,
            both(put(f"{DA}_states", "late", 24, 1, status_h=2.0), put(DA_UNITS, "late", 25, 1, on=True)),
        ),
        (RT, "ramp_up", "base", 24 + 1 / 12, 60, put(RT_UNITS, "base", 24, power_mw=115.0)),
        (
            RT,
            "storage_balance",
            "store",
            24 + 1 / 12,
            -2,
            put(f"{RT}_storage", "store", 24, stored_mwh=pl.col("stored_mwh") + 2),
        ),
    ],
)
def test_what_is_lost_at_midnight_is_caught(runs, tmp_path, market, check, where, at, amount, plant):
    assert caught(findings(runs[2], plant, tmp_path), market, check, where, hour(at)) == [
        pytest.approx(amount, abs=1e-4)
    ]


def test_energy_schedule_is_held_to_its_own_ramp_rows(runs, tmp_path):
    report = findings(runs["energy"], put(DA_UNITS, "base", 6, power_mw=190.0, reserve_up_mw=15.0), tmp_path)
    assert caught(report, DA, "deliver_up", "base", hour(6)) == [pytest.approx(5)]


def test_reported_shedding_explains_only_as_much_as_it_is(runs, tmp_path):
    slack = append(f"{RT}_slacks", 6, kind="contingency_shed", name="base", mw=3.0)
    report = findings(runs[1], both(put(RT_UNITS, "spare", 6, reserve_up_mw=85.0), slack), tmp_path)
    rows = report.findings.filter(check="contingency_shed", contingency="base", time=hour(6))
    assert dict(rows.select("reported", "amount").iter_rows()) == pytest.approx({True: 3, False: 2})


def test_nonspin_deployment_is_whole_only_in_the_day_ahead_market(runs, tmp_path):
    """With `base` down to 10 MW, `peak` cannot replace it, since it starts at 20 MW and nothing can make room."""
    plants = [
        put(table, name, 6, power_mw=mw, reserve_up_mw=0.0, reserve_down_mw=0.0)
        for table in (DA_UNITS, RT_UNITS)
        for name, mw in (("base", 10.0), ("spare", 120.0))
    ]
    rows = findings(runs[1], both(*plants), tmp_path).violations.filter(contingency="base", time=hour(6))
    assert rows.select("market", "check", "amount").rows() == [(DA, "contingency_shed", pytest.approx(10))]


def test_command_exits_with_1_on_a_violation_and_lists_it(runs, tmp_path, scuc_command):
    findings(runs[1], put(RT_UNITS, "wind", 6, available_mw=np.nan), tmp_path)
    code, out, _ = scuc_command("audit", tmp_path / "run")
    assert code == 1
    assert all(words in out for words in ("not_a_number", "2024-03-01 06:00", "FAILED: 2 unreported violations"))
    code, out, _ = scuc_command("audit", tmp_path / "run", "--json")
    content = json.loads(out)
    assert (code, content["passed"]) == (1, False)
    assert {row["check"] for row in content["findings"]} == {"not_a_number", "available"}


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (lambda run: shutil.rmtree(run), "is not a result folder"),
        (
            lambda run: shutil.rmtree(run / "real_time_lines"),
            "incomplete: it has no real_time_lines/2024-03-01.parquet",
        ),
        (lambda run: shutil.rmtree(run / "days"), "incomplete: the run has not finished 2024-03-01"),
        (lambda run: (run / "summary.json").unlink(), "summary.json: cannot be read"),
        (lambda run: (run / "case" / "units.csv").write_text("name\nbase\n"), "units.csv"),
        (lambda run: (run / DA_UNITS / "2024-03-01.parquet").write_text("cut off"), "parquet: cannot be read"),
        (rewrite(RT_UNITS, lambda frame: frame.drop("power_mw")), "has no column 'power_mw'"),
        (rewrite(RT_UNITS, lambda frame: frame.with_columns(power_mw=pl.lit("high"))), "cannot be read"),
        (rewrite(RT_UNITS, lambda frame: frame.with_columns(time=1)), "must be a date and time"),
    ],
)
def test_command_exits_with_2_on_a_folder_it_cannot_read(runs, tmp_path, scuc_command, plant, words):
    plant(shutil.copytree(runs[1].path, tmp_path / "run"))
    code, out, err = scuc_command("audit", tmp_path / "run")
    assert (code, out) == (2, "")
    assert words in err


def test_sweep_is_audited_run_by_run(runs, tmp_path):
    (tmp_path / "settings.json").write_text(json.dumps({"format": 1, "kind": "sweep"}))
    with pytest.raises(scuc.InputError, match="holds no runs"):
        simulator.audit(tmp_path)
    shutil.copytree(runs["energy"].path, tmp_path / "sound")
    put(DA_UNITS, "wind", 6, energy_mwh=0.0)(shutil.copytree(runs["energy"].path, tmp_path / "deep" / "faulty"))
    report = simulator.audit(tmp_path)
    assert (report.checked["runs"], report.violations["run"].to_list()) == (2, ["deep/faulty"])
    (tmp_path / "sound" / "settings.json").unlink()
    with pytest.raises(scuc.InputError, match="sound: is not a result folder"):
        simulator.audit(tmp_path)


STARTS, STATES, OUTAGES, STEP = "real_time_starts", "day_ahead_states", "forced_outages", 1 / 12


@pytest.fixture(scope="module")
def eventful():
    """`big` trips at 06:30 and at 23:55, and each time `standby` starts. It rises again from 08:00 to 10:00."""
    standby = {"nonspin_max_mw": 40, "nonspin_cost_per_mwh": 1, "no_load_cost_per_h": 2400, "startup_cost": 90}
    units = [
        unit("big", 100, 10, bus="a", p_min_mw=48, startup_duration_h=2, startup_cost=300, shutdown_cost=70),
        unit("spinning", 60, 40, bus="b", reserve_up_cost_per_mwh=1, must_run=True),
        unit("standby", 40, 60, bus="b", p_min_mw=10, ramp_up_mw_per_h=240, min_up_h=5, initial_status_h=-9, **standby),
    ]
    lines = [line("one", "a", "b", 80), line("two", "a", "b", 80)]
    system = scuc.System(units=units, lines=lines, loads=[Load(bus="b")], contingencies=[UnitOutage("big")])
    spans = ("line", "one", 2, 3), ("unit", "big", 6.5, 7), ("unit", "big", 24 - STEP, 27)
    outages = [cases.Outage(kind, name, hour(first), hour(last)) for kind, name, first, last in spans]
    options = {"days": 2, "horizon": 24, "look_ahead": 0, "reserves": "fixed", "gap": 0}
    return simulator.simulate(make_case(system, [100] * 49), outages=outages, **options)


def add(table, column, amount, day=0, **keys):
    def change(frame):
        assert frame.filter(**keys).height == 1
        return frame.with_columns(pl.col(column) + pl.when(**keys).then(amount).otherwise(0))

    return rewrite(table, change, day)


def paid(account, column, amount):
    return add("settlement", column, amount, account=account)


def paid_3_less_than_its_cost(frame):
    return frame.with_columns(pl.col("uplift") - pl.when(account="standby").then(pl.col("profit") + 3).otherwise(0))


def kept_on_without_cause(frame):
    row = {"time": hour(1), "unit": "big", "reason": "kept_on", "on": True, "start": hour(1), "end": hour(2)}
    return pl.concat([frame, pl.DataFrame([row], schema=frame.schema)])


FAULTS = [
    (DA, "price_parts", "a", 5, -1, add("day_ahead_prices", "security", 1, bus="a", time=hour(5))),
    (RT, "price_parts", "a", 5, -1, add("real_time_prices", "congestion", 1, bus="a", time=hour(5))),
    (DA, "hourly_price", "a", 5, 1, add("day_ahead_prices", "hourly_price", 1, bus="a", time=hour(5))),
    (RT, "account_energy", "big real_time_mwh", 24, 1, paid("big", "real_time_mwh", 1)),
    (RT, "account", "big uplift", 24, 0.02, paid("big", "uplift", 0.02)),
    (RT, "account", "load b real_time_reserves", 24, 0.02, paid("load b", "real_time_reserves", 0.02)),
    # With one line left `big` is 20 MW short of its position, which it buys back at the price of its bus.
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
    (RT, "unit_loss", "standby", 24, 3, rewrite("settlement", paid_3_less_than_its_cost)),
    (RT, "revision", "big kept_on", 1, 1, rewrite("real_time_revisions", kept_on_without_cause)),
    (RT, "summary", "load_payment", None, 0.02, edit_json("summary.json", shift("load_payment", by=0.02))),
    (RT, "outage", "big", 6.75, 5, put(RT_UNITS, "big", 6.75, power_mw=5.0)),
    (RT, "flow", "one", 2.5, 40, put("real_time_lines", "one", 2.5, flow_mw=40.0)),
    (RT, "trajectory", "big", 9, 6, put(RT_UNITS, "big", 9, power_mw=30.0)),
    (RT, "commitment_followed", "big", 10, 1, put(RT_UNITS, "big", 10, on=True)),
    (RT, "commitment_logic", "standby", 6.5 + STEP, -1, put(RT_UNITS, "standby", 6.5 + STEP, startup=False)),
    (RT, "commitment_cost", "big", 6.5 + STEP, 70, put(RT_UNITS, "big", 6.5 + STEP, commitment_cost=70.0)),
    (RT, "capacity_max", "standby", 6.5 + STEP, 5, put(RT_UNITS, "standby", 6.5 + STEP, power_mw=25.0)),
    (RT, "capacity_min", "standby", 24 + STEP, 2, put(RT_UNITS, "standby", 24 + STEP, 1, power_mw=8.0)),
    (RT, "minimum_down", "standby", 6.5 + STEP, 1, edit_system("units", "standby", min_down_h=16)),
    (RT, "commitment_followed", "standby", 7, 1, rewrite(STARTS, lambda frame: frame.remove(unit="standby"))),
    (RT, "real_time_start", "big", 10 + STEP, -1, rewrite(STARTS, lambda frame: frame.remove(unit="big"))),
    (RT, "real_time_start", "standby minutes", 6.5 + STEP, -5, put(STARTS, "standby", 6.5 + STEP, minutes=5)),
    (RT, "real_time_start", "standby reason", 6.5 + STEP, 1, put(RT_UNITS, "standby", 6.5, nonspin_mw=0.0)),
    (RT, "reserves_released", "system", 5, 1, put("real_time_system", None, 5, reserves_fixed=False)),
    (RT, "recovery", "big shed_mwh", 6.5, 1, add(OUTAGES, "shed_mwh", 1, time=hour(6.5))),
    (RT, "recovery", "one minutes_to_secure", 2, 5, add(OUTAGES, "minutes_to_secure", 5, name="one")),
    (RT, "missing_row", "forced_outages line one", 2, 1, rewrite(OUTAGES, lambda frame: frame.remove(name="one"))),
    (DA, "state", "system handed_over", 24, 1, put(STATES, None, 24, 1, handed_over=True)),
    (DA, "state", "system operated", 0, 1, put(STATES, None, 0, 0, operated=True)),
    (DA, "state", "standby status_h", 24, 1 - STEP, put(STATES, "standby", 24, 1, status_h=1.0)),
    (DA, "state", "big tripped", 24, -1, put(STATES, "big", 24, 1, tripped=False)),
    (DA, "outage", "big", 26, 5, put("day_ahead_units", "big", 26, 1, power_mw=5.0)),
]


def test_run_with_trips_and_restarts_passes_before_anything_is_planted(eventful):
    assert eventful.real_time_starts["reason"].to_list() == ["nonspin", "repaired", "nonspin"]
    assert simulator.audit(eventful).violations.rows() == []


@pytest.fixture(scope="module")
def termed():
    """Two hours, each with 100 MW at c and 8 MW on an isle, which a cable feeds backwards: 10 MW are sent from c.

    `gas` offers 1.5 times its cost of 2 * 3 + 4 * 0.5 = 8 $/MWh, and sends the 60 MW that the interface allows. At c
    the river and the dam give 10 MW each, and `dear` the other 30 MW at 40 $/MWh. The dam spills 5 MW.
    """
    burning = {"fuel": "gas", "heat_rate_mmbtu_per_mwh": 2, "emissions_t_per_mwh": 0.5, "no_load_heat_mmbtu_per_h": 5}
    units = [
        unit("gas", cost=0, bus="a", **burning),
        unit("dear", cost=40, bus="c", no_load_cost_per_h=10),
        unit("idle", cost=1, bus="c", nonspin_max_mw=10, nonspin_cost_per_mwh=1, initial_status_h=-9),
        unit("late", cost=90, bus="c", min_down_h=9, initial_status_h=-1),
    ]
    store = {"bus": "c", "charge_max_mw": 0, "provides_reserve": False}
    system = scuc.System(
        units=units,
        fuels=[scuc.Fuel(name="gas", price_per_mmbtu=3)],
        co2_price_per_t=4,
        renewables=[scuc.Renewable(name="river", bus="c", p_max_mw=10, daily_energy_mwh=240)],
        storage=[
            scuc.Storage(
                name="dam", discharge_max_mw=10, energy_max_mwh=0, inflow_mw=15, spill_cost_per_mwh=2, **store
            ),
            scuc.Storage(name="tank", discharge_max_mw=0, energy_max_mwh=20, energy_min_mwh=4, cyclic=True, **store),
        ],
        flexible_loads=[scuc.FlexibleLoad(name="mill", bus="a", demand_mw=5, bid_per_mwh=30)],
        lines=[line("ab", "a", "b", reactance=0), line("bc", "b", "c"), line("ac", "a", "c", phase_shift_deg=0.5)],
        dc_links=[
            scuc.DcLink(
                name="cable", from_bus="isle", to_bus="c", capacity_mw=20, loss_share=0.2, variable_cost_per_mwh=1
            )
        ],
        interfaces=[scuc.Interface(name="cut", lines=["bc", "ac"], forward_mw=60)],
        loads=[Load(bus="c", share=100), Load(bus="isle", share=8)],
        contingencies=[LineOutage("ab", preventive=True), LineOutage("cable")],
    )
    terms = {
        ("markup", "gas"): 0.5,
        ("no_load_offer", "dear"): 25,
        ("commitment", "idle"): 0,
        ("commitment", "late"): 1,
    }
    case = make_case(system, [108] * 3, timetables=terms)
    return simulator.simulate(case, formulation="energy", horizon=2, look_ahead=0, gap=0)


def in_hour_2(quantity, name, value):
    """The case had another value in its second hour than the run used."""

    def change(case):
        used = case.timetables[quantity, name].values[0] if (quantity, name) in case.timetables else np.nan
        return attrs.evolve(case, timetables={**case.timetables, (quantity, name): {hour(0): used, hour(1): value}})

    return edit_case(change)


def in_both_markets(market):
    """At 02:00. `share` is the part of an hour that a row stands for."""
    share, storage, links = 1 if market == DA else STEP, f"{market}_storage", f"{market}_links"
    rows = [
        ("dispatch_cost", "gas", -65 * 2 * share, in_hour_2("fuel_price", "gas", 4)),
        ("commitment_cost", "gas", -5 * share, in_hour_2("fuel_price", "gas", 4)),
        ("dispatch_cost", "gas", -65 * 0.5 * share, in_hour_2("co2_price", "system", 5)),
        ("dispatch_cost", "cable", -10 * share, in_hour_2("variable_cost", "cable", 2)),
        ("dispatch_cost", "dam", -5 * share, edit_system("storage", "dam", spill_cost_per_mwh=3)),
        ("nonspin_unavailable", "idle", 5, put(f"{market}_units", "idle", 2, nonspin_mw=5.0)),
        ("inflow", "dam", -3, put(storage, "dam", 2, inflow_mw=12.0)),
        ("spill", "dam", 1, put(storage, "dam", 2, spill_mw=16.0)),
        ("storage_balance", "dam", share, put(storage, "dam", 2, spill_mw=6.0)),
        (
            "storage_balance",
            "tank",
            16 * (1 - 0.5**share),
            both(
                put(storage, "tank", (1 - STEP, 2), stored_mwh=20.0),
                edit_system("storage", "tank", standing_loss_per_h=0.5),
            ),
        ),
        ("daily_energy", "river", -5, in_hour_2("daily_energy", "river", 120)),
        ("daily_energy", "river", 3 * share, append(f"{market}_slacks", 2, kind="energy_limit", name="river", mw=3.0)),
        ("interface_flow", "cut", -1, put(f"{market}_interfaces", "cut", 2, flow_mw=59.0)),
        ("slack_total", "cut", 1, put(f"{market}_interfaces", "cut", 2, overload_mw=1.0)),
        ("interface_limit", "cut", 7, edit_system("interfaces", "cut", forward_mw=53)),
        ("interface_limit", "cut", 7, edit_system("interfaces", "cut", forward_mw=99, backward_mw=-67)),
        ("interface_price", "a", 1, add(f"{market}_prices", "interface", 1, bus="a", time=hour(2))),
        ("interface_price", "a", 2, add(f"{market}_binding", "shadow_price", 2, line="cut", time=hour(2))),
        # Half a degree round 0.2 pu drives 4.36 MW.
        ("flow", "ac", -np.radians(0.5) * 500, edit_system("lines", "ac", phase_shift_deg=0)),
        ("preventive_limit", "ac", 20, edit_system("lines", "ac", capacity_mw=40, emergency_capacity_mw=40)),
        ("link_flow", "cable", 1, put(links, "cable", 2, flow_mw=-9.0)),
        ("link_loss", "cable", -2, put(links, "cable", 2, loss_mw=0.0)),
        ("link_direction", "cable", 4, put(links, "cable", 2, backflow_mw=6.0)),
        ("link_sharing", "cable", 2, put(links, "cable", 2, backflow_mw=16.0)),
        ("balance", "island of bus isle", -1, edit_system("dc_links", "cable", loss_share=0.3)),
        ("capacity_min", "cable", 3, edit_system("dc_links", "cable", minimum_mw=-7)),
        ("contingency_shed", None, 8, rewrite(f"{market}_slacks", lambda frame: frame.remove(kind="contingency_shed"))),
    ]
    return [(market, check, where, 2, amount, plant) for check, where, amount, plant in rows]


def with_bids(*rows):
    """As a run with a bidding function would have recorded them for 02:00."""

    def plant(run):
        frame = pl.DataFrame(rows, schema=["quantity", "name", "value"], orient="row")
        (run / "day_ahead_bids").mkdir()
        frame.with_columns(day=START.date(), time=hour(2)).write_parquet(run / "day_ahead_bids" / "2024-03-01.parquet")
        edit_json("days/2024-03-01.json", lambda marker: marker["tables"].append("day_ahead_bids"))(run)

    return plant


def revised_against_a_fixed_hour(frame):
    row = {
        "time": hour(1 + STEP),
        "unit": "idle",
        "reason": "recommitted",
        "on": True,
        "start": hour(1),
        "end": hour(2),
    }
    return pl.concat([frame, pl.DataFrame([row], schema=frame.schema)])


TERMS = [
    *in_both_markets(DA),
    *in_both_markets(RT),
    (DA, "fixed_commitment", "dear", 2, 1, in_hour_2("commitment", "dear", 0)),
    (DA, "fixed_commitment", "late", 2, 1, edit_json("summary.json", lambda summary: summary.update(warnings=[]))),
    (DA, "fixed_commitment", "dear", 2, 1, with_bids(("commitment", "dear", 0.0))),
    (DA, "unknown_row", "day_ahead_bids fuel_price gas", 2, 1, with_bids(("fuel_price", "gas", 0.0))),
    (DA, "offer", "gas offer_per_mwh", 2, 1, add("day_ahead_offers", "offer_per_mwh", 1, unit="gas", time=hour(2))),
    (RT, "fixed_commitment", "idle", 2, 1, put(RT_UNITS, "idle", 2, on=True)),
    (RT, "revision", "idle fixed", 1 + STEP, 1, rewrite("real_time_revisions", revised_against_a_fixed_hour)),
    (
        DA,
        "summary",
        "storage_shortfall_mwh",
        None,
        -6,
        both(put("day_ahead_storage", "tank", 2, stored_mwh=4.0), in_hour_2("final_energy", "tank", 10)),
    ),
    (DA, "slack_bounds", "overload ac", 2, 1, append("day_ahead_slacks", 2, kind="overload", name="ac", mw=1.0)),
    (DA, "storage_cycle", "tank", 2, 1, add("day_ahead_storage", "stored_mwh", 1, unit="tank", time=hour(2))),
    (RT, "account", "gas offered_cost", 2, -65 * 8 * 0.5, in_hour_2("markup", "gas", 1)),
    (RT, "account", "gas offered_cost", 2, -65, with_bids(("offer", "gas", 13.0))),
    (RT, "account", "dear uplift", 2, -5, in_hour_2("no_load_offer", "dear", 30)),
    (RT, "unit_loss", "dear", 2, 30, paid("dear", "uplift", -30)),
    (RT, "account", "mill cost", 2, 5, in_hour_2("bid", "mill", 31)),
    (RT, "account", "congestion rent cost", 2, -20, paid("congestion rent", "cost", -20)),
    (DA, "summary", "flexible_value", None, -5, in_hour_2("bid", "mill", 31)),
    (RT, "summary", "spilt_mwh", None, -10, edit_json("summary.json", lambda summary: summary.pop("spilt_mwh"))),
    (RT, "summary", "link_loss_mwh", None, 1, edit_json("summary.json", shift("link_loss_mwh", by=1))),
    (DA, "summary", "energy_limit_mwh", None, 1, edit_json("summary.json", shift(DA, "energy_limit_mwh", by=1))),
]


def test_run_with_offers_water_and_corridors_passes_and_its_warned_miss_is_reported(termed):
    report = simulator.audit(termed)
    assert report.violations.rows() == []
    assert report.findings.filter(check="fixed_commitment")["where"].to_list() == ["late"] * 2


@pytest.mark.parametrize(
    ("run", "market", "check", "where", "at", "amount", "plant"),
    [
        pytest.param(run, *fault, id="-".join(map(str, fault[:3])))
        for run, faults in (("eventful", FAULTS), ("termed", TERMS))
        for fault in faults
    ],
)
def test_planted_fault_is_caught_with_its_place_time_and_amount(
    request, tmp_path, run, market, check, where, at, amount, plant
):
    report, time = findings(request.getfixturevalue(run), plant, tmp_path), None if at is None else hour(at)
    assert caught(report, market, check, where, time) == [pytest.approx(amount, abs=1e-4)]


def test_every_check_has_a_plant():
    assert {plant[1] for plant in PLANTS + FAULTS + TERMS} == set(CHECKS)
