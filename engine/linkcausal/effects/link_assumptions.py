"""Tests of what the corrections for false links assume."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.effects.sample import NEAR_CERTAIN
from linkcausal.problems import Check, Notice

_CERTAIN = 0.999
"""Above this, probabilities differ by the rarity of a name and not by any real risk of error."""
_CRITICAL = NormalDist().inv_cdf(1 - 0.005 / 2)
"""Each of the two tests raises a false alarm in 0.5% of studies."""
# In a large study any difference is significant, so it must also be this large.
_RATE_RATIO = 1.03
_RANK_SHIFT = 0.02

FEW_CERTAIN_LINKS = Check(
    "few-certain-links",
    "caution",
    "estimates",
    "Under half of the links used have a probability of 0.95 or more.",
    "Under half of the links are near certain (probability 0.95 or more), so the correction for false links "
    "depends heavily on the probabilities being right. Add linking fields, or review some pairs.",
    setting=("linkage", "fields"),
)
_MORE_OFTEN = (
    'The {arm} have a link and a value of "{outcome}" more often than the other arm, beyond what the '
    "covariates and chance explain. "
)
LINK_RATE_DIFFERS = Check(
    "link-rate-differs",
    "serious",
    "estimates",
    "The arms are linked, or have the outcome measured, at rates that differ significantly and by over "
    "3%. It "
    "is serious if the covariates do not explain that, until the study says that the unlinked are alike.",
    {
        "adjusted": f"{_MORE_OFTEN}If the treatment decides who is found, as when it helps people to survive "
        "or to move, the arms are no longer comparable and every estimate may be biased. Find out why, and "
        "see how different the unlinked would have to be to remove the effect.",
        "assumed": f"{_MORE_OFTEN}The study assumes that, within each arm, the unlinked are like the linked.",
        "unadjusted": "The {arm} have a link and an outcome more often than the other arm, by more than "
        "chance "
        "explains. The corrected estimate assumes that this does not depend on treatment, and every estimate "
        "may describe a selected group. Compare linked with unlinked records, and find out how each arm's "
        "identifiers and outcomes were collected.",
    },
    cause="link-rate",
)
LINK_QUALITY_DIFFERS = Check(
    "link-quality-differs",
    "caution",
    "estimates",
    "The links' probabilities differ between the arms by a rank-sum test, and their mean ranks by over "
    "0.02 of the range. Probabilities above 0.999 count as equal.",
    "The {arm} have more certain links than the other arm, by more than chance explains. The corrected "
    "estimate assumes that linkage errors do not depend on treatment, so it may be biased. Compare it with "
    "the known links' estimate, and review uncertain pairs in both arms.",
)


def doubt_notices(probability: Floats) -> Iterator[Notice]:
    """Warns if most of the links with these probabilities are in doubt."""
    if np.mean(probability >= NEAR_CERTAIN) < 0.5:
        yield FEW_CERTAIN_LINKS.notice()


def assumption_notices(cohort_treated: Bools, treated: Bools, probability: Floats) -> Iterator[Notice]:
    """Tests that two arms are linked as often and as surely. `treated` and `probability` follow the links."""
    yield from doubt_notices(probability)
    if higher := _links_more_often(cohort_treated, treated, probability):
        yield LINK_RATE_DIFFERS.notice(wording="unadjusted", level="caution", arm=higher)
    if higher := _has_surer_links(treated, probability):
        yield LINK_QUALITY_DIFFERS.notice(arm=higher)


def _links_more_often(cohort_treated: Bools, treated: Bools, probability: Floats) -> str | None:
    """Compares the expected number of true links for each File A record."""
    arm = np.append(
        treated, np.arange(len(cohort_treated) - len(treated)) < cohort_treated.sum() - treated.sum()
    )
    linked = np.append(np.where(probability > _CERTAIN, 1, probability), np.zeros(len(arm) - len(treated)))
    low, high = sorted((linked[arm].mean(), linked[~arm].mean()))
    return _higher_arm(linked, arm) if high > _RATE_RATIO * low else None


def _has_surer_links(treated: Bools, probability: Floats) -> str | None:
    """Wilcoxon's rank-sum test."""
    if treated.all() or not treated.any():
        return None
    _, place, counts = np.unique(np.minimum(probability, _CERTAIN), return_inverse=True, return_counts=True)
    rank = (np.cumsum(counts) - counts / 2)[place] / len(place)
    shift = abs(rank[treated].mean() - rank[~treated].mean())
    return _higher_arm(rank, treated) if shift > _RANK_SHIFT else None


def _higher_arm(values: Floats, treated: Bools) -> str | None:
    """The arm with the significantly higher mean, by the normal approximation to a permutation test."""
    difference = values[treated].mean() - values[~treated].mean()
    variance = values.var(ddof=1) * (1 / treated.sum() + 1 / (~treated).sum())
    if difference**2 <= _CRITICAL**2 * variance:
        return None
    return "treated" if difference > 0 else "controls"
