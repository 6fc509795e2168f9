"""The level that each kind of difference gets, seen through the explanation of a pair."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA, JaroWinkler

from linkcausal.linkage.compare.comparison import comparison_of
from linkcausal.linkage.records import arrange_records
from linkcausal.progress import SILENT
from tests.linkage.linking import PERSON, identifiers_of, link, study_of
from tests.linkage.towns import make_files

CASES = {
    "name": [
        ("Margaret", "MARGARET", "exact"),
        ("Müller", "Mueller", "exact"),
        ("Margaret", "Margraet", "typo"),
        ("Margaret", "Peggy", "nickname"),
        ("Garcia Lopez", "Garcia", "compound"),
        ("Garcia Lopez", "Lopez Garcia", "exact"),
        ("Garcia Lopez", "Lopez", "later-word"),
        ("John Paul Smith", "Smith, John", "compound"),
        ("Garcia Lopez", "Garsia", "words-alike"),
        ("Bill Smith", "William Smith", "words-alike"),
        ("J P Smith", "John Paul Smith", "initial"),
        ("JP", "John Paul", "initial"),
        ("J J", "John Paul", "different"),
        ("Anna M", "Mercedes", "different"),
        ("Yevgeniy", "Jewgenij", "transliterated"),
        ("Евгений", "Jewgenij", "transliterated"),
        ("Shcherbak", "Szczerbak", "transliterated"),
        ("Yousseff", "Jusef", "transliterated"),
        ("John Smith", "Jude Smith", "shared-word"),
        ("Christopherson", "Christofersen", "close"),
        ("Carlsen", "Karlson", "sounds-alike"),
        ("Margaret", "M", "initial"),
        ("Martina", "Marion", "similar"),
        ("Garcia Lopez", "Whitfield Lopez", "shared-word"),
        ("Margaret", "Okonkwo", "different"),
        ("Margaret", "", "missing"),
    ],
    "text": [
        ("12 High Street", "12 HIGH  STREET", "exact"),
        ("12 High Street", "12 Hihg Street", "typo"),
        ("Newcastle upon Tyne", "Tyne", "contained"),
        ("12 High Street", "7 Mill Lane", "different"),
    ],
    "code": [
        ("LS2 9JT", "ls29jt", "exact"),
        ("02139", "02193", "typo"),
        ("02139", "02138", "typo"),
        ("02139", "03129", "different"),
        ("21874", "21874-9448", "extended"),
        ("+44 20 7946 0958", "020 7946 0958", "extended"),
    ],
    "exact": [("north", "North", "exact"), ("north", "norht", "different"), ("", "north", "missing")],
    "number": [
        ("170", "170.0", "exact"),
        ("1.0", "1.1", "within-tolerance"),
        ("1.0", "1.2", "two-apart"),
        ("1.9", "2.4", "five-apart"),
        ("170", "190", "typo"),
        ("170", "65", "different"),
    ],
    "date": [
        ("1961-04-03", "1961-04-03", "exact"),
        ("1961-04-03", "1961-00-00", "partial"),
        ("1961-04-03", "1961-03-04", "swapped"),
        ("1961-12-31", "1962-01-01", "day-apart"),
        ("1959-04-03", "1960-04-03", "year-apart"),
        ("1961-04-03", "1962-00-00", "year-apart"),
        ("1961-04-03", "1963-04-03", "two-years-apart"),
        ("1961-04-03", "1956-04-03", "five-years-apart"),
        ("1961-04-03", "1916-04-03", "transposed"),
        ("1961-04-03", "1962-11-20", "nearby"),
        ("1961-04-03", "1967-04-03", "typo"),
        ("1961-04-03", "1961-04-28", "one-part"),
        ("1961-04-03", "1972-00-00", "different"),
        ("1961-04-03", "1975-11-20", "different"),
    ],
}


def values_of(left, right, compare, **settings):
    """The field's values, and the codes of row i in each file."""
    study = study_of({"x": {"compare": compare, **settings}})
    frames = (pd.DataFrame({"x": each, "row": range(len(each))}) for each in (left, right))
    records = arrange_records(identifiers_of(*frames, study), SILENT)
    (values,) = records.fields
    return values, values.a[records.rows_a.argsort()], values.b[records.rows_b.argsort()]


@pytest.mark.parametrize("compare", CASES)
def test_levels(compare):
    left, right, expected = zip(*CASES[compare], strict=True)
    values, a, b = values_of(left, right, compare, **({"tolerance": 0.1} if compare == "number" else {}))
    comparison = comparison_of(values.field)(values)
    names = [*(spec.name for spec in comparison.level_specs), "missing"]
    for pair in ((a, b), (b, a)):
        assert tuple(names[level] for level in comparison.levels(*pair)) == expected


def test_swapped_names_are_one_slip():
    a, b = make_files(300, 600, 200, seed=1, error_rate=0, missing_rate=0)
    row_b = int(b["true_id"].isin(a["true_id"]).argmax())
    row_a = int((a["true_id"] == b.loc[row_b, "true_id"]).argmax())
    b.loc[row_b, ["first", "last"]] = b.loc[row_b, ["last", "first"]].to_numpy()
    linkage = link(a, b, PERSON)
    assert linkage.explain(row_a, row_b)[1].detail.startswith("First and last name swapped")
    assert linkage.links.probability[linkage.links.row_a == row_a].tolist() > [0.9]


WORD = st.text("ABCEKNZ", min_size=1, max_size=9).map("Q".__add__) | st.text("BDEJZ", min_size=2, max_size=7)


@given(st.lists(st.tuples(WORD, WORD), min_size=1, max_size=30), st.sampled_from([0.8, 0.9, 0.95]))
def test_the_quick_bounds_never_rule_out_a_similar_pair(pairs, cutoff):
    values, a, b = values_of(*zip(*pairs, ("SMITH", "SMYTH"), strict=True), "name")
    spellings = values.spellings
    present = (a != values.missing) & (b != values.missing)
    a, b = a[present], b[present]
    near = spellings.near(a, b, spellings.mask_tolerance(cutoff))
    rows = zip(spellings.texts[a], spellings.texts[b], spellings.upper_bound(a, b), near, strict=True)
    for (left, right, upper_bound, is_near), one_edit in zip(rows, spellings.one_edit(a, b), strict=True):
        similarity = JaroWinkler.similarity(left, right)
        assert upper_bound >= similarity
        assert is_near or similarity < cutoff
        assert one_edit == (OSA.distance(left, right) <= 1)
