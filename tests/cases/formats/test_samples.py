"""Public tables that are no case."""

import pytest

import cases
import scuc


@pytest.mark.parametrize("name", ["ieee24", "ieee118"])
def test_tables_in_another_layout_are_refused_by_name(shared, refusal, name):
    assert any("load_shares.csv" in line for line in refusal(cases.load, shared / "data" / name))


@pytest.mark.parametrize("name", ["caiso", "ieee24", "ieee118"])
def test_every_table_is_read_as_demand_and_saved_equal_or_refused_by_name(shared, tmp_path, name):
    base = cases.load("ieee24")
    for number, path in enumerate(sorted((shared / "data" / name).rglob("*.csv"))):
        try:
            case = base.with_demand(path)
        except scuc.InputError as error:
            assert path.name in str(error)
        else:
            cases.save(case, tmp_path / str(number))
            assert cases.load(tmp_path / str(number)) == case
