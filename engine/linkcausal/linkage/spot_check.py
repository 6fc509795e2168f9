"""Measure precision by clerical review of a stratified sample of links, and test the model against it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints, scramble, totals
from linkcausal.linkage.links import Linkage, Links
from linkcausal.problems import Check, Notice
from linkcausal.study.settings import Decision

SAMPLE_SIZE = 60
_STRATUM_LIMITS = (0.5, 0.8, 0.95, 0.999)
"""The probabilities that divide the links into strata."""

_ALPHA = 0.02
"""The significance level of all the tests together."""

_REVIEWER_ERROR = 0.005
"""The assumed share of wrong verdicts, so that one mistake on a near-certain link raises no alarm."""

CHECK_DISAGREES = Check(
    "check-disagrees",
    "serious",
    "linkage",
    "The number of right links in the reviewed sample, or in one stratum, is improbable under the model "
    "(exact tests, at a combined level of 2%).",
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
    """How many of the pairs have a decision."""
    precision: Precision | None
    """Of the links before review, without ties, which nobody can judge. None until half of each stratum's
    sample has been reviewed.
    """

    @property
    def notices(self) -> tuple[Notice, ...]:
        """A warning, if the review contradicts the model's probabilities."""
        if self.precision is None or not self.precision.disagrees:
            return ()
        return (CHECK_DISAGREES.notice(self.checked),)


def spot_check(linkage: Linkage, decisions: Mapping[tuple[int, int], Decision]) -> SpotCheck:
    """Draw the sample, and estimate precision from those of its pairs (row_a, row_b) that have a decision."""
    links = linkage.links.take(~linkage.links.tied)
    stratum = np.unique(np.searchsorted(_STRATUM_LIMITS, links.probability), return_inverse=True)[1]
    drawn = _draw_sample(linkage, links, stratum)
    row_a, row_b = links.row_a[drawn], links.row_b[drawn]
    verdicts = [decisions.get(pair) for pair in zip(row_a.tolist(), row_b.tolist(), strict=True)]
    done = drawn[[each is not None for each in verdicts]] if len(drawn) else drawn
    right = np.array([each.match for each in verdicts if each is not None], float)

    sizes = np.bincount(stratum)
    checked = np.bincount(stratum[done], minlength=len(sizes))
    if not len(done) or (2 * checked < np.bincount(stratum[drawn])).any():
        return SpotCheck(row_a, row_b, len(done), None)
    precision = Precision(
        *_stratified_precision(totals(stratum[done], right), checked, sizes),
        modelled=float(links.probability.mean()),
        disagrees=_disagrees(links.probability[done], right, stratum[done]),
    )
    return SpotCheck(row_a, row_b, len(done), precision)


def _draw_sample(linkage: Linkage, links: Links, stratum: Ints) -> Ints:
    """The indices of the sampled links. Half are allocated equally among the strata, and half by their size.

    The strata are interleaved, so that a review that stops early is stratified too.
    """
    random_keys = scramble(scramble(linkage.keys_b[links.row_b]) + linkage.keys_a[links.row_a])
    sizes = np.bincount(stratum)
    drawn, draw_order = [np.zeros(0, np.int64)], [np.zeros(0)]
    for number, size in enumerate(sizes.tolist()):
        members = np.flatnonzero(stratum == number)
        drawn.append(members[np.argsort(random_keys[members], kind="stable")[:SAMPLE_SIZE]])
        draw_order.append((np.arange(len(drawn[-1])) + 0.5) / (1 / len(sizes) + size / len(links)))
    return np.concatenate(drawn)[np.argsort(np.concatenate(draw_order), kind="stable")[:SAMPLE_SIZE]]


def _stratified_precision(right: Floats, checked: Ints, sizes: Ints) -> tuple[float, float, float]:
    """The stratified estimate and its 95% limits.

    Each stratum's Clopper-Pearson limits get a finite population correction, and their distances from the
    estimate are added in squares.
    """
    # Importing SciPy takes longer than a small linkage.
    from scipy.special import betaincinv

    share, weight, wrong = right / checked, sizes / sizes.sum(), checked - right
    low = np.where(right > 0, betaincinv(np.maximum(right, 1), wrong + 1, 0.025), 0)
    high = np.where(wrong > 0, betaincinv(right + 1, np.maximum(wrong, 1), 0.975), 1)
    finite_population = np.sqrt((sizes - checked) / np.maximum(sizes - 1, 1))
    below, above = (
        float(np.linalg.norm(weight * finite_population * (share - limit))) for limit in (low, high)
    )
    measured = float(weight @ share)
    return measured, measured - below, measured + above


def _disagrees(probability: Floats, right: Floats, stratum: Ints) -> bool:
    """Exact tests of the number of right links: in the whole sample, and in each stratum."""
    probabilities = np.clip(probability, _REVIEWER_ERROR, 1 - _REVIEWER_ERROR)
    strata = [stratum == number for number in range(stratum.max() + 1)]
    tests = [(stratum >= 0, _ALPHA / 2), *((each, _ALPHA / 2 / len(strata)) for each in strata)]
    return any(
        _poisson_binomial_p(probabilities[which], int(right[which].sum())) < allowed
        for which, allowed in tests
    )


def _poisson_binomial_p(probabilities: Floats, count: int) -> float:
    """The exact two-sided p-value of `count` successes in independent trials with these probabilities."""
    distribution = np.ones(1)
    for probability in probabilities.tolist():
        distribution = np.convolve(distribution, [1 - probability, probability])
    return 2 * float(min(distribution[: count + 1].sum(), distribution[count:].sum()))
