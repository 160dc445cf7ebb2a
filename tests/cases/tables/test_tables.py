import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import pytest
import xlsxwriter

import cases

UNITS = "name,p_min_mw,p_max_mw\nCôte,50,1300.5\ngas,0,200\n"


def limits(case):
    return [(unit.name, unit.p_min_mw, unit.p_max_mw) for unit in case.system.units]


def workbook(path, rows, *, top=0):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm", "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            sheet.write_row(top + i, 1, row)
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(UNITS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        UNITS.replace("\n", "\r\n"),
        UNITS.replace("\n", "\r"),
        UNITS.replace(",", "\t"),
        UNITS.replace(",", ";").replace(".", ","),
        "sep=;\n" + UNITS.replace(",", ";").replace("1300.5", "1.300,5"),
        UNITS.replace("1300.5", '"1,300.5"'),
        UNITS.replace("1300.5", "1\u00a0300.5"),
        UNITS.replace("1300.5", "1.3005E+03"),
        "Our units, 2024\n\n P max (MW) , Name ,P Min MW,,\n,,,,\n1300.5, Côte ,50,,\n200,gas,0,,\n\n",
        ",name,p_min_mw,p_max_mw\n0,Côte,50,1300.5\n1,gas,0,200",
    ],
)
def test_a_table_means_the_same_however_it_was_saved(folder, content):
    assert limits(cases.load(folder({"units.csv": content}))) == [("Côte", 50, 1300.5), ("gas", 0, 200)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name;p_max_mw\na;1.234\n", "line 2: p_max_mw is 1.234, which may have three decimals or a thousands"),
        ('name,p_max_mw\na,"1,234"\n', "write it as 1,2340"),
        ("name;p_max_mw\na;1,5\nb;1.5\n", "1.5 on line 3 has a decimal point"),
        ("name,p_max_mw\na,1,5\n", "line 2: '5' lies beyond the 2 columns"),
        ('p_max_mw,name\n1,"a\n2,b', "line 2: a quotation mark is not closed"),
        ("name,p_max_mw,P max MW\na,1,2\n", "column p_max_mw is there twice"),
        (UNITS.replace("gas", "gäs").encode() + b"\xe9,0,1\n", "line 4: a byte is not UTF-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not text"),
        (b"PK\x03\x04 broken", "cannot be read as an .xlsx"),
        ("", "the file is empty"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(folder, refusal, content, message):
    assert message in refusal(cases.load, folder({"units.csv": content}))[0]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M:%S %p",
        "%d-%b-%y %H:%M",
        '"%a, %B %d, %Y %H:%M"',
        "%Y%m%dT%H%M",
        "%Y-%m-%d %H:%M:%S.000-07:00",
        "%Y-%m-%d %H:%M UTC",
    ],
)
def test_a_time_means_the_same_however_it_is_spelt(folder, timed, form):
    case = cases.load(folder({"hourly_demand.csv": timed(range(25), header="time,power_mw", minutes=60, form=form)}))
    assert (case.start, case.day_ahead().power.demand_mw[:, 0].tolist()) == (datetime(2024, 1, 15), list(range(25)))


def test_day_against_month_is_never_guessed(folder, refusal):
    path = folder({"hourly_demand.csv": "time,power_mw\n04/05/2024 00:00,1\n04/05/2024 01:00,1\n"})
    assert refusal(cases.load, path)[0].endswith("write dates with the year first, as 2024-05-04 or 2024-04-05")


def test_a_change_of_utc_offset_leaves_no_gap(folder):
    rows = "time,power_mw\n2024-03-10T00:00-08:00,1\n2024-03-10T01:00-08:00,2\n2024-03-10T03:00-07:00,9\n"
    assert cases.load(folder({"hourly_demand.csv": rows})).day_ahead().power.demand_mw[:, 0].tolist() == [1, 2, 9]


def test_a_workbook_keeps_its_digits_and_its_row_numbers(folder, refusal):
    path = folder({"units.csv": None})
    rows = [
        ["Units"],
        ["Name", "p_min_mw", "p_max_mw", "must_run"],
        [7, 1e-12, 1.234, True],
        ["b", 0, 0.123456789012345],
    ]
    workbook(path / "units.xlsx", rows, top=2)
    assert limits(cases.load(path)) == [("7", 1e-12, 1.234), ("b", 0, 0.123456789012345)]
    assert cases.load(path).system.units[0].must_run
    workbook(path / "units.xlsx", [*rows, ["c", 2, 1]], top=2)
    assert refusal(cases.load, path) == ["units.xlsx, line 7 (c): p_min_mw is 2, above p_max_mw 1"]
    workbook(path / "units.xlsx", [*rows, ["c", float("nan"), 1]])
    assert "cell C5 holds an error" in refusal(cases.load, path)[0]


@pytest.mark.parametrize("heading", [["When"], ["Date", "Time"], ["Time"]])
def test_a_workbook_of_demand_is_read_with_its_own_dates_and_times(tmp_path, heading):
    times = [datetime(2024, 1, 5) + timedelta(minutes=5 * i) for i in range(289)]
    cells = {"When": lambda t: t, "Date": datetime.date, "Time": lambda t: time(t.hour, t.minute)}
    rows = [[*heading, "MW"], *([*(cells[name](t) for name in heading), i] for i, t in enumerate(times))]
    case = cases.load("ieee24", demand=workbook(tmp_path / "20240105.xlsx", rows))
    assert (case.start, case.real_time().demand_mw[:, 0].tolist()) == (times[0], list(range(289)))


def test_oversized_files_are_refused_unread(folder, refusal, monkeypatch):
    path = folder({"units.csv": None})
    with xlsxwriter.Workbook(path / "units.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "name")
        sheet.write("XFD1000000", 1)
    assert "limit of 20,000,000 cells" in refusal(cases.load, path)[0]
    monkeypatch.setattr("cases.tables.sheets.MOST_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(path / "units.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2 * 10**6))
    assert "unpacks to more than the limit" in refusal(cases.load, path)[0]
    (path / "case.toml").write_bytes(bytes(10**7 + 1))
    assert "above the limit of 10 MB" in refusal(cases.load, path)[0]


@pytest.mark.parametrize("last", ["5", "", "x", "nan", "5,6"])
def test_the_quick_way_for_large_tables_agrees_with_the_careful_one(folder, timed, monkeypatch, last):
    values = [*np.random.default_rng(0).uniform(0, 9, 24).tolist(), last]
    path = folder({"series/demand_actual.csv": timed(values, header="time,system")})

    def outcome():
        try:
            return cases.load(path)
        except ValueError as error:
            return str(error)

    careful = outcome()
    monkeypatch.setattr("cases.tables.table.LARGE_BYTES", 100)
    assert outcome() == careful


def test_a_cover_sheet_is_passed_over_with_a_note(folder):
    path = folder({"units.csv": None})
    with xlsxwriter.Workbook(path / "units.xlsx") as book:
        book.add_worksheet("Cover").write_row(0, 0, ["Our fleet", 2024])
        sheet = book.add_worksheet("Fleet")
        sheet.write_column(0, 0, ["name", "a"])
        sheet.write_column(0, 1, ["p_max_mw", 5])
    case = cases.load(path)
    assert (limits(case), case.notes) == ([("a", 0, 5)], ("units.xlsx: sheet 'Fleet' is read; not read: Cover",))
