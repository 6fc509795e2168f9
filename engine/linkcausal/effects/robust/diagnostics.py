"""Warnings for data that the robust estimate can say little about."""

from collections.abc import Iterator

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.design.balance import chance_difference
from linkcausal.design.estimands import TARGETS
from linkcausal.design.weighting import THIN_SHARE, TOO_UNEVEN, USE_OVERLAP, effective_size
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.link_assumptions import doubt_notices
from linkcausal.effects.robust.aipw import LEAST_REACH, Fit, Members
from linkcausal.effects.robust.population import CorrectedOutcomes
from linkcausal.effects.sample import Sample
from linkcausal.linkage.people.repeats import REPEATS_IN_B
from linkcausal.problems import Fix, Notice

_FEWEST_IN_AN_ARM = 5
_FEWEST_EFFECTIVE = 10
_FEWEST_EVENTS = 5
_FEWEST_CLUSTERS = 20
_UNREACHED_SHARE = 0.05
_WEAK_EVIDENCE = 0.95
"""Where the linkage keeps less of the information than this, simulated risks came out 4% or more too low."""
_FIELDS = ("linkage", "fields")
USE_LINKED = Fix("Describe only the linked", ("causal", "population"), "linked")


def too_few(people: Members, sample: Sample | None = None) -> Notice | None:
    usable = people.trust > 0
    unlinked = sample is not None and not len(sample.partners.matches.links)
    if not unlinked and min(usable[people.arm].sum(), usable[~people.arm].sum()) >= _FEWEST_IN_AN_ARM:
        return None
    text = (
        f"There is no robust or crude estimate, because an arm has under {_FEWEST_IN_AN_ARM} plausible links "
        "with an outcome. Check the linking fields, and whether File B lists people more than once."
    )
    return Notice("robust-not-estimable", text, level="serious", setting=_FIELDS, cause=REPEATS_IN_B)


def fit_notices(sample: Sample, fit: Fit, corrected: CorrectedOutcomes) -> Iterator[Notice]:
    yield from _weight_notices(fit)
    people = fit.people
    if _uneven(corrected.baselines[people.rows], fit):
        yield Notice(
            "weighted-imbalance",
            "After weighting, the arms still differ in a baseline, so the estimate leans on the outcome "
            "model there. See the baseline table, and consider the overlap estimand.",
            level="caution",
            setting=USE_OVERLAP.setting,
            cause="overlap",
        )
    if people.clusters is not None and people.units < _FEWEST_CLUSTERS:
        yield Notice(
            "few-clusters",
            "There are few clusters ({n}), so the interval is rough, and may be too narrow.",
            (people.units,),
            level="caution",
            setting=("file_a", "cluster"),
        )
    if sample.link_is_outcome:
        yield from _register_notices(sample, corrected)
    else:
        yield from doubt_notices(sample.probability[sample.plausible])


def _uneven(baselines: Floats, fit: Fit) -> bool:
    """The design's own check cannot see the baselines."""
    control, treated = fit.weights.residual
    limit = max(TOO_UNEVEN, chance_difference(_effective_sizes(fit)[0]))
    return any(abs((treated - control) @ column) > limit * column.std() > 0 for column in baselines.T)


def _effective_sizes(fit: Fit) -> tuple[list[float], list[float]]:
    """Of each arm, with the balancing weights and without."""
    people = fit.people
    plain = [(people.sampling * people.trust)[people.arm == side] for side in (False, True)]
    return [effective_size(each) for each in fit.weights.residual], [effective_size(each) for each in plain]


def _weight_notices(fit: Fit) -> Iterator[Notice]:
    people, weights = fit.people, fit.weights
    sizes, plain = _effective_sizes(fit)
    counts = round(sizes[1]), round(sizes[0])
    effective = "The effective sample sizes are {n} treated and {n} controls."
    unreached = float(weights.population @ (fit.relative_reach < LEAST_REACH))
    if unreached > _UNREACHED_SHARE:
        yield Notice(
            "seldom-linked",
            "Some kinds of people (about {n} of File A) are almost never linked, so their outcomes come from "
            f"the model alone. {effective} Describe only the linked, or restrict File A.",
            (round(unreached * len(people.rows)), *counts),
            level="serious",
            setting=USE_LINKED.setting,
            fixes=(USE_LINKED,),
        )
    elif any(size < THIN_SHARE * whole for size, whole in zip(sizes, plain, strict=True)):
        yield Notice(
            "heavy-weights",
            "Some kinds of people are almost never in one arm, or seldom linked, so a few records carry much "
            f"of the weight. {effective} Use the overlap estimand, or describe only the linked.",
            counts,
            level="caution",
            setting=USE_OVERLAP.setting,
            fixes=(USE_OVERLAP, USE_LINKED) if TARGETS[fit.estimand].needs_overlap else (USE_LINKED,),
            cause="overlap",
        )


def unsteady_notices(fit: Fit, found: Estimate, binary: bool, name: str) -> Iterator[Notice]:
    people, (sizes, plain) = fit.people, _effective_sizes(fit)
    events = [(people.trust * fit.outcome)[people.arm == side].sum() for side in (False, True)]
    others = [(people.trust * (1 - fit.outcome))[people.arm == side].sum() for side in (False, True)]
    rare = binary and min(*events, *others) < _FEWEST_EVENTS
    crowded = fit.models == "linear" and min(plain) < 2 * (people.x.shape[1] + 1)
    if rare or crowded or min(sizes) < _FEWEST_EFFECTIVE or not found.variance > 0:
        yield Notice(
            f"{name}-unsteady",
            f"The {name} estimate's interval rests on very few records or events in an arm, or on outcomes "
            "that do not vary, so it may be too narrow. Check the outcome, and use fewer covariates.",
            level="serious",
            cause="unsteady",
        )


def _register_notices(sample: Sample, corrected: CorrectedOutcomes) -> Iterator[Notice]:
    evidence = sample.partners.matches.candidates
    weak = corrected.posterior is not None and min(corrected.posterior.information_kept) < _WEAK_EVIDENCE
    if evidence.errors_differ:
        control, treated = np.mean([each.rates for each in evidence.error_rates], axis=0)
        yield Notice(
            "errors-differ-by-arm",
            f"The identifiers of the {'treated' if treated > control else 'controls'} have more errors than "
            "the other arm's, so more of their events may be missed. The estimate allows for this as far as "
            "the fields let it. See how many missed events would remove the effect, and add linking fields.",
            level="serious" if weak else "caution",
            setting=_FIELDS,
            cause="missed-events",
        )
    if weak:
        yield Notice(
            "events-in-doubt",
            "The linking fields leave it in doubt for many people whether they are in File B, so the risks "
            "lean on the linkage model and may be too low. Add linking fields.",
            level="caution",
            setting=_FIELDS,
            cause="missed-events",
        )
