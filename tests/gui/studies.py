"""A small generated study, on which a whole analysis takes a moment."""

from dataclasses import replace
from functools import cache

import numpy as np

from linkcausal.simulation.people import generate_files
from linkcausal.study.settings import Field, FileA, LinkageSettings, Source, Study

OUTCOME = "secret_outcome"
FIELDS = (Field("first_name", "name"), Field("last_name", "name"), Field("birth_year", "exact"))


@cache
def _texts():
    a, b = generate_files(400, 700, 300, seed=3, error_rate=0.25, missing_rate=0.05, surnames=400)
    rng = np.random.default_rng(3)
    age, weight = rng.normal(size=(2, 1000)).round(3)
    treated = (rng.random(1000) < 1 / (1 + np.exp(-age / 2))).astype(int)
    outcome = (20 * treated + 4 * age + rng.normal(0, 5, 1000)).round(2)
    in_a, in_b = (each["true_id"].to_numpy() for each in (a, b))
    a = a.assign(treated=treated[in_a], age=age[in_a], weight=weight[in_a])
    return a.to_csv(index=False), b.assign(**{OUTCOME: outcome[in_b]}).to_csv(index=False)


def small_study(folder, linkage=None, **changes):
    for name, text in zip(("a.csv", "b.csv"), _texts(), strict=True):
        (folder / name).write_text(text, encoding="utf-8")
    study = Study(
        FileA(folder / "a.csv", treatment="treated", covariates=("age", "weight")),
        sources=(
            Source(folder / "b.csv", outcome=OUTCOME, linkage=linkage or LinkageSettings(fields=FIELDS)),
        ),
    )
    return replace(study, **changes)


def id_study(folder):
    """Linked on a unique id, so that the path has one row."""
    return small_study(folder, linkage=LinkageSettings("fixed", fields=(Field("true_id", "exact"),)))
