"""Small generated files, and the study of them."""

import numpy as np

from linkcausal.simulation.people import generate_files
from linkcausal.study.settings import Field, FileA, LinkageSettings, Source, Study

FIELDS = (
    Field("first_name", "name"),
    Field("last_name", "name"),
    Field("born", "date", *[("birth_year", "birth_month", "birth_day")] * 2),
    Field("sex", "exact"),
)


def write_files(folder, size_a=300, size_b=500):
    a, b = generate_files(size_a, size_b, int(0.8 * size_a), seed=4)
    random = np.random.default_rng(4)
    a["income"], a["region"] = random.normal(size=size_a).round(3), random.integers(1, 4, size_a)
    treated = random.random(size_a) < 1 / (1 + np.exp(-0.5 * a["income"]))
    a["programme"] = np.where(treated, "Yes", "No")
    gain = dict(zip(a["true_id"], 5 * treated + a["income"], strict=True))
    b["earnings"] = (b["true_id"].map(gain).fillna(0) + random.normal(size=size_b)).round(3)
    folder.mkdir(exist_ok=True)
    for frame, name in ((a, "cohort.csv"), (b, "registry.csv")):
        frame.drop(columns=["household", "street"]).to_csv(folder / name, index=False)
    return folder / "cohort.csv", folder / "registry.csv"


def small_study(folder, *sizes, **linkage):
    a, b = write_files(folder, *sizes)
    return Study(
        FileA(a, treatment="programme", covariates=("income",)),
        sources=(Source(b, outcome="earnings", linkage=LinkageSettings(fields=FIELDS, **linkage)),),
    )
