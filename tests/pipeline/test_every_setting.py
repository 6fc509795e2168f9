"""One pipeline lives through a change of every setting, and must always give what a new one gives."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from linkcausal.api import Results
from linkcausal.linkage.review.decisions import record_decision
from linkcausal.pipeline import previews
from linkcausal.pipeline.stages import Pipeline
from linkcausal.problems import InputError
from linkcausal.progress import Progress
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
from linkcausal.study.storage import change_setting, study_text
from tests.linkage.people.admissions import admissions, population
from tests.study.keys import every_key

FIELDS = (
    Field("first", "name"),
    Field("last", "name"),
    Field("born", "date"),
    Field("height", "number"),
)
OF_EACH_FILE = {
    "encoding": "cp1252",
    "separator": ";",
    "header_row": 2,
    "wording_rows": 1,
    "sheet": "Other",
    "decimal": ",",
    "date_order": "dmy",
    "century_pivot": 30,
    "missing": ["3"],
    "truth": "true_id",
    "when_unsure": "assume",
    "keep": ["site"],
}
OF_A_COLUMN = {
    "missing": ["40"],
    "date_order": "mdy",
    "decimal": ",",
    "quantity": True,
    "real": ["99"],
    "use_limits": True,
    "percent": "points",
    "unit": "kg",
    "day_counts": "excel",
}
OF_A_CONDITION = {"at_least": 2, "at_most": 3, "one_of": ["1", "2"], "none_of": ["1"], "starts_with": ["2"]}
OF_A_VARIABLE = {
    "name": "other",
    "take": "sum",
    "column": "site",
    "event": "1",
    "days": [-200, 0],
    "competing": True,
}
CHANGES = [
    *((f"{file}.{key}", value) for file in ("file_a", "file_b") for key, value in OF_EACH_FILE.items()),
    *((f"file_a.columns.age.{key}", value) for key, value in OF_A_COLUMN.items()),
    *((f"file_b.columns.cost.{key}", value) for key, value in OF_A_COLUMN.items()),
    *(
        (where, [{"column": "site", key: value}])
        for where in ("file_a.where", "outcomes.spent.where", "baselines.before.where")
        for key, value in OF_A_CONDITION.items()
    ),
    *(
        (f"{variable}.{key}", value)
        for variable in ("outcomes.spent", "baselines.before")
        for key, value in OF_A_VARIABLE.items()
    ),
    ("outcomes.spent.days", [0, 300]),
    ("file_a.path", "other a.csv"),
    ("file_a.treatment", "smokes"),
    ("file_a.treated", "0"),
    ("file_a.control", "1"),
    ("file_a.covariates", ["age"]),
    ("file_a.categorical", ["site"]),
    ("file_a.missing_covariates", "indicator"),
    ("file_a.start", date(2015, 3, 1)),
    ("file_a.end", "left"),
    ("file_a.weight", "site"),
    ("file_a.cluster", "age"),
    ("file_a.repeats", "keep-one"),
    ("file_b.path", "other b.csv"),
    ("file_b.outcome", "site"),
    ("file_b.event", "1"),
    ("file_b.lists", "events"),
    ("file_b.rows", "one"),
    ("file_b.person", "true_id"),
    ("file_b.date", "billed"),
    ("file_b.end", "billed"),
    ("file_b.until", date(2016, 1, 1)),
    ("linkage.method", "fixed"),
    ("linkage.one_to_one", True),
    ("linkage.blocking", [["born"]]),
    ("linkage.minimum_score", 12),
    ("linkage.partner_share", 0.2),
    ("linkage.max_pairs", 10),
    ("linkage.fields.first.name", "last"),
    ("linkage.fields.first.compare", "exact"),
    ("linkage.fields.first.a", ["last"]),
    ("linkage.fields.first.b", ["last"]),
    ("linkage.fields.first.or_a", ["last"]),
    ("linkage.fields.first.or_b", ["last"]),
    ("linkage.fields.height.codes", [{"a": 160, "b": 161}]),
    ("linkage.fields.first.cutoff", 0.7),
    ("linkage.fields.height.tolerance", 3),
    ("linkage.fields.first.m", 0.5),
    ("linkage.fields.first.u", 0.2),
    ("linkage.fields.first.levels.exact.m", 0.3),
    ("linkage.fields.first.levels.exact.u", 0.3),
    ("causal.primary", "etsr"),
    ("causal.estimand", "att"),
    ("causal.population", "linked"),
    ("causal.unlinked_alike", True),
    ("causal.models", "curves"),
    ("causal.subgroups", ["smokes"]),
    ("causal.subclasses", 3),
    ("causal.quantiles", [0.4]),
    ("causal.breaks", [0.45]),
    ("causal.regression", False),
    ("causal.adjust_for", ["age"]),
    ("stopping.k", 0.01),
    ("stopping.known", "identical"),
    ("stopping.medov", "mean-difference"),
    ("report.title", "Another"),
    ("report.suppress_below", 10),
    ("report.example_pairs", True),
]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng, people = tmp_path_factory.mktemp("panel"), np.random.default_rng(0), population(260, 0)
    people = people.assign(height=rng.integers(150, 200, 260), site=rng.integers(1, 5, 260))
    a = people[["true_id", "first", "last", "born", "height", "site"]][:220].assign(
        drug=rng.integers(0, 2, 220),
        smokes=rng.integers(0, 2, 220),
        age=np.where(rng.random(220) < 0.03, np.nan, rng.integers(30, 60, 220)),
        entry=pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(0, 100, 220), "D"),
        left=pd.Timestamp("2016-01-01") + pd.to_timedelta(rng.integers(0, 400, 220), "D"),
    )
    b = admissions(people, 0, 0.1, mean_rows=6)[["true_id", "first", "last", "born", "height", "site"]]
    seen = pd.Timestamp("2014-01-01") + pd.to_timedelta(rng.integers(0, 1000, len(b)), "D")
    b = b.assign(seen=seen, billed=seen + pd.Timedelta(days=40), cost=rng.integers(10, 60, len(b)))
    b["height"] = b["height"].astype(float) + rng.integers(0, 3, len(b))
    for name, frame in (("a.csv", pd.concat([a, a[:5]])), ("b.csv", b)):
        frame.to_csv(folder / name, index=False)
        frame[10:].to_csv(folder / f"other {name}", index=False)
    return Study(
        FileA(folder / "a.csv", treatment="drug", covariates=("age", "site"), start="entry"),
        (Source(folder / "b.csv", rows="several", date="seen", linkage=LinkageSettings(fields=FIELDS)),),
        CausalSettings(models="linear", subclasses=2),
        outcomes=(Variable("spent", "mean", "cost", days=(0, 500), where=(Condition("cost", at_least=12),)),),
        baselines=(Variable("before", "count", days=(-365, -1)),),
    )


@pytest.fixture(scope="module")
def kept(study):
    pipeline = Pipeline()
    assert outputs(pipeline, study)[0]["estimates"]["robust"]["estimate"] is not None
    return pipeline


def outputs(pipeline, study):
    def attempt(work):
        try:
            return work()
        except InputError as error:
            return str(error)

    def results():
        return Results(pipeline.analysis(study))

    def preview(stage, *arguments):
        return pipeline.result(stage(pipeline.plan(study), *arguments))

    return (
        attempt(lambda: results().to_dict()),
        attempt(lambda: (str(results()), results().links().to_csv(), results().thresholds().to_csv())),
        attempt(lambda: preview(previews.studied).notices),
        attempt(lambda: vars(preview(previews.variables, "file_b"))),
        attempt(lambda: preview(previews.fields, "file_b").notices),
        attempt(lambda: preview(previews.blocking, "file_b")),
    )


def changed(study, key, value):
    value = study.file_a.path.with_name(value) if key.endswith("path") else value
    return change_setting(study, tuple(key.split(".")), value)


@pytest.mark.parametrize(("key", "value"), CHANGES, ids=[key for key, _ in CHANGES])
def test_the_kept_result_equals_a_fresh_one(study, kept, key, value):
    other = changed(study, key, value)
    assert study_text(other) != study_text(study)
    assert outputs(kept, other) == outputs(Pipeline(), other)


def test_so_it_does_after_a_review_decision(study, kept):
    linked = kept.linked(study)
    pair = int(linked.links.row_a[0]), int(linked.links.row_b[0])
    reviewed = record_decision(study, linked.identifiers, linked.review, pair, False)
    assert outputs(kept, reviewed) == outputs(Pipeline(), reviewed) != outputs(kept, study)


def test_every_setting_is_changed():
    names = {"age", "cost", "spent", "before", "first", "height", "exact"}
    tried = {"reviews"}
    for key, value in CHANGES:
        path = ".".join(part for part in key.split(".") if part not in names)
        tried |= {f"{path}.{inner}" for inner in value[0]} if path.endswith(("where", "codes")) else {path}
    assert tried == set(every_key())


def test_changing_a_covariate_and_changing_it_back_refits_nothing(study):
    pipeline, done = Pipeline(), []
    first = pipeline.analysis(study)
    other = pipeline.analysis(changed(study, "file_a.covariates", ["site"]))
    assert other.effect.leading != first.effect.leading and other.linked is first.linked
    # Another title makes a new last step, so this shows that the earlier ones were kept too.
    retitled = replace(study, report=replace(study.report, title="Again"))
    again = pipeline.analysis(retitled, Progress(lambda activity, _: done.append(activity)))
    assert again is not first and again.effects[0] is first.effects[0] and not done
