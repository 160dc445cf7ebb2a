from datetime import datetime

import pytest

import cases
from cases.contents.outages import read_outages

LINES = "name,from_bus,to_bus,reactance_pu\nl1,1,2,0.1\nl2,1,2,0.1\n"


def test_faults_of_all_files_come_together_with_their_real_lines(folder, refusal):
    files = {
        "case.toml": "format = 1\n\n[penalties]\nshed_per_mw = 3\n",
        "units.csv": "name,p_min_mw,p_max_mw\n\ng5,NaN,1\ng6,612,591\n",
        "lines.csv": LINES + "l3,1,1,0.1\n",
        "loads.csv": "bus,shares\n1,1\n",
        "hourly_demand.csv": "time,power_mw\n2024-01-15 00:00,1\n2024-01-15 01:00,x\n",
    }
    assert refusal(cases.load, folder(files)) == [
        "case.toml, line 4: unknown setting 'shed_per_mw'; did you mean 'shed_per_mwh'?",
        "units.csv, line 3 (g5): p_min_mw is 'NaN'; it must be a number",
        "units.csv, line 4 (g6): p_min_mw is 612, above p_max_mw 591",
        "lines.csv, line 4 (l3): to_bus is 1, the same as from_bus",
        "loads.csv, line 1: unknown column 'shares'; did you mean 'share'?",
        "hourly_demand.csv, line 3: power_mw is 'x'; it must be a number",
    ]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"units.csv": "name,p_max_mw\na,1\na,2\n"}, "units.csv, line 3 (a): name 'a' is a duplicate"),
        ({"units.csv": "name,p_max_mw,initial_power_mw\na,1,2\n"}, "units.csv, line 2 (a): initial_power_mw is 2"),
        ({"units.csv": "name,p_max_mw,must_run\na,1,maybe\n"}, "units.csv, line 2 (a): must_run is 'maybe'"),
        ({"units.csv": "name\na\n"}, "units.csv, line 1: column p_max_mw is missing"),
        ({"lines.csv": LINES, "loads.csv": "bus\n9\n"}, "loads.csv, line 2: bus is 9, an unknown bus"),
        ({"lines.csv": LINES + "l3,3,4,1\n", "loads.csv": "bus\n1\n"}, "lines.csv, line 4 (l3): the network is disc"),
        ({"lines.csv": LINES}, "loads.csv: this file is missing"),
        ({"line.csv": LINES}, "line.csv: this is no file of a case; did you mean 'lines.csv'?"),
        ({"units.tsv": "name\tp_max_mw\n"}, "units.tsv: units.csv is the same table"),
        ({"contingencies.csv": "kind,name\nunit,cole\n"}, "contingencies.csv, line 2 (cole): name 'cole' is not a"),
        ({"cost_steps.csv": "unit,above_mw,cost_per_mwh\ngas,900,1\n"}, "cost_steps.csv, line 2 (gas): above_mw"),
        ({"start_types.csv": "unit,after_h,cost\noil,9,1\n"}, "start_types.csv, line 2 (oil): unit 'oil' is not in"),
        ({"outages.csv": "kind,name,start,end\nunit,gas,2024-01-16,2024-01-15\n"}, "outages.csv, line 2 (gas): end"),
        ({"case.toml": "format = 2\nnew = 1\n"}, "case.toml, line 1: format is 2, but this version"),
        ({"case.toml": "name = \n"}, "case.toml: not valid TOML"),
        ({"case.toml": "a = " + "[" * 9999}, "case.toml: nested deeper"),
        ({"case.toml": "repeats = true\n"}, "case.toml, line 1: repeats is true, which needs"),
        ({"case.toml": "reserve_deployment_minutes = 7\n"}, "case.toml, line 1: reserve_deployment_minutes is 7"),
        ({"case.toml": "[penalties]\nname = 'x'\n"}, "case.toml, line 2: name belongs above the first section"),
        (
            {"series/maximum_power.csv": "time,gas\n2024-01-15 00:00,1\n\n2024-01-15 01:00,201\n"},
            "series/maximum_power.csv, line 4 (gas): power_mw of maximum_mw is 201",
        ),
        ({"series/maximum_power.csv": "time,gass\n2024-01-15,1\n"}, "series/maximum_power.csv, line 1: column 'gass'"),
    ],
)
def test_a_fault_is_named_by_file_line_and_field(folder, refusal, files, message):
    assert refusal(cases.load, folder(files))[0].startswith(message)


def test_no_contingency_file_means_all_and_an_empty_one_means_none(folder):
    assert len(cases.load(folder()).system.contingencies) == 2
    assert cases.load(folder({"contingencies.csv": "kind,name\n"})).system.contingencies == ()


def test_what_is_assumed_or_not_read_is_noted(folder):
    case = cases.load(folder({"loads.csv": "share\n60\n40\n", "plot.png": "", "README.md": "", ".DS_Store": ""}))
    assert case.notes == (
        "plot.png is no part of the case, and is not read",
        "loads.csv: share sums to 100 in area system; the shares are scaled to sum to 1",
    )


def test_a_bus_saved_as_a_float_is_the_same_bus(folder):
    case = cases.load(folder({"lines.csv": LINES + "l3,1.0,2.0,1\n", "loads.csv": "bus\n2.0\n"}))
    assert case.system.buses == ("1", "2")


def test_a_case_needs_no_demand_of_its_own_if_one_is_brought(folder, refusal, timed, tmp_path):
    path = folder({"hourly_demand.csv": None})
    (tmp_path / "mine.csv").write_text(timed([7] * 13))
    assert "there is no demand.csv" in refusal(cases.load, path)[0]
    assert cases.load(path, demand=tmp_path / "mine.csv").real_time().demand_mw.max() == 7


def test_a_misspelt_case_gets_a_suggestion(refusal):
    assert refusal(cases.load, "ieee42")[0].endswith("did you mean 'ieee24'?")


def test_outages_are_read_against_a_system(folder, refusal, tmp_path):
    system, path = cases.load(folder()).system, tmp_path / "plan.csv"
    path.write_text("Kind;Name;Start;End\nUnit;gas;15.01.2024 08:00;16.01.2024\n")
    assert read_outages(path, system) == (cases.Outage("unit", "gas", datetime(2024, 1, 15, 8), datetime(2024, 1, 16)),)
    path.write_text("kind,name,start,end\nline,gas,2024-01-15,2024-01-16\n")
    assert refusal(read_outages, path, system) == ["plan.csv, line 2 (gas): name 'gas' is not a line"]
