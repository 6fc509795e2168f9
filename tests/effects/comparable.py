"""A trial with no effect, in which a trend, the sites or the missing outcomes can be made to mislead."""

from dataclasses import replace

import numpy as np

from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.storage import apply_fix
from tests.outcomes.checks.studies import DAY, FIRST, STUDY, people


def analysed(*fixes, later=0, odds=0.0, lost=0.0, size=600):
    a, rng = people(size), np.random.default_rng(1)
    a["site"] = rng.integers(6, size=size)
    a["drug"] = (rng.random(size) < 0.5 + odds * (2 * (a["site"] % 2) - 1)).astype(int)
    a["entry"] += DAY * later * a["drug"]
    y = (a["entry"] - FIRST).dt.days / 200 + 3 * (a["site"] % 2) * (odds > 0) + rng.normal(size=size)
    b = a[["id"]].assign(y=y.round(3))[(a["drug"] == 0) | (y < y.quantile(1 - lost) + 1e-9)]
    study = replace(STUDY, file_a=replace(STUDY.file_a, cluster="site" if odds else None))
    study = study.with_source(study.file_b, outcome="y")
    for fix in fixes:
        study = apply_fix(study, fix)
    return Pipeline(a, b).analysis(study)
