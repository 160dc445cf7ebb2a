"""Prices over time, offers, water and corridors, drawn into a trial. They have a random stream of their own."""

import math

import attrs
import numpy as np
from laws.trials import START, Draw, Trial

import cases
import scuc


def _with(trial, timetables, series=(), **parts):
    system = attrs.evolve(trial.case.system, **parts)
    case = attrs.evolve(trial.case, system=system, timetables=timetables, series={**trial.case.series, **dict(series)})
    return Trial(case, trial.settings)


def _burning(draw, unit):
    """It burns gas on top of its own costs."""
    rate = draw.number(0.5, 3)
    steps = [attrs.evolve(own, heat_rate_mmbtu_per_mwh=draw.pick(None, rate + 1)) for own in unit.cost_steps]
    starts = [attrs.evolve(own, heat_mmbtu=draw.pick(None, 60)) for own in unit.start_types]
    heat = {"no_load_heat_mmbtu_per_h": draw.pick(0, 10), "startup_heat_mmbtu": draw.pick(0, 40)}
    return attrs.evolve(
        unit,
        fuel="gas",
        heat_rate_mmbtu_per_mwh=rate,
        emissions_t_per_mwh=0.2,
        cost_steps=steps,
        start_types=starts,
        **heat,
    )


def steady(trial, seed):
    """For every third seed: fuel, CO2, a mark-up, a phase shift, an interface and a lossy link, all constant."""
    if seed % 3 != 1:
        return trial
    draw, system = Draw(seed + 10**6), trial.case.system
    units = [_burning(draw, unit) for unit in system.units]
    parts = {"units": units, "fuels": [scuc.Fuel(name="gas", price_per_mmbtu=3)], "co2_price_per_t": draw.number(0, 20)}
    if system.lines:
        first, second = system.lines
        parts["lines"] = [attrs.evolve(first, phase_shift_deg=draw.number(-1, 1)), second]
        parts["dc_links"] = [scuc.DcLink(name="link", from_bus="town", to_bus="far", capacity_mw=10, loss_share=0.03)]
        limit = first.capacity_mw * draw.number(0.8, 1.5)
        parts["interfaces"] = [scuc.Interface(name="cut", lines={"l0": 1, "l1": 1, "link": -1}, forward_mw=limit)]
    return _with(trial, {("markup", units[0].name): draw.number(0, 0.2)}, **parts)


def _jumping(draw, hours, *levels):
    values = [draw.choice(levels)]
    for _ in range(hours - 1):
        values.append(draw.choice(levels) if draw.chance(0.3) else values[-1])
    return values


def _network(draw, system):
    lines = [
        attrs.evolve(line, **draw.pick({}, {}, {"reactance_pu": 0}, {"phase_shift_deg": draw.number(-12, 12)}))
        for line in system.lines
    ]
    links = list(system.dc_links)
    loads, contingencies = list(system.loads), list(system.contingencies)
    if lines and draw.chance(0.4):
        links.append(scuc.DcLink(name="cable", from_bus="a", to_bus="isle", capacity_mw=draw.number(5, 60)))
        loads.append(scuc.Load(bus="isle", share=0.1, area=loads[0].area))
        contingencies += [scuc.LineOutage("cable")] * draw.chance(0.5)
    links = [
        attrs.evolve(
            link,
            minimum_mw=draw.pick(None, None, 0, -link.capacity_mw / 2),
            loss_share=draw.pick(0, 0.05, 0.2),
            variable_cost_per_mwh=draw.pick(0, 2),
        )
        for link in links
    ]
    names = [own.name for own in (*lines, *links)]
    interfaces = [
        scuc.Interface(
            name="cut",
            lines={name: draw.pick(1, -1, 0.5) for name in draw.sample(names, min(2, len(names)))},
            forward_mw=draw.pick(math.inf, draw.number(0, 40)),
            backward_mw=draw.number(0, 40),
            overload_per_mwh=draw.pick(20000, 50),
        )
        for _ in range(bool(names) and draw.chance(0.6))
    ]
    return {"lines": lines, "dc_links": links, "interfaces": interfaces, "loads": loads, "contingencies": contingencies}


def changing(trial, seed):
    """Anything that is valid, however little sense it makes."""
    draw, system, hours = Draw(seed + 10**6), trial.case.system, trial.case.hours
    timetables, series = {}, {}

    def maybe(quantity, name, *levels, chance=0.25):
        if draw.chance(chance):
            timetables[quantity, name] = cases.Timetable.hourly(START, _jumping(draw, hours, *levels))

    def limited(plant):
        most = 24 * plant.p_max_mw
        maybe("daily_energy", plant.name, 0, 0.3 * most, 0.6 * most, chance=0.1)
        return attrs.evolve(plant, daily_energy_mwh=draw.pick(math.inf, math.inf, draw.number(0, 0.7 * most)))

    units = [limited(_burning(draw, unit) if draw.chance(0.5) else unit) for unit in system.units]
    for unit in units:
        maybe("variable_cost", unit.name, np.nan, -5, 30, 90)
        maybe(draw.pick("markup", "offer"), unit.name, np.nan, 0, 0.5, 40)
        maybe(draw.pick("no_load_cost", "startup_cost", "no_load_offer", "startup_offer"), unit.name, np.nan, 0, 800)
        maybe("commitment", unit.name, np.nan, np.nan, 1, np.nan if unit.must_run else 0)
    fuels = [scuc.Fuel(name="gas", price_per_mmbtu=3)] * any(unit.fuel for unit in units)
    maybe("fuel_price", "gas", 0, 3, 12, chance=0.7 * len(fuels))
    maybe("co2_price", "system", np.nan, 50)
    for load in system.flexible_loads:
        maybe("bid", load.name, 0, 60, 300, chance=0.5)
    stores = list(system.storage) or [
        scuc.Storage(name="store", bus=units[0].bus, charge_max_mw=0, discharge_max_mw=30, energy_max_mwh=60)
    ] * draw.chance(0.5)
    for s, store in enumerate(stores):
        water = {"inflow_mw": draw.pick(0, 5, 50), "spill_cost_per_mwh": draw.pick(0, 4)}
        kind = {"cyclic": draw.chance(0.3), "simultaneous": draw.chance(0.2)}
        stores[s] = attrs.evolve(store, standing_loss_per_h=draw.pick(0, 0.05, 1), **water, **kind)
        maybe("final_energy", store.name, np.nan, 0, store.energy_max_mwh)
        maybe("variable_cost", store.name, 0, 20)
        if draw.chance(0.5):
            actual = np.repeat(_jumping(draw, hours + 1, 0, 10, 60), 12)[: 12 * hours + 1] if draw.chance(0.5) else None
            series["inflow_mw", store.name] = cases.Series(energy_mw=_jumping(draw, hours + 1, 0, 20), actual_mw=actual)
    parts = {"units": units, "fuels": fuels, "storage": stores, "renewables": [*map(limited, system.renewables)]}
    return _with(trial, timetables, series, **parts, **_network(draw, system))
