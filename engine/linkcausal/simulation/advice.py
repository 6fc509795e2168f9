"""Which rule suits my study? Simulates outcomes for the analyst's own links, and tries each estimator."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.arrays import Floats, Ints
from linkcausal.design.estimands import TARGETS
from linkcausal.effects.link_errors.priors import prior_adjustment
from linkcausal.effects.partners import Partners
from linkcausal.effects.sample import Sample, links_alone_fail
from linkcausal.effects.stopping.subclassification import estimate_effect
from linkcausal.learning.learn import without_trees
from linkcausal.outcomes.model import PairValues
from linkcausal.pipeline.estimation import Estimation, weighting_of
from linkcausal.pipeline.graph import Graph, given
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.simulation.performance import Performance, assess
from linkcausal.simulation.pool import Quiet, report_run
from linkcausal.simulation.trial import PERFECT, figures, lab_estimators, try_estimators

_SEED = 1
_FEWEST_RUNS, _MOST_RUNS, _LINKS_IN_ALL = 50, 400, 5_000_000
_LEAST_FREEDOM = 10


@dataclass(frozen=True, eq=False)
class OutcomeModel:
    """Least squares on the known links. `mean` is for every link; a 0/1 outcome has no `residuals`."""

    mean: Floats
    residuals: Floats | None
    effect: float

    def draw(self, rng: np.random.Generator) -> Floats:
        """A simulated outcome for every link."""
        if self.residuals is None:
            return np.where(rng.random(len(self.mean)) < self.mean, 1.0, 0.0)
        drawn: Floats = rng.choice(self.residuals, len(self.mean))
        return self.mean + drawn


@dataclass(frozen=True)
class Advice:
    """How each estimator did on the study's own links, with simulated outcomes whose `effect` is known."""

    effect: float
    binary: bool
    known_links: int
    links: int
    false_links: float
    performance: dict[str, Performance]
    leading: str
    """The key of the estimate that leads the study's results."""

    @property
    def runs(self) -> int:
        """How many times outcomes were simulated."""
        return self.performance[PERFECT].runs

    @property
    def best(self) -> tuple[str, ...]:
        """The estimator of least error, then those that chance cannot tell from it.

        Estimators whose intervals hold are preferred, if there are any.
        """
        usable = {name: each for name, each in self.performance.items() if name != PERFECT}
        usable = {name: each for name, each in usable.items() if each.not_estimable == 0}
        sound = {name: each for name, each in usable.items() if name not in self.too_narrow} or usable
        ranked = sorted(sound, key=lambda name: sound[name].mse)
        return tuple(
            name for name in ranked if sound[name].mse <= sound[ranked[0]].mse + 2 * sound[ranked[0]].mse_mcse
        )

    @property
    def too_narrow(self) -> tuple[str, ...]:
        """The estimators whose intervals cover less than 93%, by more than chance explains."""
        found = ((name, each) for name, each in self.performance.items() if name != PERFECT)
        return tuple(name for name, each in found if each.coverage + 2 * each.coverage_mcse < 0.93)


def advise(analysis: Analysis, progress: Progress = SILENT, runs: int | None = None) -> Advice:
    """Simulates outcomes and false links by the links' probabilities, and tries each estimator on them.

    Large studies get fewer runs, since each takes longer.
    """
    progress.update("Fitting an outcome model to the known links")
    model = fit_outcome_model(analysis)
    study, paper = analysis.study, analysis.effect.paper
    sample, ranked = paper.sample, paper.ranked
    probability, size = ranked.links.probability, len(ranked.links)
    runs = runs or min(max(_LINKS_IN_ALL // size, _FEWEST_RUNS), _MOST_RUNS)
    pool, quiet, found = np.sort(sample.pool_values), Quiet(progress), []
    # Without groups, false links are drawn from all of File B.
    partners = replace(sample.partners, matches=replace(sample.partners.matches, field_codes_b=()))
    weighting = analysis.weighting
    if weighting is None or weighting.cohort is not sample.cohort:
        weighting = Graph().result(weighting_of(given(sample.cohort), study.causal), quiet)
    prior = given(prior_adjustment(partners, quiet))
    # The outcomes are linear, so trees would find nothing.
    causal, link_model = replace(study.causal, models=without_trees(study.causal.models)), None
    for run in range(runs):
        report_run(run, runs, progress)
        rng = np.random.default_rng([run, _SEED])
        right = rng.random(size) < probability
        outcomes = np.where(right, model.draw(rng), rng.choice(pool, size))
        drawn, graph = given(_with_outcomes(sample, partners, ranked.members, outcomes)), Graph()
        steps = Estimation(
            drawn, (given(paper.design),), given(weighting), causal, study.stopping, prior, link_model
        )
        view, estimates = graph.result(try_estimators(steps), quiet)
        link_model = given(graph.result(steps.link_model))
        found.append(figures([estimate_effect(view.path.units.take(right)), *estimates]))
    table, names = np.stack(found), lab_estimators()
    performance = {name: assess(table[:, at], model.effect) for at, name in enumerate(names)}
    known, false = int(ranked.links.known.sum()), float((1 - probability).sum())
    return Advice(
        model.effect, model.residuals is None, known, size, false, performance, analysis.primary.key
    )


def _with_outcomes(sample: Sample, partners: Partners, linked: Ints, outcomes: Floats) -> Sample:
    """The sample in which the `linked` people have these outcomes, and the rest of File B is as it was."""
    value = np.full(len(sample.value), np.nan)
    value[linked] = outcomes
    original, linked_to = sample.outcome.of, sample.partners.row_b

    def of(members: Ints, rows_b: Ints) -> PairValues:
        return PairValues(
            np.where(rows_b == linked_to[members], value[members], original(members, rows_b).value)
        )

    return replace(
        sample, partners=partners, outcome=replace(sample.outcome, of=of, follow_up=None), value=value
    )


def fit_outcome_model(analysis: Analysis) -> OutcomeModel:
    """A linear model of the outcome on the arm and the covariates, fitted to the known links."""
    paper = analysis.effect.paper
    ranked, cohort = paper.ranked, paper.design.cohort
    known, w = ranked.links.known, cohort.treated[ranked.members]
    if why := links_alone_fail(analysis.sample):
        raise InputError(f"The rules do not apply to this study, so there are none to compare. {why}")
    if not paper.path.estimable.any():
        raise InputError("This study gives no estimate, so there are no rules to compare. See its warnings.")
    too_few = InputError(
        f"There are too few known links ({known.sum():,}) in one arm, or for this many covariates, to model "
        "the outcome. Confirm more pairs on the Links page, or use fewer covariates."
    )
    if min((known & w).sum(), (known & ~w).sum()) < 2:
        raise too_few
    x = cohort.matrix[ranked.members]
    x = x[:, np.ptp(x[known], axis=0) > 0]
    x = np.column_stack([np.ones(len(w)), w, (x - x[known].mean(axis=0)) / x[known].std(axis=0)])
    centre = np.median(ranked.outcome[known])
    y = ranked.outcome[known] - centre
    slopes, _, rank, _ = np.linalg.lstsq(x[known], y, rcond=1e-8)
    if len(y) - rank < _LEAST_FREEDOM:
        raise too_few
    if not np.ptp(y):
        raise InputError("The known links all have the same outcome, so it cannot be modelled from them.")
    mean = centre + x @ slopes
    if not analysis.outcome.binary:
        residuals = (y - x[known] @ slopes) * np.sqrt(len(y) / (len(y) - rank))
        return OutcomeModel(mean, residuals, float(slopes[1]))
    # Risks must stay between 0 and 1, which makes the effect differ a little from person to person.
    risk_0, risk_1 = (np.clip(mean + slopes[1] * (arm - x[:, 1]), 0, 1) for arm in (0, 1))
    score = paper.design.scores[ranked.members]
    weights = ranked.links.probability * np.choose(
        w, TARGETS[paper.design.estimand].membership(np.array([1 - score, score]))
    )
    return OutcomeModel(
        np.where(w, risk_1, risk_0), None, float(np.average(risk_1 - risk_0, weights=weights))
    )
