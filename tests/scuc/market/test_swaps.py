"""What swapping clears, against the small LP."""

import numpy as np
from support import random_system

from scuc import Network
from scuc.market.security import screening, swaps
from scuc.market.security.outages import Outages
from scuc.market.security.redeployment import Redeployer
from scuc.market.security.site import Point


def test_swapping_clears_most_of_the_suspects_that_cost_nothing_and_no_other():
    redeployer, cleared, free, costly = Redeployer(1.0), 0, 0, 0
    for seed in range(6):
        system, rng = random_system(seed, tight=0.8), np.random.default_rng(seed)
        outages = Outages(network := Network(system))
        power, up, down = rng.random((3, 8, len(system.resources))) * [[[70]], [[60]], [[40]]]
        demand = power.sum(axis=1, keepdims=True) * system.load_shares[0]
        flows = network.flows(system.at_buses(power) - demand)
        points = Point(power, up, np.minimum(down, power), 0 * up, demand, flows, np.zeros((8, 0)))
        by_lines = screening.line_outages(outages, flows).suspects(outages.of_lines, 8)
        suspects = [a + b for a, b in zip(by_lines, screening.unit_outages(outages, points)[1], strict=True)]
        for k, left in enumerate(swaps.unsettled(outages, points, suspects)):
            for suspect in suspects[k]:
                costs = redeployer.cost(redeployer.respond(outages, points[k], suspect)) > 1e-4
                assert suspect in left or not costs
                cleared, free, costly = cleared + (suspect not in left), free + (not costs), costly + costs
    assert cleared > 0.8 * free > 20
    assert costly > 10
