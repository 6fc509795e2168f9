"""Ways in which the arms differ beyond the covariates. No estimator can mend these; only the analyst can."""

from functools import partial

import numpy as np

from linkcausal.arrays import totals
from linkcausal.effects.link_assumptions import LINK_RATE_DIFFERS
from linkcausal.effects.sample import Sample
from linkcausal.learning.basis import standardised
from linkcausal.outcomes.arms import arm_gap, arm_word
from linkcausal.problems import Check, Fix, Notice
from linkcausal.study.settings import FileA
from linkcausal.tables import limits
from linkcausal.tables.model import Cohort

_FALSE_ALARMS = 0.005
"""How often each test fires on a sound study, at most."""
_STANDARD_ERRORS = 2.8
"""The normal deviate for that level."""
_NOTABLE_START = 0.1
"""In standard deviations: the usual limit for a balanced covariate."""
_NOTABLE_SHARE = 0.05
"""The standard deviation of the clusters' treated shares, beyond chance, that can confound."""
_NOTABLE_RATE = 0.03
"""In a large study any gap between link rates is significant, so it must also be this share of the rate."""
_ALIKE = Fix("The unlinked are like the linked", ("causal", "unlinked_alike"), True)

STARTS_DIFFER = Check(
    "starts-differ-by-arm",
    "serious",
    "design",
    "The arms started at different times, by over 0.1 standard deviations given the covariates.",
    'The {arm} started about {days:,.0f} days later than the other arm, by "{start}", beyond what the '
    "covariates explain. If the outcome became more or less common over those years, that trend passes for "
    "the treatment's effect. Adjust for the start.",
)
CLUSTER_SHARES_DIFFER = Check(
    "cluster-shares-differ",
    "serious",
    "design",
    "Clusters hold both arms, in shares that differ by more than the covariates and chance explain.",
    'The share who are treated differs among the values of "{cluster}", beyond what the covariates explain. '
    "Making it the cluster widens the interval, but does not adjust for it: if outcomes differ among them "
    "too, the estimate is confounded. Adjust for it as well.",
)


def start_notices(cohort: Cohort, file_a: FileA) -> list[Notice]:
    """Calendar time is a confounder wherever the arms entered at different times."""
    if cohort.start is None or not isinstance(file_a.start, str) or file_a.start in file_a.covariates:
        return []
    gap = arm_gap(cohort.start, cohort, standard_errors=_STANDARD_ERRORS)
    if abs(gap) <= _NOTABLE_START * cohort.start.std():
        return []
    fix = Fix(
        f'Adjust for "{file_a.start}"', file_a.setting("covariates"), (*file_a.covariates, file_a.start)
    )
    days = float(f"{abs(gap):.2g}")
    return [STARTS_DIFFER.notice(fixes=[fix], arm=arm_word(gap > 0), days=days, start=file_a.start)]


def cluster_notices(cohort: Cohort, file_a: FileA) -> list[Notice]:
    """Pearson's test of the clusters' treated shares, against those that the covariates predict.

    It applies where clusters are few enough to be a covariate, and most people share one with another arm.
    """
    from scipy.special import chdtrc  # Slow to import, and seldom needed.

    clusters, name = cohort.clusters, file_a.cluster
    if clusters is None or name is None or name in file_a.covariates:
        return []
    sizes, arm = np.bincount(clusters), cohort.treated.astype(float)
    treated = totals(clusters, arm)
    if (
        not 1 < len(sizes) <= limits.CATEGORIES
        or sizes[(treated > 0) & (treated < sizes)].sum() < len(arm) / 2
    ):
        return []
    x = standardised(cohort.matrix)
    residual = arm - arm.mean() - x @ np.linalg.lstsq(x.T @ x, arm @ x, rcond=1e-9)[0]
    statistic, freedom = float((totals(clusters, residual) ** 2 / sizes).sum()), len(sizes) - 1
    between = (statistic - freedom * residual.var()) / len(arm)
    if between <= _NOTABLE_SHARE**2 or chdtrc(freedom, statistic / residual.var()) >= _FALSE_ALARMS:
        return []
    as_categories = file_a.setting("categorical"), (*file_a.categorical, name)
    fix = Fix(
        f'Adjust for "{name}"', file_a.setting("covariates"), (*file_a.covariates, name), (as_categories,)
    )
    return [CLUSTER_SHARES_DIFFER.notice(fixes=[fix], cluster=name)]


def link_rate_gap(sample: Sample) -> float:
    """How much more often a treated arm has a link and an outcome than the controls, given the covariates.

    It is 0 if chance explains it, and in a register, where having a link is the outcome.
    """
    if sample.outcome.in_register:
        return 0.0
    # Someone who is gone before a landmark has no outcome, but was found all the same.
    found = np.where(sample.gone, sample.partners.probability, sample.probability)
    gap = arm_gap(found, sample.cohort, standard_errors=_STANDARD_ERRORS)
    return gap if abs(gap) > _NOTABLE_RATE * found.mean() else 0.0


def link_rate_notices(sample: Sample, unlinked_alike: bool) -> list[Notice]:
    """If the treatment decides who has an outcome, those who have one need not be comparable."""
    if not (gap := link_rate_gap(sample)):
        return []
    warn = partial(LINK_RATE_DIFFERS.notice, arm=arm_word(gap > 0), outcome=sample.outcome.title)
    if unlinked_alike:
        return [warn(wording="assumed", level="note", setting=_ALIKE.setting)]
    return [warn(wording="adjusted", fixes=[_ALIKE])]
