"""Measure precision from the review of a small random sample, and hold the model's figure against it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints, scramble, totals
from linkcausal.linkage.links import Linkage, Links
from linkcausal.problems import Check, Notice
from linkcausal.study.settings import Decision

SAMPLE_SIZE = 60
_BANDS = (0.5, 0.8, 0.95, 0.999)
"""The probabilities that divide the links into strata."""

_FALSE_ALARMS = 0.02
"""How often a sound model is said to disagree with the review."""

_SLIPS = 0.005
"""A reviewer gets about this share of verdicts wrong, so one slip on a sure link raises no alarm."""

CHECK_DISAGREES = Check(
    "check-disagrees",
    "serious",
    "linkage",
    "The number of right links in the reviewed sample, or in one stratum, is improbable under the model.",
    "The review of a random sample of {n} links disagrees with their probabilities by more than "
    "chance. Estimates that rest on the probabilities may be biased. Look at what the misjudged "
    "pairs have in common, and add or correct a linking field.",
    setting=("linkage", "fields"),
)


@dataclass(frozen=True)
class Precision:
    """The share of links that are right: as measured, with its 95% interval, and as the model has it."""

    measured: float
    low: float
    high: float
    modelled: float
    disagrees: bool


@dataclass(frozen=True, eq=False)
class SpotCheck:
    """The pairs to review, in the order to review them. Decisions do not change which they are."""

    row_a: Ints
    row_b: Ints
    checked: int
    precision: Precision | None
    """Of the links before review, less ties, which nobody can judge. It needs half of each stratum."""

    @property
    def notices(self) -> tuple[Notice, ...]:
        if self.precision is None or not self.precision.disagrees:
            return ()
        return (CHECK_DISAGREES.notice(self.checked),)


def spot_check(linkage: Linkage, decisions: Mapping[tuple[int, int], Decision]) -> SpotCheck:
    links = linkage.links.take(~linkage.links.tied)
    stratum = np.unique(np.searchsorted(_BANDS, links.probability), return_inverse=True)[1]
    drawn = _draw(linkage, links, stratum)
    row_a, row_b = links.row_a[drawn], links.row_b[drawn]
    verdicts = [decisions.get(pair) for pair in zip(row_a.tolist(), row_b.tolist(), strict=True)]
    done = drawn[[each is not None for each in verdicts]] if len(drawn) else drawn
    right = np.array([each.match for each in verdicts if each is not None], float)

    sizes = np.bincount(stratum)
    checked = np.bincount(stratum[done], minlength=len(sizes))
    if not len(done) or (2 * checked < np.bincount(stratum[drawn])).any():
        return SpotCheck(row_a, row_b, len(done), None)
    precision = Precision(
        *_stratified(totals(stratum[done], right), checked, sizes),
        modelled=float(links.probability.mean()),
        disagrees=_disagrees(links.probability[done], right, stratum[done]),
    )
    return SpotCheck(row_a, row_b, len(done), precision)


def _draw(linkage: Linkage, links: Links, stratum: Ints) -> Ints:
    """Half of the sample is shared equally among the strata, and half by their sizes. They take turns."""
    lots = scramble(scramble(linkage.keys_b[links.row_b]) + linkage.keys_a[links.row_a])
    sizes = np.bincount(stratum)
    drawn, turns = [np.zeros(0, np.int64)], [np.zeros(0)]
    for number, size in enumerate(sizes.tolist()):
        members = np.flatnonzero(stratum == number)
        drawn.append(members[np.argsort(lots[members], kind="stable")[:SAMPLE_SIZE]])
        turns.append((np.arange(len(drawn[-1])) + 0.5) / (1 / len(sizes) + size / len(links)))
    return np.concatenate(drawn)[np.argsort(np.concatenate(turns), kind="stable")[:SAMPLE_SIZE]]


def _stratified(right: Floats, checked: Ints, sizes: Ints) -> tuple[float, float, float]:
    """The weighted share, and each stratum's Clopper-Pearson limits, combined by adding squared distances."""
    # Importing SciPy takes longer than a small linkage.
    from scipy.special import betaincinv

    share, weight, wrong = right / checked, sizes / sizes.sum(), checked - right
    low = np.where(right > 0, betaincinv(np.maximum(right, 1), wrong + 1, 0.025), 0)
    high = np.where(wrong > 0, betaincinv(right + 1, np.maximum(wrong, 1), 0.975), 1)
    unchecked = np.sqrt((sizes - checked) / np.maximum(sizes - 1, 1))
    below, above = (float(np.linalg.norm(weight * unchecked * (share - limit))) for limit in (low, high))
    measured = float(weight @ share)
    return measured, measured - below, measured + above


def _disagrees(probability: Floats, right: Floats, stratum: Ints) -> bool:
    """Exact tests of the number of right links: in the whole sample, and in each stratum."""
    chances = np.clip(probability, _SLIPS, 1 - _SLIPS)
    strata = [stratum == number for number in range(stratum.max() + 1)]
    tests = [(stratum >= 0, _FALSE_ALARMS / 2), *((each, _FALSE_ALARMS / 2 / len(strata)) for each in strata)]
    return any(_two_sided(chances[which], int(right[which].sum())) < allowed for which, allowed in tests)


def _two_sided(chances: Floats, count: int) -> float:
    """The p-value of a count of successes, in trials with these chances."""
    distribution = np.ones(1)
    for chance in chances.tolist():
        distribution = np.convolve(distribution, [1 - chance, chance])
    return 2 * float(min(distribution[: count + 1].sum(), distribution[count:].sum()))
