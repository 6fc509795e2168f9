import random
import sys

import pandas as pd
import pyreadstat
import pytest

from linkcausal.progress import Cancelled, Progress
from linkcausal.study.settings import FileA, Source
from linkcausal.tables.reading.binary import isolation, serialisation
from linkcausal.tables.reading.read import read_table
from tests.tables.damage import outcomes
from tests.tables.helpers import read, refusal, save, shown, write

ISOLATED = True
FRAME = pd.DataFrame({"name": ["Müller", ""], "sex": [1.0, None], "none": ["", ""]})


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "données.sav"
    pyreadstat.write_sav(
        FRAME, path, column_labels={"sex": "Sex"}, variable_value_labels={"sex": {1: "Male"}}
    )
    return path


def child_that(monkeypatch, code):
    started = f"import os, time; os.write(1, {serialisation.STARTED!r}); "
    monkeypatch.setattr(isolation, "worker_command", lambda: [sys.executable, "-S", "-c", started + code])


def test_a_table_comes_back_whole_from_the_child(path, monkeypatch):
    monkeypatch.setattr(isolation, "read_binary", None)
    table = read(path)
    assert shown(table) == {"name": ["Müller", ""], "sex": ["Male (1)", ""], "none": ["", ""]}
    assert table.columns["sex"].label == "Sex" and table.columns["sex"].stored_as_number.all()


def test_an_error_comes_back_with_its_fixes(tmp_path, monkeypatch):
    monkeypatch.setattr(isolation, "read_binary", None)
    (problem,) = refusal(read_table, Source(path=save(FRAME, tmp_path, "xlsx"), sheet="Data")).problems
    assert [(fix.setting, fix.value) for fix in problem.fixes] == [(("file_b", "sheet"), "Sheet1")]


def test_a_parser_that_dies_is_an_error_about_the_file(path, monkeypatch):
    child_that(monkeypatch, "os._exit(139)")
    assert "données.sav cannot be read as an SPSS file" in str(refusal(read, path))


def test_a_parser_that_hangs_is_given_up(path, monkeypatch):
    child_that(monkeypatch, "time.sleep(600)")
    monkeypatch.setattr(isolation, "_PATIENCE_SECONDS", 3 if sys.platform == "win32" else 0.5)
    assert "did not finish in time" in str(refusal(read, path))


def test_cancel_ends_the_child(path, monkeypatch):
    child_that(monkeypatch, "time.sleep(600)")
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        read_table(FileA(path=path), None, progress)


def test_a_sound_file_opens_where_no_child_can_start(path, monkeypatch):
    monkeypatch.setattr(isolation, "worker_command", lambda: [str(path.parent / "absent")])
    assert read(path).rows == 2


def test_damaged_binary_files_give_a_table_or_an_error_that_names_them(tmp_path):
    frame = pd.DataFrame({"name": [f"Name {at}" for at in range(31)], "y": [at / 7 for at in range(31)]})
    choose = random.Random(4)
    cut, changed = [], []
    for extension in ("xlsx", "xls", "ods", "dta", "sav", "zsav", "xpt", "parquet", "csv.gz", "csv.zip"):
        sound = save(frame, tmp_path, extension).read_bytes()
        for at in range(4):
            end = choose.randrange(1, len(sound) // 2) | 1
            cut.append(write(tmp_path / f"cut{at}.{extension}", sound[:end]))
        for at in range(12):
            content = bytearray(sound)
            for _ in range(choose.randint(1, 4)):
                content[choose.randrange(len(content))] = choose.choice([0, 255, choose.randrange(256)])
            changed.append(write(tmp_path / f"changed{at}.{extension}", bytes(content)))
    found = outcomes(cut + changed)
    assert all(path.name in found[path] for path in cut)
    assert all(found[path] == "read" or path.name in found[path] for path in changed)
