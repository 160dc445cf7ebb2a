import numpy as np
import pytest
from attrs import evolve
from support import model, one_bus, random_demand, random_system, solve, unit, whole_day

import scuc
from scuc import DispatchModel, UnitOutage
from scuc.dispatch.envelope import Envelope
from scuc.dispatch.plan import Plan


def noisy(schedule, seed, size=15):
    conditions = schedule.forecast.interpolated()
    noise = np.random.default_rng(seed).normal(0, size, conditions.demand_mw.shape)
    return evolve(conditions, demand_mw=conditions.demand_mw + noise)


def roll(schedule, conditions, ahead, **options):
    """Yields each window's conditions, the state before it, and its dispatch."""
    kept = DispatchModel(schedule, conditions[1 : ahead + 2], **options)
    for step in range(1, len(conditions)):
        window = conditions[step : step + ahead + 1]
        if step > 1:
            kept.advance(window)
        yield window, kept.state, kept.solve()


def outputs(schedule, conditions, ahead, **options):
    return np.concatenate([done.operation.power_mw for _, _, done in roll(schedule, conditions, ahead, **options)])


@pytest.mark.parametrize("reserves", ["cooptimized", "fixed"])
@pytest.mark.parametrize(("seed", "ahead"), [(0, 0), (1, 1), (2, 3), (3, 7), (4, 12)])
def test_a_reused_model_agrees_step_by_step_with_a_fresh_one(seed, ahead, reserves):
    schedule = solve(random_system(seed, tight=0.8), random_demand(seed, hours=4))
    for window, state, kept in roll(schedule, noisy(schedule, seed), ahead, reserves=reserves):
        fresh = DispatchModel(schedule, window, state=state, reserves=reserves).solve()
        assert kept.report.objective == pytest.approx(fresh.report.objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_a_model_that_is_given_another_commitment_agrees_with_a_fresh_one(seed):
    """A unit that the model lacks comes on, then stays on for longer; the margin comes and goes."""
    system = random_system(seed, tight=0.8)
    spare = unit("spare", 60, 5, bus="b1", p_min_mw=10, startup_cost=1e7, initial_status_h=-9)
    schedule = solve(evolve(system, units=[*system.units, spare]), random_demand(seed, hours=4))
    conditions, plan = noisy(schedule, seed), Plan.of(schedule)
    kept = DispatchModel(schedule, conditions[1:5])
    envelope, margin, dispatch = Envelope.of(plan), 0.0, kept.solve()
    for step in range(2, 45):
        if step in (5, 13, 25):
            on, margin = plan.on.copy(), 20.0 * (step == 13)
            on[2 : 3 + step // 12, -1] = True
            kept.follow(envelope := Envelope.of(evolve(plan, on=on)), dispatch.state, margin)
        kept.advance(window := conditions[step : step + 4])
        fresh = DispatchModel(envelope, window, state=dispatch.state, margin_mw=margin).solve()
        dispatch = kept.solve()
        assert dispatch.report.objective == pytest.approx(fresh.report.objective, rel=1e-6)
    assert dispatch.operation.power_mw[0, len(system.units)] >= 10


def test_with_no_look_ahead_a_cheap_unit_still_ramps_down_in_time_for_its_stop():
    slow = unit("slow", 200, 1, p_min_mw=80, ramp_down_mw_per_h=60, startup_duration_h=2, shutdown_duration_h=2)
    built = model(one_bus(slow, unit("rest", 300, 50)), [250] * 7)
    for t in built.hours:
        built.add(built.on["slow", t] == (t <= 3))
    schedule = built.solve(gap=0)
    expected = np.interp(np.arange(1, 73) / 12, [0, 1, 3, 5], [200, 200, 80, 0])
    assert outputs(schedule, schedule.forecast.interpolated(), 0)[:, 0] == pytest.approx(expected)


def test_look_ahead_ramps_a_dear_unit_early_and_so_avoids_shedding():
    system = one_bus(
        unit("cheap", 100, 10), unit("dear", 100, 50, ramp_up_mw_per_h=120, initial_power_mw=0, must_run=True)
    )
    schedule = solve(system, [100, 130])
    demand = np.array([100.0] * 6 + [130.0] * 7)
    conditions = scuc.Conditions.of(system, demand)
    assert outputs(schedule, conditions, 0)[3:8, 1] == pytest.approx([0, 0, 10, 20, 30])
    assert outputs(schedule, conditions, 2)[2:7, 1] == pytest.approx([0, 10, 20, 30, 30])


def test_a_steps_cost_is_a_twelfth_of_an_hours():
    schedule = solve(one_bus(unit("g", 200, 24)), [100, 100])
    assert DispatchModel(schedule, schedule.forecast.interpolated()[1:2]).solve().report.objective == pytest.approx(200)


def test_reserve_is_what_the_ramp_of_the_last_ten_minutes_has_left():
    # The spare unit can rise 20 MW in 10 minutes, and demand makes it use 8 of them in the third step.
    base = unit("base", 15, 1, p_min_mw=15, must_run=True)
    spare = unit("spare", 100, 9, ramp_up_mw_per_h=120, initial_power_mw=10, reserve_up_cost_per_mwh=1)
    schedule = solve(one_bus(base, spare, contingencies=[UnitOutage("base")]), [25, 25])
    conditions = scuc.Conditions.of(schedule.system, [25, 25, 25, 33, 33, 33])
    shed = [done.operation.contingency_shed_mw.sum() for _, _, done in roll(schedule, conditions, 0)]
    assert shed == pytest.approx([0, 0, 3, 3, 0])


def test_fixed_reserve_that_cannot_be_held_is_a_shortfall():
    fields = {"p_min_mw": 40, "must_run": True}
    system = one_bus(
        unit("a", 40, **fields), unit("b", 90, reserve_up_cost_per_mwh=1, **fields), contingencies=[UnitOutage("a")]
    )
    system = evolve(system, penalties=scuc.Penalties(shed_per_mwh=50_000))
    schedule = solve(system, [85, 85])
    op = whole_day(schedule, conditions=scuc.Conditions.of(system, [85] * 12 + [97])).operation
    assert op.reserve_shortfall_mw[-1] == pytest.approx([0, 7])
    assert op.contingency_shed_mw[-1] == pytest.approx([7])


def test_a_users_constraint_holds_for_its_own_window_only():
    schedule = solve(one_bus(unit("cheap", 100, 10), unit("dear", 100, 30, must_run=True)), [80, 80])
    conditions = schedule.forecast.interpolated()
    kept = DispatchModel(schedule, conditions[1:4])
    kept.add(kept.power["cheap", 1] <= 50)
    assert kept.solve().operation.power_mw[0] == pytest.approx([50, 30])
    for step in (2, 3, 4, 5, 6, 7):
        kept.advance(conditions[step : step + 3])
        assert kept.solve().operation.power_mw[0] == pytest.approx([80, 0])


def test_a_window_past_the_end_of_the_schedule_is_refused():
    schedule = solve(one_bus(unit("g")), [50, 50])
    with pytest.raises(scuc.InputError, match="schedule has 12 left"):
        DispatchModel(schedule, scuc.Conditions.of(schedule.system, [50] * 13))


def test_an_initial_output_that_is_not_given_costs_nothing_and_holds_no_unit_back():
    schedule = solve(
        one_bus(unit("slow", 200, 10, ramp_up_mw_per_h=12), unit("other", 200, 11, must_run=True)), [100, 100]
    )
    assert outputs(schedule, schedule.forecast.interpolated(), 0)[:, 0] == pytest.approx([100] * 12)
