"""The links alone, and the columns that a study keeps."""

import numpy as np
import pandas as pd
import pytest

import linkcausal
from linkcausal.cli import main
from linkcausal.pipeline.stages import Pipeline
from linkcausal.problems import InputError
from linkcausal.report.files.linked_data import export_linked_data
from linkcausal.report.files.links import export_links
from linkcausal.report.sheet import Column
from linkcausal.study.storage import change_setting, load_study
from tests.report.studies import frames, register

STUDY = """format = 2
[file_a]
path = "a.csv"
keep = ["number", "note", "x"]
[file_b]
path = "b.csv"
keep = ["note", "y"]
[linkage]
method = "fixed"
fields = [{ name = "id", compare = "exact" }]
"""


@pytest.fixture
def folder(tmp_path):
    a, b = frames(60, unlinked=10)
    a = a.assign(number=[f"{at:07}" for at in a.index], note="in A " + a.id)
    b = b.assign(note="Zoë " + b.id).sample(frac=1, random_state=1)
    a.to_csv(tmp_path / "a.csv", index=False)
    b.to_csv(tmp_path / "b.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


def read(path):
    if path.suffix == ".dta":
        return pd.read_stata(path)
    if path.suffix == ".xlsx":
        return pd.read_excel(path, engine="openpyxl", dtype=object)
    return pd.read_csv(path, dtype={"number": str})


def test_the_command_saves_links_with_columns_of_both_files(folder):
    assert main(["link", str(folder / "study.toml"), "--out", str(folder), "--export", "xlsx", "dta"]) == 0
    a, b = frames(60, unlinked=10)
    from_script = linkcausal.link(load_study(folder / "study.toml"))
    for links in (from_script, *(read(folder / f"links.{kind}") for kind in ("csv", "xlsx", "dta"))):
        assert list(links)[5:] == ["tied", "number", "note", "x", "note_b", "y"]
        assert list(links.number) == [f"{at:07}" for at in range(10, 60)]
        assert list(links.note_b) == list("Zoë " + b.id)
        assert list(links.x) == list(a.x[10:]) and list(links.y) == list(b.y)


def test_a_misnamed_column_is_refused_before_linking(folder, capsys, monkeypatch):
    monkeypatch.delattr(Pipeline, "linked")
    (folder / "study.toml").write_text(STUDY.replace('"number"', '"numbr"'))
    assert main(["link", str(folder / "study.toml"), "--out", str(folder / "out")]) == 2
    assert "numbr" in capsys.readouterr().err


def test_columns_are_not_taken_from_a_file_that_has_changed(folder):
    study = load_study(folder / "study.toml")
    linked = Pipeline().linked(study)
    pd.read_csv(folder / "b.csv")[::-1][1:].to_csv(folder / "b.csv", index=False)
    with pytest.raises(InputError, match=r"b\.csv has changed"):
        export_links(linked, study, folder / "links.csv")
    assert not (folder / "links.csv").exists()


def test_every_row_of_a_linked_person_is_saved(folder):
    b = pd.read_csv(folder / "b.csv")
    b = pd.concat([b, b[:20].assign(y=1000.0), b[:5].assign(y=2000.0)]).sample(frac=1, random_state=2)
    b.to_csv(folder / "b.csv", index=False)
    study = change_setting(load_study(folder / "study.toml"), ("file_b", "rows"), "several")
    links = linkcausal.link(study)
    assert sorted(links.row_b) == list(range(1, 76))
    assert list(links.y) == list(b.y.iloc[links.row_b - 1])
    assert list(links.note.str[-6:]) == list(links.note_b.str[-6:])
    assert len(linkcausal.link(change_setting(study, ("file_b", "keep"), None))) == 50


@pytest.mark.parametrize("kind", ["csv", "dta"])
def test_the_linked_data_keep_columns_for_people_with_and_without_a_link(tmp_path, kind):
    a, b, analysis = register(file_a={"keep": ["id"]}, file_b={"keep": ["id", "cause"]})
    export_linked_data(analysis, tmp_path / f"data.{kind}")
    data = read(tmp_path / f"data.{kind}")
    assert list(data.id) == list(a.id)
    assert list(data.row_b.notna()) == list(a.id.isin(b.id))
    assert list(data.cause.fillna("")) == list(a.merge(b, how="left", on="id").cause.fillna(""))
    assert set(data.id_b.fillna("")) == {"", *b.id}


@pytest.mark.parametrize(
    "texts", [["007", "8"], ["1234567890123456", "1"], ["250.1", "250.10"], ["1e5"], [""]]
)
def test_what_may_be_an_id_or_a_code_stays_text(texts):
    assert list(Column("id", texts, as_read=True).typed().values) == texts


def test_plain_numbers_become_numbers():
    typed = Column("n", ["-1.5", "", "20"], as_read=True).typed()
    np.testing.assert_array_equal(typed.values, [-1.5, np.nan, 20])
