"""The drug does nothing, but the treated leave sooner, and only File B says so."""

from dataclasses import replace

import numpy as np
import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.files.linked_data import linked_data
from linkcausal.study.settings import Condition, Field, FileA, LinkageSettings, Source, Variable
from linkcausal.study.stages import blockers
from linkcausal.study.storage import change_setting
from tests.outcomes.jobs import follow_up_files
from tests.outcomes.test_jobs import BASE, after, serious

STROKE = Variable("stroke", "time", days=(0, 1825))
STUDY = replace(BASE, file_a=FileA(treatment="drug", start="entry_date"), outcomes=(STROKE,)).with_source(
    Source(date="stroke_date"), linkage=BASE.file_b.linkage
)
ONE_DATE = replace(
    STUDY, outcomes=(replace(STROKE, where=(Condition("stroke", one_of=("1",)),)),)
).with_source(Source(date="last_seen"), linkage=STUDY.file_b.linkage)


@pytest.fixture(scope="module")
def files():
    return follow_up_files()


@pytest.fixture(scope="module")
def pipeline(files):
    return Pipeline(*files)


def kaplan_meier(rows):
    times = np.unique(rows["days"][(rows["stroke"] == 1) & (rows["days"] <= 1825)])
    hazards = [rows["stroke"][rows["days"] == each].sum() / (rows["days"] >= each).sum() for each in times]
    return 1 - np.prod(1 - np.array(hazards))


@pytest.mark.parametrize(
    ("study", "code"), [(STUDY, "last-seen-unused"), (ONE_DATE, "dates-of-last-contact")]
)
def test_an_unused_end_is_serious_and_its_button_gives_the_kaplan_meier_risks(files, pipeline, study, code):
    cohort, followed = files
    wrong = pipeline.analysis(study)
    assert wrong.effect.leading.ci_high < 0
    found = pipeline.analysis(after(study, serious(wrong)[code]))
    risks = found.estimates["crude"].arms
    assert risks.treated == pytest.approx(kaplan_meier(followed[cohort["drug"] == 1]), abs=0.005)
    assert risks.control == pytest.approx(kaplan_meier(followed[cohort["drug"] == 0]), abs=0.005)
    assert not serious(found)


def test_data_linked_by_an_id_are_saved_with_the_outcome_corrected_for_censoring(files):
    by_id = LinkageSettings(fields=(Field("id", "exact", ("id",), ("id",)),))
    study = STUDY.with_source(Source(date="stroke_date", end="last_seen"), linkage=by_id)
    found = Pipeline(*(each.assign(id=np.arange(len(each)) * 7919 % 10007) for each in files)).analysis(study)
    saved = {each.name: np.asarray(each.values) for each in linked_data(found, "robust").columns}
    controls = saved["corrected_outcome"][saved["drug"] == 0]
    assert controls.mean() == pytest.approx(kaplan_meier(files[1][files[0]["drug"] == 0]), abs=0.005)


def test_a_yes_or_no_is_doubted_where_one_arm_is_followed_for_less(pipeline):
    study = replace(STUDY, outcomes=()).with_source(Source(outcome="stroke"), linkage=STUDY.file_b.linkage)
    assert "follow-up-differs-by-arm" in serious(pipeline.analysis(study))


def test_a_horizon_beyond_everyones_end_is_serious(pipeline):
    study = STUDY.with_source(Source(date="stroke_date", end="last_seen"), linkage=STUDY.file_b.linkage)
    study = change_setting(study, ("outcomes", "stroke", "days"), (0, 2300))
    assert after(study, serious(pipeline.analysis(study))["horizon-thin"]).outcomes == (STROKE,)


def test_an_end_that_is_the_same_for_all_raises_nothing(files):
    cohort, followed = files
    assert not serious(Pipeline(cohort, followed.assign(last_seen="2021-01-01")).analysis(STUDY))


def test_a_register_cannot_end_follow_up():
    study = STUDY.with_source(
        Source(lists="events", date="stroke_date", end="last_seen"), linkage=STUDY.file_b.linkage
    )
    assert any("A register cannot end" in each.text for each in blockers(study, "results"))
