"""Who was studied and how each variable was made, in sentences."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from linkcausal.analysis import Analysis
from linkcausal.report.content.wording import column_title, criterion_text, listed, recipe_of, treatment_title
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.settings import is_private
from linkcausal.study.settings import Variable
from linkcausal.study.wording import recipe_in_words


def people_text(analysis: Analysis, disclosure: Disclosure) -> str:
    cohort, count = analysis.design.cohort, disclosure.text
    treated = int(cohort.treated.sum())
    share = f"{count(len(cohort.rows))} of the" if len(cohort.rows) < cohort.rows_read else "the"
    text = (
        f"{share} {count(cohort.rows_read)} records in {cohort.file} (File A): "
        f'{count(treated)} treated, with {treatment_title(analysis)} "{cohort.arm_names[1]}", and '
        f'{disclosure.counted(len(cohort.rows) - treated, "control")}, with "{cohort.arm_names[0]}".'
    )
    if criteria := list(filter(None, (criterion_text(analysis, each) for each in cohort.exclusions))):
        text += f" A person is eligible if {' and '.join(criteria)}."
    return text


def file_b_text(analysis: Analysis, disclosure: Disclosure) -> str:
    """As in "7,600 rows of 1,900 people"."""
    rows, people = analysis.linked.table_b.rows, analysis.linked.identifiers.people_b
    if people is None:
        return disclosure.counted(rows, "record")
    return f"{disclosure.counted(rows, 'row')} of {disclosure.counted(len(people), 'person', 'people')}"


def recipe_text(analysis: Analysis, recipe: Variable) -> str:
    source = analysis.study.file_b
    private = any(is_private(analysis, source, each) for each in recipe.where)
    where = tuple(replace(each, column=column_title(analysis, source, each.column)) for each in recipe.where)
    column = recipe.column and f'"{column_title(analysis, source, recipe.column)}"'
    return f"{recipe_in_words(replace(recipe, column=column, where=where), hide_values=private)}."


def _follow_up(analysis: Analysis) -> Iterator[str]:
    file_a, file_b = analysis.study.file_a, analysis.study.file_b
    if isinstance(file_a.start, str):
        yield f'Each person\'s start is their "{column_title(analysis, file_a, file_a.start)}".'
    elif file_a.start:
        yield f"Everyone's start is {file_a.start.isoformat()}."
    # The file's latest date is somebody's own.
    ends = [file_b.until.isoformat() if file_b.until else "the latest date in File B"]
    if file_a.end:
        ends.append(f'their "{column_title(analysis, file_a, file_a.end)}" if that came first')
    if file_b.end:
        ends.append(f'their "{column_title(analysis, file_b, file_b.end)}" in File B if that came first')
    yield (
        f'Rows are dated by "{column_title(analysis, file_b, file_b.date or "")}", and people could be '
        f"followed until {', or '.join(ends)}."
    )


def outcome_text(analysis: Analysis) -> str:
    """How the first outcome was made."""
    outcome, recipe = analysis.outcome, recipe_of(analysis)
    sentences = [recipe_text(analysis, replace(recipe, event=outcome.event))]
    if analysis.sample.link_is_outcome:
        sentences.append("File B lists only events, so someone who is not in it had none.")
    if analysis.study.file_b.date and (recipe.days or outcome.follow_up):
        sentences += _follow_up(analysis)
    return " ".join(sentences)


def covariate_titles(analysis: Analysis, names: Sequence[str] | None = None) -> list[str]:
    file_a = analysis.study.file_a
    return [column_title(analysis, file_a, name) for name in (file_a.covariates if names is None else names)]


def adjusters_text(analysis: Analysis, most: int) -> str:
    titles = [*covariate_titles(analysis), *(each.title for each in analysis.sample.baselines.recipes)]
    return listed(
        titles if len(titles) <= most else [*titles[: most - 1], f"{len(titles) - most + 1} others"]
    )
