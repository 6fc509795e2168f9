from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linkcausal.linkage.review.decisions import record_decision
from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.content import pairs, review_pairs
from linkcausal.study.settings import Decision, Field, LinkageSettings, Review, Source, Study
from linkcausal.study.storage import load_study, save_study, study_text
from tests.builders import codes

COLUMNS = ["first", "last", "year", "town"]
A = pd.DataFrame(
    [
        ["Imogen", "Thackeray", "1961", "Leeds"],
        ["Barnaby", "Okonkwo", "1975", "York"],
        ["Philippa", "Lindqvist", "1982", "Hull"],
        ["Caspian", "Whitlock", "1990", "Bath"],
    ],
    columns=COLUMNS,
)
B = pd.DataFrame(
    [
        ["Imogen", "Thackeray", "1961", "Leeds"],
        ["Barney", "Okonkwo", "1975", "York"],
        ["Philippa", "Marsh", "1982", "Hull"],
        ["Caspian", "Whitlock", "1990", "Ely"],
        ["Caspian", "Whitlock", "1990", "Wells"],
    ],
    columns=COLUMNS,
)
FIELDS = (Field("first", "name"), Field("last", "name"), Field("year", "exact"))
STUDY = Study(
    sources=(
        Source(linkage=LinkageSettings("fixed", blocking=(("year",),), fields=FIELDS, minimum_score=-20)),
    )
)


def decide(study, *verdicts):
    for pair, match in verdicts:
        linked = Pipeline(A, B).linked(study)
        study = record_decision(study, linked.identifiers, linked.review, pair, match)
    return study


def named_links(study, a=A, b=B):
    links = Pipeline(a, b).linked(study).links
    return dict(zip(a["first"].to_numpy()[links.row_a], links.known.tolist(), strict=True))


def with_fields(study, *fields):
    return study.with_source(study.file_b, linkage=replace(study.file_b.linkage, fields=fields))


def test_confirmed_pairs_become_known_and_rejected_ones_leave(tmp_path):
    assert named_links(STUDY) == {"Imogen": True, "Barnaby": False, "Philippa": False, "Caspian": False}
    study = load_study(save_study(decide(STUDY, ((1, 1), True), ((2, 2), False)), tmp_path / "s.toml").origin)
    expected = {"Imogen": True, "Barnaby": True, "Caspian": False}
    assert named_links(study) == expected
    resorted = [each.iloc[::-1].reset_index(drop=True).map(str.upper).map(str.title) for each in (A, B)]
    assert named_links(study, *resorted) == expected
    assert not any(value.lower() in study_text(study).lower() for value in (*A["first"], *A["last"]))


def test_a_decision_can_be_changed_and_undone():
    changed = decide(STUDY, ((1, 1), True), ((1, 1), False))
    assert "Barnaby" not in named_links(changed)
    assert decide(changed, ((1, 1), None)) == STUDY


def test_decisions_outlive_a_change_of_fields():
    study = with_fields(decide(STUDY, ((1, 1), True)), *FIELDS[1:], Field("town", "text"))
    study = decide(study, ((2, 2), False))
    assert Pipeline(A, B).linked(study).review.confirmed == 1
    assert "Philippa" not in named_links(study)
    assert len(decide(study, ((1, 1), None)).file_b.reviews) == 1


def test_a_decision_that_no_longer_names_one_record_is_reported_not_guessed():
    study = decide(STUDY, ((3, 3), True))
    assert "review-equal-records" in codes(Pipeline(A, B).linked(study).notices)
    for pipeline, changed in (
        (Pipeline(A, B), with_fields(study, *FIELDS, Field("town", "text"))),
        (Pipeline(A[:3], B), study),
        (Pipeline(A.drop(columns="first"), B), with_fields(study, *FIELDS[1:])),
    ):
        linked = pipeline.linked(changed)
        assert linked.review.confirmed == 0
        assert "review-unmatched" in codes(linked.notices)


def test_a_confirmed_pair_replaces_the_best_candidate():
    links = Pipeline(A, B).linked(decide(STUDY, ((1, 2), True))).links
    assert (links.row_b[1], links.known[1]) == (2, True)
    exclusive = STUDY.with_source(STUDY.file_b, linkage=replace(STUDY.file_b.linkage, one_to_one=True))
    assert "Philippa" not in named_links(decide(exclusive, ((1, 2), True)))


def test_fingerprints_saved_in_format_1_still_find_their_records():
    saved = Review("00112233aabbccdd", FIELDS, (Decision("9edff821ac6b7e2b", "5fbe872ba4e7f312", True),))
    assert named_links(STUDY.with_source(STUDY.file_b, reviews=(saved,)))["Barnaby"]


def test_differences_are_marked():
    assert pairs.mark_differences("Meyer", "MEIERS") == (
        (("Me", False), ("y", True), ("er", False)),
        (("ME", False), ("I", True), ("ER", False), ("S", True)),
    )


def test_pairs_on_each_side_of_a_threshold_and_by_search():
    linked = Pipeline(A, B).linked(decide(STUDY, ((2, 2), False)))
    threshold = linked.links.score.max()
    assert [each.row_a for each in pairs.sample_pairs(linked, threshold, "admitted")] == [3]
    assert [each.row_a for each in pairs.sample_pairs(linked, threshold, "below")] == [1]
    assert [each.row_a for each in pairs.example_pairs(linked)] == [0, 3, 1]
    assert [(each.row_a, each.verdict) for each in pairs.search_pairs(linked, "MARSH phil")] == [(2, False)]
    assert [each.row_a for each in pairs.search_pairs(linked, "#2")] == [1]
    assert [each.row_a for each in review_pairs.decided_pairs(linked)] == [2]
    doubtful = review_pairs.uncertain_pairs(linked)
    assert {each.row_a for each in doubtful} == {1, 3}
    assert np.diff([abs(each.probability - 0.5) for each in doubtful]).min() >= 0
    assert sum(step.weight for step in pairs.explain_pair(linked, doubtful[0])) == pytest.approx(
        doubtful[0].score
    )


def test_dates_written_in_two_ways_are_marked_in_one():
    a = A.assign(born=["23/02/1947", "01/01/1975", "02/03/1982", "04/05/1990"])
    b = B.assign(born=["1947-06-23", "1975-01-01", "1982-03-02", "1990-05-04", "1990-05-04"])
    linked = Pipeline(a, b).linked(with_fields(STUDY, *FIELDS, Field("born", "date")))
    unequal, equal = (pairs.pair_of(linked, row).fields[-1] for row in (0, 1))
    assert unequal.a == (("1947-0", False), ("2", True), ("-23", False))
    assert (equal.a, equal.b) == ((("1975-01-01", False),), (("1975-01-01", False),))
