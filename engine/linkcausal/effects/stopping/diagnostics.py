"""Warnings about a threshold path and the rules' choices on it."""

from collections.abc import Iterator, Mapping

import numpy as np

from linkcausal.design.subclasses import subclasses_have
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.stopping.path import ThresholdPath
from linkcausal.effects.stopping.subclassification import (
    Units,
    estimate_effect,
    subclass_estimates,
    subclass_residuals,
)
from linkcausal.problems import Check, Notice

# Smaller turns in the variance are the noise of single outcomes.
_TURN = 1.05
_TURN_AMONG_TRUE_LINKS = 1.25
_FEW_FALSE = 0.01
_OUTLIER = 4.0
_MAD_TO_SD = 1.4826
_SUBCLASSES = ("causal", "subclasses")

NOT_ESTIMABLE = Check(
    "not-estimable",
    "serious",
    "estimates",
    "No link set gives a subclassification estimate.",
    {
        "no links": "No link set gives an estimate. There are no usable links. Check the linking fields and "
        "the blocking.",
        "thin": "No link set gives an estimate. Even with every link, {subclasses_have} under two links in "
        "an arm, or too few for a regression. Use fewer subclasses, move the breaks, or adjust for fewer "
        "covariates.",
    },
    setting=_SUBCLASSES,
    cause="subclasses",
)
ANCHOR_MOVED = Check(
    "anchor-moved",
    "caution",
    "estimates",
    "The known links give no estimate, so ETSR is tethered to a larger set.",
    "The known links are too few to give an estimate, so ETSR is tethered to the first link set that does "
    "({n} links), which may hold false links. Use fewer subclasses or confirm more pairs.",
    setting=_SUBCLASSES,
)
VARIANCE_FALLS_AGAIN = Check(
    "variance-falls-again",
    "caution",
    "estimates",
    "The variance rises over 5% above an earlier low, and ends as far below that peak; 25% if under 1% of "
    "all links are thought false.",
    "The variance rises and then falls again as the threshold drops. Many false links can do that by their "
    "number alone. Prefer ETSR to MEV, and consider a higher minimum score.",
)
OUTLIERS_PULL_TETHER = Check(
    "outliers-pull-tether",
    "caution",
    "estimates",
    "Residuals beyond four robust standard deviations move the known links' estimate by over half a "
    "standard error.",
    "Outlying outcomes among the known links ({n}) move their estimate by over half a standard error, and "
    "ETSR's tether with it. Check those outcomes, or transform the outcome.",
)
LAST_SET = Check(
    "last-set",
    "caution",
    "estimates",
    "A rule picks the lowest threshold, and over 1% of the links there are thought false.",
    "The lowest threshold was chosen by {rules}, so the minimum score decided where to stop. Look at the "
    "pairs at that threshold, and raise the minimum if many are false.",
)
RULES_DISAGREE = Check(
    "rules-disagree",
    "serious",
    "estimates",
    "The intervals of the rules and the corrected estimate do not all overlap.",
    "The estimates' intervals do not all overlap, so the choice of links matters more than sampling error. "
    "Check the linking fields, compare linked with unlinked records, and report them all.",
)
ZERO_VARIANCE = Check(
    "zero-variance",
    "serious",
    "estimates",
    "A rule chose links whose outcomes do not vary.",
    "A rule chose a link set whose outcomes do not vary, so its interval has no width and means nothing. "
    "Check the outcome column; if the outcome is rare, these links are too few.",
)


def path_notices(path: ThresholdPath) -> Iterator[Notice]:
    """Warnings about the path and its anchor, whatever the rules choose."""
    if not path.estimable.any():
        yield _not_estimable(path.units)
        return
    if not (path.sets.has_known and path.estimable[0]):
        yield ANCHOR_MOVED.notice(path.anchor.links or 0)
    if _s_shaped(path):
        yield VARIANCE_FALLS_AGAIN.notice()
    if outliers := _influential_outliers(path):
        yield OUTLIERS_PULL_TETHER.notice(outliers)


def _s_shaped(path: ThresholdPath) -> bool:
    variance, sets = path.variance[path.estimable], path.sets
    turn = _TURN if sets.false_links[-1] > _FEW_FALSE * sets.links[-1] else _TURN_AMONG_TRUE_LINKS
    risen = variance > turn * np.minimum.accumulate(variance)
    return bool(risen.any() and variance[risen].max() > turn * variance[-1])


def _not_estimable(units: Units) -> Notice:
    if not len(units.outcome):
        return NOT_ESTIMABLE.notice(wording="no links")
    everything = np.array([len(units.outcome)])
    effects = (subclass_estimates(units, each, everything) for each in range(units.subclasses))
    short = [str(at + 1) for at, each in enumerate(effects) if np.isnan(each.estimate[0])]
    return NOT_ESTIMABLE.notice(wording="thin", subclasses_have=subclasses_have(short))


def _influential_outliers(path: ThresholdPath) -> int:
    """How many of the anchor's residuals are outliers by their MAD; 0 unless they move its estimate."""
    anchor = path.anchor
    units = path.units.take(slice(anchor.links))
    if len(np.unique(units.outcome)) <= 2:
        return 0
    residual = subclass_residuals(units)
    for subclass in range(units.subclasses):
        rows = units.subclass == subclass
        residual[rows] = np.abs(residual[rows] - np.median(residual[rows]))
    outlying = residual > _OUTLIER * _MAD_TO_SD * np.median(residual)
    if not outlying.any():
        return 0
    shift = abs(estimate_effect(units.take(~outlying)).estimate - anchor.estimate)
    return int(outlying.sum()) if shift > anchor.standard_error / 2 else 0


def rule_notices(path: ThresholdPath, choices: Mapping[str, Estimate]) -> Iterator[Notice]:
    """Warnings about the estimates that were chosen, which are given by their estimators' labels."""
    chosen = {rule: each for rule, each in choices.items() if each.estimable}
    if not chosen:
        return
    last = len(path.sets) - 1
    doubtful = path.sets.false_links[last] > _FEW_FALSE * path.sets.links[last]
    if last and doubtful and (at_end := [rule for rule, each in chosen.items() if each.row == last]):
        yield LAST_SET.notice(rules=" and ".join(at_end))
    if max(each.ci_low for each in chosen.values()) > min(each.ci_high for each in chosen.values()):
        yield RULES_DISAGREE.notice()
    if any(each.variance == 0 for each in chosen.values()):
        yield ZERO_VARIANCE.notice()
