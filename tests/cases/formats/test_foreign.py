import gzip
import io
import json
import pickle
import zipfile

import pytest
from scipy.io import savemat

import cases

RAW = " 0, 100.00, 33, 0, 0, 60.00 / a comment\r\ntitle\r\n\r\n 1,'NORTH   ', 230.0,3,1,1,1,1.0,0.0\r\n"
EGRET = {"elements": {"bus": {"b": {}}}, "system": {"baseMVA": 100}}


def workbook(*sheets):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as book:
        book.writestr("xl/workbook.xml", "".join(f'<sheet name="{name}"/>' for name in sheets))
    return data.getvalue()


def mat():
    savemat(data := io.BytesIO(), {"mpc": {"baseMVA": 100.0}})
    return data.getvalue()


@pytest.mark.parametrize("name", ["grid.json", "grid.m", "grid"])
@pytest.mark.parametrize(
    ("content", "kind", "advice"),
    [
        (json.dumps(EGRET), "an Egret model", "powerio.emit"),
        (gzip.compress(json.dumps(EGRET | {"system": {"time_keys": [1]}}).encode(), mtime=0), "an Egret", "pglib-uc"),
        (RAW, "a PSS/E RAW file", "psse2mpc"),
        ("@!IC,SBASE\n" + RAW.replace("\r\n 1", "\nGENERAL, THRSHZ=0.1\n0 / END\n 1"), "a PSS/E RAW file", "gencost"),
        ('{"network": {"caseid": {"fields": ["ic"], "data": [0]}}}', "a PSS/E RAWX file", "gencost"),
        ('{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "a pandapower network", "powerio.emit"),
        (pickle.dumps({"bus": {"columns": ["vn_kv"]}}, protocol=2), "a pandapower pickle", "from_pickle"),
        (workbook("bus", "ext_grid"), "a pandapower workbook", "from_excel"),
        (mat(), "a MATLAB .mat file", "savecase"),
    ],
    ids=["egret", "egret-uc", "raw", "raw-35", "rawx", "pandapower", "pickle", "workbook", "mat"],
)
def test_format_that_is_not_read_is_known_by_its_content(tmp_path, refusal, name, content, kind, advice):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (line,) = refusal(cases.load, tmp_path / name)
    assert line.startswith(f"{name}: this is {kind}")
    assert advice in line


@pytest.mark.parametrize("content", [b"", b"0,100\n1,200\n2,300\n3,400\n", b"PK broken", b'{"elements": 3}'])
def test_other_files_are_taken_for_none_of_them(tmp_path, refusal, content):
    (tmp_path / "grid").write_bytes(content)
    assert "this is not a case" in refusal(cases.load, tmp_path / "grid")[0]


def test_pickle_is_never_run(tmp_path, refusal):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    (tmp_path / "net.p").write_bytes(pickle.dumps({"pandapower": Marker()}))
    assert "never opened" in refusal(cases.load, tmp_path / "net.p")[0]
    assert not (tmp_path / "ran").exists()
