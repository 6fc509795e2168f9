"""Propensity scores, subclasses and weights."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from linkcausal.design import propensity
from linkcausal.design.weighting import treatment_model, weigh
from tests.builders import cohort_of, confounded, design_of
from tests.checks.catalogue import case

COHORT = confounded(1000)[0]
X1, X2 = COHORT.matrix.T


def notices(treated=COHORT.treated, **covariates):
    return design_of(cohort_of(treated, **covariates)).notices


@case("redundant-covariate")
def a_sum_of_two_covariates(faulty, folder):
    return notices(x1=X1, x2=X2, third=X1 + X2 if faulty else X1 * X2)


@case("no-covariates")
def a_constant_covariate(faulty, folder):
    return notices(x=X1 * (not faulty))


@case("separation")
def a_ward_of_the_treated_alone(faulty, folder):
    return notices(x=X1, ward=(np.arange(1000) < 40) & (COHORT.treated | (not faulty)))


@case("separation", "poor-overlap")
def two_covariates_that_all_but_decide_the_treatment(faulty, folder):
    noise = np.random.default_rng(1).logistic(size=1000)
    return notices((8 if faulty else 0.5) * (X1 - X2) > noise, x1=X1, x2=X2)


@case("propensity-not-converged")
def a_fit_that_is_cut_short(faulty, folder):
    with patch.object(propensity, "_ITERATIONS", 1 if faulty else 100):
        return design_of(COHORT).notices


@case("ignored-setting")
def both_breaks_and_a_number_of_subclasses(faulty, folder):
    return design_of(COHORT, subclasses=8, breaks=(0.5,) if faulty else None).notices


@case("fewer-subclasses")
def a_covariate_of_two_values(faulty, folder):
    return notices(x=X1 > 0 if faulty else X1)


@case("thin-subclass")
def a_break_at_the_second_lowest_score(faulty, folder):
    return design_of(COHORT, breaks=(np.sort(design_of(COHORT).scores)[1 if faulty else 500],)).notices


@case("imbalance")
def one_subclass(faulty, folder):
    return design_of(COHORT, subclasses=1 if faulty else 8).notices


@case("weighted-imbalance")
def a_linear_model_of_arms_that_differ_in_spread(faulty, folder):
    cohort = replace(COHORT, matrix=np.column_stack([X1, X2 * (1 + faulty * COHORT.treated)]))
    return weigh(cohort, treatment_model(cohort, "linear"), "ate", "linear").notices
