"""Settings that are missing, or that contradict each other. Nothing here reads a file."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise

from linkcausal.problems import Fix, Problem, Setting
from linkcausal.study.schema import nearest
from linkcausal.study.settings import Condition, Study, Variable

COLUMN_TAKES = ("value", "sum", "mean", "first", "last")
"""The kinds of outcome that are made from a column's values."""


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def linkage_problems(study: Study) -> Iterator[Problem]:
    linkage, fields, blocking = study.file_b.linkage, ("linkage", "fields"), ("linkage", "blocking")
    if not linkage.fields:
        yield Problem("Choose at least one field to link on.", setting=fields)
    names = [field.name for field in linkage.fields]
    for name in _repeated(names):
        yield Problem(f'Two fields are called "{name}". Rename or remove one.', setting=fields)
    if linkage.blocking is not None and not (linkage.blocking and all(linkage.blocking)):
        yield Problem(
            "A blocking pass is empty. Name its fields, or use automatic blocking.", setting=blocking
        )
    for name in dict.fromkeys(name for each in linkage.blocking or () for name in each):
        # The linkage checks the part after the dot, which only the kind of comparison knows.
        if names and name not in names and name.rpartition(".")[0] not in names:
            text = f'Blocking uses "{name}", which is not a field. {nearest(name, names)}'
            yield Problem(text, setting=blocking)
    for field in linkage.fields:
        for role, column, used in (
            *(("outcome", recipe.column, field.columns_b) for recipe in study.variables("outcomes")),
            ("truth column", study.file_a.truth, field.columns_a),
            ("truth column", study.file_b.truth, field.columns_b),
        ):
            if column in used:
                text = f'The {role} "{column}" cannot be a linking field. Remove the field "{field.name}".'
                yield Problem(text, setting=fields)
    if bool(study.file_a.truth) != bool(study.file_b.truth):
        lacking = "file_b" if study.file_a.truth else "file_a"
        yield Problem("A truth column is needed in both files or in neither.", setting=(lacking, "truth"))
    if study.file_b.person and study.file_b.rows == "one":
        yield Problem(
            "File B has a person id, which is for a file with several rows for a person, but the study says "
            "that each has one row. Change one of the two.",
            (
                Fix("A person can have several rows", ("file_b", "rows"), "several"),
                Fix("Use no person id", ("file_b", "person"), None),
            ),
        )


def design_problems(study: Study) -> Iterator[Problem]:
    file_a, causal, covariates = study.file_a, study.causal, ("file_a", "covariates")
    treatment = file_a.treatment
    if not treatment:
        yield Problem("Choose the treatment column of File A.", setting=("file_a", "treatment"))
    elif treatment in file_a.covariates:
        yield Problem(f'The treatment "{treatment}" cannot be a covariate. Remove it.', setting=covariates)
    for name in _repeated(file_a.covariates):
        yield Problem(f'The covariate "{name}" is listed twice. Remove one.', setting=covariates)
    for setting, role, names, allowed in (
        (
            ("file_a", "categorical"),
            "as categories",
            file_a.categorical,
            (*file_a.covariates, *causal.subgroups),
        ),
        (("causal", "adjust_for"), "for the regressions", causal.adjust_for or (), file_a.covariates),
    ):
        for name in names:
            if name not in allowed:
                text = f'"{name}" is listed {role}, but is not a covariate. Add it to the covariates.'
                yield Problem(text, setting=setting)
    if treatment in causal.subgroups:
        text = f'The treatment "{treatment}" cannot make subgroups, as each would have one arm. Remove it.'
        yield Problem(text, setting=("causal", "subgroups"))
    for name in _repeated(causal.subgroups):
        yield Problem(f'The subgroups list "{name}" twice. Remove one.', setting=("causal", "subgroups"))
    if treatment and treatment == file_a.cluster:
        text = f'The treatment "{treatment}" cannot be the cluster. Choose clinics, schools or the like.'
        yield Problem(text, setting=("file_a", "cluster"))
    if file_a.repeats == "keep-one" and not study.file_b.linkage.fields:
        text = (
            "Keeping one row of each person needs the linking fields, which tell people apart. Choose them."
        )
        yield Problem(text, setting=("linkage", "fields"))
    if file_a.end and file_a.start is None:
        yield Problem("An end of follow-up needs a start. Choose one.", setting=("file_a", "start"))
    for condition in file_a.where:
        yield from condition_problems(condition, ("file_a", "where"))
    if causal.quantiles is not None and causal.breaks is not None:
        yield Problem("Cut the subclasses at quantiles or at breaks, not both.", setting=("causal", "breaks"))
    for key, cuts in (("quantiles", causal.quantiles), ("breaks", causal.breaks)):
        if any(low >= high for low, high in pairwise(cuts or ())):
            text = f"The {key} must rise from each value to the next. Sort them and remove repeats."
            yield Problem(text, setting=("causal", key))


def condition_problems(condition: Condition, setting: Setting) -> Iterator[Problem]:
    low, high, place = condition.at_least, condition.at_most, f'The condition on "{condition.column}"'
    if condition == Condition(condition.column):
        yield Problem(
            f"{place} needs a limit or some values. Give them, or remove it.",
            setting=setting,
            unfinished=True,
        )
    elif low is None or high is None:
        return
    elif isinstance(low, date) != isinstance(high, date):
        yield Problem(f"{place} has a date and a number as its limits. Use one kind.", setting=setting)
    elif low > high:  # type: ignore[operator]  # Both are of one kind.
        yield Problem(f"{place} has its lower limit above its upper one. Swap them.", setting=setting)


def outcome_problems(study: Study) -> Iterator[Problem]:
    file_b = study.file_b
    if not study.variables("outcomes"):
        yield Problem("Choose the outcome in File B.", setting=("file_b", "outcome"))
    for name in _repeated(recipe.name for recipe in (*study.variables("outcomes"), *study.baselines)):
        yield Problem(f'Two outcomes or baselines are called "{name}". Rename one.', setting=("outcomes",))
    if file_b.until and not file_b.date:
        text = "The last day that File B covers needs the date of each row. Choose that column."
        yield Problem(text, setting=("file_b", "date"))
    if file_b.end:
        yield from _end_problems(study)
    for section, recipes in (("outcomes", study.outcomes), ("baselines", study.baselines)):
        for recipe in recipes:
            yield from recipe_problems(study, recipe, section)


def _end_problems(study: Study) -> Iterator[Problem]:
    file_b, no_end = study.file_b, Fix("Use no end from File B", ("file_b", "end"), None)
    if file_b.lists == "events":
        text = "A register cannot end the follow-up of those who are not in it. Give the end in File A."
        yield Problem(text, (no_end,))
    elif not file_b.date:
        text = "An end of follow-up in File B needs the date of the event. Choose it as the date of each row."
        yield Problem(text, setting=("file_b", "date"), unfinished=True)
    elif study.file_a.start is None:
        text = "An end of follow-up needs a start. Choose one."
        yield Problem(text, setting=("file_a", "start"), unfinished=True)
    for recipe in study.outcomes:
        if recipe.competing and file_b.end == file_b.date:
            yield Problem(
                f'In the outcome "{recipe.name}", the date of a row that does not count cannot be both a '
                "competing event and the day when the person was last seen. Choose one.",
                (Fix("No competing events", ("outcomes", recipe.name, "competing"), None), no_end),
            )


def recipe_problems(study: Study, recipe: Variable, section: str) -> Iterator[Problem]:
    """`section` is "outcomes" or "baselines"."""
    baseline, take, days = section == "baselines", recipe.take, recipe.days
    place, own = f'The {"baseline" if baseline else "outcome"} "{recipe.name}"', (section, recipe.name)
    if not recipe.name.strip():
        yield Problem("Every outcome and baseline needs a name.", setting=(section,))
    if take in COLUMN_TAKES and not recipe.column:
        yield Problem(
            f"{place} needs a column of File B. Choose one.", setting=(*own, "column"), unfinished=True
        )
    if take not in COLUMN_TAKES and (recipe.column or recipe.event is not None):
        text = f"{place} counts rows, so it takes no column or event value. To pick rows, use a condition."
        yield Problem(text, setting=(*own, "column" if recipe.column else "event"))
    for condition in recipe.where:
        yield from condition_problems(condition, (*own, "where"))
    if (days is not None or take in ("time", "first", "last")) and not study.file_b.date:
        yield Problem(
            f"{place} needs the date of each row of File B. Choose it.",
            setting=("file_b", "date"),
            unfinished=True,
        )
    if (days is not None or take == "time") and study.file_a.start is None:
        yield Problem(
            f"{place} needs the start of follow-up in File A. Choose it.",
            setting=("file_a", "start"),
            unfinished=True,
        )
    if recipe.competing and (take != "time" or not recipe.where):
        yield Problem(
            f"{place} has competing events, which need a time to an event and a condition that says which "
            "rows are that event.",
            (Fix("No competing events", (*own, "competing"), None),),
        )
    if baseline and take == "time":
        text = f"{place} cannot be a time to an event. Use whether or how often it happened."
        yield Problem(text, setting=(*own, "take"))
    if baseline and recipe.name in study.file_a.covariates:
        yield Problem(f"{place} has the name of a covariate. Rename it.", setting=(*own, "name"))
    if days is not None:
        yield from _window_problems(place, (*own, "days"), days, baseline=baseline, timed=take == "time")


def _window_problems(
    place: str, setting: Setting, days: tuple[int, ...], *, baseline: bool, timed: bool
) -> Iterator[Problem]:
    if len(days) != 2 or days[0] > days[1]:
        text = f"{place} needs a first and a last day, in that order, such as 0 and 365."
        yield Problem(text, setting=setting)
    elif baseline and days[1] > 0:
        yield Problem(
            f"{place} reaches past the start, to day {days[1]:,}. The treatment may have changed what "
            "happened by then, and adjusting for that would hide part of its effect. End the window before "
            "the start.",
            (Fix("End on the day before the start", setting, (days[0] if days[0] < 0 else -365, -1)),),
        )
    elif timed and (days[0] < 0 or days[1] < 1):
        text = f"{place} is a time from the start, so its days begin at 0 or later and end after day 0."
        yield Problem(text, setting=setting)
