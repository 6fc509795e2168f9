"""Two sources and three arms through the graph, against plain calculations on the true pairs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import CausalSettings, Field, FileA, LinkageSettings, Source, Study, Variable
from tests.outcomes.checks.studies import DAY, people

ARMS, SIZE = ("none", "class", "job"), 900
STUDY = Study(
    FileA(treatment="arm", control="none", treated="class", also_treated=("job",), start="entry"),
    (
        Source(name="survey", linkage=LinkageSettings(fields=(Field("id", "exact"),))),
        Source(
            name="arrests",
            lists="events",
            rows="several",
            date="day",
            linkage=LinkageSettings(fields=(Field("id", "exact", b=("number",)),)),
        ),
    ),
    CausalSettings(models="linear", subclasses=1),
    outcomes=(
        Variable("pay", "value", "pay", source="survey"),
        Variable("arrested", "any", days=(1, 1000), source="arrests"),
    ),
)


@pytest.fixture(scope="module")
def files():
    rng, a = np.random.default_rng(0), people(SIZE)
    code = rng.integers(0, 3, SIZE)
    a = a.assign(arm=np.array(ARMS)[code], earlier=rng.random(SIZE) < 0.2)
    a["arrested"] = rng.random(SIZE) < 0.5 - 0.15 * code
    a["pay"] = (100 + 10 * code - 30 * a["earlier"] + rng.normal(0, 5, SIZE)).round(1)
    rows = [
        a[a[column]].assign(day=lambda some, days=days: some["entry"] + DAY * rng.integers(*days, len(some)))
        for column, days in (("arrested", (1, 1001)), ("earlier", (-300, 0)), ("earlier", (1001, 2000)))
    ]
    arrests = pd.concat(rows).rename(columns={"id": "number"})[["number", "day"]]
    sources = {"survey": a[["id", "pay"]].sample(frac=1, random_state=0), "arrests": arrests}
    return a, Pipeline(a[["id", "arm", "entry"]], sources=sources)


def gaps(a, column):
    means = a.groupby("arm")[column].mean()
    return [means[arm] - means["none"] for arm in ARMS[1:]]


def test_each_outcome_comes_from_its_own_source_for_each_treated_arm(files):
    a, pipeline = files
    analysis = pipeline.analysis(STUDY)
    assert list(analysis.linkages) == ["survey", "arrests"]
    assert analysis.sample.cohort.arm_names == ARMS
    found = [each.estimates["robust"].estimate for each in analysis.effects]
    assert found == pytest.approx([*gaps(a, "pay"), *gaps(a, "arrested")], abs=2e-3)
    assert [each.estimates["etsr"].estimate for each in analysis.effects[:2]] == pytest.approx(gaps(a, "pay"))


def test_one_variable_serves_as_a_baseline_or_an_exclusion_from_the_other_source(files):
    a, pipeline = files
    earlier = Variable("earlier", "any", days=(-365, -1), source="arrests")
    plain = pipeline.analysis(STUDY)
    adjusted = pipeline.analysis(replace(STUDY, baselines=(earlier,)))
    assert adjusted.effect.leading.standard_error < plain.effect.leading.standard_error / 2
    assert [each.leading.estimate for each in adjusted.effects[:2]] == pytest.approx([10, 20], abs=1.2)
    excluded = pipeline.analysis(replace(STUDY, exclusions=(earlier,)))
    assert excluded.sample.cohort.exclusions[-1].rows == a["earlier"].sum()
    assert [each.leading.estimate for each in excluded.effects[:2]] == pytest.approx(
        gaps(a[~a["earlier"]], "pay")
    )
    assert all(excluded.linkages[name] is plain.linkages[name] for name in plain.linkages)


def test_a_linkage_warning_points_to_its_own_source(files):
    _, pipeline = files
    idle = LinkageSettings(fields=(Field("id", "exact", b=("number",), cutoff=0.5),))
    notices = pipeline.analysis(STUDY.with_source(STUDY.source("arrests"), linkage=idle)).notices
    (ignored,) = (each for each in notices if each.code == "ignored-setting")
    assert ignored.setting == ("sources", "arrests", "linkage", "fields", "id", "cutoff")
