import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import linkcausal
from linkcausal.pipeline.stages import Pipeline
from linkcausal.problems import Fix, Notice
from linkcausal.report.chart import Chart
from linkcausal.report.console.results import analysis_text
from linkcausal.report.content.exhibits import catalogue, exhibits
from linkcausal.report.content.results.headline import headline
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.blocks import Callout, Listing
from linkcausal.report.document.contents import report_document
from linkcausal.report.document.layout import Layout
from linkcausal.report.render.pdf import paginate
from linkcausal.report.render.typesetting import document_strips
from linkcausal.report.sheet import Sheet
from linkcausal.study.settings import Decision
from tests.report.studies import (
    START,
    analyse,
    example,
    frames,
    on_screen,
    register,
    register_frames,
    report_text,
    rows_of,
)

WARNINGS = (
    Notice("lesser", "A lesser sign, in {n} rows.", (1234,), level="note", cause="one"),
    Notice(
        "grave",
        "The number may be wrong.",
        level="serious",
        cause="one",
        fixes=(Fix("Drop Quasimodo", ("file_a", "missing_covariates"), "drop"),),
    ),
)


@cache
def two_outcomes():
    a, b = register_frames()
    heart = {"name": "heart", "take": "time", "days": [0, 1461], "competing": True}
    heart["where"] = [{"column": "cause", "one_of": ["I21"]}]
    where = {"where": [{"column": "x", "at_least": 35}]}
    return register(a, b, where, outcomes=[{"name": "death", "take": "any", "days": [0, 730]}, heart])


def test_a_serious_warning_stands_above_the_estimate_with_those_of_its_cause():
    analysis = replace(analyse(*frames()), data_notices=WARNINGS)
    warning, result, *_ = report_document(release(analysis)).sections[0].blocks
    details = "A lesser sign, in 1,234 rows.", 'The setting that bears on this is "Missing covariates".'
    assert warning == Callout("The number may be wrong.", "serious", "Serious warning", details)
    assert result.text == headline(on_screen(analysis)).sentence
    assert report_text(analysis).count("A lesser sign") == 1 and "Quasimodo" not in report_text(analysis)
    console = " ".join(analysis_text(release(analysis)).split())
    assert console.index("may be wrong") < console.index("A lesser sign") < console.index("on average")


@pytest.mark.parametrize("study", [example, lambda: register()[2], lambda: two_outcomes()[2]])
def test_the_summary_fills_one_page_and_only_the_settings_have_keys(study):
    document = report_document(release(replace(study(), data_notices=WARNINGS)))
    pages = paginate(list(document_strips(replace(document, sections=document.sections[:1]))))
    assert len(pages) == 1 and document.sections[1].new_page
    blocks = [block for section in document.sections for block in section.blocks]
    [settings] = [block.text for block in blocks if isinstance(block, Listing)]
    text = report_text(study()).replace(settings, "")
    assert not re.findall(r"\b(?:file_[ab]|linkage|causal|stopping|report)\.[a-z]\w+", text)
    assert not re.findall(r"(?<![\d.,])\b1 (?:pairs|links|rows|records|people|events|notes|cautions)\b", text)
    assert not re.findall(r"\b(?:nan|inf)\b|\{n\}", text)
    for sheet in (block for block in blocks if isinstance(block, Sheet) and "Cleaning" not in block.title):
        rows = [sheet.texts(row) for row in range(len(sheet)) if sheet.texts(row)[0]]
        assert len(set(rows)) == len(rows), sheet.title


def test_the_headline_gives_both_arms_in_a_sentence():
    a, b = frames(200)
    a["w"] = np.where(a.index < 100, "Yes", "No")
    b["y"] = ((b.index < 21) | (b.index >= 163)).astype(int)
    assert headline(on_screen(analyse(a, b, ()))).sentence == (
        'For "y", there are 16 fewer events per 100 people (21 against 37) with w than without. '
        "The 95% interval is 4 to 28 fewer."
    )
    a["w"], b["y"] = np.where(a.index < 100, "drug", "placebo"), 1000 * b.y + 5000 + b.index % 5 - 2
    assert headline(on_screen(analyse(a, b, (), file_a={"treated": "drug"}))).sentence.startswith(
        '"y" is 160 lower on average (5,210 against 5,370) with w "drug" than with "placebo".'
    )


def test_a_limit_close_to_no_effect_does_not_read_as_none():
    a, b = frames(200)
    a["w"], b["y"] = (a.index < 100).astype(int), ((b.index < 21) | (b.index >= 167)).astype(int)
    assert re.search(
        r"24\.\d fewer to 0\.[1-9] more, so there may be no", headline(on_screen(analyse(a, b, ()))).sentence
    )


def test_the_baseline_table_is_the_files():
    a, b = frames(413, unlinked=30)
    a.loc[::9, "x"] = np.nan
    analysis = analyse(a, b, file_a={"missing_covariates": "indicator"})
    rows, a["weight"] = rows_of(exhibits(release(analysis))["baseline"]), analysis.weighting.weights
    treated, controls = a[a.w == 1], a[a.w == 0]
    for at, arm in enumerate((treated, controls)):
        north, known = arm.region == "north", arm.dropna()
        assert rows["People"][at] == str(len(arm))
        assert rows["x, mean (SD)"][at] == f"{arm.x.mean():.1f} ({arm.x.std():.1f})"
        assert rows["x, mean (SD)"][3 + at] == f"{np.average(known.x, weights=known.weight):.1f}"
        assert rows["x: missing, n (%)"][at] == f"{arm.x.isna().sum()} ({arm.x.isna().mean():.1%})"
        assert rows["region: north, n (%)"][at] == f"{north.sum()} ({north.mean():.1%})"
        assert rows["region: north, n (%)"][3 + at] == f"{np.average(north, weights=arm.weight):.1%}"
    smd = (treated.x.mean() - controls.x.mean()) / np.sqrt((treated.x.var() + controls.x.var()) / 2)
    assert rows["x, mean (SD)"][2] == f"{smd:.2f}"


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_under_a_rule_the_baseline_table_is_adjusted_by_its_subclasses(estimand):
    shown = exhibits(release(analyse(*frames(413), primary="etsr", estimand=estimand)))
    after = shown["baseline"].column("SMD, adjusted").values[1:]
    assert after == pytest.approx(shown["balance"].column("SMD after").values, abs=0.0051)


def test_each_outcome_has_its_section_with_the_registers_own_counts():
    a, b, analysis = two_outcomes()
    people = a[a.x >= 35].merge(b, how="left", on="id")
    days = (pd.to_datetime(people.died) - START).dt.days.fillna(9999)
    shown = exhibits(release(analysis))
    for at, arm in enumerate((people.w == 1, people.w == 0)):
        death, heart = (rows_of(shown[name]) for name in ("by_arm", "by_arm_2"))
        dead, of_heart = (days <= 1461)[arm], (people.cause == "I21")[arm]
        assert (
            death["With the event, n (%)"][at]
            == f"{(days[arm] <= 730).sum()} ({(days[arm] <= 730).mean():.1%})"
        )
        assert heart["With the event, n (%)"][at].split()[0] == str((dead & of_heart).sum())
        assert heart["Competing events"][at] == str((dead & ~of_heart).sum())
        assert heart["Person-years"][at] == f"{days[arm].clip(upper=1461).sum() / 365.25:,.0f}"
    flow = {step: int(count) for step, (count,) in rows_of(shown["flow"]).items()}
    assert flow["Left out: ineligible (required: x is at least 35)"] == (a.x < 35).sum()
    assert flow["People analysed"] == len(people)
    assert flow["Of which, with none, so no event"] == people.died.isna().sum()
    assert flow["People with the event"] == (days <= 730).sum()
    titles = [each.title for each in report_document(release(analysis)).sections]
    assert titles[3:5] == ["Results for death", "Results for heart"]
    text = report_text(analysis)
    assert text.count("Missed events\n") == 2 and "any other row is a competing event" in text
    assert len({each.title for each in shown.values() if isinstance(each, Sheet)}) == sum(
        isinstance(each, Sheet) for each in shown.values()
    )


def test_the_flow_counts_people_against_rows_and_adds_up():
    a, b = frames(213, unlinked=11)
    a.loc[20:25, "x"] = np.nan
    b.loc[40:42, "y"] = np.nan
    study = {
        "format": 2,
        "file_a": {"treatment": "w", "covariates": ["x"]},
        "file_b": {"rows": "several"},
        "linkage": {"fields": [{"name": "id", "compare": "exact"}]},
        "outcomes": [{"name": "y", "take": "mean", "column": "y"}],
    }
    analysis = Pipeline(a, pd.concat([b, b, b[:7]])).analysis(linkcausal.load_study(study))
    flow = {step: int(count) for step, (count,) in rows_of(exhibits(release(analysis))["flow"]).items()}
    assert (flow["File B records"], flow["Of which, distinct people"]) == (411, 202)
    assert [count for step, count in flow.items() if step.startswith("Left out")] == [6, 11, 3, 0]
    assert flow["Links used (Robust)"] == 213 - 6 - 11 - 3
    assert "411 rows of 202 people" in report_text(analysis)


def test_variables_go_by_their_labels(tmp_path):
    a, b = frames(unlinked=30)
    a = a.rename(columns={"w": "TRT", "x": "AGE_BL", "region": "REG"})
    labels = {"TRT": "Statin use", "AGE_BL": "Age at entry", "REG": "Region"}
    pyreadstat.write_dta(a, tmp_path / "a.dta", column_labels=labels)
    pyreadstat.write_dta(
        b.rename(columns={"y": "SBP5"}), tmp_path / "b.dta", column_labels={"SBP5": "Pressure"}
    )
    file_a = {"path": tmp_path / "a.dta", "treatment": "TRT", "covariates": ["AGE_BL", "REG"]}
    study = {
        "format": 2,
        "file_a": file_a | {"where": [{"column": "REG", "none_of": ["west"]}]},
        "file_b": {"path": tmp_path / "b.dta", "outcome": "SBP5"},
        "linkage": {"fields": [{"name": "id", "compare": "exact"}]},
        "causal": {"subgroups": ["REG"]},
    }
    analysis = Pipeline().analysis(linkcausal.load_study(study))
    assert report_document(release(analysis)).title == "The effect of Statin use on Pressure"
    text = report_text(analysis, without=("Warnings", "Data", "Repeating the analysis"))
    assert not re.findall("TRT|AGE_BL|REG|SBP5", text)
    assert "Age at entry, mean (SD)" in text and 'Region is not "west"' in text


def test_review_is_counted_by_its_decisions():
    analysis = analyse(*frames())
    decisions = {(0, 0): Decision("a", "b", True), (1, 7): Decision("c", "d", False)}
    linked = replace(analysis.linked, review=replace(analysis.linked.review, decisions=decisions))
    assert "review confirmed 1 pair and rejected 1." in report_text(
        replace(analysis, linkages={"file_b": linked})
    )


def test_a_column_with_two_uses_is_logged_under_each():
    a, b = frames()
    study = {
        "file_a": {"treatment": "w", "covariates": ["region"]},
        "file_b": {"outcome": "y"},
        "linkage": {"fields": [{"name": name, "compare": "exact"} for name in ("id", "region")]},
    }
    log = exhibits(release(Pipeline(a, b.assign(region=a.region)).analysis(linkcausal.load_study(study))))[
        "cleaning_log"
    ]
    lines = pd.DataFrame({each.name: each.values for each in log.columns})
    totals = lines[(lines.File == "File A") & (lines.Column == "region")].groupby("Use").Rows.sum()
    assert totals.to_dict() == {"Analysis": 213, "Linking": 213}


def test_a_misspelt_exhibit_is_an_error_and_none_is_forgotten(monkeypatch):
    analysis, layouts = analyse(*frames()), []
    found = catalogue(release(analysis, OPEN))
    assert Layout().take(found.by_outcome[0], "incidence_curves") == []
    with pytest.raises(KeyError):
        Layout().take(found.by_outcome[0], "incidence_curve")
    monkeypatch.setattr(
        "linkcausal.report.document.contents.Layout", lambda: layouts.append(Layout()) or layouts[0]
    )
    report_document(release(analysis))
    assert {*found.shared, *found.by_outcome[0]} - set(layouts[0].places) == {"flow"}, (
        "the diagram's own table"
    )


def test_the_checklists_point_at_what_the_report_has():
    document = report_document(release(two_outcomes()[2]))
    blocks = [block for section in document.sections for block in section.blocks]
    titles = dict(block.title.split(". ", 1) for block in blocks if isinstance(block, Sheet | Chart))
    record, guild = document.sections[-1].blocks
    items = rows_of(record)
    assert " ".join(items) == "1.1 1.2 1.3 6.1 6.2 6.3 7.1 12.1 12.2 12.3 13.1 19.1 22.1"
    assert titles[items["6.3"][1]] == "Flow of records"
    assert [titles[each] for each in items["12.2"][1].split(", ")] == [
        "How the files were read",
        "Cleaning log",
    ]
    assert document.sections[int(items["19.1"][1].split()[1]) - 1].title == "Assumptions"
    for sheet in (record, guild):
        assert all(where != "No" or left for *_, where, left in map(sheet.texts, range(len(sheet))))
