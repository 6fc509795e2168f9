"""The estimators, on studies made from arrays."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from tests.builders import cohort_of, confounded, linkage_of, outcome_of, study_of
from tests.checks.catalogue import case
from tests.effects.link_errors.test_register import blurred, drawn, register

SIZE = 600
COHORT, Y = confounded(SIZE)
ROWS, TREATED, X = np.arange(SIZE), COHORT.treated, COHORT.matrix[:, 0]
SURE = np.full(SIZE, 60)


def notices(y=Y, cohort=COHORT, score=SURE, known=None, row_b=None, **causal):
    linkage = linkage_of(score, score > 10 if known is None else known, row_b)
    study = study_of(linkage, cohort, y, **{"models": "linear", "subclasses": 2, **causal})
    return study.effect().notices


def without(who):
    return np.where(who, np.nan, Y)


@case("links-without-covariates")
def links_of_people_who_are_not_studied(faulty, folder):
    rest = slice(4 * faulty, None)
    return notices(cohort=replace(COHORT, rows=ROWS[rest], arm=COHORT.arm[rest], matrix=COHORT.matrix[rest]))


@case("links-without-outcome", "linked-differ", "seldom-linked")
def no_outcome_above_some_value_of_a_covariate(faulty, folder):
    return notices(without(faulty & (X > 0.3)), primary="etsr")


@case("link-rate-differs")
def outcomes_that_only_the_treated_lack(faulty, folder):
    return notices(without((ROWS % 3 == 0) & (TREATED | (not faulty))))


@case("link-quality-differs")
def doubtful_links_among_the_treated_alone(faulty, folder):
    return notices(score=np.where((ROWS % 3 == 0) & (TREATED | (not faulty)), 5, 60))


@case("few-certain-links", "anchor-moved")
def hardly_any_sure_links(faulty, folder):
    return notices(score=np.where((3 if faulty else 500) > ROWS, 60, 2))


@case("not-estimable", "corrected-not-estimable", "robust-not-estimable")
def three_treated_outcomes(faulty, folder):
    return notices(without(faulty & TREATED & (np.cumsum(TREATED) > 3)))


@case("zero-variance", "corrected-unsteady", "robust-unsteady", "unadjusted-unsteady")
def an_outcome_that_does_not_vary(faulty, folder):
    return notices(outcome_of((Y > 1) * (not faulty), binary=True))


@case("setting-not-honoured")
def sampling_weights_beside_the_rules(faulty, folder):
    return notices(cohort=replace(COHORT, weights=np.linspace(1, 3, SIZE) if faulty else None))


@case("setting-not-honoured")
def a_baseline_without_regression(faulty, folder):
    return notices(baselines=(outcome_of(ROWS % 7),), regression=not faulty)


@case("few-clusters")
def ten_clusters(faulty, folder):
    return notices(cohort=replace(COHORT, clusters=ROWS % (10 if faulty else 60)))


@case("few-clusters")
def three_treated_clusters_among_many(faulty, folder):
    return notices(cohort=replace(COHORT, clusters=np.where(faulty & TREATED, ROWS % 3, 3 + ROWS % 60)))


@case("one-person-carries")
def one_huge_outcome(faulty, folder):
    return notices(Y + 500 * faulty * (ROWS == 7))


@case("crude-leads")
def the_crude_estimate_chosen_to_lead(faulty, folder):
    return notices(primary="crude" if faulty else None)


@case("heavy-weights")
def a_treated_person_who_should_not_have_been(faulty, folder):
    treated = (np.random.default_rng(1).random(SIZE) < expit((3 if faulty else 0.5) * X)) | (X.min() == X)
    return notices(cohort=cohort_of(treated, x=X))


@case("weighted-imbalance")
def a_baseline_that_tells_the_arms_apart(faulty, folder):
    before = np.random.default_rng(1).normal(size=SIZE) + 4 * faulty * TREATED
    return notices(baselines=(outcome_of(before),), models="curves")


@case("outliers-pull-tether")
def outliers_among_the_known_links(faulty, folder):
    return notices(Y + 60 * faulty * (TREATED & (ROWS < 6)))


@case("last-set")
def a_lowest_threshold_that_lets_in_doubtful_links(faulty, folder):
    return notices(score=np.where(ROWS < 400, 60, 2 if faulty else 9))


@case("variance-falls-again")
def a_flood_of_false_links(faulty, folder):
    cohort, y = confounded(3000)
    rows = np.arange(3000)
    false = faulty & (rows >= 300)
    row_b = np.where(false, np.random.default_rng(0).permutation(3000), rows)
    score = np.select(
        [rows < 150, rows < 300, rows < 450], [30, 29, -3 if faulty else 28], -4 if faulty else 27
    )
    return notices(y, cohort, score, rows < 150, row_b)


@case("rules-disagree", "estimates-differ")
def false_links_that_the_rules_take_for_true(faulty, folder):
    cohort, y = confounded(3000)
    rng, score = np.random.default_rng(5), np.where(np.arange(3000) < 750, 30, 1 if faulty else 30)
    row_b = np.where(rng.random(3000) < 1 / (1 + 2.0**-score), np.arange(3000), rng.integers(0, 3000, 3000))
    return notices(y + 20 * cohort.treated, cohort, score, np.ones(3000), row_b)


@case("primary-replaced", "events-in-doubt", "errors-differ-by-arm")
def a_register_linked_by_weak_fields(faulty, folder):
    cohort, event, _, rng = drawn(SIZE, 0)
    factor = blurred(event, 2 if faulty else 8, rng)
    return register(cohort, factor, differ=faulty, primary="etsr" if faulty else None).effect().notices
