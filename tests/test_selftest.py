import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from zipfile import ZipFile

import pytest

from linkcausal import selftest
from linkcausal.progress import Cancelled, Progress


def only(monkeypatch, *names):
    every = selftest._checks
    monkeypatch.setattr(
        selftest, "_checks", lambda *given: (each for each in every(*given) if each[0] in names)
    )


def test_this_install_passes_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    checks = selftest.run_self_test()
    failed = [check for check in checks if not check.passed]
    assert failed == [], (
        "If the example's results should have changed, run: python packaging/make_self_test.py"
    )
    assert len(checks) > len(selftest.FORMATS) + len(selftest.VARIANTS)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("factor", "passes"), [(1.000001, True), (1.001, False), (float("nan"), False)])
def test_stored_results_allow_for_rounding_only(monkeypatch, factor, passes):
    stored = json.loads((selftest.data_folder() / "results.json").read_text())["learned weights"]
    monkeypatch.setattr(selftest.Pipeline, "analysis", lambda *given: None)
    monkeypatch.setattr(
        selftest, "figures", lambda _: stored | {"etsr estimate": stored["etsr estimate"] * factor}
    )
    only(monkeypatch, "Example, learned weights")
    (check,) = selftest.run_self_test()
    assert check.passed is passes
    assert ("etsr estimate" in check.detail) is not passes


def test_the_workbooks_are_of_three_kinds():
    assert (
        "xl/workbook.xml"
        in ZipFile(io.BytesIO((selftest.data_folder() / "sample.xlsx").read_bytes())).namelist()
    )
    assert b"opendocument.spreadsheet" in (selftest.data_folder() / "sample.ods").read_bytes()
    assert (selftest.data_folder() / "sample.xls").read_bytes().startswith(b"\xd0\xcf")


def test_a_damaged_file_fails_only_its_own_check(tmp_path, monkeypatch):
    folder = shutil.copytree(selftest.data_folder(), tmp_path / "data")
    (folder / "sample.csv").write_text("name,count,share\nZoe,1,0.5\n")
    (folder / "sample.txt").unlink()
    monkeypatch.setattr(selftest, "data_folder", lambda: folder)
    only(monkeypatch, "Read .csv", "Read .txt", "Read .csv.gz")

    checks = selftest.run_self_test()
    assert [check.passed for check in checks] == [False, False, True]


def test_rapidfuzz_in_pure_python_is_noticed():
    script = "from linkcausal import selftest; selftest._compiled_rapidfuzz()"
    environment = {**os.environ, "RAPIDFUZZ_IMPLEMENTATION": "python"}
    ran = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert "rapidfuzz fell back" in ran.stderr


def test_it_can_be_cancelled_within_a_check():
    def cancel_when_reading(activity, fraction):
        if not activity.startswith("Self-test"):
            raise Cancelled

    with pytest.raises(Cancelled):
        selftest.run_self_test(Progress(cancel_when_reading))
