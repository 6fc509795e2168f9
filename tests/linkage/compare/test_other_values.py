"""Former names, aliases and earlier addresses, and names divided in different places."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from linkcausal.linkage.candidates.blocks import count_pass, make_key
from linkcausal.linkage.records import arrange_records
from linkcausal.linkage.review.decisions import record_decision
from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import SILENT
from linkcausal.report.content.pairs import compare_records
from tests.linkage.linking import PERSON, correct, f1_score, identifiers_of, link, study_of
from tests.linkage.towns import make_files

MAIDEN = PERSON | {"last": {"compare": "name", "or_a": ["maiden"]}}
ALIAS = PERSON | {name: {"compare": "name", "or_b": ["alias"]} for name in ("first", "last")}


@cache
def _files():
    return make_files(600, 2000, 400, 3)


@pytest.fixture
def files():
    return tuple(each.copy() for each in _files())


@cache
def unchanged():
    return link(*_files()).links


def renamed(frame, column, share=0.3):
    """The frame with another person's value in some rows, and those rows' earlier values."""
    rng = np.random.default_rng(0)
    changed = rng.random(len(frame)) < share
    new = np.where(changed, rng.permutation(frame[column]), frame[column])
    return frame.assign(**{column: new}), frame[column].where(changed, "")


def test_former_surnames_link_as_if_no_name_had_changed(files):
    a, b = files
    married, maiden = renamed(a, "last")
    links = link(married.assign(maiden=maiden), b, MAIDEN).links
    assert f1_score(links, a, b) > f1_score(unchanged(), a, b) - 0.01
    assert links.known.sum() >= 0.99 * unchanged().known.sum()
    assert links.probability.sum() == pytest.approx(correct(links, a, b).sum(), rel=0.02)


@pytest.mark.parametrize("written", ["{last}, {first}", "{first} {last}", "{last} {first}"])
def test_a_whole_alias_meets_two_columns(files, written):
    a, b = files
    whole = b.apply(lambda row: written.format(**row), axis=1)
    b["alias"] = whole.where((b.index % 5 == 0) & b["first"].str.isalpha() & b["last"].str.isalpha(), "")
    has = (b["alias"] != "").to_numpy()
    for field in identifiers_of(a, b, study_of(ALIAS)).fields[:2]:
        assert (field.others_b[0].codes[has] == field.b[has]).mean() > 0.97


def test_a_former_surname_completes_a_full_name():
    a = pd.DataFrame({"name": ["Ann Lee", "Bo Diaz"], "maiden": ["Webb", ""]})
    b = pd.DataFrame({"name": ["Ann Webb", "Cy Holm"]})
    (field,) = identifiers_of(a, b, study_of({"name": {"compare": "name", "or_a": ["maiden"]}})).fields
    assert field.others_a[0].codes.tolist() == [field.b[0], -1]


def test_two_chances_to_agree_halve_the_evidence_and_a_repeated_value_is_no_second_chance():
    a = pd.DataFrame({"last": ["Lee", "Lee", "Lee", ""], "maiden": ["", "Webb", "LEE", "Lee"]})
    b = pd.DataFrame({"last": ["Lee", "Diaz", "Holm", "Katz"]})
    fields = {"last": {"compare": "name", "or_a": ["maiden"], "u": 0.01}}
    links = link(a, b, fields, method="fixed").links
    assert links.score == pytest.approx(np.log2(95) - np.array([0, 1, 0, 0]))


def test_those_who_moved_count_towards_an_earlier_address(files):
    a, b = files
    moved = a.index % 2 == 0
    fields = PERSON | {"postcode": "code", "street": {"compare": "text", "or_a": ["earlier"]}}
    elsewhere = a[::-1].reset_index(drop=True)
    a["earlier"] = a["street"].where(moved, elsewhere["street"])
    a.loc[moved, ["street", "postcode"]] = elsewhere.loc[moved, ["street", "postcode"]]
    assert 0.7 < identifiers_of(a, b, study_of(fields)).fields[-1].others_a[0].odds < 1.4


def test_a_column_that_never_agrees_costs_almost_nothing(files):
    a, b = files
    a["maiden"] = np.random.default_rng(0).permutation(a["last"])
    assert identifiers_of(a, b, study_of(MAIDEN)).fields[1].others_a[0].odds < 0.03
    assert f1_score(link(a, b, MAIDEN).links, a, b) > f1_score(unchanged(), a, b) - 0.003


def test_a_word_that_fills_the_column_is_no_name(files):
    a, b = files
    a["maiden"] = np.where(a.index % 3 == 0, a["last"][::-1], "same as above")
    codes = identifiers_of(a, b, study_of(MAIDEN)).fields[1].others_a[0].codes
    assert (codes[a.index % 3 > 0] < 0).all() and (codes[::3] >= 0).mean() > 0.95


def test_blocking_finds_just_the_pairs_that_share_a_value_on_every_key():
    rng = np.random.default_rng(0)
    a, b = (pd.DataFrame(rng.choice([*"PQRST", ""], (40, 4)), columns=["x", "x2", "y", "y2"]) for _ in "ab")
    fields = {name: {"compare": "exact", "or_a": [f"{name}2"], "or_b": [f"{name}2"]} for name in "xy"}
    records = arrange_records(identifiers_of(a, b, study_of(fields)), SILENT)
    blocking = count_pass(records, tuple(make_key(x, every_value=True) for x in records.fields), SILENT)
    found = {
        (records.rows_a[i], records.rows_b[j])
        for chunk in blocking.chunks(records)
        for tile in chunk.tiles()
        for i, j in np.broadcast(*tile)
    }
    assert found == {
        (i, j)
        for i, one in enumerate(a.to_numpy())
        for j, other in enumerate(b.to_numpy())
        if all(set(one[part]) & set(other[part]) - {""} for part in (slice(2), slice(2, 4)))
    }


def test_a_pair_that_shares_two_values_is_not_its_own_rival(files):
    a, b = files
    for frame in files:
        frame["maiden"] = "X" + frame["last"].str[::-1]
    fields = PERSON | {"last": {"compare": "name", "or_a": ["maiden"], "or_b": ["maiden"]}}
    links = link(a, b, fields, blocking=[["last"], ["born"]]).links
    assert links.known.sum() >= 0.99 * unchanged().known.sum()
    assert np.median(links.probability) > 0.99


def test_an_alias_in_any_of_a_persons_rows_counts():
    a = pd.DataFrame({"last": ["Webb", "Diaz"]})
    b = pd.DataFrame(
        {"id": [1, 1, 1, 2], "last": ["Lee", "Lee", "Lee", "Diaz"], "alias": ["", "Webb", "", ""]}
    )
    study = study_of({"last": {"compare": "name", "or_b": ["alias"]}}, method="fixed")
    linked = Pipeline(a, b).linked(study.with_source(study.file_b, rows="several", person="id"))
    assert b["id"][linked.links.row_b].tolist() == [1, 2]
    (shown,) = compare_records(linked, 0, int(linked.links.row_b[0]))
    assert "".join(run for run, _ in shown.b) == "Lee (or Webb)"


def test_differences_are_marked_against_the_nearest_of_a_persons_names():
    a = pd.DataFrame({"last": ["Webbe", "Diaz"]})
    b = pd.DataFrame({"last": ["Lee", "Diaz"], "alias": ["Webb", ""]})
    linked = Pipeline(a, b).linked(study_of({"last": {"compare": "name", "or_b": ["alias"]}}, method="fixed"))
    (shown,) = compare_records(linked, 0, 0)
    assert shown.a == (("Webb", False), ("e", True)) and not any(differs for _, differs in shown.b)


@pytest.mark.parametrize(("before", "after"), [(PERSON, MAIDEN), (MAIDEN, PERSON)])
def test_decisions_outlive_adding_or_removing_a_column(files, before, after):
    a, b = (each[:300] for each in files)
    pipeline = Pipeline(a.assign(maiden=a["last"].to_numpy()[::-1]), b)
    linked = pipeline.linked(study := study_of(before))
    pair = int(linked.links.row_a[0]), int(linked.links.row_b[0])
    reviews = record_decision(study, linked.identifiers, linked.review, pair, False).file_b.reviews
    study = study_of(after)
    review = pipeline.linked(study.with_source(study.file_b, reviews=reviews)).review
    assert list(review.decisions) == [pair] and not review.notices


def test_words_split_differently_are_the_same_name(files):
    a, b = files
    for frame, column, pattern in ((a, "first", "{} Maria"), (b, "last", "Maria {}")):
        some = frame["true_id"].isin(a["true_id"][::4]) & (frame[column] != "")
        frame.loc[some, column] = frame.loc[some, column].map(pattern.format)
    # Both files have longer names in both columns, so neither is taken to lack middle names.
    a.loc[~a["true_id"].isin(b["true_id"]), "last"] += " Ruiz"
    b.loc[~b["true_id"].isin(a["true_id"]) & (b.index % 3 == 0), "first"] += " Jo"
    assert link(a, b).links.known.sum() >= 0.97 * unchanged().known.sum()


@pytest.mark.parametrize("share", [0.08, 1])
def test_middle_names_in_a_full_name_leave_the_known_links(files, share):
    a, b = files
    rng = np.random.default_rng(0)
    middle = np.where(rng.random(len(b)) < share, " " + rng.permutation(b["first"]), "")
    fields = {"name": {"compare": "name", "a": ["first", "last"]}, "born": "date"}
    plain, longer = (
        link(a, b.assign(name=b["first"] + x + " " + b["last"]), fields).links for x in ("", middle)
    )
    assert longer.known.sum() >= 0.99 * plain.known.sum()
    assert correct(longer, a, b)[longer.known].mean() > 0.995
