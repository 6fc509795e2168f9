"""Settings that are missing, or that contradict each other. Nothing here reads a file."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise

from linkcausal.problems import Check, Fix, Problem, Setting
from linkcausal.study.schema import nearest
from linkcausal.study.settings import ROLES, Condition, Role, Source, Study, Variable

COLUMN_TAKES = ("value", "sum", "mean", "first", "last")
"""The kinds of outcome that are made from a column's values."""

IGNORED_SETTING = Check(
    "ignored-setting",
    "note",
    "design",
    "A setting of a field or of the subclasses has no effect, given the other settings.",
    {
        "field": 'The {name} of the field "{field}" was ignored: {why}. Remove it.',
        "subclasses": "The number of subclasses is ignored, because the breaks are set by hand. Remove one "
        "or the other.",
    },
)


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def linkage_problems(study: Study, source: Source) -> Iterator[Problem]:
    """What stands in the way of linking one source."""
    linkage, fields, blocking = (
        source.linkage,
        source.setting("linkage", "fields"),
        source.setting("linkage", "blocking"),
    )
    outcomes = [each for each in study.variables("outcomes") if each.source == source.name]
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
            *(("outcome", variable.column, field.all_columns_b) for variable in outcomes),
            ("truth column", study.file_a.truth, field.all_columns_a),
            ("truth column", source.truth, field.all_columns_b),
        ):
            if column in used:
                text = f'The {role} "{column}" cannot be a linking field. Remove the field "{field.name}".'
                yield Problem(text, setting=fields)
    if bool(study.file_a.truth) != bool(source.truth):
        lacking = source if study.file_a.truth else study.file_a
        yield Problem(
            "A truth column is needed in both files or in neither.", setting=lacking.setting("truth")
        )
    if source.person and source.rows == "one":
        yield Problem(
            f"{source.title} has a person id, which is for a file with several rows for a person, but the "
            "study says that each has one row. Change one of the two.",
            (
                Fix("A person can have several rows", source.setting("rows"), "several"),
                Fix("Use no person id", source.setting("person"), None),
            ),
        )


def design_problems(study: Study) -> Iterator[Problem]:
    """What stands in the way of making the cohort and its subclasses."""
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
    if file_a.repeats == "keep-one" and not study.sources[0].linkage.fields:
        text = (
            "Keeping one row of each person needs the linking fields, which tell people apart. Choose them."
        )
        yield Problem(text, setting=study.sources[0].setting("linkage", "fields"))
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
    """Whether a condition tests anything, and has limits that can be met."""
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


def variable_problems(study: Study) -> Iterator[Problem]:
    """What stands in the way of making the outcomes and the baselines."""
    if not study.variables("outcomes"):
        first = study.sources[0]
        yield Problem(f"Choose the outcome in {first.title}.", setting=first.setting("outcome"))
    for name in _repeated(each.name for role in ROLES for each in study.variables(role)):
        yield Problem(f'Two outcomes or baselines are called "{name}". Rename one.', setting=("outcomes",))
    for source in study.sources:
        if source.until and not source.date:
            text = f"The last day that {source.title} covers needs the date of each row. Choose that column."
            yield Problem(text, setting=source.setting("date"))
        if source.end:
            yield from _end_problems(study, source)
    for role in ROLES:
        for variable in getattr(study, role):
            yield from own_problems(study, variable, role)


def _end_problems(study: Study, source: Source) -> Iterator[Problem]:
    no_end = Fix(f"Use no end from {source.title}", source.setting("end"), None)
    if source.lists == "events":
        text = "A register cannot end the follow-up of those who are not in it. Give the end in File A."
        yield Problem(text, (no_end,))
    elif not source.date:
        text = (
            f"An end of follow-up in {source.title} needs the date of the event. Choose it as the date of "
            f"each "
            "row."
        )
        yield Problem(text, setting=source.setting("date"), unfinished=True)
    elif study.file_a.start is None:
        text = "An end of follow-up needs a start. Choose one."
        yield Problem(text, setting=("file_a", "start"), unfinished=True)
    for variable in study.outcomes:
        if variable.source == source.name and variable.competing and source.end == source.date:
            yield Problem(
                f'In the outcome "{variable.name}", the date of a row that does not count cannot be both a '
                "competing event and the day when the person was last seen. Choose one.",
                (Fix("No competing events", ("outcomes", variable.name, "competing"), None), no_end),
            )


def own_problems(study: Study, variable: Variable, role: Role) -> Iterator[Problem]:
    """What one variable's own settings lack, or have at odds."""
    source = study.source(variable.source)
    baseline, take, days = role != "outcomes", variable.take, variable.days
    place, own = f'The {role.removesuffix("s")} "{variable.name}"', (role, variable.name)
    if not variable.name.strip():
        yield Problem("Every outcome and baseline needs a name.", setting=(role,))
    if take in COLUMN_TAKES and not variable.column:
        yield Problem(
            f"{place} needs a column of {source.title}. Choose one.",
            setting=(*own, "column"),
            unfinished=True,
        )
    if take not in COLUMN_TAKES and (variable.column or variable.event is not None):
        text = f"{place} counts rows, so it takes no column or event value. To pick rows, use a condition."
        yield Problem(text, setting=(*own, "column" if variable.column else "event"))
    for condition in variable.where:
        yield from condition_problems(condition, (*own, "where"))
    if (days is not None or take in ("time", "first", "last")) and not source.date:
        yield Problem(
            f"{place} needs the date of each row of {source.title}. Choose it.",
            setting=source.setting("date"),
            unfinished=True,
        )
    if (days is not None or take == "time") and study.file_a.start is None:
        yield Problem(
            f"{place} needs the start of follow-up in File A. Choose it.",
            setting=("file_a", "start"),
            unfinished=True,
        )
    if variable.competing and (take != "time" or not variable.where):
        yield Problem(
            f"{place} has competing events, which need a time to an event and a condition that says which "
            "rows are that event.",
            (Fix("No competing events", (*own, "competing"), None),),
        )
    if baseline and take == "time":
        text = f"{place} cannot be a time to an event. Use whether or how often it happened."
        yield Problem(text, setting=(*own, "take"))
    if baseline and variable.name in study.file_a.covariates:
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
