"""A SCUC within the day: the state that it starts from, what ties it to the hours after its end, and its new plan.

Those hours keep what the day-ahead market committed. A unit may run on into them, and pays for that, but must be there
for each of its scheduled runs.
"""

import math
from itertools import pairwise

import numpy as np
from attrs import evolve

from scuc.arrays import STEPS_PER_HOUR, Bools, Floats
from scuc.commitment.model import CommitmentModel
from scuc.commitment.schedule import Schedule
from scuc.dispatch import revision
from scuc.dispatch.plan import Plan, Revision
from scuc.system import ResourceState, State, Unit


def _stop_level(unit: Unit) -> float:
    """The most that a unit is above its minimum when its last hour on ends."""
    return min(unit.shutdown_ramp_mw - unit.p_min_mw, unit.ramp_down_mw_per_h, unit.span_mw) * unit.fast_start


def _hours_to_stop(unit: Unit, power_mw: float) -> int:
    excess = power_mw - unit.p_min_mw - _stop_level(unit) - 1e-6
    return max(math.ceil(excess / unit.ramp_down_mw_per_h), 1) if excess > 0 else 0


def true_state(plan: Plan, hour: int, power_mw: Floats, charge_mw: Floats, stored_mwh: Floats) -> State:
    """At the end of `hour`, with the outputs of that instant by resource, and charge and level by store."""
    system = plan.system
    states = {name: ResourceState(power_mw=float(mw)) for name, mw in zip(system.resource_index, power_mw, strict=True)}
    for store, charge, stored in zip(system.storage, charge_mw.tolist(), stored_mwh.tolist(), strict=True):
        # In `power` this instant's flow counts for half an hour, which the level must allow.
        discharge = (states[store.name].power_mw or 0) + charge
        left = (stored - store.energy_min_mwh) * (1 - store.standing_loss_per_h)
        discharge = min(discharge, 2 * left * store.discharge_efficiency)
        charge = min(charge, 2 * (store.energy_max_mwh - stored) / store.charge_efficiency)
        states[store.name] = ResourceState(power_mw=discharge - charge, charge_mw=charge, stored_mwh=stored)
    for i, unit in enumerate(system.units):
        state = revision.unit_state(plan, i, hour)
        if state.just_tripped or plan.tripped[hour + 1, i]:
            state = state.after_trip()
        elif state.on:
            # A quick start may still be on its way to the minimum.
            power = float(np.clip(power_mw[i], unit.p_min_mw, unit.p_max_mw))
            planned = revision.hours_left(plan.on[:, i], hour)
            state = evolve(state, power_mw=power, stay_on_h=min(_hours_to_stop(unit, power), planned))
        states[unit.name] = state
    return State(states, handed_over=True, operated=True)


class Recommitment:
    """Ties `model`, whose hour 0 is `hour` of `plan`, to that plan.

    `scheduled` is the plan as the day-ahead market made it, and `prices` that market's, by hour. With
    `keep_reserves`, a unit stays on, or off, wherever the schedule has bought reserve from it.
    """

    def __init__(
        self, model: CommitmentModel, plan: Plan, hour: int, scheduled: Plan, prices: Floats, *, keep_reserves: bool
    ) -> None:
        self._model, self._plan, self._hour, self._prices = model, plan, hour, prices
        self._end = end = hour + len(model.hours)
        self._owed = scheduled.on & plan.on
        self._free = []
        model.stage, model.suggested = "intra_day", plan.on[hour : end + 1]
        for i, unit in enumerate(plan.system.units):
            if self._is_settled(i, unit):
                self._keep(i, unit)
                continue
            self._free.append(i)
            self._give_notice(i, unit)
            if keep_reserves:
                spinning, standing = (plan.reserve_up_mw + plan.reserve_down_mw)[:, i] > 0, plan.nonspin_mw[:, i] > 0
                bought = (spinning & plan.on[:, i]) | (standing & ~plan.on[:, i])
                self._fix(i, (bought[hour:end] | bought[hour + 1 : end + 1]) & (not unit.must_run))
            if end < plan.hours:
                self._tie_end(i, unit)
        if end < plan.hours:
            stored = np.array([model.state.resources[store.name].stored_mwh for store in plan.system.storage])
            model.stores.span(0, stored, np.array(model.hours), scheduled.stored_mwh[end])

    def limit_energy(self, used_mwh: Floats) -> None:
        """What is left of the day's energy, of which `used_mwh` are gone, is used at the schedule's pace."""
        if len((limits := self._model.energy_limits).which):
            steps = np.arange(self._hour, self._end + 1) * STEPS_PER_HOUR
            limits.span(np.arange(len(steps)), used_mwh, self._plan.allowance()[steps], priced=True)

    def _is_settled(self, i: int, unit: Unit) -> bool:
        """A unit keeps its plan if an outage or a fixed hour is near, or a start under way ends after the horizon."""
        reach = math.ceil(unit.least_up_h + unit.least_down_h) + _hours_to_stop(unit, unit.p_max_mw) + 1
        service = self._plan.in_service[self._hour + 1 : self._end + reach + 1, i]
        begun = self._model.state.unit(unit.name).first_hour_on or 0
        fixed = ~np.isnan(self._plan.terms.commitment[self._hour + 1 : self._end + reach + 1, i])
        return bool((service[:-1] & ~service[1:]).any() or fixed.any()) or begun > len(self._model.hours)

    def _keep(self, i: int, unit: Unit) -> None:
        """The model need not be able to follow a plan that takes the unit off at once, or for a reason past its end."""
        model, hours = self._model, slice(self._hour + 1, self._end + 1)
        abrupt = model.state.unit(unit.name).just_tripped or self._plan.tripped[hours, i].any()
        self._fix(i, np.full(len(model.hours), not abrupt))
        if forced := unit.must_run and model.constraints.get("must_run"):
            model.program.row_lower[[row.row for row in forced.matching(unit.name)]] = -np.inf

    def _fix(self, i: int, hours: Bools) -> None:
        program, columns = self._model.program, self._model.on.columns[1:, i][hours]
        program.lower[columns] = program.upper[columns] = self._plan.on[self._hour + 1 : self._end + 1, i][hours]

    def _give_notice(self, i: int, unit: Unit) -> None:
        """No start begins within the notice time, unless the plan already has one by then."""
        if unit.notice_h and not unit.must_run:
            on = self._plan.on[self._hour : self._end + 1, i]
            announced = np.logical_or.accumulate(on[1:] & ~on[:-1])
            too_soon = np.arange(len(announced)) - unit.startup_hours < unit.notice_h
            self._model.program.upper[self._model.startup.columns[1:, i][too_soon & ~announced]] = 0

    def _tie_end(self, i: int, unit: Unit) -> None:
        model, program, end, last = self._model, self._model.program, self._end, self._model.hours[-1]
        c, owed = model.commitments[i], self._owed[:, i]
        on, above = model.on.columns[last, i], model.above_minimum.columns[last, i]
        if owed[end] and not owed[end:].all():
            # It must be able to make its scheduled stop, as far as it can get down at all.
            highest = _stop_level(unit) + (left := int(owed[end:].argmin()) - 1) * min(unit.ramp_down_mw_per_h, 1e9)
            lowest = (c.state.power_mw or 0) - last * unit.ramp_down_mw_per_h
            least = max(lowest, self._plan.minimum_mw[end, i] * bool(left or unit.fast_start)) - unit.p_min_mw
            program.upper[above] = min(unit.span_mw, max(highest, least))
        if owed[end] and owed[end + 1]:
            program.lower[on] = 1
        elif len(later := np.flatnonzero(owed[end + 1 :])):
            too_late = range(max(last + int(later[0]) + 2 - math.ceil(unit.least_down_h), 1), last + 1)
            for t in too_late:
                program.add(c.z[t] <= c.u[last], f"back_in_time[{unit.name},{t}]")
        running_on = self._cost_after(i, unit, end)
        if not program.lower[on]:
            program.cost[on] += running_on
        for t in model.hours:
            if (until := self._hour + t + math.ceil(unit.least_up_h) - 1) > end:
                program.cost[model.startup.columns[t, i]] += self._cost_after(i, unit, until) - running_on

    def _cost_after(self, i: int, unit: Unit, until: int) -> float:
        """What it adds to the hours after the end that the unit is on then, and stays on through hour `until`."""
        owed, end = self._owed[:, i].copy(), self._end
        owed[end] = False
        on = _completed(unit, owed, end, until)
        offers = self._plan.terms.offers
        waste = offers.no_load[:, i] + unit.p_min_mw * np.maximum(offers.energy[:, i] - self._prices, 0)
        changes = [np.diff(own[end:].astype(int)) for own in (on, _completed(unit, owed, end, None))]
        starts, stops = (int((changes[0] == sign).sum() - (changes[1] == sign).sum()) for sign in (1, -1))
        hours = (on & ~owed)[end + 1 :]
        switching = starts * offers.start_cost(end, i, unit, unit.least_down_h) + stops * offers.shutdown[end, i]
        return float(waste[end + 1 :] @ hours + switching)

    def revised(self, schedule: Schedule, step: int) -> Plan:
        """The plan with the commitment and the stores' levels of `schedule`, as decided in `step`."""
        plan, hour, end = self._plan, self._hour, self._end
        on, stored, revisions = plan.on.copy(), plan.stored_mwh.copy(), list(plan.revisions)
        stored[hour + 1 : end + 1] = schedule.operation.stored_mwh[1:]
        ending = schedule.state_at(schedule.hours)
        for i in self._free:
            unit, own = plan.system.units[i], np.concatenate([plan.on[: hour + 1, i], schedule.on[1:, i]])
            state, until = ending.unit(unit.name), None
            if state.on:
                unserved = math.ceil(unit.least_up_h - state.status_h - 1e-9)
                until = end + max(unserved, _hours_to_stop(unit, state.power_mw or 0))
            on[:, i] = _completed(unit, np.concatenate([own, self._owed[end + 1 :, i]]), end, until)
            change = np.diff(np.concatenate([[0], on[:, i].astype(int) - plan.on[:, i], [0]]))
            edges = np.flatnonzero(change).tolist()
            revisions += [
                Revision(unit=i, step=step, first=first, last=after - 1, on=bool(on[first, i]), reason="recommitted")
                for first, after in pairwise(edges)
                if on[first, i] != plan.on[first, i]
            ]
        return evolve(plan, on=on, stored_mwh=stored, revisions=tuple(revisions))


def _completed(unit: Unit, on: Bools, end: int, until: int | None) -> Bools:
    """With the run at hour `end` going on through `until`, and more hours on wherever a minimum time needs them."""
    on = on.copy()
    if until is not None:
        on[end : until + 1] = True
    for t in range(end + 1, len(on)):
        if on[t] and not on[t - 1]:
            on[t : t + math.ceil(unit.least_up_h)] = True
        elif on[t - 1] and not on[t]:
            on[t : revision.bridged(unit, on, t - 1) + 1] = True
    return on
