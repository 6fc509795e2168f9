"""The stages from the cohort, the matches and the variables to the estimates."""

from collections.abc import Callable
from functools import partial
from typing import Any

from linkcausal.design.propensity import fit_propensity
from linkcausal.design.subclasses import Design, subclassify
from linkcausal.design.weighting import Weigher, Weighting
from linkcausal.effects.effect import PENDING, Effect, gather_effect, run_estimator
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.partners import Partners
from linkcausal.effects.registry import ESTIMATORS, chosen_primary
from linkcausal.effects.sample import Baselines, Sample, draw_sample
from linkcausal.outcomes.model import VariableValues
from linkcausal.pipeline.cohort import cohort
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.linking import matches
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.pipeline.variables import variable, variables
from linkcausal.progress import Progress
from linkcausal.study.narrowing import only
from linkcausal.study.settings import CausalSettings, KnownLinks, StoppingSettings


@stage
def design(plan: Plan) -> Step[Design]:
    """The subclasses of the propensity score."""
    cuts = only(plan.study.causal, "estimand", "subclasses", "quantiles", "breaks")
    return Step(subclassify, cohort(plan), Step(fit_propensity, cohort(plan)), cuts)


@stage
def weighting(plan: Plan) -> Step[Weighting]:
    """The design's weights and their diagnostics. Slower than `design`."""
    return Step(Weigher.weighting, _weigher(plan), plan.study.causal.estimand)


def effects(plan: Plan, wait_for: Callable[[Step[Any]], bool]) -> tuple[Step[Effect], ...]:
    """One for each outcome. A slow estimate is left pending unless `wait_for` its step."""
    study, found = plan.study, []
    chosen_primary(study.causal)
    baselines = Step(Baselines, variables(plan, "baselines"), study.file_a.missing_covariates == "indicator")
    for outcome in study.variables("outcomes"):
        partners = Step(Partners, cohort(plan), matches(plan, outcome.source))
        inputs = variable(plan, "outcomes", outcome), baselines, study.causal, study.stopping.known
        sample = Step(_sample, partners, design(plan), _weigher(plan), *inputs)
        estimates = []
        for each in ESTIMATORS:
            stopping = study.stopping if each.cost == "instant" else StoppingSettings()
            step = Step(run_estimator, each, sample, stopping)
            estimates.append(step if each.cost != "slow" or wait_for(step) else None)
        found.append(Step(_gather, sample, tuple(estimates)))
    return tuple(found)


def _weigher(plan: Plan) -> Step[Weigher]:
    return Step(Weigher, cohort(plan), plan.study.causal.models)


def _sample(
    partners: Partners,
    subclasses: Design,
    weigher: Weigher,
    outcome: VariableValues,
    baselines: Baselines,
    causal: CausalSettings,
    known: KnownLinks,
    progress: Progress,
) -> Sample:
    weigh = partial(weigher.weighting, causal.estimand)
    return draw_sample(partners, subclasses, weigh, outcome, baselines, causal, known, progress)


def _gather(sample: Sample, estimates: tuple[Estimate | None, ...]) -> Effect:
    found = zip(ESTIMATORS, estimates, strict=True)
    return gather_effect(sample, {each.key: estimate or PENDING for each, estimate in found})
