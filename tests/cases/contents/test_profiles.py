import numpy as np
import pytest
from scipy.optimize import minimize

import cases
from cases.contents.profiles import fit_power


def line_through(points):
    return np.interp(np.arange(12 * len(points) - 11) / 12, np.arange(len(points)), points)


def test_16_april_2019_gives_table_2_of_the_paper(shared, make_case):
    day = cases.load("ieee24", demand=shared / "data/caiso/demand/20190416.csv")
    measured = day.real_time().demand_mw[:, 0]
    as_the_authors_had_it = np.concatenate([measured[-1:], measured[1:-1], measured[-2:-1]])
    forecast = make_case(24, {"actual_mw": as_the_authors_had_it / measured.max()}).day_ahead()
    table = np.loadtxt(shared / "data/ieee24/hourly_load.csv", delimiter=",", skiprows=1)
    assert np.abs(forecast.energy.demand_mw[:, 0] - table[:, 1]).max() < 1e-4
    assert np.abs(forecast.power.demand_mw[:, 0] - table[:, 2]).max() < 1e-4


def test_energy_is_the_mean_from_five_past_to_the_full_hour(make_case):
    assert make_case(2, {"actual_mw": np.arange(25)}).day_ahead().energy.demand_mw[:, 0].tolist() == [0, 6.5, 18.5]


def test_piecewise_linear_demand_is_its_own_fit_over_several_days(make_case):
    points = np.random.default_rng(0).uniform(100, 200, 61)
    case = make_case(60, {"actual_mw": line_through(points)})
    assert case.day_ahead(day=1, hours=48).power.demand_mw[:, 0] == pytest.approx(points[24:], abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_fit_agrees_with_a_general_optimiser_where_both_bounds_bind(seed):
    rng = np.random.default_rng(seed)
    values = np.clip(1.6 * np.sin(np.linspace(-1, 4, 289) + rng.uniform(-1, 1)) + rng.normal(0, 0.1, 289), 0, 1)
    basis = np.column_stack([line_through(unit) for unit in np.eye(25)])[1:]
    free, target = basis[:, 1:], values[1:] - basis[:, 0] * values[0]
    best = minimize(
        lambda x: ((free @ x - target) ** 2).sum(),
        np.full(24, 0.5),
        jac=lambda x: 2 * free.T @ (free @ x - target),
        bounds=[(0, 1)] * 24,
        constraints={"type": "eq", "fun": lambda x: (free @ x - target).sum()},
        method="SLSQP",
        tol=1e-14,
    )
    fit = fit_power(values[:, None], values[:1])[:, 0]
    assert fit[1:] == pytest.approx(best.x, abs=1e-6)
    assert (fit[0], fit.min(), fit.max()) == (values[0], 0, 1)
    assert line_through(fit)[1:].sum() == pytest.approx(values[1:].sum(), abs=1e-9)


def test_bounds_win_when_the_day_before_ended_too_high_to_keep_the_energy():
    assert fit_power(np.zeros((289, 1)), np.array([40.0]))[:, 0].tolist() == [40] + [0] * 24


def test_negative_demand_is_fitted_below_zero():
    assert fit_power(line_through([5, -20, 3])[:, None], np.array([5.0]))[:, 0] == pytest.approx([5, -20, 3])


def test_a_day_begins_where_the_day_before_ended_whichever_is_asked_for_first(make_case):
    demand = {"actual_mw": np.random.default_rng(1).uniform(100, 200, 3 * 288 + 1)}
    third, whole = make_case(72, demand).day_ahead(day=2), make_case(72, demand).day_ahead(hours=72)
    assert (third.power, third.energy) == (whole.power[48:], whole.energy[48:])


def test_power_from_energy_is_the_mean_of_adjacent_hours_but_the_tighter_limit_of_a_unit(make_case):
    hourly = {"energy_mw": [70, 60, 80, 70]}
    keys = [("maximum_mw", "coal"), ("maximum_mw", "wind")]
    others = dict.fromkeys(keys, hourly) | {("minimum_mw", "coal"): {"energy_mw": [50, 50, 55, 50]}}
    power = make_case(3, hourly, others).day_ahead().power
    assert power.demand_mw[:, 0].tolist() == power.maximum_mw[:, 1].tolist() == [60, 70, 75, 70]
    assert power.maximum_mw[:, 0].tolist() == [60, 60, 70, 70]
    assert power.minimum_mw[:, 0].tolist() == [50, 55, 55, 50]


def test_energy_from_power_is_the_trapezoid(make_case):
    assert make_case(2, {"power_mw": [10, 20, 40]}).day_ahead().energy.demand_mw[:, 0].tolist() == [10, 15, 30]
