"""The cohort's missing covariates, imputed. The design's own completion sees no outcome and no link."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from linkcausal.arrays import Floats, Hashes, Ints, scramble
from linkcausal.imputation.chain import FEWEST_OBSERVED, Column, Outcome, impute
from linkcausal.imputation.stream import Stream
from linkcausal.problems import InputError, Problem, Setting
from linkcausal.progress import Progress
from linkcausal.tables.model import Cohort, column_place


def complete_for_design(cohort: Cohort, rank: Callable[[Ints, Hashes], Ints], progress: Progress) -> Cohort:
    """The cohort with one draw in each gap. `rank` orders rows of File A by a hash, then by contents."""
    if not cohort.gaps:
        return cohort
    progress.update("Imputing missing covariates")
    for each in cohort.gaps:
        place = column_place(cohort.file, each.covariate)
        require_observed(place, ("file_a", "covariates"), cohort.arm[each.missing], cohort.arm[~each.missing])
    order = np.argsort(rank(cohort.rows, observed_hashes(cohort)), kind="stable")
    return cohort.completed([each[0] for each in draw_covariates(cohort, order, 1, progress)])


def require_observed(place: str, setting: Setting, lacking: Ints, having: Ints) -> None:
    """Refuses a variable with too few values in an arm, given the arms of those who lack it and have it."""
    if any(np.count_nonzero(having == arm) < FEWEST_OBSERVED for arm in np.unique(lacking)):
        text = (
            f"{place}: under {FEWEST_OBSERVED} people in one of the arms have a value, so the rest of that "
            "arm's cannot be imputed. Leave it out."
        )
        raise InputError(Problem(text, setting=setting))


def draw_covariates(
    cohort: Cohort,
    order: Ints,
    draws: int,
    progress: Progress,
    outcome: Outcome | None = None,
    baselines: Sequence[Column] = (),
) -> list[Floats]:
    """The values for each of the cohort's gaps, and then for each of the `baselines`: [draw, gap].

    `order` sorts the people by their contents. Everything else follows the cohort's rows.
    """
    columns = [*baselines, *_columns(cohort)]
    ordered = [Column(each.values[order], each.categorical, each.with_outcome) for each in columns]
    outcome = outcome and Outcome(outcome.known[order], outcome.terms[order])
    drawn = impute(ordered, cohort.arm[order], outcome, draws, Stream(observed_hashes(cohort)), progress)
    drawn = [
        values[:, np.argsort(order[np.isnan(each.values)])]
        for each, values in zip(ordered, drawn, strict=True)
    ]
    return drawn[len(baselines) :][: len(cohort.gaps)] + drawn[: len(baselines)]


def observed_hashes(cohort: Cohort) -> Hashes:
    """A hash of each person's arm and of all that the imputation knows of them, but no drawn value."""
    hashes = cohort.arm.astype(np.uint64)
    for column in _columns(cohort):
        hashes = scramble(hashes ^ np.nan_to_num(column.values + 0.0, nan=np.inf).view(np.uint64))
    return hashes


def _columns(cohort: Cohort) -> Iterator[Column]:
    """The covariates, those with gaps first; then all else in File A that the analysis rests on."""
    names = dict.fromkeys(
        [each.covariate for each in cohort.gaps] + [each.covariate for each in cohort.terms]
    )
    yield from (Column(*cohort.observed(name)) for name in names)
    yield from (
        Column(each.codes.astype(float), True) for each in cohort.subgroups if each.column not in names
    )
    if cohort.clusters is not None:
        yield Column(cohort.clusters.astype(float), True)
    if cohort.weights is not None:
        yield Column(np.log(cohort.weights))
    if cohort.start is not None:
        yield Column(cohort.start)
