from datetime import datetime

import numpy as np
import pytest

import cases
import scuc

DEMAND = "time,power_mw\n" + "".join(f"2024-01-{15 + h // 24} {h % 24:02}:00,50\n" for h in range(73))
CASE = {
    "units.csv": "name,p_max_mw,fuel,heat_rate_mmbtu_per_mwh\ng,100,gas,8\n",
    "fuels.csv": "name,price_per_mmbtu\ngas,2\n",
    "hourly_demand.csv": DEMAND,
}


def by_hour(case, key):
    return case.day_ahead(hours=72).timetables[key][1:]


@pytest.mark.parametrize("heading", ["from", "Date", "time"])
def test_a_price_by_day_holds_for_its_day_and_over_an_empty_cell(folder, heading):
    text = f"{heading},Gas\n2024-01-17,5\n2024-01-15,3\n2024-01-16,\n"
    case = cases.load(folder({**CASE, "timetables/fuel_price.csv": text}))
    assert by_hour(case, ("fuel_price", "gas")).tolist() == [3] * 48 + [5] * 24
    assert any("an empty cell keeps the price above it" in note for note in case.notes)


@pytest.mark.parametrize(("heading", "first"), [("from", 1), ("time", 0)])
def test_from_begins_an_hour_and_time_ends_it(folder, heading, first):
    text = f"{heading},g\n2024-01-15 01:00,on\n2024-01-15 02:00,Off\n2024-01-15 03:00,\n"
    fixed = by_hour(cases.load(folder({**CASE, "timetables/commitment.csv": text})), ("commitment", "g"))
    assert np.nan_to_num(fixed, nan=9).tolist() == [9] * first + [1, 0] + [9] * (70 - first)


def test_a_run_is_told_where_a_price_has_no_rows(folder):
    case = cases.load(
        folder({**CASE, "timetables/co2_price.csv": "from,EUA\n2024-01-15 06:00,60\n2024-01-15 20:00,70\n"})
    )
    first, last = (" ".join(case.select(start=day).notes) for day in ("2024-01-15", "2024-01-17"))
    assert ("begins at 2024-01-15 06:00" in first, "last row" in first) == (True, False)
    assert ("begins at" in last, "last row, of 2024-01-15 20:00, holds" in last) == (False, True)
    assert case.select(start="2024-01-17").timetables["co2_price", "system"] == cases.Timetable({"2024-01-17": 70})


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "fuel_price",
            "from,gas\n2024-01-15,3\n2024-01-16,-1\n",
            "line 3 (gas): from 2024-01-16 00:00, fuel_price is -1; it must",
        ),
        (
            "fuel_price",
            "from,gass\n2024-01-15,3\n",
            "line 1: column 'gass' names no fuel of a unit with a heat rate; did you",
        ),
        ("offer", "from,g\n2024-01-15 00:30,3\n", "line 2: from is 2024-01-15 00:30:00; it must be a whole hour"),
        ("offer", "from,g\n2024-01-15,3\n2024-01-15,4\n", "line 3: from 2024-01-15 00:00 is there twice"),
        ("offer", "time,g\n2024-01-15 01:00,3\n2024-01-15 05:00,4\n", "line 1: time marks the end of an hour"),
        ("offer", "from,g\n2024-01-15,dear\n", "line 2: g is 'dear'"),
        (
            "commitment",
            "from,g\n2024-01-15,0.5\n",
            "line 2 (g): from 2024-01-15 00:00, commitment is 0.5; it must be 1, 0",
        ),
    ],
)
def test_a_fault_is_refused_with_its_file_and_line(folder, refusal, name, text, message):
    (line,) = refusal(cases.load, folder({**CASE, f"timetables/{name}.csv": text}))
    assert line.startswith(f"timetables/{name}.csv, {message}")


def test_a_heat_rate_needs_a_price(folder, refusal):
    (line,) = refusal(cases.load, folder({**CASE, "fuels.csv": "name,price_per_mmbtu\nGas,2\n"}))
    assert (
        line == "units.csv, line 2 (g): fuel is 'gas', which is not among the fuels with a price; did you mean 'Gas'?"
    )


def test_a_timetable_takes_dates_times_and_text_alike():
    given = cases.Timetable({datetime(2024, 1, 2): 4, "2024-01-01": 3, datetime(2024, 1, 3).date(): None})
    assert given == cases.Timetable.hourly("2024-01-01", [3] * 24 + [4] * 24)
    with pytest.raises(scuc.InputError, match="needs times and numbers"):
        cases.Timetable({"soon": 3})
