"""The real-time market: a rolling SCED through one day."""

import time
from collections.abc import Callable

from attrs import evolve

from cases import Case
from scuc import DispatchModel, DispatchState, Schedule
from scuc.arrays import STEPS_PER_DAY
from scuc.envelope import Envelope
from scuc.plan import Plan
from simulator.day_ahead import Customize
from simulator.operated import OperatedDay
from simulator.settings import Settings


def operate(
    case: Case,
    settings: Settings,
    day: int,
    schedule: Schedule,
    tomorrow: Schedule | None,
    state: DispatchState | None,
    customize: Customize | None,
    stepped: Callable[[], None],
) -> OperatedDay:
    """The LP is built anew each midnight, so a day depends on nothing but the state that it is given."""
    began = time.perf_counter()
    plan = Plan.of(schedule) if tomorrow is None else Plan.of(schedule).followed_by(Plan.of(tomorrow))
    envelope = Envelope.of(plan)
    actual = case.real_time(day=day, hours=min(plan.hours, 48))
    last, dispatches = min(envelope.steps, len(actual) - 1), []
    model: DispatchModel | None = None
    for step in range(1, min(STEPS_PER_DAY, last) + 1):
        window = actual[step : min(step + settings.look_ahead_steps, last) + 1]
        if model is None:
            first = state and evolve(state, step=0)
            model = DispatchModel(envelope, window, state=first, reserves=settings.reserves, security=settings.security)
        else:
            model.advance(window)
        if customize:
            customize(model)
        dispatches.append(model.solve())
        stepped()
    fixed, seconds = settings.reserves == "fixed", time.perf_counter() - began
    return OperatedDay.of(schedule, envelope, actual[1 : len(dispatches) + 1], dispatches, fixed=fixed, seconds=seconds)
