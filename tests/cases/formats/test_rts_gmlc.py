"""The reader of RTS-GMLC, on a small folder in its format."""

import csv
from datetime import date

import pytest
import xlsxwriter

import cases
from cases.formats.rts_gmlc.source import files

GEN = """\
GEN UID,Bus ID,Unit Type,Category,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,\
Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,\
Non Fuel Start Cost $,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM,\
Emissions CO2 Lbs/MMBTU,Pump Load MW,Storage Roundtrip Efficiency,Inertia MJ/MW
coal,1,STEAM,Coal,100,40,4,8,2,12,10,6,300,200,100,50,2,0.4,0.7,1,12000,8000,10000,1,200,0,0,3
peaker,2,CT,Oil CT,20,8,2.2,1,3,1,0.5,0.25,30,20,10,0,10,0.4,1,NA,13000,9000,NA,0,160,0,0,3
wind,2,WIND,Wind,80,0,0,0,80,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
dam,1,HYDRO,Hydro,80,0,0,0,80,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
store,1,STORAGE,Storage,10,0,0,0,10,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,8,81,0
"""
SIMULATIONS = {"DAY_AHEAD": 24, "REAL_TIME": 288}


def tables(days=(1, 3)):
    pointers = "Simulation,Category,Object,Parameter,Scaling Factor,Data File\n"
    made = {}
    for name, count in SIMULATIONS.items():
        rows = (f"2020,1,{day},{n},{100 * day + n},50.5,{n / 4},7\n" for day in days for n in range(1, count + 1))
        made[f"Series/{name}.csv"] = "Year,Month,Day,Period,1,2,wind,dam\n" + "".join(rows)
        for what in ("Area,1,MW Load", "Area,2,MW Load", "Generator,wind,PMax MW", "Generator,dam,PMax MW"):
            pointers += f"{name},{what},80,../SERIES/{name.lower()}.csv\n"
        pointers += f"{name},Generator,dam,PMin MW,80,../SERIES/{name.lower()}.csv\n"
    hours = ",".join(map(str, range(1, 25)))
    made["Series/flex.csv"] = f"Year,Month,Day,{hours}\n" + "".join(f"2020,1,{day},{hours}\n" for day in days)
    source = {
        "gen": GEN,
        "bus": "Bus ID,MW Load,Area\n1,30,1\n2,20,2\n3,90,1\n",
        "branch": "UID,From Bus,To Bus,X,Cont Rating,LTE Rating,STE Rating,Perm OutRate,Duration,Tr Ratio\n"
        "a,1,2,0.1,100,120,130,2,10,0\nb,2,3,0.1,100,120,130,0,0,1.05\nc,1,3,0.1,100,120,130,0,0,0\n",
        "dc_branch": "UID,From Bus,To Bus,MW Load\nlink,1,3,25\n",
        "storage": "GEN UID,Max Volume GWh,Initial Volume GWh,position\nstore,0.04,0.02,head\nstore,1,1,tail\n",
        "reserves": "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,Eligible Device Categories,"
        'Eligible Device SubCategories,Direction\nFlex_Up,1200,9,2,(Generator),"(Coal,Oil CT,Wind)",Up\n',
        "simulation_objects": "Simulation_Parameters,DAY_AHEAD,REAL_TIME\nReserve_Products,(Flex_Up),(Spin_Up)\n",
        "timeseries_pointers": pointers + "DAY_AHEAD,Reserve,Flex_Up,Requirement,1,../Series/flex.csv\n",
    }
    return made | {f"SourceData/{stem}.csv": text for stem, text in source.items()}


@pytest.fixture
def small(tmp_path):
    """Writes the folder, with one piece of text replaced in one file."""

    def write(file="", old="", new="", saved=str.encode):
        for name, text in tables().items():
            path = tmp_path / "RTS_Data" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            assert path.stem != file or old in text
            path.write_bytes(saved(text.replace(old, new, 1) if path.stem == file else text))
        return tmp_path / "RTS_Data"

    return write


def test_the_root_and_both_inner_folders_are_the_same_case(small):
    folder = small()
    assert cases.load(folder.parent) == cases.load(folder) == cases.load(folder / "SourceData")


def test_costs_are_heat_times_fuel_price_plus_vom(small):
    coal = cases.load(small()).system.units[0]
    assert coal.no_load_cost_per_h + 40 * coal.variable_cost_per_mwh == pytest.approx(40 * (12 * 2 + 1))
    assert (coal.variable_cost_per_mwh, coal.cost_increments()) == (17, [(70, 4)])
    assert coal.emissions_t_per_mwh == pytest.approx((480 + 240 + 300) * 200 * 0.45359237 / 1000 / 100)


def test_a_start_costs_the_heat_of_the_state_that_its_time_off_has_reached(small):
    coal, peaker = cases.load(small()).system.units
    assert [coal.start_cost(hours) for hours in (4, 9, 10, 12)] == [250, 250, 450, 650]
    assert (peaker.startup_cost, peaker.start_types) == (300, ())


def test_trajectories_fit_in_the_minimum_down_time(small):
    coal, peaker = cases.load(small()).system.units
    assert (coal.startup_hours, coal.shutdown_hours, coal.least_down_h) == (3, 1, 4)
    assert peaker.fast_start


def test_a_stop_pays_for_the_energy_of_the_trajectories_that_the_start_heat_does_not(small):
    coal, peaker = cases.load(small()).system.units
    assert (coal.startup_cost, coal.shutdown_cost) == (250, 17 * 40 * (3 + 1) / 2 - 250)
    assert peaker.shutdown_cost == 0


def test_the_cheapest_units_start_on_and_the_others_are_free_to_start(small):
    assert [unit.initial_status_h for unit in cases.load(small()).system.units] == [8, -3]


def test_taps_scale_reactances_and_the_long_term_rating_holds_after_a_contingency(small):
    a, b, _ = cases.load(small()).system.lines
    assert (a.reactance_pu, b.reactance_pu, a.emergency_capacity_mw) == pytest.approx((0.1, 0.105, 120))
    assert a.outage_rate == pytest.approx(20 / 8780)


def test_a_round_trip_of_81_percent_is_90_each_way(small):
    (store,) = cases.load(small()).system.storage
    assert (store.charge_efficiency, store.discharge_efficiency) == pytest.approx((0.9, 0.9))
    assert (store.charge_max_mw, store.energy_max_mwh, store.initial_energy_mwh) == (8, 40, 20)


def test_period_n_ends_at_point_n_unscaled_and_a_missing_day_is_a_hole(small):
    case = cases.load(small())
    demand = case.series["demand", "1"]
    assert case.holes == (date(2020, 1, 2),)
    assert demand.energy_mw[[0, 1, 24, 48, 49, 72]].tolist() == [101, 101, 124, 301, 301, 324]
    assert demand.actual_mw[[0, 1, 2, 288]].tolist() == [101, 101, 102, 388]
    assert case.system.load_shares.tolist() == [[0.25, 0, 0.75], [0, 1, 0]]


def test_a_plant_whose_minimum_is_its_maximum_is_must_take(small):
    plants = cases.load(small()).system.renewables
    assert [(plant.must_take, plant.provides_reserve) for plant in plants] == [(False, True), (True, False)]


def test_a_product_is_open_to_its_categories_in_its_regions_and_only_where_it_is_scheduled(small):
    case = cases.load(small())
    (flex,), series = case.system.reserve_products, case.series["requirement_mw", "Flex_Up"]
    assert (flex.providers, flex.deployment_minutes) == (("peaker", "wind"), 20)
    assert series.energy_mw[1:25].tolist() == list(range(1, 25))
    assert not series.actual_mw[:289].any()


def test_columns_that_are_not_modelled_are_named_once_for_each_file(small):
    notes = cases.load(small()).notes
    assert {"gen.csv: not modelled: Inertia MJ/MW", "branch.csv: not modelled: STE Rating"} <= set(notes)


def test_tables_saved_as_utf16_with_a_title_are_the_same_case(small):
    assert cases.load(small()) == cases.load(small(saved=lambda text: f"Export\n\n{text}".encode("utf-16")))


def test_a_code_fence_around_a_table_is_no_row(small):
    assert cases.load(small()) == cases.load(small(saved=lambda text: f"```csv\n{text}```\n".encode()))


def test_tables_saved_as_workbooks_are_the_same_case(small):
    folder = small()
    expected = cases.load(folder)
    for path in list(folder.rglob("*.csv")):
        with xlsxwriter.Workbook(path.with_suffix(".xlsx"), {"strings_to_numbers": True}) as book:
            sheet = book.add_worksheet()
            for number, cells in enumerate(csv.reader(path.read_text().splitlines())):
                sheet.write_row(number, 0, cells)
        path.unlink()
    assert cases.load(folder) == expected


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("gen", "Coal,100", "Coal,x", "gen.csv, line 2 (coal): PMax MW is 'x'; it must be a number"),
        ("gen", "Coal,100", "Coal,NA", "gen.csv, line 2 (coal): PMax MW has no value"),
        ("gen", "PMin MW", "PMinn MW", "column PMin MW is missing; is it misspelt as 'PMinn MW'?"),
        ("gen", ",VOM,", ",VOMM,", "gen.csv, line 1: unknown column 'VOMM'; did you mean 'VOM'?"),
        ("gen", "8000,10000", "8000,7000", "gen.csv, line 2 (coal): the heat rate falls"),
        ("gen", "coal,1", "coal,9", "gen.csv, line 2 (coal): Bus ID is 9, which is not in bus.csv"),
        ("reserves", "Wind", "Wnd", "line 2 (Flex_Up): Eligible Device SubCategories names 'Wnd'"),
        ("timeseries_pointers", "flex.csv", "flux.csv", "line 12 (Flex_Up): Data File is ../Series/flux.csv"),
        (
            "timeseries_pointers",
            "wind",
            "wnd",
            "line 4 (wnd): Object is no unit, renewable, store or DC link; did you mean 'wind'?",
        ),
        ("DAY_AHEAD", "1,1,2,", "1,1,1,", "DAY_AHEAD.csv, line 3: this time is on line 2 too"),
        ("DAY_AHEAD", "2020,1,1,2,102,50.5,0.5,7\n", "", "DAY_AHEAD.csv, line 2: 2020-01-01 lacks Period 2"),
        ("DAY_AHEAD", "2020,1,1,2,", "2020,13,1,2,", "DAY_AHEAD.csv, line 3: Year, Month and Day are 2020, 13, 1"),
        ("REAL_TIME", ",0.5,7", ",-1,7", "REAL_TIME.csv, line 3: wind is -1; it must be at least 0"),
        ("REAL_TIME", ",0.5,7", ",,7", "REAL_TIME.csv, line 3: column wind is empty"),
    ],
)
def test_a_fault_is_refused_with_its_file_line_and_field(small, refusal, file, old, new, message):
    (line,) = refusal(cases.load, small(file, old, new))
    assert message in line


def test_without_the_package_the_name_says_how_to_install_it(refusal, monkeypatch):
    monkeypatch.setattr(files, "find_spec", lambda name: None)
    assert 'pip install ".[rts-gmlc]"' in refusal(cases.load, "rts-gmlc")[0]
