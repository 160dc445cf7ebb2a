"""Why units did not help. The schedule expects 180 MW, and from 02:00 there are 300."""

from datetime import timedelta

import pytest
from pytest import approx
from support import START, line, make_case, one_bus, unit

import cases
import simulator
from scuc import Load, Renewable, ReserveProduct, Storage, System, UnitOutage

COAL = unit("coal", 200, 20, must_run=True)


def hours(count):
    return START + timedelta(hours=count)


def spare(name, **fields):
    return unit(name, 10, 80, **{"startup_cost": 500, "initial_status_h": -24, **fields})


def surprised(system, *, planned=(), mw=300, **settings):
    case = make_case(system, [180] * 6, actual=[180] * 25 + [mw] * 36, outages=planned)
    return simulator.simulate(case, look_ahead=0, **settings)


def reasons(found):
    return {own.unit: (own.reason, own.hours and round(60 * own.hours)) for own in found}


def amounts(found):
    return {(own.unit, own.reason): round(own.mw, 3) for own in found}


@pytest.fixture(scope="module")
def fleet():
    units = [
        *(spare(name) for name in ("fast", "broken", "serviced", "due")),
        spare("resting", min_down_h=6, initial_status_h=-1),
        spare("slow", startup_duration_h=2, p_min_mw=4),
        spare("stopping", shutdown_duration_h=4, p_min_mw=4, initial_status_h=-1),
        spare("waiting", notice_h=2),
    ]
    planned = [cases.Outage("unit", "serviced", hours(0), hours(5)), cases.Outage("unit", "due", hours(3), hours(5))]
    with pytest.warns(match="notice_h is not used"):
        return surprised(
            one_bus(COAL, *units), planned=planned, outages=[cases.Outage("unit", "broken", hours(1), hours(3.5))]
        )


def test_each_idle_unit_has_its_own_reason(fleet):
    why = simulator.explain(fleet, at="02:30")
    assert reasons(why.idle) == {
        "fast": ("not_allowed", None),
        "broken": ("forced_outage", 65),
        "serviced": ("planned_outage", None),
        "due": ("planned_outage", None),
        "resting": ("minimum_down", 155),
        "slow": ("too_slow", 120),
        "stopping": ("trajectory", None),
        "waiting": ("notice", 120),
    }
    assert [(own.kind, own.cost) for own in why.marginal] == [("shed", 5000)]
    assert why.unforeseen == ("demand is 120 MW above the day-ahead forecast", "forced outage of broken at 01:00")
    assert "neither --fast-starts nor --recommit (fast)" in str(why)


def test_a_slow_unit_could_have_started_once_the_shortage_has_outlasted_its_start(fleet):
    before, after = (simulator.explain(fleet, at=at) for at in ("04:00", "04:05"))
    assert (reasons(before.idle)["slow"][0], reasons(before.idle)["broken"]) == ("too_slow", ("repaired", 5))
    late = {own.unit for own in after.idle if own.why == "could have started, but the run has no --recommit"}
    assert late == {"slow", "stopping", "waiting"}


def test_a_trip_starts_the_minimum_down_time():
    """Off from 00:30 for three hours, so on from 04:00 at the earliest."""
    system = one_bus(unit("coal", 200, 20, min_down_h=3))
    results = surprised(system, outages=[cases.Outage("unit", "coal", hours(0.5), hours(1))])
    assert reasons(simulator.explain(results, at="02:05").idle) == {"coal": ("minimum_down", 120)}


def test_a_shortage_between_two_recommitments_waits_for_the_next():
    results = surprised(one_bus(COAL, spare("fast")), recommit="4h", forecast="persistence")
    assert reasons(simulator.explain(results, at="02:30").idle) == {"fast": ("not_foreseen", None)}
    assert simulator.explain(results, at="04:30").idle == ()


def test_a_recommitment_that_saw_the_shortage_chose_not_to_start():
    """10 MW for three hours save 150,000 $ of shedding, and the start costs more."""
    results = surprised(one_bus(COAL, spare("dear", startup_cost=1e6)), recommit="1h")
    assert reasons(simulator.explain(results, at="02:30").idle) == {"dear": ("not_chosen", None)}


def test_a_unit_that_fast_starts_began_is_still_starting():
    """After 30 of its 60 minutes it has half of its 10 MW."""
    why = simulator.explain(surprised(one_bus(COAL, spare("fast")), fast_starts=True), at="02:30")
    assert (why.idle, amounts(why.headroom)) == ((), {("fast", "starting"): 5})


def test_headroom_beyond_the_ramp_or_the_stored_energy_is_told_apart():
    """Gas has had six steps of 5 MW."""
    gas = unit("gas", 100, 50, ramp_up_mw_per_h=60, must_run=True)
    store = Storage(name="store", charge_max_mw=8, discharge_max_mw=8, energy_max_mwh=8, discharge_cost_per_mwh=1)
    why = simulator.explain(surprised(one_bus(COAL, gas, storage=[store])), at="02:30")
    assert amounts(why.headroom) == {("gas", "ramp"): 70, ("store", "empty"): 8}
    assert [own.kind for own in why.marginal] == ["shed"]


def test_units_beyond_a_full_line_are_behind_it():
    units = [unit("coal", 250, 20, bus="a"), spare("far", bus="a"), spare("near", bus="b")]
    system = System(units=units, lines=[line("ab", "a", "b", 190)], loads=[Load(bus="b")], contingencies=[])
    why = simulator.explain(surprised(system), at="02:30", bus="a")
    assert reasons(why.idle) == {"far": ("congestion", None), "near": ("not_allowed", None)}
    assert amounts(why.headroom) == {("coal", "congestion"): 60}
    assert [own.share for own in why.limits] == approx([20 - 5000])


def test_reserve_is_short_where_the_ramp_cannot_deliver_it():
    """Gas gives 10 MW in ten minutes, which leaves 70 of coal's 80 MW uncovered."""
    gas = unit("gas", 100, 5000, ramp_up_mw_per_h=60, must_run=True)
    system = one_bus(unit("coal", 100, 20), gas, contingencies=[UnitOutage("coal")])
    why = simulator.explain(simulator.commit(make_case(system, [80] * 4), formulation="energy"), at="02:00")
    assert "70 MW would be shed after losing coal" in str(why)
    mine = {key: mw for key, mw in amounts(why.headroom).items() if key[0] == "gas"}
    assert mine == {("gas", "reserve"): 10, ("gas", "ramp"): 90}


def test_fixed_reserves_do_not_grow_with_the_loss():
    """The schedule covers 180 MW of coal, which then runs at 190."""
    gas = unit("gas", 300, 5000, must_run=True, reserve_up_cost_per_mwh=1)
    results = surprised(one_bus(COAL, gas, contingencies=[UnitOutage("coal")]), mw=190, reserves="fixed")
    why = simulator.explain(results, at="02:30")
    assert amounts(why.headroom) == {("coal", "own_loss"): 10, ("gas", "reserve"): 180, ("gas", "fixed"): 120}


def test_a_product_is_not_helped_by_a_unit_that_does_not_offer_it():
    product = ReserveProduct(name="spin", requirement_mw=30, providers=["small"])
    system = one_bus(COAL, unit("small", 10, 50), reserve_products=[product])
    why = simulator.explain(simulator.commit(make_case(system, [100] * 3)), at="01:00")
    assert amounts(why.headroom)["coal", "not_a_provider"] + amounts(why.headroom).get(("coal", "reserve"), 0) == 100


def test_a_surplus_is_output_that_cannot_be_lowered():
    solar = Renewable(name="solar", p_max_mw=30, must_take=True)
    system = one_bus(unit("coal", 200, 20, p_min_mw=100, must_run=True), renewables=[solar])
    why = simulator.explain(surprised(system, mw=110), at="02:30")
    assert [(own.kind, own.mw, own.price) for own in why.marginal] == [("surplus", approx(20), approx(-5000))]
    assert amounts(why.footroom) == {("coal", "minimum"): 100, ("solar", "must_take"): 30}
    assert why.idle == why.headroom == ()


def test_many_idle_units_make_one_line():
    results = surprised(one_bus(COAL, *(spare(f"gt{i}") for i in range(40))))
    (row,) = [row for row in str(simulator.explain(results, at="02:30")).splitlines() if "gt" in row]
    assert "400 MW could have started" in row and row.endswith("(gt0, gt1 and 38 more)")
