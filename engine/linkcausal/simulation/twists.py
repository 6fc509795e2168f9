"""Scenarios beyond the paper's. Each redraws x2 from a run's own, so all scenarios share one linkage.

curved     The treated's x2 is more spread out, and the outcome rises with its square.
selective  People in File B have a higher x2, and the effect rises with it.
register   File B lists events. x2 raises both the risk and the chance of treatment, which hides a benefit.
"""

from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.learning.regression import expit
from linkcausal.simulation.settings import Scenario, Twist
from linkcausal.simulation.world import X2_SPREAD, Attributes, World

_WIDER, _SQUARE_SLOPE = 1.25, 0.45
_SELECTION_SHIFT, _EFFECT_SLOPE = 3.0, 2.0
_RISK_SHIFT = 2.0


def twisted(world: World, twist: Twist) -> World:
    """The world with x2 redrawn as the scenario needs."""

    def redrawn(traits: Attributes, in_b: Bools) -> Attributes:
        x1, x2 = traits.covariates.T
        w = traits.treated
        x2 = {
            "none": x2,
            "curved": (x2 + w) * np.where(w, _WIDER, 1),
            "selective": x2 + _SELECTION_SHIFT * in_b,
            "register": x2 + w + _RISK_SHIFT * w + _RISK_SHIFT * in_b,
        }[twist]
        return replace(traits, covariates=np.column_stack([x1, x2]))

    a = redrawn(world.a, np.arange(len(world.frame_a)) < world.partners)
    return replace(world, a=a, b=redrawn(world.b, np.ones(len(world.frame_b), bool)))


def outcomes(world: World, scenario: Scenario) -> tuple[Floats, Floats]:
    """The true outcomes of File A's people, and of File B's."""
    size_a = len(world.frame_a)
    if scenario.twist == "register":
        return (np.arange(size_a) < world.partners).astype(float), np.ones(len(world.frame_b))

    def of(traits: Attributes) -> Floats:
        usual, x2 = traits.outcomes(scenario), traits.covariates[:, 1]
        if scenario.twist == "curved":
            return usual + _SQUARE_SLOPE * x2**2
        if scenario.twist == "selective":
            mean_in_a = _SELECTION_SHIFT * world.partners / size_a - 0.5
            return usual + _EFFECT_SLOPE * (x2 - mean_in_a) * traits.treated
        return usual

    return of(world.a), of(world.b)


def true_effect(scenario: Scenario, share_in_b: float) -> float:
    """The average effect over File A. In the register, Bayes' rule gives each risk from x2 and the arm."""
    if scenario.twist != "register" or share_in_b == 1:
        return scenario.effect
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    effect, odds = 0.0, np.log(share_in_b / (1 - share_in_b))
    for shifts, share in enumerate(((1 - share_in_b) / 2, 1 / 2, share_in_b / 2)):
        x2 = _RISK_SHIFT * shifts + X2_SPREAD * nodes
        control, treated = (
            expit(odds + _RISK_SHIFT * (x2 - _RISK_SHIFT * (w + 0.5)) / X2_SPREAD**2) for w in (0, 1)
        )
        effect += share * float(np.average(treated - control, weights=weights))
    return effect
