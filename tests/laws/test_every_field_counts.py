"""Changing an input that binds changes the result, or a warning says that it is unused."""

import numpy as np
from laws.systems import DEMAND
from laws.trials import Draw, Trial, seeds

import cases
import scuc


def cycling(draw, *, fast):
    """A cheap unit starts, runs flat out, stops for a valley below its minimum, and starts again."""
    high, low = draw.number(150, 200), draw.number(5, 10)
    cheap = scuc.Unit(
        name="cheap",
        p_min_mw=draw.number(40, 50),
        p_max_mw=draw.number(110, 130),
        variable_cost_per_mwh=draw.number(10, 20),
        fast_start=fast,
        initial_status_h=-5,
    )
    dear = scuc.Unit(name="dear", p_max_mw=300, variable_cost_per_mwh=draw.number(60, 80), must_run=True)
    system = scuc.System(units=[cheap, dear], contingencies=[])
    trial = Trial.of(system, 9, {DEMAND: cases.Series(power_mw=[high] * 6 + [low] * 2 + [high] * 2)}, draw.settings())
    limits = {
        "startup_ramp_mw": cheap.p_min_mw + draw.number(1, 10),
        "shutdown_ramp_mw": cheap.p_min_mw + draw.number(1, 10),
    }
    changes = {
        "p_max_mw": cheap.p_max_mw - 10,
        "ramp_up_mw_per_h": draw.number(5, 15),
        "ramp_down_mw_per_h": draw.number(5, 15),
        "min_up_h": 7.5,
        "min_down_h": 6.5,
        "no_load_cost_per_h": draw.number(10, 50),
        "variable_cost_per_mwh": cheap.variable_cost_per_mwh + 1,
        "startup_cost": draw.number(10, 50),
        "shutdown_cost": draw.number(10, 50),
        "emissions_t_per_mwh": 0.5,
        "initial_status_h": 5,
        "cost_steps": [scuc.CostStep(above_mw=70, cost_per_mwh=30)],
        "start_types": [scuc.StartType(after_h=4, cost=50)],
        **({"must_run": True} if fast else {"p_min_mw": 60, "startup_duration_h": 3, "shutdown_duration_h": 3}),
    }
    return trial, [("cheap", *change) for change in [*limits.items(), *draw.sample(list(changes.items()), 1)]]


def congested(draw):
    """Wind lies behind full lines. In town, a store moves energy from a middling unit's hours to a dear one's."""
    system = scuc.System(
        units=[
            scuc.Unit(name="middling", bus="town", p_max_mw=100, variable_cost_per_mwh=draw.number(20, 30)),
            scuc.Unit(name="dear", bus="town", p_max_mw=300, variable_cost_per_mwh=draw.number(70, 90)),
        ],
        renewables=[scuc.Renewable(name="wind", bus="far", p_max_mw=draw.number(100, 150))],
        storage=[scuc.Storage(name="store", bus="town", charge_max_mw=20, discharge_max_mw=20, energy_max_mwh=15)],
        flexible_loads=[scuc.FlexibleLoad(name="mill", bus="town", demand_mw=10, bid_per_mwh=draw.number(40, 50))],
        dc_links=[scuc.DcLink(name="link", from_bus="far", to_bus="town", capacity_mw=draw.number(10, 15))],
        lines=[scuc.Line(name=name, from_bus="far", to_bus="town", reactance_pu=0.1, capacity_mw=30) for name in "ab"],
        loads=[scuc.Load(bus="town")],
        reserve_products=[scuc.ReserveProduct(name="spin", requirement_mw=10, providers=["middling"])],
        contingencies=[scuc.LineOutage("a", preventive=True)],
    )
    demand = [draw.number(70, 80)] * 3 + [draw.number(220, 250)] * 2
    changes = [
        ("middling", "reserve_up_cost_per_mwh", 2),
        ("wind", "p_max_mw", 20),
        ("wind", "must_take", True),
        ("wind", "variable_cost_per_mwh", 3),
        ("store", "charge_max_mw", 2),
        ("store", "discharge_max_mw", 2),
        ("store", "energy_max_mwh", 5),
        ("store", "charge_efficiency", 0.8),
        ("store", "discharge_efficiency", 0.8),
        ("store", "charge_cost_per_mwh", 2),
        ("store", "discharge_cost_per_mwh", 2),
        ("store", "initial_energy_mwh", 10),
        ("store", "final_energy_mwh", 10),
        ("mill", "demand_mw", 5),
        ("mill", "bid_per_mwh", 10),
        ("link", "capacity_mw", 5),
        ("a", "capacity_mw", 10),
        ("b", "emergency_capacity_mw", 40),
        ("b", "overload_per_mwh", 5),
        ("spin", "requirement_mw", 20),
        ("spin", "direction", "down"),
        ("spin", "shortage_per_mwh", 5),
        ("spin", "providers", ["dear"]),
    ]
    return Trial.of(system, 4, {DEMAND: cases.Series(power_mw=demand)}, draw.settings()), draw.sample(changes, 3)


def watered(draw):
    """Gas behind a corridor, and in town a reservoir that overflows, a river and a dear unit."""
    gas = scuc.Unit(name="gas", bus="far", p_max_mw=200, fuel="methane", heat_rate_mmbtu_per_mwh=7, initial_status_h=-5)
    dam = scuc.Storage(name="dam", bus="town", charge_max_mw=0, discharge_max_mw=5, energy_max_mwh=4, inflow_mw=10)
    tank = scuc.Storage(
        name="tank",
        bus="town",
        charge_max_mw=0,
        discharge_max_mw=9,
        energy_max_mwh=9,
        initial_energy_mwh=9,
        final_energy_mwh=0,
    )
    system = scuc.System(
        units=[gas, scuc.Unit(name="dear", bus="town", p_max_mw=300, variable_cost_per_mwh=draw.number(70, 90))],
        fuels=[scuc.Fuel(name="methane", price_per_mmbtu=draw.number(2, 4))],
        renewables=[scuc.Renewable(name="river", bus="town", p_max_mw=20)],
        storage=[dam, tank],
        dc_links=[scuc.DcLink(name="link", from_bus="town", to_bus="far", capacity_mw=draw.number(10, 15))],
        lines=[scuc.Line(name=name, from_bus="far", to_bus="town", reactance_pu=0.1, capacity_mw=30) for name in "ab"],
        interfaces=[scuc.Interface(name="cut", lines=["a", "b"], forward_mw=50)],
        loads=[scuc.Load(bus="town")],
        contingencies=[],
    )
    changes = [
        *(
            ("gas", f"{field}_mmbtu{unit}", 9)
            for field, unit in (("heat_rate", "_per_mwh"), ("no_load_heat", "_per_h"), ("startup_heat", ""))
        ),
        ("gas", "daily_energy_mwh", 240),
        ("methane", "price_per_mmbtu", 5),
        ("river", "daily_energy_mwh", 120),
        ("dam", "inflow_mw", 1),
        ("dam", "spill_cost_per_mwh", 2),
        ("tank", "standing_loss_per_h", 0.3),
        ("tank", "cyclic", True),
        ("link", "minimum_mw", -2),
        ("link", "loss_share", 0.1),
        ("link", "variable_cost_per_mwh", 2),
        ("a", "phase_shift_deg", 2),
        ("a", "reactance_pu", 0),
        ("cut", "forward_mw", 40),
        ("cut", "overload_per_mwh", 5),
        ("cut", "lines", {"a": 1, "b": 2}),
    ]
    demand = cases.Series(power_mw=[draw.number(150, 200)] * 3)
    return Trial.of(system, 2, {DEMAND: demand}, draw.settings()), draw.sample(changes, 6)


def outcome(results):
    totals = [results.summary[key] for key in ("total_cost", "penalty_cost", "emissions_t")]
    return np.concatenate([totals, results.day_ahead_units["power_mw"], results.real_time_units["power_mw"]])


@seeds(5)
def test_a_field_that_binds_changes_the_result_or_is_named_in_a_warning(seed, tmp_path):
    draw, kind = Draw(seed), seed % 5
    trial, changes = watered(draw) if kind > 2 else congested(draw) if kind == 2 else cycling(draw, fast=kind == 1)
    before, ignored = trial.run(tmp_path / "before"), []

    for name, field, value in changes:
        after = trial.changing(name, **{field: value}).run(tmp_path / f"{name}-{field}")
        news = set(after.summary["warnings"]) - set(before.summary["warnings"])
        if np.allclose(outcome(after), outcome(before), rtol=0, atol=1e-3) and not any(field in new for new in news):
            ignored.append(f"{name} {field}")
    assert not ignored
