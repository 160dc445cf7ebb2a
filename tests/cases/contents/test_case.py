import pickle
from datetime import date, datetime

import numpy as np
import pytest
from attrs import evolve

import cases
import scuc


@pytest.fixture(scope="module")
def ieee24():
    return cases.load("ieee24")


def flat(value, hours=24, per_hour=12):
    return np.full(hours * per_hour + 1, float(value))


def test_ieee24_is_the_system_of_the_paper():
    with pytest.warns(scuc.ScucWarning, match="islands a bus: line l11") as caught:
        case = cases.load("ieee24")
    assert [str(warning.message) for warning in caught] == list(case.notes)
    assert (len(case.system.buses), len(case.system.lines), len(case.system.contingencies)) == (24, 34, 14 + 33)
    assert case.day_ahead().power.demand_mw.max() == 2500


def test_a_repeating_day_has_its_hour_24_at_every_later_midnight_from_any_date(ieee24):
    run = ieee24.select(start="2031-02-03", days=2, extra_hours=12)
    assert (run.start, run.hours, run.repeats) == (datetime(2031, 2, 3), 60, False)
    power = run.day_ahead(hours=100).power.demand_mw[:, 0]
    assert power[[0, 1, 24, 25, 48, 60]].tolist() == [1990.25, 1880, 1990.75, 1880, 1990.75, 2187.25]
    assert ieee24.day_ahead(day=400).power == run.day_ahead(day=1).power


def test_noise_has_the_size_and_memory_asked_for_and_leaves_the_forecast_alone(ieee24):
    run = ieee24.select(days=100)
    strays = (run.real_time(hours=2400).demand_mw / ieee24.real_time(hours=2400).demand_mw)[:, 0] - 1
    assert strays.std() == pytest.approx(0.003, rel=0.03)
    assert np.corrcoef(strays[1:], strays[:-1])[0, 1] == pytest.approx(0.7, abs=0.02)
    assert (run.synthetic, run.noise) == (True, None)
    assert run.day_ahead(forecast="perfect") == ieee24.day_ahead()
    assert ieee24.select(seed=1) != ieee24.select(seed=0)


@pytest.mark.parametrize("profile", ["energy_mw", "power_mw", "actual_mw", "forecast_mw"])
def test_a_day_does_not_depend_on_the_number_of_days_and_selecting_twice_changes_nothing(make_case, profile):
    values = np.random.default_rng(2).uniform(100, 200, 120 * (1 if profile in ("energy_mw", "power_mw") else 12) + 1)
    case = make_case(120, {profile: values}, noise=cases.Noise(0.01, 0.5))
    one, three = (case.select(start=date(2024, 1, 16), days=days, extra_hours=12) for days in (1, 3))
    assert one.day_ahead(hours=36) == three.day_ahead(hours=36)
    assert one.real_time(hours=36) == three.real_time(hours=36)
    options = {"start": "2024-01-16", "days": 2, "extra_hours": 12, "peak_mw": 777.7, "seed": 3}
    assert case.select(**options).select(**options) == case.select(**options)


def test_peak_is_that_of_the_chosen_days_and_only_demand_is_scaled(make_case):
    actual = flat(100, 48)
    actual[[100, 400]] = 200, 900
    wind = {("maximum_mw", "wind"): {"actual_mw": flat(30, 48)}}
    run = make_case(48, {"actual_mw": actual, "forecast_mw": flat(120, 48)}, wind).select(extra_hours=99, peak_mw=100)
    assert (run.hours, run.real_time().demand_mw.max(), run.real_time().maximum_mw[5, 1]) == (48, 100, 30)
    assert run.day_ahead().energy.demand_mw[3, 0] == 60


def test_given_prefers_hourly_then_forecast_and_perfect_takes_the_actual(make_case):
    five = {"actual_mw": flat(1), "forecast_mw": flat(2)}
    both = make_case(24, five | {"energy_mw": flat(3, per_hour=1)})
    assert both.day_ahead().power.demand_mw[5, 0] == 3
    assert make_case(24, five).day_ahead().power.demand_mw[5, 0] == pytest.approx(2)
    assert both.day_ahead(forecast="perfect").power.demand_mw[5, 0] == pytest.approx(1)


def test_a_case_shorter_than_a_day_gives_what_it_has(make_case):
    run = make_case(3, {"power_mw": [0, 12, 24, 36]}, {("flexible_mw", "mill"): {"power_mw": [4] * 4}}).select()
    assert run.day_ahead().hours == 3
    assert run.real_time().demand_mw[:, 0] == pytest.approx(np.arange(37))
    assert run.day_ahead().power.minimum_mw[1, 2] == -4


def test_an_instance_is_planned_for_its_own_horizon(make_case):
    assert make_case(48, {"power_mw": flat(1, 48, 1)}, horizon_hours=36).day_ahead().hours == 36


def test_an_outage_takes_every_hour_that_it_overlaps(ieee24):
    unit = cases.Outage("unit", "g1", datetime(2019, 4, 16, 1, 30), datetime(2019, 4, 16, 3))
    line = cases.Outage("line", "l2", datetime(2019, 4, 16, 23), datetime(2019, 4, 17, 0, 1))
    case = evolve(ieee24, outages=[unit, line])
    assert np.flatnonzero(~case.day_ahead().energy.in_service[:, 0]).tolist() == [2, 3]
    assert np.flatnonzero(~case.real_time().in_service[:, 0]).tolist() == list(range(13, 37))
    assert np.flatnonzero(~case.day_ahead(day=1).energy.line_in_service[:, 1]).tolist() == [0, 1]


def test_a_hole_ends_the_look_ahead_and_is_refused_with_the_ranges_that_there_are(make_case, refusal):
    power = flat(100, 72, 1)
    power[25:48] = np.nan
    case = make_case(72, {"power_mw": power}, holes=[date(2024, 1, 16)])
    assert case.select(extra_hours=12).hours == case.day_ahead(hours=36).hours == 24
    for call, options in [(case.select, {"days": 2}), (case.day_ahead, {"day": 1}), (case.real_time, {"day": 3})]:
        assert refusal(call, **options)[0].endswith("it covers 2024-01-15, 2024-01-17")
    assert "does not cover 2024-01-14" in refusal(case.select, start="2024-01-14")[0]


@pytest.mark.parametrize(
    "options",
    [
        {"days": 0},
        {"days": 1.5},
        {"start": "tomorrow"},
        {"start": "2019-04-16T03:00"},
        {"start": date(9999, 12, 31)},
        {"peak_mw": float("nan")},
        {"peak_mw": -1},
        {"seed": -1},
        {"extra_hours": -1},
    ],
)
def test_a_bad_option_of_select_is_refused_by_name(ieee24, refusal, options):
    assert refusal(ieee24.select, **options)[0].startswith(f"{next(iter(options))} is ")


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({("maximum_mw", "wind"): {"power_mw": [1, 2, 3]}}, "has 3 values; 1 hours need 2"),
        ({("maximum_mw", "wind"): {"power_mw": [1, np.nan]}}, "is nan at 2024-01-15 01:00"),
        ({("maximum_mw", "wind"): {"power_mw": [1, 81]}}, "from 0 to 80"),
        ({("maximum_mw", "coal"): {"power_mw": [49, 60]}}, "from 50 to 300"),
        ({("maximum_mw", "coal"): {"actual_mw": [60] * 13}}, "limits are hourly"),
        ({("maximum_mw", "wnd"): {"power_mw": [1, 1]}}, "did you mean 'wind'"),
        ({("maximum", "wind"): {"power_mw": [1, 1]}}, "did you mean 'maximum_mw'"),
        ({("maximum_mw", "wind"): {}}, "is empty"),
        ({("maximum_mw", "wind"): {"power_mw": [5, 5]}, ("minimum_mw", "wind"): {"power_mw": [5, 6]}}, "above max"),
        ({("maximum_mw", "wind"): {"power_mw": [5, 5]}, ("minimum_mw", "wind"): {"energy_mw": [5, 6]}}, "above max"),
    ],
)
def test_an_impossible_series_is_refused(make_case, refusal, others, message):
    assert message in refusal(make_case, 1, {"power_mw": [1, 1]}, others)[0]


def test_every_area_needs_demand(ieee24, refusal):
    assert refusal(evolve, ieee24, series={}) == ["there is no demand for area system"]


def test_a_case_can_be_sent_to_another_process(ieee24):
    copy = pickle.loads(pickle.dumps(ieee24))
    assert (copy, copy.notes) == (ieee24, ieee24.notes)
