"""How the effect was estimated, and what that assumes, in words that a paper can take over."""

from collections.abc import Iterator

from linkcausal.design.estimands import TARGETS
from linkcausal.effects.registry import DEFAULT, RECOMMENDED_RULE
from linkcausal.report.content.wording import anchor_name, chosen_threshold, has_adjusters, listed
from linkcausal.report.disclosure.outcome import LOWEST_PROBABILITY, NEAR_CERTAIN, ReleasedOutcome
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.variables import file_a_titles
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import format_number

_PAPER = "Wortman and Reiter, arXiv:1709.03631"

_MODELS = {
    "linear": "main effects",
    "curves": "penalised splines and products",
    "curves with boosted trees": "penalised splines and products with cross-fitted boosted trees",
}


def estimation_paragraphs(released: Released) -> tuple[str, ...]:
    """A paragraph on the robust estimate and one on the stopping rules, with the leading one first."""
    primary = released.first.primary
    titles = listed(each.title for each in released.outcomes)
    opening = (
        (
            f"We estimated the average effect of treatment{TARGETS[released.study.causal.estimand].among} on "
            f"{titles}. The leading estimate is the one called {primary.label} here."
        )
        if primary.records
        else f"We estimated the effect of treatment on {titles}."
    )
    weighting = " ".join(_weighting(released))
    if suited := [each for each in released.outcomes if each.rules_apply]:
        rules = _rules(released, suited[0])
    else:
        rules = (
            f"The stopping rules of {_PAPER} do not apply. {released.first.obstacles[RECOMMENDED_RULE.key]}"
        )
    first, second = (weighting, rules) if primary is DEFAULT else (rules, weighting)
    return f"{opening} {first}", second


def _models_text(outcome: ReleasedOutcome) -> str:
    used: dict[str, list[str]] = {}
    for modelled, kind in outcome.models:
        used.setdefault(_MODELS[kind], []).append(modelled)
    return "; ".join(f"{kind} for {listed(names)}" for kind, names in used.items())


def _weighting(released: Released) -> Iterator[str]:
    outcome, file_a, title = released.first, released.study.file_a, released.labels.title
    everyone = released.study.causal.population == "file-a" or outcome.link_is_outcome
    yield (
        "The robust estimate is an augmented inverse probability weighted one, standardised to "
        f"{'all eligible people in File A' if everyone else 'the people who were linked'}."
    )
    if models := _models_text(outcome):
        yield f"Its models used {models}."
    if outcome.link_is_outcome:
        yield (
            "As File B lists only people with an event, each person's chance of being in it combined the "
            "identifiers' Bayes factor with their risk given the covariates and arm, and was corrected for "
            "the information that linkage errors lose. Error rates could differ by arm."
        )
    elif outcome.baseline_titles:
        yield (
            f"As the baselines ({listed(outcome.baseline_titles)}) come through the "
            f"link, only links with a probability of {NEAR_CERTAIN} or more were used, weighted by the "
            "inverse of their chance given File A's covariates."
        )
    else:
        yield (
            f"Each link with a probability above {LOWEST_PROBABILITY} was corrected for its chance of being "
            "false, and weighted by the inverse of the chance of being linked."
        )
    if any(each.horizon is not None for each in released.outcomes):
        yield (
            "For a time to an event, the outcome model was one of the cause-specific hazards, and each arm's "
            "cumulative incidence was its doubly robust one-step estimate. Drop-out was modelled on the arm "
            "and covariates. The hazard model extrapolated for people whom the end of the data cut short. "
            "The restricted means, rates and hazard ratio come from the same adjusted hazards, and "
            "proportional hazards were checked by a test of trend in the log hazard ratio."
        )
    for each in released.outcomes:
        if each.horizon is not None and (landmark := each.flow.landmark):
            yield (f'"{each.title}" had a landmark analysis, of those still at risk on day {landmark.day:,}.')
    if file_a.weight:
        yield f"Sampling weights came from {title(file_a, file_a.weight)}."
    clustered = f", clustered by {title(file_a, file_a.cluster)}" if file_a.cluster else ""
    yield f"Intervals come from the influence function{clustered}, with ratios on the log scale."
    if file_a.cluster or file_a.weight:
        yield (
            "Where few clusters or uneven weights made it matter, they have the jackknife's correction for "
            "leverage, and Satterthwaite's degrees of freedom."
        )
    if released.cohort.has_subgroups:
        yield "Each subgroup was analysed alone, and the differences between them were judged by Wald tests."


def _rules(released: Released, outcome: ReleasedOutcome) -> str:
    study, causal = released.study, released.study.causal
    within = "the difference in mean outcomes"
    adjusting = ""
    if has_adjusters(study):
        names = (
            "the covariates"
            if causal.adjust_for is None
            else listed(file_a_titles(released, causal.adjust_for))
        )
        adjusting = f" adjusted for {names} and"
        if causal.regression:
            within = f"the treatment's coefficient in a linear regression that adjusted for {names}"
    if outcome.baseline_titles and causal.regression:
        within += ", with the baselines in the regression although the subclasses come from File A alone"
    agreeing = "agreed on" if study.stopping.known == "all-agree" else "were equal in"
    anchor = (
        f"the {anchor_name(outcome.study)} links, which {agreeing} every field and had no equally good rival"
    )
    anchor += ", or were confirmed in review" if outcome.linkage.has_confirmed_links else ""
    if outcome.path.anchor.row or not outcome.path.has_known:
        anchor = "the smallest link set that gave an estimate"
    text = (
        f"For the stopping rules, in each subclass we took {within}, and we weighted "
        f"the subclasses by {TARGETS[causal.estimand].shares}. Links without an outcome "
        "were left out. The linkage threshold was chosen by the estimate-tethered stopping rule (ETSR; "
        f"{_PAPER}), which takes the link set with the least estimated variance among those whose estimate "
        f"lies within {study.stopping.k:g} standard errors of that of {anchor}. "
    )
    return (
        f"{text}{_choice(outcome)} For comparison we used the rules of minimum estimated "
        "variance (MEV) and minimum estimated difference-in-outcomes variance (MEDOV), and a corrected "
        f"estimate from all links with a probability above {LOWEST_PROBABILITY} and no rival that could be "
        f"the same person again. That came from a weighted regression in each subclass, which{adjusting} "
        "allowed for each link's probability of being false, and has a sandwich variance."
    )


def _choice(outcome: ReleasedOutcome) -> str:
    chosen, rows, disclosure = outcome.estimates[RECOMMENDED_RULE.key], outcome.path.rows, outcome.disclosure
    if chosen.row is None or chosen.links is None:
        return "No link set gave an estimate."
    links = disclosure.text(chosen.links)
    it = f'For "{outcome.title}" it' if outcome.one_of_several else "It"
    if (threshold := chosen_threshold(outcome)) is None:
        text = f"{it} kept only the {links} {anchor_name(outcome.study)} links."
    else:
        shown = format_number(threshold, score_decimals(outcome.linkage.settings.method))
        text = f"{it} chose a threshold of {shown}, which gave {links} links."
    kind = "" if outcome.draws else "is a normal one that "
    false = disclosure.part(float(rows.sets.false_links[rows.place_of(chosen.row)]), chosen.links)
    return (
        f"{text} The linkage model expects {false} of them to be false. The 95% interval {kind}"
        "ignores those false links and the choice of threshold."
    )


def assumptions(released: Released) -> tuple[tuple[str, str], ...]:
    """What the estimates assume, each as a heading and its text."""
    outcome, target = released.first, TARGETS[released.study.causal.estimand]
    found = {
        "No unmeasured confounding": "The covariates were measured before treatment, and include everything "
        "that affects both the treatment and the outcome. The data cannot show this; see the E-value.",
        "No interference": "One person's treatment does not affect another's outcome.",
        "One model is right": "The robust estimate needs its model of the outcome to be about right, or else "
        "its models of who is treated and who is linked.",
    }
    if any(each.draws for each in released.outcomes):
        found["Missing at random"] = (
            "Whether a covariate is missing does not depend on its own value, given the arm, the other "
            "covariates and the outcome. The data cannot show this."
        )
    if target.needs_overlap:
        who = "treated person" if target.treated_only else "person"
        found["Overlap"] = f"Every {who} could have been in the other arm. See the propensity scores."
    if outcome.link_is_outcome:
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
    if released.has_subclasses:
        found[f"The {anchor_name(released.study)} links are right"] = (
            "ETSR is tethered to their estimate, and inherits any error in it."
        )
    if any(each.horizon is not None for each in released.outcomes):
        found["Independent censoring"] = (
            "People whose follow-up ends early have the same prospects as like people who stay. Where "
            "the data end too soon for a kind of person, the hazard model's trend holds for them."
        )
    found["One partner at most"] = (
        "Each File A record belongs to a different person, with at most one true link."
    )
    return tuple(found.items())
