"""How the effect was estimated, and what that assumes, in words that a paper can take over."""

from collections.abc import Iterator

from linkcausal.analysis import Analysis
from linkcausal.design.estimands import TARGETS
from linkcausal.effects.registry import DEFAULT
from linkcausal.effects.sample import LOWEST_PROBABILITY, NEAR_CERTAIN, links_alone_fail
from linkcausal.report.content.wording import (
    baseline,
    chosen_threshold,
    column_title,
    has_adjusters,
    has_subclasses,
    listed,
)
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.document.variables import covariate_titles
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import format_number

SOURCE = "Wortman and Reiter, arXiv:1709.03631"

_MODELS = {
    "linear": "main effects",
    "curves": "penalised splines and products",
    "curves with boosted trees": "penalised splines and products with cross-fitted boosted trees",
}


def estimation_paragraphs(analysis: Analysis, disclosure: Disclosure) -> tuple[str, ...]:
    """The leading estimate's comes first."""
    primary = analysis.primary
    titles = listed(effect.sample.outcome.title for effect in analysis.effects)
    opening = (
        (
            f"We estimated the average effect of treatment{TARGETS[analysis.design.estimand].among} on "
            f"{titles}. The leading estimate is the one called {primary.label} here."
        )
        if primary.records
        else f"We estimated the effect of treatment on {titles}."
    )
    weighting = " ".join(_weighting(analysis))
    suited = [at for at, each in enumerate(analysis.effects) if not links_alone_fail(each.sample.outcome)]
    if suited:
        rules = _rules(analysis.focused(suited[0]), disclosure)
    else:
        rules = f"The stopping rules of {SOURCE} do not apply. {links_alone_fail(analysis.outcome)}"
    first, second = (weighting, rules) if primary is DEFAULT else (rules, weighting)
    return f"{opening} {first}", second


def models_text(analysis: Analysis) -> str:
    used: dict[str, list[str]] = {}
    for modelled, kind in analysis.estimates[DEFAULT.key].models:
        used.setdefault(_MODELS[kind], []).append(modelled)
    return "; ".join(f"{kind} for {listed(names)}" for kind, names in used.items())


def _weighting(analysis: Analysis) -> Iterator[str]:
    sample, file_a = analysis.sample, analysis.study.file_a
    everyone = sample.settings.population == "file-a" or sample.link_is_outcome
    yield (
        "The robust estimate is an augmented inverse probability weighted one, standardised to "
        f"{'all eligible people in File A' if everyone else 'the people who were linked'}."
    )
    if models := models_text(analysis):
        yield f"Its models used {models}."
    if sample.link_is_outcome:
        yield (
            "As File B lists only people with an event, each person's chance of being in it combined the "
            "identifiers' Bayes factor with their risk given the covariates and arm, and was corrected for "
            "the information that linkage errors lose. Error rates could differ by arm."
        )
    elif sample.baselines.recipes:
        yield (
            f"As the baselines ({listed(each.title for each in sample.baselines.recipes)}) come through the "
            f"link, only links with a probability of {NEAR_CERTAIN} or more were used, weighted by the "
            "inverse of their chance given File A's covariates."
        )
    else:
        yield (
            f"Each link with a probability above {LOWEST_PROBABILITY} was corrected for its chance of being "
            "false, and weighted by the inverse of the chance of being linked."
        )
    if any(effect.sample.outcome.follow_up for effect in analysis.effects):
        yield (
            "Censoring was allowed for by pseudo-values of the Aalen-Johansen estimator, within strata of "
            "arm and of the covariates' risk of censoring. The hazard ratio is from a weighted Cox model "
            "of the arm alone."
        )
    if file_a.weight:
        yield f"Sampling weights came from {column_title(analysis, file_a, file_a.weight)}."
    clustered = f", clustered by {column_title(analysis, file_a, file_a.cluster)}" if file_a.cluster else ""
    yield f"Intervals come from the influence function{clustered}, with ratios on the log scale."
    if sample.cohort.subgroups:
        yield "Each subgroup was analysed alone, and the differences between them were judged by Wald tests."


def _rules(analysis: Analysis, disclosure: Disclosure) -> str:
    study = analysis.study
    causal = study.causal
    within = "the difference in mean outcomes"
    adjusting = ""
    if has_adjusters(study):
        names = (
            "the covariates"
            if causal.adjust_for is None
            else listed(covariate_titles(analysis, causal.adjust_for))
        )
        adjusting = f" adjusted for {names} and"
        if causal.regression:
            within = f"the treatment's coefficient in a linear regression that adjusted for {names}"
    if analysis.sample.baselines.recipes and causal.regression:
        within += ", with the baselines in the regression although the subclasses come from File A alone"
    agreeing = "agreed on" if study.stopping.known == "all-agree" else "were equal in"
    anchor = f"the {baseline(analysis)} links, which {agreeing} every field and had no equally good rival"
    anchor += ", or were confirmed in review" if analysis.linked.review.confirmed else ""
    if analysis.path.anchor.row or not analysis.path.sets.has_known:
        anchor = "the smallest link set that gave an estimate"
    text = (
        f"For the stopping rules, in each subclass we took {within}, and we weighted "
        f"the subclasses by {TARGETS[causal.estimand].shares}. Links without an outcome "
        "were left out. The linkage threshold was chosen by the estimate-tethered stopping rule (ETSR; "
        f"{SOURCE}), which takes the link set with the least estimated variance among those whose estimate "
        f"lies within {study.stopping.k:g} standard errors of that of {anchor}. "
    )
    return (
        f"{text}{_choice(analysis, disclosure)} For comparison we used the rules of minimum estimated "
        "variance (MEV) and minimum estimated difference-in-outcomes variance (MEDOV), and a corrected "
        f"estimate from all links with a probability above {LOWEST_PROBABILITY} and no rival that could be "
        f"the same person again. That came from a weighted regression in each subclass, which{adjusting} "
        "allowed for each link's probability of being false, and has a sandwich variance."
    )


def _choice(analysis: Analysis, disclosure: Disclosure) -> str:
    chosen = analysis.effect.tethered
    if chosen.row is None or chosen.links is None:
        return "No link set gave an estimate."
    links = disclosure.text(chosen.links)
    it = f'For "{analysis.outcome.title}" it' if len(analysis.effects) > 1 else "It"
    if (threshold := chosen_threshold(analysis)) is None:
        text = f"{it} kept only the {links} {baseline(analysis)} links."
    else:
        shown = format_number(threshold, score_decimals(analysis.study.file_b.linkage.method))
        text = f"{it} chose a threshold of {shown}, which gave {links} links."
    false = disclosure.part(float(analysis.path.sets.false_links[chosen.row]), chosen.links)
    return (
        f"{text} The linkage model expects {false} of them to be false. The 95% interval is a normal one "
        "that ignores those false links and the choice of threshold."
    )


def assumptions(analysis: Analysis) -> tuple[tuple[str, str], ...]:
    """Each with a name."""
    sample, target = analysis.sample, TARGETS[analysis.design.estimand]
    found = {
        "No unmeasured confounding": "The covariates were measured before treatment, and include everything "
        "that affects both the treatment and the outcome. The data cannot show this; see the E-value.",
        "No interference": "One person's treatment does not affect another's outcome.",
        "One model is right": "The robust estimate needs its model of the outcome to be about right, or else "
        "its models of who is treated and who is linked.",
    }
    if target.needs_overlap:
        who = "treated person" if target.treated_only else "person"
        found["Overlap"] = f"Every {who} could have been in the other arm. See the propensity scores."
    if sample.link_is_outcome:
        found["File B is complete"] = (
            "Everyone who had an event is in File B, however badly their identifiers were recorded."
        )
        found["Missed events are typical"] = (
            "The linkage's model of the errors holds in each arm. An event whose identifiers are all wrong "
            "cannot be seen."
        )
    else:
        found["The linked stand for the rest"] = (
            "The robust estimate takes the unlinked to be like linked people of the same arm and "
            "covariates. The other estimates describe the linked alone. See linked against unlinked "
            "records."
        )
        found["False links are random"] = (
            "The corrected and robust estimates take the links' probabilities at face value, and assume "
            "that a false link brings a stranger's outcome. False links to relatives or neighbours break "
            "this."
        )
    if has_subclasses(analysis):
        found[f"The {baseline(analysis)} links are right"] = (
            "ETSR is tethered to their estimate, and inherits any error in it."
        )
    if any(effect.sample.outcome.follow_up for effect in analysis.effects):
        found["Independent censoring"] = (
            "People whose follow-up ends early have the same prospects as like people who stay."
        )
    found["One partner at most"] = (
        "Each File A record belongs to a different person, with at most one true link."
    )
    return tuple(found.items())
