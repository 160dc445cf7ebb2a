from datetime import date, datetime

import numpy as np
import pytest
from attrs import evolve

import cases
import scuc

CLOCK = [f"{step // 12 % 24:02}:{step % 12 * 5:02}" for step in range(289)]


@pytest.fixture
def load(tmp_path):
    def with_files(text):
        (tmp_path / "d").mkdir(exist_ok=True)
        for name, content in (text if isinstance(text, dict) else {"mine.csv": text}).items():
            (tmp_path / "d" / name).write_text(content)
        return cases.load("ieee24", demand=tmp_path / "d" / ("" if isinstance(text, dict) else "mine.csv"))

    return with_files


def actual(case, **options):
    return case.real_time(**options).demand_mw[:, 0].tolist()


def noted(case, words):
    return any(words in note for note in case.notes)


def caiso_day(first, forecast=1500):
    rows = (f"{time},{forecast},1,{first + i if i < 288 else ''}\n" for i, time in enumerate(CLOCK))
    return "Time,Day ahead forecast,Hour ahead forecast,Current demand\n" + "".join(rows)


@pytest.mark.parametrize("header", ["time,mw", "Zeit,Last", "Timestamp,System load (MW)", ",demand"])
def test_two_columns_are_time_and_demand_whatever_their_names(load, timed, header):
    case = load(timed(range(289), header=header))
    assert (case.start, actual(case), case.repeats) == (datetime(2024, 1, 15), list(range(289)), False)
    assert not case.select().synthetic


def test_a_table_from_five_past_midnight_or_to_five_to_is_completed_with_a_note(load, timed):
    late = load(timed(range(1, 289), start=datetime(2024, 1, 15, 0, 5)))
    early = load(timed(range(288)))
    assert (actual(late), actual(early)) == ([1, *range(1, 289)], [*range(288), 287])
    assert noted(late, "at 2024-01-15 00:00; that of 00:05") and noted(early, "at 2024-01-16 00:00; that of 23:55")


def test_times_headed_as_interval_starts_are_moved_to_the_ends(load, timed):
    assert actual(load(timed(range(288), header="Interval start,MW"))) == [0, *range(288)]


def test_quarter_hours_are_joined_by_straight_lines(load, timed):
    assert actual(load(timed(range(0, 289, 3), minutes=15))) == list(range(289))


def test_hourly_values_are_energy_and_one_such_day_repeats(load, timed):
    case = load(timed(range(25), minutes=60))
    assert case.repeats and case.day_ahead().energy.demand_mw[:, 0].tolist() == list(range(25))


def test_hourly_demand_with_a_forecast_is_planned_on_the_forecast(load, timed):
    case = load(timed(["90,100"] * 25, minutes=60, header="time,forecast,load"))
    assert case.day_ahead().energy.demand_mw[7, 0] == 90 and actual(case) == pytest.approx([100] * 289)


def test_an_hour_is_filled_and_more_is_a_hole_whose_notes_leave_with_it(load, timed, refusal):
    values = list(range(3 * 288 + 1))
    values[10:22], values[400:413] = [""] * 12, [""] * 13
    case = load(timed(values))
    assert actual(case) == list(range(289)) and case.holes == (date(2024, 1, 16),)
    assert "it covers 2024-01-15, 2024-01-17" in refusal(case.select, start="2024-01-16")[0]
    assert noted(case.select(), "from 2024-01-15 00:50 to 2024-01-15 01:45; filled")
    assert not noted(case.select(start="2024-01-17"), "filled")


def test_data_that_starts_at_noon_starts_the_next_day(load, timed):
    case = load(timed(range(144 + 289), start=datetime(2024, 1, 15, 12)))
    assert (case.start, case.hours, actual(case)[0]) == (datetime(2024, 1, 16), 24, 144)
    assert noted(case, "2024-01-15 12:00 to 2024-01-15 23:55 are left out")


def test_the_repeated_hour_of_autumn_is_left_out_and_any_other_repeat_refused(load, timed, refusal):
    def twice(day):
        rows = timed(range(289), start=day).splitlines(keepends=True)
        return "".join(rows[:25] + [row.replace("\n", ".5\n") for row in rows[13:25]] + rows[25:])

    case = load(twice(datetime(2019, 11, 3)))
    assert actual(case) == list(range(289)) and noted(case, "clocks go back")
    message = "mine.csv, line 26: time 2019-11-05 01:00 has other values in mine.csv, line 14"
    assert refusal(load, twice(datetime(2019, 11, 5)))[0] == message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2024-01-15 00:00,1\n2024-01-15 00:05,1\n", "has no header"),
        ("time,north,south\n2024-01-15 00:00,1,2\n", "cannot tell the demand"),
        ("time,mw,mw\n2024-01-15 00:00,1,2\n", "among 'mw (column 2)'"),
        ("time,mw,forcast\n2024-01-15 00:00,1,2\n", "did you mean 'forecast'"),
        ("time,mw\n2024-01-15 00:00,1\n2024-01-15 00:01,1\n", "line 3: time is 2024-01-15 00:01:00"),
        ("time,mw\n2024-01-15,1\n2024-01-16,1\n", "more than an hour apart"),
        ("time,mw\n2024-01-15 00:00,1\n2024-01-15 00:05,1\n2124-01-15 00:10,1\n", "line 4: the times run from"),
        ("time,mw\n2024-01-15 07:00,1\n2024-01-15 08:00,1\n", "covers 2024-01-15 07:00 to 2024-01-15 08:00"),
        (caiso_day(1200), "its times have no date"),
        ("Time,Solar,Wind,Nuclear,Imports\n00:00,1,2,3,4\n", "CAISO supply file"),
    ],
    ids=lambda value: value[:24],
)
def test_unusable_demand_is_refused_once_with_the_cause(load, refusal, text, message):
    (line,) = refusal(load, text)
    assert message in line


def test_caiso_closing_midnight_comes_from_the_next_file_or_else_from_five_to(load):
    case = load({"20240115.csv": caiso_day(1200), "20240116.csv": caiso_day(1600)})
    assert actual(case, hours=48) == [*range(1200, 1488), *range(1600, 1888), 1887]
    assert case.day_ahead().energy.demand_mw[5, 0] == 1500


def test_a_day_with_an_empty_forecast_is_planned_on_its_actual_demand(load):
    case = load({"20240115.csv": caiso_day(1200), "20240116.csv": caiso_day(1600, forecast="")})
    assert case.day_ahead(hours=25).energy.demand_mw[24:, 0].tolist() == [1500, 1606.5]
    assert noted(case, "no complete forecast for 2024-01-16") and not noted(case.select(), "no complete forecast")


def test_caiso_wide_layout_has_the_month_first_and_equals_the_long_one(load):
    long = load({"20240201.csv": caiso_day(1200)})
    rows = [["Demand 02/01/2024", *CLOCK], ["Day ahead forecast", *["1500"] * 289]]
    rows.append(["Demand (5 min. avg.)", *map(str, range(1200, 1488)), ""])
    assert load("\n".join(map(",".join, rows))) == long


def test_new_demand_is_split_by_mean_shares_and_cut_to_the_days_of_other_series(make_case, timed, tmp_path):
    case = make_case(48, {"power_mw": [1] * 49}, {("maximum_mw", "wind"): {"power_mw": range(49)}})
    areas = {("demand", area): cases.Series(power_mw=[mw] * 49) for area, mw in [("a", 10), ("b", 30)]}
    system = evolve(case.system, loads=[scuc.Load(area="a"), scuc.Load(area="b")])
    case = evolve(case, system=system, series=areas | {("maximum_mw", "wind"): case.series["maximum_mw", "wind"]})
    (tmp_path / "new.csv").write_text(timed([200] * 577, start=datetime(2024, 1, 16)))
    with pytest.warns(scuc.ScucWarning):
        new = case.with_demand(tmp_path / "new.csv")
    assert (new.start, new.hours) == (datetime(2024, 1, 16), 24) and noted(new, "split over the 2 areas")
    assert (new.real_time().demand_mw[0].tolist(), new.real_time().maximum_mw[0, 1]) == ([50, 150], 24)


def test_caiso_folder_loads_with_its_holes_and_both_clock_changes(shared):
    case = cases.load("ieee24", demand=shared / "data/caiso/demand")
    spring, autumn = case.select(), case.select(start="2019-11-03")
    assert spring.start == datetime(2019, 3, 10) and noted(spring, "went forward") and noted(autumn, "went back")
    assert actual(spring)[23:37] == pytest.approx(np.linspace(20051, 20035, 14))
    assert max(actual(case.select(start="2019-08-12", days=8), hours=192)) == 44243
    week = case.select(start="2019-04-14", days=7, extra_hours=12, peak_mw=2500)
    assert max(actual(week, hours=168)) == pytest.approx(2500) and not noted(week, "clocks")


def test_caiso_layouts_agree_on_10_october_2019(shared):
    wide = cases.load("ieee24", demand=shared / "data/caiso/wide").select(start="2019-10-10")
    long = cases.load("ieee24", demand=shared / "data/caiso/demand/20191010.csv")
    assert actual(wide)[:-1] == actual(long)[:-1] and wide.day_ahead() == long.day_ahead()
