"""The linked analysis data: a row for each person analysed. It must stay in the secure room."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.arrays import Floats, Ints
from linkcausal.atomic import replacing
from linkcausal.design.subclasses import subclass_weights
from linkcausal.effects.estimate import PersonLevel
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE, estimator_named
from linkcausal.effects.sample import linked_times
from linkcausal.effects.stopping.rules import ON_PATH
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.report.files.formats import DATA_WRITERS, by_extension
from linkcausal.report.files.kept import kept_columns, with_free_names
from linkcausal.report.sheet import Column, Sheet
from linkcausal.tables.model import Cohort

EVERY_LINK = "all"


def choices() -> tuple[tuple[str, str], ...]:
    """A label and a key for each set of records that can be saved."""
    own = [(f"{each.label}: the records it uses", each.key) for each in ESTIMATORS if each.records]
    return (*own, ("Every link", EVERY_LINK))


def usual_choice(analysis: Analysis) -> str:
    """The records saved by default: the recommended rule's, or else the default estimator's."""
    if analysis.effect.tethered.estimable:
        return RECOMMENDED_RULE.key
    return DEFAULT.key if analysis.estimates[DEFAULT.key].estimable else EVERY_LINK


def _chosen(analysis: Analysis, choice: str | int) -> tuple[Ints, PersonLevel | None]:
    """Rows of the cohort, and what the chosen estimator made of them."""
    ranked, keys = analysis.ranked, [key for _, key in choices()]
    if choice == EVERY_LINK:
        return np.sort(ranked.members), None
    if isinstance(choice, int) and choice in range(len(ranked.sets)):
        return np.sort(ranked.members[: ranked.sets.links[choice]]), None
    if choice not in keys:
        raise InputError(
            f"{choice!r} names no link set. Choose from {', '.join(keys)}, or a row of the path."
        )
    estimator = estimator_named(str(choice))
    found = analysis.estimates[estimator.key]
    if (used := analysis.effect.records(estimator)) is None or (estimator in ON_PATH and found.links is None):
        raise InputError(f"{estimator.label} chose no link set, as none gives an estimate. Export all links.")
    return np.flatnonzero(used), found.person_level


def _covariates(cohort: Cohort, members: Ints, progress: Progress) -> Iterator[Column]:
    """As they were analysed, but with a covariate's categories in one column, and imputed values empty."""
    gaps = {each.covariate: each.missing[members] for each in cohort.gaps}
    for covariate, group in groupby(enumerate(cohort.terms), lambda each: each[1].covariate):
        progress.check()
        places, terms = zip(*group, strict=True)
        imputed = gaps.get(covariate, False)
        if any(term.reference for term in terms):
            names = np.array([term.label.removeprefix(f"{covariate}: ") for term in terms], object)
            codes = np.zeros(len(members), np.intp)
            for code, place in enumerate(places):
                codes[cohort.matrix[members, place] == 1] = code
            yield Column(covariate, np.where(imputed, "", names[codes]))
        else:
            for place, term in zip(places, terms, strict=True):
                yield Column(term.label, np.where(imputed, np.nan, cohort.matrix[members, place]), "number")


def _link_columns(analysis: Analysis, members: Ints) -> list[Column]:
    partners = analysis.sample.partners
    links = partners.matches.links

    def spread(values: Floats) -> Floats:
        return partners.by_person(values, np.nan)[members]

    row_b = partners.row_b[members]
    return [
        Column("row_a", partners.cohort.rows[members] + 1, "count"),
        Column("row_b", row_b + 1 if (row_b >= 0).all() else np.where(row_b < 0, np.nan, row_b + 1), "count"),
        Column("score", spread(links.score), "number"),
        Column("probability", spread(links.probability), "number"),
        Column("known", spread(links.known.astype(float)) == 1, "flag"),
        Column("tied", spread(links.tied.astype(float)) == 1, "flag"),
    ]


def _outcome_columns(analysis: Analysis, members: Ints) -> Iterator[Column]:
    """As the link brings them. In a register, someone without a link had no event."""
    for sample in dict.fromkeys(effect.sample for effect in analysis.effects):
        outcome, linked = sample.outcome, sample.partners.row_b >= 0
        yield Column(outcome.name, np.where(linked, sample.value, outcome.unlinked_value)[members], "number")
        if outcome.follow_up is not None:
            yield Column(f"{outcome.name} days", np.minimum(*linked_times(sample, linked))[members], "number")
    baselines = analysis.sample.baselines
    values = baselines.values(analysis.sample.partners.row_b, register=True)
    for baseline, column in zip(baselines.variables, values, strict=True):
        yield Column(baseline.name, column[members], "number")


def linked_data(analysis: Analysis, choice: str | int | None = None, progress: Progress = SILENT) -> Sheet:
    """The records of one of `choices`, or of one row of the path, in the order of File A."""
    design = analysis.design
    members, person_level = _chosen(analysis, usual_choice(analysis) if choice is None else choice)
    subclass, treated = design.subclass[members], design.cohort.arm[members]
    columns = [
        *_link_columns(analysis, members),
        Column("propensity", design.scores[members], "number"),
        Column("subclass", subclass + 1, "count"),
        Column(
            "subclass_weight",
            subclass_weights(subclass, treated, design.subclasses, design.estimand),
            "number",
        ),
    ]
    if person_level is not None:
        columns.append(Column("weight", person_level.weight[members], "number"))
        sample = analysis.sample
        timed = sample.outcome.follow_up is not None
        if timed or sample.link_is_outcome or (sample.probability[members] < 1).any():
            columns.append(Column("corrected_outcome", person_level.outcome[members], "number"))
    treatment = Column(analysis.study.file_a.treatment or "", treated, "count")
    from_a = [(each, "_a") for each in (treatment, *_covariates(design.cohort, members, progress))]
    from_b = [(each, "_b") for each in _outcome_columns(analysis, members)]
    rows = design.cohort.rows[members], analysis.sample.partners.row_b[members]
    kept = kept_columns(analysis.linked, analysis.study, *rows, progress)
    return Sheet("Linked data", with_free_names(columns, (*from_a, *from_b, *kept)))


def export_linked_data(
    analysis: Analysis, path: Path, choice: str | int | None = None, progress: Progress = SILENT
) -> None:
    """Save the linked data as CSV, an Excel workbook or a Stata file, by the path's extension."""
    write = DATA_WRITERS[by_extension(path, DATA_WRITERS)]
    with replacing(path, analysis.study.inputs) as scratch:
        write(linked_data(analysis, choice, progress), scratch, progress)
