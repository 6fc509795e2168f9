"""Who was studied and who was left out, as it may be released."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Ints
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.settings import ColumnLabels
from linkcausal.study.settings import FileA
from linkcausal.study.wording import condition_in_words
from linkcausal.tables.model import Cohort


@dataclass(frozen=True)
class Headcount:
    """A number of people, in all and by arm code. Each is rounded on its own, so they need not add up."""

    total: int
    by_arm: tuple[int, ...]


def headcount(cohort: Cohort, rows: Bools | Ints | slice, disclosure: Disclosure) -> Headcount:
    """Count some rows of the cohort, and round the counts."""
    counts = np.bincount(cohort.arm[rows], minlength=cohort.arms).tolist()
    return Headcount(disclosure.rounded(sum(counts)), tuple(map(disclosure.rounded, counts)))


@dataclass(frozen=True)
class ReleasedExclusion:
    """One reason for leaving records of File A out, with how many it left out and how many remained."""

    reason: str
    criterion: str
    """The eligibility criterion that they failed, in words; empty if the reason is another."""
    left_out: int
    remaining: int


@dataclass(frozen=True)
class ReleasedCohort:
    """File A's records, and the people among them who are studied."""

    file: str
    rows_read: int
    people: Headcount
    all_studied: bool
    exclusions: tuple[ReleasedExclusion, ...]
    treatment_title: str
    arm_names: tuple[str, ...]
    """The treatment's values by arm code, the control's first."""
    covariates: tuple[str, ...]
    """The columns that the models adjust for."""
    categorical: tuple[str, ...]
    """The covariates and subgroup columns whose categories the tables name."""
    has_weights: bool
    has_subgroups: bool
    imputed: tuple[tuple[str, int], ...]
    """Each covariate that has imputed values, with their number."""
    people_imputed: int
    """How many people have any."""


def release_cohort(
    cohort: Cohort, file_a: FileA, labels: ColumnLabels, disclosure: Disclosure
) -> ReleasedCohort:
    """The cohort's rounded counts, and the names of its arms and covariates."""
    exclusions, remaining = [], cohort.rows_read
    for each in cohort.exclusions:
        criterion, remaining = each.criterion, remaining - each.rows
        if each.condition is not None:
            title = labels.title(file_a, each.condition.column)
            criterion = condition_in_words(replace(each.condition, column=title))
        counts = disclosure.rounded(each.rows), disclosure.rounded(remaining)
        exclusions.append(ReleasedExclusion(each.reason, criterion, *counts))
    categorical = [term.covariate for term in cohort.terms if term.reference]
    gaps = [each for each in cohort.gaps if each.missing.any()]
    return ReleasedCohort(
        file=cohort.file,
        rows_read=disclosure.rounded(cohort.rows_read),
        people=headcount(cohort, slice(None), disclosure),
        all_studied=len(cohort.rows) == cohort.rows_read,
        exclusions=tuple(exclusions),
        treatment_title=cohort.treatment_label or file_a.treatment or "the treatment",
        arm_names=cohort.arm_names,
        covariates=tuple(dict.fromkeys(term.covariate for term in cohort.terms)),
        categorical=tuple(dict.fromkeys((*categorical, *(each.column for each in cohort.subgroups)))),
        has_weights=cohort.weights is not None,
        has_subgroups=bool(cohort.subgroups),
        imputed=tuple((each.covariate, disclosure.rounded(int(each.missing.sum()))) for each in gaps),
        people_imputed=disclosure.rounded(int(np.any([each.missing for each in gaps], axis=0).sum())),
    )
