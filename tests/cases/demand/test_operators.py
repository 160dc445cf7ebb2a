"""Small files in the layouts of operators' downloads. Each test's numbers are those that it wrote into the file."""

import io
import re
import shlex
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter
from attrs import evolve

import cases
import scuc

DAY, HOUR = datetime(2031, 5, 14), timedelta(hours=1)
MW = [1500 + 10 * hour for hour in range(24)]
SPRING, AUTUMN = datetime(2024, 3, 10), datetime(2024, 11, 3)


@pytest.fixture(scope="module")
def base():
    demand = {("demand", "system"): cases.Series(power_mw=[1, 1])}
    return cases.Case(system=scuc.System(units=[scuc.Unit(name="coal", p_max_mw=3000)]), hours=1, series=demand)


@pytest.fixture
def read(tmp_path, base):
    def with_file(text, name="demand.csv", areas=(), **choices):
        (tmp_path / name).write_text(text, encoding="utf-8")
        case = base
        if areas:
            series = {("demand", area): cases.Series(power_mw=[i + 1] * 2) for i, area in enumerate(areas)}
            case = evolve(base, system=evolve(base.system, loads=[scuc.Load(area=a) for a in areas]), series=series)
        return case.with_demand(tmp_path / name, **choices)

    return with_file


def table(header, row, values=MW, start=DAY, minutes=60):
    """`row` gives the text for an interval's start `a`, end `b`, number `n` and value `v`."""
    step = timedelta(minutes=minutes)
    rows = (
        row.format(a=start + i * step, b=start + (i + 1) * step, n=i + 1, v=v, w=2 * v, t=3 * v, f=v + 7)
        for i, v in enumerate(values)
    )
    return "\n".join([header, *rows]) + "\n"


def hourly(case, area="system"):
    return case.series["demand", area].energy_mw[1:].tolist()


def steps(case):
    return case.series["demand", "system"].actual_mw.tolist()


def said(case):
    (note,) = (note for note in case.notes if "demand is '" in note or "demand is the sum" in note)
    return note


AT = "{b:%Y-%m-%d %H:%M}"
US = "%m/%d/%Y %I:%M:%S %p"
HOURLY = {
    "hour-beginning-shift": ("Time Stamp,Zone total", "{a:%m/%d/%Y %H:%M},{v}", 1),
    "zones-and-total": ("Hour Ending,COAST,EAST,SYSTEM", "{a:%m/%d/%Y} {n:02}:00,{v},{w},{t}", 3),
    "ercot-coast-did-you-mean": ("Hour Ending,COAST,EAST,actual_mw", "{a:%m/%d/%Y} {n:02}:00,{v},{w},{t}", 3),
    "ercot-daily": ("OperDay,HourEnding,COAST,EAST,TOTAL,DSTFlag", "{a:%m/%d/%Y},{n:02}:00,{v},{w},{t},N", 3),
    "nyiso-isolf": ('"Time Stamp","Capitl","N.Y.C.","NYISO"', '"{a:%m/%d/%Y %H:%M}",{v},{w},{t}', 3),
    "nyiso-integrated": (
        "Time Stamp,Time Zone,Name,PTID,Integrated Load",
        "{a:%m/%d/%Y %H:%M:%S},EDT,CAPITL,61757,{v}\n{a:%m/%d/%Y %H:%M:%S},EDT,WEST,61752,{w}",
        3,
    ),
    "pjm-rto-row": (
        "datetime_beginning_ept,mkt_region,zone,load_area,mw,is_verified",
        "{a:%m/%d/%Y %I:%M:%S %p},WEST,AEP,AEPAPT,{v},True\n{a:%m/%d/%Y %I:%M:%S %p},RTO,RTO,RTO,{t},False\n"
        "{a:%m/%d/%Y %I:%M:%S %p},WEST,AEP,AEPOPT,{w},True",
        3,
    ),
    "date-and-hour-number": ("Date,Hour ending,actual_mw", "{a:%Y-%m-%d},{n:02},{v}", 1),
    "iso-ne-smd": (
        "Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,Dry_Bulb,System_Load",
        "{a:%d-%b-%y},{n},{f},{v},31.5,50,{f}",
        1,
    ),
    "eia-am-pm-zone": ("Region Code,Timestamp (Hour Ending),Demand (MWh)", "XX,{b:%m/%d/%Y %I %p} PDT,{v}", 1),
    "eia-api": (
        "period,type-name,value,value-units",
        "{b:%Y-%m-%dT%H},Demand,{v},MWh\n{b:%Y-%m-%dT%H},Net generation,{w},MWh",
        1,
    ),
    "price-as-demand": ("Date,Price,Load forecast", AT + ",30.5,{v}", 1),
    "price-as-forecast": ("utc_timestamp,XX_load_actual,XX_price_day_ahead", "{b:%Y-%m-%dT%H:%M:%SZ},{v},30.5", 1),
    "wind-as-forecast": ("time,load,WindForecast", AT + ",{v},{f}", 1),
    "units-below": ("time,System,Price\n,GW,EUR", AT + ",{v},30", 1000),
    "names-above": ("zone,North,South,All\ntime,MW,MW,MW", AT + ",{v},{w},{t}", 3),
    "year-month-day": ("Year,Month,Day,Period,load", "{a.year},{a.month},{a.day},{n},{v}", 1),
    "hours-from-0": ("date,hour,load", "{a:%Y%m%d},{a.hour},{v}", 1),
    "date-and-interval": ("Date,Hours,Load", "{a:%d.%m.%Y},{a:%H:%M}-{b:%H:%M},{v}", 1),
    "midnight-closes-its-date": ("Date,Time,Load", "{a:%Y-%m-%d},{b:%H:%M},{v}", 1),
    "a-little-early": ("Hour_End,ERCOT", "{a:%Y-%m-%d %H}:59:57,{v}", 1),
}


@pytest.mark.parametrize("layout", HOURLY)
def test_an_hourly_day_is_the_same_in_every_layout_and_in_falling_order(read, layout):
    header, row, factor = HOURLY[layout]
    case = read(table(header, row))
    assert (case.start, hourly(case)) == (DAY, [factor * mw for mw in MW])
    assert "no separate forecast" in said(case)
    if layout != "midnight-closes-its-date":
        rows = table("", row).split("\n")[::-1]
        assert read("\n".join([header, *rows])).series == case.series


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", "XX1,{b:%Y/%m/%d %H:%M:%S},{v},55.5,TRADE"),
        ("time,area,instantaneous_load", AT + ",XX,{v}"),
        ("Time,Interval Start,Interval End,Load", "{a}-07:00,{a}-07:00,{b}-07:00,{v}"),
        (
            "Time,Hour ahead forecast,Current demand,Net demand,Net demand forecast,Demand response",
            "{b:%H:%M},{f},{v},{v},{f},",
        ),
    ],
    ids=["aemo-text-columns", "one-number-column", "gridstatus-three-times", "caiso-netdemand-as-forecast"],
)
def test_five_minute_demand_is_found_among_other_columns_and_has_no_forecast(read, header, row):
    case = read(table(header, row, range(1001, 1289), minutes=5), "20310514.csv")
    assert (case.start, steps(case)[1:]) == (DAY, list(range(1001, 1289)))
    assert case.series["demand", "system"].forecast_mw is None


@pytest.mark.parametrize(
    "folder",
    [
        "caiso-netdemand-as-forecast",
        "price-as-forecast",
        "price-as-demand",
        "hour-beginning-shift",
        "zones-and-total",
        "ercot-coast-did-you-mean",
        "ercot-dst-suffix",
        "nyiso-zones-in-rows",
        "nyiso-off-grid-stamp",
        "pjm-utc-and-local",
        "gridstatus-three-times",
        "date-and-hour-number",
        "gb-settlement-period",
        "eia-am-pm-zone",
        "entsoe-interval-text",
        "aemo-text-columns",
        "one-number-column",
    ],
)
def test_a_sample_day_is_planned_for_45600_mwh_and_peaks_at_2300_mw(shared, base, folder):
    case = base.with_demand(next((shared / "faults/files" / folder).glob("*.csv")))
    planned = case.day_ahead().energy.demand_mw[1:25, 0]
    forecast_bias = 15 * 24 * (folder == "entsoe-interval-text")
    assert planned.sum() == pytest.approx(45_600 + forecast_bias, abs=10)
    assert case.real_time().demand_mw.max() == pytest.approx(2300, abs=10)
    assert case.series["demand", "system"].has_five_minute or planned[0] == 1617


def test_the_note_says_columns_unit_clock_and_stamps(read):
    case = read(table("Start,Load (kW),Forecast (kW),Price", "{a}+02:00,{v}000,{f}000,3"))
    assert hourly(case) == pytest.approx([mw + 7 for mw in MW])
    assert said(case) == (
        "demand.csv: demand is 'Load (kW)', in kW; the forecast is 'Forecast (kW)', in kW; times are 'Start', "
        "on the clock of UTC+02:00; they begin their intervals, as the file says; not used: 'Price'"
    )


def test_net_demand_is_the_demand_where_there_is_no_other(read):
    case = read(table("time,Load net of wind,forecast", AT + ",100,110"))
    assert (hourly(case), steps(case)) == ([110] * 24, pytest.approx([100] * 289))


def test_energy_of_half_hours_is_half_their_power(read):
    assert set(steps(read(table("time,MWh", AT + ",{v}", [50] * 48, minutes=30)))) == {100}


def test_nyiso_zones_in_rows_add_up_and_an_extra_stamp_is_left_out(read):
    row = "{a:%m/%d/%Y %H:%M:%S},EDT,A,1,{v}\n{a:%m/%d/%Y %H:%M:%S},EDT,B,2,{w}"
    text = table("Time Stamp,Time Zone,Name,PTID,Load", row, range(288), minutes=5)
    case = read(text + "05/14/2031 00:07:34,EDT,A,1,999\n05/14/2031 00:07:34,EDT,B,2,999\n")
    assert steps(case)[:288] == list(range(0, 864, 3))
    assert any("line 578: 2031-05-14 00:07:34 is off" in note for note in case.notes)


def test_entsoe_intervals_end_at_their_second_time_and_n_e_is_a_gap(read):
    header = "Time (CET/CEST),Day-ahead Total Load Forecast [MW] - BZN|XX,Actual Total Load [MW] - BZN|XX"
    text = table(header, "{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M},{f},{v}", range(1003, 1289, 3), minutes=15)
    series = read(text.replace(",1030\n", ",n/e\n")).series["demand", "system"]
    assert series.actual_mw[3:].tolist() == list(range(1003, 1289))
    assert series.forecast_mw[3:].tolist() == list(range(1010, 1296))


def test_entsoe_intervals_that_name_their_zone_run_through_a_clock_change(read):
    ends = ["00:00 (CEST)", "01:00 (CEST)", "02:00 (CEST)", "02:00 (CET)", "03:00 (CET)", "04:00 (CET)"]
    rows = [f"27/10/2024 {ends[i]} - 27/10/2024 {ends[i + 1]},BZN|XX,{MW[i]}" for i in range(5)]
    assert hourly(read("\n".join(["MTU (CET/CEST),Area,Actual Total Load (MW)", *rows]))) == MW[:5]


@pytest.mark.parametrize(
    ("day", "periods", "kept"),
    [
        ("14-MAY-2031", 48, range(1, 49)),
        ("27-OCT-2024", 50, [1, 2, 3, 4, *range(7, 51)]),
        ("31-MAR-2024", 46, [1, 2, 2 + 1 / 3, 2 + 2 / 3, *range(3, 47)]),
    ],
)
def test_british_periods_keep_to_the_clock_on_days_of_46_48_and_50(read, day, periods, kept):
    header = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND,EMBEDDED_WIND_GENERATION"
    case = read(table(header, day + ",{n},{v},{f},{v},5", range(1, periods + 1)))
    assert steps(case)[6::6] == pytest.approx(list(kept))


@pytest.mark.parametrize("falling", [False, True])
def test_ercot_dst_suffix_marks_the_repeated_hour(read, falling):
    rows = table("", "10/26/2031 {n:02}:00,{v}").strip().splitlines()
    rows.insert(2, "10/26/2031 02:00 DST,1234")
    case = read("\n".join(["Hour Ending,SYSTEM", *rows[:: -1 if falling else 1]]))
    assert hourly(case) == MW and any("clocks go back" in note for note in case.notes)


def test_iso_ne_report_is_read_between_its_comments_and_trailer(read):
    header = '"C","Hourly System Load"\n"C","Report for: 11/03/2024"\n'
    header += '"H","Date","Hour Ending","Total Load"\n"H","Date","HE","MWh"'
    text = table(header, '"D","11/03/2024","{n:02}",{v}').replace(
        '"D","11/03/2024","03"', '"D","11/03/2024","02X",9\n"D","11/03/2024","03"'
    )
    case = read(text + '"T","25 lines"\n', "load_20241103.csv")
    assert (case.start, hourly(case)) == (AUTUMN, MW)


@pytest.mark.parametrize(("day", "before", "after", "change"), [(DAY, 4, 4, 0), (SPRING, 5, 4, 2), (AUTUMN, 4, 5, 2)])
def test_pjm_utc_and_local_give_every_hour_once_from_local_midnight(read, day, before, after, change):
    utc = [day + (before + i) * HOUR for i in range(24)]
    rows = [f"{t:{US}},{t - (before if i < change else after) * HOUR:{US}},CC,{MW[i]},True" for i, t in enumerate(utc)]
    text = "\n".join(["datetime_beginning_utc,datetime_beginning_ept,zone,mw,is_verified", *rows])
    case = read(text)
    assert (case.start, hourly(case)) == (day, MW)


def test_only_month_first_gives_an_unbroken_series(read, timed):
    case = read(timed(range(200, 249), start=datetime(2024, 3, 4), minutes=60, form="%m/%d/%Y %H:%M"))
    assert (case.start, hourly(case)) == (datetime(2024, 3, 4), list(range(201, 249)))


def test_daily_files_tell_day_from_month_together(tmp_path, base):
    for day in (4, 5):
        (tmp_path / f"{day}.csv").write_text(
            table("Time Stamp,Load", "{a:%m/%d/%Y %H:%M},{v}", start=datetime(2024, 3, day))
        )
    case = base.with_demand(tmp_path)
    assert (case.start, hourly(case)) == (datetime(2024, 3, 4), MW + MW) and "begin their" in said(case)


def test_one_doubtful_date_is_told_by_the_file_name_that_the_refusal_asks_for(read, refusal):
    text = table("time,mw", "04/05/2024 {n:02}:00,{v}")
    assert "put its first date in the name of the file" in refusal(read, text)[0]
    assert [read(text, f"load {day}.csv").start.month for day in ("2024-04-05", "2024-05-04")] == [4, 5]


def test_ercot_workbook_has_its_total_last(tmp_path, base):
    with xlsxwriter.Workbook(tmp_path / "load.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Hour Ending", "COAST", "WEST", "ERCOT"])
        for i, mw in enumerate(MW, start=1):
            sheet.write_row(i, 0, [f"05/14/2031 {i:02}:00", mw - 100.125, 100.125, mw])
    assert hourly(base.with_demand(tmp_path / "load.xlsx")) == MW


EIA = table(
    "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand Forecast (MW),"
    "Demand (MW),Net Generation (MW),Demand (MW) (Imputed),Demand (MW) (Adjusted),Region",
    "\n".join(
        f'{name},{{a:%m/%d/%Y}},{{n}},{{b:{US}}},{{b:{US}}},"{{{v}:,}}","{{{v}:,}}",5,,"{{{v}:,}}",CAL'
        for name, v in (("AA", "v"), ("BB", "w"))
    ),
)
OPSD = table(
    "utc_timestamp,AT_load_actual_entsoe,AT_load_forecast_entsoe,AT_price_day_ahead,DE_load_actual_entsoe,DE_load_forecast_entsoe",
    "{a:%Y-%m-%dT%H:%M:%SZ},{v},{f},30,{w},{w}",
)


@pytest.mark.parametrize(
    ("text", "cause", "results"),
    [
        (EIA, "a row for each 'Balancing Authority'", [(1, 0), (3, 0)]),
        (OPSD, "cannot tell the demand", [(1, 7), (3, 7)]),
        (table("time,north,far south", AT + ",{v},{w}"), "cannot tell the demand", [(1, 0), (3, 0)]),
        (table("time,Price", AT + ",{v}"), "is one of demand", [(1, 0)]),
        (table("time,load,Day ahead", AT + ",{v},41"), "too far from 'load'", [(1, 0)]),
        (table("time,load,forcast", AT + ",{v},{f}"), "did you mean", [(1, 7), (1, 0)]),
        (table("time,load,forecast A,forecast B", AT + ",{v},{f},{v}"), "cannot tell the forecast", [(1, 7), (1, 0)]),
    ],
    ids=["authorities", "countries", "zones", "price", "far", "typo", "forecasts"],
)
def test_every_advice_of_a_refusal_works(read, refusal, text, cause, results):
    (line,) = refusal(read, text)
    assert cause in line
    advice = re.findall(r"--(\w+)-column ('[^']*'|[^\s,]+)", line)
    for (name, value), (factor, error) in zip(advice, results, strict=True):
        case = read(text, **{f"{name}_column": shlex.split(value)[0]})
        assert hourly(case) == [factor * mw + error for mw in MW]


def test_an_authority_keeps_its_own_clock_among_others(read):
    rows = (
        f"{name},{DAY + i * HOUR},{DAY + (i + behind) * HOUR},{mw}"
        for name, behind in (("E", 4), ("W", 7))
        for i, mw in enumerate(MW, 1)
    )
    case = read(
        "\n".join(["Balancing Authority,Local Time at End of Hour,UTC Time at End of Hour,Demand (MW)", *rows]),
        demand_column="W",
    )
    assert (case.start, hourly(case)) == (DAY, MW) and "UTC-07:00" in said(case)


def test_a_total_is_not_added_to_regions_that_overlap(read):
    row = f"{AT},AE,{{v}}\n{AT},CE,{{w}}\n{AT},WESTERN REGION,{{w}}\n{AT},PJM RTO,{{t}}"
    assert hourly(read(table("time,area,load", row))) == [3 * mw for mw in MW]


def test_the_user_says_which_end_the_stamps_mark(read):
    assert hourly(read(table("time,mw", "{a},{v}"), demand_stamps="end"))[:23] == MW[1:]
    assert hourly(read(table("time,mw", "{a},{v}", MW[:12]), demand_stamps="start")) == MW[:12]


def test_a_wrong_choice_is_refused_with_what_there_is(read, refusal):
    assert "did you mean 'BB'" in refusal(read, EIA, demand_column="BBB")[0]
    assert "must be start or end" in refusal(read, EIA, demand_stamps="middle")[0]
    assert "give one as demand" in refusal(cases.load, "ieee24", demand_column="mw")[0]


def test_time_columns_that_disagree_are_refused_at_the_row(read, refusal):
    text = table("utc,local,mw", "{b},{b},{v}").replace("05:00:00,2031-05-14 05", "05:00:00,2031-05-14 09")
    assert "line 6: local is '2031-05-14 09:00:00' but utc is" in refusal(read, text)[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,South load (MW),NORTH,Total", AT + ",{w},{v},{t}"),
        ("time,zone,mw", f"{AT},South,{{w}}\n{AT},North,{{v}}\n{AT},RTO,{{t}}"),
    ],
)
@pytest.mark.parametrize(
    ("areas", "factors"),
    [
        (["south", "north"], [2, 1]),
        (["north", "a", "b"], [1, 0.8, 1.2]),
        (["a", "b"], [1, 2]),
        (["north", "south", "c"], [1, 2, 0]),
    ],
)
def test_zones_go_to_their_areas_and_the_rest_by_shares(read, header, row, areas, factors):
    case = read(table(header, row), areas=areas)
    assert np.array([hourly(case, area) for area in areas]) == pytest.approx(np.outer(factors, MW))


def test_one_forecast_is_split_as_the_zones_demand_is(read):
    case = read(table("time,north,south,forecast", AT + ",100,300,440"), areas=["south", "north"])
    assert (hourly(case, "north"), hourly(case, "south")) == ([110] * 24, [330] * 24)


@pytest.mark.parametrize(
    "layout", ["nyiso-integrated", "eia-am-pm-zone", "price-as-forecast", "units-below", "ercot-daily"]
)
@pytest.mark.parametrize("last", ["", "x,y\n"])
def test_the_quick_way_for_long_files_agrees_with_the_careful_one(read, monkeypatch, layout, last):
    header, row, _ = HOURLY[layout]
    text = table(header, row, MW * 5) + last

    def outcome():
        try:
            return (case := read(text)).series, case.notes
        except scuc.InputError as error:
            return str(error)

    careful = outcome()
    monkeypatch.setattr("cases.tables.table.LARGE_BYTES", len(text) - 1)
    for module in ("stamps", "numerals"):
        monkeypatch.setattr(f"cases.tables.{module}.MANY_ROWS", 1)
    assert outcome() == careful


AUTHORITIES = table(
    "Balancing Authority,Sub-Region,Demand (MW),time",
    f"AA,north,{{v}},{AT}\nAA,south,{{w}},{AT}\nBB,east,{{f}},{AT}\nBB,west,{{f}},{AT}",
)


@pytest.mark.parametrize(
    ("text", "cause", "factors"),
    [
        (AUTHORITIES, "more than one 'Balancing Authority'", [3, 1]),
        (table("time," + ",".join(f"zone {i}" for i in range(40)), AT + ",{v}" * 40), "cannot tell", [1, 40]),
        (table("time,A+B,C,price", AT + ",{v},{w},30"), "cannot tell", [1, 3]),
        (table("time,country,mw", "\n".join(f"{AT},land {i},{{v}}" for i in range(40))), "a row for each", [1, 40]),
        (table("time,country,mw", f"{AT},A,\n{AT},B,{{v}}\n{AT},C,{{v}}"), "a row for each", [1, 2]),
    ],
    ids=["two-authorities", "many-columns", "plus-in-a-name", "many-rows", "an-equal-is-no-total"],
)
def test_places_that_may_not_add_up_are_refused_with_flags_that_miss_none(read, refusal, text, cause, factors):
    (line,) = refusal(read, text)
    assert cause in line
    advice = re.findall(r"--demand-column ('[^']*'|[^\s,]+)", line)
    found = [hourly(read(text, demand_column=shlex.split(value)[0])) for value in advice]
    assert found == [[factor * mw for mw in MW] for factor in factors]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,a,b,c,sum", AT + ",{v},{w},,{t}"),
        ("time,zone,mw", f"{AT},a,{{v}}\n{AT},b,{{w}}\n{AT},c,\n{AT},RTO,{{t}}"),
    ],
)
def test_all_adds_neither_the_total_nor_an_empty_zone(read, header, row):
    assert hourly(read(table(header, row), demand_column="all")) == [3 * mw for mw in MW]


def test_a_country_names_its_load_and_the_utc_stamps_of_opsd_begin_their_hours(read):
    names = [f"{land}_load_{kind}_entsoe_transparency" for land in ("DE", "DE_LU") for kind in ("actual", "forecast")]
    text = table(",".join(["utc_timestamp", *names]), "{a:%Y-%m-%dT%H:%M:%SZ},{v},{f},{w},{w}", MW[:12])
    assert hourly(read(text, demand_column="DE")) == [mw + 7 for mw in MW[:12]]


def test_rows_marked_as_forecasts_are_not_a_demand_of_0(read):
    text = table("SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,FORECAST_ACTUAL_INDICATOR", "2031-05-14,{n},9,A", range(48))
    case = read(text + table("", "2031-05-15,{n},0,F", range(48)))
    assert steps(case) == [9] * 289 and any("line 51: this row and others marked" in note for note in case.notes)


def test_a_clock_may_be_named_in_words_and_a_bad_time_is_blamed_on_its_own_column(read, refusal):
    text = table("Region Code,Timestamp (Hour Ending),Demand", 'XX,"{b:%m/%d/%Y %I %p}, Mountain Time",{v}')
    assert hourly(read(text)) == MW
    assert "Timestamp (Hour Ending) is" in refusal(read, text.replace("Mountain", "Moon"))[0]


def test_the_date_in_a_name_is_found_behind_a_report_number(read):
    text = table("OperDay,HourEnding,TOTAL", "04/05/2024,{n:02}:00,{v}")
    assert read(text, "cdr.00012345.0000.20240406.055000.LOAD.csv").start == datetime(2024, 4, 5)


def test_a_sheet_that_explains_the_columns_is_passed_over(tmp_path, base):
    with xlsxwriter.Workbook(tmp_path / "load.xlsx") as book:
        notes, sheet = book.add_worksheet(), book.add_worksheet()
        sheet.write_row(0, 0, header := ["Date", "Hr_End", "RT_Demand"])
        for i, heading in enumerate(header):
            notes.write_row(i, 0, [heading, "what it means"])
        for i, mw in enumerate(MW, start=1):
            sheet.write_row(i, 0, ["2031-05-14", i, mw])
    assert hourly(base.with_demand(tmp_path / "load.xlsx")) == MW


def test_a_stretch_with_a_longer_step_gets_one_note(read):
    rows = (f"{DAY + i * HOUR / 12},{i}" for i in range(289) if i > 144 or i % 6 == 0)
    case = read("\n".join(["time,mw", *rows]))
    (note,) = (note for note in case.notes if "straight line" in note)
    assert steps(case) == list(range(289)) and "24 gaps from 2031-05-14 00:05 to 2031-05-14 11:55" in note


def test_files_of_several_places_are_refused_once(tmp_path, base, refusal):
    for name in "vwt":
        (tmp_path / f"{name}.csv").write_text(table("time,mw", f"{AT},{{{name}}}"))
    (line,) = refusal(base.with_demand, tmp_path)
    assert "like 47 more; files are joined in time" in line


def packed(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


DAYS = {f"may/203105{14 + i}.csv": table("hour,mw", row) for i, row in enumerate(["{n},{v}", "{n},{w}"])}
DAILY = {f"{i}.zip": packed({name: text}) for i, (name, text) in enumerate(DAYS.items())}


@pytest.mark.parametrize(
    "files",
    [
        {"20310501.zip": packed(DAYS | {"__MACOSX/may/x.csv": "x", "README.txt": "x"})},
        {"all.zip": packed(DAILY)},
        DAILY,
        {"other.zip": b"x", **{name[4:]: text.encode() for name, text in DAYS.items()}},
    ],
    ids=["month", "nested", "folder", "beside-tables"],
)
def test_archives_are_read_like_folders(tmp_path, base, files):
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    case = base.with_demand(tmp_path / name if len(files) == 1 else tmp_path)
    assert (case.start, hourly(case)) == (DAY, MW + [2 * mw for mw in MW])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (packed(DAYS)[:-30], "cannot be read as a zip archive"),
        (packed(DAYS, zipfile.ZIP_STORED).replace(b"1500", b"1501"), "cannot be read as a zip archive"),
        (packed(DAYS, zipfile.ZIP_BZIP2), "unusual compression"),
        (packed({"load.xml": "x"}), "holds no table (.csv, .tsv, .txt, .xlsx), only load.xml"),
        (packed({"a.zip": packed(DAILY)}), "nested more than two deep"),
        (packed({"a.csv": " " * 600_000, "b.csv": " " * 600_000}), "above the limit of 1 MB"),
    ],
    ids=["cut", "spoilt", "bzip2", "xml", "deep", "large"],
)
def test_an_unusable_archive_is_refused_with_the_cause(tmp_path, base, refusal, monkeypatch, data, cause):
    monkeypatch.setattr("cases.demand.sources.MOST_BYTES", 10**6)
    (tmp_path / "load.zip").write_bytes(data)
    (line,) = refusal(base.with_demand, tmp_path / "load.zip")
    assert cause in line
