"""Random small systems: ample ones, which can always be secure, and hostile ones, which are merely valid."""

import math

import numpy as np
from laws.trials import Trial, at

import cases
import scuc

DEMAND = ("demand", "system")


def ample(draw, demand_mw):
    """Cheap units with slow ramps, perhaps behind lines, and two dear ones at the load that can each serve it."""
    remote = draw.chance(0.6)

    def offers(low, high):
        return {
            "variable_cost_per_mwh": draw.number(low, high),
            "reserve_up_cost_per_mwh": draw.number(0.5, 8),
            "reserve_down_cost_per_mwh": draw.number(0.5, 8),
            "must_run": True,
        }

    units = [
        scuc.Unit(
            name=f"cheap{i}",
            bus="far" if remote else "town",
            p_min_mw=draw.pick(0, draw.number(0, 0.1 * demand_mw)),
            p_max_mw=draw.number(0.5 * demand_mw, 1.4 * demand_mw),
            ramp_up_mw_per_h=draw.number(0.4 * demand_mw, demand_mw),
            ramp_down_mw_per_h=draw.number(0.4 * demand_mw, demand_mw),
            **offers(10, 30),
        )
        for i in range(draw.pick(1, 1, 2))
    ]
    units += [scuc.Unit(name=f"dear{i}", bus="town", p_max_mw=3 * demand_mw, **offers(45, 70)) for i in range(2)]
    capacity = draw.number(0.35 * demand_mw, 0.7 * demand_mw)
    lines = [
        scuc.Line(
            name=f"l{i}", from_bus="far", to_bus="town", reactance_pu=draw.number(0.1, 0.15), capacity_mw=capacity
        )
        for i in range(2 * remote)
    ]
    system = scuc.System(
        units=units, lines=lines, loads=[scuc.Load(bus="town")], reserve_deployment_minutes=draw.pick(10, 10, 15, 20)
    )
    return system.securing(draw.pick("all", "all", "lines", "lines" if remote else "units"))


def hostile(draw, *, overnight):
    days = draw.pick(1, 2, 2, 2, 2, 3)
    hours = 24 * days + draw.pick(0, 2, 14) if overnight else draw.randint(1, 8)
    system = _system(draw)
    forced = _outages(draw, system, hours, draw.pick(0, 1, 2, 4))
    settings = draw.settings(
        horizon=draw.pick(24, 24, 25, 30, 36) if overnight else hours,
        gap=draw.pick(0.1, 0.3) if overnight else draw.pick(0.001, 0.02),
        seed=draw.randrange(1000),
        reserves=draw.pick("cooptimized", "fixed"),
        forecast=draw.pick("perfect", "persistence", "noisy"),
        demand_error=draw.pick(0.02, 0.2),
        day_ahead_forecast=draw.pick("given", "given", "perfect", "noisy"),
        contingencies=draw.pick("all", "all", "units", "lines", "none"),
        security=draw.pick("lazy", "lazy", "full"),
        pricing=draw.pick("fixed", "fixed", "relaxed"),
        fast_starts=draw.chance(0.5),
        outages="drawn" if draw.chance(0.1) and any(unit.outage_rate for unit in system.units) else forced,
    )
    if draw.chance(0.3):
        settings.pop("band", None)
    planned = _outages(draw, system, hours, draw.pick(0, 0, 1, 3))
    trial = Trial.of(system, hours, _series(draw, system, hours), settings, planned)
    if draw.chance(0.5):
        return trial
    every = draw.pick(2, 3, 6, 24) if overnight else draw.pick(1, 1, 2, 24)
    recommit = {"recommit": every, "recommit_horizon": draw.pick(None, every, min(every + 1, 24))}
    return Trial(trial.case, trial.settings | recommit).changing(system.units[-1].name, notice_h=draw.pick(0, 0.5, 2))


def _unit(draw, name, bus):
    p_max = draw.number(30, 150)
    p_min = draw.pick(0, draw.number(0, p_max / 2), draw.number(0, p_max / 2), draw.number(p_max / 2, p_max), p_max)
    fast, cost, start = draw.chance(0.6), draw.number(-5, 80), draw.pick(0, draw.number(0, 2000))
    fields = {
        "name": name,
        "bus": bus,
        "p_min_mw": p_min,
        "p_max_mw": p_max,
        "fast_start": fast,
        "variable_cost_per_mwh": cost,
        "startup_cost": start,
        "no_load_cost_per_h": draw.pick(0, draw.number(0, 500)),
        "shutdown_cost": draw.pick(0, draw.number(0, 300)),
        "reserve_up_cost_per_mwh": draw.pick(0, draw.number(0, 10)),
        "reserve_down_cost_per_mwh": draw.pick(0, draw.number(0, 10)),
        "outage_rate": draw.pick(0, 0.2),
        "repair_h": draw.pick(0.5, 3),
    }
    for way, edge in (("up", "startup"), ("down", "shutdown")):
        fields[f"ramp_{way}_mw_per_h"] = draw.pick(math.inf, draw.number(3, 30), draw.number(30, 300))
        fields[f"min_{way}_h"] = draw.pick(0, 0.5, 1, 1, 1.5, 2, 3.25, 6)
        fields[f"{edge}_duration_h"] = draw.pick(0, 1, 1) if fast else draw.pick(1, 2, 3)
        if draw.chance(0.4):
            fields[f"{edge}_ramp_mw"] = draw.pick(p_min, draw.number(p_min, p_max))
    if fast and draw.chance(0.5):
        fields |= {"nonspin_max_mw": draw.number(p_min, p_max), "nonspin_cost_per_mwh": draw.number(0, 5)}
    if p_max - p_min > 1 and draw.chance(0.3):
        fields["cost_steps"] = [scuc.CostStep(above_mw=(p_min + p_max) / 2, cost_per_mwh=cost + draw.number(0, 30))]
    if draw.chance(0.3):
        fields["start_types"] = [scuc.StartType(after_h=draw.pick(1, 2, 2.5, 5), cost=start + draw.number(0, 900))]
    status = draw.pick(0.25, 1, 2.5, 30) * draw.pick(1, 1, -1)
    if status > 0 and draw.chance(0.5):
        fields["initial_power_mw"] = draw.pick(p_min, p_max, draw.number(p_min, p_max))
    may_run = status > 0 or (fast and status == -30)
    return scuc.Unit(**fields, initial_status_h=status, must_run=may_run and draw.chance(0.25))


def _line(draw, name, ends):
    capacity = draw.pick(math.inf, draw.number(10, 60), draw.number(60, 200))
    return scuc.Line(
        name=name,
        from_bus=ends[0],
        to_bus=ends[1],
        reactance_pu=draw.number(0.05, 0.4),
        capacity_mw=capacity,
        emergency_capacity_mw=capacity * draw.pick(1, 1.3),
        overload_per_mwh=draw.pick(math.inf, math.inf, 200),
        outage_rate=draw.pick(0, 0.1),
        repair_h=2,
    )


def _store(draw, bus):
    low, high = draw.pick(0, 5), draw.number(5, 120)
    return scuc.Storage(
        name="store",
        bus=bus,
        charge_max_mw=draw.pick(0, 10, 40, 40),
        discharge_max_mw=draw.pick(0, 10, 40, 40),
        energy_min_mwh=low,
        energy_max_mwh=high,
        initial_energy_mwh=draw.pick(low, high, draw.number(low, high)),
        final_energy_mwh=draw.pick(low, high, draw.number(low, high)),
        charge_efficiency=draw.pick(1, 0.8),
        discharge_efficiency=draw.pick(1, 0.9),
        discharge_cost_per_mwh=draw.pick(0, 3),
        provides_reserve=draw.chance(0.7),
        reserve_duration_h=draw.pick(0, 0.25, 1),
    )


def _system(draw):
    ends = draw.pick([], [], ["ab"], ["ab", "ab"], ["ab", "bc", "ca"], ["ab", "bc", "ca", "cd"])
    buses = sorted({bus for pair in ends for bus in pair}) or ["a"]
    lines = [_line(draw, f"l{i}", pair) for i, pair in enumerate(ends)]
    units = [_unit(draw, f"g{i}", draw.choice(buses)) for i in range(draw.randint(1, 4))]
    wind = scuc.Renewable(
        name="wind",
        bus=draw.choice(buses),
        p_max_mw=draw.number(10, 120),
        must_take=draw.chance(0.3),
        provides_reserve=draw.chance(0.4),
        variable_cost_per_mwh=draw.pick(0, -20),
    )
    mill = scuc.FlexibleLoad(name="mill", bus=draw.choice(buses), demand_mw=30, bid_per_mwh=draw.number(10, 200))
    link = scuc.DcLink(name="link", from_bus="a", to_bus=buses[-1], capacity_mw=draw.number(0, 50)) if lines else None
    others = {"renewables": wind, "storage": _store(draw, draw.choice(buses)), "flexible_loads": mill, "dc_links": link}
    others = {table: own for table, own in others.items() if own and draw.chance(0.35)}
    products = [
        scuc.ReserveProduct(
            name=f"product{i}",
            direction=draw.pick("up", "up", "down"),
            requirement_mw=draw.number(0, 40),
            deployment_minutes=draw.pick(5, 10, 30),
            providers=draw.pick((), [draw.choice(units).name]),
        )
        for i in range(draw.pick(0, 0, 1, 2))
    ]
    contingencies = [
        *(scuc.UnitOutage(unit.name) for unit in units),
        *(scuc.LineOutage(line.name, preventive=draw.chance(0.2)) for line in lines),
        *(_kind(own)[1](own.name) for own in others.values() if draw.chance(0.4)),
    ]
    loaded = draw.sample(buses, draw.randint(1, len(buses)))
    return scuc.System(
        units=units,
        lines=lines,
        loads=[scuc.Load(bus=bus, share=draw.number(0.2, 1), area=draw.pick("system", "east")) for bus in loaded],
        reserve_products=products,
        contingencies=[own for own in contingencies if draw.chance(0.8)],
        reserve_deployment_minutes=draw.pick(5, 10, 10, 15, 30, 60),
        **{table: [own] for table, own in others.items()},
    )


def _kind(part):
    return ("line", scuc.LineOutage) if isinstance(part, scuc.Line | scuc.DcLink) else ("unit", scuc.UnitOutage)


def _outages(draw, system, hours, count):
    """At the start, around midnight or anywhere. They favour one unit, so that some overlap."""
    outages = []
    for _ in range(count):
        part = draw.choice([system.units[0], *system.units, *system.resources, *system.lines])
        midnights = [24 + draw.pick(-2, -1, -0.25, -1 / 12, 0, 0, 1 / 12, 1)] * 3 if hours > 24 else []
        begin = draw.pick(0, draw.randrange(hours), draw.randrange(hours * 60) / 60, *midnights)
        length = draw.pick(1 / 12, 0.5, 1, 2, 3.4, 24 - begin % 24, 30)
        outages.append(cases.Outage(_kind(part)[0], part.name, at(begin), at(begin + length)))
    return outages


def _steps(draw, hours, levels):
    """Hourly values that jump between levels, whatever the ramps."""
    values = [draw.choice(levels)]
    for _ in range(hours):
        values.append(draw.choice(levels) if draw.chance(0.4) else values[-1])
    return np.array(values, dtype=float)


def _uncertain(draw, hours, high):
    hourly = _steps(draw, hours, [draw.pick(0, high / 4), high, *(draw.number(high / 3, high) for _ in range(3))])
    given = {draw.pick("power_mw", "power_mw", "energy_mw"): hourly}
    if draw.chance(0.6):
        error = np.repeat(_steps(draw, 2 * hours, [0.7, 1, 1, 1.3]), 6)[: 12 * hours + 1]
        line = np.interp(np.arange(12 * hours + 1) / 12, np.arange(hours + 1), hourly)
        given["actual_mw"] = np.minimum(line * error, high)
    return cases.Series(**given)


def _series(draw, system, hours):
    peak = sum(unit.p_max_mw for unit in system.units) * draw.pick(0.4, 0.7, 1.1) / len(system.areas)
    series = {("demand", area): _uncertain(draw, hours, peak) for area in system.areas}
    for unit in system.units:
        least, most = unit.p_min_mw, unit.p_max_mw
        ceiling = np.full(hours + 1, most)
        if draw.chance(0.3):
            ceiling = _steps(draw, hours, [most, most, least, draw.number(least, most)])
            series["maximum_mw", unit.name] = cases.Series(energy_mw=ceiling)
        if draw.chance(0.25):
            floor = _steps(draw, hours, [least, least, most, draw.number(least, most)])
            series["minimum_mw", unit.name] = cases.Series(energy_mw=np.minimum(floor, ceiling))
    series |= {("maximum_mw", own.name): _uncertain(draw, hours, own.p_max_mw) for own in system.renewables}
    for quantity, parts in (("flexible_mw", system.flexible_loads), ("requirement_mw", system.reserve_products)):
        series |= {(quantity, own.name): _uncertain(draw, hours, 40) for own in parts if draw.chance(0.4)}
    return series
