"""The layout of RTS-GMLC as Prescient reads it. Each case differs in one way from a plain one."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import cases
from cases.tables.reading import is_minor
from scuc.errors import InputError
from scuc.system.costs import costs_and_offers

COLUMNS = """GEN UID,Bus ID,Unit Type,Category,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,\
Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,\
Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2"""
ROWS = """A,1,STEAM,Coal,Coal,200,80,4,6,3,9,6,4,900,700,500,2,0.4,0.7,1,11000,9000,9500
B,2,CT,Gas CT,NG,150,60,1,1,5,3,2,1,60,50,40,4,0.4,0.7,1,13000,10000,10500
W,2,WIND,Wind,Wind,50,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0"""
DEMAND, WIND = "Area,1,MW Load", "Generator,W,PMax MW"


def gen(without=(), **changes):
    """gen.csv, with the changes of each generator by column."""
    rows = [dict(zip(COLUMNS.split(","), row.split(","), strict=True)) for row in ROWS.splitlines()]
    rows = [row | changes.get(row["GEN UID"], {}) for row in rows]
    header = [name for name in dict.fromkeys(name for row in rows for name in row) if name not in without]
    return "\n".join(",".join(map(str, row)) for row in [header, *([r.get(h, "") for h in header] for r in rows)])


def series(count):
    rows = (f"2031,5,14,{n},{100 + n},{20 * (n % 3)},30\n" for n in range(1, count + 1))
    return "Year,Month,Day,Period,1,W,2\n" + "".join(rows)


def pointers(*objects):
    rows = (f"{stage},{what},{stage}.csv\n" for stage in ("DAY_AHEAD", "REAL_TIME") for what in objects)
    return "Simulation,Category,Object,Parameter,Data File\n" + "".join(rows)


def resolution(day_ahead, real_time):
    return f"Simulation_Parameters,Description,DAY_AHEAD,REAL_TIME\nPeriod_Resolution,length,{day_ahead},{real_time}"


@pytest.fixture
def load(tmp_path):
    def read(**tables):
        plain = {
            "gen": gen(),
            "bus": "Bus ID,MW Load,Area\n1,50,1\n2,150,1",
            "branch": "UID,From Bus,To Bus,X,Cont Rating,LTE Rating,Tr Ratio\n"
            "L1,1,2,0.05,200,220,0\nL2,1,2,0.05,200,220,0",
            "timeseries_pointers": pointers(DEMAND, WIND),
            "DAY_AHEAD": series(24),
            "REAL_TIME": series(288),
        }
        (folder := tmp_path / "north" / "SourceData").mkdir(parents=True, exist_ok=True)
        for stem, text in (plain | tables).items():
            (folder / f"{stem}.csv").write_text(text)
        return cases.load(folder)

    return read


def shown(case):
    return "\n".join(note for note in case.notes if not is_minor(note))


def cost(unit, mw):
    steps = sum(rise * max(mw - above, 0) for above, rise in unit.cost_increments())
    return unit.no_load_cost_per_h + unit.variable_cost_per_mwh * mw + steps


def test_a_case_has_the_name_of_its_folder(load):
    assert load().name == "north"


def test_only_files_that_no_pointer_leads_to_are_said_to_be_unread(load):
    unread = [note for note in load(initial_statu="A\n1").notes if "is not read" in note]
    assert [note.split()[0] for note in unread] == ["initial_statu.csv"]
    assert not is_minor(unread[0])


def test_an_ac_column_is_a_minor_note_and_an_unknown_one_a_warning(load):
    case = load(gen=gen(A={"QMax MVAR": 9, "Emissions SO2 Lbs/MMBTU": 1, "Must Run": 1}))
    assert "gen.csv: unknown columns are not read: Must Run" in shown(case)
    assert "QMax" not in shown(case)
    assert "gen.csv: not modelled: QMax MVAR, Emissions SO2 Lbs/MMBTU" in case.notes


def test_without_category_the_fuel_column_groups_the_generators(load):
    system = load(gen=gen(without=["Category"])).system
    assert [each.fuel for each in system.resources] == ["Coal", "Gas", "Wind"]
    assert cost(system.units[0], 80) == pytest.approx(80 * 11 * 2)
    assert system.renewables[0].provides_reserve


def test_a_type_that_is_not_a_renewable_one_is_thermal(load):
    case = load(gen=gen(A={"Unit Type": "COAL"}))
    assert case.system == load().system
    assert "Unit Type COAL is read as thermal: A" in shown(case)


def test_another_type_with_a_series_and_no_heat_rate_is_renewable(load):
    assert load(gen=gen(W={"Unit Type": "WT"})).system == load().system


def test_blank_start_types_leave_the_hot_start(load):
    blank = {f"Start {a} {kind} {b}": "" for kind in ("Cold", "Warm") for a, b in (("Time", "Hr"), ("Heat", "MBTU"))}
    unit = load(gen=gen(B=blank)).system.units[1]
    assert (unit.startup_cost, unit.start_types, unit.fast_start) == (40 * 4, (), True)


def test_a_unit_with_no_commitment_data_or_curve_has_no_limits_and_costs_its_vom(load):
    case = load(gen=gen(without=COLUMNS.split(",")[7:], A={"VOM": 7}))
    unit = case.system.units[0]
    assert (cost(unit, 100), unit.startup_cost, unit.ramp_up_mw_per_h, unit.least_up_h) == (700, 0, np.inf, 1)
    assert "burn no fuel" in shown(case)
    assert "have no such limit: A, B" in shown(case)


def test_the_first_increment_reaches_down_to_a_minimum_below_the_first_point(load):
    unit = load(gen=gen(A={"PMin MW": 20})).system.units[0]
    assert [cost(unit, mw) for mw in (20, 80, 200)] == pytest.approx([1760 - 60 * 18, 1760, 1760 + 60 * 18 + 60 * 19])


def test_a_curve_has_any_number_of_points_and_its_last_slope_goes_on_to_the_maximum(load):
    curve = {f"Output_pct_{i}": (4 + i) / 20 for i in range(8)} | {f"HR_incr_{i}": 1000 * i for i in range(1, 8)}
    unit = load(gen=gen(A=curve | {"PMin MW": 40})).system.units[0]
    assert cost(unit, 200) == pytest.approx(2 * (40 * 11 + 10 * 28 + 90 * 7))


def test_a_renewable_with_blank_limits_runs_from_0_to_the_peak_of_its_series(load):
    case = load(gen=gen(W={"PMin MW": "", "PMax MW": ""}))
    assert case.system.renewables[0].p_max_mw == 40
    assert not case.real_time().minimum_mw[:, 2].any()


def test_a_series_above_pmax_raises_it_with_a_warning(load):
    case = load(gen=gen(W={"PMax MW": 35}))
    assert case.real_time().maximum_mw[1:4, 2].tolist() == [20, 40, 0]
    assert "W (35 to 40 MW)" in shown(case)


def test_a_renewables_minimum_holds_as_far_as_it_is_available(load):
    assert load(gen=gen(W={"PMin MW": 25})).real_time().minimum_mw[1:4, 2].tolist() == [20, 25, 0]


def test_a_thermal_units_series_is_its_hourly_limit(load):
    files = {stage: series(n).replace("W,2", "W,A") for stage, n in (("DAY_AHEAD", 24), ("REAL_TIME", 288))}
    case = load(gen=gen(A={"PMin MW": 20}), timeseries_pointers=pointers(DEMAND, "Generator,A,PMax MW"), **files)
    assert case.real_time().maximum_mw[:, 0] == pytest.approx(30)


def test_initial_status_gives_hours_on_or_off_and_outputs(load):
    a, b = load(initial_status="A,b\n-2,10\n0,100").system.units
    assert (a.initial_status_h, a.least_down_h, b.initial_status_h, b.initial_power_mw) == (-2, 4, 10, 100)


def test_an_initial_output_beyond_the_limits_is_moved_and_an_unlisted_unit_follows_the_rule(load):
    case = load(initial_status="B\n10\n20")
    assert [(unit.initial_status_h, unit.initial_power_mw) for unit in case.system.units] == [(-4, None), (10, 60)]
    assert "B at 60 MW, not 20" in shown(case)


def test_a_products_name_gives_its_direction_time_and_area(load):
    reserves = "Reserve Product,Requirement (MW)\nSpin_Up_R1,10\nReg_Down,5\nSpin_Up_R9,1"
    case = load(reserves=reserves, bus="Bus ID,MW Load,Area\n1,50,1\n2,0,2")
    found = [(p.direction, p.requirement_mw, p.deployment_minutes, p.providers) for p in case.system.reserve_products]
    assert found == [("up", 10, 10, ("A",)), ("down", 5, 5, ("A", "B"))]
    assert "Spin_Up_R9" in shown(case)


def test_a_pointer_makes_a_product_that_reserves_csv_does_not_list(load):
    files = {stage: series(n).replace("W,2", "W,Flex_Up") for stage, n in (("DAY_AHEAD", 24), ("REAL_TIME", 288))}
    given = pointers(DEMAND, "Reserve,Flex_Up,Requirement")
    case = load(reserves="Reserve Product,Requirement (MW)", timeseries_pointers=given, **files)
    assert set(case.real_time().requirement_mw[:, 0]) == {30}


@pytest.mark.parametrize("table", ["GEN UID,Storage,Max Volume GWh,Initial Volume GWh", "name,bus\nbattery,1"])
def test_an_empty_or_foreign_storage_table_gives_no_storage(load, table):
    case = load(storage=table)
    assert case.system.storage == ()
    assert ("stores are not read" in shown(case)) == ("battery" in table)


def test_a_row_of_storage_is_a_store_at_its_generators_bus(load):
    case = load(
        storage="GEN UID,Storage,Max Volume GWh,Initial Volume GWh,Inflow Limit GWh,Rating MVA,Min SoC,"
        "Discharge Efficiency,Discharge Cost,End State of Charge,Max Hourly Charge Ramp Up MW\n"
        "B,cell,0.04,0.02,0.008,10,0.1,0.8,4,0.75,5"
    )
    (store,) = case.system.storage
    assert (store.name, store.bus, store.charge_max_mw, store.discharge_max_mw) == ("cell", "2", 8, 10)
    assert (store.energy_min_mwh, store.initial_energy_mwh, store.final_energy_mwh) == (4, 20, 30)
    assert store.discharge_cost_per_mwh == 4 / 0.8
    assert "Ramp Up MW" in shown(case)


def test_a_branch_without_ratings_or_ratio_is_an_unlimited_line(load):
    (line,) = load(branch="UID,From Bus,To Bus,X,Cont Rating\nL,1,2,0.1,").system.lines
    assert (line.reactance_pu, line.capacity_mw) == (0.1, np.inf)


@pytest.mark.parametrize("count", [24, 96, 1440])
def test_real_time_in_other_periods_keeps_each_hours_energy_and_the_range(load, count):
    case = load(REAL_TIME=series(count), simulation_objects=resolution(3600, 86400 // count))
    periods = np.arange(1, count + 1).reshape(24, -1)
    demand, wind = (case.series[key].actual_mw[1:].reshape(24, 12) for key in (("demand", "1"), ("maximum_mw", "W")))
    assert demand.mean(axis=1) == pytest.approx((100 + periods).mean(axis=1))
    assert wind.mean(axis=1) == pytest.approx((20 * (periods % 3)).mean(axis=1))
    assert 0 <= wind.min() <= wind.max() <= 40


def test_hourly_values_on_a_straight_line_rise_evenly_and_need_no_stated_resolution(load):
    demand = load(REAL_TIME=series(24)).series["demand", "1"].actual_mw
    assert np.diff(demand[13:-12]) == pytest.approx(1 / 12)


def test_half_hourly_forecasts_become_hourly_means(load):
    case = load(DAY_AHEAD=series(48), simulation_objects=resolution(1800, 300))
    assert case.series["demand", "1"].energy_mw[1:3].tolist() == [101.5, 103.5]


def test_look_ahead_rows_after_the_last_day_are_left_out(load):
    assert load(REAL_TIME=series(288) + "2031,5,15,1,1,1,1\n2031,5,15,2,1,1,1") == load()


@pytest.mark.parametrize("first", [0, 1])
def test_a_date_time_column_may_begin_or_end_its_periods(load, first):
    times = (datetime(2031, 5, 14) + timedelta(hours=first + n) for n in range(24))
    rows = (f"{time:%Y-%m-%dT%H:%M:%S}.0,{100 + n},{20 * (n % 3)}\n" for n, time in enumerate(times, 1))
    assert load(DAY_AHEAD="DateTime,1,W\n" + "".join(rows)) == load()


@pytest.mark.parametrize("category", ["Bus", "Zone"])
def test_a_bus_or_zone_with_a_series_of_its_own_takes_it_whatever_its_mw_load(load, category):
    given = pointers(f"{category},1,MW Load", f"{category},2,MW Load")
    case = load(bus="Bus ID,MW Load,Area,Zone\n1,50,1,1\n2,150,1,2", timeseries_pointers=given)
    assert (case.real_time().demand_mw[5] @ case.system.load_shares).tolist() == [105, 30]


def test_an_area_without_a_series_has_its_buses_load_at_all_times(load):
    case = load(bus="Bus ID,MW Load,Area\n1,50,1\n2,150,2")
    assert case.real_time().demand_mw[5].tolist() == [105, 150]
    assert "no series for Area 2" in shown(case)


def test_pointers_that_prescient_skips_are_left_out_and_said(load):
    given = pointers(DEMAND, WIND, "Generator,gone,PMax MW", "Generator,A,Budget") + "#DAY_AHEAD,Area,3,MW Load,x.csv"
    case = load(timeseries_pointers=given)
    assert case == load()
    assert "no unit, renewable, store or DC link: gone" in shown(case)
    assert "Budget is not modelled: A" in shown(case)


def test_a_data_file_may_have_an_absolute_path(load, tmp_path):
    (path := tmp_path / "elsewhere.csv").write_text(series(24))
    assert load(timeseries_pointers=pointers(DEMAND, WIND).replace("DAY_AHEAD.csv", str(path))) == load()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"initial_status": "A,B\n0,1"}, "initial_status.csv, line 2: A needs its hours on"),
        ({"initial_status": "AA,B\n1,1"}, "column AA is no GEN UID of gen.csv; did you mean 'A'?"),
        ({"simulation_objects": resolution(3600, 7)}, "line 2 (Period_Resolution): REAL_TIME is 7; it must be seconds"),
        ({"gen": gen(A={"Output_pct_2": 100})}, "line 2 (A): the last Output_pct is 100"),
        ({"gen": gen(A={"HR_incr_2": ""})}, "line 2 (A): HR_incr_2 has no value"),
        ({"REAL_TIME": series(287)}, "2031-05-14 lacks Period 288"),
    ],
)
def test_a_fault_is_refused_with_its_place(load, refusal, tables, message):
    (line,) = refusal(load, **tables)
    assert message in line


@pytest.mark.parametrize("price", [0, 0.5, 7])
@pytest.mark.parametrize(
    "changes",
    [{}, {"Start Heat Hot MBTU": 1500, "Start Heat Warm MBTU": 1600, "Start Heat Cold MBTU": 1700}, {"VOM": 3}],
)
def test_another_fuel_price_gives_the_costs_of_a_gen_csv_with_that_price(load, price, changes):
    def system(**more):
        return load(gen=gen(A=changes | more, B={"PMin MW": 30, "Non Fuel Start Cost $": 70} | more)).system

    timetables = {("fuel_price", name): np.array([price]) for name in ("Coal", "Gas CT")}
    moved, _ = costs_and_offers(system(), 1, timetables)
    read, _ = costs_and_offers(system(**{"Fuel Price $/MMBTU": price}), 1, {})
    for name in ("energy", "rise", "no_load", "start", "shutdown"):
        # At a price of 0 the steps and the kinds of start are all alike, and the reader makes none.
        own = getattr(read, name)
        assert np.allclose(getattr(moved, name), own if own.size else 0, rtol=0, atol=1e-9)


def test_a_fuel_is_listed_only_if_its_units_pay_one_price(load):
    assert [(own.name, own.price_per_mmbtu) for own in load().system.fuels] == [("Coal", 2), ("Gas CT", 4)]
    system = load(gen=gen(B={"Category": "Coal"})).system
    assert (system.fuels, [unit.included_fuel_price_per_mmbtu for unit in system.units]) == ((), [2, 4])


def test_a_stop_whose_cost_is_not_linear_in_the_fuel_price_is_named(load):
    """The start's 200 MWh take 1,800 MMBtu, of which 500 are paid. The fixed 1,000 $ cover the rest below 0.77 $."""
    case = load(gen=gen(A={"Non Fuel Start Cost $": 1000, "Min Down Time Hr": 6, "Start Time Hot Hr": 5}))
    assert any("not linear" in note for note in case.notes)
    assert not any("not linear" in note for note in load().notes)


def reservoir(load, kind, column, file="DAY_AHEAD.csv"):
    return load(
        gen=gen(W={"Unit Type": kind, "Category": kind, "PMin MW": 10, "VOM": 1.5}),
        storage="GEN UID,Storage,Max Volume GWh,Inflow Limit GWh,position\nW,tank,0.3,0.1,head",
        timeseries_pointers=pointers(DEMAND) + f"DAY_AHEAD,Generator,tank,Natural_Inflow,{file}",
        DAY_AHEAD=series(24).replace("W", column),
    )


@pytest.mark.parametrize(("kind", "column"), [("CSP", "W"), ("HYDRO", "tank")])
def test_a_plant_with_an_inflow_is_a_reservoir_that_cannot_pump(load, kind, column):
    case = reservoir(load, kind, column)
    (store,) = case.system.storage
    assert (store.name, store.charge_max_mw, store.discharge_max_mw, store.energy_max_mwh) == ("W", 0, 50, 300)
    assert store.discharge_cost_per_mwh == 1.5
    assert case.series["inflow_mw", "W"].energy_mw[1:4].tolist() == [20, 40, 0]
    assert "no minimum output" in shown(case)


def test_concentrating_solar_without_the_file_of_its_inflow_is_left_out_with_a_warning(load):
    case = reservoir(load, "CSP", "W", file="gone.csv")
    assert case.system.storage == () and "no file gone.csv" in shown(case)


def test_what_a_store_does_not_retain_is_its_standing_loss(load):
    table = "GEN UID,Storage,Max Volume GWh,Hourly Retention Rate\nB,cell,0.04,"
    assert load(storage=f"{table}0.75").system.storage[0].standing_loss_per_h == 0.25
    with pytest.raises(InputError, match=r"line 2.*Hourly Retention Rate is 98"):
        load(storage=f"{table}98")


def test_a_link_of_5_ohms_loses_200_kw_of_100_mw_at_500_kv(load):
    """That is 200 A."""
    (link,) = load(dc_branch="UID,From Bus,To Bus,MW Load,R Line,V Mag kV\nD,1,2,100,5,500").system.dc_links
    assert link.loss_share * 100e6 == pytest.approx(200**2 * 5)
