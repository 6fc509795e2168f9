"""Bayes factors for having a partner, on registers whose events are known."""

from functools import cache

import numpy as np
import pytest

from tests.linkage.linking import PERSON, link
from tests.linkage.registers import bayes_factors, make_register, mixture_risk

FIELDS = PERSON | {"postcode": "code"}


@cache
def register(error_rates, risks=(0.3, 0.3)):
    return make_register(1600, 2500, risks, error_rates, seed=1)


@pytest.mark.parametrize("method", ["em", "fixed", "mean-similarity"])
def test_each_arms_risk_is_found_though_one_arm_has_more_errors(method):
    a, b, arm, event = register((0.1, 0.45))
    evidence = link(a, b, FIELDS, method=method).bayes_factors(arm)
    assert evidence.errors_differ
    assert evidence.error_rates[1].field == "last"
    assert evidence.error_rates[1].rates == pytest.approx((0.1, 0.45), abs=0.07)
    for number in (0, 1):
        own = arm == number
        assert mixture_risk(bayes_factors(evidence)[own]) == pytest.approx(event[own].mean(), rel=0.03)
        assert evidence.partners[number] == pytest.approx(event[own].sum(), rel=0.03)


def test_a_real_effect_is_not_taken_for_a_difference_in_errors():
    a, b, arm, _ = register((0.25, 0.25), risks=(0.5, 0.15))
    linkage = link(a, b, FIELDS)
    evidence = linkage.bayes_factors(arm)
    assert not evidence.errors_differ
    assert np.array_equal(evidence.factor, linkage.bayes_factors(None).factor)


def test_an_arm_with_nobody_in_it_shows_no_difference():
    a, b, arm, _ = register((0.1, 0.45))
    evidence = link(a, b, FIELDS).bayes_factors(arm - 1)
    assert not evidence.errors_differ
    assert evidence.partners[1] == 0


def test_row_order_does_not_change_the_factors():
    a, b, arm, _ = register((0.1, 0.45))
    forward = bayes_factors(link(a, b, FIELDS).bayes_factors(arm))
    backward = bayes_factors(link(a[::-1], b[::-1], FIELDS).bayes_factors(arm[::-1]))
    assert np.array_equal(forward, backward[::-1])


def test_a_records_candidates_start_with_its_link_and_share_one_probability():
    a, b, _, _ = register((0.1, 0.45))
    linkage = link(a, b, {"first": "name", "last": "name"})
    links = linkage.links.take(~linkage.links.tied)
    listed = [linkage.candidates_of(row) for row in links.row_a]
    assert [each[0].row_b for each in listed] == links.row_b.tolist()
    assert [each[0].probability for each in listed] == pytest.approx(links.probability)
    assert max(map(len, listed)) > 1
    assert max(sum(x.probability for x in each) for each in listed) <= 1 + 1e-6


@pytest.mark.parametrize("error_rates", [(0.1, 0.1, 0.45), (0.45, 0.25, 0.1)])
def test_each_of_three_arms_gets_its_own_error_rates_and_risk(error_rates):
    a, b, arm, event = make_register(2400, 2500, (0.2, 0.3, 0.4), error_rates, seed=1)
    arm[:100] = -1
    evidence = link(a, b, FIELDS).bayes_factors(arm)
    assert evidence.errors_differ
    assert evidence.error_rates[1].rates == pytest.approx(error_rates, abs=0.07)
    for code in range(3):
        own = arm == code
        assert mixture_risk(bayes_factors(evidence)[own]) == pytest.approx(event[own].mean(), rel=0.03)
        assert evidence.partners[code] == pytest.approx(event[own].sum(), rel=0.03)


def test_three_arms_with_equal_error_rates_keep_the_pooled_factors():
    a, b, arm, _ = make_register(2400, 2500, (0.5, 0.3, 0.15), (0.25, 0.25, 0.25), seed=1)
    linkage = link(a, b, FIELDS)
    evidence = linkage.bayes_factors(arm)
    assert not evidence.errors_differ
    assert np.array_equal(evidence.factor, linkage.bayes_factors(None).factor)


def test_an_empty_arm_changes_nothing_for_the_others():
    a, b, arm, _ = register((0.1, 0.45))
    linkage = link(a, b, FIELDS)
    two, three = linkage.bayes_factors(arm), linkage.bayes_factors(2 * arm)
    assert three.partners == (two.partners[0], 0, two.partners[1])
    assert np.array_equal(bayes_factors(three), bayes_factors(two))
