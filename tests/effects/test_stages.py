"""The estimators in the pipeline: what each setting redoes, and variables from two sources."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linkcausal.pipeline import results
from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import Progress
from linkcausal.study.settings import CausalSettings, Field, FileA, LinkageSettings, Source, Study, Variable
from tests.effects.test_several_arms import COHORT, Y

IDS = [f"P{number:05}" for number in range(len(Y))]
X1, X2 = COHORT.matrix.T
A = pd.DataFrame({"id": IDS, "arm": np.array(["usual", "low", "high"])[COHORT.arm], "x1": X1, "x2": X2})
B = pd.DataFrame({"id": IDS, "y": Y, "z": X2 - Y, "t": 2 * Y})[np.arange(len(Y)) % 5 > 0]
BY_ID = LinkageSettings(fields=(Field("id", "exact", ("id",), ("id",)),))
STUDY = Study(
    FileA(treatment="arm", treated="low", also_treated=("high",), control="usual", covariates=("x1", "x2")),
    sources=(Source(linkage=BY_ID),),
    causal=CausalSettings(models="linear"),
    outcomes=(Variable("y", "value", "y"), Variable("z", "value", "z")),
)
TREATED, LINKED, OUTCOME = "Modelling who is treated", "Modelling who is linked", "Modelling the outcome"


def activities(pipeline, study, **options):
    seen = []
    pipeline.result(
        results.analysis(pipeline.plan(study), **options), Progress(lambda what, _: seen.append(what))
    )
    return seen


@pytest.fixture(scope="module")
def pipeline():
    pipeline = Pipeline(A, B)
    pipeline.analysis(STUDY)
    return pipeline


def test_there_is_an_effect_for_each_outcome_and_treated_arm(pipeline):
    effects = pipeline.analysis(STUDY).effects
    assert [(each.sample.outcome.name, each.arm) for each in effects] == [
        ("y", 1),
        ("y", 2),
        ("z", 1),
        ("z", 2),
    ]
    assert [each.leading.estimate for each in effects] == pytest.approx([2, -1, -2, 1], abs=0.3)
    assert effects[0].leading.arms.control == effects[1].leading.arms.control
    assert effects[1].paper.design.cohort.arm_names == ("usual", "high")


def test_outcomes_and_arms_share_their_models():
    seen = activities(Pipeline(A, B), STUDY)
    # Each outcome's crude estimate has three trivial models of its own.
    assert [seen.count(each) - 2 for each in (TREATED, LINKED, OUTCOME)] == [1, 1, 2]


def test_the_first_result_waits_for_no_model():
    assert not {TREATED, LINKED, OUTCOME} & set(
        activities(Pipeline(A, B), STUDY, wait_for=lambda step: False)
    )


def test_a_new_k_redoes_only_the_rules(pipeline):
    assert not activities(pipeline, replace(STUDY, stopping=replace(STUDY.stopping, k=2)))


@pytest.mark.parametrize("change", [{"breaks": (0.4,)}, {"primary": "etsr"}, {"regression": False}])
def test_the_papers_settings_refit_no_model(pipeline, change):
    seen = activities(pipeline, replace(STUDY, causal=replace(STUDY.causal, **change)))
    assert not {TREATED, LINKED, OUTCOME} & set(seen)


def test_a_new_estimand_refits_only_the_outcome_models(pipeline):
    seen = activities(pipeline, replace(STUDY, causal=replace(STUDY.causal, estimand="overlap")))
    assert [seen.count(each) for each in (TREATED, LINKED, OUTCOME)] == [0, 0, 2]


def test_editing_one_outcome_leaves_the_others_alone(pipeline):
    edited = replace(STUDY, outcomes=(Variable("t", "value", "t"), STUDY.outcomes[1]))
    assert pipeline.analysis(edited).effects[2] is pipeline.analysis(STUDY).effects[2]


def test_a_baseline_from_another_source_is_read_through_that_sources_links():
    earlier = pd.DataFrame({"id": IDS, "before": X1}).sample(frac=1, random_state=0)
    study = replace(
        STUDY,
        file_a=replace(STUDY.file_a, covariates=("x2",)),
        sources=(*STUDY.sources, Source(name="earlier", linkage=BY_ID)),
        baselines=(Variable("before", "value", "before", source="earlier"),),
    )
    effects = Pipeline(A, B, sources={"earlier": earlier}).analysis(study).effects
    assert effects[0].sample.baseline_values[:, 0] == pytest.approx(X1)
    assert [each.leading.estimate for each in effects[:2]] == pytest.approx([2, -1], abs=0.3)
    assert all(each.tethered.estimable for each in effects)
