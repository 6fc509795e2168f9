import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import Cancelled, Progress
from linkcausal.simulation.example import example_study, write_example
from linkcausal.study.storage import change_setting, load_study


@pytest.fixture(scope="module")
def pipeline():
    return Pipeline()


def parts(analysis):
    return {"linkage": analysis.linked.linkage, "design": analysis.design, "path": analysis.path}


@pytest.mark.parametrize(
    ("setting", "value", "redone"),
    [
        (("stopping", "k"), 3, set()),
        (("stopping", "known"), "identical", {"path"}),
        (("causal", "regression"), False, {"path"}),
        (("causal", "quantiles"), [0.4], {"design", "path"}),
        (("file_a", "covariates"), ["age"], {"design", "path"}),
        (("file_a", "treated"), "No", {"design", "path"}),
        (("linkage", "fields", "surname", "cutoff"), 0.9, {"linkage", "path"}),
    ],
)
def test_a_change_redoes_only_what_depends_on_it(pipeline, setting, value, redone):
    study = change_setting(example_study(), setting, value)
    before, after = pipeline.analysis(example_study()), pipeline.analysis(study)
    assert {name for name, part in parts(after).items() if part is not parts(before)[name]} == redone
    assert after.estimates == Pipeline().analysis(study).estimates


def test_a_changed_file_is_read_again(tmp_path):
    study, pipeline = load_study(write_example(tmp_path)), Pipeline()
    before = pipeline.analysis(study)
    lines = study.file_b.path.read_bytes().splitlines(keepends=True)
    study.file_b.path.write_bytes(b"".join(lines[:3001]))
    after = pipeline.analysis(study)
    assert after.linked.table_b.rows == len(after.outcome.people) == 3000
    assert after.checksums["file_b"] != before.checksums["file_b"]


def test_a_cancelled_run_leaves_the_pipeline_usable(pipeline):
    fresh = Pipeline()
    progress = Progress(lambda activity, _: progress.cancel() if "threshold" in activity else None)
    with pytest.raises(Cancelled):
        fresh.analysis(example_study(), progress)
    assert fresh.analysis(example_study()).estimates == pipeline.analysis(example_study()).estimates
