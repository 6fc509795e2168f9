"""A kind of comparison takes one module and one line of the registry."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from linkcausal import load_study
from linkcausal.cli import main
from linkcausal.study.settings.comparisons import COMPARISONS
from tests.report.studies import Page, frames

STUDY = """
[file_a]
path = "a.csv"
treatment = "w"
covariates = ["x"]
[file_b]
path = "b.csv"
outcome = "y"
[linkage]
fields = [{ name = "id", compare = "backwards" }]
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setitem(COMPARISONS, "backwards", "tests.linkage.compare.toy_kind:BackwardsComparison")
    a, b = frames(300)
    b.loc[:99, "id"] = b["id"].str[::-1]
    a.to_csv(tmp_path / "a.csv", index=False)
    b.to_csv(tmp_path / "b.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_it_links_and_is_reported(study, tmp_path):
    assert main(["run", str(study), "--out", str(tmp_path / "out")]) == 0
    links = pd.read_csv(tmp_path / "out" / "links.csv")
    assert len(links) == 300 and np.array_equal(links["row_a"], links["row_b"])
    report = Page((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    assert "backwards" in report.texts and "Written backwards" in report.texts


def test_the_fields_page_offers_and_explains_it(study, app):
    app.load(load_study(study)).go("fields")
    app.choose("Comparison of field 1", "Exact")
    app.choose("Comparison of field 1", "Either way round")
    assert app.study.file_b.linkage.fields[0].compare == "backwards"
    app.click("Options of field 1")
    assert "Allows a value to be written backwards." in app.text()


def test_no_code_branches_on_the_name_of_a_kind():
    root, branch = Path(__file__).parents[2], re.compile(r"\bcompare (==|!=|in|not in) [(\[{]?\"")
    sources = [path for folder in ("engine", "linkcausal_gui") for path in (root / folder).rglob("*.py")]
    assert sources and not [path for path in sources if branch.search(path.read_text(encoding="utf-8"))]
