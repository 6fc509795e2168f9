"""Studies with no effect, in which the arms are seen at different times."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linkcausal.problems import InputError
from linkcausal.study.settings import Condition, FileA, Source, Variable
from tests.outcomes.checks.studies import DAY, LAST, STUDY, codes, people
from tests.outcomes.test_jobs import after, analyse, serious

DEATH = replace(STUDY, outcomes=(Variable("death", "time"),)).with_source(
    Source(lists="events", date="day"), linkage=STUDY.file_b.linkage
)


def cohort_and_deaths(treated_start_later):
    cohort, rng = people(3000), np.random.default_rng(1)
    cohort["entry"] += DAY * treated_start_later * cohort["drug"]
    days = cohort["entry"] + DAY * np.ceil(rng.exponential(6000, len(cohort)))
    return cohort, cohort[["id"]].assign(day=days)[days <= LAST]


def test_the_default_horizon_is_one_that_both_arms_reach():
    cohort, deaths = cohort_and_deaths(1800)
    found = analyse(cohort, deaths, DEATH)
    horizon = found.outcome.follow_up.horizon
    assert horizon < (LAST - cohort["entry"][cohort["drug"] == 1].min()).days
    arms = found.effect.leading.arms
    assert [arms.treated, arms.control] == pytest.approx([1 - np.exp(-horizon / 6000)] * 2, abs=0.03)


def test_a_horizon_that_one_arm_never_reaches_is_refused():
    study = replace(DEATH, outcomes=(Variable("death", "time", days=(0, 3000)),))
    with pytest.raises(InputError, match="nobody among the treated is followed for 3,000 days") as caught:
        analyse(*cohort_and_deaths(1800), study)
    leading = analyse(*cohort_and_deaths(1800), after(study, caught.value.problems[0])).effect.leading
    assert leading.ci_low < 0 < leading.ci_high


def test_a_horizon_that_file_b_lets_only_one_arm_reach_is_serious():
    cohort, deaths = cohort_and_deaths(0)
    seen = (cohort["entry"] + DAY * 900).where(cohort["drug"] == 1, LAST)
    followed = cohort[["id"]].assign(seen=seen, day=deaths["day"].reindex(cohort.index))
    followed["day"] = followed["day"].where(followed["day"] <= seen)
    recipe = Variable("death", "time", days=(0, 2000))
    study = replace(STUDY, outcomes=(recipe,)).with_source(
        Source(date="day", end="seen"), linkage=STUDY.file_b.linkage
    )
    assert "few of the treated" in serious(analyse(cohort, followed, study))["horizon-thin"].text


@pytest.mark.parametrize("later", [0, 500])
def test_every_row_counted_is_serious_only_if_one_arm_is_followed_longer(later):
    study = replace(DEATH, outcomes=(Variable("death", "any"),))
    assert ("unequal-follow-up" in serious(analyse(*cohort_and_deaths(later), study))) == bool(later)


def test_an_unused_emigration_date_in_file_a_is_serious_and_its_button_removes_the_effect():
    cohort, deaths = cohort_and_deaths(0)
    leaves = (cohort["drug"] == 1) & (cohort.index % 2 == 0)
    cohort["emigrated_on"] = (cohort["entry"] + DAY * (cohort.index % 900 + 1)).where(leaves)
    deaths = deaths[~(deaths["day"] > cohort["emigrated_on"][deaths.index])]
    wrong = analyse(cohort, deaths, DEATH)
    assert wrong.effect.leading.ci_high < 0
    found = analyse(cohort, deaths, after(DEATH, serious(wrong)["last-seen-unused"]))
    assert found.effect.leading.ci_low < 0 < found.effect.leading.ci_high and not serious(found)


@pytest.mark.parametrize("name", ["time", "futime", "pyears", "survival_months", "days_to_death"])
def test_a_status_with_a_time_that_differs_by_arm_is_serious(name):
    cohort, rng = people(1000), np.random.default_rng(2)
    event, left = rng.exponential(3000, 1000), rng.uniform(500, np.where(cohort["drug"], 1500, 4000))
    followed = cohort[["id"]].assign(status=(event < left) * 1, **{name: np.minimum(event, left).round()})
    found = analyse(
        cohort, followed, STUDY.with_source(Source(outcome="status"), linkage=STUDY.file_b.linkage)
    )
    assert "follow-up-differs-by-arm" in serious(found)


def panel(dropping_out, trend, effect=0):
    cohort, rng = people(1200), np.random.default_rng(3)
    waves = rng.geometric(np.where(cohort["drug"], *dropping_out))
    rows = pd.concat(cohort[waves > wave].assign(year=2019 + wave) for wave in range(4))
    pay = 20_000 + trend * (rows["year"] - 2019) + effect * rows["drug"] + rng.normal(0, 2000, len(rows))
    return cohort.drop(columns="entry"), rows[["id", "year"]].assign(pay=pay.round())


def of_panel(take):
    recipe = Variable("pay", take, "pay", where=(Condition("year", at_least=2019),))
    return replace(STUDY, file_a=FileA(treatment="drug"), outcomes=(recipe,)).with_source(
        Source(rows="several"), linkage=STUDY.file_b.linkage
    )


@pytest.mark.parametrize("take", ["mean", "sum"])
def test_dropping_out_of_one_arm_is_serious_and_the_warning_gives_its_size(take):
    found = analyse(*panel((0.05, 0.3), 1500), of_panel(take))
    text = serious(found)["seen-at-other-times"].text
    size = float(text.split("about ")[1].split()[0].replace(",", ""))
    assert size == pytest.approx(found.effect.leading.estimate, rel=0.25)


@pytest.mark.parametrize(
    ("take", "dropping_out", "trend"),
    [("mean", (0.2, 0.2), 1500), ("sum", (0.2, 0.2), 1500), ("mean", (0.05, 0.3), 0)],
)
def test_even_dropping_out_or_a_mean_without_a_trend_raises_nothing(take, dropping_out, trend):
    found = analyse(*panel(dropping_out, trend, effect=3000), of_panel(take))
    assert "seen-at-other-times" not in codes(found)
