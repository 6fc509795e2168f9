from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkcausal import InputError
from linkcausal.linkage.candidates.blocks import Blocks
from linkcausal.linkage.candidates.tiles import record_indices
from tests.linkage.linking import HOME, PERSON, correct, link
from tests.linkage.towns import make_files


@given(st.integers(0, 10**6), st.lists(st.sampled_from([1, 3, 20, 2**30]), max_size=4), st.integers(1, 260))
def test_blocks_hold_exactly_the_pairs_that_agree_and_lack_nothing(seed, sizes, rows):
    rng = np.random.default_rng(seed)
    columns = [
        (*rng.choice([0, size // 2, size - 1, size], (2, rows)).astype(np.int32), size) for size in sizes
    ]
    agree = np.ones((rows, rows), bool)
    for a, b, missing in columns:
        agree &= (a[:, None] == b) & (a[:, None] != missing)
    blocks, built = Blocks(columns, rows, rows), np.zeros((rows, rows), int)
    for chunk in blocks.chunks():
        for a, b in chunk.tiles():
            in_a, in_b = record_indices(a, b, np.arange(len(a) * b.size))
            np.add.at(built, (a.take(in_a), b.take(in_b)), 1)
    assert blocks.pairs == agree.sum()
    assert (built == agree).all()


def test_a_pair_that_two_passes_find_is_one_candidate():
    a, b = make_files(150, 300, 100, seed=1, error_rate=0)
    a, b = (each.assign(year=each["born"].str[:4]) for each in (a, b))
    found = [
        {(i, j) for (i, x), (j, y) in product(enumerate(a[name]), enumerate(b[name])) if x and x == y}
        for name in ("last", "year")
    ]
    linkage = link(a, b, blocking=[["last"], ["born.year"]])
    assert [each.pairs for each in linkage.passes] == [len(each) for each in found]
    assert linkage.candidates == len(found[0] | found[1])


@pytest.mark.parametrize(("fields", "errors"), [(PERSON, 1), (PERSON | HOME, 2)])
def test_automatic_passes_survive_errors_in_any_fields(fields, errors):
    passes = link(*make_files(2000, 6000, 1000, seed=2), fields).passes
    used = [{name.partition(".")[0] for name in each.fields} for each in passes]
    for wrong in combinations(fields, errors):
        assert any(each.isdisjoint(wrong) for each in used), wrong


def test_a_pass_on_something_else_than_a_field_is_refused():
    with pytest.raises(InputError, match="sex"):
        link(*make_files(20, 30, 10, seed=3), blocking=[["sex"]])


def test_a_key_that_the_kind_lacks_is_refused():
    with pytest.raises(InputError, match=r"last\.year"):
        link(*make_files(20, 30, 10, seed=3), blocking=[["last.year"]])


def test_looser_keys_find_the_pairs_that_they_promise():
    a, b = (each.assign(year=each["born"].str[:4]) for each in make_files(150, 300, 100, seed=1))
    years = [pd.to_numeric(each["year"]).to_numpy() for each in (a, b)]
    starts = [each["postcode"].str.lstrip("0").str[:3].replace("", np.nan).to_numpy(float) for each in (a, b)]
    near, same_start = np.abs(years[0][:, None] - years[1]) <= 2, starts[0][:, None] == starts[1]
    passes = [
        ["year.near"],
        ["postcode.prefix"],
        ["born.near", "postcode.prefix"],
        ["born.near", "year.near"],
    ]
    linkage = link(a, b, {**PERSON, "year": "number", "postcode": "code"}, blocking=passes)
    expected = (near, same_start, near & same_start, near)
    assert [each.pairs for each in linkage.passes] == [each.sum() for each in expected]
    assert linkage.candidates == (near | same_start).sum()


def test_a_sound_joins_spellings_and_scripts():
    a = pd.DataFrame({"x": ["Viktor", "Meier", "Carl Gustav", "Иванов", "李明", "Okafor", ""]})
    b = pd.DataFrame({"x": ["Wiktor", "Mayr", "Karl", "Ivanoff", "李明", "Lindqvist", ""]})
    assert link(a, b, {"x": "name"}, blocking=[["x.sound"]]).candidates == 5


def test_automatic_passes_find_partners_with_every_field_slightly_wrong():
    a, b = make_files(500, 1500, 400, seed=4, error_rate=0, missing_rate=0)
    a["year"], b["year"] = (each["born"].str[:4].astype(int) for each in (a, b))
    faulty = b["true_id"].isin(a["true_id"]) & (b.index % 4 == 0)
    b.loc[faulty, ["first", "last"]] += "e"
    b.loc[faulty, "year"] += 1
    links = link(a, b, {"first": "name", "last": "name", "year": "number"}).links
    assert np.isin(np.flatnonzero(faulty), links.row_b[correct(links, a, b)]).mean() > 0.9
