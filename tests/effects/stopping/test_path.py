from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.effects.stopping.diagnostics import rule_notices
from linkcausal.effects.stopping.rules import medov, mev, tethered
from tests.builders import (
    codes,
    confounded,
    linkage_of,
    study_of,
)
from tests.effects.stopping.test_subclassification import slow_estimate


def traced(linkage, cohort, y, regression=True, known="all-agree", **causal):
    return study_of(linkage, cohort, y, known, regression=regression, models="linear", **causal)


def warnings(study):
    return codes(study.effect().notices)


def noisy_linkage(size, seed):
    """Links below a score of 3 are false; known links can score less than others."""
    rng = np.random.default_rng(seed)
    score = rng.integers(0, 12, size)
    known = (score >= 6) & (rng.random(size) < 0.6)
    return linkage_of(score, known, np.where(score < 3, rng.integers(0, size, size), np.arange(size)))


@given(st.integers(0, 1000), st.booleans(), st.sampled_from([0, 0.5, 3]))
def test_path_and_rules_equal_their_definitions(seed, regression, k):
    (cohort, y), linkage = confounded(300, seed), noisy_linkage(300, seed)
    links, result = linkage.links, traced(linkage, cohort, y, regression, subclasses=2)
    path, rows = result.paper.path, []
    for threshold in [np.inf, *np.unique(links.score[~links.known])[::-1]]:
        chosen = links.known | (links.score >= threshold)
        w, outcome = cohort.treated[chosen], y[links.row_b[chosen]]
        s1, s0 = outcome[w].var(ddof=1), outcome[~w].var(ddof=1)
        fit = slow_estimate(path.units.take(chosen[result.paper.ranked.links.row_a]))
        repeats = chosen.sum() - len(set(links.row_b[chosen]))
        rows.append((chosen.sum(), repeats, *fit, s1 + s0, s1 / w.sum() + s0 / (~w).sum()))
    size, duplicates, estimate, variance, spread, mean_difference = np.array(rows).T
    assert np.array_equal(path.sets.links, size)
    assert np.array_equal(path.sets.duplicates, duplicates)
    assert path.sets.threshold[0] == links.score[links.known].min()
    np.testing.assert_allclose([path.estimate, path.variance], [estimate, variance])
    near = abs(estimate - estimate[0]) <= k * variance[0] ** 0.5
    assert mev(path).row == variance.argmin()
    assert tethered(path, k).row == np.where(near, variance, np.inf).argmin()
    assert medov(path, "spread").row == spread.argmin()
    assert medov(path, "mean-difference").row == mean_difference.argmin()


def test_equal_values_take_the_smaller_set():
    cohort, y = confounded(300)
    path = traced(noisy_linkage(300, 0), cohort, y).paper.path
    assert path.select(least=np.array([2.0, 1, 1, *[3] * (len(path.sets) - 3)])).row == 1


def test_a_threshold_finds_its_set():
    cohort, y = confounded(6)
    linkage = linkage_of([4, 9, 7, 7, 2, 5], [1, 1, 0, 0, 0, 0])
    sets = traced(linkage, cohort, y).paper.ranked.sets
    assert [sets.links[sets.row_at(t)] for t in (10, 7, 6, 5, 0)] == [2, 4, 4, 5, 6]


def test_identical_links_can_be_the_anchor_and_both_baselines_are_reported():
    (cohort, y), linkage = confounded(900), noisy_linkage(900, 0)
    links = replace(linkage.links, identical=linkage.links.known & (np.arange(900) % 2 == 0))
    linkage = replace(linkage, links=links)
    usual, strict = (traced(linkage, cohort, y, known=each).paper.path for each in ("all-agree", "identical"))
    assert (usual.anchor.links, strict.anchor.links) == (links.known.sum(), links.identical.sum())
    assert usual.identical.estimate == pytest.approx(strict.anchor.estimate)
    assert strict.known.estimate == pytest.approx(usual.anchor.estimate)


@pytest.mark.parametrize("known_links", [0, 3])
def test_too_few_known_links_move_the_anchor(known_links):
    cohort, y = confounded(300)
    result = traced(linkage_of(np.arange(300)[::-1] // 10, np.arange(300) < known_links), cohort, y)
    assert not result.paper.path.known.estimable
    assert result.paper.path.anchor.row == np.isfinite(result.paper.path.estimate).argmax() > 0
    assert "anchor-moved" in warnings(result)


@pytest.mark.parametrize("count", [0, 8])
def test_nothing_estimable_says_why(count):
    (cohort, y), linkage = confounded(300), noisy_linkage(300, 0)
    result = traced(replace(linkage, links=linkage.links.take(np.arange(count))), cohort, y)
    assert not any(each.estimable for each in result.effect().estimates.values())
    assert "not-estimable" in warnings(result)


def test_chance_links_give_no_estimate():
    (cohort, y), linkage = confounded(300), noisy_linkage(300, 0)
    result = traced(replace(linkage, nobody_in_common=True), cohort, y)
    assert not any(each.estimable for each in result.effect().estimates.values())


def test_links_without_outcome_or_covariates_are_counted():
    cohort, y = confounded(300)
    y[:7] = np.nan
    cohort = replace(cohort, rows=cohort.rows[4:], arm=cohort.arm[4:], matrix=cohort.matrix[4:])
    result = traced(linkage_of(np.full(300, 20), np.ones(300)), cohort, y)
    counts = {each.code: each.counts for each in result.effect().notices}
    assert (counts["links-without-covariates"], counts["links-without-outcome"]) == ((4,), (3,))
    assert result.paper.path.anchor.links == 293


def test_adjusting_for_a_subset():
    cohort, y = confounded(300)
    path = traced(linkage_of(np.full(300, 20), np.ones(300)), cohort, y, adjust_for=("x2",)).paper.path
    assert sorted(path.units.covariates.ravel()) == sorted(cohort.matrix[:, 1])


def test_an_s_shaped_variance_is_warned_of_and_a_u_shaped_one_is_not():
    cohort, y = confounded(4000)
    rows = np.arange(4000)
    row_b = np.where(rows < 400, rows, np.random.default_rng(0).permutation(4000))
    linkage = linkage_of(np.select([rows < 200, rows < 400, rows < 600], [9, 8, 2], 1), rows < 200, row_b)
    assert "variance-falls-again" in warnings(traced(linkage, cohort, y))
    shorter = replace(linkage, links=linkage.links.take(rows[:600]))
    assert "variance-falls-again" not in warnings(traced(shorter, cohort, y))


def test_an_outlier_among_known_links_is_warned_of():
    (cohort, y), linkage = confounded(600), noisy_linkage(600, 0)
    assert "outliers-pull-tether" not in warnings(traced(linkage, cohort, y))
    y[np.flatnonzero(linkage.links.known & cohort.treated)[:3]] += 60
    assert "outliers-pull-tether" in warnings(traced(linkage, cohort, y))


def test_warnings_about_the_rules():
    cohort, y = confounded(3000)
    path = traced(noisy_linkage(3000, 0), cohort, y + 20 * cohort.treated).paper.path
    first, last = path.at(0), path.at(len(path.sets) - 1)
    assert not list(rule_notices(path, {"mev": path.at(1), "etsr": first}))
    assert codes(rule_notices(path, {"mev": last, "etsr": first})) == {"last-set", "rules-disagree"}
    assert codes(rule_notices(path, {"mev": replace(first, variance=0.0)})) == {"zero-variance"}
