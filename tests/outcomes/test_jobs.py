"""Whole studies, and the wrong set-ups that must never give a number without a serious warning."""

from dataclasses import replace

import pandas as pd
import pytest

from linkcausal.linkage.review.decisions import record_decision
from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import (
    CausalSettings,
    Condition,
    Field,
    FileA,
    LinkageSettings,
    Source,
    Study,
    Variable,
)
from linkcausal.study.storage import change_setting
from tests.outcomes.jobs import earnings_files, register_files

FIELDS = (
    Field("first_name", "name"),
    Field("last_name", "name"),
    Field("dob", "date"),
    Field("postcode", "code"),
)
BASE = Study(
    sources=(Source(linkage=LinkageSettings(fields=FIELDS)),), causal=CausalSettings(models="linear")
)
COHORT = FileA(treatment="statin", covariates=("diabetes",), start="entry_date")
ADMITTED = replace(BASE, file_a=COHORT, outcomes=(Variable("admissions", "count"),)).with_source(
    Source(lists="events", rows="several", date="admit_date"), linkage=BASE.file_b.linkage
)
TRAINING = FileA(treatment="programme", treated="on_the_job", control="none", covariates=("age",))


@pytest.fixture(scope="module")
def register():
    return register_files(error_rate=0.25)


def analyse(a, b, study):
    return Pipeline(a, b).analysis(study)


def serious(analysis):
    return {notice.code: notice for notice in analysis.notices if notice.level == "serious"}


def after(study, notice):
    return change_setting(study, notice.fixes[0].setting, notice.fixes[0].value)


def test_admissions_typed_afresh_are_counted_whatever_the_row_order(register):
    cohort, _, stays, counts = register
    found = analyse(cohort, stays, ADMITTED)
    for arm, mean in ((1, found.estimates["crude"].arms.treated), (0, found.estimates["crude"].arms.control)):
        assert mean == pytest.approx(counts[cohort["statin"] == arm].mean(), rel=0.05)
    assert all(notice.level == "note" for notice in found.notices)
    again = analyse(cohort[::-1], stays.sample(frac=1, random_state=1), ADMITTED)
    assert again.estimates["robust"].estimate == found.estimates["robust"].estimate


def test_a_death_register_taken_for_everyone_is_serious_until_the_outcome_is_death(register):
    cohort, deaths, *_ = register
    pipeline, study = (
        Pipeline(cohort, deaths),
        replace(BASE, file_a=COHORT).with_source(Source(outcome="age_at_death"), linkage=BASE.file_b.linkage),
    )
    for code in ("looks-like-register", "only-those-with-events"):
        study = after(study, serious(pipeline.analysis(study))[code])
    assert not serious(pipeline.analysis(study)) and study.variables("outcomes")[0].take == "any"


def test_a_register_with_opaque_names_is_doubted_and_a_survey_of_as_few_is_not(register):
    cohort, deaths, *_ = register
    opaque = deaths.drop(columns=["cause", "died"]).rename(
        columns={"date_of_death": "v1", "age_at_death": "v2"}
    )
    survey = opaque.assign(v1=pd.Timestamp("2021-01-01") + pd.to_timedelta(opaque.index % 200, "D"))
    study = replace(BASE, file_a=COHORT).with_source(Source(outcome="v2"), linkage=BASE.file_b.linkage)
    for file_b, doubted in ((opaque, True), (survey, False)):
        assert (
            "looks-like-register" in {each.code for each in analyse(cohort, file_b, study).notices}
        ) == doubted


def test_admissions_taken_for_one_row_of_everyone_are_serious(register):
    cohort, _, stays, _ = register
    found = serious(
        analyse(
            cohort,
            stays,
            replace(BASE, file_a=COHORT).with_source(Source(outcome="los_days"), linkage=BASE.file_b.linkage),
        )
    )
    assert {"repeated-people", "looks-like-register"} <= found.keys()


def test_a_file_of_everyone_with_empty_dates_is_no_register(register):
    cohort = register[0]
    everyone = cohort[:400].assign(
        date_of_death=(cohort["entry_date"] + pd.Timedelta(days=400)).where(cohort.index % 3 == 0)
    )
    study = replace(BASE, file_a=COHORT, outcomes=(Variable("death", "time", days=(0, 500)),)).with_source(
        Source(date="date_of_death"), linkage=BASE.file_b.linkage
    )
    assert not {"looks-like-register", "repeated-people"} & {
        each.code for each in analyse(cohort, everyone, study).notices
    }


def test_rows_on_the_wrong_side_of_the_start_are_serious(register):
    cohort, _, stays, _ = register
    late = cohort.assign(entry_date=cohort["entry_date"] + pd.Timedelta(days=700))
    pipeline, study = Pipeline(late, stays), replace(ADMITTED, baselines=(Variable("before", "any"),))
    found = serious(pipeline.analysis(study))
    study = after(after(study, found["events-before-start"]), found["baseline-after-start"])
    assert not serious(pipeline.analysis(study))


@pytest.mark.parametrize("one_to_one", [False, True])
def test_file_a_twice_over_is_serious_and_one_of_each_gives_the_clean_result(one_to_one):
    training, panel = earnings_files(400)
    late = (Variable("pay", "mean", "earnings", where=(Condition("year", 2019),)),)
    study = replace(BASE, file_a=TRAINING, outcomes=late).with_source(
        Source(rows="several"), linkage=BASE.file_b.linkage
    )
    study = change_setting(study, ("linkage", "one_to_one"), one_to_one)
    twice = Pipeline(pd.concat([training, training]).sample(frac=1, random_state=0), panel)
    mended = twice.analysis(after(study, serious(twice.analysis(study))["repeated-people"]))
    clean = analyse(training, panel, study)
    assert "repeated-people" not in {notice.code for each in (mended, clean) for notice in each.notices}
    assert mended.estimates["robust"].estimate == pytest.approx(clean.estimates["robust"].estimate)
    assert mended.estimates["robust"].variance == pytest.approx(clean.estimates["robust"].variance)


def test_links_and_review_name_the_same_row_of_a_person_in_any_order(register):
    cohort, _, stays, _ = register
    stays = stays.assign(patient=stays.groupby(["dob", "postcode"]).ngroup())
    # Each patient has a double with the same identifiers and another id.
    stays = pd.concat([stays, stays.assign(patient=stays["patient"] + 10_000)], ignore_index=True)
    study = ADMITTED.with_source(ADMITTED.file_b, person="patient", keep=("los_days",))
    brought = []
    for rows in (stays, stays.sample(frac=1, random_state=2)):
        pipeline = Pipeline(cohort, rows)
        linked = pipeline.linked(study)
        assert set(linked.links.row_b) <= set(linked.identifiers.people_b.rows)
        assert "repeated-people" in {notice.code for notice in linked.notices}
        brought.append(rows.iloc[linked.links.row_b][["patient", "los_days"]].to_numpy().tolist())
    assert brought[0] == brought[1]
    pair = int(linked.links.row_a[0]), int(linked.links.row_b[0])
    rejected = pipeline.linked(record_decision(study, linked.identifiers, linked.review, pair, False))
    assert rejected.review.rejected == 1 and pair[0] not in rejected.links.row_a
