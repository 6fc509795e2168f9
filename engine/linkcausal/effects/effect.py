"""Every estimator's estimate for one outcome, with the one that leads and the warnings."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from linkcausal.effects.agreement import Gap, explain_gap, unlike_the_rest
from linkcausal.effects.estimate import NO_ESTIMATE, Estimate
from linkcausal.effects.estimator import ADJUST_FOR, CLUSTER, SUBGROUPS, WEIGHT, Estimator
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE, chosen_primary
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.diagnostics import path_notices, rule_notices
from linkcausal.effects.stopping.rules import ON_PATH, RULES
from linkcausal.problems import Fix, Notice
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import StoppingSettings

PENDING = replace(NO_ESTIMATE, absent="It is still being worked out.")
_PRIMARY = ("causal", "primary")
_FEW_LOST = 0.05
"""A share of missing outcomes that is commonly taken to be harmless."""


@dataclass(frozen=True, eq=False)
class Effect:
    sample: Sample
    estimates: Mapping[str, Estimate]
    primary: Estimator
    gap: Gap | None
    """Between the default estimator and the recommended rule."""
    notices: tuple[Notice, ...]

    @property
    def leading(self) -> Estimate:
        return self.estimates[self.primary.key]

    @property
    def tethered(self) -> Estimate:
        return self.estimates[RECOMMENDED_RULE.key]

    @property
    def pending(self) -> bool:
        return any(each is PENDING for each in self.estimates.values())

    def with_stopping(self, stopping: StoppingSettings) -> "Effect":
        """Takes no time, so it leaves the gap and the warnings as they were."""
        instant = (each for each in ESTIMATORS if each.cost == "instant")
        again = {each.key: run_estimator(each, self.sample, stopping) for each in instant}
        return replace(self, estimates={**self.estimates, **again})


def run_estimator(
    estimator: Estimator, sample: Sample, stopping: StoppingSettings, progress: Progress = SILENT
) -> Estimate:
    if why := estimator.obstacle(sample):
        return replace(NO_ESTIMATE, absent=why)
    return estimator.estimate(sample, stopping, progress)


def gather_effect(sample: Sample, estimates: Mapping[str, Estimate]) -> Effect:
    chosen = chosen_primary(sample.settings)
    primary = DEFAULT if chosen.obstacle(sample) else chosen
    gap = explain_gap(sample, estimates[DEFAULT.key], estimates[RECOMMENDED_RULE.key])
    notices = [*_losses(sample), *_ignored(sample, primary), *_differences(sample, gap, primary)]
    if primary is not chosen:
        text = f"{chosen.label} cannot lead, so the {primary.label.lower()} estimate does. "
        text += chosen.obstacle(sample)
        notices.append(
            Notice("primary-replaced", text, level="note", setting=_PRIMARY, fixes=(_lead_with(primary),))
        )
    if not RECOMMENDED_RULE.obstacle(sample):
        # Without regression, the others differ from the rules by their adjustment alone.
        others = (each for each in ESTIMATORS if uses_subclasses(each) and each not in ON_PATH)
        compared = (*RULES, *others) if sample.settings.regression else RULES
        on_rules = rule_notices(sample.path, {each.label: estimates[each.key] for each in compared})
        on_path = list(path_notices(sample.path))
        if not sample.path.estimable.any() and estimates[DEFAULT.key].estimable and primary in ON_PATH:
            on_path = [replace(each, fixes=(_lead_with(DEFAULT),)) for each in on_path]
        notices += _as_bearing((*on_path, *on_rules), primary in ON_PATH)
        notices += _as_bearing(sample.design.subclass_notices, uses_subclasses(primary))
    own = estimates[primary.key].notices
    others_say = (notice for each in estimates.values() for notice in each.notices if notice not in own)
    notices += [*own, *_as_bearing(others_say, leads=False)]
    return Effect(sample, estimates, primary, gap, tuple(dict.fromkeys(notices)))


def uses_subclasses(estimator: Estimator) -> bool:
    return ADJUST_FOR in estimator.honours


def _as_bearing(notices: Iterable[Notice], leads: bool) -> list[Notice]:
    """A warning about an estimate that does not lead is only a note."""
    return [notice if leads else replace(notice, level="note") for notice in notices]


def _lead_with(estimator: Estimator) -> Fix:
    return Fix(f"Lead with the {estimator.label.lower()} estimate", _PRIMARY, estimator.key)


def _losses(sample: Sample) -> Iterator[Notice]:
    ranked, lacks = sample.ranked, "the outcome or a baseline" if sample.baselines.recipes else "the outcome"
    if ranked.without_covariates and not any(each.criterion for each in sample.cohort.exclusions):
        text = "Some links ({n}) are left out because their File A record is not among those studied."
        yield Notice(
            "links-without-covariates",
            text,
            (ranked.without_covariates,),
            level="note",
        )
    if ranked.without_outcome:
        yield Notice(
            "links-without-outcome",
            f"Some links ({{n}}) are left out because their File B record lacks {lacks}. The estimate "
            "assumes that these people resemble the rest; compare linked with unlinked records.",
            (ranked.without_outcome,),
            level="caution" if ranked.without_outcome > _FEW_LOST * len(ranked.links) else "note",
        )


def _ignored(sample: Sample, primary: Estimator) -> Iterator[Notice]:
    cohort, settings = sample.cohort, sample.settings
    shown = [each for each in ESTIMATORS if not each.obstacle(sample)]
    for setting, in_use, what, changes_the_number in (
        (WEIGHT, cohort.weights is not None, "the sampling weights", True),
        (CLUSTER, cohort.clusters is not None, "the clusters", True),
        (SUBGROUPS, bool(cohort.subgroups), "subgroups", False),
        (ADJUST_FOR, settings.adjust_for is not None, "the choice of regression covariates", False),
    ):
        if in_use and (deaf := [each for each in shown if setting not in each.honours]):
            grave = primary in deaf and changes_the_number
            yield Notice(
                "setting-not-honoured",
                f"These estimates take no account of {what}: {', '.join(each.label for each in deaf)}.",
                level="serious" if grave else "note",
                setting=setting,
                fixes=(_lead_with(DEFAULT),) if grave else (),
            )
    if sample.baselines.recipes and not settings.regression and RECOMMENDED_RULE in shown:
        yield Notice(
            "setting-not-honoured",
            "Without regression, the stopping rules take no account of the baselines.",
            level="serious" if primary in ON_PATH else "note",
            setting=("causal", "regression"),
            fixes=(Fix("Adjust by regression", ("causal", "regression"), True),),
        )


def _differences(sample: Sample, gap: Gap | None, primary: Estimator) -> Iterator[Notice]:
    fixes = () if primary is DEFAULT else (_lead_with(DEFAULT),)
    if gap and gap.matters:
        causes = {
            "false links": gap.false_links,
            "who was linked": gap.who_was_linked,
            "the shape of the models": gap.shape,
        }
        main = max(causes, key=lambda cause: causes[cause] * gap.total)
        yield Notice(
            "estimates-differ",
            f"The {DEFAULT.label.lower()} estimate and {RECOMMENDED_RULE.label}'s differ by more than chance "
            f"explains, mostly through {main}. The {DEFAULT.label.lower()} estimate assumes less. Report "
            "both, with the table that splits the difference.",
            level="caution" if primary is DEFAULT else "serious",
            setting=_PRIMARY if fixes else (),
            fixes=fixes,
            cause="leading-estimate",
        )
    for_file_a = primary.for_file_a and sample.settings.population == "file-a"
    if not for_file_a and not sample.outcome.in_register and (unlike := unlike_the_rest(sample)):
        names = ", ".join(f'"{name}"' for name in unlike)
        yield Notice(
            "linked-differ",
            f"The linked differ from the rest of File A in {names}, and the leading estimate describes only "
            "the linked. If the effect varies with these, it does not hold for everyone.",
            level="note" if primary.for_file_a else "caution",
            setting=("causal", "population") if primary.for_file_a else _PRIMARY,
            fixes=fixes,
            cause="leading-estimate",
        )
