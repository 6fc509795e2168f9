from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from threadpoolctl import threadpool_limits

from linkcausal.effects.robust.estimator import ROBUST
from linkcausal.progress import Cancelled, Progress
from tests.builders import (
    codes,
    cohort_of,
    confounded,
    linkage_of,
    outcome_of,
    study_of,
)
from tests.effects.studies import exact_study, robust, shuffled


def drawn(size, logit, mean, seed=0):
    """A cohort, and outcomes with an effect of 2."""
    rng = np.random.default_rng(seed)
    x1, x2, x3 = rng.normal(size=(3, size))
    w = rng.random(size) < expit(logit(x1, x2, x3))
    return cohort_of(w, x1=x1, x2=x2, x3=x3), mean(x1, x2, x3) + 2 * w + rng.normal(size=size)


CURVED = drawn(2000, lambda a, b, c: 0.5 * a + 0.4 * (b**2 - 1), lambda a, b, c: a + b**2)


def corner(a, b, c):
    return 1.0 * ((a > 0) & (b > 0) & (c > 0))


STEPPED = drawn(2500, lambda *x: 2 * corner(*x) - 0.5, lambda *x: 8 * corner(*x))


def near(found, truth=2.0):
    return abs(found.estimate - truth) < 2.5 * found.standard_error


def test_curves_mend_curved_confounding_and_a_leading_rule_is_warned_of():
    assert not near(robust(*CURVED, models="linear"))
    effect = exact_study(*CURVED, primary="etsr", models="curves").effect()
    assert near(effect.estimates["robust"]) and not near(effect.leading)
    warned = {each.code: each for each in effect.notices}
    assert warned["estimates-differ"].level == "serious"
    assert "shape" in warned["estimates-differ"].text and 'square of "x2"' in warned["imbalance"].text
    assert effect.gap.total == pytest.approx(effect.estimates["robust"].estimate - effect.leading.estimate)


def test_trees_are_kept_only_where_they_help():
    stepped, smooth = robust(*STEPPED), robust(*confounded(1500))
    assert near(stepped) and dict(stepped.models)["the outcome"] == "curves with boosted trees"
    assert stepped.standard_error < 0.7 * robust(*STEPPED, models="curves").standard_error
    assert set(dict(smooth.models).values()) == {"curves"}


def test_row_order_and_threads_change_nothing():
    cohort, y = STEPPED
    cohort = replace(cohort, matrix=cohort.matrix.round(), clusters=np.arange(len(y)) // 4)
    order = np.random.default_rng(0).permutation(len(y))
    linkage = linkage_of(np.full(len(y), 60), np.ones(len(y)), keys_a=order.astype(np.uint64))
    with threadpool_limits(1):
        other = study_of(linkage, shuffled(cohort, order), y[order]).estimate()
    found = robust(cohort, y)
    assert abs(found.estimate - other.estimate) < 1e-9 * found.standard_error
    assert found.variance == pytest.approx(other.variance, rel=1e-9)


def test_selective_linkage_is_allowed_for_and_blamed():
    cohort, y = confounded(3000)
    x = cohort.matrix[:, 0]
    y = np.where(
        np.random.default_rng(1).random(3000) < expit(x), y + 2 * cohort.treated * (x - x.mean()), np.nan
    )
    effect = exact_study(cohort, y, primary="etsr", models="curves").effect()
    assert near(effect.estimates["robust"]) and not near(effect.leading)
    assert effect.gap.who_was_linked == pytest.approx(effect.gap.total, rel=0.25)
    assert {"estimates-differ", "linked-differ"} <= codes(effect.notices)
    assert "linked-differ" not in codes(exact_study(cohort, y, models="curves").effect().notices)


def test_false_links_are_taken_out_and_blamed():
    size, rng = 6000, np.random.default_rng(5)
    cohort, y = confounded(size)
    y += 20 * cohort.treated
    score = np.where(np.arange(size) < 1500, 30, 1.0)
    row_b = np.where(rng.random(size) < 1 / (1 + 2**-score), np.arange(size), rng.integers(0, size, size))
    effect = study_of(linkage_of(score, np.ones(size), row_b), cohort, y, models="curves").effect()
    assert near(effect.leading, 22) and effect.tethered.estimate < 18
    assert effect.gap.false_links == pytest.approx(effect.gap.total, rel=0.1)


def test_a_baseline_that_comes_through_the_link_is_adjusted_for():
    cohort, y = confounded(1500)
    hidden = cohort.matrix[:, 0].copy()
    cohort = replace(cohort, matrix=cohort.matrix[:, 1:], terms=cohort.terms[1:])
    linkage = linkage_of(np.where(np.arange(1500) % 4, 30, 2), np.arange(1500) % 4 > 0)
    baselines = (outcome_of(hidden),)
    found = study_of(linkage, cohort, y, baselines=baselines, models="curves").effect().estimates
    assert all(near(found[key]) for key in ("robust", "etsr", "corrected"))
    assert found["robust"].links == 1125
    assert not near(robust(cohort, y, models="curves"))


def test_people_who_are_never_linked_are_warned_of():
    cohort, y = confounded(1500)
    [notice] = robust(cohort, np.where(cohort.matrix[:, 0] < 0.5, y, np.nan), models="curves").notices
    assert (notice.code, notice.level, notice.fixes[0].value) == ("seldom-linked", "serious", "linked")
    assert not robust(cohort, y, models="curves").notices


def test_a_setting_that_the_leading_estimate_cannot_honour_is_serious():
    cohort, y = confounded(400)
    cohort = replace(cohort, weights=np.linspace(1, 3, 400))
    for primary, level in (("etsr", "serious"), ("robust", "note")):
        effect = exact_study(cohort, y, primary=primary).effect()
        notices = effect.notices
        assert effect.gap is None
        assert [each.level for each in notices if each.setting == ("file_a", "weight")] == [level]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(24, 200), st.sampled_from(["linear", "curves"]), st.floats(0, 0.3))
def test_risks_stay_between_0_and_1_and_a_fragile_one_is_flagged(seed, size, models, risk):
    cohort, y = confounded(size, seed)
    cohort = replace(cohort, arm=1 - np.arange(size) % 2)
    events = y > np.quantile(y, 1 - risk)
    found = robust(cohort, outcome_of(events, True), models=models)
    assert 0 <= found.arms.treated <= 1 and 0 <= found.arms.control <= 1 and found.variance >= 0
    assert "robust-unsteady" in codes(found.notices) or min(events[::2].sum(), events[1::2].sum()) >= 5


@settings(max_examples=8)
@given(st.floats(-1e9, 1e9), st.sampled_from([1e-3, -7.0, 1e12]))
def test_it_follows_the_outcomes_origin_and_unit(shift, scale):
    cohort, y = confounded(200)
    plain = robust(cohort, y, models="curves")
    moved = robust(replace(cohort, matrix=cohort.matrix * scale), (y + shift) * scale, models="curves")
    assert (moved.estimate, moved.standard_error) == pytest.approx(
        (plain.estimate * scale, plain.standard_error * abs(scale)), rel=1e-4
    )


def test_it_can_be_cancelled_while_it_fits():
    study = exact_study(*confounded(300))
    progress = Progress(lambda activity, _: progress.cancel() if "outcome" in activity else None)
    with pytest.raises(Cancelled):
        study.graph.result(study.steps.estimates(ROBUST), progress)


def test_a_baseline_that_weighting_cannot_balance_is_warned_of():
    cohort, y = confounded(600)
    noise = np.random.default_rng(1).normal(size=600)
    for shift, warned in ((0.3, False), (4, True)):
        baselines = (outcome_of(noise + shift * cohort.treated),)
        found = robust(cohort, y, baselines=baselines, models="curves")
        assert ("weighted-imbalance" in codes(found.notices)) == warned
