import os
import re

import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.content.pairs import compare_records
from linkcausal.report.content.review_pairs import uncertain_pairs
from linkcausal.study.settings import Field, FileA, LinkageSettings, Source, Study
from linkcausal.study.storage import load_study
from linkcausal_gui.pages.links.records import _blinded_columns
from tests.gui.gestures import cells, click_row, open_tab
from tests.gui.studies import OUTCOME, small_study


@pytest.fixture
def review(app, tmp_path):
    page = app.load(small_study(tmp_path)).go("links")
    app.window.activateWindow()
    app.qtbot.waitUntil(app.window.isActiveWindow)
    open_tab(app, "Review")
    return page.review


def press(app, keys):
    for key in keys:
        QTest.keyClick(QApplication.focusWidget() or app.window, key)


def on_screen(review):
    """The pair's rows, as its headings give them."""
    return tuple(int(name.rpartition(" ")[2]) - 1 for name in list(cells(review.records.table)[0])[1:3])


def verdicts(linked):
    return {pair: decision.match for pair, decision in linked.review.decisions.items()}


def test_quick_decisions_all_land_on_the_pairs_that_were_shown(app, review):
    doubtful = [(each.row_a, each.row_b) for each in uncertain_pairs(app.stages.linkage.current, 12)]
    seen = {}
    for at, key in enumerate("ynnyyynynnyn"):
        seen[on_screen(review)] = key == "y"
        press(app, key)
        if at == 5:  # The links catch up once, in mid-stream.
            app.settle()
    assert list(seen) == doubtful
    app.settle()
    linked = app.stages.linkage.current
    assert verdicts(linked) == seen == verdicts(Pipeline().linked(app.study))
    known = dict(zip(linked.links.row_a.tolist(), linked.links.known.tolist(), strict=True))
    assert [known.get(row_a) for row_a, _ in seen] == [match or None for match in seen.values()]
    assert len(cells(review.decided.table)) == 12


def test_a_held_key_decides_one_pair(app, review):
    press(app, "y")
    for _ in range(3):
        QTest.simulateEvent(review.records, True, Qt.Key.Key_Y, Qt.KeyboardModifier.NoModifier, "y", True)
    assert len(app.study.file_b.reviews[0].decisions) == 1


def test_undo_walks_back_through_decisions_and_skips(app, review):
    shown = []
    for key in "ysn":
        shown.append(on_screen(review))
        press(app, key)
    app.settle()
    for pair in reversed(shown):
        press(app, "u")
        assert on_screen(review) == pair
    app.settle()
    assert (app.study.file_b.reviews, on_screen(review)) == ((), shown[0])
    assert not app.find("Undo").isEnabled()
    press(app, "n")
    app.document.undo()
    assert on_screen(review) == shown[0]
    app.document.redo()
    assert on_screen(review) == shown[1]


def test_an_earlier_decision_can_be_changed_or_cleared(app, review):
    first = on_screen(review)
    press(app, "y")
    app.settle()
    click_row(review.decided.table, 0)
    assert on_screen(review) == first
    assert "You confirmed it" in app.text()
    app.click("Not a match")
    assert verdicts(app.stages.linkage.current) == {first: False}
    click_row(review.decided.table, 0)
    app.click("Clear decision")
    assert (app.study.file_b.reviews, on_screen(review)) == ((), first)


def test_keys_decide_nothing_on_another_tab_or_once_the_pairs_are_out_of_date(app, review):
    open_tab(app, "Thresholds")
    press(app, "y")
    chosen = app.window.pages["links"].thresholds.pairs.pair
    app.click("Review this pair")
    assert on_screen(review) == (chosen.row_a, chosen.row_b)
    app.document.set(("linkage", "one_to_one"), True)
    press(app, "y")
    assert "once the linkage is up to date" in app.text()
    app.settle()
    os.utime(app.study.file_b.path, ns=(1, 1))
    app.stages.check_files()
    press(app, "y")
    assert app.study.file_b.reviews == ()


def test_saving_closing_and_reopening_gives_the_same_study_decisions_and_numbers(
    app, review, new_window, tmp_path
):
    press(app, "ynyy")
    app.type("Minimum score", "-1")
    app.go("design")
    app.choose("The effect is for", "The treated")
    open_tab(app, "Within subclasses")
    app.type("Number of subclasses", "3")
    app.choose("How subclasses are made", "Cut at scores")
    page = app.go("results")
    open_tab(app, "Tether")
    app.type("k", "1.25")
    open_tab(app, "All estimates")
    numbers, sentence = cells(page.estimates.table.grid), page.headline.text()
    app.go("export")
    app.type("Title of the report", "A & B")
    app.click("Hide counts under")
    study, analysis = app.study, app.stages.results.current
    app.dialogs.answers.append(path := tmp_path / "study.toml")
    app.click("Save the study")
    assert app.window.close()

    again = new_window()
    again.window.studies.open(path)
    page = again.go("results")
    open_tab(again, "All estimates")
    assert again.study == load_study(path)
    for part in ("causal", "stopping", "report"):
        assert getattr(again.study, part) == getattr(study, part)
    for part in ("linkage", "reviews"):
        assert getattr(again.study.file_b, part) == getattr(study.file_b, part)
    assert (cells(page.estimates.table.grid), page.headline.text()) == (numbers, sentence)
    assert again.stages.results.current.estimates == analysis.estimates
    assert verdicts(again.stages.linkage.current) == verdicts(analysis.linked)
    decided = again.go("links").review.decided
    open_tab(again, "Review (4 decided)")
    assert [each.verdict for each in decided.entries] == [True, True, False, True]


def test_a_rival_is_shown_and_can_be_confirmed_in_the_links_place(app, review):
    linkage = app.stages.linkage.current.linkage
    while len(linkage.candidates_of(on_screen(review)[0])) < 2:
        press(app, "s")
    row_a, row_b = on_screen(review)
    rival = next(each.row_b for each in linkage.candidates_of(row_a) if each.row_b != row_b)
    assert list(cells(review.records.table)[0])[3].endswith(f"File B, row {rival + 1}")
    press(app, "r")
    assert on_screen(review) == (row_a, rival)
    press(app, "y")
    assert on_screen(review)[0] != row_a
    app.settle()
    links = app.stages.linkage.current.links
    assert links.row_b[links.row_a == row_a].tolist() == [rival]


def test_the_pairs_that_remain_are_counted_down(app, review):
    def left():
        return int(re.search(r"(\d+) doubtful pairs left", app.text())[1])

    linkage = app.stages.linkage.current.linkage
    chances = [*linkage.links.probability[~linkage.links.known], *linkage.near_misses.probability]
    start = left()
    assert start == sum(0.05 <= each <= 0.95 for each in chances)
    press(app, "yns")
    assert left() == start - 2
    app.settle()
    press(app, "uu")
    assert left() == start - 1


def test_other_columns_can_be_shown_but_not_the_treatment_or_the_outcome(app, review):
    app.pick("Also show from File A", "postcode")
    app.pick("Also show from File B", "postcode")
    files = (
        pd.read_csv(each.path, dtype=str).fillna("missing") for each in (app.study.file_a, app.study.file_b)
    )
    expected = [frame["postcode"][row] for frame, row in zip(files, on_screen(review), strict=True)]
    assert list(cells(review.records.table)[-1].values())[:3] == ["postcode", *expected]
    for title, unseen in (("A", "treated"), ("B", OUTCOME)):
        assert unseen not in [each.name for each in app.find(f"Also show from File {title}").list.lines.lines]


def test_the_date_of_an_event_is_hidden_too():
    study = Study(sources=(Source(date="died", end="last seen"),))
    assert _blinded_columns(study, "file_b") == {"died", "last seen"}


@pytest.mark.parametrize("honest", [True, False])
def test_a_random_sample_measures_precision_without_showing_the_models_opinion(app, review, honest):
    ids = [pd.read_csv(each.path)["true_id"] for each in (app.study.file_a, app.study.file_b)]
    links = app.stages.linkage.current.links
    untied = links.take(~links.tied)
    precision = (ids[0][untied.row_a].to_numpy() == ids[1][untied.row_b].to_numpy()).mean()
    app.choose("Pairs to review", "A random sample")
    assert ("60 pairs left" in app.text(), "Chance of a match" in app.text()) == (True, False)
    for at in range(60):
        row_a, row_b = on_screen(review)
        press(app, "y" if ids[0][row_a] == ids[1][row_b] and (honest or at % 3) else "n")
    app.settle()
    low, high = map(float, re.search(r"interval ([\d.]+)% to ([\d.]+)%", app.text()).groups())
    assert "The sample is done" in app.text()
    assert (low <= 100 * precision <= high) == honest
    assert app.status("links")[0] == ("done" if honest else "serious")


def test_pairs_that_look_like_relatives_come_first(app, tmp_path):
    study = small_study(tmp_path)
    for source, year in ((study.file_a, 1950), (study.file_b, 1980)):
        frame = pd.read_csv(source.path)
        frame.loc[0, ["first_name", "last_name", "birth_year"]] = "Horatio", "Quillfeather", year
        frame.to_csv(source.path, index=False)
    page = app.load(study).go("links")
    open_tab(app, "Review")
    first = []
    while "may be relatives" in app.text():
        first.append(on_screen(page.review))
        app.click("Skip", wait=False)
    assert (0, 0) in first
    assert len(first) == app.stages.linkage.current.links.relative.sum()


def test_a_name_written_surname_first_is_marked_only_where_it_differs(tmp_path):
    (tmp_path / "a.csv").write_text('name\n"HANKS, Kyle"\n"LEE, Ann"\n')
    (tmp_path / "b.csv").write_text("name\nKyle Hankz\nAnn Lee\n")
    linkage = LinkageSettings("fixed", fields=(Field("name", "name"),))
    linked = Pipeline().linked(
        Study(FileA(tmp_path / "a.csv"), sources=(Source(tmp_path / "b.csv", linkage=linkage),))
    )
    (name,) = compare_records(linked, 0, 0)
    assert (name.a, name.b) == ((("Kyle HANK", False), ("S", True)), (("Kyle Hank", False), ("z", True)))
