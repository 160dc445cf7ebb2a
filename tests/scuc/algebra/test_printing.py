import numpy as np
import pyoptinterface as poi
import pytest
from support import START, make_case, model, one_bus, random_demand, random_system, unit

import scuc


@pytest.fixture
def two():
    """The cheap unit starts at 40 MW and gains 30 MW an hour."""
    return model(one_bus(unit("a", ramp_up_mw_per_h=30, initial_power_mw=40), unit("b", 200, 50)), [100, 100, 150])


def test_a_constraint_prints_as_it_was_written(two):
    gas = two.add(two.power["a", 2] + two.power["b", 2] <= 600, name="gas")
    assert str(gas) == "gas: power[a,2] + power[b,2] <= 600"
    assert str(two.add(two.power["a", 1] - 5 >= 2 * two.on["b", 1])) == "user[2]: power[a,1] - 2 on[b,1] >= 5"


def test_expressions_print_by_name(two):
    a, b, own = two.power["a", 1], two.power["b", 1], two.add_variable("fuel")
    shown = [a, -a, 3 - a / 4, sum([a, b, a]), np.float64(2) * own - b, a - a, two.nonspin["a", 1] + b, a + 1 == b]
    assert list(map(repr, shown)) == [
        "power[a,1]",
        "-power[a,1]",
        "-0.25 power[a,1] + 3",
        "2 power[a,1] + power[b,1]",
        "2 fuel - power[b,1]",
        "0",
        "power[b,1]",
        "power[a,1] - power[b,1] == -1",
    ]
    assert str(two.on).splitlines()[:3] == [
        "on: 2 items by 3 times",
        "  on[a,0] == 1, integer",
        "  0 <= on[a,1] <= 1, integer",
    ]


def test_expressions_still_mix_with_pyoptinterface_and_serve_as_keys(two):
    a, b = two.power["a", 1], two.power["b", 1]
    assert str(two.add(poi.quicksum([a, b]) + a <= 7, name="q")) == "q: 2 power[a,1] + power[b,1] <= 7"
    assert str(two.add(a >= poi.quicksum([b]), name="r")) == "r: power[a,1] - power[b,1] >= 0"
    assert {a: 1, b: 2}[b] == 2
    assert a.index != b.index


def test_a_chained_comparison_is_refused_and_not_cut_in_half(two):
    with pytest.raises(scuc.InputError, match="two constraints"):
        two.add(10 <= two.power["a", 1] <= 20)


def test_a_built_in_row_has_the_slack_and_dual_worked_by_hand(two):
    two.solve(gap=0)
    limits = two.constraints["capacity_max"]
    assert str(limits["b", 1]) == "capacity_max[b,1]: above_minimum[b,1] + reserve_up[b,1] - 200 on[b,1] <= 0"
    assert two.slack(two.constraints["capacity_min"]["b", two.time(1)]) == pytest.approx(30)
    # Hour 1 counts for a whole hour at b's 50 $/MWh.
    assert two.dual(two.constraints["balance"][1]) == pytest.approx(50)
    ramp = two.constraints["ramp_up_end"]["a", 1]
    assert two.slack(ramp) == 0
    assert [row.name for row in limits.matching("a")] == [f"capacity_max[a,{t}]" for t in range(3)]


def test_the_model_counts_its_rows_by_family(two):
    title, *rows = str(two).splitlines()
    sizes = {name: int(count) for name, count in map(str.split, rows)}
    assert title.startswith("SCUC, power, 2 hours from 2024-03-01 00:00")
    assert (sizes["balance"], sizes["commitment_logic"], sizes["ramp_up_end"]) == (3, 4, 2)
    assert title.endswith(f"{sum(sizes.values())} rows")


def test_a_row_that_is_not_there_is_explained(two):
    with pytest.raises(scuc.InputError, match="did you mean 'ramp_up_end'"):
        two.constraints["ramp_upend"]
    with pytest.raises(scuc.InputError, match=r"no row ramp_up_end\[b,1\].*cannot bind"):
        two.constraints["ramp_up_end"]["b", 1]
    assert "unit_cover" not in two.constraints


@pytest.mark.parametrize("seed", range(3))
def test_no_row_has_both_slack_and_a_dual(seed):
    made = model(random_system(seed, tight=0.8), random_demand(seed, 4))
    made.solve(gap=0.01)
    pairs = np.array([(made.slack(row), made.dual(row)) for rows in made.constraints.values() for row in rows])
    pairs = pairs[~np.isnan(pairs[:, 0])]
    assert pairs[:, 0].min() > -1e-4
    assert pairs.any(axis=0).all()
    assert np.abs(pairs.prod(axis=1)).max() < 1e-3


def test_a_sced_names_times_from_its_present_window(two):
    schedule = two.solve()
    actual = schedule.forecast.interpolated()
    sced = scuc.DispatchModel(schedule, actual[1:4])
    for step in range(1, 8):
        sced.solve()
        assert str(sced.power["a", 1]) == "power[a,1]"
        assert str(sced.constraints["ramp"]["a", 1]).endswith("power[a,1] - power[a,0] <= 2.5")
        assert sorted(row.name for row in sced.constraints["balance"]) == ["balance[1]", "balance[2]", "balance[3]"]
        assert sced.slack(sced.constraints["capacity_min"]["a", 1]) == pytest.approx(40 + 2.5 * step)
        sced.advance(actual[step + 1 : step + 4])


def test_systems_cases_and_schedules_show_a_summary(two):
    assert "units               2 with 300 MW, 2 of them fast" in str(two.system)
    assert "total cost    5,650.00 $" in repr(two.solve(gap=0))  # 140 MWh at 10 $, and 85 MWh at 50 $
    case = make_case(two.system, [100] * 25)
    assert f"{START:%Y-%m-%d}" in repr(case)
    odd = one_bus(unit("a"), reserve_products=[scuc.ReserveProduct(name="<b>")])
    assert "&lt;b&gt;" in odd._repr_html_()
