import numpy as np
import pandas as pd
import pytest

from linkcausal.linkage.people.repeats import count_repeats
from tests.linkage.people.admissions import admissions, gathered, identifiers, population, row_shares
from tests.tables.helpers import codes_of

WEAK = ("first", "sex", "year")


@pytest.fixture(scope="module")
def people():
    return population(1500, seed=1)


@pytest.mark.parametrize("replaced", [0.0, 0.2])
def test_rows_with_typing_errors_are_grouped_by_person(people, replaced):
    b = admissions(people, 2, error_rate=0.25, replaced=replaced)
    together, misplaced = row_shares(b, found := gathered(people[:300], b))
    assert together > 0.965 and misplaced < 0.002
    assert [notice.level for notice in found.notices] == ["note"]


@pytest.mark.parametrize("error_rate", [0.0, 0.25])
def test_twins_and_namesakes_are_kept_apart(people, error_rate):
    twins = people[:60].assign(first=[name[::-1] + "a" for name in people["first"][60:120]])
    juniors = people[60:120].assign(born=people["born"][120:180].to_numpy())
    namesakes = people[120:180].assign(
        **{key: people[key][180:240].to_numpy() for key in ("born", "postcode")}
    )
    everyone = pd.concat([people, twins, juniors, namesakes], ignore_index=True)
    b = admissions(everyone.assign(true_id=everyone.index), 3, error_rate)
    together, misplaced = row_shares(b, gathered(people[1000:], b))
    assert together > 0.97 and misplaced * len(b) <= 6 * (error_rate > 0)


def test_a_row_without_a_first_name_does_not_chain_twins(people):
    home = people[:1].assign(first="")
    twins = pd.concat(
        [home.assign(first=name, true_id=-at) for at, name in enumerate(("Jane", "John"), 1)] * 3
    )
    b = pd.concat([twins, home, home.assign(first="J"), admissions(people[1:], 4)], ignore_index=True)
    person = gathered(people[1:], b).of_row
    assert person[0] != person[1] and len({*person[:8]}) == 2


def test_row_order_changes_no_person(people):
    b = admissions(people, 5, replaced=0.2)
    shuffled = b.sample(frac=1, random_state=1)
    standing = []
    for rows in (b, shuffled):
        found = gathered(people[:300], rows.reset_index(drop=True))
        records = rows[["first", "last", "born", "postcode"]].iloc[found.rows[found.of_row]]
        standing.append(records.set_axis(rows.index).sort_index())
    pd.testing.assert_frame_equal(*standing)


def test_the_files_own_id_decides_and_its_best_row_stands(people):
    b = admissions(people, 6, replaced=0.5)
    ids = np.where(np.arange(len(b)) < 5, -1, b["true_id"])
    found = gathered(people, b, ids=ids)
    assert row_shares(b, found)[0] > 0.998 and codes_of(found) == ["rows-without-id"]
    exact = b.index.isin(b.reset_index().merge(people)["index"])
    assert set(found.of_row[exact]) == set(np.flatnonzero(exact[found.rows]))
    assert "person-id-mixes-people" in codes_of(gathered(people, b, ids=b["true_id"].to_numpy() // 10))


def test_fields_that_cannot_tell_people_apart_are_warned_of(people):
    assert "people-not-told-apart" in codes_of(gathered(people, admissions(people, 7, 0), WEAK))


@pytest.mark.parametrize("names", [WEAK, ("sex", "year"), ("first", "last"), ("first", "last", "born")])
def test_namesakes_are_not_repeated_people_but_copies_are(people, names):
    def repeats(rows):
        fields = identifiers(rows, rows, names).fields
        return count_repeats(fields, [field.b for field in fields])

    assert repeats(people).beyond_chance == 0
    if len(names) > 2:
        assert repeats(pd.concat([people, people[:700]])).level == "serious"


def test_a_row_with_another_first_name_is_gathered_though_the_person_moved(people):
    b = admissions(people, 8, error_rate=0)
    b["postcode"] = np.random.default_rng(0).permutation(b["postcode"])
    b.loc[::25, "first"] = people["first"].sample(len(b[::25]), random_state=0).to_numpy()
    together, misplaced = row_shares(b, gathered(people[:300], b))
    assert together > 0.985 and misplaced < 0.002
