"""Whole analyses against figures from independent implementations."""

import numpy as np
import pandas as pd
import pytest

from linkcausal.pipeline import estimation
from linkcausal.pipeline.plan import Plan
from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.storage import change_setting, load_study


@pytest.mark.parametrize("regression", [False, True])
def test_rldata_path_and_rules(shared_data, regression):
    study = change_setting(
        load_study(shared_data / "rldata/study.toml"), ("causal", "regression"), regression
    )
    analysis = Pipeline().analysis(study)
    expected, path = pd.read_csv(shared_data / "rldata/expected_thresholds.csv"), analysis.path
    for column in ("threshold", "links", "tied"):
        np.testing.assert_allclose(getattr(path.sets, column), expected[column], rtol=0, atol=1e-5)
    for column in ("estimate", "variance"):
        given = expected[column + "_regression" * regression].dropna()
        np.testing.assert_allclose(getattr(path, column)[: len(given)], given, rtol=0, atol=1e-5)
    chosen = [analysis.estimates[rule].threshold for rule in ("mev", "etsr", "medov")]
    assert chosen == pytest.approx([9.735284, 11.767868, 19.412251], abs=1e-5)
    assert [analysis.estimates[each].links for each in ("known", "identical")] == [531, 154]


def test_rldata_mean_similarity(shared_data):
    study = change_setting(
        load_study(shared_data / "rldata/study.toml"), ("linkage", "method"), "mean-similarity"
    )
    score = Pipeline().linked(study).links.score
    assert (score >= 0.8).sum() == pytest.approx(944, abs=5)
    assert (score >= 0.99).sum() == 493


@pytest.mark.parametrize(
    ("estimand", "treated", "controls", "figures"),
    [
        ("ate", [42, 59, 82, 92, 128], [271, 254, 231, 221, 186], [3.252374, 0.244546, 3.436510, 0.213697]),
        ("att", [81, 80, 81, 80, 81], [469, 231, 207, 158, 98], [3.278557, 0.243978, 3.403734, 0.210438]),
    ],
)
def test_nhefs_equals_matchit(shared_data, estimand, treated, controls, figures):
    study = change_setting(load_study(shared_data / "nhefs/study.toml"), ("causal", "estimand"), estimand)
    pipeline, found = Pipeline(), []
    for regression in (False, True):
        etsr = pipeline.analysis(change_setting(study, ("causal", "regression"), regression)).estimates[
            "etsr"
        ]
        found += [etsr.estimate, etsr.variance]
    design = pipeline.result(estimation.design(pipeline.plan(study)))
    assert (design.treated.tolist(), design.controls.tolist()) == (treated, controls)
    assert found == pytest.approx(figures, abs=1e-5)


def test_nhefs_scores_and_balance(shared_data):
    design = Pipeline().result(estimation.design(Plan(load_study(shared_data / "nhefs/study.toml"))))
    assert (design.scores.min(), design.scores.max()) == pytest.approx((0.040114, 0.781307), abs=1e-6)
    balance = {each.term.covariate: (each.before, each.after) for each in design.balance}
    assert balance["age"] == pytest.approx((0.282, 0.057), abs=2e-3)
    assert balance["wt71"] == pytest.approx((0.133, -0.006), abs=2e-3)
