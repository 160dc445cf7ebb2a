"""The energy-based formulations: outputs are means over an hour, and reserves are constant in it."""

from scuc.commitment.constraints import output
from scuc.commitment.constraints.output import ramp_limit
from scuc.commitment.variables import Commitment, CommitmentVariables


def add_unit(model: CommitmentVariables, c: Commitment, *, trajectories: bool) -> None:
    first, last = output.first_and_last_room(c)
    add_total_energy(model, c, trajectories and not c.unit.fast_start)
    add_energy_cost(model, c)
    output.add_cost_steps(model, c, first, last)
    output.add_capacity_max(model, c, first, last)
    output.add_ramp_reach(model, c, first, last)
    output.add_capacity_min(model, c)
    output.add_hourly_limits(model, c, lambda t: c.u[t])
    add_ramps(model, c, first, last)


def add_total_energy(model: CommitmentVariables, c: Commitment, trajectories: bool) -> None:
    """Total energy without (2), (4) or with (3) the trajectories of a slow unit."""
    unit, total = c.unit, model.power.by_position(c.unit.name)
    for t in model.times:
        energy = unit.p_min_mw * c.u[t] + c.p[t]
        if trajectories:
            energy = energy + output.trajectory_energy(c, t)
        model.program.add(total[t] == energy, f"total_energy[{unit.name},{t}]")


def add_energy_cost(model: CommitmentVariables, c: Commitment) -> None:
    """The energy term of (1)."""
    for t in model.hours:
        model.program.add_cost(float(model.terms.offers.energy[t, c.index]) * (c.unit.p_min_mw * c.u[t] + c.p[t]))


def add_ramps(model: CommitmentVariables, c: Commitment, first: float, last: float) -> None:
    """The change from hour to hour leaves the ramp to deploy upward (11) and downward (12) reserve."""
    unit, e = c.unit, c.p
    up, down = model.reserve_up.by_position(unit.name), model.reserve_down.by_position(unit.name)
    k = 60 / model.system.reserve_deployment_minutes
    for t in model.hours if unit.ramp_up_mw_per_h < k * unit.span_mw else []:
        limit = ramp_limit(c, t, unit.ramp_up_mw_per_h, k * first, 0)
        model.program.add(e[t] - e[t - 1] + k * up[t] <= limit, f"ramp_up[{unit.name},{t}]")
    for t in model.hours if unit.ramp_down_mw_per_h < k * unit.span_mw else []:
        limit = ramp_limit(c, t, unit.ramp_down_mw_per_h, (k - 1) * first, last)
        model.program.add(e[t - 1] - e[t] + k * down[t] <= limit, f"ramp_down[{unit.name},{t}]")
