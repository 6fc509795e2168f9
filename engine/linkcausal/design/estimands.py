"""Whom an effect is averaged over. Each estimand owns its weights and its words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.study.settings import Estimand

Counts = Ints | Floats


@dataclass(frozen=True)
class Target:
    """An estimand's target population."""

    label: str
    """For menus."""
    among: str
    """Follows "the effect" in a sentence."""
    shares: str
    """How the subclasses are weighted, after "by"."""
    subclass_weight: Callable[[Counts], Floats]
    """A subclass's weight in the estimate, from its numbers of controls and of treated."""
    membership: Callable[[Floats], Floats]
    """How much a person counts in the target population, for each arm that they might be in.

    It takes the propensity scores. Both are [arm, person].
    """
    treated_only: bool = False
    needs_overlap: bool = True


def _is_treated(scores: Floats) -> Floats:
    """With several treated arms, the treated are those who had any of the treatments."""
    treated = np.ones_like(scores)
    treated[0] = 0
    return treated


def _overlap(scores: Floats) -> Floats:
    """(h/e)², with h = 1/Σ(1/e) the overlap weight of Li and Li (2019); for two arms, h = e(1 − e).

    Its mean over the arms is h. Unlike h itself, it is unbiased to first order when e is estimated.
    """
    others = np.array([np.delete(scores, arm, axis=0).prod(axis=0) for arm in range(len(scores))])
    return np.asarray((others / others.sum(axis=0)) ** 2)


TARGETS: dict[Estimand, Target] = {
    "ate": Target(
        "Everyone (ATE)",
        "",
        "their shares of the links",
        lambda sizes: np.asarray(sizes[0] + sizes[1], float),
        np.ones_like,
    ),
    "att": Target(
        "The treated (ATT)",
        " among the treated",
        "their shares of the treated links",
        lambda sizes: np.asarray(sizes[1], float),
        _is_treated,
        treated_only=True,
    ),
    "overlap": Target(
        "Those who could be in either arm (overlap)",
        " among those who could have been in either arm",
        "n₁n₀/n, the product of their arms' sizes over their total",
        lambda sizes: np.asarray(sizes[0] * sizes[1] / np.maximum(sizes[0] + sizes[1], 1e-300)),
        _overlap,
        needs_overlap=False,
    ),
}
