import math

import numpy as np
import pytest
from scipy.optimize import brentq

import cases
import scuc

pytestmark = pytest.mark.filterwarnings("ignore::scuc.ScucWarning")

# A unit at 10 $/MWh, joined by two branches to 100 MW of load and a unit at 30 $/MWh.
CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
 1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
 2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
 1 0 0 Inf -Inf 1 100 1 200 0;
 2 0 0 0 0 1 100 1 150 0;
];
mpc.branch = [
 1 2 0 0.1 0 40 0 55 0 0 1 -360 360;
 1 2 0 0.1 0 0 0 0 2 0 1 0 0;
];
mpc.gencost = [
 2 0 0 3 0 10 0 0;
 1 0 0 2 0 0 50 1500;
];
mpc.genfuel = {'coal'; 'it''s 100% gas'};
"""
DAY_MWH = 4 * 74 + 5 * 80 + 6 * 92.5 + 3 * 97.5 + 3 * 96 + 3 * 85


@pytest.fixture
def load(tmp_path):
    def read(*changes, **options):
        text = CASE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "two.m").write_text(text)
        return cases.load(tmp_path / "two.m", **options)

    return read


def optimum(case):
    model = scuc.CommitmentModel(case.system.securing("none"), case.day_ahead(), formulation="energy")
    return model.solve(gap=0).report.objective


def test_tap_of_two_leaves_two_thirds_of_the_flow_on_the_rated_line(load):
    assert optimum(load()) == pytest.approx(24 * 60 * 10 + (DAY_MWH - 24 * 60) * 30)


def test_branch_out_of_service_carries_nothing(load):
    assert optimum(load("2 0 1 0 0;", "2 0 0 0 0;")) == pytest.approx(24 * 40 * 10 + (DAY_MWH - 24 * 40) * 30)


def test_rating_of_zero_is_no_limit(load):
    limits = [(line.capacity_mw, line.emergency_capacity_mw) for line in load().system.lines]
    assert limits == [(40, 55), (math.inf, math.inf)]


def test_angle_limit_is_a_flow_limit(load):
    assert load("-360 360", "-1.8 1.8").system.lines[0].capacity_mw == pytest.approx(10 * math.pi)


def test_comments_commas_and_continuations_change_nothing(load):
    changed = load(" 2 1 100 0", "%{\n 9 9\n%}\n 2, 1, ... 'x\n 1d2, 0", "0.9;\n]", "0.9 % ]; it's\n]", "\n", "\r\n")
    assert changed == load()
    assert changed.system.units[1].fuel == "it's 100% gas"


def cost_at(unit, mw):
    steps = sum(rise * np.maximum(mw - above, 0) for above, rise in unit.cost_increments())
    return unit.no_load_cost_per_h + unit.variable_cost_per_mwh * mw + steps


def with_costs(load, generators, *changes):
    """`generators` are (bus, PMIN, PMAX, coefficients)."""
    gen = "".join(f"{bus} 0 0 0 0 1 100 1 {high} {low};" for bus, low, high, _ in generators)
    cost = "".join(f"2 0 0 {len(own)} {' '.join(map(str, own))};" for *_, own in generators)
    old_gen, old_cost = CASE[CASE.index("mpc.gen =") : CASE.index("mpc.branch")], CASE[CASE.index("mpc.gencost") :]
    return load(old_gen, f"mpc.gen = [{gen}];\n", old_cost, f"mpc.gencost = [{cost}];\n", *changes)


@pytest.mark.parametrize("seed", range(12))
def test_polynomial_cost_is_within_a_thousandth_at_every_output(load, seed):
    random = np.random.default_rng(seed)
    high = 10 ** random.uniform(1, 5)
    low = high * random.choice([0, 0, 0.2])
    polynomial = 10 ** random.uniform([-8, -4, 0, 0], [-4, 0, 2, 3]) * [seed % 4 == 3, 1, seed % 3 > 0, seed % 2]
    case = with_costs(load, [(1, low, high, polynomial)])
    mw = np.geomspace(max(low, 1), high, 20_000)
    assert cost_at(case.system.units[0], mw) == pytest.approx(np.polyval(polynomial, mw), rel=1e-3)
    assert any("% of a unit's cost at any output" in note for note in case.notes)


def test_cost_that_bends_little_keeps_few_equal_chords(load):
    # Chords of width w are off by w^2/4000. One is off by 2.5 $ in 2,000 $, and two by 0.6 $ in over 1,000 $.
    (unit,) = with_costs(load, [(1, 0, 100, [0.001, 20, 1000])]).system.units
    assert [step.above_mw for step in unit.cost_steps] == [50]


def test_pmax_that_is_never_reached_does_not_coarsen_the_cost(load):
    # Two equal units share the demand d, at 0.05 d^2 + 4 d.
    case = with_costs(load, [(2, 0, 9999, [0.1, 4, 0])] * 2, "2 1 100 0", "2 1 150 0")
    assert optimum(case) == pytest.approx(33_145, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_dispatch_costs_what_equal_marginal_costs_give(load, seed):
    random = np.random.default_rng(seed)
    a, b, high = 10 ** random.uniform(-2.5, -0.5, 3), random.uniform(1, 30, 3), random.choice([60, 300, 9999], 3)
    case = with_costs(load, [(2, 0, high[i], [a[i], b[i], 0]) for i in range(3)])
    forecast, exact = case.day_ahead(hours=4), 0

    def output(price):
        return ((price - b) / (2 * a)).clip(0, high)

    for demand in forecast.energy.demand_mw[1:, 0]:
        mw = output(brentq(lambda price, demand=demand: output(price).sum() - demand, 0, 1000))
        exact += a @ mw**2 + b @ mw
    found = scuc.CommitmentModel(case.system.securing("none"), forecast, formulation="energy").solve(gap=0)
    assert exact - 1e-6 <= found.report.objective <= exact * 1.001


def test_dent_that_is_large_beside_the_cost_there_is_named(load):
    # The hull is at 400 $ where the curve is at 500 $; that is little beside the 10^6 $ at PMAX.
    changes = ("3 0 10 0 0;", "3 0 10 0 0 0 0 0 0;", "2 0 0 50 1500", "4 0 0 50 500 100 800 150 1e6")
    assert any(note.endswith("within 0.1% of the cost of: g2") for note in load(*changes).notes)
    assert any("at most 20% of" in note for note in load(*changes).notes)


@pytest.mark.parametrize(
    ("columns", "mw_per_h", "said"),
    [
        ("3 3 3", 180, "cannot all be right"),
        ("3 0 3", 180, "cannot all be right"),
        ("3 3 0", 180, "cannot all be right"),
        ("0 30 30", 60, "RAMP_30 is used"),
        ("3 30 90", 180, None),
        ("0 0 3", 6, None),
        ("0 0 0", 200, None),
        ("Inf Inf Inf", math.inf, None),
    ],
)
def test_ramp_columns_that_contradict_each_other_are_named(load, columns, mw_per_h, said):
    case = load("200 0;", f"200 0 0 0 0 0 0 0 {columns};", "150 0;", "150 0 0 0 0 0 0 0 0 0 0;")
    assert case.system.units[0].ramp_up_mw_per_h == mw_per_h
    assert [said in note for note in case.notes if "ramp columns" in note] == [True] * bool(said)


def test_negative_minimum_buys_what_is_cheaper_than_its_cost(load):
    case = load("1 150 0;", "1 150 -20;", "0.1 0 40", "0.1 0 0")
    assert optimum(case) == pytest.approx(DAY_MWH * 10 + 24 * 20 * (10 - 30))


def test_shunts_and_negative_loads_count_and_isolated_buses_do_not(load):
    case = load(" 1 3 0 0 0", " 3 4 500 0 0 0 1 1 0 230 1 1.1 0.9\n 1 3 -30 0 5")
    assert case.series["demand", "system"].power_mw.max() == 75
    assert case.system.load_shares[0] == pytest.approx([-1 / 3, 4 / 3])


def test_dc_line_adds_its_capacity(load):
    case = load("mpc.genfuel", "mpc.dcline = [1 2 1 0 0 0 0 1 1 -40 40 0 0 0 0 0 0];\nmpc.genfuel")
    assert optimum(case) == pytest.approx(DAY_MWH * 10)


def test_demand_file_replaces_the_made_up_shape(load, tmp_path, timed):
    (tmp_path / "mw.csv").write_text(timed([50] * 25, header="time,power_mw", minutes=60))
    case = load(demand=tmp_path / "mw.csv")
    assert optimum(case) == pytest.approx(24 * 50 * 10)
    assert not any("made-up" in note for note in case.notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.genfuel", "mpc.bus(:, 3) = 0;\nmpc.genfuel", "line 20: 'mpc.bus(:, 3) = 0' is not a plain table"),
        ("mpc.genfuel", "mpc.gen = [];\nmpc.genfuel", "line 20: mpc.gen is set again"),
        ("mpc.genfuel", "mpc.A = [1 2];\nmpc.genfuel", "line 20: mpc.A adds limits"),
        ("1 100 0 0", "1 101 - 1 0 0", "line 6: mpc.bus has '-'"),
        ("1 100 0 0", "1 200/2 0 0", "line 6: mpc.bus has '200/2'"),
        ("1 100 0 0", "1 NaN 0 0", "line 6 (mpc.bus row 2): PD is nan"),
        ("1 100 0 0", "1 100 0", "line 6 (mpc.bus row 2): the row has 12 numbers"),
        ("1500;\n];", "1500;\n] * 2;", "line 16: mpc.gencost must end with its ]"),
        ("0.1 0 40 0 55 0 0", "0 0 40 0 55 0 5", "line 13 (mpc.branch row 1): BR_X: reactance_pu is 0"),
        ("-360 360", "5 6", "line 13 (mpc.branch row 1): ANGMIN is 5; with ANGMAX 6, no flow"),
        ("3 0 10 0 0", "3 -0.02 10 0 0", "line 17 (mpc.gencost row 1): COST is not convex"),
        (" 2 0 0 0 0 1", " 7 0 0 0 0 1", "line 10 (mpc.gen row 2): GEN_BUS is 7"),
        ("function mpc", "function [baseMVA, bus]", "line 1: this is version 1"),
    ],
)
def test_refusal_names_the_line(load, refusal, old, new, message):
    (line,) = refusal(load, old, new)
    assert line.startswith(f"two.m, {message}")
