import numpy as np
import pandas as pd
import pytest

from tests.linkage.people import faulty_ids
from tests.linkage.people.admissions import USUAL, admissions, gathered, population, row_shares
from tests.tables.helpers import codes_of

SIZE = 800


@pytest.fixture(scope="module")
def people():
    """Families, in which the last 40 people are twins of the first 40."""
    some = population(SIZE - 40, seed=1, household_sizes=(1, 2, 3))
    twins = some[:40].assign(first=[name[::-1] + "a" for name in some["first"][40:80]])
    everyone = pd.concat([some, twins]).sort_index(kind="stable").reset_index(drop=True)
    return everyone.assign(true_id=everyone.index)


@pytest.fixture(scope="module")
def rows(people):
    return admissions(people, 2, error_rate=0.15)


@pytest.mark.parametrize("fault", faulty_ids.FAULTS)
@pytest.mark.parametrize("rate", [0.02, 0.12])
def test_a_faulty_id_is_mended(people, rows, fault, rate):
    found = gathered(people[:200], rows, ids=fault(rows, np.random.default_rng(0), rate))
    together, misplaced = row_shares(rows, found)
    assert together > 0.985 and misplaced < 0.01
    assert ("rows-without-id" if fault is faulty_ids.absent else "person-id-mended") in codes_of(found)


@pytest.mark.parametrize("kind", [faulty_ids.sound, faulty_ids.consecutive])
@pytest.mark.parametrize("names", [USUAL, ("last", "born", "postcode"), ("sex", "year", "town")])
@pytest.mark.parametrize("mean_rows", [1.05, 3.0])
def test_a_sound_id_decides_whatever_the_identifiers(people, kind, names, mean_rows):
    rows = admissions(people, 3, error_rate=0.45, replaced=0.5, mean_rows=mean_rows)
    found = gathered(people[:200], rows, names, kind(rows, np.random.default_rng(0), 0))
    assert row_shares(rows, found) == (1, 0) and not found.notices


def test_twins_with_neighbouring_ids_stay_apart_among_mistyped_ones(people, rows):
    ids = 4_000_000_000 + rows["true_id"].to_numpy()
    ids[::25] += 10 ** np.random.default_rng(0).integers(4, 9, len(ids[::25]))
    together, misplaced = row_shares(rows, gathered(people[:200], rows, ids=ids))
    assert together > 0.995 and misplaced == 0


def test_one_mistyped_id_and_one_shared_id_are_found(people):
    rows = pd.concat([people] * 2, ignore_index=True)
    ids = faulty_ids.sound(rows, np.random.default_rng(0), 0)
    ids[100] += 1000
    ids[rows["true_id"] == 300] = ids[500]
    found = gathered(people[:200], rows, ids=ids)
    assert row_shares(rows, found) == (1, 0)
    assert [(notice.counts, notice.level) for notice in found.notices] == [((4, 1), "note")]


def test_ids_of_households_and_of_visits_give_people(people, rows):
    households = rows["true_id"].map(people.groupby(["last", "postcode"]).ngroup()).to_numpy()
    for ids in (households, np.random.default_rng(0).permutation(len(rows)) * 7919):
        together, misplaced = row_shares(rows, found := gathered(people[:200], rows, ids=ids))
        assert together > 0.96 and misplaced < 0.02
        assert "caution" in [notice.level for notice in found.notices]


def test_row_order_changes_no_mended_person(people, rows):
    rows = rows.assign(id=faulty_ids.mistyped_into_anothers(rows, np.random.default_rng(0), 0.1))
    rows.loc[::9, "id"], rows.loc[::31, "id"] = 0, -1
    shuffled = rows.sample(frac=1, random_state=1)
    first = gathered(people, rows, ids=rows["id"]).of_row
    second = gathered(people, shuffled.reset_index(drop=True), ids=shuffled["id"]).of_row
    assert len({*zip(first[shuffled.index], second, strict=True)}) == len({*first}) == len({*second})


def test_twins_in_a_file_of_one_row_each_stay_apart(people):
    found = gathered(people[400:], people[:400])
    assert len(found) == 400 and "rows-kept-apart" in codes_of(found)
