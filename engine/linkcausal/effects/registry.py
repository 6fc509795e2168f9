"""Every estimator, in the order in which results list them."""

from linkcausal.effects import crude
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.robust import estimator as robust
from linkcausal.effects.stopping import corrected, rules
from linkcausal.problems import InputError, Problem
from linkcausal.study.schema import nearest
from linkcausal.study.settings import CausalSettings

ESTIMATORS: list[Estimator] = [
    rules.KNOWN,
    rules.IDENTICAL,
    rules.MEV,
    rules.ETSR,
    rules.MEDOV,
    corrected.CORRECTED,
    robust.ROBUST,
    crude.CRUDE,
]

DEFAULT = robust.ROBUST
"""Leads unless the study says otherwise, or when the study's choice does not apply."""
RECOMMENDED_RULE = rules.ETSR
"""Always shown beside the leading estimate."""
UNADJUSTED = crude.CRUDE


def estimator_named(key: str) -> Estimator:
    """The estimator with this key."""
    return {each.key: each for each in ESTIMATORS}[key]


def chosen_primary(settings: CausalSettings) -> Estimator:
    """The estimator that the study asks to lead. An unknown key is refused."""
    keys = [each.key for each in ESTIMATORS]
    if settings.primary is not None and settings.primary not in keys:
        text = f'The leading estimate "{settings.primary}" is not one that LinkCausal gives. '
        raise InputError(Problem(text + nearest(settings.primary, keys), setting=("causal", "primary")))
    return estimator_named(settings.primary or DEFAULT.key)
