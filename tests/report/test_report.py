import re
import shutil
import subprocess
import tomllib
from functools import cache

import pandas as pd
import pytest

from linkcausal.progress import Cancelled, Progress
from linkcausal.report.document import report_document
from linkcausal.report.html import report_html
from linkcausal.report.link_sheets import pairs_sheet
from linkcausal.report.pairs import example_pairs
from linkcausal.report.pdf import paginate, write_pdf
from linkcausal.report.summary import results_dict
from linkcausal.report.typesetting import PAGE_HEIGHT, document_strips
from linkcausal.study.storage import parse_study
from tests.report.studies import Page, analyse, example, frames, reporting

HOSTILE = '<script>alert("$x^$")</script> 年齢 \x07{{7*7}}'


@cache
def example_html():
    return report_html(example())


def test_the_report_loads_nothing_from_outside():
    html = example_html()
    page = Page(html)
    assert not page.tags & {"script", "link", "img", "image", "iframe", "object", "embed", "base", "form"}
    references = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    references += re.findall(r"url\(([^)]*)\)", html)
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert references and set(references) <= {f"#{each}" for each in ids}
    assert not re.search(r"://|@import", html)
    assert ("content", "default-src 'none'; style-src 'unsafe-inline'") in page.attributes


def test_the_report_holds_none_of_the_examples_names():
    study = example().study
    names = set()
    for source, side in ((study.file_a, "columns_a"), (study.file_b, "columns_b")):
        table = pd.read_csv(source.path, dtype=str, keep_default_na=False)
        for field in (each for each in study.linkage.fields if each.compare == "name"):
            names |= set(table[getattr(field, side)[0]]) - {""}
    assert len(names) > 1000
    # Some names are also plain words, which a report about other people would hold too.
    others = report_html(analyse(*frames(unlinked=40))) + example().study.report.title
    usual = set(re.findall(r"\w+", others))
    text = Page(example_html()).text + str(results_dict(example()))
    assert not (set(re.findall(r"[\w'-]+", text)) - usual) & names
    assert not {name for name in names if len(name) > 7 and name in example_html() and name not in others}

    with_pairs = report_document(reporting(example(), example_pairs=True))
    assert with_pairs.confidential
    assert set(with_pairs.sections[-1].blocks[0].column("File A").values) & names


def test_markup_in_a_column_name_is_text():
    a, b = frames(unlinked=40)
    a = a.rename(columns={"x": HOSTILE, "w": "<script>w"}).replace("north", "</text><script>n")
    analysis = analyse(a, b.rename(columns={"y": "<b>y</b>"}), (HOSTILE, "region"), "<script>w", "<b>y</b>")
    page = Page(report_html(reporting(analysis, title="</title><script>t")))
    assert "script" not in page.tags
    assert page.tables["Balance of the covariates"][1][0] == HOSTILE
    assert "Effect on <b>y</b>" in page.texts
    assert page.texts.count("region: </text><script>n") == 4, "in two tables and two charts"


def test_the_report_has_what_the_guidelines_ask_for():
    page, analysis = Page(example_html()), example()
    for part in (
        "Flow of records",
        "Scores of the links",
        "Estimate by threshold",
        "Love plot",
        "Assumptions",
    ):
        assert part in page.text
    assert set(page.tables) >= {
        "Cleaning log",
        "Blocking passes",
        "m, u and weights",
        "Linked against unlinked File A records",
        "Balance of the covariates",
        "ETSR at other values of k",
    }
    chosen = analysis.estimates["etsr"]
    [row] = [row for row in page.tables["Estimates of the effect"] if row[0] == "ETSR"]
    assert (float(row[1]), row[-1]) == (pytest.approx(chosen.estimate, abs=0.051), f"{chosen.links:,}")
    assert [row[2] for row in page.tables["Input files"][1:]] == list(analysis.checksums.values())


def test_the_reports_settings_repeat_the_study_without_naming_a_folder():
    study = example().study
    [settings] = [text for text in Page(example_html()).texts if text.startswith("format =")]
    assert parse_study(tomllib.loads(settings), study.file_a.path.parent, "study.toml") == study
    assert study.file_a.path.parent.as_posix() not in example_html()


@pytest.mark.parametrize("linked", [6, 0])
def test_the_report_opens_when_nothing_is_estimable(linked):
    a, b = frames(40)
    b.loc[linked:, "id"] += "X"
    page = Page(report_html(analyse(a, b)))
    assert "cannot be estimated" in page.text
    assert "Flow of records" in page.text
    assert not re.search(r"\b(nan|None|inf)\b", page.text)


def test_long_tables_run_over_pages_under_their_headings():
    document = report_document(reporting(example(), example_pairs=True))
    strips = list(document_strips(document))
    pages = paginate(strips)
    placed = [strip for page in pages for _, strip in page if strip.draw]
    assert all(page[-1][0] + page[-1][1].height < PAGE_HEIGHT - 40 for page in pages)
    assert {id(each) for each in placed} >= {id(each) for each in strips if each.draw}
    assert len(pairs_sheet(example_pairs(example().linked), "em")) > 60
    assert pages[-1][0][1] is pages[-1][1][1].heading


def test_a_cancelled_pdf_leaves_nothing(tmp_path):
    progress = Progress(lambda activity, _: progress.cancel() if activity == "Writing the PDF" else None)
    with pytest.raises(Cancelled):
        write_pdf(example(), tmp_path / "report.pdf", progress)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
def test_the_pdf_can_be_read_back(tmp_path):
    a, b = frames(40, unlinked=34)
    write_pdf(analyse(a.rename(columns={"x": HOSTILE}), b, [HOSTILE]), tmp_path / "report.pdf")
    found = subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, check=True)
    text = " ".join(found.stdout.decode().split())
    assert "cannot be estimated from these links" in text
    assert '<script>alert("$x^$")</script>' in text
