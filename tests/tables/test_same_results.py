"""The example, saved again as analysts' programs save it, gives the same links and estimates."""

import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.disclosure.released import release
from linkcausal.report.files.results_json import results_dict
from linkcausal.simulation.example import example_study
from tests.tables.helpers import save, write


def dialect(above="", below="", encoding="utf-8", **options):
    def save_as(frame, path):
        text = above + frame.to_csv(index=False, lineterminator="\r\n", **options) + below
        write(path, text.encode(encoding))

    return save_as


def labelled(frame, path):
    coded, labels = frame.copy(), {}
    for name in frame.select_dtypes("str"):
        codes, values = pd.factorize(frame[name], sort=True)
        if len(values) < 10:
            coded[name], labels[name] = np.where(codes < 0, np.nan, codes + 1), dict(enumerate(values, 1))
    pyreadstat.write_sav(coded, path, variable_value_labels=labels)


DIALECTS = {
    "windows": dialect(encoding="cp1252"),
    "windows-utf-8": dialect(encoding="utf-8-sig", quoting=csv.QUOTE_ALL),
    "unicode-text": dialect(encoding="utf-16", sep="\t"),
    "european": dialect(encoding="cp1252", sep=";", decimal=","),
    "european-with-title": dialect(
        "sep=;\r\nAuszug;;\r\n;;\r\n", ";;\r\n", "utf-8-sig", sep=";", decimal=","
    ),
    "labelled": labelled,
}


@pytest.fixture(scope="module")
def frames():
    study = example_study()
    return [
        pd.read_csv(each.path, keep_default_na=False, na_values=[""]) for each in (study.file_a, study.file_b)
    ]


@pytest.fixture(scope="module")
def expected():
    return Pipeline().analysis(example_study())


def assert_same(analysis, expected):
    for name in ("row_a", "row_b", "score", "known", "tied"):
        assert np.array_equal(getattr(analysis.linked.links, name), getattr(expected.linked.links, name))
    found, wanted = results_dict(release(analysis)), results_dict(release(expected))
    assert wanted["estimates"]["etsr"]["links"] > 500
    assert found["estimates"] == wanted["estimates"]
    assert [each["code"] for each in found["warnings"]] == [each["code"] for each in wanted["warnings"]]


PAIRS = [
    ("xlsx", "windows"),
    ("xls", "unicode-text"),
    ("ods", "sav"),
    ("dta", "csv.gz"),
    ("labelled", "xpt"),
    ("european", "parquet"),
    ("european-with-title", "zsav"),
    ("windows-utf-8", "labelled"),
]


@pytest.mark.parametrize(("form_a", "form_b"), PAIRS)
def test_files_in_two_different_forms(tmp_path, frames, expected, form_a, form_b):
    study, sources = example_study(), []
    for source, frame, form in zip((study.file_a, study.file_b), frames, (form_a, form_b), strict=True):
        path = tmp_path / source.name
        if form in DIALECTS:
            DIALECTS[form](frame, path)
        else:
            path = save(frame, tmp_path, form, source.name)
        sources.append(replace(source, path=path))
    assert_same(Pipeline().analysis(replace(study, file_a=sources[0]).with_source(sources[1])), expected)


def test_dataframes(frames, expected):
    assert_same(Pipeline(*frames).analysis(example_study()), expected)
