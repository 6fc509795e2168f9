"""Registers with rows that should not count, or without rows that should."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linkcausal.study.settings import Condition, Source, Variable
from tests.outcomes.checks.studies import DAY, FIRST, LAST, STUDY, codes, people
from tests.outcomes.test_jobs import after, analyse, serious

COUNT = Variable("stays", "count", days=(0, 2500))
STAYS = replace(STUDY, outcomes=(COUNT,)).with_source(
    Source(lists="events", rows="several", date="day"), linkage=STUDY.file_b.linkage
)


def files(seed=0, rows=9000):
    everyone, rng = people(2000, seed), np.random.default_rng(seed + 1)
    stays = pd.DataFrame(
        {
            "id": rng.choice(everyone["id"], rows),
            "day": FIRST + DAY * rng.integers(0, (LAST - FIRST).days + 1, rows),
            "stay_id": np.arange(rows),
            "code": rng.choice(["I21.4", "I25", "I63", "J44", "C34", "D10"], rows),
        }
    )
    return everyone[:600], stays


def where(*prefixes):
    return replace(STAYS, outcomes=(replace(COUNT, where=(Condition("code", starts_with=prefixes),)),))


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_register_raises_only_notes_even_if_it_is_seasonal_and_growing(seed):
    cohort, stays = files(seed, 40_000)
    winter = stays["day"].dt.month.isin([12, 1, 2])
    stays = stays[winter & (stays.index % 12 <= stays["day"].dt.year - 2008)]
    found = codes(analyse(cohort, stays, STAYS))
    assert [code for code, level in found.items() if level != "note"] == ["no-covariates"]


def test_a_lost_year_is_named():
    cohort, stays = files()
    found = analyse(cohort, stays[stays["day"].dt.year != 2014], STAYS)
    assert "almost no rows in 2014," in serious(found)["lull-in-register"].text


def test_late_reporting_is_serious_and_its_button_ends_the_file_before_it():
    cohort, stays = files()
    stays = stays[(stays["day"].dt.year < 2016) | (stays.index % 12 == 0)]
    until = after(STAYS, serious(analyse(cohort, stays, STAYS))["lull-in-register"]).file_b.until
    assert abs(pd.Timestamp(until) - pd.Timestamp("2016-01-01")) < 40 * DAY


def test_codes_that_came_into_use_late_are_serious():
    cohort, stays = files()
    stays.loc[stays["day"].dt.year < 2014, "code"] = "410"
    assert "coded otherwise" in serious(analyse(cohort, stays, where("I")))["lull-in-register"].text


def test_the_stay_at_which_the_treated_entered_is_serious_and_its_button_leaves_it_out():
    cohort, stays = files()
    entering = cohort[cohort["drug"] == 1].rename(columns={"entry": "day"})[["id", "day"]]
    both = pd.concat([stays[["id", "day"]], entering])
    study = after(STAYS, serious(analyse(cohort, both, STAYS))["rows-on-first-day"])
    found, right = analyse(cohort, both, study), analyse(cohort, stays, study)
    assert found.effect.leading.estimate == pytest.approx(right.effect.leading.estimate, abs=0.01)
    assert not serious(found)


def test_a_yearly_panel_may_begin_on_the_first_day():
    cohort = people(400)
    rows = pd.concat(cohort[["id"]].assign(day=cohort["entry"] + DAY * 365 * year) for year in range(3))
    recipe = Variable("pay", "mean", "pay", days=(0, 730))
    study = replace(STUDY, outcomes=(recipe,)).with_source(
        Source(rows="several", date="day"), linkage=STUDY.file_b.linkage
    )
    found = analyse(cohort, rows.assign(pay=np.random.default_rng(0).normal(size=len(rows))), study)
    assert not serious(found)


def test_a_row_for_each_diagnosis_is_serious_and_two_events_in_a_day_are_not():
    cohort, stays = files()
    second = stays[::3].assign(code="E11")
    assert (
        '"stay_id"' in serious(analyse(cohort, pd.concat([stays, second]), STAYS))["rows-of-one-event"].text
    )
    own_ids = pd.concat([stays, second.assign(stay_id=second["stay_id"] + 10**6)])
    assert codes(analyse(cohort, own_ids, STAYS))["rows-of-one-event"] == "note"


@pytest.mark.parametrize(
    ("span", "same"), [("I20-I25", ("I21", "I25")), ("i22–63", ("I25", "I63")), ("C00 - D48", ("C", "D"))]
)
def test_a_range_of_codes_counts_every_code_in_it(span, same):
    found, right = (analyse(*files(), where(*each)) for each in ((span,), same))
    assert found.effect.leading.estimate == right.effect.leading.estimate
    assert "value-not-found" not in codes(found)


def test_a_beginning_that_no_code_has_is_named():
    found = analyse(*files(), where("I2", "K7"))
    assert [each.values for each in found.notices if each.code == "value-not-found"] == [("K7",)]


def test_deaths_without_a_cause_are_counted_in_a_warning():
    cohort, stays = files()
    deaths = stays.drop_duplicates("id").reset_index(drop=True)
    deaths["code"] = deaths["code"].where(deaths.index % 4 > 0)
    study = where("I").with_source(Source(lists="events", date="day"), linkage=where("I").file_b.linkage)
    (notice,) = (each for each in analyse(cohort, deaths, study).notices if each.code == "condition-unknown")
    assert notice.counts == (deaths["code"].isna().sum(), len(deaths))
