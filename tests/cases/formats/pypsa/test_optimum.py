"""Our optimum is PyPSA's own. Set `PYPSA_SEEDS=200` to draw that many networks; PyPSA takes seconds for each."""

import math
import os
from datetime import datetime, timedelta

import numpy as np
import pytest

import cases
import scuc

SEEDS = range(int(os.environ.get("PYPSA_SEEDS", "2")))


class Drawn:
    """A small network that has a solution, since every bus can buy and dump any amount at a high price."""

    def __init__(self, pypsa, seed):
        self.rng, self.n = np.random.default_rng(seed), pypsa.Network()
        self.length = 3 if seed % 10 == 9 else 1
        self.count = int(self.rng.integers(4, 9)) + 3 * (self.length > 1)
        self.n.set_snapshots([datetime(2024, 1, 1) + timedelta(hours=self.length * t) for t in range(self.count)])
        self.n.snapshot_weightings.loc[:, :] = float(self.length)
        self.buses = ["a", "b", "c", "d", "e"]
        self.grid()
        for i, bus in enumerate(self.buses):
            self.n.add("Load", bus, bus=bus, p_set=self.hourly(10, 80))
            self.n.add("Generator", bus, bus=bus, p_nom=1e6, sign=1e-3, marginal_cost=0.3 + 0.01 * i)
        self.n.add("Generator", self.buses, suffix=" dump", bus=self.buses, p_nom=900, sign=-1, marginal_cost=200)
        for i in range(4):
            self.thermal(f"g{i}")
        self.others()
        for i in range(2):
            self.reservoir(f"g{i}")

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 2)

    def hourly(self, low, high):
        return self.rng.uniform(low, high, self.count).round(2)

    def either(self, low, high):
        return self.hourly(low, high) if self.chance() else self.number(low, high)

    def chance(self, share=0.5):
        return bool(self.rng.random() < share)

    def some(self, share=0.5, **attributes):
        return {name: value for name, value in attributes.items() if self.chance(share)}

    def bus(self):
        return str(self.rng.choice(self.buses))

    def grid(self):
        n = self.n
        n.add("Bus", self.buses, v_nom=[380, 380, 220, 220, 110])
        n.add(
            "Line", "1", bus0="a", bus1="b", x=self.number(10, 40), s_nom=60, **self.some(s_max_pu=0.7, v_ang_max=0.4)
        )
        typed = {"type": "Al/St 240/40 2-bundle 220.0", "length": self.number(20, 60), "num_parallel": 2}
        n.add("Line", "2", bus0="c", bus1="d", s_nom=self.number(40, 90), **typed)
        n.add("Line", "3", bus0="a", bus1="b", x=30, s_nom=40, active=self.chance())
        tapped = self.some(tap_ratio=self.number(0.9, 1.1), phase_shift=self.number(-2, 2))
        n.add("Transformer", "1", bus0="a", bus1="c", x=0.1, s_nom=self.number(60, 120), **tapped)
        typed = {"type": "160 MVA 380/110 kV", "tap_position": int(self.rng.integers(-5, 6)), "s_max_pu": 0.4}
        n.add("Transformer", "2", bus0="b", bus1="d", **typed)
        lossy = {"efficiency": self.number(0.8, 1), "marginal_cost": self.either(0, 5), "p_min_pu": self.either(0, 0.2)}
        kind = lossy if self.chance() else {"p_min_pu": self.either(-1, -0.3)}
        n.add("Link", "g0", bus0="a", bus1="e", p_nom=50, p_max_pu=self.either(0.5, 1), active=self.chance(0.8), **kind)

    def thermal(self, name):
        least, up, down = self.number(0.1, 0.4), self.number(0.1, 0.5), self.number(0.1, 0.5)
        given = {"bus": self.bus(), "p_nom": self.number(50, 150), "marginal_cost": self.either(10, 90)}
        given |= {"p_min_pu": least} | self.some(0.3, p_max_pu=self.hourly(0.85, 1))
        if self.chance(0.2):
            given["marginal_cost"] = {0.0: 0.0, 0.5: self.number(10, 40), 0.8: self.number(40, 60), 1.0: 70.0}
        if self.length > 1:
            self.n.add("Generator", name, **given)
            return
        if ramped := self.chance(0.7):
            given |= {"ramp_limit_up": up, "ramp_limit_down": down}
            given |= self.some(0.4, p_init=self.number(least, 0.85) * given["p_nom"])
        if self.chance(0.8):
            whole = {key: int(self.rng.integers(5)) for key in ("min_up_time", "min_down_time", "up_time_before")}
            given |= {"committable": True, **whole, **self.some(0.3, down_time_before=int(self.rng.integers(1, 4)))}
            costs = {"start_up_cost": self.either(0, 900), "stand_by_cost": self.either(0, 400)}
            given |= self.some(0.7, **costs, shut_down_cost=self.number(0, 300))
            if ramped or self.chance():
                given["ramp_limit_start_up"] = least + self.number(0, up)
                given["ramp_limit_shut_down"] = least + self.number(0, down)
            if not ramped and self.chance(0.4):
                given["p_max_pu"] = np.append(np.ones(self.count - 1), 0)
                given["min_up_time"] = min(given["min_up_time"], 3)
            elif not ramped:
                given |= self.some(p_min_pu=self.hourly(0, least))
        self.n.add("Generator", name, **given)

    def others(self):
        n, fixed = self.n, np.where(self.rng.random(self.count) < 0.4, 12.0, math.nan)
        wind = {"p_max_pu": self.hourly(0, 1), "marginal_cost": self.either(-5, 5)}
        n.add("Generator", "wind", bus=self.bus(), p_nom=self.number(50, 200), **wind)
        n.add("Generator", "river", bus=self.bus(), p_nom=40, marginal_cost=2, e_sum_max=self.number(30, 150))
        n.add("Generator", "chp", bus=self.bus(), p_nom=30, marginal_cost=55, p_set=fixed)
        n.add("Generator", "trade", bus=self.bus(), p_nom=25, p_min_pu=-1, marginal_cost=self.either(20, 80))
        level = {"e_cyclic": True} if self.chance() else {"e_initial": self.number(10, 30)}
        n.add("Store", "tank", bus=self.bus(), e_nom=40, **level, **self.some(e_min_pu=0.2, e_max_pu=0.8))

    def reservoir(self, name):
        given = {"bus": self.bus(), "p_nom": self.number(20, 50), "max_hours": self.number(2, 4)}
        given |= self.some(
            0.7,
            efficiency_store=self.number(0.7, 1),
            efficiency_dispatch=self.number(0.7, 1),
            inflow=self.either(0, 40),
            marginal_cost=self.either(0, 10),
            spill_cost=self.number(0, 5),
            standing_loss=self.number(0, 0.1) * (self.length == 1),
        )
        given |= {"cyclic_state_of_charge": True} if self.chance() else {"state_of_charge_initial": self.number(0, 35)}
        if self.chance(0.4):
            given |= {"p_min_pu": 0, "efficiency_store": 0, "p_max_pu": self.either(0.3, 1)}
        self.n.add("StorageUnit", name, **given)


def our_optimum(case):
    model = scuc.CommitmentModel(case.system.securing("none"), case.day_ahead(), formulation="energy")
    return model.solve(gap=0, threads=1).report.objective


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_network_has_pypsas_own_optimum(pypsa, seed):
    network = Drawn(pypsa, seed).n
    ours = our_optimum(cases.load(network))
    options = {"output_flag": False, "mip_rel_gap": 0, "threads": 1}
    assert network.optimize(solver_options=options, io_api="direct") == ("ok", "optimal")
    # Ours also holds the prices that break ties: up to 0.0002 $ for each MWh that is spilt.
    assert ours == pytest.approx(network.objective, rel=1e-7, abs=0.1)
