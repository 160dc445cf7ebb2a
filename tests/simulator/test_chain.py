"""Chains of day-ahead markets, bidding functions and prices as settings, worked by hand."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from polars.testing import assert_frame_equal
from support import line, make_case, one_bus, unit

import cases
import scuc
from scuc import InputError
from simulator import commit, explain, figures, simulate, sweep
from simulator.studies.grid.inputs import scaled

UNITS = unit("cheap"), unit("dear", cost=50, no_load_cost_per_h=7)
CASE = make_case(one_bus(*UNITS), [150] * 73)
GAS = unit("gas", cost=0, fuel="NG", heat_rate_mmbtu_per_mwh=8, emissions_t_per_mwh=0.5)
BURNING = make_case(
    one_bus(GAS, fuels=[scuc.Fuel(name="NG", price_per_mmbtu=1)]), [50] * 49, timetables={("fuel_price", "NG"): 3}
)


def creep(day):
    """1 $/MWh more for each day that is finished, and for each $ that it asked more today."""
    finished = len(day.results.days) if day.results else 0
    asked = day.today.terms.offers.energy[1, 1] if day.today else 50
    return {("offer", "dear"): asked + finished}


def test_a_chain_settles_24_hours_a_day_at_the_marginal_offer():
    results = commit(CASE, days=2, bidding=creep)
    assert results.summary["total_cost"] == pytest.approx(48 * (1000 + 2500 + 7))
    assert results.day_ahead_outlook.height == 2 * 12 * 2
    assert results.day_ahead_bids["value"].to_list() == [50] * 36 + [51] * 36
    dear = results.settlement.filter(account="dear")
    assert dear["uplift"].to_list() == pytest.approx([24 * 7, 24 * 7 + 25])  # Midnight still has the price of 50.
    assert dear["profit"].to_list() == pytest.approx([0, 24 * 50], abs=1e-6)
    (offer,) = explain(results, at="2024-03-02 05:00").marginal
    assert (offer.name, offer.cost, offer.true_cost) == ("dear", 51, 50)
    assert figures(results)


@pytest.mark.parametrize("command", [commit, simulate])
def test_a_resumed_run_bids_as_an_unbroken_one(command, tmp_path):
    def broken(day):
        return None if day.day.day == 3 else creep(day)

    broken.__name__ = "creep"
    options = {"days": 3, "horizon": 24, "out": tmp_path, **({"look_ahead": 0} if command is simulate else {})}
    case = make_case(one_bus(*UNITS), [150] * 73)
    with pytest.raises(InputError, match="the bids for 2024-03-03: the function returned None"):
        command(case, bidding=broken, **options)
    with pytest.raises(InputError, match="bidding function was creep and is now none"):
        command(case, resume=True, **options)
    results = command(case, bidding=creep, resume=True, **options)
    asked = [50, 51, 53] if command is commit else [50, 50, 51]
    assert results.day_ahead_offers.filter(unit="dear")["offer_per_mwh"].to_list()[::24] == asked
    if command is simulate:
        assert results.real_time_prices["price"].to_list()[100::288] == pytest.approx(asked)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ({("fuel_price", "NG"): 1}, "'fuel_price' cannot be bid"),
        ({("offer", "deer"): 1}, "'deer', which is no unit"),
        ({("commitment", "dear"): 2}, "it must be 1, 0 or empty"),
        ({("offer", "dear"): [1, 2]}, "is no timetable"),
    ],
)
def test_a_bad_answer_is_refused_with_its_day(answer, said):
    with pytest.raises(InputError, match=f"the bids for 2024-03-01: .*{said}"):
        commit(CASE, bidding=lambda day: answer)


def test_the_command_prices_fuel_and_co2_in_a_chain(scuc_command):
    cases.save(BURNING, "case")
    flags = "--days 2 --fuel-price NG=5 --co2-price 20 --out run"
    code, out, err = scuc_command("commit", "case", *flags.split())
    assert code == 0
    assert f"{48 * 50 * (8 * 5 + 10):,}" in out
    assert "takes the place" in err
    assert "no fuel of a unit" in " ".join(scuc_command("commit", "case", "--fuel-price", "oil=5")[2].split())
    flags = "--day-ahead-only --fuel-price NG=3,5 --dry-run --json"
    assert '"NG=5"' in scuc_command("sweep", "case", *flags.split())[1]


def test_a_sweep_of_chains_gives_the_tables_of_commit():
    def double(day):
        return {("markup", "gas"): 1}

    axes = {"fuel_scale": [None, {"NG": 2}], "bidding": [None, double]}
    with ThreadPoolExecutor(1) as executor:
        done = sweep(BURNING, axes=axes, days=2, day_ahead_only=True, executor=executor)
    assert done.table["mean_price"].to_list() == pytest.approx([24, 48, 48, 96])
    assert done.table["total_cost"].to_list() == pytest.approx([2400 * price for price in (24, 24, 48, 48)])
    assert_frame_equal(done.run(done.table["run"][0]).day_ahead_units, commit(BURNING, days=2).day_ahead_units)


def test_limited_energy_is_worth_what_it_replaces_and_grows_with_its_plant():
    river = scuc.Renewable(name="river", p_max_mw=50, daily_energy_mwh=120)
    case = scaled(make_case(one_bus(UNITS[0], renewables=[river]), [100] * 2), 1, 2)
    results = commit(case, horizon=1, formulation="energy")
    assert results.day_ahead_units["power_mw"].to_list() == pytest.approx([90, 10])


def test_an_interface_has_its_share_of_a_price():
    system = one_bus(
        unit("cheap", bus="a"),
        unit("dear", cost=50, bus="b"),
        lines=[line("ab", "a", "b")],
        interfaces=[scuc.Interface(name="across", lines=["ab"], forward_mw=50)],
        loads=[scuc.Load(bus="b")],
    )
    results = commit(make_case(system, [80] * 2), horizon=1, formulation="energy")
    why = explain(results, at="01:00", bus="a")
    assert [(own.limit, own.share) for own in why.limits] == [("interface", pytest.approx(-40))]
    assert list(figures(results)["lines"].data[0].x) == [100]
