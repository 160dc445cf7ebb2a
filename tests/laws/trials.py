"""Seeds, and a case with its settings. The laws use the public API alone.

SCUC_LAWS_SCALE multiplies the number of seeds, and SCUC_LAWS_FIRST is the first of them. To rerun seed 17 of a law,
print its cases and settings, and keep its runs, each with its `case/`, in the scratch folder `/tmp/law`:

    SCUC_LAWS_FIRST=17 pytest -n0 -s tests/laws/test_rest.py -k seed17_ --basetemp /tmp/law
"""

import math
import os
import random
from datetime import datetime, timedelta

import attrs
import pytest

import cases
import simulator

START = datetime(2024, 1, 1)
FORMULATIONS = ("power", "energy", "power-band", "energy-trajectories")


def seeds(count, once_failed=()):
    first, scale = int(os.environ.get("SCUC_LAWS_FIRST", 0)), float(os.environ.get("SCUC_LAWS_SCALE", 1))
    chosen = dict.fromkeys([*range(first, first + math.ceil(count * scale)), *once_failed])
    return pytest.mark.parametrize("seed", list(chosen), ids="seed{}_".format)


def at(hours):
    return START + timedelta(hours=hours)


class Draw(random.Random):
    """All that is random in one trial. The formulation goes by turns, so that few seeds meet each."""

    def __init__(self, seed):
        super().__init__(seed)
        self.formulation = FORMULATIONS[seed % len(FORMULATIONS)]

    def number(self, low, high):
        return min(max(round(self.uniform(low, high), 2), low), high)

    def chance(self, probability):
        return self.random() < probability

    def pick(self, *choices):
        return self.choice(choices)

    def settings(self, **given):
        band = {"band": self.pick("2", "4:2", "3:3:20")} if self.formulation == "power-band" else {}
        look_ahead = self.pick(0, 0, 5, 10, 15, 30, 60)
        return {"formulation": self.formulation, "look_ahead": look_ahead, "gap": 0, **band, **given}


def _brief(part):
    given = {own.name: getattr(part, own.name) for own in attrs.fields(type(part)) if own.init}
    defaults = {own.name: own.default for own in attrs.fields(type(part))}
    return f"{type(part).__name__}({', '.join(f'{k}={v!r}' for k, v in given.items() if v != defaults[k])})"


@attrs.frozen
class Trial:
    case: cases.Case
    settings: dict

    @classmethod
    def of(cls, system, hours, series, settings, outages=()):
        case = cases.Case(system=system, start=START, hours=hours, series=series, outages=outages)
        return cls(case, {"horizon": min(hours, 24), "days": max(hours // 24, 1), **settings})

    def changing(self, name, **fields):
        """This trial with other values in the fields of one resource, line or product."""
        system, tables = self.case.system, {}
        for table in (
            "units",
            "lines",
            "renewables",
            "storage",
            "flexible_loads",
            "dc_links",
            "reserve_products",
            "interfaces",
            "fuels",
        ):
            tables[table] = [attrs.evolve(own, **fields) if own.name == name else own for own in getattr(system, table)]
        return Trial(attrs.evolve(self.case, system=attrs.evolve(system, **tables)), self.settings)

    def run(self, out, **settings):
        """Prints itself first, which pytest shows if the law fails."""
        trial = Trial(self.case, self.settings | settings)
        print(f"\n{out}\n{trial}")
        return simulator.simulate(trial.case, out=out, **trial.settings)

    def __str__(self):
        system = self.case.system
        parts = (
            *system.resources,
            *system.lines,
            *system.loads,
            *system.reserve_products,
            *system.interfaces,
            system.penalties,
        )
        rows = [*map(_brief, parts), *map(repr, self.case.outages), f"contingencies: {system.contingencies}"]
        rows.append(f"reserve_deployment_minutes: {system.reserve_deployment_minutes}")
        for key, series in self.case.series.items():
            for profile in ("energy_mw", "power_mw", "actual_mw"):
                if (values := getattr(series, profile)) is not None:
                    hourly = values[::12] if profile == "actual_mw" else values
                    rows.append(f"{key} {profile} at full hours: {hourly.round(2).tolist()}")
        rows += [f"{key}: {own.over(START, self.case.hours)[1:].tolist()}" for key, own in self.case.timetables.items()]
        return "\n".join([*rows, f"settings: {self.settings}"])
