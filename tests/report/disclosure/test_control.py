"""Attacks on the files that leave the secure room. Each is shown to work where the protection is absent."""

import csv
import json
import re
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from linkcausal.design.balance import compare_linked
from linkcausal.problems import Notice
from linkcausal.report.chart import Bars, Chart, Line
from linkcausal.report.console.results import analysis_text
from linkcausal.report.content.design_sheets import balance_sheet
from linkcausal.report.content.exhibits import exhibits
from linkcausal.report.content.results.linked import contrast_sheet
from linkcausal.report.content.results.path_charts import estimate_chart
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.contents import report_document
from linkcausal.report.document.provenance import settings_text
from linkcausal.report.files.results_json import results_dict
from linkcausal.report.outputs import thresholds_file, write_outputs
from linkcausal.report.render.drawing import chart_bytes
from linkcausal.report.sheet import Sheet
from linkcausal.study.settings import ColumnReading, Decision, Field, Review
from tests.report.studies import Page, analyse, example, frames, on_screen, reporting

SECRETS = {"unlinked": 7, "no covariate": 3, "no outcome": 4}


def with_small_counts():
    a, b = frames(213, unlinked=SECRETS["unlinked"])
    a.loc[10:12, "x"] = np.nan
    b.loc[20:23, "y"] = np.nan
    return reporting(analyse(a, b, quantiles=(0.12, 0.5)), suppress_below=10)


class Attacker:
    """Knows how the counts relate, and finds the least and the most that each can be."""

    def __init__(self, folder):
        page = Page((folder / "report.html").read_text(encoding="utf-8"))
        results = json.loads((folder / "results.json").read_text())
        self.seen, self.sums = defaultdict(list), []
        flow = dict(pairwise(page.texts[page.texts.index("File A records") :][:50]))
        for name, label in {
            "A": "File A records",
            "described": "People studied",
            "B": "File B records",
            "links": "People with a link",
            "no covariate": 'Left out: "x" is missing',
            "no outcome": "Left out: no outcome",
            "unlinked": "Left out: no link",
            "usable": "Links that can be analysed",
        }.items():
            self.seen[name].append(flow[label])
        self.seen["usable"].append(str(results["estimates"]["etsr"]["links"]))
        self.seen["usable"].append(
            [*csv.DictReader((folder / "thresholds.csv").read_text().splitlines())][-1]["links"]
        )
        [warning] = [each["message"] for each in results["warnings"] if each["code"] == "rows-left-out"]
        self.seen["A"].append(re.search(r"of (\d+)\+? rows", warning)[1])
        for *_, column, reason, rows in page.tables["Cleaning log"][1:]:
            if column == "y" and reason == "used as read":
                self.seen["outcomes"].append(rows)
        cells = page.tables["Subclasses of File A"][1:]
        for name, _, *counts in cells:
            for part, count in zip(("treated", "controls", "all"), counts, strict=True):
                self.seen[f"{part} {name}"].append(count)
            self.sums.append((f"all {name}", f"treated {name}", f"controls {name}"))
        self.sums += [
            ("described", *(f"all {row[0]}" for row in cells)),
            ("described", "links", "unlinked"),
            ("A", "described", "no covariate"),
            ("B", "outcomes", "no outcome"),
            ("links", "usable", "no outcome"),
        ]

    def range_of(self, secret):
        numbers = [int(text) for texts in self.seen.values() for text in texts if text.isdecimal()]
        slack = 0 if any(number % 10 for number in numbers) else 9
        names = sorted({name for each in self.sums for name in each})
        bounds = []
        for name in names:
            ends = [
                (int(text), int(text) + slack) if text.isdecimal() else (0, 9) for text in self.seen[name]
            ]
            bounds.append(
                (max((low for low, _ in ends), default=0), min((high for _, high in ends), default=9))
            )
        equations = [[(name == total) - (name in parts) for name in names] for total, *parts in self.sums]
        goal = np.array([name == secret for name in names], float)
        fits = (
            linprog(sign * goal, A_eq=equations, b_eq=[0] * len(equations), bounds=bounds) for sign in (1, -1)
        )
        return tuple(round(abs(fit.fun)) for fit in fits)


def test_hidden_counts_cannot_be_had_by_subtraction(tmp_path, monkeypatch):
    analysis = with_small_counts()
    # Of the charts, the attacker reads only the flow diagram.
    monkeypatch.setattr(
        "linkcausal.report.render.html.chart_bytes",
        lambda chart, *kind, **style: b"<svg/>" if chart.layers else chart_bytes(chart, *kind, **style),
    )
    secrets = SECRETS | {"treated 1": int(analysis.design.treated[0])}
    assert secrets["treated 1"] < 10
    write_outputs(analysis, tmp_path / "rounded")
    attacker = Attacker(tmp_path / "rounded")
    for name, value in secrets.items():
        low, high = attacker.range_of(name)
        assert low <= value <= high and high - low >= 5, name
    # No exact total is anywhere else either.
    page = Page((tmp_path / "rounded" / "report.html").read_text(encoding="utf-8"))
    words = re.findall(
        r"[\w.,]*\w",
        page.text + analysis_text(release(analysis)) + json.dumps(results_dict(release(analysis))),
    )
    assert not {"213", "206", "202", "199"} & set(words)

    monkeypatch.setattr(Disclosure, "count", lambda self, count: round(count) if count >= 10 else None)
    monkeypatch.setattr(Disclosure, "counts", lambda self, counts: np.where(counts < 10, np.nan, counts))
    write_outputs(analysis, tmp_path / "small cells only")
    attacker = Attacker(tmp_path / "small cells only")
    for name in ("unlinked", "no covariate", "no outcome"):
        assert attacker.range_of(name) == (secrets[name],) * 2


def test_every_count_in_every_table_and_chart_is_rounded():
    analysis, counts = reporting(example(), suppress_below=10), []
    for exhibit in (*exhibits(release(analysis)).values(), thresholds_file(release(analysis))):
        if isinstance(exhibit, Sheet):
            for column in exhibit.columns:
                if column.kind == "count" or "false" in column.name.lower():
                    counts += [column.value(row) for row in range(len(exhibit))]
        elif exhibit.y.label.startswith(("File A records", "Links")):
            for layer in exhibit.layers:
                counts += list(
                    layer.end if isinstance(layer, Bars) else layer.y if isinstance(layer, Line) else ()
                )
    shown = np.array([each for each in counts if each not in (None, "<10")], float)
    assert len(shown) > 400 and "<10" in counts
    assert not np.nan_to_num(shown % 10).any()


def test_a_share_does_not_give_its_counts_back():
    analysis = analyse(*frames(313))

    def denominator(sheet):
        share = sheet.column("Treated mean").value(
            list(sheet.column("Covariate").values).index("region: north")
        )
        return Fraction(share).limit_denominator(400).denominator

    assert analysis.design.treated.sum() % denominator(balance_sheet(analysis.design.balance)) == 0
    assert denominator(balance_sheet(analysis.design.balance)) > 20
    assert denominator(exhibits(release(reporting(analysis, suppress_below=10)))["balance"]) <= 10


def test_a_risk_difference_does_not_give_the_number_of_events():
    a, b = frames(213)
    b["y"] = (np.arange(213) % 30 == 0).astype(int)
    analysis = analyse(a, b, (), subclasses=1, regression=False)
    exact, shown = (
        results_dict(release(each))["estimates"]["etsr"]
        for each in (analysis, reporting(analysis, suppress_below=10))
    )
    treated = int(a.w.sum())
    n1, n0, e1, e0 = np.meshgrid(
        treated // 10 * 10 + np.arange(10), (213 - treated) // 10 * 10 + np.arange(10), range(10), range(10)
    )
    p1, p0 = e1 / n1, e0 / n0

    def events_that_fit(entry, tolerance):
        fits = np.isclose(p1 - p0, entry["estimate"], rtol=tolerance, atol=1e-12)
        fits &= np.isclose(
            p1 * (1 - p1) / (n1 - 1) + p0 * (1 - p0) / (n0 - 1), entry["variance"], rtol=tolerance, atol=0
        )
        return set((e1 + e0)[fits].tolist())

    assert events_that_fit(exact, 1e-9) == {8}
    assert shown["estimate"] is shown["variance"] is shown["ci_low"] is None
    hidden = reporting(analysis, suppress_below=10)
    assert "is withheld" in analysis_text(release(hidden))
    assert np.isnan(thresholds_file(release(hidden)).column("variance").values).all()
    assert not np.isclose(numbers_in(hidden), exact["estimate"], rtol=0.01).any()

    b["y"] = (np.arange(213) % 3 == 0).astype(int)
    common = analyse(a, b)
    shown = results_dict(release(reporting(common, suppress_below=10)))["estimates"]
    assert shown["etsr"]["estimate"] == float(f"{common.estimates['etsr'].estimate:.3g}")


def test_no_step_of_the_released_path_is_one_link():
    analysis = example()
    sets, path = analysis.path.sets, release(analysis).first.path

    def steps(chart):
        [line] = [layer for layer in chart.layers if isinstance(layer, Line)]
        rows = np.array([sets.row_at(x) for x in line.x])
        return rows, np.diff(sets.links[rows])

    assert steps(estimate_chart(on_screen(analysis)))[1].min() == 1
    rows, sizes = steps(exhibits(release(analysis))["estimate_by_threshold"])
    assert set(rows) >= path.chosen_rows and len(rows) > 50
    k_sweep = {
        sets.row_at(each) for each in exhibits(release(analysis))["k_sweep"].column("Threshold").values
    }
    for at in np.flatnonzero(sizes < 5):
        assert set(rows[at : at + 2]) <= path.chosen_rows | k_sweep
    tabled = exhibits(release(analysis))["by_threshold"].column("Links").values
    assert set(tabled) <= set(sets.links[path.rows.sets.row])


@given(st.lists(st.integers(1, 12), max_size=80), st.integers(5, 20), st.integers(1, 30), st.data())
def test_spaced_rows_differ_by_a_whole_group(steps, group, most, data):
    links = np.cumsum(np.array(steps, np.int64))
    keep = data.draw(st.sets(st.sampled_from(range(len(steps))), max_size=3)) if steps else set()
    rows = Disclosure(0, group).spaced_rows(links, keep, most).tolist()
    assert keep <= set(rows) and len(rows) <= most + len(keep) + 1
    assert all(links[high] - links[low] >= group or {low, high} <= keep for low, high in pairwise(rows))


def numbers_in(analysis):
    found = []
    for exhibit in exhibits(release(analysis)).values():
        if isinstance(exhibit, Chart):
            found += [value for layer in exhibit.layers for value in vars(layer).values()]
        else:
            found += [column.value(row) for column in exhibit.columns for row in range(len(exhibit))]
    return np.concatenate([np.ravel(each) for each in found if isinstance(each, float | np.ndarray)])


def test_one_unlinked_record_is_not_described():
    a, b = frames(unlinked=1)
    analysis = analyse(a, b)
    contrasts = contrast_sheet(
        compare_linked(analysis.design.cohort, analysis.ranked.members[: analysis.path.sets.links[0]])
    )
    assert a.x[0] in contrasts.column("Unlinked mean").values
    assert "linked_and_unlinked" not in exhibits(release(analysis))
    values = np.concatenate([a.x, b.y, analysis.design.scores])
    assert not np.isin(
        values, numbers_in(analysis)[numbers_in(analysis).round(2) != numbers_in(analysis)]
    ).any()


def test_one_records_category_or_value_is_withheld():
    a, b = frames(unlinked=40)
    a.loc[50, "region"] = "Rockall"
    a["claims"] = np.where(a.index == 60, 4321.0, 0)
    shown = exhibits(release(analyse(a, b, ("x", "region", "claims"))))
    assert list(shown["balance"].column("Covariate").values) == ["x", "region: north", "region: south"]
    assert shown["love_plot"].y.categories == ("x", "region: north", "region: south")
    assert shown["linked_and_unlinked_plot"].y.categories == (
        "Treated",
        "x",
        "region: north",
        "region: south",
    )
    assert "withheld (2)" in shown["balance"].note


def test_missing_codes_and_review_fingerprints_stay_in_the_study_file():
    codes = {"missing": ("-99", "P00003"), "columns": (ColumnReading("id", ("Unknown", "P00004")),)}
    analysis = analyse(*frames(), file_a=codes)
    review = Review("5a175a175a175a17", (Field("id", "exact"),), (Decision("aaaa1111", "bbbb2222", True),))
    text, note = settings_text(
        release(replace(analysis, study=analysis.study.with_source(analysis.study.file_b, reviews=(review,))))
    )
    text += str(exhibits(release(analysis))["reading"].column("Value").values)
    assert "-99" in text and "Unknown" in text
    assert not re.search("P0000|5a17|aaaa|bbbb", text)
    assert "codes for missing" in note and "review" in note


@pytest.mark.parametrize(("count", "shown"), [(0, "<10"), (9, "<10"), (10, 10), (19, 10), (1234, 1230)])
def test_counts_are_rounded_down(count, shown):
    assert Disclosure(10, 10).cell(count) == shown
    assert Disclosure().cell(count) == count


def test_a_rounded_count_in_a_sentence_does_not_pass_for_exact():
    hiding = Disclosure(10, 10)
    assert (
        hiding.message(Notice("code", "{n} of {n} rows", (3, 1234), level="note"))
        == "fewer than 10 of 1,230+ rows"
    )
    assert {hiding.part(count, total) for count in (20, 29) for total in (50, 59)} == {"20+ (about 40%)"}
    assert hiding.part(9, 50) == "fewer than 10"
    assert Disclosure().part(29, 50) == "29 (58.0%)"


def test_the_subclasses_estimates_do_not_give_their_sizes():
    analysis = analyse(*frames(313), subclasses=2)

    def first_size(shown):
        one, two = exhibits(release(shown))["etsr_subclasses"].column("Estimate").values
        return 313 * (analysis.estimates["etsr"].estimate - two) / (one - two)

    size = analysis.design.treated[0] + analysis.design.controls[0]
    assert first_size(analysis) == pytest.approx(size)
    assert first_size(reporting(analysis, suppress_below=10)) != pytest.approx(size, abs=0.01)


def test_balance_is_not_shown_both_with_and_without_one_record():
    def headings(unlinked):
        return [
            each.name for each in exhibits(release(analyse(*frames(unlinked=unlinked))))["balance"].columns
        ]

    assert "SMD, ETSR's links" in headings(5)
    assert "SMD, ETSR's links" not in headings(1)


def test_the_report_owns_up_to_an_identifier_that_is_also_a_covariate():
    analysis = analyse(*frames())
    assert "no identifier's value and" in report_document(release(analysis)).disclosure
    linkage = replace(analysis.study.file_b.linkage, fields=(Field("area", "exact", ("region",)),))
    both = replace(analysis, study=analysis.study.with_source(analysis.study.file_b, linkage=linkage))
    assert "except the categories of region" in report_document(release(both)).disclosure
