"""Whatever the files and settings, the model's figures are finite and consistent."""

import numpy as np
import pytest

from linkcausal import InputError
from linkcausal.linkage.spot_check import spot_check
from tests.linkage.linking import HOME, PERSON, link
from tests.linkage.towns import make_files

FIELDS = PERSON | HOME | {"sex": "exact", "true_id": "number"}


def draw(seed):
    rng = np.random.default_rng(seed)
    size_a, size_b = rng.choice([1, 2, 7, 40, 150], 2).tolist()
    shared = int(min(size_a, size_b) * rng.choice([0, 0.5, 1]))
    conditions = {"error_rate": rng.choice([0, 0.4]), "missing_rate": rng.choice([0, 0.05, 0.5])}
    a, b = make_files(size_a, size_b, shared, seed, household_sizes=(1, 3), **conditions)
    fields = {
        name: FIELDS[name] for name in rng.choice(list(FIELDS), rng.integers(1, 6), replace=False).tolist()
    }
    settings = {"method": str(rng.choice(["em", "em", "fixed"])), "one_to_one": bool(rng.integers(2))}
    return a, b, fields, settings, rng.integers(-1, 2, size_a)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(20))
def test_probabilities_and_bayes_factors_are_proper(seed):
    a, b, fields, settings, groups = draw(seed)
    try:
        linkage = link(a, b, fields, **settings)
    except InputError as error:
        assert "No linking field has values" in str(error)
        return
    assert 0 <= linkage.fit.expected_partners <= len(a) + 1e-6
    for row in linkage.links.row_a[:10].tolist():
        assert 0 <= sum(each.probability for each in linkage.candidates_of(row)) <= 1 + 1e-5
    evidence = linkage.bayes_factors(groups)
    assert np.isfinite(evidence.factor).all()
    assert ((evidence.lost >= 0) & (evidence.lost <= 1.02)).all()
    assert all(0 <= rate <= 1 for each in evidence.error_rates for rate in each.rates)
    assert np.isin(spot_check(linkage, {}).row_a, linkage.links.row_a).all()
