"""A whole estimator: the difference between the arms' median outcomes among the known links."""

import numpy as np

from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.sample import links_alone_fail


def known(sample, estimate=None):
    return sample.usable & (sample.partners.by_person(sample.partners.matches.links.known, 0) == 1)


def difference_in_medians(sample, progress):
    controls, treated = (sample.value[known(sample) & (sample.cohort.arm == arm)] for arm in (0, 1))
    variance = np.pi / 2 * (treated.var() / len(treated) + controls.var() / len(controls))
    return Estimate(float(np.median(treated) - np.median(controls)), variance, len(treated) + len(controls))


MEDIANS = Estimator(
    "medians",
    "Toy medians",
    "Compares the middle people of the arms.",
    difference_in_medians,
    records=known,
    needs=("sample",),
    obstacle=links_alone_fail,
)
