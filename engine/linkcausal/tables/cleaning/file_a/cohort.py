"""The people of File A who are studied, with their treatment, covariates and follow-up."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints
from linkcausal.problems import Check, Fix, InputError, Level, Notice, Problem, Problems
from linkcausal.study.settings import FileA
from linkcausal.study.settings.reading import FILE_A
from linkcausal.tables import arrow, limits
from linkcausal.tables.cleaning.cells import Findings, log_entries
from linkcausal.tables.cleaning.file_a import roles
from linkcausal.tables.cleaning.file_a.arms import choose_arms
from linkcausal.tables.cleaning.file_a.covariates import CleanedColumn, clean_covariate, leave_out_fix
from linkcausal.tables.cleaning.file_a.eligibility import LEFT_OUT_EARLIER, Eligibility
from linkcausal.tables.cleaning.values.categories import MERGED, Categories
from linkcausal.tables.cleaning.values.codes import code_notices
from linkcausal.tables.cleaning.values.missing_codes import unmatched_column_codes
from linkcausal.tables.model import Cohort, Gaps, Guess, LogEntry, Table, Term
from linkcausal.tables.people import People

_IMPUTE = Fix("Impute missing covariates", (FILE_A, "missing_covariates"), "impute")
_NOTABLE_LOSS = 0.05
"""Losing a larger share of the eligible rows to missing values can change whom the estimate describes."""
_IF_MISSING = {
    "drop": "missing, so the row is left out",
    "impute": "missing, so imputed",
    "indicator": "missing, filled in and marked by an indicator",
}

ROWS_LEFT_OUT = Check(
    "rows-left-out",
    "caution",
    "cohort",
    "Rows lack the treatment or a covariate, and are left out.",
    "{file}: for lack of the treatment or a covariate, the analysis leaves out {n} of {n} rows, most often "
    "because {reason}.{advice}",
)
MISSING_INDICATOR = Check(
    "missing-indicator",
    "serious",
    "cohort",
    "Missing covariates are marked by indicators, which leaves their confounding in the estimate.",
    "{file}: {n} of {n} people lack a {what}, and are kept with an indicator. They are not adjusted for "
    "it, so the estimate keeps part of its confounding, unless treatment was randomised or was chosen "
    "without knowing it. Impute the missing values instead.",
    fixes=(_IMPUTE,),
)


def clean_cohort(
    table: Table,
    source: FileA,
    subgroups: tuple[str, ...] = (),
    identifying: Collection[str] = (),
    people: People | None = None,
) -> Cohort:
    """The people studied, with their arms, covariate matrix, follow-up and `subgroups`.

    Rows are left out in turn, and counted: by the study's conditions, as a further row of one of `people`,
    for another arm, and for lack of a value. No exclusion states a value of an `identifying` column.
    """
    if source.treatment is None:
        raise InputError(
            Problem(f"{table.name}: choose the treatment column.", setting=source.setting("treatment"))
        )
    findings, problems = Findings(), Problems()
    eligible = Eligibility(table, source, findings)
    eligible.apply_conditions(identifying)
    if people is not None:
        eligible.leave_out(
            people.rows[people.of_row] != np.arange(table.rows), "Another row of the same person"
        )
    with problems.gather():
        cells = eligible.cells(source.treatment)
        arms = choose_arms(cells, source)
        arm = arrow.per_row(arms.of_text, cells.column.codes, -1)
        others = (arm < 0) & arrow.per_row(arms.categories.codes >= 0, cells.column.codes, False)
        not_compared = "none of the arms" if source.also_treated else "neither of the two arms"
        eligible.leave_out(others, f'"{source.treatment}" is {not_compared}')
    covariates = []
    for name in source.covariates:
        with problems.gather():
            covariates.append(clean_covariate(eligible.cells(name), source))
    with problems.gather():
        start = roles.read_start(eligible)
        end = roles.read_end(eligible, start)
    with problems.gather():
        weights = roles.read_weights(eligible)
    with problems.gather():
        clusters = roles.read_clusters(eligible)
    problems.raise_any()
    findings.notices += unmatched_column_codes(table, source, (source.treatment, *source.covariates))
    doubts = [
        (each.cells, each.possible_category_codes) for each in covariates if each.possible_category_codes
    ]
    findings.notices += code_notices(doubts, source)
    categories = arms.categories
    findings.guesses.append(Guess(source.setting("treated"), arms.names[1], source.treated is not None))

    _log_and_drop_missing(
        CleanedColumn(cells, categories.missing, {MERGED: categories.merged}, categories), eligible, "drop"
    )
    with_treatment = eligible.keep
    for covariate in covariates:
        _log_and_drop_missing(covariate, eligible, source.missing_covariates)
    rows = np.flatnonzero(eligible.keep)
    _require_every_arm(eligible, arm, arms.names, with_treatment, covariates)
    _warn_of_losses(eligible, [cells.name, *source.covariates], int(with_treatment.sum()))
    imputed = source.missing_covariates == "impute"
    gaps = [Gaps(each.cells.name, each.absent[rows]) for each in covariates if each.absent[rows].any()]
    if gaps and not imputed:
        lacking = int(np.any([each.missing for each in gaps], axis=0).sum())
        findings.notices.append(indicator_notice(table.name, "covariate", lacking, len(rows)))
    if imputed:
        _require_observed(covariates, rows, source)
    matrix, terms = _covariate_matrix(covariates, eligible.keep, indicators=not imputed)
    groupings = tuple(roles.read_subgroups(eligible, name, subgroups) for name in subgroups)
    return Cohort(
        table.name,
        table.rows,
        rows,
        arm[rows],
        matrix,
        terms,
        arms.names,
        *findings.frozen(),
        weights=None if weights is None else weights[rows],
        clusters=None if clusters is None else np.unique(clusters[rows], return_inverse=True)[1],
        start=None if start is None else start[rows],
        end=None if end is None else end[rows],
        subgroups=groupings,
        exclusions=tuple(eligible.exclusions),
        treatment_label=cells.column.label,
        gaps=tuple(gaps) if imputed else (),
    )


def indicator_notice(file: str, what: str, lacking: int, people: int) -> Notice:
    """The warning that some people have an indicator in place of a "covariate" or a "baseline"."""
    level: Level = "serious" if lacking > _NOTABLE_LOSS * people else "note"
    return MISSING_INDICATOR.notice(lacking, people, file=file, what=what, level=level)


def _log_and_drop_missing(variable: CleanedColumn, eligible: Eligibility, if_missing: str) -> None:
    """Log every row of the column, and for "drop" leave out those that it lacks."""
    cells, keep, drop = variable.cells, eligible.keep, if_missing == "drop"
    cells.note_missing(variable.missing)
    lacking = keep & variable.absent
    usable = keep & ~lacking
    counts = arrow.count_codes(cells.column.codes[usable], len(cells.texts))
    entry = LogEntry(cells.table.name, cells.name, LEFT_OUT_EARLIER, int((~keep).sum()))
    entries = [
        *log_entries(entry.file, entry.column, int(usable.sum()), counts, variable.changes),
        replace(entry, reason=_IF_MISSING[if_missing], rows=int(lacking.sum()), left_out=drop),
        entry,
    ]
    cells.findings.log += [each for each in entries if each.rows]
    if drop:
        eligible.leave_out(lacking, f'"{cells.name}" is missing')


def _require_every_arm(
    eligible: Eligibility,
    arm_of_row: Ints,
    names: tuple[str, ...],
    with_treatment: Bools,
    covariates: list[CleanedColumn],
) -> None:
    two = len(names) == 2
    for number in (*range(1, len(names)), 0):
        group = "control" if number == 0 else "treated" if two else f'"{names[number]}"'
        arm = arm_of_row == number
        if (arm & eligible.keep).any():
            continue
        if not (arm & with_treatment).any():
            raise InputError(
                f"{eligible.table.name}: no {group} row is left once those without a usable start, end, "
                "weight or cluster are left out. Check that those columns are filled in for "
                f"{'both arms' if two else 'every arm'}."
            )
        worst = max(covariates, key=lambda covariate: int((covariate.absent & arm & with_treatment).sum()))
        raise worst.cells.error(
            f"no {group} row is left once rows with missing covariates are left out, and this one is missing "
            "most often. Remove it, or impute missing covariates.",
            [_IMPUTE],
        )


def _warn_of_losses(eligible: Eligibility, columns: list[str], with_treatment: int) -> None:
    kept, reasons = int(eligible.keep.sum()), {f'"{name}" is missing' for name in columns}
    if lost := sum(each.rows for each in eligible.exclusions if each.reason in reasons):
        can_fill = kept < with_treatment
        commonest = max(
            (each for each in eligible.exclusions if each.reason in reasons), key=lambda each: each.rows
        )
        advice = " Rows that lack only covariates can be kept, by imputing those." if can_fill else ""
        eligible.findings.notices.append(
            ROWS_LEFT_OUT.notice(
                lost,
                lost + kept,
                file=eligible.table.name,
                reason=commonest.reason,
                advice=advice,
                level="caution" if lost > _NOTABLE_LOSS * (lost + kept) else "note",
                fixes=(_IMPUTE,) if can_fill else (),
            )
        )


def _require_observed(covariates: list[CleanedColumn], rows: Ints, source: FileA) -> None:
    for each in covariates:
        if each.absent[rows].all():
            raise each.cells.error(
                "everyone studied lacks this covariate, so it cannot be imputed. Leave it out.",
                [leave_out_fix(each.cells.name, source)],
            )


def _covariate_matrix(
    covariates: list[CleanedColumn], keep: Bools, indicators: bool
) -> tuple[Floats, tuple[Term, ...]]:
    """A column for each quantity and category, and `indicators` of gaps. A missing quantity gets the mean."""
    # Each term is a column of numbers, or a column of category codes with the code that it stands for.
    parts: list[tuple[Term, Floats | Codes, int | None]] = []
    for covariate in covariates:
        name, codes = covariate.cells.name, covariate.cells.column.codes[keep]
        absent = covariate.absent[keep]
        if isinstance(covariate.values, Categories):
            levels = arrow.per_row(covariate.values.codes, codes, -1)
            for place, level in enumerate(np.unique(levels[~absent]).tolist()):
                parts.append(
                    (Term(name, f"{name}: {covariate.values.names[level]}", place == 0), levels, level)
                )
        elif not absent.all():
            values = arrow.per_row(covariate.values, codes, np.nan)
            if absent.any():
                values[absent] = np.sort(values[~absent]).mean()
            parts.append((Term(name, name), values, None))
        if indicators and absent.any():
            parts.append((Term(name, f"{name}: missing"), absent.astype(np.float64), None))
    rows = int(keep.sum())
    if rows * len(parts) > limits.MATRIX_CELLS:
        widest = max(
            covariates, key=lambda each: sum(term.covariate == each.cells.name for term, *_ in parts)
        )
        raise widest.cells.error(
            f"the covariates make {len(parts):,} terms for {rows:,} rows, above the limit of "
            f"{limits.MATRIX_CELLS:,} cells, and this one makes the most. Group its values, or remove it."
        )
    matrix = np.empty((rows, len(parts)), order="F")
    for place, (_, column, code) in enumerate(parts):
        matrix[:, place] = column if code is None else column == code
    titles = {each.cells.name: each.cells.column.label or each.cells.name for each in covariates}
    return matrix, tuple(
        replace(term, title=titles[term.covariate] + term.label.removeprefix(term.covariate))
        for term, *_ in parts
    )
