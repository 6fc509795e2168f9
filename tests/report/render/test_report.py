import re
import shutil
import subprocess
import tomllib
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import Cancelled, Progress
from linkcausal.report.content.exhibits import exhibits
from linkcausal.report.content.link_sheets import pairs_sheet
from linkcausal.report.content.pairs import example_pairs
from linkcausal.report.content.results.estimates import estimates_sheet
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.contents import report_document
from linkcausal.report.files.links import links_file
from linkcausal.report.files.results_json import results_dict
from linkcausal.report.render.html import report_html
from linkcausal.report.render.pagination import paginate
from linkcausal.report.render.pdf import write_pdf
from linkcausal.report.render.style import PAGE_HEIGHT
from linkcausal.report.render.typesetting import document_strips
from linkcausal.study.settings import StoppingSettings
from linkcausal.study.storage import parse_study
from tests.report.studies import Page, analyse, example, frames, report_text, reporting

HOSTILE = '<script>alert("$x^$")</script> 年齢 \x07{{7*7}}'
RIGHT_TO_LEFT = "דוד בן גוריון"


@cache
def example_html():
    return report_html(release(example()))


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
        for field in (each for each in study.file_b.linkage.fields if each.compare == "name"):
            names |= set(table[getattr(field, side)[0]]) - {""}
    assert len(names) > 1000
    # Some names are also plain words, which a report about other people would hold too.
    others = report_html(release(analyse(*frames(unlinked=40)))) + example().study.report.title
    usual = set(re.findall(r"\w+", others))
    text = Page(example_html()).text + str(results_dict(release(example())))
    assert not (set(re.findall(r"[\w'-]+", text)) - usual) & names
    assert not {name for name in names if len(name) > 7 and name in example_html() and name not in others}

    with_pairs = report_document(release(reporting(example(), example_pairs=True)))
    assert with_pairs.confidential
    assert set(with_pairs.sections[-1].blocks[0].column("File A").values) & names


def test_markup_in_a_column_name_is_text():
    a, b = frames(unlinked=40)
    a = a.rename(columns={"x": HOSTILE, "w": "<script>w"}).replace("north", "</text><script>n")
    analysis = analyse(a, b.rename(columns={"y": "<b>y</b>"}), (HOSTILE, "region"), "<script>w", "<b>y</b>")
    page = Page(report_html(release(reporting(analysis, title="</title><script>t"))))
    assert "script" not in page.tags
    assert page.tables["Balance of the covariates"][1][0] == HOSTILE
    assert "Effect on <b>y</b>" in page.texts
    assert page.texts.count("region: </text><script>n") == 6, "in three tables and three charts"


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
    page = Page(report_html(release(analyse(a, b))))
    assert "cannot be estimated" in page.text
    assert "Flow of records" in page.text
    assert not re.search(r"\b(nan|None|inf)\b", page.text)


def test_long_tables_run_over_pages_under_their_headings():
    document = report_document(release(reporting(example(), example_pairs=True)))
    strips = list(document_strips(document))
    pages = paginate(strips)
    placed = [strip for page in pages for _, strip in page if strip.draw]
    assert all(page[-1][0] + page[-1][1].height < PAGE_HEIGHT - 40 for page in pages)
    assert {id(each) for each in placed} >= {id(each) for each in strips if each.draw}
    assert len(pairs_sheet(example_pairs(example().linked), "em")) > 60
    assert pages[-1][0][1] is pages[-1][1][1].repeated_header


def test_a_cancelled_pdf_leaves_nothing(tmp_path):
    progress = Progress(lambda activity, _: progress.cancel() if activity == "Writing the PDF" else None)
    with pytest.raises(Cancelled):
        write_pdf(release(example()), tmp_path / "report.pdf", progress)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext, which Windows lacks")
def test_the_pdf_can_be_read_back(tmp_path):
    a, b = frames(40, unlinked=34)
    analysis = analyse(a.rename(columns={"x": HOSTILE}), b, [HOSTILE])
    write_pdf(release(reporting(analysis, title=RIGHT_TO_LEFT)), tmp_path / "report.pdf")
    found = subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, check=True)
    text = " ".join(found.stdout.decode().split())
    assert "cannot be estimated from these links" in text
    assert '<script>alert("$x^$")</script>' in text
    # Poppler orders text by its position on the page, so this fails if the words are drawn left to right.
    assert RIGHT_TO_LEFT in text


def test_the_same_report_gives_the_same_pdf(tmp_path, monkeypatch):
    analysis = analyse(*frames(40, unlinked=34))
    for name, seconds in (("first.pdf", "0"), ("second.pdf", "60")):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", seconds)  # Matplotlib's clock
        write_pdf(release(analysis), tmp_path / name)
    assert (tmp_path / "first.pdf").read_bytes() == (tmp_path / "second.pdf").read_bytes()


def test_the_methods_and_link_rates_match_the_files():
    analysis = replace(example(), effects=(replace(example().effect, primary=RECOMMENDED_RULE),))
    study, chosen = analysis.study, analysis.estimates["etsr"]
    a, b = (pd.read_csv(each.path) for each in (study.file_a, study.file_b))
    links = pd.DataFrame({each.name: each.values for each in links_file(analysis.linked).columns})
    a = a.dropna(subset=list(study.file_a.covariates))
    used = links[(links.row_a - 1).isin(a.index) & b.WALK_METRES.notna().to_numpy()[links.row_b - 1]]
    used = used[used.known | (used.score >= chosen.threshold)]
    rates = a.assign(used=a.index.isin(used.row_a - 1)).groupby("rehabilitation").used.agg(["sum", "mean"])
    text = report_text(analysis)
    assert f"a link to {len(links):,} ({len(links) / 3000:.1%})" in text
    assert f"which gave {len(used):,} links" in text
    false = 1 - used.probability
    assert f"expects {false.sum():.0f} ({false.mean():.1%}) of them to be false" in text
    assert f"{rates['sum'].Yes:,} ({rates['mean'].Yes:.1%}) of the treated" in text
    assert f"{rates['sum'].No:,} ({rates['mean'].No:.1%}) of the controls" in text
    assert text.count("ETSR's threshold") == 2


def test_the_report_says_when_only_the_corrected_estimate_is_adjusted():
    note = "The rules do not adjust by regression"
    assert note in estimates_sheet(release(analyse(*frames(), regression=False)).first).note
    assert note not in estimates_sheet(release(analyse(*frames())).first).note
    assert (
        note not in estimates_sheet(release(analyse(*frames(), regression=False, adjust_for=())).first).note
    )


def test_identical_links_are_not_called_known_when_they_are_the_tether():
    analysis = Pipeline().analysis(replace(example().study, stopping=StoppingSettings(known="identical")))
    shown, identical = exhibits(release(analysis)), analysis.estimates["identical"].links
    assert identical < analysis.estimates["known"].links
    first = shown["by_threshold"].texts(0)
    assert (first[0], first[2]) == ("Identical", f"{identical:,}")
    assert ("Of which, identical", f"{identical:,}") in map(shown["flow"].texts, range(len(shown["flow"])))
    assert "Identical links" in [layer.label for layer in shown["estimate_by_threshold"].layers]


def test_columns_that_were_cleaned_alike_share_their_lines_of_the_log():
    a, b = frames()
    a.loc[:2, "x"] = None
    a = a.assign(z=range(213, 0, -1), v=a.index % 7)
    document = report_document(release(analyse(a, b, ("x", "region", "z", "v"))))
    log = next(each for each in document.sections if each.title == "Data").blocks[-1]
    rows = [log.texts(row) for row in range(len(log))]
    at = [row[2] for row in rows].index("region, z, v")
    assert [row[4] for row in rows[at : at + 2]] == ["210", "3"]
    assert [rows[row][4] for row in log.strong] == ["3"]


def test_a_level_that_no_match_has_is_flagged_and_not_drawn():
    shown = exhibits(release(example()))
    labels = shown["weights"].column("Agreement").values
    assert "Sounds alike (rare)" in labels
    drawn = shown["weights_plot"].y.categories
    assert len(drawn) == sum("(rare)" not in label for label in labels)
    assert {"first_name: Equal", "first_name: Nickname", "first_name: Different"} <= set(drawn)
