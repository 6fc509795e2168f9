"""Wortman and Reiter's three rules for where to stop, and the two sets of links that they start from."""

from functools import partial

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import ADJUST_FOR, Estimator
from linkcausal.effects.sample import links_alone_fail
from linkcausal.effects.stopping.path import ThresholdPath
from linkcausal.effects.stopping.view import PaperView
from linkcausal.study.settings import KnownLinks, MedovForm

K_SWEEP = (0.1, 0.5, 1.0, 2.0, 3.0)


def mev(path: ThresholdPath) -> Estimate:
    """Minimum estimated variance."""
    return path.select(least=path.variance)


def tether_band(path: ThresholdPath, k: float) -> tuple[float, float]:
    """The range within k standard errors of the anchor's estimate."""
    anchor = path.anchor
    return anchor.estimate - k * anchor.standard_error, anchor.estimate + k * anchor.standard_error


def tethered(path: ThresholdPath, k: float) -> Estimate:
    """The estimate-tethered stopping rule: MEV within k standard errors of the anchor."""
    low, high = tether_band(path, k)
    return path.select(least=path.variance, among=np.logical_and(low <= path.estimate, path.estimate <= high))


def medov(path: ThresholdPath, form: MedovForm) -> Estimate:
    """Minimum estimated difference-in-outcomes variance. It ignores the subclasses."""
    return path.select(least=path.spread if form == "spread" else path.variance_of_difference)


def _chosen_links(paper: PaperView, estimate: Estimate) -> Bools:
    return paper.sample.marked(paper.ranked.members[: estimate.links or 0])


_on_path = partial(
    Estimator,
    obstacle=links_alone_fail,
    honours=(ADJUST_FOR,),
    needs=("paper", "stopping"),
    caveat="treats its links as right and as fixed in advance",
)

KNOWN = _on_path(
    "known",
    "Known links",
    "The links that agree on every field and are not tied, with any confirmed in review.",
    lambda paper, stopping, progress: paper.path.known,
    lambda paper, estimate: paper.sample.marked(paper.ranked.members[paper.ranked.links.known]),
    hue="ink",
)
IDENTICAL = _on_path(
    "identical",
    "Identical links",
    "The known links that are equal character for character, with any confirmed in review.",
    lambda paper, stopping, progress: paper.path.identical,
    lambda paper, estimate: paper.sample.marked(paper.ranked.members[paper.ranked.links.identical]),
)
MEV = _on_path(
    "mev",
    "MEV",
    "Minimum estimated variance: the link set with the most precise estimate.",
    lambda paper, stopping, progress: mev(paper.path),
    _chosen_links,
    hue="orange",
    symbol="square",
)
ETSR = _on_path(
    "etsr",
    "ETSR",
    "Estimate-tethered stopping rule: the most precise link set whose estimate stays near that of the "
    "known links. The usual choice among the three rules.",
    lambda paper, stopping, progress: tethered(paper.path, stopping.k),
    _chosen_links,
    hue="red",
    symbol="diamond",
)
MEDOV = _on_path(
    "medov",
    "MEDOV",
    "Minimum estimated difference-in-outcomes variance: the link set whose outcomes vary least.",
    lambda paper, stopping, progress: medov(paper.path, stopping.medov),
    _chosen_links,
    hue="purple",
    symbol="triangle",
)

RULES = (MEV, ETSR, MEDOV)
ANCHORS: dict[KnownLinks, Estimator] = {"all-agree": KNOWN, "identical": IDENTICAL}
"""The links that are in every set."""
ON_PATH = (*ANCHORS.values(), *RULES)
