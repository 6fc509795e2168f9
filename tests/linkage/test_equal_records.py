import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import linkcausal
from linkcausal.linkage.equal_records import choose_among_equal_records
from linkcausal.report.files.linked_data import linked_data
from linkcausal.simulation.example import example_study
from linkcausal.study.settings import LinkageSettings
from tests.builders import linkage_of


def by(values):
    return lambda rows, keys: np.asarray(values)[rows]


def test_each_of_two_equal_records_is_as_likely_whatever_their_order():
    size = 2000
    keys_b = np.repeat(np.arange(size, dtype=np.uint64), 2)
    linkage = linkage_of(np.zeros(size), np.zeros(size), 2 * np.arange(size), keys_b=keys_b)
    one, other = (
        contents[choose_among_equal_records(linkage, linkage.links, None, by(contents)).row_b]
        for contents in (np.tile([0, 1], size), np.tile([1, 0], size))
    )
    assert np.array_equal(one, other)
    assert one.mean() == pytest.approx(0.5, abs=0.04)


@given(st.permutations(range(3)), st.permutations(range(2)))
def test_one_to_one_among_equal_records_ignores_row_order(order_a, order_b):
    def pairs(ages, outcomes):
        keys = {"keys_a": np.zeros(3, np.uint64), "keys_b": np.zeros(2, np.uint64)}
        linkage = linkage_of([1, 1], [0, 0], settings=LinkageSettings(one_to_one=True), **keys)
        links = choose_among_equal_records(linkage, linkage.links, by(ages), by(outcomes))
        return sorted(zip(ages[links.row_a], outcomes[links.row_b], strict=True))

    ages, outcomes = np.array([30, 40, 50]), np.array([7, 8])
    found = pairs(ages[order_a], outcomes[order_b])
    assert found == pairs(ages, outcomes)
    assert len({age for age, _ in found}) == len({outcome for _, outcome in found}) == 2


def test_every_file_names_the_same_one_of_equal_records_and_row_order_changes_nothing(tmp_path):
    study = example_study()
    a, b = (pd.read_csv(source.path, dtype=str) for source in (study.file_a, study.file_b))
    outcome = study.file_b.outcome
    again = b.sample(frac=0.2, random_state=0).assign(**{outcome: b[outcome].iloc[: len(b) // 5].to_numpy()})
    b = pd.concat([b, again], ignore_index=True)
    results = linkcausal.run(study, a, b)
    data = linked_data(results._analysis, "all")
    named = results.links().set_index("row_a").row_b
    assert np.array_equal(named[data.column("row_a").values], data.column("row_b").values)
    assert np.array_equal(
        b[outcome].astype(float)[data.column("row_b").values - 1], data.column(outcome).values
    )
    shuffled = linkcausal.run(study, a.sample(frac=1, random_state=1), b.sample(frac=1, random_state=2))
    assert shuffled.to_dict()["estimates"] == results.to_dict()["estimates"]
