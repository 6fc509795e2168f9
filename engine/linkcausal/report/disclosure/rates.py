"""Each arm's events, person-years, rate and median follow-up, as they may be released."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.effects.sample import Sample, linked_times
from linkcausal.effects.survival.episodes import median_follow_up
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.scales import DAYS_IN_A_YEAR


@dataclass(frozen=True)
class ObservedRate:
    """What was seen in one arm, taking the links as right. Whatever is withheld is None."""

    events: int | None
    person_years: float | None
    median_days: float | None
    """Of follow-up from the start, up to the horizon. Only a time has one."""

    @property
    def per_1000(self) -> float | None:
        """Events for each 1,000 person-years. It is made from the rounded counts, so it adds nothing."""
        return (
            None if self.events is None or not self.person_years else 1000 * self.events / self.person_years
        )


def release_rates(
    sample: Sample, counted: Bools, linked: Bools, disclosure: Disclosure
) -> tuple[ObservedRate, ...] | None:
    """By arm code, among the `counted`; None unless the outcome is a time, or a count with follow-up."""
    outcome, cohort = sample.outcome, sample.cohort
    events = np.where(linked, np.nan_to_num(sample.value), 0)
    if follow_up := outcome.follow_up:
        days, followed = linked_times(sample, linked)
        ended, last = days <= followed, np.minimum(days, followed)
        at_risk, left = last - follow_up.landmark, ended | (followed < follow_up.horizon)
    elif outcome.exposure is not None:
        at_risk, left = outcome.exposure, outcome.exposure < outcome.exposure.max()
    else:
        return None
    found = []
    for rows in (counted & (cohort.arm == arm) for arm in range(cohort.arms)):
        # If few people leave early, the time lost gives their dates. If none do, the time gives the arm's
        # size, which matters only while small counts are hidden.
        leavers = int(left[rows].sum())
        revealing = leavers < disclosure.group and (leavers or disclosure.below)
        years = None if revealing else disclosure.rounded(float(at_risk[rows].sum() / DAYS_IN_A_YEAR))
        total = disclosure.count(events[rows].sum())
        if not follow_up and 0 < np.count_nonzero(events[rows]) < disclosure.group:
            total = None  # It would be those few people's own counts.
        median = None
        if follow_up and (~ended[rows]).sum() >= max(2 * disclosure.group, 1):
            median = median_follow_up(last[rows], ended[rows])
        if median and follow_up and median < follow_up.horizon and not disclosure.is_open:
            median = min(float(f"{median:.2g}"), follow_up.horizon)  # It is one person's own follow-up.
        found.append(ObservedRate(total, years, median))
    return tuple(found)
