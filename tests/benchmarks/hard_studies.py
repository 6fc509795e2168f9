"""Studies that break the paper's assumptions, on generated people who are linked by the product itself."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from linkcausal.linkage.matches import matches_of
from linkcausal.pipeline.stages import Pipeline
from linkcausal.simulation.people import generate_files
from linkcausal.study.settings import Field, FileA, LinkageSettings, Source, Study
from tests.builders import ArrayStudy, cohort_of, linkage_of, outcome_of, study_of

NAMES = (
    Field("first", "name", ("first_name",), ("first_name",)),
    Field("last", "name", ("last_name",), ("last_name",)),
)
BORN = ("birth_year", "birth_month", "birth_day")
USUAL = (*NAMES, Field("born", "date", BORN, BORN))
WEAK = (*NAMES, Field("sex", "exact", ("sex",), ("sex",)), Field("year", "exact", BORN[:1], BORN[:1]))


@dataclass
class Files:
    """Arrays are by person: File A's in its order, and then File B's strangers."""

    linked: object
    size: int
    person_b: np.ndarray
    in_b: np.ndarray
    age: np.ndarray
    female: np.ndarray


def link_files(size_a, size_b, shared, fields, seed):
    a, b = generate_files(size_a, size_b, shared, seed=seed, error_rate=0.25, missing_rate=0.0)
    linked = Pipeline(a, b, threads=1).linked(
        Study(FileA(), sources=(Source(linkage=LinkageSettings(fields=fields)),))
    )
    person_b = b.true_id.map(dict(zip(a.true_id, range(size_a), strict=True)))
    strangers = person_b.isna().to_numpy()
    person_b = np.where(strangers, size_a + np.cumsum(strangers) - 1, person_b).astype(int)
    year, sex = (
        np.append(a[name].to_numpy(), b[name].to_numpy()[strangers]) for name in ("birth_year", "sex")
    )
    in_b = np.isin(np.arange(len(year)), person_b)
    return Files(linked, size_a, person_b, in_b, (1965 - year.astype(float)) / 17, (sex == "F").astype(float))


# Each gives covariates, the log odds of treatment, and the mean outcome without and with it.
def curved(files, x1, x2):
    mean = 5 + 5 * x1 + 3 * x2 + 3 * x2**2
    return {"x1": x1, "x2": x2}, 0.5 * x1 + 0.35 * (x2**2 - 1), mean, mean + 10


def selective(files, x1, x2):
    x1 = x1 + np.where(files.in_b, -0.3, 0.6)
    mean = 5 + 5 * x1 + 3 * x2
    return {"x1": x1, "x2": x2}, 0.5 * x1 - 0.3 * x2, mean, mean + 14 + 8 * x1


def demographic(files, x1, x2):
    mean = 5 + 8 * files.age + 6 * files.female + 3 * x1
    covariates = {"age": files.age, "female": files.female, "x1": x1}
    return covariates, 0.6 * files.age - 0.5 * files.female + 0.3 * x1, mean, mean + 10


def rare(files, x1, x2):
    score = -3.0 + 0.6 * x1 + 0.3 * x2
    return {"x1": x1, "x2": x2}, 0.5 * x1 - 0.3 * x2, expit(score), expit(score - 0.5)


def linear(files, x1, x2):
    mean = 5 + 5 * x1 + 3 * x2
    return {"x1": x1, "x2": x2}, 0.5 * x1 - 0.3 * x2, mean, mean + 10


CASES = {
    "curved": (curved, 3000, 17000, 2000, USUAL),
    "selective": (selective, 3000, 17000, 2000, USUAL),
    "weak": (demographic, 3000, 17000, 2000, WEAK),
    "selective-weak": (selective, 3000, 17000, 2000, WEAK),
    "rare": (rare, 3000, 17000, 2000, USUAL),
    "small": (linear, 450, 2500, 300, USUAL),
}


def draw_study(model, files, rng, primary=None):
    """The study, the same with perfect linkage, and the true effect."""
    size, everyone = files.size, len(files.in_b)
    covariates, logit, untreated, treated = model(files, *rng.normal(size=(2, everyone)))
    arm = rng.random(everyone) < expit(logit)
    mean, binary = np.where(arm, treated, untreated), model is rare
    y = (rng.random(everyone) < mean).astype(float) if binary else mean + 10 * rng.normal(size=everyone)
    cohort = cohort_of(arm[:size], **{name: x[:size] for name, x in covariates.items()})
    matches = matches_of(files.linked, cohort.arm_of_row)
    study = ArrayStudy(matches, cohort, outcome_of(y[files.person_b], binary), primary=primary)
    exact = linkage_of(np.full(size, 60), np.ones(size))
    perfect = study_of(exact, cohort, outcome_of(np.where(files.in_b, y, np.nan)[:size], binary))
    _, _, untreated, treated = model(files, *np.random.default_rng(0).normal(size=(2, everyone)))
    truth = 14.0 if model is selective else float((treated - untreated).mean())
    return study, perfect.share_weighting(study), truth
