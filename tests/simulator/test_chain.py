"""Chains of day-ahead markets, bidding functions and prices as settings, worked by hand."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import START, assert_same_tables, line, make_case, one_bus, unit

import cases
import scuc
from scuc import InputError
from simulator import audit, commit, explain, export_csv, figures, simulate, sweep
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
def test_a_function_sees_only_finished_days_also_after_it_has_failed(command, tmp_path):
    def broken(day):
        return None if day.day.day == 3 else creep(day)

    broken.__name__ = "creep"
    options = {"days": 3, "horizon": 24, "out": tmp_path, **({"look_ahead": 0} if command is simulate else {})}
    with pytest.raises(InputError, match="the bids for 2024-03-03: the function returned None"):
        command(CASE, bidding=broken, **options)
    with pytest.raises(InputError, match="bidding function was creep and is now none"):
        command(CASE, resume=True, **options)
    results = command(CASE, bidding=creep, resume=True, **options)
    asked = [50, 51, 53] if command is commit else [50, 50, 51]
    assert results.day_ahead_offers.filter(unit="dear")["offer_per_mwh"].to_list()[::24] == asked
    if command is simulate:
        assert results.real_time_prices["price"].to_list()[100::288] == pytest.approx(asked)


def valley():
    """Two days on which something of every kind is paid, and the line, the link and the interface earn a rent."""
    slow = {
        "startup_duration_h": 2,
        "p_min_mw": 10,
        "startup_cost": 90,
        "initial_status_h": -9,
        "no_load_cost_per_h": 9,
    }
    system = scuc.System(
        units=[
            unit(
                "coal",
                200,
                bus="a",
                reserve_up_cost_per_mwh=1,
                cost_steps=[scuc.CostStep(above_mw=40, cost_per_mwh=14)],
            ),
            unit("gas", bus="b", cost=1, fuel="NG", heat_rate_mmbtu_per_mwh=8, **slow),
        ],
        renewables=[scuc.Renewable(name="river", bus="b", p_max_mw=20, daily_energy_mwh=120)],
        storage=[
            scuc.Storage(name="dam", bus="b", charge_max_mw=0, discharge_max_mw=9, energy_max_mwh=20, inflow_mw=3)
        ],
        flexible_loads=[scuc.FlexibleLoad(name="mill", bus="a", demand_mw=5, bid_per_mwh=30)],
        lines=[line("ab", "a", "b")],
        interfaces=[scuc.Interface(name="gorge", lines=["ab"], forward_mw=60)],
        dc_links=[
            scuc.DcLink(name="cable", from_bus="b", to_bus="a", capacity_mw=10, loss_share=0.1, variable_cost_per_mwh=1)
        ],
        loads=[scuc.Load(bus="b")],
        fuels=[scuc.Fuel(name="NG", price_per_mmbtu=1)],
        reserve_products=[scuc.ReserveProduct(name="spin", requirement_mw=5, providers=["coal"])],
        contingencies=[],
    )
    return make_case(
        system, [50 + 3 * min(hour, 50 - hour) for hour in range(49)], timetables={("fuel_price", "NG"): 3}
    )


def follow(day):
    """From the second day on, gas asks 5 $ more than the last price."""
    if day.today is None:
        return {
            ("markup", "coal"): 0.5,
            ("startup_offer", "gas"): 200,
            ("commitment", "gas"): {START + timedelta(hours=6): 1},
        }
    return {("offer", "gas"): day.today.hourly_prices[24].max() + 5, ("no_load_offer", "gas"): 20}


def in_the_valley(command, **options):
    real_time = {"look_ahead": 0} if command is simulate else {}
    return command(valley(), days=2, horizon=26, bidding=follow, **real_time, **options)


@pytest.fixture(scope="module")
def unbroken():
    return {command: in_the_valley(command) for command in (commit, simulate)}


def test_a_chain_has_the_day_ahead_tables_and_payments_of_a_simulation(unbroken):
    assert_same_tables(*unbroken.values(), prefix="day_ahead")
    ours, theirs = (
        run.settlement.filter(pl.col("kind") != "load").select("account", "^day_ahead.*$") for run in unbroken.values()
    )
    assert_frame_equal(ours, theirs)


@pytest.mark.parametrize("command", [commit, simulate])
def test_a_resumed_run_with_bids_equals_an_unbroken_one(command, unbroken, tmp_path):
    def interrupt(*_):
        if (tmp_path / "days" / "2024-03-01.json").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_the_valley(command, out=tmp_path, progress=interrupt)
    assert len(list(tmp_path.glob("days/*.json"))) == 1
    resumed = in_the_valley(command, out=tmp_path, resume=True)
    assert_same_tables(resumed, unbroken[command])
    assert audit(resumed).violations.rows() == []


@pytest.mark.parametrize(
    ("command", "table", "name", "column", "check", "where"),
    [
        (commit, "settlement", "coal", "day_ahead_energy", "account", "coal day_ahead_energy"),
        (commit, "settlement", "gas", "real_time_mwh", "account_energy", "gas real_time_mwh"),
        (
            commit,
            "settlement",
            "congestion rent",
            "day_ahead_energy",
            "congestion_rent",
            "congestion rent day_ahead_energy",
        ),
        (commit, "day_ahead_states", "gas", "status_h", "state", "gas status_h"),
        (commit, "day_ahead_offers", "gas", "offer_per_mwh", "offer", "gas offer_per_mwh"),
        (commit, "day_ahead_bids", "gas", "value", "account", "gas uplift"),
        (simulate, "day_ahead_bids", "gas", "value", "account", "gas offered_cost"),
    ],
)
def test_the_audit_finds_a_fault_on_the_second_day(unbroken, tmp_path, command, table, name, column, check, where):
    file = shutil.copytree(unbroken[command].path, tmp_path / "run") / table / "2024-03-02.parquet"
    own = pl.any_horizontal(pl.col(pl.String) == name).fill_null(False)
    pl.read_parquet(file).with_columns(pl.col(column) + own).write_parquet(file)
    assert (check, where) in audit(tmp_path / "run").violations.select("check", "where").rows()


def test_midnight_reserve_that_a_fixed_stop_takes_away_passes_only_as_it_is_reported(tmp_path):
    """`spare` covers the loss of `big`, until the second day's bids turn it off and it can hold nothing at midnight."""

    def stop(day):
        return {("commitment", "spare"): 0} if day.today else {}

    units = unit("big"), unit("spare", 60, 50, shutdown_duration_h=2, reserve_up_cost_per_mwh=1)
    case = make_case(one_bus(*units, contingencies=[scuc.UnitOutage("big")]), [80] * 49)
    results = commit(case, days=2, horizon=24, bidding=stop, out=tmp_path)
    assert results.summary["reserve_shortfall_mwh"] == pytest.approx(60 / 2)
    assert audit(results).violations.rows() == []
    file = tmp_path / "day_ahead_slacks" / "2024-03-02.parquet"
    pl.read_parquet(file).with_columns(pl.col("mw") - (pl.col("kind") == "reserve_shortfall")).write_parquet(file)
    assert "spare reserve_shortfall" in audit(results).violations.filter(check="state")["where"]


def test_a_link_that_burns_energy_at_a_negative_price_goes_on_with_it_through_midnight():
    """It sends 20 MW in all to deliver 1 MW, and loses a fifth."""
    link = scuc.DcLink(name="cable", from_bus="a", to_bus="b", capacity_mw=20, loss_share=0.2)
    system = one_bus(
        unit("g", cost=-5, bus="a"), dc_links=[link], loads=[scuc.Load(bus="a", share=49), scuc.Load(bus="b")]
    )
    results = commit(make_case(system, [50] * 49), days=2, horizon=24)
    assert results.summary["link_loss_mwh"] == pytest.approx(48 * 4)
    assert audit(results).violations.rows() == []


def test_bids_and_a_chains_accounts_are_exported(unbroken, tmp_path):
    files = export_csv(unbroken[commit], tables=["day_ahead_bids", "settlement"], out=tmp_path)
    bids, accounts = map(pl.read_csv, files)
    assert bids.row(0) == ("2024-03-01", "2024-03-01 01:00:00", "markup", "coal", 0.5)
    assert accounts["day"].unique().len() == 2 and accounts["uplift"].sum() == pytest.approx(0, abs=1e-6)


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


@pytest.mark.parametrize("daily", [True, False])
def test_water_behind_a_full_line_has_the_price_at_which_it_is_used_in_another_hour(daily):
    """In hour 1, only the plant can serve the 10 MW beyond the line. Its other 20 MWh replace 10 $ energy in hour 2."""
    river = scuc.Renewable(name="water", bus="b", p_max_mw=50, daily_energy_mwh=360)
    dam = scuc.Storage(
        name="water",
        bus="b",
        charge_max_mw=0,
        discharge_max_mw=50,
        energy_max_mwh=99,
        initial_energy_mwh=10,
        final_energy_mwh=0,
        inflow_mw=10,
    )
    plant = {"renewables": [river]} if daily else {"storage": [dam]}
    system = one_bus(unit("g", bus="a"), lines=[line("ab", "a", "b", 50)], loads=[scuc.Load(bus="b")], **plant)
    results = commit(
        make_case(system, [60] * 3, timetables={("offer", "g"): {START: 4, START + timedelta(hours=1): 10}}),
        horizon=2,
        formulation="energy",
    )
    why = explain(results, at="01:00", bus="b")
    assert [(own.name, own.cost, own.stored) for own in why.marginal if own.bus == "b"] == [
        ("water", 0, pytest.approx(10))
    ]


@pytest.mark.parametrize("ends", ["ab", "ba"])
def test_a_link_sets_prices_apart_by_its_cost_and_losses_in_either_direction(ends):
    link = scuc.DcLink(
        name="cable", from_bus=ends[0], to_bus=ends[1], capacity_mw=99, loss_share=0.2, variable_cost_per_mwh=2
    )
    system = one_bus(unit("g", bus="a"), dc_links=[link], loads=[scuc.Load(bus="b")])
    why = explain(commit(make_case(system, [40] * 2), horizon=1, formulation="energy"), at="01:00")
    assert "cable makes 15.00 at bus b of 10.00 at bus a: it costs 2.00 and loses 20%" in why.notes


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
