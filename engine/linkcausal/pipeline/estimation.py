"""The stages from the cohort, the matches and the variables to the estimates.

The stages of a `Plan` are at the end. What they are built from takes plain steps, so that the simulation can
supply a cohort and outcomes of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

from linkcausal.arrays import Floats
from linkcausal.design.completion import complete_for_design
from linkcausal.design.propensity import fit_propensity
from linkcausal.design.subclasses import Design, subclassify
from linkcausal.design.weighting import Weighting, treatment_model, weigh
from linkcausal.effects.draws import count_draws, draw_gaps, drawn_outcomes, drawn_sample
from linkcausal.effects.effect import PENDING, Effect, gather_effect
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator, Need
from linkcausal.effects.link_errors.correction import CorrectedOutcomes, correct_outcomes
from linkcausal.effects.link_errors.priors import prior_adjustment
from linkcausal.effects.partners import Partners
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, chosen_primary
from linkcausal.effects.robust.estimator import LinkModel, link_model
from linkcausal.effects.sample import Baselines, Sample, join_outcome, links_alone_fail
from linkcausal.effects.stopping.view import PaperView, paper_view, pooled_view
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.matches import Matches, matches_of
from linkcausal.pipeline.graph import Repeated, Step
from linkcausal.pipeline.linking import linked
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.pipeline.reading import columns, opened
from linkcausal.pipeline.variables import cohort, variable, variables
from linkcausal.progress import Progress
from linkcausal.study.narrowing import only
from linkcausal.study.settings import FILE_A, CausalSettings, Models, StoppingSettings, Study, Variable
from linkcausal.tables.model import Cohort, Table
from linkcausal.tables.reading.open_file import OpenFile
from linkcausal.tables.row_order import rank_rows

WaitFor = Callable[[Step[Any]], bool]


def design_of(people: Step[Cohort], causal: CausalSettings, arm: int = 1) -> Step[Design]:
    """The subclasses of the propensity score, for the controls and one treated arm."""
    pair, cuts = Step(Cohort.pair, people, arm), only(causal, "estimand", "subclasses", "quantiles", "breaks")
    return Step(subclassify, pair, Step(fit_propensity, pair), cuts)


def weighting_of(
    people: Step[Cohort], causal: CausalSettings, models: Step[Models] | None = None
) -> Step[Weighting]:
    """The inverse probability weights of all the arms. A new estimand does not refit their model."""
    model = Step(treatment_model, people, models or causal.models)
    return Step(weigh, people, model, causal.estimand, causal.models)


class _Reusing(Step[LinkModel | None]):
    """A step that is also handed an `earlier` result, which may save it time but cannot change its own.

    So that result is left out of the key, and editing one outcome refits nothing for the others.
    """

    def __init__(self, work: Callable[..., LinkModel | None], *inputs: object, earlier: object) -> None:
        super().__init__(work, *inputs)
        self.inputs = (*inputs, earlier)


@dataclass(frozen=True, eq=False)
class Estimation:
    """The steps from one outcome's sample to its effects."""

    sample: Step[Sample]
    designs: tuple[Step[Design], ...]
    """For each treated arm."""
    weighting: Step[Weighting]
    causal: CausalSettings
    stopping: StoppingSettings
    prior_adjustment: Step[Floats] | None = None
    """That of the source's links, for its outcomes to share."""
    earlier_link_model: Step[LinkModel | None] | None = None
    """Another outcome's, for the same cohort and settings."""
    draws: "Draws | None" = None
    """Given if some of the data may be unknown. Each estimate is then pooled over the completed data sets."""
    corrected: Step[CorrectedOutcomes] | None = None
    """In a completed data set: the corrected outcomes, which need not be worked out again."""
    models: Step[Models] | None = None
    """In a completed data set: the kinds of model that are worth trying, in place of the study's."""

    @cached_property
    def papers(self) -> tuple[Step[PaperView], ...]:
        """The paper's view of each treated arm against the controls."""
        regression = only(self.causal, "regression", "adjust_for")
        return tuple(
            Step(paper_view, self.sample, each, regression, self.stopping.known) for each in self.designs
        )

    @cached_property
    def corrected_outcomes(self) -> Step[CorrectedOutcomes]:
        """The outcomes, corrected for false and missed links."""
        return self.corrected or Step(
            correct_outcomes, self.sample, self.prior_adjustment, self.causal.models
        )

    @cached_property
    def link_model(self) -> Step[LinkModel | None]:
        """The model of who is linked."""
        inputs = self.sample, self.corrected_outcomes, self._model_settings("population")
        return _Reusing(link_model, *inputs, earlier=self.earlier_link_model)

    def _model_settings(self, *others: str) -> object:
        settings = only(self.causal, "models", *others)
        return settings if self.models is None else Step(_with_models, settings, self.models)

    def paper(self, arm: int = 1) -> Step[PaperView]:
        """One of `papers`, with its path pooled over the draws."""
        own = self.papers[arm - 1]
        if self.draws is None:
            return own
        draws = self.draws
        count = Step(_paths_to_pool, self.sample, draws.count)
        return Step(pooled_view, own, Repeated(count, lambda at: draws.each(at).papers[arm - 1], own))

    def runs(self, estimator: Estimator, arm: int = 1) -> Step[tuple[tuple[Estimate, ...], ...]]:
        """An estimator's run on each completed data set, or its one run if the draws cannot change it."""
        own, draws = self.estimates(estimator, arm), self.draws
        # A rule chooses one link set for all the draws, from their pooled path.
        if draws is None or not estimator.adjusted or "stopping" in estimator.needs:
            return Step(_alone, own)
        count = Step(_paths_to_pool, self.sample, draws.count) if "paper" in estimator.needs else draws.count
        return Repeated(count, lambda at: draws.each(at).estimates(estimator, arm), own)

    def estimates(self, estimator: Estimator, arm: int = 1) -> Step[tuple[Estimate, ...]]:
        """One estimator's run. Unless it needs the paper's view, it is the same step for every arm."""
        offered: dict[Need, object] = {
            "sample": self.sample,
            "paper": self.paper(arm),
            "stopping": self.stopping,
            "corrected_outcomes": self.corrected_outcomes,
            "weighting": self.weighting,
            "link_model": self.link_model,
            "model_settings": self._model_settings("estimand", "population"),
        }
        return Step(Estimator.run, estimator, self.sample, tuple(offered[need] for need in estimator.needs))

    def effect(self, arm: int = 1, wait_for: WaitFor = lambda step: True) -> Step[Effect]:
        """Every estimate for one treated arm. A slow one is left pending unless `wait_for` its step."""
        steps = ((each, self.runs(each, arm)) for each in ESTIMATORS)
        runs = tuple(step if not each.slow or wait_for(step) else None for each, step in steps)
        settings = only(self.causal, "primary", "population", "regression", "adjust_for")
        return Step(_gather, self.sample, arm, self.paper(arm), runs, settings)


@dataclass(frozen=True, eq=False)
class Draws:
    """Completed data sets, each of which is analysed as if it were the data."""

    count: Step[int]
    """0 if nothing is unknown."""
    each: Callable[[int], Estimation]


def with_imputation(steps: Estimation) -> Estimation:
    """The same analysis, pooled over draws of the missing covariates and baselines."""
    count = Step(count_draws, steps.sample)
    values = Step(draw_gaps, steps.sample, steps.corrected_outcomes, count)
    models = None
    if steps.causal.models == "auto":
        models = Step(_worth_trying, steps.estimates(DEFAULT))

    @cache
    def each(number: int) -> Estimation:
        drawn = Step(drawn_sample, steps.sample, values, number)
        people = Step(_cohort_of, drawn)
        return Estimation(
            drawn,
            tuple(design_of(people, steps.causal, arm + 1) for arm in range(len(steps.designs))),
            weighting_of(people, steps.causal, models),
            steps.causal,
            steps.stopping,
            corrected=Step(drawn_outcomes, steps.corrected_outcomes, drawn),
            models=models,
        )

    return replace(steps, draws=Draws(count, each))


def _worth_trying(pilot: tuple[Estimate, ...]) -> Models:
    """Boosted trees take most of the time, so the draws skip them if the design's completion kept none."""
    return "auto" if any("trees" in kind for _, kind in pilot[0].models) else "curves"


def _with_models(settings: CausalSettings, models: Models) -> CausalSettings:
    return replace(settings, models=models)


def _cohort_of(sample: Sample) -> Cohort:
    return sample.cohort


def _paths_to_pool(sample: Sample, draws: int) -> int:
    return 0 if links_alone_fail(sample) else draws


def _alone(run: tuple[Estimate, ...]) -> tuple[tuple[Estimate, ...]]:
    return (run,)


def _gather(
    sample: Sample,
    arm: int,
    paper: PaperView,
    runs: tuple[tuple[tuple[Estimate, ...], ...] | None, ...],
    settings: CausalSettings,
) -> Effect:
    found = tuple(tuple(run[arm - 1] for run in each) if each else (PENDING,) for each in runs)
    return gather_effect(sample, arm, paper, found, settings)


@stage
def design_cohort(plan: Plan) -> Step[Cohort]:
    """The people studied, with any gaps in their covariates filled by a draw that sees no outcome."""
    if plan.study.file_a.missing_covariates != "impute":
        return cohort(plan)
    return Step(_completed, cohort(plan), opened(plan, FILE_A), columns(plan, FILE_A, ()))


def _completed(people: Cohort, file: OpenFile, table: Table, progress: Progress) -> Cohort:
    read = partial(file.other_columns, progress=progress)
    return complete_for_design(people, partial(rank_rows, read, table.header, table.rows), progress)


@stage
def design(plan: Plan, arm: int = 1) -> Step[Design]:
    """The study's subclasses."""
    return design_of(design_cohort(plan), plan.study.causal, arm)


@stage
def weighting(plan: Plan) -> Step[Weighting]:
    """The study's weights and their diagnostics. Slower than `design`."""
    return weighting_of(design_cohort(plan), plan.study.causal)


@stage
def matches(plan: Plan, source: str) -> Step[Matches]:
    """All that the estimators know of a source's linkage."""
    return Step(_matches, linked(plan, source), cohort(plan))


def _matches(found: Linked, studied: Cohort, progress: Progress) -> Matches:
    progress.update("Weighing each person's candidates")
    return matches_of(found, studied.arm_of_row)


@stage
def partners(plan: Plan, source: str) -> Step[Partners]:
    """Each person's link to one source."""
    return Step(Partners, design_cohort(plan), matches(plan, source))


@stage
def sample(plan: Plan, outcome: Variable) -> Step[Sample]:
    """One outcome and the baselines, each read through the links to its own source."""
    study = plan.study
    sources = (each.source for each in study.variables("baselines"))
    others = tuple(None if source == outcome.source else partners(plan, source) for source in sources)
    missing = study.file_a.missing_covariates
    baselines = Step(Baselines, variables(plan, "baselines"), others, missing != "drop", missing == "impute")
    return Step(join_outcome, partners(plan, outcome.source), variable(plan, "outcomes", outcome), baselines)


def effects(plan: Plan, wait_for: WaitFor) -> tuple[Step[Effect], ...]:
    """One for each outcome and, within that, each treated arm. See `Estimation.effect` for `wait_for`."""
    study = plan.study
    chosen_primary(study.causal)
    arms = range(1, 2 + len(study.file_a.also_treated))
    designs = tuple(design(plan, arm) for arm in arms)
    found: list[Step[Effect]] = []
    link_models: dict[str, Step[LinkModel | None]] = {}
    for outcome in study.variables("outcomes"):
        prior = (
            Step(prior_adjustment, partners(plan, outcome.source)) if _uses_priors(study, outcome) else None
        )
        steps = Estimation(
            sample(plan, outcome),
            designs,
            weighting(plan),
            study.causal,
            study.stopping,
            prior,
            link_models.get(outcome.source),
        )
        link_models[outcome.source] = steps.link_model
        if study.file_a.missing_covariates == "impute":
            steps = with_imputation(steps)
        found += [steps.effect(arm, wait_for) for arm in arms]
    return tuple(found)


def _uses_priors(study: Study, outcome: Variable) -> bool:
    """Events in a register have a model of their own, and baselines leave only the sure links."""
    events = study.source(outcome.source).lists == "events" and outcome.take in (
        "any",
        "time",
        "count",
        "sum",
    )
    return not events and all(each.source != outcome.source for each in study.variables("baselines"))
