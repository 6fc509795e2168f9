import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

from linkcausal.simulation import names, typos
from linkcausal.simulation.people import generate_files, generate_register

BIRTH = ["birth_year", "birth_month", "birth_day"]


def copies(a, b):
    both = a["true_id"][a["true_id"].isin(b["true_id"])]
    return a.set_index("true_id").loc[both], b.set_index("true_id").loc[both]


@given(st.integers(0, 30), st.integers(0, 30), st.integers(0, 30), st.sampled_from([0, 0.5, 1]))
def test_files_have_the_sizes_and_overlap_asked_for(only_a, only_b, shared, rate):
    a, b = generate_files(
        only_a + shared, only_b + shared, shared, seed=shared, error_rate=rate, household_share=rate
    )
    assert (len(a), len(b)) == (only_a + shared, only_b + shared)
    assert a["true_id"].is_unique and b["true_id"].is_unique
    assert len(set(a["true_id"]) & set(b["true_id"])) == shared


def test_the_seed_decides_the_files():
    first, again, other = (generate_files(50, 80, 30, seed=seed)[1] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_without_errors_the_copies_are_equal():
    a, b = copies(*generate_files(300, 500, 200, seed=1, error_rate=0, missing_rate=0))
    pd.testing.assert_frame_equal(a, b)


def test_errors_come_at_their_rate_and_in_every_kind():
    a, b = copies(*generate_files(6000, 6000, 6000, seed=1, error_rate=0.2, missing_rate=0))
    wrong = a != b
    rates = [
        *wrong[["first_name", "last_name", "street", "postcode"]].mean(),
        wrong[BIRTH].any(axis=1).mean(),
    ]
    assert rates == pytest.approx([0.2] * 5, abs=0.025)
    assert (a["first_name"].map(names.NICKNAMES) == b["first_name"]).sum() > 100
    assert ((a["first_name"] == b["last_name"]) & (a["last_name"] == b["first_name"])).sum() > 50
    assert (wrong["last_name"] & b["last_name"].isin(a["last_name"])).sum() > 100
    turned = (a["birth_day"] == b["birth_month"]) & (a["birth_month"] == b["birth_day"])
    assert (wrong["birth_day"] & turned).sum() > 100
    dates = b[BIRTH].set_axis(["year", "month", "day"], axis=1)
    assert pd.to_datetime(dates, errors="coerce").notna().all()


def test_values_go_missing_at_their_rate_in_both_files():
    for table in generate_files(4000, 4000, 1000, seed=1, missing_rate=0.1):
        missing = table.isna().mean()
        assert missing.drop(["true_id", "household"]).tolist() == pytest.approx([0.1] * 8, abs=0.02)
        assert missing["true_id"] == 0


def test_housemates_share_a_surname_and_address_and_are_spread_over_the_files():
    a, b = generate_files(2000, 2000, 1000, seed=1, error_rate=0, missing_rate=0, household_share=0.6)
    homes = pd.concat([a, b]).drop_duplicates("true_id").groupby("household")
    assert homes[["last_name", "street", "postcode"]].nunique().eq(1).all(axis=None)
    assert homes.size()[homes.size() > 1].sum() / 3000 == pytest.approx(0.6, abs=0.01)
    unmatched = a[~a["true_id"].isin(b["true_id"])]
    assert unmatched["household"].isin(b["household"]).mean() > 0.3


def test_row_order_says_nothing_about_who_matches():
    a, b = generate_files(2000, 4000, 1000, seed=1)
    pairs = a.reset_index().merge(b.reset_index(), on="true_id")
    assert abs(pairs["index_x"].corr(pairs["index_y"])) < 0.1
    assert [pairs["index_x"].mean(), pairs["index_y"].mean()] == pytest.approx([1000, 2000], rel=0.1)


def test_a_large_vocabulary_has_a_long_tail():
    vocabulary = names.surname_vocabulary(120_000)
    counts = pd.Series(names.draw(vocabulary, 200_000, np.random.default_rng(1))).value_counts()
    assert len(set(vocabulary)) == 120_000
    assert counts.iloc[0] / 200_000 == pytest.approx(0.01, abs=0.002)
    assert (counts == 1).sum() > 20_000


def test_a_typing_error_is_one_edit():
    words = np.concatenate([names.SURNAMES, names.FEMALE_NAMES, names.street_addresses()[:50]] * 5)
    typed = typos.mistype(words, np.random.default_rng(1))
    assert {OSA.distance(word, slip) for word, slip in zip(words, typed, strict=True)} == {1}
    assert {len(slip) - len(word) for word, slip in zip(words, typed, strict=True)} == {-1, 0, 1}


def test_the_register_has_rldata_layout():
    register = generate_register(1, people=900, duplicated=100)
    assert list(register) == ["fname_c1", "fname_c2", "lname_c1", "lname_c2", "by", "bm", "bd", "true_id"]
    assert register["true_id"].value_counts().value_counts().to_dict() == {1: 800, 2: 100}
    assert 10 < register.duplicated().sum() < 70


def test_impossible_requests_are_refused():
    with pytest.raises(ValueError, match="cannot share"):
        generate_files(5, 10, 6, seed=1)
    with pytest.raises(ValueError, match="cannot be duplicated"):
        generate_register(1, people=5, duplicated=6)
