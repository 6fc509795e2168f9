"""Warnings for data that the weighting estimates can say little about."""

from collections.abc import Iterator

import numpy as np

from linkcausal.design.balance import chance_difference
from linkcausal.design.estimands import TARGETS
from linkcausal.design.weighting import TOO_UNEVEN, USE_OVERLAP, WEIGHTED_IMBALANCE, effective_size
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import CLUSTER
from linkcausal.effects.link_assumptions import doubt_notices
from linkcausal.effects.link_errors.register import Posterior
from linkcausal.effects.robust.aipw import Fit
from linkcausal.effects.robust.fitting import FittedOutcome
from linkcausal.effects.robust.population import LEAST_LINK_PROPENSITY, AnalysisSet
from linkcausal.effects.sample import Sample
from linkcausal.linkage.people.repeats import REPEATS_IN_B
from linkcausal.problems import Check, Fix, Notice

_FEWEST_IN_AN_ARM = 5
_FEWEST_EFFECTIVE = 10
_FEWEST_EVENTS = 5
_FEWEST_CLUSTERS, _FEWEST_CLUSTERS_IN_AN_ARM = 20, 5
_SELDOM_LINKED_SHARE = 0.05
_THIN_SHARE = 0.1
"""An arm whose effective size is a smaller share of its size than this rests on a few heavy weights."""
_WEAK_EVIDENCE = 0.95
"""Where the linkage keeps less of the information than this, simulated risks came out 4% or more too low."""
_VERY_WEAK_EVIDENCE = 0.75
"""Below this, the risks rest largely on the linkage model. At a half, they came out a quarter too high."""
_FIELDS = ("linkage", "fields")
USE_LINKED = Fix("Describe only the linked", ("causal", "population"), "linked")

_EFFECTIVE = "The effective sample sizes are {n} treated and {n} controls."
_RESTS_ON_FEW = (
    "estimate's interval rests on very few records or events in an arm, or on outcomes that do not vary, so "
    "it may be too narrow. Check the outcome, and use fewer covariates."
)
NOT_ESTIMABLE = Check(
    "robust-not-estimable",
    "serious",
    "estimates",
    "An arm has under five usable links.",
    f"There is no robust or crude estimate, because an arm has under {_FEWEST_IN_AN_ARM} plausible links "
    "with an outcome. Check the linking fields, and whether File B lists people more than once.",
    setting=_FIELDS,
    cause=REPEATS_IN_B,
)
ROBUST_UNSTEADY = Check(
    "robust-unsteady",
    "serious",
    "estimates",
    "An arm has under five events or non-events, an effective size under ten, or with linear models under "
    "two links a term.",
    f"The robust {_RESTS_ON_FEW}",
    cause="unsteady",
)
UNADJUSTED_UNSTEADY = Check(
    "unadjusted-unsteady",
    "serious",
    "estimates",
    "The crude estimate has an arm with under five events or non-events, or an effective size under ten.",
    f"The unadjusted {_RESTS_ON_FEW}",
    cause="unsteady",
)
FEW_CLUSTERS = Check(
    "few-clusters",
    "caution",
    "estimates",
    f"There are under {_FEWEST_CLUSTERS} clusters, or under {_FEWEST_CLUSTERS_IN_AN_ARM} in an arm, so the "
    "interval is rough. It is serious if an arm has too few to show how they vary.",
    {
        "in all": "There are few clusters ({n}). The interval allows for that, but is rough.",
        "in an arm": "One arm is in few clusters ({n}). The interval allows for that, but is rough.",
        "too few": "One arm is in too few clusters ({n}) to tell the treatment from other differences "
        "between clusters, so the interval may be much too narrow.",
    },
    setting=CLUSTER,
)
SELDOM_LINKED = Check(
    "seldom-linked",
    "serious",
    "estimates",
    "Over 5% of the people described are under a twentieth as likely to be linked as their arm on average.",
    "Some kinds of people (about {n} of File A) are almost never linked, so their outcomes come from the "
    f"model alone. {_EFFECTIVE} Describe only the linked, or restrict File A.",
    setting=USE_LINKED.setting,
    fixes=(USE_LINKED,),
)
HEAVY_WEIGHTS = Check(
    "heavy-weights",
    "caution",
    "estimates",
    "An arm's effective sample size is under a tenth of its links.",
    "Some kinds of people are almost never in one arm, or seldom linked, so a few records carry much of the "
    f"weight. {_EFFECTIVE} Use the overlap estimand, or describe only the linked.",
    setting=USE_OVERLAP.setting,
    cause="overlap",
)
ERRORS_DIFFER = Check(
    "errors-differ-by-arm",
    "serious",
    "estimates",
    "One arm's identifiers have more errors, so more of its events in a register may be missed.",
    "The identifiers of the {arm} have more errors than the other arm's, so more of their events may be "
    "missed. The estimate allows for this as far as the fields let it. See how many missed events would "
    "remove the effect, and add linking fields.",
    setting=_FIELDS,
    cause="missed-events",
)
EVENTS_IN_DOUBT = Check(
    "events-in-doubt",
    "serious",
    "estimates",
    "The links keep under 95% of the information on who is in a register, in some arm. "
    "It is serious under 75%.",
    "The linking fields leave it in doubt for many people whether they are in File B, so the risks lean on "
    "the linkage model. They are too high if it takes strangers' chance agreements for events, and too low "
    "if it misses events whose identifiers changed. Add linking fields.",
    setting=_FIELDS,
    cause="missed-events",
)


def too_few(people: AnalysisSet) -> bool:
    """Whether an arm has too few outcomes for any estimate."""
    return bool(people.with_outcome.min() < _FEWEST_IN_AN_ARM)


def unsteady(fitted: FittedOutcome, found: Estimate, arm: int) -> bool:
    """Whether the interval of this arm against the controls rests on too few people or events."""
    fit, people = fitted.fit, fitted.fit.people
    weighted, unweighted = _effective_sizes(fit, arm)
    counts = (
        (people.precision * each)[people.in_arm[side]].sum()
        for each in (fit.outcome, 1 - fit.outcome)
        for side in (0, arm)
    )
    rare = fitted.sample.outcome.binary and min(counts) < _FEWEST_EVENTS
    overfitted = fit.models == "linear" and min(unweighted) < 2 * (people.x.shape[1] + 1)
    return rare or overfitted or min(weighted) < _FEWEST_EFFECTIVE or not found.variance > 0


def fit_notices(fitted: FittedOutcome, arm: int) -> Iterator[Notice]:
    """Warnings about the weights, the clusters and the links, for this arm against the controls."""
    sample, fit, people = fitted.sample, fitted.fit, fitted.fit.people
    weighted, unweighted = _effective_sizes(fit, arm)
    sizes = round(weighted[1]), round(weighted[0])
    seldom = float(fit.weights.population @ (fit.relative_link_propensity < LEAST_LINK_PROPENSITY))
    if seldom > _SELDOM_LINKED_SHARE:
        yield SELDOM_LINKED.notice(round(seldom * len(people.rows)), *sizes)
    elif any(size < _THIN_SHARE * whole for size, whole in zip(weighted, unweighted, strict=True)):
        fixes = (USE_OVERLAP, USE_LINKED) if TARGETS[fit.estimand].needs_overlap else (USE_LINKED,)
        yield HEAVY_WEIGHTS.notice(*sizes, fixes=fixes)
    # The design's own check of balance cannot see the baselines.
    contrast = fit.weights.residual[arm] - fit.weights.residual[0]
    limit = max(TOO_UNEVEN, chance_difference(weighted))
    if any(
        abs(contrast @ each) > limit * each.std() > 0 for each in fitted.corrected.baselines[people.rows].T
    ):
        yield WEIGHTED_IMBALANCE.notice(wording="baseline")
    if people.clusters is not None:
        yield from _cluster_notices(fit, arm)
    if posterior := fitted.corrected.posterior:
        yield from _register_notices(sample, posterior, arm)
    else:
        yield from doubt_notices(sample.probability[sample.plausible])


def _cluster_notices(fit: Fit, arm: int) -> Iterator[Notice]:
    people = fit.people
    fewest = int(people.units_in_arms[[0, arm]].min())
    # Linear models fit each arm alone, so an arm of whole clusters needs enough of them for its own slopes.
    own_slopes = fit.models == "linear" and people.units_in_arms.sum() <= people.units
    if fewest < 2 * (1 + own_slopes * people.correction.cluster_terms):
        yield FEW_CLUSTERS.notice(fewest, wording="too few", level="serious")
    elif people.units < _FEWEST_CLUSTERS:
        yield FEW_CLUSTERS.notice(people.units, wording="in all")
    elif fewest < _FEWEST_CLUSTERS_IN_AN_ARM:
        yield FEW_CLUSTERS.notice(fewest, wording="in an arm")


def _effective_sizes(fit: Fit, arm: int) -> tuple[list[float], list[float]]:
    """Of the controls and this arm: with the balancing weights, and without them."""
    people = fit.people
    return (
        [effective_size(fit.weights.residual[side]) for side in (0, arm)],
        [effective_size((people.sampling * people.precision)[people.in_arm[side]]) for side in (0, arm)],
    )


def _register_notices(sample: Sample, posterior: Posterior, arm: int) -> Iterator[Notice]:
    evidence = sample.partners.matches.candidates
    kept = posterior.information_kept[[0, arm]].min()
    weak = kept < _WEAK_EVIDENCE
    if evidence.errors_differ:
        rates = np.mean([each.rates for each in evidence.error_rates], axis=0)
        worse = "treated" if rates[arm] > rates[0] else "controls"
        yield ERRORS_DIFFER.notice(arm=worse, level="serious" if weak else "caution")
    if weak:
        yield EVENTS_IN_DOUBT.notice(level="serious" if kept < _VERY_WEAK_EVIDENCE else "caution")
