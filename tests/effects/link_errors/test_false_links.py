from dataclasses import replace

import numpy as np
import pytest

from tests.builders import ArrayStudy, cohort_of, linkage_of, matches_from, study_of


def test_a_false_link_is_taken_to_bring_someone_of_the_same_sex():
    """The cohort is all women, whose outcomes are 20 above those of the men who fill half of File B."""
    size, rng = 3000, np.random.default_rng(0)
    female = np.arange(4 * size) < 2 * size
    arm = rng.random(size) < 0.5
    y = 20 * female + rng.normal(size=4 * size) + np.append(2 * arm, np.zeros(3 * size))
    row_b = np.arange(size) + size * (rng.random(size) < 1 / 3)
    linkage = linkage_of(np.ones(size), np.ones(size), row_b, size_b=4 * size)
    cohort = cohort_of(arm)
    matches = replace(matches_from(linkage, cohort), field_codes_b=(female.astype(np.int32),))
    study, aware = study_of(linkage, cohort, y), ArrayStudy(matches, cohort, y).estimate()
    assert (aware.arms.control, aware.estimate) == pytest.approx((20, 2), abs=0.2)
    assert study.estimate().arms.control > 24


def test_a_doubtful_link_is_doubted_more_where_few_such_people_are_in_file_b():
    """Everyone has one candidate, whose Bayes factor comes from a normal signal. The effect is 10."""
    size, rng = 20_000, np.random.default_rng(0)
    young, arm = rng.random((2, size)) < 0.5
    in_b = rng.random(size) < np.where(young, 0.1, 0.9)
    score = (2 * rng.normal(2 * in_b) - 2) / np.log(2)
    y = np.append(10 * arm, np.zeros(size)) + rng.normal(size=2 * size)
    linkage = linkage_of(score, score > 6, np.arange(size) + size * ~in_b, size_b=2 * size)
    study = study_of(linkage, cohort_of(arm, young=young), y, models="linear")
    assert study.estimate().estimate == pytest.approx(10, abs=0.5)
    assert study.estimate("corrected").estimate < 9.3


def test_doubtful_links_count_for_less_where_covariates_explain_most_of_the_outcome():
    size, rng = 1000, np.random.default_rng(0)
    x, noise = rng.normal(size=(2, size))
    score = np.where(np.arange(size) < 700, 30, 2.0)
    cohort = cohort_of(np.arange(size) % 2, x=x)
    studies = [study_of(linkage_of(score, score > 2), cohort, slope * x + noise) for slope in (0.5, 5)]
    weights = [each.graph.result(each.steps.corrected_outcomes).shares.precision[-1] for each in studies]
    # With slope 5, κ = 2 × 26 − 1, and the inverse variance is p² / (p + (1 − p)·κ).
    assert weights == pytest.approx([0.8**3, 0.8**2 / (0.8 + 0.2 * 51)], rel=0.2)
