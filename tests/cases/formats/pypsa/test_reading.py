"""What is made of a network, worked by hand, and what is refused."""

import logging
import math
import sys
from datetime import datetime, timedelta

import pytest

import cases
import simulator

pytestmark = pytest.mark.filterwarnings("ignore")
START = datetime(2024, 1, 15)


def hours(count, first=START, step=1):
    return [first + timedelta(hours=step * t) for t in range(count)]


@pytest.fixture(scope="module")
def original(pypsa):
    """Coal at 20 lies behind a line of 100 MW; the town needs 80 and then 120 MW, and has gas at 50."""
    n = pypsa.Network(name="two")
    n.set_snapshots(hours(2))
    n.add("Bus", ["pit", "town"], v_nom=200)
    n.add("Line", "line", bus0="pit", bus1="town", x=40, s_nom=100)
    n.add("Load", "town", bus="town", p_set=[80, 120])
    n.add("Generator", ["coal", "gas"], bus=["pit", "town"], p_nom=200, marginal_cost=[20, 50])
    return n


@pytest.fixture
def n(original):
    return original.copy()


@pytest.fixture
def exported(original, tmp_path):
    original.export_to_csv_folder(tmp_path / "two")
    return tmp_path / "two"


COST = 80 * 20 + 100 * 20 + 20 * 50


def cost(case):
    summary = simulator.commit(case, formulation="energy", contingencies="none", gap=0).summary
    return summary["total_cost"] - summary["flexible_value"]


def test_a_network_its_file_and_its_folder_are_one_case(original, exported, tmp_path):
    original.export_to_netcdf(tmp_path / "two.nc")
    handlers = logging.getLogger().handlers[:]
    case = cases.load(original)
    assert cases.load(tmp_path / "two.nc") == case == cases.load(exported)
    assert logging.getLogger().handlers == handlers
    assert (case.start, case.hours, case.notes[:-1]) == (START, 2, ())
    assert case.system.lines[0].reactance_pu == pytest.approx(40 / (200**2 / 100))
    assert cost(original) == pytest.approx(COST)
    cases.save(case, tmp_path / "saved")
    assert cases.load(tmp_path / "saved").system == case.system


def test_a_network_simulates_sweeps_and_passes_the_audit(n):
    n.add("Line", "second", bus0="pit", bus1="town", x=40, s_nom=100)
    n.add("StorageUnit", "dam", bus="town", p_nom=10, inflow=[5, 0], standing_loss=0.1, cyclic_state_of_charge=True)
    n.add("Bus", "isle")
    n.add("Load", "isle", bus="isle", p_set=5)
    n.add("Generator", "diesel", bus="isle", p_nom=9, marginal_cost=[200, 300], ramp_limit_up=0.5)
    run = simulator.simulate(n, look_ahead=0, contingencies="lines")
    assert simulator.audit(run).passed
    assert run.real_time_units.filter(unit="diesel")["power_mw"].round(6).unique().to_list() == [5]
    swept = simulator.sweep(n, axes={"look_ahead": [0]}, contingencies="lines", workers=1)
    assert swept.table["total_cost"].to_list() == pytest.approx([run.summary["total_cost"]])


def test_outputs_before_the_first_hour_need_not_meet_demand(n):
    """Both units climb to charge a store, from outputs that together are far above the demand of 80 MW."""
    n.generators["ramp_limit_up"] = 0.01
    n.generators_t.marginal_cost["gas"] = [1.0, 50.0]
    n.generators_t.marginal_cost["coal"] = [2.0, 20.0]
    n.add("Store", "tank", bus="town", e_nom=500)
    assert cost(n) == pytest.approx(200 * 1)


def test_shedding_is_dearer_than_the_dearest_generator(n):
    n.generators.loc["gas", "marginal_cost"] = 3e5
    assert cost(n) == pytest.approx(180 * 20 + 20 * 3e5)


def test_a_quadratic_cost_shares_the_load_where_marginal_costs_meet(n):
    """20 + 0.6 p is 50 at 50 MW."""
    n.generators.loc["coal", "marginal_cost_quadratic"] = 0.3
    assert cost(n) == pytest.approx(2 * (20 * 50 + 0.3 * 50**2) + (30 + 70) * 50, rel=1e-3)


def test_long_snapshots_are_repeated_and_an_energy_limit_spans_days(n):
    n.snapshot_weightings.loc[:, :] = 15.0
    n.generators.loc["coal", "e_sum_max"] = 1000
    assert cost(n) == pytest.approx(1000 * 20 + (15 * 200 - 1000) * 50)


def test_a_full_store_loses_nothing_in_the_first_hour(n):
    n.add("Store", "tank", bus="town", e_nom=10, e_initial=10, standing_loss=0.9)
    assert cost(n) == pytest.approx(COST - 10 * 20)


def test_flows_in_a_dc_grid_follow_the_resistance(n):
    """The first line takes a quarter, so the second is full at 40 MW in all."""
    n.buses["carrier"] = "DC"
    n.lines["r"] = 3.0
    n.add("Line", "second", bus0="pit", bus1="town", x=400, r=1, s_nom=30)
    assert cost(n) == pytest.approx(80 * 20 + 120 * 50)


def test_emissions_are_the_carriers_over_the_efficiency(n):
    n.add("Carrier", "lignite", co2_emissions=0.4)
    n.generators.loc["coal", ["carrier", "efficiency"]] = "lignite", 0.32
    coal = cases.load(n).system.units[0]
    assert (coal.fuel, coal.emissions_t_per_mwh) == ("lignite", pytest.approx(1.25))


def test_no_input_of_pypsa_is_passed_over_in_silence(n):
    """Each attribute in PyPSA's own tables is changed in turn: the case then differs, or it is named."""
    n.add("Transformer", "step", bus0="pit", bus1="town", x=0.1, s_nom=50)
    n.add("Link", "link", bus0="pit", bus1="town", p_nom=10)
    n.add("StorageUnit", "dam", bus="town", p_nom=10)
    n.add("Store", "tank", bus="town", e_nom=10)
    before, silent = cases.load(n), []
    for kind in ("Generator", "Load", "Line", "Transformer", "Link", "StorageUnit", "Store"):
        table, inputs = n.components[kind].static, n.components[kind].defaults.drop("name")
        for attribute, about in inputs[inputs["status"].str.startswith("Input")].iterrows():
            kept = table[attribute].copy()
            other = {bool: not about["default"], str: "other", int: 3}.get(about["typ"], 0.5)
            table[attribute] = [other, *kept[1:]]
            try:
                case = cases.load(n)
                told = case != before or any(f"{kind}.{attribute} " in note for note in case.notes)
            except ValueError as error:
                told = attribute in str(error)
            silent += [] if told else [f"{kind}.{attribute}"]
            table[attribute] = kept
    # The load has a series in place of its p_set.
    assert silent == ["Load.p_set"]


def test_what_cannot_be_honoured_is_refused_by_name_and_all_at_once(n, refusal):
    n.add("Bus", "boiler", carrier="heat")
    n.add("GlobalConstraint", "cap", constant=5)
    n.generators["p_nom_extendable"] = True
    n.add("Generator", "slow", bus="town", p_nom=9, committable=True, ramp_limit_up=0.3)
    n.add("Generator", "lost", bus="twon", p_nom=9)
    n.add("Link", "chp", bus0="pit", bus1="town", bus2="boiler", p_nom=9)
    n.add("Link", "both", bus0="pit", bus1="town", p_nom=9, p_min_pu=-1, efficiency=0.9)
    n.add("StorageUnit", "dam", bus="town", p_nom=9, state_of_charge_set=[math.nan, 4])
    n.lines_t.s_max_pu["line"] = [1, 0.7]
    assert [line.partition(";")[0] for line in refusal(cases.load, n)] == [
        "two, GlobalConstraint 'cap': it cannot be read",
        "two, Bus 'boiler': carrier is 'heat'",
        "two, Generator 'coal': p_nom_extendable is True (also 'gas')",
        "two, Generator 'slow': ramp_limit_start_up is not given, and so 1",
        "two, Generator 'lost': bus is 'twon'",
        "two, StorageUnit 'dam': state_of_charge_set is 4 at 2024-01-15 01:00:00",
        "two, Line 'line': s_max_pu changes over time",
        "two, Link 'chp': bus2 is 'boiler'",
        "two, Link 'both': efficiency is 0.9",
    ]


def test_weightings_scenarios_and_periods_that_are_no_hours_are_refused(original, n, refusal):
    n.snapshot_weightings["objective"] = 365.0
    assert "snapshot_weightings are objective 365, stores 1, generators 1" in refusal(cases.load, n)[0]
    n.set_investment_periods([2030, 2040])
    assert "investment periods are not modelled" in refusal(cases.load, n)[0]
    (other := original.copy()).set_scenarios({"wet": 0.5, "dry": 0.5})
    assert "scenarios are not modelled" in refusal(cases.load, other)[0]


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("generators.csv", "name,bus,p_nom,active\ncoal,pit,200,no\n", "generators.csv, line 2: active is 'no'"),
        ("generators.csv", 'name,bus,p_nom\ncoal,pit,"2,5"\n', "generators.csv, line 2: p_nom is '2,5'"),
        ("generators.csv", "name;bus;p_nom\ncoal;pit;200\n", "generators.csv: it has no headings that are separated"),
        ("generators.csv", "p_nom,bus,name\n200,pit,coal\n", "move the column 'name' there"),
        ("generators-p_max_pu.CSV", ",coal\n0,1\n1,1\n", "only under the name generators-p_max_pu.csv"),
        ("loads-p_set.csv", ",town\n0,80\n", "loads-p_set.csv: it has 1 rows, and snapshots.csv has 2"),
        ("loads-p_set.csv", ",twon\n0,80\n1,90\n", "Load 'twon': p_set has a series; there is no such Load"),
        ("loads-p_set.csv", ",town\n0,80\n1,\n", "Load 'town': p_set is nan at 2024-01-15 01:00:00"),
        ("snapshots.csv", ",snapshot\n0,01/02/2024 00:00\n1,01/02/2024 01:00\n", "line 2: snapshot is '01/02/2024"),
    ],
)
def test_a_folder_that_pypsa_would_misread_is_refused(exported, refusal, file, text, said):
    (exported / file).write_text(text)
    assert said in refusal(cases.load, exported)[0]


def test_a_misspelt_file_or_column_is_noted(exported):
    (exported / "generator-p_max_pu.csv").write_text(",coal\n0,1\n1,1\n")
    (exported / "generators.csv").write_text("name,bus,p_nom,marginal_costs\ncoal,pit,200,20\n")
    notes = "\n".join(cases.load(exported).notes)
    assert "generator-p_max_pu.csv is not read" in notes
    assert "Generator.marginal_costs is no attribute of PyPSA, and is not used; did you mean 'marginal_cost'?" in notes


def test_a_damaged_file_and_hdf5_are_refused(pypsa, tmp_path, refusal):
    for name in ("cut.nc", "network.h5"):
        (tmp_path / name).write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    assert refusal(cases.load, tmp_path / "cut.nc")[0].startswith("cut.nc: PyPSA cannot read it")
    assert "HDF5 file, which is never opened" in refusal(cases.load, tmp_path / "network.h5")[0]


def test_without_the_extra_the_message_says_how_to_get_it(tmp_path, refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    (tmp_path / "network.nc").write_bytes(b"CDF\x01")
    assert "pip install 'scuc[pypsa]'" in refusal(cases.load, tmp_path / "network.nc")[0]
