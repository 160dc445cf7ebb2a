import math

import pytest

import cases
import scuc
from scuc.system.network import Network

pytestmark = pytest.mark.filterwarnings("ignore::scuc.ScucWarning")


def branch(ends="1 2", x=0.1, rate=0, tap=0, shift=0, status=1, angles="-360 360"):
    return f"{ends} 0 {x} 0 {rate} 0 0 {tap} {shift} {status} {angles}"


def dc_line(ends="1 2", low=0, high=50, fixed=0, share=0):
    return f"dcline = [{ends} 1 0 0 0 0 1 1 {low} {high} 0 0 0 0 {fixed} {share}]"


@pytest.fixture
def write(tmp_path):
    """A unit at 10 $/MWh at bus 1. Bus 2 has 100 MW of load, and a unit at 30 $/MWh."""

    def path(branches, *more, base=100):
        fields = [
            f"baseMVA = {base}",
            f"bus = [{';'.join(f'{bus} 1 {100 * (bus == 2)} 0 0 0 1 1 0 230 1 1.1 0.9' for bus in (1, 2, 3))}]",
            "gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0]",
            f"branch = [{';'.join(branches)}]",
            "gencost = [2 0 0 2 10 0; 2 0 0 2 30 0]",
        ]
        (tmp_path / "case.m").write_text("".join(f"mpc.{field};\n" for field in (*fields, *more)))
        return tmp_path / "case.m"

    return path


def optimum(path):
    case = cases.load(path, snapshot=True)
    return scuc.CommitmentModel(case.system, case.day_ahead(), formulation="energy").solve(gap=0).report.objective


def importing(mw):
    return 10 * mw + 30 * (100 - mw)


def test_shift_of_five_degrees_drives_29_mw_round_a_triangle(write):
    system = cases.load(write([branch(), branch("1 3", tap=1, shift=5), branch("2 3")])).system
    assert Network(system).loop_flows == pytest.approx([29.1, -29.1, 29.1], abs=0.02)


@pytest.mark.parametrize(("base", "shift", "mw"), [(100, 0.03, 75), (100, -0.03, 45), (50, 0.03, 67.5)])
def test_shift_takes_flow_off_its_branch_by_base_over_reactance_and_tap(write, base, shift, mw):
    # The rated branch has 2/3 of the import, less base * shift / 0.3.
    shifter = branch(x=0.05, tap=2, rate=40, shift=math.degrees(shift))
    assert optimum(write([shifter, branch(x=0.2)], base=base)) == pytest.approx(importing(mw))


@pytest.mark.parametrize(
    ("ends", "x", "shift", "angles", "mw"),
    [
        ("1 2", 0.1, 0, (-0.01, 0.04), 40),
        ("2 1", 0.1, 0, (-0.01, 0.04), 10),
        ("1 2", -0.1, 0, (-0.01, 0.04), 10),
        ("1 2", 0.1, 0.01, (-0.04, 0.04), 30),
        ("2 1", 0.1, 0.01, (-0.04, 0.04), 50),
        ("2 1", 0.1, 0, (0, 7), 0),
    ],
)
def test_angle_limits_bound_the_shift_plus_the_flows_own_angle(write, ends, x, shift, angles, mw):
    line = branch(ends, x, shift=math.degrees(shift), angles=" ".join(str(math.degrees(own)) for own in angles))
    assert optimum(write([line])) == pytest.approx(importing(mw))


def test_branch_without_reactance_takes_all_the_flow_and_has_no_angle(write):
    assert optimum(write([branch(x=0, rate=70, angles="-1 1"), branch()])) == pytest.approx(importing(70))


@pytest.mark.parametrize(
    ("line", "cost", "dollars"),
    [
        (dc_line(low=10), None, importing(50)),
        (dc_line(low=20, high=20), None, importing(20)),
        (dc_line("2 1", low=-30), None, importing(30)),
        (dc_line(fixed=2, share=0.1), None, 500 + 30 * (100 - 43)),
        # Bus 1 gives 50 MW, of which 2 MW and then a tenth are lost.
        (dc_line("2 1", low=-50, fixed=2, share=0.1), None, 500 + 30 * (100 - 43.2)),
        # MATPOWER's own formula: PT = PF - (2 - PF / 4) at PT = -50.
        (dc_line("2 1", low=-50, high=-10, fixed=2, share=-0.25), None, 500 + 30 * (100 - 38.4)),
        (dc_line(low=10), "2 0 0 2 4 0", importing(50) + 4 * 50),
        (dc_line(low=10), "2 0 0 2 25 0", importing(10) + 25 * 10),
        (dc_line(low=20, high=20), "2 0 0 2 4 0", importing(20) + 4 * 20),
        (dc_line(low=10), "1 0 0 3 0 0 30 60 50 560", importing(30) + 60),
        (dc_line("2 1", low=-50, share=0.2), "1 0 0 3 -50 150 0 0 50 50", 500 + 30 * 60 + 3 * 40),
    ],
)
def test_dc_line_alone_joins_two_buses_with_its_limits_losses_and_cost(write, line, cost, dollars):
    assert optimum(write([], line, *([f"dclinecost = [{cost}]"] if cost else []))) == pytest.approx(dollars)


def test_one_way_dc_line_carries_its_minimum_against_the_price(write):
    path = write([branch(rate=60)], dc_line("2 1", low=10))
    (link,) = cases.load(path).system.dc_links
    assert (link.name, link.least_mw, link.capacity_mw) == ("dc1", 10, 50)
    assert optimum(path) == pytest.approx(importing(50))


@pytest.mark.parametrize(("members", "limits", "mw"), [("7 1; 7 -3; 7 2", "7 -5 70", 70), ("7 3", "7 -20 Inf", 40)])
def test_interface_counts_rows_of_the_branch_table_with_their_signs(write, members, limits, mw):
    lines = [branch(), branch(status=0), branch("2 1")]
    assert optimum(write(lines, f"if.map = [{members}]", f"if.lims = [{limits}]")) == pytest.approx(importing(mw))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ([dc_line(low=60)], "(mpc.dcline row 1): PMIN is 60; that is above PMAX 50"),
        ([dc_line(share=-0.1)], "(mpc.dcline row 1): LOSS1 is -0.1"),
        ([dc_line(low=-50), "dclinecost = [2 0 0 2 4 0]"], "(mpc.dclinecost row 1): COST falls"),
        (["dclinecost = [2 0 0 2 4 0]"], "it has 1 rows, and mpc.dcline has 0"),
        (["if.map = [1 2]", "if.lims = [1 0 5]"], "(mpc.if.map row 1): BRANCH is 2"),
        (["if.map = [1 1]", "if.lims = [2 0 5]"], "(mpc.if.lims row 1): IFNUM is 2"),
        (["if.map = [1 1]", "if.lims = [1 6 5]"], "(mpc.if.lims row 1): LOWER is 6"),
    ],
)
def test_refusal_names_the_row_and_column(write, refusal, fields, message):
    (line,) = refusal(cases.load, write([branch()], *fields))
    assert message in line


def test_snapshot_takes_no_other_format_and_no_demand(write, refusal):
    assert "only for a MATPOWER case" in refusal(cases.load, "ieee24", snapshot=True)[0]
    assert "takes no demand file" in refusal(cases.load, write([branch()]), snapshot=True, demand="mw.csv")[0]
