import json
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from attrs import evolve
from support import START, line, make_case, one_bus, unit

import cases
from cases import Outage
from scuc import InputError, Load, System, UnitOutage
from simulator import Settings, simulate
from simulator.run import prepared
from simulator.stages.day_ahead import Planner
from simulator.stages.real_time import Carry, Operator
from simulator.uncertainty import forced


def out(name, first, last, kind="unit"):
    return Outage(kind, name, START + timedelta(hours=first), START + timedelta(hours=last))


def of(results, name, column="power_mw", table="real_time_units"):
    return getattr(results, table).filter(unit=name)[column].to_numpy()


def covered(**big):
    """100 MW at risk, covered by 60 MW of spinning and 40 MW of non-spinning reserve."""
    return one_bus(
        unit("big", 100, 10, p_min_mw=50, startup_cost=300, shutdown_cost=70, **big),
        unit("spinning", 60, 40, ramp_up_mw_per_h=360, reserve_up_cost_per_mwh=1, must_run=True),
        unit(
            "standby",
            40,
            60,
            p_min_mw=10,
            nonspin_max_mw=40,
            no_load_cost_per_h=240,
            startup_cost=90,
            initial_status_h=-9,
            nonspin_cost_per_mwh=1,
            min_up_h=2,
        ),
        contingencies=[UnitOutage("big")],
    )


@pytest.mark.parametrize("reserves", ["fixed", "cooptimized"])
def test_after_a_trip_reserves_deploy_and_the_standby_unit_starts_within_the_deployment_time(reserves):
    results = simulate(make_case(covered(), [100] * 4), outages=[out("big", 1.5, 9)], reserves=reserves)
    assert of(results, "big")[17:19] == pytest.approx([100, 0])
    assert of(results, "spinning")[17:21] == pytest.approx([0, 30, 60, 60])
    assert of(results, "standby")[17:21] == pytest.approx([0, 20, 40, 40])
    assert results.forced_outages.select("lost_mw", "shed_mwh", "minutes_to_balance", "minutes_to_secure").row(
        0
    ) == pytest.approx((100, 50 / 12, 10, 10))
    assert results.real_time_starts.select("unit", "reason").rows() == [("standby", "nonspin")]
    assert results.summary["commitment_cost"] == pytest.approx(90 + 1.5 * 240)


def test_a_repaired_slow_unit_rejoins_by_its_trajectory_after_its_down_time():
    system = one_bus(
        unit("big", 100, 10, p_min_mw=60, startup_duration_h=2, min_down_h=4, startup_cost=300),
        unit("rest", 100, 40, must_run=True),
    )
    results = simulate(make_case(system, [100] * 10), outages=[out("big", 1.5, 2)], look_ahead=0)
    assert of(results, "big")[18:73] == pytest.approx([0] * 30 + [2.5 * k for k in range(1, 25)] + [100])
    assert results.summary["commitment_cost"] == 300
    assert results.real_time_starts["reason"].to_list() == ["repaired"]


@pytest.mark.parametrize("formulation", ["power", "energy"])
def test_the_next_scuc_knows_and_the_days_own_does_not(formulation):
    results = simulate(
        make_case(covered(), [100] * 49),
        days=2,
        outages=[out("big", 23.75, 30.5)],
        formulation=formulation,
        look_ahead=15,
        gap=0.01,
    )
    assert of(results, "big", "on", "day_ahead_units").tolist() == [True] * 24 + [False] * 7 + [True] * 17
    assert of(results, "standby", "on", "day_ahead_units")[24:31].all()
    assert results.summary["shed_mwh"] == pytest.approx(50 / 12)
    assert results.summary["day_ahead"]["shed_mwh"] == 0


def test_an_island_sheds_what_it_must_and_the_run_goes_on():
    units = [unit("main", 300, 10, bus="a"), unit("local", 30, 50, bus="b", must_run=True)]
    system = System(units=units, lines=[line("ab", "a", "b")], loads=[Load(bus="a"), Load(bus="b")], contingencies=[])
    results = simulate(make_case(system, [100] * 4), outages=[out("ab", 1, 1.5, "line")])
    assert results.real_time_system["shed_mw"].to_list() == pytest.approx([0] * 12 + [20] * 6 + [0] * 18)
    assert results.real_time_prices.filter(pl.col("time") == START + timedelta(minutes=70))[
        "price"
    ].to_list() == pytest.approx([10, 5000])
    assert results.forced_outages.select("lost_mw", "minutes_to_secure").row(0) == pytest.approx((50, 35))


def test_flows_use_the_network_that_is_left(scuc_command, tmp_path):
    system = System(
        units=[unit("g", 300, bus="a")],
        lines=[line("one", "a", "b"), line("two", "a", "b")],
        loads=[Load(bus="b")],
        contingencies=[],
    )
    cases.save(make_case(system, [100] * 3), tmp_path / "case")
    (tmp_path / "trips.csv").write_text("kind,name,start,end\nline,one,2024-03-01 00:32,2024-03-01 00:58\n")
    code, printed, _ = scuc_command(
        "simulate", "case", "--outages", "trips.csv", "--out", "run", "--json", "--fast-starts"
    )
    assert (code, json.loads(printed)["forced_outages"]) == (0, 1)
    flows = pl.read_parquet("run/real_time_lines/*.parquet").filter(line="two")["flow_mw"]
    assert flows.to_list() == pytest.approx([50] * 6 + [100] * 6 + [50] * 12)


def test_drawn_outages_have_their_rate_and_do_not_depend_on_the_length_of_the_run():
    case = make_case(one_bus(unit("g", outage_rate=0.1, repair_h=20)), [50] * 25)
    long, short = (forced.resolved("drawn", case, days, 5) for days in (20_000, 100))
    assert sum((own.end - own.start) / timedelta(days=20_000) for own in long) == pytest.approx(0.1, rel=0.08)
    assert short == long[: len(short)] != forced.resolved("drawn", case, 100, 6)
    with pytest.raises(InputError, match="outage_rate"):
        simulate(make_case(one_bus(unit("g")), [50] * 3), outages="drawn")


def surprise(hours, at):
    """Demand jumps by 30 MW that no schedule knew of."""
    peaker = unit(
        "peaker", 60, 80, p_min_mw=12, min_up_h=3, startup_cost=200, no_load_cost_per_h=10, initial_status_h=-9
    )
    actual = np.where((np.arange(12 * hours + 1) > 12 * at) & (np.arange(12 * hours + 1) <= 12 * at + 12), 130.0, 100.0)
    return make_case(one_bus(unit("base", 100, 10), peaker), [100] * (hours + 1), actual=actual)


def test_a_window_that_sees_a_shortage_starts_a_fast_unit_only_if_asked():
    assert simulate(surprise(6, 2)).summary["shed_mwh"] == pytest.approx(30)
    results = simulate(surprise(6, 2), fast_starts=True)
    assert (results.summary["shed_mwh"], results.summary["startups"]) == (0, 1)
    assert np.flatnonzero(of(results, "peaker", "on")).tolist() == list(range(12, 48))
    assert results.summary["commitment_cost"] == pytest.approx(200 + 30)


def test_an_intra_day_starts_minimum_up_time_and_ramp_run_on_into_the_next_day():
    results = simulate(surprise(48, 24.5), days=2, fast_starts=True)
    assert of(results, "peaker")[281:294] == pytest.approx(np.arange(13))
    assert of(results, "peaker", "on", "day_ahead_units")[23:28].tolist() == [False, True, True, True, False]
    assert (results.summary["shed_mwh"], results.summary["startups"]) == (0, 1)


def test_the_24_bus_system_is_back_in_balance_within_the_deployment_time_of_its_largest_loss():
    case, settings = prepared(
        evolve(cases.load("ieee24"), noise=None), Settings(reserves="fixed", gap=0.01), horizon=24
    )
    schedule = Planner(case, settings).schedule(0, None)
    for hours in (3, 6.25, 12.5, 19.75, 22.5):
        largest = case.system.units[schedule.operation.power_mw[int(hours)].argmax()].name
        trip = Outage("unit", largest, case.start + timedelta(hours=hours), case.start + timedelta(days=2))
        operator = Operator(case, evolve(settings, outages=[trip]), schedule, None, Carry(), Planner(case, settings))
        (recovery,) = operator.run(lambda: None).recoveries
        assert recovery.lost_mw > 350
        assert recovery.minutes_to_balance <= 10


def test_a_trip_at_midnight_loses_what_real_time_was_producing():
    case = make_case(covered(), [80] * 49, actual=[90] * 577)
    results = simulate(case, days=2, outages=[out("big", 24, 26)], look_ahead=0, gap=0.01)
    assert results.forced_outages["lost_mw"].to_list() == pytest.approx([90])


def test_a_started_standby_unit_is_not_pulled_back_to_its_start_up_capability():
    system = covered()
    system = evolve(system, units=[*system.units[:2], evolve(system.units[2], startup_ramp_mw=15)])
    results = simulate(make_case(system, [100] * 4), outages=[out("big", 1.5, 9)], look_ahead=0)
    assert of(results, "standby")[19:] == pytest.approx(40)
