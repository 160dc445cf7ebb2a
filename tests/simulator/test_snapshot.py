import json

import pytest

CASE = """mpc.baseMVA = 100;
mpc.bus = [1 3 100 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 1 0 0 0 0 1 100 1 200 25];
mpc.branch = [];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
"""


def test_snapshot_is_one_hour_of_the_files_demand_with_the_dear_unit_on(scuc_command, tmp_path):
    (tmp_path / "one.m").write_text(CASE)
    _, output, _ = scuc_command("commit", "one.m", "--snapshot", "--json")
    assert json.loads(output)["total_cost"] == pytest.approx(75 * 10 + 25 * 30)
