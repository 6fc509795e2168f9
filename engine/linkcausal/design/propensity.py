"""Propensity scores: an unpenalised logistic regression of treatment on the covariates."""

import warnings
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Hashes, Ints, scramble, totals
from linkcausal.learning.matrix import Matrix, Sparse, indicators
from linkcausal.least_squares import factorise
from linkcausal.problems import Check, InputError, Notice
from linkcausal.progress import SILENT, Progress
from linkcausal.tables.model import Cohort

_ITERATIONS = 100
_EXTREME = 1e-6
_MANY_TERMS, _SPARSE_SHARE = 100, 0.1
_COVARIATES = ("file_a", "covariates")

REDUNDANT_COVARIATE = Check(
    "redundant-covariate",
    "note",
    "design",
    "A covariate is constant, or is determined by the others.",
    "{names}: constant, or partly determined by the other covariates. The redundant terms are left out of "
    "the models. Remove any covariate that is there by mistake.",
    setting=_COVARIATES,
)
NO_COVARIATES = Check(
    "no-covariates",
    "caution",
    "design",
    "No covariate varies, so nothing is adjusted for.",
    "No covariate varies, so nothing is adjusted for. Unless treatment was randomised, add the confounders "
    "as covariates.",
    setting=_COVARIATES,
)
SEPARATION = Check(
    "separation",
    "caution",
    "design",
    "The covariates all but decide some people's treatment, so they have nobody to be compared with.",
    {
        "one covariate": 'Some values of "{name}" occur in one arm only, so those records ({n}) have no one '
        "to be compared with. Merge its rare categories, restrict File A, or remove it.",
        "together": "Some records ({n}) have a propensity score of almost 0 or 1, mostly through {names}. "
        "They have no one to be compared with. Check those covariates, or restrict File A.",
    },
    setting=_COVARIATES,
    cause="overlap",
)
NOT_CONVERGED = Check(
    "propensity-not-converged",
    "caution",
    "design",
    "The logistic regression behind the subclasses did not converge.",
    "The propensity model did not converge. Check {names} for extreme values or rare categories, and check "
    "the balance before using the subclasses.",
    setting=_COVARIATES,
)


@dataclass(frozen=True, eq=False)
class Propensity:
    """Each person's probability of being treated, by row of the cohort."""

    scores: Floats
    notices: tuple[Notice, ...] = ()


def covariate_hashes(cohort: Cohort) -> Hashes:
    """A hash of each person's covariates."""
    hashes = np.zeros(len(cohort.rows), np.uint64)
    for column in cohort.matrix.T:
        hashes = scramble(hashes ^ (column + 0.0).view(np.uint64))
    return hashes


def fit_propensity(cohort: Cohort, progress: Progress = SILENT) -> Propensity:
    """The scores behind the subclasses, for a cohort of two arms. Complete separation is refused."""
    progress.update("Fitting propensity scores")
    one_sided = _one_sided_covariates(cohort)
    notices = list(one_sided)
    # Fit on the distinct covariate patterns, sorted by hash, so that row order changes no digit.
    _, first, pattern = np.unique(covariate_hashes(cohort), return_index=True, return_inverse=True)
    in_model = [at for at, term in enumerate(cohort.terms) if not term.reference]
    x = _scaled(cohort.matrix, first, in_model)
    kept = _independent(x)
    names = np.array([cohort.terms[at].covariate for at in in_model], dtype=object)
    if not kept.all():
        notices.append(REDUNDANT_COVARIATE.notice(names=_listed(names[~kept])))
    if not kept.any():
        notices.append(NO_COVARIATES.notice())
        return Propensity(np.full(len(pattern), cohort.treated.mean()), tuple(notices))
    treated = totals(pattern, cohort.treated.astype(float))
    scores, slopes, converged = _logistic(x[:, kept], np.bincount(pattern) - treated, treated)
    progress.check()
    # Rounding makes scores that are equal in theory equal in fact, so that no break falls between them.
    scores = np.round(scores, 12)[pattern]
    strongest = _listed(names[kept][np.abs(slopes) >= 0.3 * np.abs(slopes).max()])
    if scores[cohort.treated].min() > scores[~cohort.treated].max():
        raise InputError(
            f"{cohort.file}, columns {strongest}: together these separate the treated from the controls, so "
            "no one can be compared. Remove the covariates that record or follow from the treatment."
        )
    extreme = (scores < _EXTREME) | (scores > 1 - _EXTREME)
    if extreme.any() and not one_sided:
        notices.append(SEPARATION.notice(int(extreme.sum()), wording="together", names=strongest))
    if not converged:
        notices.append(NOT_CONVERGED.notice(names=strongest))
    return Propensity(scores, tuple(notices))


def _listed(names: np.ndarray) -> str:
    return ", ".join(f'"{name}"' for name in dict.fromkeys(names))


def _scaled(matrix: Floats, rows: Ints, columns: list[int]) -> Floats | Sparse:
    """These columns less their medians, in standard deviations. Many, if mostly 0, are stored sparsely."""

    def scaled(x: Floats) -> Floats:
        return np.asarray((x - np.median(x, axis=0)) / np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1))

    if len(columns) < _MANY_TERMS or np.count_nonzero(matrix) > _SPARSE_SHARE * matrix.size:
        return scaled(matrix[rows][:, columns])
    places, values = [], []
    for column in (scaled(matrix[:, at].take(rows)) for at in columns):
        places.append(np.flatnonzero(column))
        values.append(column[places[-1]])
    owners = np.repeat(np.arange(len(columns)), [len(each) for each in places])
    return indicators(np.concatenate(places), owners, np.concatenate(values), (len(rows), len(columns)))


def _independent(x: Floats | Sparse) -> Bools:
    ones = np.ones((x.shape[0], 1))
    with_intercept = Matrix(np.hstack([ones, x])) if isinstance(x, np.ndarray) else Matrix(ones, x)
    return np.asarray(factorise(with_intercept.gram(ones[:, 0])[np.newaxis])[1][0, 1:])


def _logistic(x: Floats | Sparse, controls: Floats, treated: Floats) -> tuple[Floats, Floats, bool]:
    """Fitted probabilities, slopes and whether it converged, from each pattern's numbers in the arms."""
    # Slow to import, and `linkcausal link` never gets here.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    rows = np.concatenate([np.flatnonzero(treated), np.flatnonzero(controls)])
    arm = np.arange(len(rows)) < np.count_nonzero(treated)
    weights = np.where(arm, treated[rows], controls[rows])
    model = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12, max_iter=_ITERATIONS)
    with warnings.catch_warnings():
        # Convergence is judged below, from the likelihood's own gradient.
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "Setting penalty=None")  # scikit-learn 1.8 says so for C=inf.
        warnings.simplefilter("ignore", RuntimeWarning)
        model.fit(x[rows], arm, sample_weight=weights)
    scores = model.predict_proba(x)[:, 1]
    gradient = (treated - (treated + controls) * scores) @ x / weights.sum()
    return scores, model.coef_[0], bool(np.abs(gradient).max() < 1e-6)


def _one_sided_covariates(cohort: Cohort) -> list[Notice]:
    """Refuse a covariate that tells the arms apart alone; warn of one that does so for some records."""
    decided: dict[str, Bools] = {}
    treated, controls = np.flatnonzero(cohort.treated), np.flatnonzero(~cohort.treated)
    for term, column in zip(cohort.terms, cohort.matrix.T, strict=True):
        rows = decided.setdefault(term.covariate, np.zeros(len(column), bool))
        arms = column[treated], column[controls]
        for lower, upper in (arms, arms[::-1]):
            if lower.max() <= upper.min():
                rows |= (column > lower.max()) | (column < upper.min())
    notices = []
    for covariate, rows in decided.items():
        if rows.all():
            raise InputError(
                f'{cohort.file}, column "{covariate}": this covariate separates the treated from the '
                "controls, so no one can be compared. Remove it from the covariates."
            )
        if rows.any():
            notices.append(SEPARATION.notice(int(rows.sum()), wording="one covariate", name=covariate))
    return notices
