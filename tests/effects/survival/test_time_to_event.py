from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from tests.builders import cohort_of
from tests.effects.studies import exact_study, robust, timed
from tests.effects.survival.trial import HORIZON, arrays, study

# R's survival 3.8.12, by censoring, competing events and weights. For the controls and then the treated,
# survfit's risks at days 30 and 60, the latter's standard error, and 60 less the mean time in the event's
# state; then coxph's coefficient and robust standard error.
FROM_R = {
    (False, False, False): (
        *(0.3541667, 0.7222222, 0.03732527, 38.79861),
        *(0.21875, 0.5729167, 0.05048547, 46.51042),
        *(-0.4545302, 0.163412),
    ),
    (False, False, True): (
        *(0.35, 0.7166667, 0.04121671, 39.00278),
        *(0.2333333, 0.5791667, 0.05514672, 46.01667),
        *(-0.4162131, 0.1793059),
    ),
    (False, True, False): (
        *(0.2361111, 0.4861111, 0.04165059, 45.86111),
        *(0.1458333, 0.3854167, 0.04967296, 50.83333),
        *(-0.4544984, 0.2002122),
    ),
    (False, True, True): (
        *(0.2361111, 0.4861111, 0.04563063, 45.94722),
        *(0.1541667, 0.3916667, 0.05471147, 50.5125),
        *(-0.4193419, 0.218768),
    ),
    (True, False, False): (
        *(0.3595286, 0.7199238, 0.04354945, 38.60068),
        *(0.2337139, 0.5625263, 0.06301242, 46.53274),
        *(-0.5204178, 0.1882939),
    ),
    (True, False, True): (
        *(0.3557743, 0.7344576, 0.04663417, 38.3939),
        *(0.2607849, 0.5380157, 0.06725637, 46.08594),
        *(-0.5601652, 0.2104591),
    ),
    (True, True, False): (
        *(0.2318452, 0.4681325, 0.04685188, 45.99509),
        *(0.1468522, 0.3538253, 0.05861225, 50.8961),
        *(-0.531798, 0.2369093),
    ),
    (True, True, True): (
        *(0.2328461, 0.4775704, 0.05182959, 45.84435),
        *(0.1664212, 0.3480956, 0.06220934, 50.39752),
        *(-0.5432851, 0.2625535),
    ),
}


@pytest.mark.parametrize(("censoring", "competing", "weighted"), FROM_R)
def test_risks_restricted_means_and_hazards_are_those_of_r(censoring, competing, weighted):
    cohort, outcome = study(censoring, competing)
    arm, days, _, followed, weights = arrays(censoring, competing)
    found = robust(replace(cohort, weights=weights if weighted else None), outcome)
    survival, arms = found.survival, found.arms
    halfway, free = survival.curves.risk[:, survival.curves.days == 30].ravel(), survival.restricted_mean
    ours = (
        *(halfway[0], arms.control, arms.variances[0] ** 0.5, free.control),
        *(halfway[1], arms.treated, arms.variances[1] ** 0.5, free.treated),
        *(survival.log_hazard_ratio, survival.log_hazard_ratio_variance**0.5),
    )
    expected = np.array(FROM_R[censoring, competing, weighted])
    errors = [2, 6]
    assert np.delete(ours, errors) == pytest.approx(np.delete(expected, errors), rel=2e-6)
    # Ours allow for leverage.
    assert np.take(ours, errors) == pytest.approx(expected[errors], rel=0.01)
    assert survival.curves.at_risk[1, 30] == pytest.approx((np.minimum(days, followed)[arm] >= 30).sum())


def test_the_rules_stand_aside_only_when_someone_is_censored():
    whole = exact_study(*study(False, False), primary="etsr").effect()
    assert whole.leading.estimate == pytest.approx(whole.estimates["robust"].estimate)
    censored = exact_study(*study(True, False), primary="etsr").effect()
    assert censored.primary.key == "robust" and "follow-up ends" in censored.tethered.why_absent


def test_confounding_and_censoring_that_follow_a_covariate_are_allowed_for():
    size, rng = 12_000, np.random.default_rng(0)
    x = rng.normal(size=size)
    arm = rng.random(size) < expit(0.7 * x)
    rates = np.exp(x - 0.5 * np.array([[0], [1]])) / 100
    days = np.ceil(rng.exponential(1 / np.where(arm, rates[1], rates[0])))
    followed = np.minimum(np.ceil(rng.exponential(90 * np.exp(-0.7 * x))), HORIZON)
    outcome = timed(days, np.ones(size, bool), followed, HORIZON)
    found = robust(cohort_of(arm, x=x), outcome, models="curves")
    curves = found.survival.curves
    truth = np.array([(1 - np.exp(-rates * day)).mean(axis=1) for day in curves.days]).T
    assert np.abs(curves.risk - truth).max() < 0.02
    assert found.survival.restricted_mean.treated == pytest.approx(HORIZON - truth[1, :-1].sum(), abs=1)
    assert (curves.risk[1, -1], curves.variance[1, -1]) == pytest.approx(
        (found.arms.treated, found.arms.variances[1])
    )
    assert abs(robust(cohort_of(arm), outcome).arms.control - truth[0, -1]) > 0.08


def test_follow_up_can_end_in_either_file():
    cohort, in_a = study(True, True)
    followed = in_a.follow_up.days

    def of(members, rows_b):
        return replace(in_a.of(members, rows_b), last_seen=followed[rows_b])

    follow_up = replace(in_a.follow_up, days=np.full(len(followed), HORIZON), source_censors=True)
    found = exact_study(cohort, replace(in_a, of=of, follow_up=follow_up)).effect()
    assert found.leading.arms.treated == pytest.approx(FROM_R[True, True, False][5], rel=2e-6)
    assert not found.tethered.estimable
