"""Decoys measure the false links, and correct the model where strangers agree more often than it expects."""

from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from linkcausal.linkage.model import dependence_model
from linkcausal.linkage.model.decoys import Decoys
from linkcausal.pipeline.stages import Pipeline
from tests.linkage.linking import PERSON, correct, f1_score, link, study_of
from tests.linkage.people.admissions import admissions, population
from tests.linkage.random_files import Conditions, draw, make_files, score
from tests.linkage.registers import bayes_factors, mixture_risk

WITH_COUNTRY = PERSON | {"country": "exact"}
BY_COUNTRY = Conditions(1500, 3000, 500, local_names=1, undated=0.25, errors=0)


def false_share(linkage, a, b):
    return 1 - correct(linkage.links, a, b)[linkage.links.probability > 0.5].mean()


@cache
def with_unknown_dependence():
    """Names go with countries, and the model is kept from looking for that."""
    a, b = make_files(BY_COUNTRY, seed=1)
    with patch.object(dependence_model, "dependent_sets", return_value=[]):
        return a, b, link(a, b, WITH_COUNTRY), link(a[::-1], b[::-1], WITH_COUNTRY, threads=1)


def test_a_country_that_goes_with_the_names_does_no_harm():
    a, b = make_files(BY_COUNTRY, seed=1)
    linkage = link(a, b, WITH_COUNTRY)
    assert f1_score(linkage.links, a, b) >= score(a, b, PERSON).f1 - 0.002
    assert linkage.fit.expected_partners == pytest.approx(500, rel=0.02)
    assert linkage.false_links.uncorrected is None


def test_decoys_correct_a_dependence_that_the_model_lacks():
    a, b, linkage, _ = with_unknown_dependence()
    assert linkage.false_links.uncorrected > 0.1
    assert linkage.links.probability.sum() == pytest.approx(correct(linkage.links, a, b).sum(), rel=0.03)
    assert linkage.false_links.measured == pytest.approx(false_share(linkage, a, b), abs=0.02)
    assert mixture_risk(bayes_factors(linkage.bayes_factors(None))) == pytest.approx(1 / 3, abs=0.015)


def test_row_order_and_threads_do_not_change_the_correction():
    _, _, linkage, reordered = with_unknown_dependence()
    assert reordered.false_links == linkage.false_links
    assert np.array_equal(np.sort(reordered.links.score), np.sort(linkage.links.score))


def test_the_correction_is_a_step_in_a_pairs_explanation():
    misses = (linkage := with_unknown_dependence()[2]).near_misses
    steps = [linkage.explain(*pair) for pair in zip(misses.row_a[:20], misses.row_b[:20], strict=True)]
    assert [sum(step.weight for step in each) for each in steps] == pytest.approx(misses.score[:20])
    assert any(step.label == "Decoys" and step.weight < 0 for each in steps for step in each)


@pytest.mark.parametrize("gaps", ["gaps_a", "gaps_b"])
def test_false_links_are_measured_when_only_one_file_has_gaps(gaps):
    conditions = Conditions(2000, 4000, 600, countries=3, names=1000, errors=0.1)
    a, b = make_files(replace(conditions, **{gaps: (("born", 0.6),)}), seed=2)
    found = (linkage := link(a, b)).false_links
    assert found.standard_error < 0.025
    assert found.measured == pytest.approx(false_share(linkage, a, b), abs=2.5 * found.standard_error)


def test_people_listed_twice_are_not_taken_for_false_links():
    a, b = make_files(Conditions(1000, 2000, 400, errors=0.1), seed=3)
    twice = b[~b["true_id"].isin(a["true_id"])][:300]
    linkage = link(a, pd.concat([b, twice], ignore_index=True))
    assert linkage.false_links.measured < 0.02
    assert linkage.false_links.uncorrected is None
    assert "unreliable-probabilities" not in [each.code for each in linkage.notices]


@pytest.mark.parametrize("cut", [None, -1])
def test_nothing_is_measured_where_most_people_are_listed_twice(cut):
    a, b = make_files(Conditions(600, 1000, 400, errors=0.05), seed=3)
    again = b[:800].assign(last=b["last"].str[:cut])
    assert link(a, pd.concat([b, again], ignore_index=True)).false_links is None


def link_to_people(a, rows, fields, **source):
    study = study_of(fields)
    return Pipeline(a, rows).linked(study.with_source(study.file_b, rows="several", **source)).linkage


def test_rows_that_were_not_gathered_are_not_taken_for_strangers():
    everyone = population(6000, seed=1)
    cohort, rows = everyone[:2000], admissions(everyone[1000:], 1, error_rate=0.3, replaced=0.3)
    fields = PERSON | {"postcode": "code"}
    assert link_to_people(cohort, rows, fields).false_links.uncorrected is None
    with patch.object(Decoys, "not_stray", lambda self, _: np.ones(len(self.sample.position))):
        assert link_to_people(cohort, rows, fields).false_links.uncorrected is not None


def test_decoys_still_correct_the_model_where_people_have_several_rows():
    a, b = make_files(BY_COUNTRY, seed=1)
    rows = pd.concat([b, b.sample(frac=0.5, random_state=0)], ignore_index=True)
    with patch.object(dependence_model, "dependent_sets", return_value=[]):
        linkage = link_to_people(a, rows, WITH_COUNTRY, person="true_id")
    assert linkage.false_links.uncorrected > 0.1
    assert linkage.fit.expected_partners == pytest.approx(500, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_files_drawn_at_random_are_calibrated(seed):
    a, b, fields, extra = draw(100 + seed)
    found = score(a, b, fields | extra)
    assert found.summed == pytest.approx(1, abs=0.03)
    assert not found.serious
