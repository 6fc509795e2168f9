"""One run: draw two files, analyse them as the product does, and record the results against the truth."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.design.propensity import fit_propensity
from linkcausal.design.subclasses import subclassify
from linkcausal.design.weighting import Weigher
from linkcausal.effects.effect import run_estimator
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.partners import Partners
from linkcausal.effects.registry import ESTIMATORS
from linkcausal.effects.sample import NO_BASELINES, Sample, draw_sample
from linkcausal.effects.stopping.path import ThresholdPath
from linkcausal.effects.stopping.rules import K_SWEEP, tethered
from linkcausal.effects.stopping.subclassification import Units, estimate_effect, outcome_weights
from linkcausal.linkage.matches import matches_of
from linkcausal.outcomes.model import column_outcome
from linkcausal.pipeline.stages import Pipeline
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
    """An unadjusted estimate would show only the confounding."""
    return [each for each in ESTIMATORS if each.adjusted]


def lab_estimators() -> tuple[str, ...]:
    return (PERFECT, *(each.key for each in tried_estimators()))


def figures(estimates: Iterable[Estimate]) -> Floats:
    """A row of estimate, variance, threshold and links for each; NaN where there is none."""
    return np.array([(each.estimate, each.variance, each.threshold, each.links) for each in estimates], float)


def run_trial(experiment: Experiment, run: int, progress: Progress = SILENT) -> Measures:
    """The scenarios share one linkage, and those with the same twist share a design."""
    settings, study = experiment.settings, experiment.settings.study
    plain = draw_world(experiment.register, settings, run)
    pipeline = Pipeline(plain.frame_a, plain.frame_b, threads=1)
    linked, cohort = pipeline.linked(study, progress), pipeline.cohort(study, progress)
    found: dict[str, list[Floats]] = {"estimates": [], "sweep": [], "path": [], "shifts": []}
    shared: Measures = {}
    for twist, scenarios in groupby(
        (SCENARIOS[name] for name in settings.scenarios), lambda each: each.twist
    ):
        world = twisted(plain, twist)
        cohort = replace(cohort, matrix=world.a.covariates)
        design = subclassify(cohort, fit_propensity(cohort, progress), study.causal)
        partners = Partners(cohort, matches_of(linked, cohort.arm_of_row))
        weighting = partial(Weigher(cohort, settings.models).weighting, design.estimand)
        weights: dict[int, Floats] = {}
        for scenario in scenarios:
            own, in_b = outcomes(world, scenario)
            outcome = column_outcome(OutcomeColumn("File B", "y", in_b, binary=twist == "register"))
            outcome = replace(outcome, no_row="zero") if twist == "register" else outcome
            sample = draw_sample(
                partners, design, weighting, outcome, NO_BASELINES, study.causal, "all-agree", progress
            )
            estimates = [run_estimator(each, sample, study.stopping, progress) for each in tried_estimators()]
            path, rows = sample.path, _rows(sample.path, experiment.cuts)
            at_cuts = np.column_stack(
                [np.append(each, np.nan)[rows] for each in (path.estimate, path.variance)]
            )
            kinds, sizes = classify_links(world, design, sample.ranked), np.append(path.sets.links, 0)[rows]
            found["estimates"].append(figures([_perfect(world, sample, own), *estimates]))
            found["sweep"].append(figures(tethered(path, k) for k in K_SWEEP))
            found["path"].append(at_cuts)
            found["shifts"].append(
                _shifts(sample, own, kinds, np.where(np.isfinite(at_cuts[:, 0]), sizes, 0), weights)
            )
            codes = {notice.code for each in estimates for notice in each.notices}
            shared = shared or {
                "sets": np.column_stack([sizes, np.append(path.sets.duplicates, 0)[rows]]),
                "kinds": np.array([np.bincount(kinds[:size], minlength=CORRECT)[:CORRECT] for size in sizes]),
                "warned": np.array([code in codes for code in WARNINGS]),
            }
    return {name: np.array(values, float) for name, values in {**found, **shared}.items()}


def _shifts(sample: Sample, own: Floats, kinds: Ints, sizes: Ints, weights: dict[int, Floats]) -> Floats:
    """How far each kind of false link moves the estimate in sets of these sizes; NaN for a size of 0.

    A false link moves it by its weight times the error in its outcome. `weights` keeps those by size.
    """
    errors, shifts = (
        sample.ranked.outcome - own[sample.ranked.links.row_a],
        np.full((len(sizes), CORRECT), np.nan),
    )
    for at, size in enumerate(sizes.tolist()):
        if size:
            if size not in weights:
                weights[size] = outcome_weights(sample.path.units.take(slice(size)))
            shifts[at] = np.bincount(kinds[:size], weights[size] * errors[:size], CORRECT)[:CORRECT]
    return shifts


def _rows(path: ThresholdPath, cuts: Floats) -> Ints:
    """The path's row for the known links and for each cut; -1 for an empty set."""
    return np.array([0 if path.sets.has_known else -1, *map(path.sets.row_at, cuts)])


def _perfect(world: World, sample: Sample, own: Floats) -> Estimate:
    """Subclassification on every true link. In a register, that gives everyone's outcome."""
    design, covariates = sample.design, world.a.covariates if sample.settings.regression else None
    everyone = Units(design.subclass, world.a.treated, own, covariates, design.subclasses, design.estimand)
    return estimate_effect(everyone.take(slice(world.partners if not sample.outcome.in_register else None)))
