import pytest

import cases

pytestmark = pytest.mark.filterwarnings("ignore::scuc.ScucWarning")

UNITS = "name,bus,p_min_mw,p_max_mw,fuel\ncoal,north,0,250,Coal\ngas,south,0,200,Gas\n"
HEADER = "name,from_bus,to_bus,reactance_pu,capacity_mw\n"
RING = {
    "units.csv": UNITS,
    "loads.csv": "bus,share\nsouth,0.6\neast,0.4\n",
    "lines.csv": HEADER + "ns,north,south,0.1,180\nse,south,east,0.1,200\nne,north,east,0.1,900\n",
}


def changed(name, old, new):
    return RING | {name: RING[name].replace(old, new, 1)}


def said(case):
    return [note for note in case.notes if "only in case" in note or "no lines" in note]


@pytest.mark.parametrize(
    ("change", "buses", "ending"),
    [
        (("lines.csv", "north", "North"), 4, "buses: 'North' and 'north'"),
        (("lines.csv", "se,", "NS,"), 3, "lines: 'ns' and 'NS'"),
        (("units.csv", "gas", "COAL"), 3, "resources: 'coal' and 'COAL'"),
        (("units.csv", "Gas", "coal"), 3, "fuels: 'Coal' and 'coal'"),
    ],
)
def test_names_that_differ_only_in_case_stay_apart_and_are_said(folder, change, buses, ending):
    case = cases.load(folder(changed(*change)))
    assert len(case.system.buses) == buses
    assert said(case) == [f"names that differ only in case are taken as different {ending}"]


@pytest.mark.parametrize(
    "change", [("units.csv", "north", "North"), ("lines.csv", "ns,", "x,North,west,0.1,9\nns,")], ids=["unit", "island"]
)
def test_refusal_that_comes_of_a_bus_in_another_case_says_so(folder, refusal, change):
    (line,) = refusal(cases.load, folder(changed(*change)))
    assert line.endswith("'North' and 'north' differ only in case")


def test_series_column_in_another_case_is_read_and_said(folder):
    limits = "time,GAS\n2024-01-15 00:00,70\n2024-01-15 01:00,80\n"
    case = cases.load(folder(RING | {"series/maximum_power.csv": limits}))
    assert case.series["maximum_mw", "gas"].power_mw.tolist() == [70, 80]
    assert said(case)[0].endswith("'GAS' as 'gas'")


@pytest.mark.parametrize(
    ("files", "merged"),
    [
        (RING | {"lines.csv": HEADER}, "3 named buses become one, with no limit on flows: north, south, east"),
        ({"units.csv": UNITS}, "2 named buses become one, with no limit on flows: north, south"),
        ({"units.csv": UNITS.replace("north", "1").replace("south", "2")}, ": 1, 2"),
        ({"units.csv": UNITS.replace("south", "north")}, None),
        ({}, None),
    ],
)
def test_buses_that_become_one_for_lack_of_lines_are_said(folder, files, merged):
    case = cases.load(folder(files))
    assert len(case.system.buses) == 1
    assert [note.endswith(merged) for note in said(case)] == [True] * bool(merged)
