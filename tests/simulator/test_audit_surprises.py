"""Runs with forced outages, fast starts and forecast errors pass the audit."""

import attrs
import numpy as np
import pytest
from support import make_case, random_demand, random_system
from test_audit_clean import FORMULATIONS, every_asset, passing, wobbling

import simulator
from scuc import LineOutage, StartType, UnitOutage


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


@pytest.mark.parametrize("seed", range(4))
def test_days_with_drawn_outages_and_fast_starts_pass(seed):
    assert passing(eventful_run(seed)).checked["recovery"] > 0
