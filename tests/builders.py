"""Engine values made directly from arrays, for tests of one stage."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from linkcausal.design.propensity import fit_propensity
from linkcausal.design.subclasses import subclassify
from linkcausal.effects.partners import Partners
from linkcausal.effects.registry import estimator_named
from linkcausal.effects.sample import Baselines, join_outcome
from linkcausal.linkage.links import BayesFactors, Linkage, Links, ModelFit
from linkcausal.linkage.matches import matches_of
from linkcausal.outcomes.model import VariableValues, column_outcome
from linkcausal.pipeline import estimation
from linkcausal.pipeline.graph import Graph, Step, given
from linkcausal.study.settings import CausalSettings, LinkageSettings, StoppingSettings
from linkcausal.tables.model import Cohort, Identifiers, OutcomeColumn, Term


def cohort_of(treated, **covariates):
    size = len(treated)
    matrix = np.column_stack([np.empty((size, 0)), *covariates.values()]).astype(float)
    terms = tuple(Term(name, name) for name in covariates)
    arm = np.asarray(treated).astype(np.int64)
    names = tuple(map(str, range(max(2, arm.max(initial=0) + 1))))
    return Cohort("a.csv", size, np.arange(size), arm, matrix, terms, names)


def confounded(size, seed=0):
    """A cohort, and outcomes with an effect of 2."""
    rng = np.random.default_rng(seed)
    x1, x2 = rng.normal(size=(2, size))
    treated = rng.random(size) < 1 / (1 + np.exp(-0.6 * x1 + 0.3 * x2))
    return cohort_of(treated, x1=x1, x2=x2), 2 * treated + 3 * x1 + x2 + rng.normal(size=size)


def design_of(cohort, **settings):
    return subclassify(cohort, fit_propensity(cohort), CausalSettings(**settings))


def outcome_of(values, binary=False):
    return column_outcome(OutcomeColumn("b.csv", "y", np.asarray(values, float), binary))


def linkage_of(score, known, row_b=None, size_b=None, **changes):
    """File A's row i is linked to `row_b[i]`, by default File B's row i."""
    size = len(score)
    row_b = np.arange(size) if row_b is None else np.asarray(row_b)
    known, score = np.asarray(known, bool), np.asarray(score, float)
    never = np.zeros(size, bool)
    links = Links(np.arange(size), row_b, score, 1 / (1 + 2.0**-score), known, known, never, never, never)
    parts = {
        "settings": LinkageSettings(),
        "links": links,
        "near_misses": links.take(np.zeros(size, bool)),
        "keys_a": np.arange(size, dtype=np.uint64),
        "keys_b": np.arange(size_b or size, dtype=np.uint64),
        "passes": (),
        "candidates": size,
        "weights": (),
        "fit": ModelFit(0.5, 1, True, size),
        "explain": lambda row_a, row_b: (),
        "candidates_of": lambda row_a: (),
        "bayes_factors": lambda groups: BayesFactors(links.row_a, row_b, 2.0**score, np.zeros(size)),
    }
    return Linkage(**(parts | changes))


def matches_from(linkage, cohort, decisions=None):
    review = SimpleNamespace(decisions=decisions or {})
    linked = SimpleNamespace(
        linkage=linkage, links=linkage.links, review=review, identifiers=Identifiers((), 0, 0)
    )
    return matches_of(linked, cohort.arm_of_row)


class ArrayStudy:
    """The pipeline's own steps for one outcome, on values at hand. Nothing is fitted until asked for.

    `outcome` is a `VariableValues`, or the values of File B. The `baselines` come from File B too.
    """

    def __init__(self, matches, cohort, outcome, known="all-agree", baselines=(), **causal):
        people, settings = given(cohort), CausalSettings(**causal)
        outcome = outcome if isinstance(outcome, VariableValues) else outcome_of(outcome)
        before = Baselines(baselines, (None,) * len(baselines))
        self.graph = Graph()
        self.steps = estimation.Estimation(
            Step(join_outcome, Partners(cohort, matches), outcome, before),
            tuple(estimation.design_of(people, settings, arm) for arm in range(1, cohort.arms)),
            estimation.weighting_of(people, settings),
            settings,
            StoppingSettings(known=known),
        )

    @property
    def sample(self):
        return self.graph.result(self.steps.sample)

    @property
    def paper(self):
        return self.graph.result(self.steps.papers[0])

    def estimate(self, key="robust", arm=1):
        return self.graph.result(self.steps.estimates(estimator_named(key), arm))[arm - 1]

    def effect(self, arm=1):
        return self.graph.result(self.steps.effect(arm))

    def share_weighting(self, other):
        """For two studies of the same cohort, so that its treatment model is fitted once."""
        self.graph, self.steps = other.graph, replace(self.steps, weighting=other.steps.weighting)
        return self


def study_of(linkage, cohort, outcome, *others, **settings):
    return ArrayStudy(matches_from(linkage, cohort), cohort, outcome, *others, **settings)


def codes(notices):
    return {notice.code for notice in notices}
