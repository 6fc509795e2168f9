"""Warnings whose gravity depends on which estimate leads. One about any other estimate is only a note."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from linkcausal.effects.agreement import Gap, unlike_the_rest
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import ADJUST_FOR, CLUSTER, SUBGROUPS, WEIGHT, Estimator
from linkcausal.effects.influence import influence_notices
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE, UNADJUSTED, chosen_primary
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.diagnostics import path_notices, rule_notices
from linkcausal.effects.stopping.rules import ON_PATH, RULES
from linkcausal.effects.stopping.view import PaperView
from linkcausal.problems import Check, Fix, Notice
from linkcausal.study.settings import CausalSettings
from linkcausal.tables.cleaning.file_a.cohort import indicator_notice

_PRIMARY = ("causal", "primary")
_REGRESSION = Fix("Adjust by regression", ("causal", "regression"), True)
_FEW_LOST = 0.05
"""A share of missing outcomes that is commonly taken to be harmless."""

LINKS_WITHOUT_COVARIATES = Check(
    "links-without-covariates",
    "note",
    "estimates",
    "Some links are of File A records that are not studied.",
    "Some links ({n}) are left out because their File A record is not among those studied.",
)
LINKS_WITHOUT_OUTCOME = Check(
    "links-without-outcome",
    "caution",
    "estimates",
    "Some links bring no outcome, or no baseline.",
    "Some links ({n}) are left out because their File B record lacks {what}. The estimate assumes that these "
    "people resemble the rest; compare linked with unlinked records.",
)
SETTING_NOT_HONOURED = Check(
    "setting-not-honoured",
    "serious",
    "estimates",
    "An estimate takes no account of the weights, clusters, subgroups, regression covariates or baselines.",
    {
        "setting": "These estimates take no account of {what}: {estimators}.",
        "baselines": "Without regression, the stopping rules take no account of the baselines.",
    },
)
ESTIMATES_DIFFER = Check(
    "estimates-differ",
    "serious",
    "estimates",
    "The robust estimate and ETSR's differ by over 2.6 standard errors of the gap and 1.5 of their own; "
    "or the outcome model foresees a bias in ETSR of two standard errors, and the gap is at least one.",
    f"The {DEFAULT.label.lower()} estimate and {RECOMMENDED_RULE.label}'s differ by more than chance "
    f"explains, mostly through {{mostly}}. The {DEFAULT.label.lower()} estimate assumes less. Report both, "
    "with the table that splits the difference.",
    cause="leading-estimate",
)
LINKED_DIFFER = Check(
    "linked-differ",
    "caution",
    "estimates",
    "The linked differ from the rest in a covariate, by over 0.1 standard deviations and beyond chance, "
    "and the leading estimate describes only them.",
    "The linked differ from the rest of File A in {names}, and the leading estimate describes only the "
    "linked. If the effect varies with these, it does not hold for everyone.",
    cause="leading-estimate",
)
PRIMARY_REPLACED = Check(
    "primary-replaced",
    "note",
    "estimates",
    "The estimate that was chosen to lead does not apply to this outcome.",
    "{chosen} cannot lead, so the {primary} estimate does. {why}",
    setting=_PRIMARY,
)
CRUDE_LEADS = Check(
    "crude-leads",
    "serious",
    "estimates",
    "The crude estimate leads, though the study has covariates.",
    "The crude estimate adjusts for no covariate, so it is the treatment's effect only if treatment was "
    "assigned at random. Otherwise let the robust estimate lead.",
    setting=_PRIMARY,
)


def effect_notices(
    sample: Sample,
    paper: PaperView,
    estimates: Mapping[str, Estimate],
    primary: Estimator,
    gap: Gap | None,
    settings: CausalSettings,
) -> Iterator[Notice]:
    """All the warnings about one effect, causes before their consequences. Some may repeat."""
    yield from _lost_links(sample)
    yield from _marked_baselines(sample)
    yield from _ignored_settings(sample, primary, settings)
    yield from _differences(sample, gap, primary, settings)
    if primary is not (chosen := chosen_primary(settings)):
        yield PRIMARY_REPLACED.notice(
            chosen=chosen.label,
            primary=primary.label.lower(),
            why=chosen.obstacle(sample),
            fixes=(_lead_with(primary),),
        )
    if not RECOMMENDED_RULE.obstacle(sample):
        yield from _paper_notices(paper, estimates, primary, settings.regression)
    own = estimates[primary.key].notices
    yield from own
    yield from influence_notices(estimates[primary.key])
    if primary is UNADJUSTED and sample.cohort.terms:
        yield CRUDE_LEADS.notice()
    yield from _as_notes(
        notice for each in estimates.values() for notice in each.notices if notice not in own
    )


def _as_notes(notices: Iterable[Notice], unless: bool = False) -> list[Notice]:
    return [notice if unless else replace(notice, level="note") for notice in notices]


def _lead_with(estimator: Estimator) -> Fix:
    return Fix(f"Lead with the {estimator.label.lower()} estimate", _PRIMARY, estimator.key)


def _paper_notices(
    paper: PaperView, estimates: Mapping[str, Estimate], primary: Estimator, regression: bool
) -> Iterator[Notice]:
    # Without regression, the other estimates would differ from the rules' by their adjustment alone.
    others = (each for each in ESTIMATORS if regression and each.uses_subclasses and each not in ON_PATH)
    on_rules = rule_notices(paper.path, {each.label: estimates[each.key] for each in (*RULES, *others)})
    # Of several draws, the one with the fewest estimates decides where the pooled path has any.
    paths = [each.path for each in paper.draws or (paper,)]
    on_path = list(
        path_notices(min(paths, key=lambda path: (path.estimable[-1:].any(), path.estimable.sum())))
    )
    if not paper.path.estimable.any() and estimates[DEFAULT.key].estimable and primary in ON_PATH:
        on_path = [replace(each, fixes=(_lead_with(DEFAULT),)) for each in on_path]
    yield from _as_notes((*on_path, *on_rules), unless=primary in ON_PATH)
    yield from _as_notes(paper.design.subclass_notices, unless=primary.uses_subclasses)


def _lost_links(sample: Sample) -> Iterator[Notice]:
    studied, usable = int(np.count_nonzero(sample.partners.row_b >= 0)), int(sample.usable.sum())
    not_studied = len(sample.partners.matches.links) - studied
    if not_studied and not any(each.criterion for each in sample.cohort.exclusions):
        yield LINKS_WITHOUT_COVARIATES.notice(not_studied)
    if lost := studied - usable - int((sample.gone & (sample.partners.row_b >= 0)).sum()):
        what = "the outcome or a baseline" if sample.baselines.variables else "the outcome"
        yield LINKS_WITHOUT_OUTCOME.notice(
            lost, what=what, level="caution" if lost > _FEW_LOST * usable else "note"
        )


def _marked_baselines(sample: Sample) -> Iterator[Notice]:
    if not sample.baselines.impute and (lacking := int(np.any(sample.unknown_baselines, axis=0).sum())):
        yield indicator_notice(sample.cohort.file, "baseline", lacking, int(sample.usable.sum()))


def _ignored_settings(sample: Sample, primary: Estimator, settings: CausalSettings) -> Iterator[Notice]:
    cohort, shown = sample.cohort, [each for each in ESTIMATORS if not each.obstacle(sample)]
    for setting, in_use, what, changes_the_number in (
        (WEIGHT, cohort.weights is not None, "the sampling weights", True),
        (CLUSTER, cohort.clusters is not None, "the clusters", True),
        (SUBGROUPS, bool(cohort.subgroups), "subgroups", False),
        (ADJUST_FOR, settings.adjust_for is not None, "the choice of regression covariates", False),
    ):
        if in_use and (ignoring := [each for each in shown if setting not in each.honours]):
            grave = primary in ignoring and changes_the_number
            yield SETTING_NOT_HONOURED.notice(
                wording="setting",
                what=what,
                estimators=", ".join(each.label for each in ignoring),
                level="serious" if grave else "note",
                setting=setting,
                fixes=(_lead_with(DEFAULT),) if grave else (),
            )
    if sample.baselines.variables and not settings.regression and RECOMMENDED_RULE in shown:
        yield SETTING_NOT_HONOURED.notice(
            wording="baselines",
            level="serious" if primary in ON_PATH else "note",
            setting=_REGRESSION.setting,
            fixes=(_REGRESSION,),
        )


def _differences(
    sample: Sample, gap: Gap | None, primary: Estimator, settings: CausalSettings
) -> Iterator[Notice]:
    fixes = () if primary is DEFAULT else (_lead_with(DEFAULT),)
    if gap and gap.matters:
        causes = {
            "false links": gap.false_links,
            "who was linked": gap.who_was_linked,
            "the shape of the models": gap.shape,
        }
        yield ESTIMATES_DIFFER.notice(
            mostly=max(causes, key=lambda cause: causes[cause] * gap.total),
            level="caution" if primary is DEFAULT else "serious",
            setting=_PRIMARY if fixes else (),
            fixes=fixes,
        )
    for_file_a = primary.for_file_a and settings.population == "file-a"
    if not for_file_a and not sample.outcome.in_register and (unlike := unlike_the_rest(sample)):
        yield LINKED_DIFFER.notice(
            names=", ".join(f'"{name}"' for name in unlike),
            level="note" if primary.for_file_a else "caution",
            setting=("causal", "population") if primary.for_file_a else _PRIMARY,
            fixes=fixes,
        )
