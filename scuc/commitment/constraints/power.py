"""The power-based formulation: outputs and reserves are values at the end of each hour, and linear in between."""

from scuc.commitment.constraints import output
from scuc.commitment.constraints.output import ramp_limit
from scuc.commitment.variables import Commitment, CommitmentVariables


def add_unit(model: CommitmentVariables, c: Commitment) -> None:
    # A slow unit is at its minimum when its last hour on ends, and free by the end of its first.
    first, last = output.first_and_last_room(c) if c.unit.fast_start else (c.unit.span_mw, 0.0)
    add_total_power(model, c)
    add_energy_cost(model, c)
    output.add_cost_steps(model, c, first, last)
    output.add_capacity_max(model, c, first, last)
    output.add_ramp_reach(model, c, first, last)
    output.add_capacity_min(model, c)
    output.add_hourly_limits(model, c, lambda t: c.u[t] if c.unit.fast_start else c.u[t] - c.z[t + 1])
    add_ramp_up(model, c, first, last)
    add_ramp_down(model, c, first, last)
    if c.unit.nonspin_max_mw:
        add_nonspin_before_start(model, c)


def add_total_power(model: CommitmentVariables, c: Commitment) -> None:
    """Total output (26), with the trajectories of a slow unit (27)."""
    unit, total = c.unit, model.power.by_position(c.unit.name)
    for t in model.times:
        power = unit.p_min_mw * c.u[t] + c.p[t]
        if not unit.fast_start:
            power = power + output.trajectory(c, t)
        model.program.add(total[t] == power, f"total_power[{unit.name},{t}]")


def add_energy_cost(model: CommitmentVariables, c: Commitment) -> None:
    """The energy term of (23), with the energy of a fast (24) or a slow (25) unit."""
    unit, u, p = c.unit, c.u, c.p
    for t in model.hours:
        committed = 0.5 * (u[t - 1] + u[t]) if unit.fast_start else u[t]
        energy = unit.p_min_mw * committed + 0.5 * (p[t - 1] + p[t])
        model.program.add_cost(float(model.terms.offers.energy[t, c.index]) * energy)


def add_ramp_up(model: CommitmentVariables, c: Commitment, first: float, last: float) -> None:
    """Upward reserve is deliverable at the start (32) and the end (34) of every hour."""
    unit, p, r = c.unit, c.p, model.reserve_up.by_position(c.unit.name)
    k, limit = 60 / model.system.reserve_deployment_minutes, unit.ramp_up_mw_per_h
    for t in model.hours if limit < k * unit.span_mw else []:
        ramp, at = p[t] - p[t - 1], f"[{unit.name},{t}]"
        model.program.add(
            ramp + (k - 1) * r[t - 1] + r[t] <= ramp_limit(c, t, limit, first, (k - 1) * last), f"ramp_up_start{at}"
        )
        model.program.add(ramp + k * r[t] <= ramp_limit(c, t, limit, k * first, 0), f"ramp_up_end{at}")


def add_ramp_down(model: CommitmentVariables, c: Commitment, first: float, last: float) -> None:
    """Downward reserve is deliverable at the start (33) and the end (35) of every hour."""
    unit, p, r = c.unit, c.p, model.reserve_down.by_position(c.unit.name)
    k, limit = 60 / model.system.reserve_deployment_minutes, unit.ramp_down_mw_per_h
    for t in model.hours if limit < k * unit.span_mw else []:
        ramp, at = p[t - 1] - p[t], f"[{unit.name},{t}]"
        model.program.add(
            ramp + (k - 1) * r[t - 1] + r[t] <= ramp_limit(c, t, limit, 0, k * last, "down"), f"ramp_down_start{at}"
        )
        model.program.add(
            ramp + k * r[t] <= ramp_limit(c, t, limit, (k - 1) * first, last, "down"), f"ramp_down_end{at}"
        )


def add_nonspin_before_start(model: CommitmentVariables, c: Commitment) -> None:
    """Non-spinning reserve fades out over an hour, which must not be the hour in which the unit starts (40)."""
    standby = model.standby.by_position(c.unit.name)
    for t in model.hours:
        model.program.add(standby[t - 1] + c.u[t] <= 1, f"nonspin_before_start[{c.unit.name},{t}]")
