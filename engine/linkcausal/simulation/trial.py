"""One run: draw two files, analyse them as the product does, and record the results against the truth."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.link_errors.priors import prior_adjustment
from linkcausal.effects.partners import Partners
from linkcausal.effects.registry import ESTIMATORS
from linkcausal.effects.sample import NO_BASELINES, join_outcome
from linkcausal.effects.stopping.path import ThresholdPath
from linkcausal.effects.stopping.rules import K_SWEEP, tethered
from linkcausal.effects.stopping.subclassification import Units, estimate_effect, outcome_weights
from linkcausal.effects.stopping.view import PaperView
from linkcausal.linkage.matches import matches_of
from linkcausal.outcomes.model import column_outcome
from linkcausal.pipeline.estimation import Estimation, design_of, weighting_of
from linkcausal.pipeline.graph import Graph, Step, given
from linkcausal.pipeline.stages import Pipeline
from linkcausal.pipeline.variables import cohort as cohort_stage
from linkcausal.progress import SILENT, Progress
from linkcausal.simulation.false_links import CORRECT, classify_links
from linkcausal.simulation.register import Register
from linkcausal.simulation.settings import SCENARIOS, LabSettings
from linkcausal.simulation.twists import outcomes, twisted
from linkcausal.simulation.world import World, draw_world
from linkcausal.tables.model import OutcomeColumn

PERFECT = "perfect"
WARNINGS = ("link-rate-differs", "link-quality-differs", "few-certain-links")

Measures = Mapping[str, Floats]
"""One run's results. With s for scenario, t for the known links and then each cut, and k for kind:

estimates [s, estimator, 4] and sweep [s, tether, 4], as in `figures`; path [s, t, 2], the estimate and its
variance; shifts [s, t, k]; sets [t, 2], links and duplicates; kinds [t, k]; warned [warning].
"""


@dataclass(frozen=True, eq=False)
class Experiment:
    """Everything that the runs share. Link sets are compared across runs at the falling scores `cuts`."""

    settings: LabSettings
    register: Register
    cuts: Floats


def tried_estimators() -> list[Estimator]:
    """The estimators that adjust for covariates. An unadjusted one would show only the confounding."""
    return [each for each in ESTIMATORS if each.adjusted]


def lab_estimators() -> tuple[str, ...]:
    """The keys of the lab's estimates, after that of perfect linkage."""
    return (PERFECT, *(each.key for each in tried_estimators()))


def figures(estimates: Iterable[Estimate]) -> Floats:
    """A row of estimate, variance, threshold and links for each; NaN where there is none."""
    return np.array([(each.estimate, each.variance, each.threshold, each.links) for each in estimates], float)


def try_estimators(steps: Estimation) -> Step[tuple[PaperView, list[Estimate]]]:
    """The paper's view of a study of two arms, and the estimate of each of the `tried_estimators`."""
    return Step(_first_arm, steps.papers[0], tuple(map(steps.estimates, tried_estimators())))


def _first_arm(paper: PaperView, runs: tuple[tuple[Estimate, ...], ...]) -> tuple[PaperView, list[Estimate]]:
    return paper, [run[0] for run in runs]


def run_trial(experiment: Experiment, run: int, progress: Progress = SILENT) -> Measures:
    """Draws two files and analyses every scenario. All share one linkage, and those of one twist a design."""
    settings, study = experiment.settings, experiment.settings.study
    plain = draw_world(experiment.register, settings, run)
    pipeline = Pipeline(plain.frame_a, plain.frame_b, threads=1)
    linked, cohort = (
        pipeline.linked(study, progress),
        pipeline.result(cohort_stage(pipeline.plan(study)), progress),
    )
    matches = given(matches_of(linked, cohort.arm_of_row))
    found: dict[str, list[Floats]] = {"estimates": [], "sweep": [], "path": [], "shifts": []}
    shared: Measures = {}
    for twist, scenarios in groupby(
        (SCENARIOS[name] for name in settings.scenarios), lambda each: each.twist
    ):
        world, graph, link_model, asked = twisted(plain, twist), Graph(), None, []
        people = given(replace(cohort, matrix=world.a.covariates))
        designs, weighting = (design_of(people, study.causal),), weighting_of(people, study.causal)
        partners = Step(Partners, people, matches)
        prior = None if twist == "register" else Step(prior_adjustment, partners)
        weights: dict[int, Floats] = {}
        for scenario in scenarios:
            own, in_b = outcomes(world, scenario)
            outcome = column_outcome(OutcomeColumn("File B", "y", in_b, binary=twist == "register"))
            outcome = replace(outcome, no_row="zero") if twist == "register" else outcome
            sample = Step(join_outcome, partners, given(outcome), NO_BASELINES)
            steps = Estimation(sample, designs, weighting, study.causal, study.stopping, prior, link_model)
            asked.append(try_estimators(steps))
            graph.hold(asked)  # Saves the time that the graph would spend measuring spare results.
            (paper, estimates), link_model = graph.result(asked[-1], progress), steps.link_model
            path, rows = paper.path, _rows(paper.path, experiment.cuts)
            at_cuts = np.column_stack(
                [np.append(each, np.nan)[rows] for each in (path.estimate, path.variance)]
            )
            kinds, sizes = (
                classify_links(world, paper.design, paper.ranked),
                np.append(path.sets.links, 0)[rows],
            )
            found["estimates"].append(figures([_perfect(world, paper, own), *estimates]))
            found["sweep"].append(figures(tethered(path, k) for k in K_SWEEP))
            found["path"].append(at_cuts)
            found["shifts"].append(
                _shifts(paper, own, kinds, np.where(np.isfinite(at_cuts[:, 0]), sizes, 0), weights)
            )
            codes = {notice.code for each in estimates for notice in each.notices}
            shared = shared or {
                "sets": np.column_stack([sizes, np.append(path.sets.duplicates, 0)[rows]]),
                "kinds": np.array([np.bincount(kinds[:size], minlength=CORRECT)[:CORRECT] for size in sizes]),
                "warned": np.array([code in codes for code in WARNINGS]),
            }
    return {name: np.array(values, float) for name, values in {**found, **shared}.items()}


def _shifts(paper: PaperView, own: Floats, kinds: Ints, sizes: Ints, weights: dict[int, Floats]) -> Floats:
    """How far each kind of false link moves the estimate in sets of these sizes; NaN for a size of 0.

    A false link moves it by its weight times the error in its outcome. `weights` keeps those by size.
    """
    errors, shifts = (
        paper.ranked.outcome - own[paper.ranked.links.row_a],
        np.full((len(sizes), CORRECT), np.nan),
    )
    for at, size in enumerate(sizes.tolist()):
        if size:
            if size not in weights:
                weights[size] = outcome_weights(paper.path.units.take(slice(size)))
            shifts[at] = np.bincount(kinds[:size], weights[size] * errors[:size], CORRECT)[:CORRECT]
    return shifts


def _rows(path: ThresholdPath, cuts: Floats) -> Ints:
    """The path's row for the known links and for each cut; -1 for an empty set."""
    return np.array([0 if path.sets.has_known else -1, *map(path.sets.row_at, cuts)])


def _perfect(world: World, paper: PaperView, own: Floats) -> Estimate:
    """Subclassification on every true link. In a register, that gives everyone's outcome."""
    design, covariates = paper.design, None if paper.path.units.covariates is None else world.a.covariates
    everyone = Units(design.subclass, world.a.treated, own, covariates, design.subclasses, design.estimand)
    return estimate_effect(
        everyone.take(slice(world.partners if not paper.sample.outcome.in_register else None))
    )
