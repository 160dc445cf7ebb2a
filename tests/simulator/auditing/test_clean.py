"""Runs that nobody has touched pass the audit."""

from datetime import timedelta

import attrs
import numpy as np
import polars as pl
import pytest
from support import START, line, make_case, one_bus, random_demand, random_system, unit

import cases
import scuc
import simulator
from scuc import LineOutage, Load, StartType, UnitOutage

FORMULATIONS = ["power", "energy", "energy-trajectories"]


def passing(run):
    report = simulator.audit(run)
    assert report.violations.rows()[:5] == []
    return report


def outage(kind, name, first, last):
    return cases.Outage(kind, name, START + timedelta(hours=first), START + timedelta(hours=last))


def wobbling(hourly, rng, spread):
    steps = np.arange(12 * len(hourly) - 11)
    return np.interp(steps / 12, np.arange(len(hourly)), hourly) + rng.uniform(-spread, spread, len(steps))


def every_asset(hours, *, reserve_from_all):
    """Bus d hangs on one line, whose outage makes it an island."""
    rng, t = np.random.default_rng(0), np.arange(hours + 1)
    offers = {"reserve_up_cost_per_mwh": 2, "reserve_down_cost_per_mwh": 1}
    ramps = {"ramp_up_mw_per_h": 150, "ramp_down_mw_per_h": 90, "emissions_t_per_mwh": 0.5, **offers}
    curve = {"cost_steps": [scuc.CostStep(above_mw=60, cost_per_mwh=35)], "startup_cost": 20}
    curve["start_types"] = [scuc.StartType(after_h=3, cost=70)]
    units = [
        unit("coal", 150, 12, bus="a", p_min_mw=40, startup_duration_h=2, min_up_h=2.5, **curve, **ramps),
        unit("gas", 120, 30, bus="b", p_min_mw=20, no_load_cost_per_h=40, shutdown_cost=5, **curve, **ramps),
        unit("oil", 200, 70, bus="c", p_min_mw=5, must_run=True, **offers),
    ]
    store = {"charge_max_mw": 20, "discharge_max_mw": 25, "energy_max_mwh": 50, "initial_energy_mwh": 20}
    store |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "discharge_cost_per_mwh": 1}
    system = scuc.System(
        units=units,
        lines=[
            line("ab", "a", "b", 90, emergency_capacity_mw=100),
            line("bc", "b", "c", 110),
            line("ac", "a", "c", 60, emergency_capacity_mw=80, overload_per_mwh=4),
            line("cd", "c", "d"),
        ],
        loads=[Load(bus="c", share=4), Load(bus="d")],
        renewables=[
            scuc.Renewable(name="wind", bus="b", p_max_mw=60, provides_reserve=reserve_from_all, **offers),
            scuc.Renewable(name="roof", bus="d", p_max_mw=8, must_take=True, variable_cost_per_mwh=-2),
        ],
        storage=[scuc.Storage(name="store", bus="d", provides_reserve=reserve_from_all, **store)],
        flexible_loads=[scuc.FlexibleLoad(name="pump", bus="a", demand_mw=15, bid_per_mwh=33)],
        dc_links=[scuc.DcLink(name="link", from_bus="a", to_bus="d", capacity_mw=15)],
        reserve_products=[
            scuc.ReserveProduct(name="fast", requirement_mw=8, deployment_minutes=5, providers=["coal", "oil"]),
            scuc.ReserveProduct(name="slow", requirement_mw=70, deployment_minutes=30, shortage_per_mwh=9),
            scuc.ReserveProduct(name="down", requirement_mw=10, deployment_minutes=20, direction="down"),
        ],
        contingencies=[
            *(UnitOutage(name) for name in ("gas", "wind", "store", "pump")),
            *(LineOutage("link"), LineOutage("ac"), LineOutage("bc", preventive=True)),
        ],
    )
    demand, wind = random_demand(0, hours, mean=170, swing=50), rng.uniform(10, 50, hours + 1)
    series = {
        ("maximum_mw", "wind"): cases.Series(power_mw=wind, actual_mw=wobbling(wind, rng, 5)),
        ("maximum_mw", "coal"): cases.Series(energy_mw=np.where(t % 12 > 8, 100.0, 150)),
        ("minimum_mw", "gas"): cases.Series(energy_mw=np.where(t % 7 > 4, 45.0, 20)),
    }
    outages = [outage("line", "cd", 3, 5), outage("line", "ab", 23, 26), outage("line", "link", 8, 9)]
    outages += [outage("unit", "coal", 19.5, 23), outage("unit", "gas", 11, 13), outage("unit", "store", 14, 15)]
    return make_case(system, demand, actual=wobbling(demand, rng, 3), series=series, outages=outages)


@pytest.mark.parametrize(("seed", "formulation"), list(enumerate(FORMULATIONS * 2)))
def test_schedule_of_a_random_congested_system_passes(seed, formulation):
    case = make_case(random_system(seed, tight=0.7), random_demand(seed, 3))
    report = passing(simulator.commit(case, horizon=3, formulation=formulation, gap=0.3))
    assert report.checked["contingency_cases"] >= 12 * 36


def test_on_a_large_network_an_energy_schedule_has_its_contingencies_checked_by_hour_and_the_audit_says_so(monkeypatch):
    monkeypatch.setattr("simulator.auditing.day_ahead.within_hour._MOST_BUSES", 0)
    system = one_bus(unit("a"), unit("b"), unit("c"), contingencies=[UnitOutage("a"), UnitOutage("b")])
    run = simulator.commit(make_case(system, [50] * 4), horizon=3, formulation="energy")
    with pytest.warns(scuc.ScucWarning, match="checked by hour"):
        assert passing(run).checked["contingency_cases"] == 2 * 3


@pytest.mark.parametrize(("seed", "formulation"), list(enumerate(FORMULATIONS)))
def test_two_days_of_a_random_system_pass(seed, formulation):
    system = attrs.evolve(random_system(seed, units=3), contingencies=[UnitOutage("g1"), LineOutage("l0")])
    demand = random_demand(seed, 52, mean=110, swing=60)
    case = make_case(system, demand, actual=wobbling(demand, np.random.default_rng(seed), 3))
    options = {"reserves": "cooptimized" if seed % 2 else "fixed", "look_ahead": 0, "horizon": 28, "gap": 0.3}
    assert passing(simulator.simulate(case, days=2, formulation=formulation, **options)).checked["days"] == 2


@pytest.mark.parametrize(
    ("formulation", "days", "reserves"),
    [
        ("power", 1, "fixed"),
        ("power", 2, "cooptimized"),
        ("energy", 2, "fixed"),
        ("energy-trajectories", 1, "cooptimized"),
    ],
)
def test_system_with_every_kind_of_asset_passes(formulation, days, reserves):
    case = every_asset(52, reserve_from_all=(formulation, days) != ("power", 2))
    options = {"formulation": formulation, "days": days, "reserves": reserves}
    report = passing(simulator.simulate(case, horizon=28, look_ahead=0, gap=0.3, **options))
    assert "overload" in set(report.findings.filter("reported")["check"])


def with_terms(case, seed):
    """`every_asset` with what the laws do not draw: steps' own prices, a price that is included, and limit series."""
    rng, system = np.random.default_rng(seed), case.system

    def drawn(low, high):
        values = rng.uniform(low, high, case.hours)
        return cases.Timetable.hourly(START, np.where(rng.random(case.hours) < 0.3, np.nan, values))

    heat = {"heat_rate_mmbtu_per_mwh": 2, "startup_heat_mmbtu": 9, "shutdown_heat_mmbtu": 4}
    heat |= {"startup_cost": 30, "shutdown_cost": 10}
    units = [attrs.evolve(own, fuel=own.name, included_fuel_price_per_mmbtu=2, **heat) for own in system.units]
    link = attrs.evolve(system.dc_links[0], loss_share=0.1, minimum_mw=-10)
    store = attrs.evolve(system.storage[0], inflow_mw=4, standing_loss_per_h=0.02, cyclic=seed % 2 == 0)
    lines = [attrs.evolve(system.lines[0], phase_shift_deg=2), *system.lines[1:]]
    cuts = [
        scuc.Interface(name="out", lines=["ab", "ac", "link"], forward_mw=70, backward_mw=9, overload_per_mwh=60),
        scuc.Interface(name="in", lines={"bc": -1, "ac": -1}, forward_mw=9, backward_mw=110, overload_per_mwh=25),
    ]
    timetables = {
        **{("fuel_price", own.name): drawn(2, 4) for own in units},
        **{(quantity, name): drawn(0, 9) for quantity in ("markup", "offer") for name in ("wind", "store")},
        ("co2_price", "system"): drawn(0, 9),
        ("step_cost", "gas/1"): drawn(35, 50),
        ("markup", "gas"): drawn(0, 1),
        ("startup_offer", "gas"): drawn(0, 90),
        ("step_offer", "coal/1"): drawn(40, 50),
        ("startup_cost", "coal"): drawn(0, 90),
        ("variable_cost", "link"): drawn(0, 3),
        ("daily_energy", "wind"): 400,
    }
    limits = {("maximum_mw", "link"): (2, 15), ("minimum_mw", "link"): (-10, 2), ("maximum_mw", "store"): (0, 25)}
    series = {key: cases.Series(power_mw=rng.uniform(*ends, case.hours + 1)) for key, ends in limits.items()}
    system = attrs.evolve(system, units=units, lines=lines, dc_links=[link], storage=[store], interfaces=cuts)
    return attrs.evolve(case, system=system, timetables=timetables, series={**case.series, **series})


@pytest.mark.parametrize(("seed", "formulation"), list(enumerate(FORMULATIONS)))
def test_system_with_every_kind_of_asset_and_terms_by_hour_passes(seed, formulation):
    case = with_terms(every_asset(4, reserve_from_all=True), seed)
    run = simulator.simulate(case, horizon=4, formulation=formulation, look_ahead=0, gap=0.3)
    assert run.real_time_prices["interface"].abs().max() > 1
    passing(run)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_unit_taken_off_for_an_outage_at_the_start_passes(formulation):
    slow = unit("slow", 200, p_min_mw=50, shutdown_duration_h=3, ramp_down_mw_per_h=30, initial_power_mw=150)
    case = make_case(one_bus(slow, unit("spare", 200, 50)), [150] * 7, outages=[outage("unit", "slow", 1, 4)])
    run = simulator.commit(case, horizon=6, formulation=formulation)
    assert run.day_ahead_states["tripped"].to_list() == [True, False]
    passing(run)


def test_shedding_passes_and_is_listed_as_reported(scuc_command):
    system = one_bus(unit("a", 60), unit("b", 60), contingencies=[UnitOutage("a")])
    run = simulator.simulate(make_case(system, [130] * 25), horizon=24, look_ahead=0)
    rows = passing(run).findings.filter(market="real_time")
    assert rows["reported"].all()
    totals = dict(rows.group_by("check").agg(pl.col("amount").sum() / 12).iter_rows())
    assert totals == pytest.approx({"shed": 10 * 24, "contingency_shed": 60 * 24})
    code, out, _ = scuc_command("audit", run.path)
    assert code == 0
    assert "Reported by the run" in out
    assert "Passed" in out


@pytest.mark.parametrize("command", [simulator.commit, simulator.simulate])
def test_midnight_at_which_a_part_behind_a_link_sheds_passes(command):
    link = scuc.DcLink(name="cable", from_bus="a", to_bus="isle", capacity_mw=10)
    system = one_bus(unit("g", bus="a"), dc_links=[link], loads=[Load(bus="a"), Load(bus="isle")])
    options = {"look_ahead": 0} if command is simulator.simulate else {}
    assert "shed" in passing(command(make_case(system, [60] * 49), days=2, horizon=24, **options)).findings["check"]


def test_unit_and_line_may_share_a_name():
    lines = [line("x", "a", "b", 50), line("y", "a", "b", 50)]
    system = scuc.System(units=[unit("x", bus="a"), unit("z", 10, 50, bus="b")], lines=lines, loads=[Load(bus="b")])
    run = simulator.commit(make_case(system, [90] * 3), horizon=2)
    assert run.day_ahead_slacks.filter(name="x").select("time", "kind").is_duplicated().any()
    passing(run)


def test_contingencies_that_the_run_left_out_are_not_checked(small_case):
    assert "contingency_cases" not in passing(simulator.commit(small_case, horizon=2, contingencies="lines")).checked


def test_every_run_of_a_comparison_passes(small_case, tmp_path):
    simulator.compare(small_case, horizon=3, out=tmp_path / "all")
    assert passing(tmp_path / "all").checked["runs"] == 12


def figure_1(formulation, **ramp):
    """Unit 1 rises from 100 to 200 MW in hour 2, while unit 2 stays at 50 MW."""
    units = (
        unit("1", 300, 10, reserve_up_cost_per_mwh=1, **ramp),
        unit("2", 400, 50, p_min_mw=50, must_run=True, reserve_up_cost_per_mwh=1),
    )
    system = one_bus(*units, contingencies=[UnitOutage("2" if ramp else "1")], reserve_deployment_minutes=60)
    case = make_case(system, [150, 150, 250, 250])
    return passing(simulator.commit(case, horizon=3, formulation=formulation, gap=0)).findings


def test_energy_schedule_lacks_the_reserve_triangle_of_figure_1():
    rows = figure_1("energy")
    assert set(rows.select("group", "market", "check", "contingency").rows()) == {
        ("formulation", "within_hour", "contingency_shed", "1")
    }
    assert rows["time"].to_list() == [START + timedelta(minutes=minutes) for minutes in range(95, 125, 5)]
    assert rows["amount"].to_list() == pytest.approx(np.arange(1, 7) * 50 / 6)
    assert figure_1("power").is_empty()


def test_energy_schedule_holds_reserve_on_a_unit_that_ramps_at_its_limit():
    worst = figure_1("energy", ramp_up_mw_per_h=100).filter(check="deliver_up").sort("amount").row(-1, named=True)
    assert (worst["group"], worst["where"], worst["time"]) == ("formulation", "1", START + timedelta(hours=2))
    assert worst["amount"] == pytest.approx(50)


def unreliable(seed, days):
    """Everything fails about once a day. Every fourth system has all kinds of assets."""
    rng, hours = np.random.default_rng(seed), 24 * days + 4
    if seed % 4 == 3:
        case = every_asset(hours, reserve_from_all=False)
    else:
        system, demand = random_system(seed, units=4), random_demand(seed, hours, mean=150, swing=60)
        units = [
            attrs.evolve(
                own,
                start_types=[StartType(after_h=5, cost=400)],
                **{"startup_ramp_mw": 0.5 * own.p_max_mw, "shutdown_ramp_mw": 0.6 * own.p_max_mw}
                if own.fast_start
                else {},
            )
            for own in system.units
        ]
        system = attrs.evolve(system, units=units, contingencies=[UnitOutage("g0"), LineOutage("l0")])
        case = make_case(system, demand, actual=wobbling(demand, rng, 15))
    kinds = "units", "lines", "renewables", "storage", "flexible_loads", "dc_links"
    failing = {
        kind: [attrs.evolve(own, outage_rate=0.1, repair_h=rng.uniform(0.5, 4)) for own in getattr(case.system, kind)]
        for kind in kinds
    }
    return attrs.evolve(case, system=attrs.evolve(case.system, **failing))


def eventful_run(seed, days=2):
    rng = np.random.default_rng(seed)
    return simulator.simulate(
        unreliable(seed, days),
        days=days,
        seed=seed,
        horizon=int(rng.choice([24, 28])),
        gap=0.3,
        formulation=FORMULATIONS[seed % 3],
        reserves=str(rng.choice(["fixed", "cooptimized"])),
        look_ahead=int(rng.choice([0, 0, 10, 30])),
        forecast=str(rng.choice(["perfect", "persistence", "noisy"])),
        outages="drawn",
        fast_starts=seed % 5 < 4,
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 19])
def test_days_with_drawn_outages_and_fast_starts_pass(seed):
    assert passing(eventful_run(seed)).checked["recovery"] > 0
