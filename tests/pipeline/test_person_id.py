import numpy as np
import pytest

from linkcausal.pipeline.identifiers import people
from linkcausal.pipeline.previews import survey
from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import Field, LinkageSettings, Source, Study
from linkcausal.study.storage import change_setting, load_study, save_study
from tests.linkage.people.admissions import admissions, fields, population, row_shares
from tests.tables.helpers import codes_of

STUDY = Study(sources=(Source(rows="several", linkage=LinkageSettings(fields=fields())),))


@pytest.fixture(scope="module")
def files():
    everyone = population(400, seed=1)
    rows = admissions(everyone, 1, error_rate=0.1)
    return everyone[:100], rows.assign(site=rows["true_id"] % 3, number=rows["true_id"] // 3)


def found(cohort, rows, study):
    pipeline = Pipeline(cohort, rows)
    return pipeline.result(people(pipeline.plan(study), "file_b"))


@pytest.mark.parametrize(("person", "codes"), [(["site", "number"], []), ("number", ["person-id-mended"])])
def test_a_number_that_is_unique_within_a_site(files, person, codes, tmp_path):
    study = change_setting(STUDY, ("file_b", "person"), person)
    gathered = found(*files, study)
    assert row_shares(files[1], gathered) == (1, 0) and codes_of(gathered)[:1] == codes
    save_study(study, tmp_path / "study.toml")
    assert load_study(tmp_path / "study.toml").file_b.person == study.file_b.person


def test_an_id_that_is_also_a_linking_field_does_not_vouch_for_itself(files):
    numbers = np.random.default_rng(0).integers(10**9, 10**10, files[1]["true_id"].max() + 1)
    cohort, rows = (each.assign(nhs=numbers[each["true_id"]].astype(str)) for each in files)
    rows.loc[::30, "nhs"] = "0" + rows["nhs"][::30].str[1:]
    rows.loc[1::30, "nhs"] = [f"{int(each):.2E}" for each in rows["nhs"][1::30]]
    linkage = LinkageSettings(fields=(*fields(), Field("nhs", "code")))
    together, misplaced = row_shares(
        rows, found(cohort, rows, STUDY.with_source(STUDY.file_b, person="nhs", linkage=linkage))
    )
    assert together > 0.99 and misplaced == 0


@pytest.mark.parametrize(("wrong", "proposed"), [(0, "patient_no"), (0.08, "patient_no"), (1, None)])
def test_an_id_with_some_faults_is_still_proposed(files, wrong, proposed):
    rng = np.random.default_rng(0)
    cohort, rows = files
    faulty = rng.random(len(rows)) < wrong
    ids = np.where(faulty, rng.permutation(rows["true_id"]), rows["true_id"])
    pipeline = Pipeline(cohort, rows.drop(columns=["true_id", "number"]).assign(patient_no=ids))
    assert pipeline.result(survey(pipeline.plan(STUDY), "file_b")).person == proposed
