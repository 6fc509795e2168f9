"""The robust estimate: doubly robust, corrected for linkage errors, and for all of File A."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.design.weighting import Weighting
from linkcausal.effects.estimate import NO_ESTIMATE, Estimate, PersonLevel
from linkcausal.effects.estimator import CLUSTER, SUBGROUPS, WEIGHT, Estimator
from linkcausal.effects.link_errors.correction import CorrectedOutcomes
from linkcausal.effects.link_errors.register import shares_above
from linkcausal.effects.robust.aipw import fit_link_propensity
from linkcausal.effects.robust.diagnostics import (
    NOT_ESTIMABLE,
    ROBUST_UNSTEADY,
    fit_notices,
    too_few,
    unsteady,
)
from linkcausal.effects.robust.fitting import FittedOutcome, fit_models
from linkcausal.effects.robust.leave_one_out import leave_one_out
from linkcausal.effects.robust.population import AnalysisSet, whole_cohort
from linkcausal.effects.robust.subgroups import subgroup_estimates
from linkcausal.effects.sample import Sample
from linkcausal.learning.learn import FittedMeans
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import CausalSettings

THRESHOLDS = (0.999, 0.99, 0.95, 0.9, 0.8, 0.65, 0.5, 0.35, 0.2)


@dataclass(frozen=True, eq=False)
class LinkModel:
    """The link propensity of the whole cohort, with the `precision` that it was fitted to."""

    precision: Floats
    fitted: FittedMeans


def link_model(
    sample: Sample,
    corrected: CorrectedOutcomes,
    settings: CausalSettings,
    earlier: LinkModel | None = None,
    progress: Progress = SILENT,
) -> LinkModel | None:
    """Models who is linked; None where the estimate is not fitted on the whole cohort.

    Outcomes that the same people have share one model, so an `earlier` outcome's is used if it is the same.
    """
    if corrected.baselines.shape[1] or (
        _linked_only(sample, settings) and corrected.shares.precision.min() < 1
    ):
        return None
    people = whole_cohort(sample, corrected.shares)
    if too_few(people) or len(people.rows) < len(sample.value):
        return None
    if earlier and np.array_equal(earlier.precision, people.precision):
        return earlier
    return LinkModel(people.precision, fit_link_propensity(people, settings.models, progress))


def _linked_only(sample: Sample, settings: CausalSettings) -> bool:
    return settings.population == "linked" or sample.only_for_events


def estimate_robust(
    sample: Sample,
    corrected: CorrectedOutcomes,
    weighting: Weighting,
    linked: LinkModel | None,
    settings: CausalSettings,
    progress: Progress,
) -> Estimate | tuple[Estimate, ...]:
    """Each treated arm against the controls, by AIPW. Every arm's mean describes the same people."""
    cohort = whole_cohort(sample, corrected.shares)
    if too_few(cohort) or not len(sample.partners.matches.links):
        return replace(NO_ESTIMATE, notices=(NOT_ESTIMABLE.notice(),))

    def analyse(people: AnalysisSet) -> FittedOutcome:
        shared = (
            (weighting.propensity, linked.fitted) if linked and len(people.rows) == len(cohort.rows) else None
        )
        if _linked_only(sample, settings):
            people = people.linked_only()
        if corrected.baselines.shape[1]:
            people = people.with_baselines(corrected.baselines, settings.models, progress)
        return fit_models(sample, corrected, people, settings.estimand, settings.models, progress, shared)

    whole = analyse(cohort)
    fit, estimates = whole.fit, whole.with_survival(progress)
    subgroups = [subgroup_estimates(each, cohort, analyse) for each in sample.cohort.subgroups]
    by_threshold = [_at_threshold(whole, each, progress) for each in THRESHOLDS if sample.link_is_outcome]
    models = (
        ("treatment", fit.propensity),
        ("being linked", fit.link_propensity),
        ("the outcome", fit.regression),
    )
    found = []
    for at, (estimate, person_level) in enumerate(zip(estimates, _person_level(whole), strict=True)):
        notices = [*weighting.notices, *fit_notices(whole, at + 1)]
        if unsteady(whole, estimate, at + 1):
            notices.append(ROBUST_UNSTEADY.notice())
        found.append(
            replace(
                estimate,
                person_level=person_level,
                left_out=leave_one_out(whole, at + 1, cohort, analyse),
                subgroups=tuple(each[at] for each in subgroups),
                by_threshold=tuple(each[at] for each in by_threshold),
                models=tuple((name, each.kind) for name, each in models if each.kind != "constant"),
                notices=tuple(notices),
            )
        )
    return tuple(found)


def _at_threshold(whole: FittedOutcome, probability: float, progress: Progress) -> list[Estimate]:
    """For a register: the estimates if the links that are at least this likely are taken as the events."""
    progress.check()
    shares, links = shares_above(whole.sample, probability)
    means = whole.means_from(shares)
    return [replace(each, links=links, threshold=probability) for each in whole.estimates(means)]


def _person_level(whole: FittedOutcome) -> list[PersonLevel]:
    """For each treated arm. They share their arrays."""
    sample, fit, people = whole.sample, whole.fit, whole.fit.people

    def by_row(values: Floats, elsewhere: float = 0.0) -> Floats:
        found = np.full((*values.shape[:-1], len(sample.value)), elsewhere)
        found[..., people.rows] = values
        return found

    assert fit.means.influence is not None
    means = replace(fit.means, influence=by_row(fit.means.influence))
    outcome = by_row(np.where(people.precision > 0, fit.outcome, np.nan), np.nan)
    fitted, weights = (
        by_row(fit.regression.own(people.arm), np.nan),
        by_row(people.with_outcome @ fit.weights.residual),
    )
    # A false link's error is (1 − p)·(μ − m). The corrected outcome is (y − (1 − p)·m)/p, which gives m back.
    p = whole.corrected.shares.probability
    false_link_error = np.nan_to_num((1 - p) * fitted - (sample.value - p * outcome))
    modelled = fit.regression.means @ fit.weights.population
    linked, found = fit.among_linked() if np.ptp(people.precision) else fit.means, []
    for arm in range(1, people.arms):
        (effect, influence), (among_linked, linked_influence) = (
            fit.means.difference(arm),
            linked.difference(arm),
        )
        selection = effect - among_linked, people.variance(influence - linked_influence)
        by_model = float(modelled[arm] - modelled[0])
        found.append(PersonLevel(arm, means, outcome, weights, fitted, false_link_error, by_model, selection))
    return found


def records_used(sample: Sample, estimate: Estimate) -> Bools:
    """Whose outcomes are in a weighting estimate. In a register, having no link is an outcome too."""
    return ~sample.gone if sample.link_is_outcome else sample.plausible


ROBUST = Estimator(
    "robust",
    "Robust",
    "Doubly robust weighting and regression with flexible models. It allows for linkage errors, and stands "
    "for all of File A.",
    estimate_robust,
    records=records_used,
    needs=("sample", "corrected_outcomes", "weighting", "link_model", "model_settings"),
    honours=(WEIGHT, CLUSTER, SUBGROUPS),
    slow=True,
    for_file_a=True,
    hue="blue",
)
