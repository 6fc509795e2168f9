"""A variable in the role of an exclusion."""

from dataclasses import replace

import numpy as np

from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import LikelyLinks
from linkcausal.tables.model import Cohort, Exclusion


def exclude(built: BuiltVariable, links: LikelyLinks) -> Cohort:
    """The cohort without those for whom the variable is above 0, going by their likely links."""
    cohort, name = links.cohort, built.spec.variable.name
    stays = np.ones(len(cohort.rows), np.bool_)
    stays[links.members] = ~(built.values.of(links.members, links.rows_b).value > 0)
    if len(np.unique(cohort.arm[stays])) < cohort.arms:
        raise built.spec.error("leaves nobody in one of the arms. Change it, or remove it.")
    left_out = Exclusion(f'Excluded by "{name}"', int((~stays).sum()))
    return replace(cohort.among(stays), exclusions=(*cohort.exclusions, left_out))
