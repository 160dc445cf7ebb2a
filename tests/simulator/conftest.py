import pytest
from support import make_case, one_bus, unit

import cases
from scuc import UnitOutage
from simulator.cli import main


@pytest.fixture
def scuc_command(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def small_case():
    """Two days at 100 MW: 20 $/MWh of energy, and 2 $/MWh of reserve to cover it."""
    units = unit("cheap", 200, 20, no_load_cost_per_h=10), unit("spare", 200, 90, reserve_up_cost_per_mwh=2)
    return make_case(one_bus(*units, contingencies=[UnitOutage("cheap")]), [100] * 49)


@pytest.fixture
def small_folder(small_case, tmp_path):
    cases.save(small_case, tmp_path / "small")
    return tmp_path / "small"
