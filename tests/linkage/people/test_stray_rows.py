import numpy as np
import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import LinkageSettings, Source, Study
from tests.linkage.people.admissions import admissions, fields, population


@pytest.fixture(scope="module")
def people():
    return population(3000, seed=1)


@pytest.mark.parametrize(
    ("person", "wrong"),
    [("true_id", ("first", "last", "postcode")), (None, ("first", "last")), (None, ())],
)
def test_missed_links_count_partners_whose_only_row_is_a_stray(people, person, wrong):
    cohort, rows = people[:2400], admissions(people[600:], 1, error_rate=0.05, mean_rows=2)
    stray = np.random.default_rng(1).random(len(rows)) < 0.06
    for seed, name in enumerate(wrong):
        rows.loc[stray, name] = people[name].sample(stray.sum(), random_state=seed).to_numpy()
    source = Source(rows="several", person=person, linkage=LinkageSettings(fields=fields()))
    linked = Pipeline(cohort, rows).linked(Study(sources=(source,)))
    ids = cohort["true_id"].to_numpy()[linked.links.row_a], rows["true_id"].to_numpy()[linked.links.row_b]
    missed = cohort["true_id"].isin(rows["true_id"]).sum() - np.equal(*ids).sum()
    assert linked.quality.missed_links[-1] == pytest.approx(missed, rel=1 / 3, abs=3)
