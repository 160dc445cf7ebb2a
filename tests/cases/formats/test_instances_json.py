import gzip
import json
from datetime import datetime

import pytest

import cases
import scuc
from cases.formats.instances import files

pytestmark = pytest.mark.filterwarnings("ignore::scuc.ScucWarning")


@pytest.fixture
def load(tmp_path):
    def read(data, name="day.json"):
        content = data if isinstance(data, bytes) else (data if isinstance(data, str) else json.dumps(data)).encode()
        (tmp_path / name).write_bytes(content)
        return cases.load(tmp_path / name)

    return read


def optimum(case):
    return scuc.CommitmentModel(case.system, case.day_ahead(), formulation="energy").solve(gap=0).report.objective


def thermal(points, on=1, startup=((1, 0),), **changes):
    return {
        "must_run": 0,
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        **dict.fromkeys(("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), 500),
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "unit_on_t0": on,
        "power_output_t0": on * points[0][0],
        "time_up_t0": on,
        "time_down_t0": 1 - on,
        "startup": [{"lag": lag, "cost": cost} for lag, cost in startup],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    } | changes


def pglib(demand, reserves=0, **units):
    return {"time_periods": len(demand), "demand": demand, "reserves": reserves, "thermal_generators": units}


def generator(bus, mw, cost, changes=()):
    curve = {"Production cost curve (MW)": mw, "Production cost curve ($)": cost}
    return {"Bus": bus, **curve, "Initial status (h)": 5, "Initial power (MW)": mw[0]} | dict(changes)


def ucjl(changes=(), load=90):
    """A unit at 10 $/MWh, joined by two equal lines to the load and a unit at 30 $/MWh."""
    line = {"Source bus": "a", "Target bus": "b", "Susceptance (S)": 10}
    line |= {"Normal flow limit (MW)": 50, "Emergency flow limit (MW)": 60}
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 2},
        "Buses": {"a": {"Load (MW)": 0}, "b": {"Load (MW)": load}},
        "Generators": {
            "cheap": generator("a", [0, 100], [0, 1000]),
            "dear": generator("b", [0, 100], [0, 3000], changes),
        },
        "Transmission lines": {"l1": dict(line), "l2": dict(line)},
    }


def test_pglib_cost_is_interpolated_between_the_points(load):
    unit = thermal([(10, 200), (50, 600), (100, 1600)])
    assert optimum(load(pglib([30, 75], a=unit))) == pytest.approx(400 + 1100)


def test_pglib_curve_that_is_not_convex_costs_its_hull(load):
    case = load(pglib([50], a=thermal([(0, 0), (50, 900), (100, 1000)])))
    assert optimum(case) == pytest.approx(500)
    assert "hull" in case.notes[0]


@pytest.mark.parametrize(("hours_off", "cost"), [(1, 100), (2, 700)])
def test_pglib_start_is_cold_from_its_lag_on(load, hours_off, cost):
    unit = thermal([(40, 400)], on=0, startup=[(1, 100), (3, 700)], time_down_t0=hours_off)
    assert optimum(load(pglib([0, 40], a=unit))) == pytest.approx(400 + cost)


@pytest.mark.parametrize(("reserve", "cost"), [(10, 700), (11, 750)])
def test_pglib_reserve_shares_the_hourly_ramp_with_output(load, reserve, cost):
    base = thermal([(0, 0), (100, 1000)], power_output_t0=50, ramp_up_limit=30)
    spare = thermal([(0, 50), (100, 9050)], on=0)
    assert optimum(load(pglib([70], [reserve], base=base, spare=spare))) == pytest.approx(cost)


def test_pglib_renewable_minimum_pushes_out_a_cheap_unit(load):
    data = pglib([60, 60], cheap=thermal([(50, 50), (100, 100)]), dear=thermal([(0, 0), (100, 1000)]))
    data["renewable_generators"] = {"w": {"power_output_minimum": [0, 20], "power_output_maximum": [20, 20]}}
    assert optimum(load(data)) == pytest.approx(50 + 400)


def test_pglib_must_run_unit_runs_at_a_loss(load):
    data = pglib([60], cheap=thermal([(0, 0), (100, 100)]), dear=thermal([(10, 500)], must_run=1))
    assert optimum(load(data)) == pytest.approx(550)


def test_date_comes_from_the_file_name(load):
    case = load(pglib([5], a=thermal([(5, 1)])), "2020-07-06_x.json")
    assert (case.name, case.start, case.horizon_hours) == ("2020-07-06_x", datetime(2020, 7, 6), 1)


def test_faults_come_together_with_place_and_field(load, refusal):
    data = pglib([1, float("nan")], [1], a=thermal([(5, 1)], ramp_up_limit="5"), b=thermal([(5, 1)], must_run=2))
    assert refusal(load, data) == [
        "day.json: 'demand' has nan at position 2; it must be a finite number of size at most 1e+09",
        "day.json: 'reserves' has 1 values; the horizon has 2 hours",
        "day.json, thermal_generators a: 'ramp_up_limit' is \"5\"; it must be a finite number of size at most 1e+09",
        "day.json, thermal_generators b: 'must_run' is 2; it must be true or false (1 or 0)",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"time_periods": 1, "time_periods": 2}', "'time_periods' is given twice"),
        ("[" * 100_000, "nested deeper than the limit of 20"),
        ('{\n"a": }', "line 2, column 6"),
        ("[]", "JSON object"),
        ("{}", "neither"),
        (gzip.compress(b"{}")[:-4], "damaged"),
        (gzip.compress(b" " * 2_000_000), "unpacked, the file is above the limit of 1 MB"),
    ],
    ids=range(7),
)
def test_file_that_is_no_instance_is_refused(load, refusal, monkeypatch, content, message):
    monkeypatch.setattr(files, "MOST_BYTES", 1_000_000)
    assert message in refusal(load, content)[0]


def test_ucjl_contingency_holds_the_import_to_one_emergency_limit(load):
    data = ucjl()
    assert optimum(load(data)) == pytest.approx(2 * 900)
    data["Contingencies"] = {"c1": {"Affected lines": ["l1"]}, "again": {"Affected lines": ["l1"]}}
    case = load(gzip.compress(json.dumps(data).encode()), "day.json.gz")
    assert case.system.contingencies == (scuc.LineOutage("l1", preventive=True),)
    assert optimum(case) == pytest.approx(2 * (600 + 900))


def test_ucjl_flow_divides_by_susceptance_and_overload_is_priced(load):
    data = ucjl()
    data["Transmission lines"]["l1"] |= {"Susceptance (S)": 20, "Flow limit penalty ($/MW)": 3}
    assert optimum(load(data)) == pytest.approx(2 * (900 + 10 * 3))


def test_ucjl_shortage_costs_the_balance_penalty(load):
    assert optimum(load(ucjl(load=[0, 210]))) == pytest.approx(1000 + 3000 + 10 * 1000)


def test_ucjl_reserve_comes_only_from_eligible_units(load):
    data = ucjl({"Reserve eligibility": ["r"]})
    data["Reserves"] = {"r": {"Type": "spinning", "Amount (MW)": [0, 105], "Shortfall penalty ($/MW)": 7}}
    assert optimum(load(data)) == pytest.approx(2 * 900 + 5 * 7)


def test_ucjl_old_reserve_is_open_to_units_that_do_not_opt_out(load):
    data = ucjl({"Provides spinning reserves?": False})
    data |= {"Parameters": {"Time (h)": 2}, "Reserves": {"Spinning (MW)": [0, 20]}}
    assert optimum(load(data)) == pytest.approx(900 + 800 + 300)


def test_ucjl_unit_with_shutdown_limit_below_its_minimum_never_stops(load):
    curve = {"Production cost curve (MW)": [10], "Production cost curve ($)": [300], "Initial power (MW)": 10}
    assert optimum(load(ucjl(curve))) == pytest.approx(2 * 900)
    assert optimum(load(ucjl(curve | {"Shutdown limit (MW)": 9}))) == pytest.approx(2 * (800 + 300))


def test_ucjl_falling_marginal_cost_is_raised(load):
    case = load(ucjl({"Production cost curve (MW)": [0, 10, 100], "Production cost curve ($)": [0, 300, 400]}, 150))
    assert optimum(case) == pytest.approx(2 * (1000 + 50 * 30))
    assert "not convex" in case.notes[0]


def test_ucjl_store_carries_profiled_energy_to_a_price_sensitive_load(load):
    data = ucjl(load=0)
    data["Generators"] = {"sun": {"Bus": "b", "Type": "Profiled", "Cost ($/MW)": 1, "Maximum power (MW)": [10, 0]}}
    data["Price-sensitive loads"] = {"mill": {"Bus": "b", "Revenue ($/MW)": 50, "Demand (MW)": [0, 20]}}
    store = {"Bus": "b", "Maximum level (MWh)": 99, "Charge cost ($/MW)": 2, "Discharge cost ($/MW)": 3}
    store |= {"Maximum charge rate (MW)": 20, "Maximum discharge rate (MW)": 20, "Charge efficiency": 0.8}
    data["Storage units"] = {"s": store}
    assert optimum(load(data)) == pytest.approx(10 * (1 + 2) + 8 * (3 - 50))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("Maximum daily energy (MWh)", -1),
        ("Maximum daily starts", 0),
        ("Must run?", [True, "no"]),
        ("Commitment status", [None]),
        ("Production cost curve (MW)", [0, [90, 100, 110]]),
        ("Initial power (MW)", 101),
        ("Investment cost ($)", 5),
        ("Reserve eligibility", ["r9"]),
        ("Ramp up limit(MW)", 5),
        ("Bus", "c"),
    ],
)
def test_ucjl_field_that_would_give_wrong_results_is_refused_by_name(load, refusal, key, value):
    (line,) = refusal(load, ucjl({key: value}))
    assert line.startswith("day.json, Generators dear: ")
    assert key in line


MW, COST = "Production cost curve (MW)", "Production cost curve ($)"
AT_LEAST_10 = {MW: [10, 100], COST: [300, 3000], "Initial power (MW)": 10}


@pytest.mark.parametrize(
    ("changes", "demand", "dollars"),
    [
        # The other unit gives up to 100 MW at 10 $/MWh.
        ({COST: [0, [3000, 500]]}, 150, 1000 + 50 * 30 + 100 * 5 + 50 * 10),
        ({MW: [0, [60, 100]]}, 150, 2 * 1000 + 50 * 50 + 50 * 30),
        ({COST: [[7, 9], [3007, 3009]]}, 150, 2 * 2500 + 7 + 9),
        # Hour 1 bends at 20 MW, from 20 to 42.5 $/MWh; hour 2 at 40 MW, from 5 to 60.
        ({MW: [0, [20, 40], 100], COST: [0, [400, 200], 3800]}, 150, 2000 + 400 + 30 * 42.5 + 200 + 10 * 60),
        # Hour 1 is straight at 20 $/MWh.
        ({MW: [0, 40, 100], COST: [0, 800, [2000, 3800]]}, 150, 2000 + 50 * 20 + 800 + 10 * 50),
        ({MW: [[10, 60], 100], COST: [[500, 900], [2300, 2100]], "Initial power (MW)": 10}, 150, 2300 + 900 + 900),
        (AT_LEAST_10 | {"Commitment status": [None, True]}, 90, 900 + 800 + 300),
        (AT_LEAST_10 | {"Must run?": [True, False]}, 90, 800 + 300 + 900),
        ({"Commitment status": [False, None]}, 110, 1000 + 10 * 1000 + 1000 + 10 * 30),
        ({"Maximum daily energy (MWh)": 70}, 150, 2000 + 70 * 30 + 30 * 1000),
    ],
)
def test_ucjl_unit_has_each_hours_costs_and_commitment(load, changes, demand, dollars):
    assert optimum(load(ucjl(changes, demand), "2017-02-01.json")) == pytest.approx(dollars)


def test_ucjl_daily_energy_is_whole_on_a_last_day_that_is_cut_short(load):
    data = ucjl({COST: [0, 100], "Maximum daily energy (MWh)": 70}, 50) | {"Parameters": {"Time (h)": 26}}
    assert optimum(load(data)) == pytest.approx(140 * 1 + (26 * 50 - 140) * 10)


def test_ucjl_unit_cannot_be_both_off_and_must_run(load, refusal):
    (line,) = refusal(load, ucjl({"Commitment status": [None, False], "Must run?": True}))
    assert line.endswith("'Commitment status' is false in hour 2, where 'Must run?' is true")


def test_ucjl_profiled_cost_and_revenue_are_those_of_the_hour(load):
    data = ucjl(load=50)
    data["Generators"]["sun"] = {"Bus": "b", "Type": "Profiled", "Cost ($/MW)": [2, 12], "Maximum power (MW)": 20}
    data["Price-sensitive loads"] = {"mill": {"Bus": "b", "Revenue ($/MW)": [9, 14], "Demand (MW)": 5}}
    assert optimum(load(data)) == pytest.approx(20 * 2 + 30 * 10 + 55 * 10 - 5 * 14)


def with_store(changes):
    """Energy costs 10 $/MWh in hour 1 and 30 in hour 2. Without the store, the two cost 3,000 $."""
    store = {"Bus": "b", "Maximum level (MWh)": 99, "Charge cost ($/MW)": 0, "Discharge cost ($/MW)": 0}
    store |= {"Maximum charge rate (MW)": 20, "Maximum discharge rate (MW)": 20}
    return ucjl(load=[50, 150]) | {"Storage units": {"s": store | changes}}


@pytest.mark.parametrize(
    ("changes", "saving"),
    [
        ({"Loss factor": 0.1}, 18 * 30 - 20 * 10),
        ({"Loss factor": 0.5, "Initial level (MWh)": 40, "Maximum charge rate (MW)": 0}, 40 / 4 * 30),
        ({"Maximum charge rate (MW)": [5, 20]}, 5 * 20),
        ({"Maximum discharge rate (MW)": [20, 8]}, 8 * 20),
        ({"Discharge cost ($/MW)": [50, 4]}, 20 * 16),
    ],
)
def test_ucjl_store_has_its_loss_and_each_hours_rates(load, changes, saving):
    assert optimum(load(with_store(changes))) == pytest.approx(3000 - saving)


@pytest.mark.parametrize(("allowed", "taken"), [(True, 20 - 10), (False, 40 / 3 - 20 / 3)])
def test_ucjl_store_that_may_do_both_burns_energy_at_its_full_rate(load, allowed, taken):
    key = "Allow simultaneous charging and discharging"
    data = with_store({"Maximum level (MWh)": 0, "Charge efficiency": 0.5, key: allowed})
    data["Generators"] = {"paid": {"Bus": "b", "Type": "Profiled", "Cost ($/MW)": -1, "Maximum power (MW)": 500}}
    assert optimum(load(data)) == pytest.approx(-200 - 2 * taken)


@pytest.mark.parametrize(
    "changes",
    [
        {"Loss factor": 0.1, "Minimum level (MWh)": 5, "Initial level (MWh)": 5},
        {"Maximum level (MWh)": [90, 99]},
        {"Minimum charge rate (MW)": 1},
    ],
)
def test_ucjl_store_beyond_ours_is_refused_by_name(load, refusal, changes):
    (line,) = refusal(load, with_store(changes))
    assert line.startswith(f"day.json, Storage units s: {next(iter(changes))!r}")


@pytest.mark.parametrize(
    ("interface", "dollars"),
    [
        ({"Lines": {"l1": 1, "l2": 1}, "Net flow upper limit (MW)": 70}, 700 + 20 * 30),
        ({"Branches": {"l1": -0.5}, "Net flow lower limit (MW)": -15, "Flow limit penalty ($/MW)": -1}, 600 + 30 * 30),
        ({"Lines": {"l1": 2}, "Net flow upper limit (MW)": 70, "Flow limit penalty ($/MW)": 3}, 900 + 20 * 3),
    ],
)
def test_ucjl_interface_limits_its_weighted_flow(load, interface, dollars):
    assert optimum(load(ucjl() | {"Interfaces": {"i": interface}})) == pytest.approx(2 * dollars)


def test_ucjl_branch_has_the_susceptance_of_its_impedance_and_its_shift(load):
    # Reactances of 0.1 and 0.2 put 2/3 on l1, less 50 * 0.06 / 0.3 = 10 MW; its 40 MW then let 75 MW through.
    data, ends = ucjl(), {"Source bus": "a", "Target bus": "b", "Reactance (p.u.)": 0.1}
    del data["Transmission lines"]
    data["Parameters"] |= {"Version": "0.5", "Base MVA": 50}
    first = {"Normal flow limit (MVA)": 40, "Phase shift (rad)": 0.06, "Flow limit penalty ($/MW)": -1}
    data["Branches"] = {"l1": ends | first, "l2": ends | {"Resistance (p.u.)": 0.1}}
    assert optimum(load(data)) == pytest.approx(2 * (750 + 15 * 30))
    data["Contingencies"] = {"c": {"Affected branches": ["l2"]}}
    assert load(data).system.contingencies == (scuc.LineOutage("l2", preventive=True),)


def with_wind(mw, cost, changes=()):
    """90 and 120 MW of load, and a unit at 40 $/MWh that is off at first."""
    cold = generator("b", [0, 200], [0, 8000], {"Initial status (h)": -5})
    wind = generator("b", mw, cost, {"Initial power (MW)": 0} | dict(changes))
    buses = {"b": {"Load (MW)": [90, 120]}}
    return {"Parameters": {"Time horizon (h)": 2}, "Buses": buses, "Generators": {"g": cold, "wind": wind}}


@pytest.mark.parametrize(
    ("mw", "cost", "changes", "renewable", "dollars"),
    [
        ([[0, 0], [30, 45]], [0, 0], {"Must run?": True}, True, 40 * 135),
        ([0, [0, 45]], [0, 0], {}, True, 40 * 165),
        ([0, [30, 45]], [0, [100, 150]], {}, True, 40 * 135 + 250),
        ([0, [30, 45]], [0, [30, 2250]], {}, True, 40 * 180 + 30),
        ([0, [30, 45]], [0, 0], {"Commitment status": [False, None]}, False, 40 * 165),
        ([0, [30, 45]], [0, 0], {"Maximum daily energy (MWh)": 50}, True, 40 * 160),
        ([[30, 45]], [[1500, 2250]], {"Must run?": True}, True, 40 * 135 + 50 * 75),
        ([[30, 45]], [[1500, 2250]], {"Initial power (MW)": 30}, False, 40 * 210),
        ([0, [30, 45]], [0, 0], {"Ramp up limit (MW)": 20}, False, 40 * 150),
        ([0, [30, 45]], [0, 0], {"Initial status (h)": -1, "Startup costs ($)": [70]}, False, 40 * 135 + 70),
        ([0, [30, 45]], [0, 0], {"Initial status (h)": -1, "Minimum downtime (h)": 2}, False, 40 * 165),
        ([0, 10, [30, 45]], [5, 15, [55, 85]], {}, False, 40 * 135 + 55 + 85),
    ],
)
def test_ucjl_generator_whose_range_varies_runs_within_it(load, mw, cost, changes, renewable, dollars):
    case = load(with_wind(mw, cost, changes))
    assert len(case.system.renewables) == renewable
    assert optimum(case) == pytest.approx(dollars)


def test_ucjl_wind_holds_old_reserve_by_being_curtailed(load):
    data = with_wind([0, [30, 45]], [0, 0]) | {"Reserves": {"Spinning (MW)": 10}}
    data["Generators"]["g"]["Provides spinning reserves?"] = False
    assert optimum(load(data)) == pytest.approx(40 * 155)


def test_ucjl_bus_in_another_case_is_said(load, refusal):
    assert refusal(load, ucjl({"Bus": "B"}))[0].endswith("'B' and 'b' differ only in case")


def test_pglib_units_that_differ_only_in_case_are_said(load):
    unit = thermal([(0, 0), (9, 9)])
    assert load(pglib([5], coal=unit, Coal=unit)).notes[0].endswith("different resources: 'coal' and 'Coal'")


def test_unknown_field_is_named_in_a_note(load):
    assert load(ucjl({"Owner": "x"})).notes == ("day.json: 'Owner' is not a known field, and is left out: dear",)


def places(data):
    for key, value in list(data.items() if isinstance(data, dict) else enumerate(data)):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize("wrong", [None, "", -1, 0, 1e9, [], [[]], {}, {"": {}}, True])
def test_any_wrong_value_loads_or_is_an_input_error(load, wrong):
    network = ucjl({"Reserve eligibility": ["r"], "Startup delays (h)": [1, 2], "Startup costs ($)": [1, 2]})
    network["Reserves"] = {"r": {"Type": "spinning", "Amount (MW)": 1}}
    network["Contingencies"] = {"c": {"Affected lines": ["l1"]}}
    network["Interfaces"] = {"i": {"Lines": {"l1": 1}, "Net flow upper limit (MW)": 9}}
    for data in (pglib([5], [1], a=thermal([(1, 1), (3, 2), (9, 30)], startup=[(1, 1), (2, 2)])), network):
        for holder, key in places(data):
            right, holder[key] = holder[key], wrong
            try:
                load(data)
            except scuc.InputError as error:
                assert str(error).startswith("day.json")
            holder[key] = right
