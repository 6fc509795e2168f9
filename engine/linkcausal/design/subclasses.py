"""Subclasses of the propensity score. Made from all of File A, before any outcome is seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.design.balance import BALANCED, Balance, measure_balance, moment_balance, uneven_covariates
from linkcausal.design.estimands import TARGETS
from linkcausal.design.propensity import Propensity
from linkcausal.design.weighting import USE_OVERLAP, effective_size
from linkcausal.problems import Check, Notice
from linkcausal.study.checks import IGNORED_SETTING
from linkcausal.study.settings import CausalSettings, Estimand
from linkcausal.tables.model import Cohort

_SUBCLASSES = ("causal", "subclasses")

FEWER_SUBCLASSES = Check(
    "fewer-subclasses",
    "note",
    "design",
    "Some breaks coincide, so there are fewer subclasses than were asked for.",
    "There are fewer subclasses ({made}) than were asked for ({asked}), because some breaks coincide or have "
    "no propensity score between them. Check the balance, and add covariates or move the breaks if it is "
    "poor.",
    setting=_SUBCLASSES,
)
THIN_SUBCLASS = Check(
    "thin-subclass",
    "caution",
    "design",
    "A subclass has under two people in an arm, so the stopping rules give no estimate.",
    "{subclasses_have} under two treated or under two controls in File A, so no link set can give an "
    "estimate. Use fewer subclasses, or move the breaks.",
    setting=_SUBCLASSES,
    cause="subclasses",
)
_STILL_DIFFER = f"Within subclasses, the arms still differ by over {BALANCED} standard deviations in "
IMBALANCE = Check(
    "imbalance",
    "caution",
    "design",
    "A standardised difference is above 0.1 after subclassification: in a term, or in a quantity's square "
    "by more than chance explains.",
    {
        "means": _STILL_DIFFER + "{names}. Use more subclasses or move the breaks, and adjust by regression.",
        "squares": _STILL_DIFFER + "{names}. An estimate that uses the subclasses may keep some confounding; "
        "prefer the robust estimate.",
    },
    setting=_SUBCLASSES,
)
POOR_OVERLAP = Check(
    "poor-overlap",
    "caution",
    "design",
    "Over a tenth of the target group is outside common support.",
    "Over a tenth of the records that the estimate is about ({n}) have propensity scores beyond the other "
    "arm's range. They stay in the analysis. Restrict File A, or use the overlap estimand.",
    setting=USE_OVERLAP.setting,
    fixes=(USE_OVERLAP,),
    cause="overlap",
)


@dataclass(frozen=True)
class Support:
    """The range of scores that both arms reach, and how many records lie outside it."""

    low: float
    high: float
    controls_outside: int
    treated_outside: int


@dataclass(frozen=True, eq=False)
class Design:
    """A cohort of two arms, cut into subclasses. `scores` and `subclass` (from 0) follow its rows."""

    cohort: Cohort
    estimand: Estimand
    scores: Floats
    breaks: Floats
    subclass: Ints
    sizes: Ints
    """The number of people: [arm, subclass]."""
    support: Support
    balance: tuple[Balance, ...]
    model_notices: tuple[Notice, ...]
    subclass_notices: tuple[Notice, ...]
    """These matter only to an estimate that uses the subclasses."""

    @property
    def notices(self) -> tuple[Notice, ...]:
        """All its warnings."""
        return (*self.model_notices, *self.subclass_notices)

    @property
    def controls(self) -> Ints:
        """The number of controls in each subclass."""
        return self.sizes[0, :]

    @property
    def treated(self) -> Ints:
        """The number of treated people in each subclass."""
        return self.sizes[1, :]

    @property
    def subclasses(self) -> int:
        """How many there are."""
        return len(self.breaks) + 1

    def balance_among(self, members: Ints) -> tuple[Balance, ...]:
        """Balance among some of the cohort's rows, such as those of one link set."""
        return measure_balance(self.cohort, self.subclass, self.subclasses, self.estimand, members)


def subclassify(cohort: Cohort, propensity: Propensity, settings: CausalSettings) -> Design:
    """Cuts the propensity scores at the settings' breaks or quantiles, and checks overlap and balance."""
    scores, treated, estimand = propensity.scores, cohort.treated, settings.estimand
    breaks, asked = _choose_breaks(
        scores, scores[treated] if TARGETS[estimand].treated_only else scores, settings
    )
    subclass, count = np.searchsorted(breaks, scores, side="right"), len(breaks) + 1
    sizes = _sizes(subclass, cohort.arm, count)
    low = float(max(scores[treated].min(), scores[~treated].min()))
    high = float(min(scores[treated].max(), scores[~treated].max()))
    support = Support(
        low, high, *np.bincount(cohort.arm[(scores < low) | (scores > high)], minlength=2).tolist()
    )
    balance = measure_balance(cohort, subclass, count, estimand)
    weights = subclass_weights(subclass, cohort.arm, count, estimand)
    of_model = (*propensity.notices, *_support_notices(support, estimand, sizes))
    of_subclasses = (
        *_subclass_notices(settings, asked, sizes),
        *_balance_notices(cohort, balance, weights, estimand),
    )
    return Design(
        cohort, estimand, scores, breaks, subclass, sizes, support, balance, of_model, of_subclasses
    )


def subclasses_have(numbers: Sequence[str]) -> str:
    """As in "subclasses 1, 2 and 5 have"."""
    *first, last = numbers
    return f"subclasses {', '.join(first)} and {last} have" if first else f"subclass {last} has"


def subclass_weights(subclass: Ints, arm: Ints, subclasses: int, estimand: Estimand) -> Floats:
    """Each person's weight, such that the difference in weighted means is the estimate without regression."""
    sizes = _sizes(subclass, arm, subclasses)
    return np.asarray(TARGETS[estimand].subclass_weight(sizes)[subclass] / sizes[arm, subclass], float)


def _sizes(subclass: Ints, arm: Ints, subclasses: int) -> Ints:
    return np.bincount(subclasses * arm + subclass, minlength=2 * subclasses).reshape(2, -1)


def _choose_breaks(scores: Floats, reference: Floats, settings: CausalSettings) -> tuple[Floats, int]:
    """The breaks that leave no subclass empty, and the number of subclasses that was asked for."""
    distinct = np.unique(scores)
    if settings.breaks is not None:
        breaks = np.array(settings.breaks, dtype=float)
    else:
        equal = np.arange(1, settings.subclasses) / settings.subclasses
        shares = equal if settings.quantiles is None else np.array(settings.quantiles, dtype=float)
        if len(distinct) <= len(shares) + 1:
            return distinct[1:], len(shares) + 1
        # Rounded, so that a break that belongs exactly on a score is not a hair above it.
        position = np.round(shares * (len(reference) - 1), 7)
        breaks = np.interp(position, np.arange(len(reference)), np.sort(reference))
    below, first = np.unique(np.searchsorted(distinct, breaks), return_index=True)
    return breaks[first[(below > 0) & (below < len(distinct))]], len(breaks) + 1


def _subclass_notices(settings: CausalSettings, asked: int, sizes: Ints) -> Iterator[Notice]:
    if settings.subclasses not in (asked, CausalSettings.subclasses):
        yield IGNORED_SETTING.notice(wording="subclasses", setting=_SUBCLASSES)
    if sizes.shape[1] < asked:
        yield FEWER_SUBCLASSES.notice(made=sizes.shape[1], asked=asked)
    if thin := [str(at + 1) for at in np.flatnonzero(sizes.min(axis=0) < 2)]:
        yield THIN_SUBCLASS.notice(subclasses_have=subclasses_have(thin).capitalize())


def _balance_notices(
    cohort: Cohort, balance: tuple[Balance, ...], weights: Floats, estimand: Estimand
) -> Iterator[Notice]:
    means = dict.fromkeys(f'"{each.term.covariate}"' for each in balance if abs(each.after) > BALANCED)
    moments = moment_balance(cohort, weights, estimand, products=False)
    sizes = [effective_size(weights[cohort.arm == arm]) for arm in range(2)]
    squares = uneven_covariates([each for each in moments if len(each.terms) > 1], sizes)
    if names := ", ".join(filter(None, (*means, squares))):
        yield IMBALANCE.notice(wording="squares" if squares else "means", names=names)


def _support_notices(support: Support, estimand: Estimand, sizes: Ints) -> Iterator[Notice]:
    target = TARGETS[estimand]
    outside = support.treated_outside + (0 if target.treated_only else support.controls_outside)
    if target.needs_overlap and outside > 0.1 * target.subclass_weight(sizes).sum():
        yield POOR_OVERLAP.notice(outside)
