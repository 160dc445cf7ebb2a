"""A look-ahead that holds no information does about as well as none."""

import attrs
import numpy as np
import pytest
from laws.markets import steady
from laws.systems import DEMAND, ample
from laws.trials import Draw, Trial, seeds

import cases

SLACKS = ("shed_mwh", "surplus_mwh", "contingency_shed_mwh", "contingency_overload_mwh")


def as_now(outlook):
    now = outlook.actual.demand_mw[0]
    return attrs.evolve(outlook.day_ahead, demand_mw=np.tile(now, (len(outlook.actual), 1)))


@seeds(5)
def test_a_window_in_which_demand_stays_as_it_is_does_about_as_well_as_none(seed, tmp_path):
    """About as well: within 2% of the cost, and twice the slack plus a thousandth of the demand."""
    draw = Draw(seed)
    hours, level = draw.randint(2, 4), draw.number(100, 300)
    demand = cases.Series(power_mw=[level * draw.number(0.8, 1.2) for _ in range(hours + 1)])
    system = ample(draw, level)
    trial = steady(Trial.of(system, hours, {DEMAND: demand}, draw.settings(forecast=as_now)), seed)
    deployment = system.reserve_deployment_minutes

    none = trial.run(tmp_path / "none", look_ahead=0).summary
    for minutes in (draw.randrange(5, deployment, 5), deployment + draw.pick(0, 0, 5, 20)):
        blind = trial.run(tmp_path / f"{minutes}min", look_ahead=minutes).summary
        less, more = sorted(sum(summary[kind] for kind in SLACKS) for summary in (none, blind))
        assert more <= 2 * less + 1e-3 * none["demand_mwh"]
        assert blind["total_cost"] == pytest.approx(none["total_cost"], rel=0.02)
