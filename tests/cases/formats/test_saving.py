import csv
import runpy
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import cases
import scuc
from cases.contents.checks import in_holes

NAMES = ["=1+1", "+a", "-b", "@c", "'d", "'=e'", " f ", "g,h", 'i"j', "k;=l", "m\nn", "o\r", "time", "Time", "7.0"]
NAMES += ["007", "Ünï 電", "nan", "1,234", "''", "p|q", "\tr", "name", "sep=;"]


def random_case(seed):
    rng = np.random.default_rng(seed)
    a, b, c, d, e, f, g, h, i, j = (NAMES[k] for k in rng.permutation(len(NAMES))[:10])

    def size(low=1, high=9):
        return rng.uniform(low, high)

    system = scuc.System(
        units=[
            scuc.Unit(
                name=a,
                bus=i,
                fuel=j,
                p_min_mw=size(),
                p_max_mw=size(100, 200),
                ramp_up_mw_per_h=size(),
                startup_duration_h=2,
                variable_cost_per_mwh=-size() * 1e-9,
                cost_steps=[scuc.CostStep(above_mw=mw + size(), cost_per_mwh=mw + size()) for mw in (20, 40)],
                start_types=[scuc.StartType(after_h=size(), cost=1.234)],
                initial_power_mw=size(10, 20) if seed % 2 else None,
            )
        ],
        renewables=[scuc.Renewable(name=b, bus=j, p_max_mw=50, provides_reserve=True)],
        storage=[scuc.Storage(name=c, bus=i, charge_max_mw=size(), discharge_max_mw=size(), energy_max_mwh=size())],
        flexible_loads=[scuc.FlexibleLoad(name=d, bus=j, demand_mw=size(), bid_per_mwh=size())],
        dc_links=[scuc.DcLink(name=e, from_bus=i, to_bus=j, capacity_mw=size())],
        lines=[scuc.Line(name=name, from_bus=i, to_bus=j, reactance_pu=-size()) for name in (f, g)],
        loads=[scuc.Load(bus=i, area=a, share=size()), scuc.Load(bus=j, area=b if seed % 3 else a)],
        reserve_products=[scuc.ReserveProduct(name=h, direction="down", providers=[b, a][: seed % 3])],
        contingencies=[scuc.LineOutage(f, preventive=True), scuc.UnitOutage(c), scuc.LineOutage(e)][: seed % 4],
        reserve_deployment_minutes=15,
        penalties=scuc.Penalties(shed_per_mwh=size()),
    )
    start, hours = datetime(2024, 2, 27), [1, 23, 24, 24, 47, 100, 120][seed % 7]
    holes = (date(2024, 2, 28), date(2024, 2, 29))[: 1 + seed % 2] if hours >= 100 else ()
    fine = seed % 7 != 3

    def series(five_minute=fine):
        kinds = [("energy_mw", 1), ("power_mw", 1), ("actual_mw", 12), ("forecast_mw", 12)][: 4 if five_minute else 2]
        chosen = [kinds[k] for k in rng.permutation(len(kinds))[: rng.integers(1, len(kinds) + 1)]]
        blank = {name: in_holes(start, hours, holes, per_hour) for name, per_hour in chosen}
        return cases.Series(**{name: np.where(at, np.nan, rng.uniform(10, 50, at.size)) for name, at in blank.items()})

    keys = [*(("demand", area) for area in system.areas), ("minimum_mw", b), ("flexible_mw", d), ("requirement_mw", h)]
    return cases.Case(
        name=g,
        system=system,
        start=start,
        hours=hours,
        holes=holes,
        series={key: series() for key in keys} | {("maximum_mw", a): series(False)},
        outages=[cases.Outage("line", e, start, start + timedelta(hours=size()))],
        noise=None if fine else cases.Noise(size() / 100, size() / 10),
        repeats=not fine and seed % 2 == 0,
        horizon_hours=seed % 3 or None,
        notes=['a "note"\n[[with]] \\ marks'],
    )


@pytest.mark.parametrize("seed", range(42))
def test_a_saved_case_loads_equal_and_no_cell_is_a_formula(tmp_path, seed):
    case = random_case(seed)
    cases.save(case, tmp_path)
    again = cases.load(tmp_path)
    assert again == case and set(again.notes) >= set(case.notes)
    for path in tmp_path.rglob("*.csv"):
        with path.open(newline="", encoding="utf-8") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert not cells & {"=1+1", "+a", "-b", "@c", "\tr"}


def test_a_selected_case_is_saved_with_its_noise(tmp_path):
    run = cases.load("ieee24").select(days=2, extra_hours=23, peak_mw=2345.6)
    cases.save(run, tmp_path / "new" / "case")
    assert cases.load(tmp_path / "new" / "case") == run


def test_a_folder_that_holds_anything_is_never_written_to(tmp_path, refusal):
    (tmp_path / "thesis.txt").write_text("mine")
    assert "never written over" in refusal(cases.save, cases.load("ieee24"), tmp_path)[0]
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_the_documented_tables_are_those_that_the_reader_uses():
    script = runpy.run_path(Path(__file__).parents[3] / "scripts" / "write_case_docs.py")
    page = script["PAGE"].read_text(encoding="utf-8")
    assert script["updated"](page) == page, "run python scripts/write_case_docs.py"
