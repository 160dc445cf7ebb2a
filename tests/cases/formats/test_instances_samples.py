import pytest

import cases

pytestmark = pytest.mark.filterwarnings("ignore::scuc.ScucWarning")

REFUSED = {"case14-sub-hourly.json.gz": "'Time step (min)'", "case14-storage.json.gz": "'Minimum charge rate (MW)'"}


@pytest.mark.parametrize("pattern", ["pglib_uc/*/*.json", "ucjl/**/*.json.gz", "matpower/*.m"])
def test_sample_is_refused_by_name_or_survives_conversion(shared, tmp_path, refusal, pattern):
    paths = sorted((shared / "data").glob(pattern))
    assert paths
    for i, path in enumerate(paths):
        if path.name in REFUSED:
            assert REFUSED[path.name] in refusal(cases.load, path)[0]
        else:
            case = cases.load(path)
            cases.save(case, tmp_path / str(i))
            assert cases.load(tmp_path / str(i)) == case, path
