"""Who was studied and how each variable was made, in sentences."""

from collections.abc import Iterable, Iterator

from linkcausal.report.content.wording import listed
from linkcausal.report.disclosure.linkage import ReleasedLinkage
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released
from linkcausal.study.settings import Source


def people_text(released: Released) -> str:
    """How many people were studied, in each arm, and who was eligible."""
    cohort, disclosure, count = released.cohort, released.disclosure, released.disclosure.text
    controls, treated = cohort.people.by_arm
    share = "the" if cohort.all_studied else f"{count(cohort.people.total)} of the"
    text = (
        f"The study includes {share} {count(cohort.rows_read)} records in {cohort.file} (File A): "
        f'{count(treated)} treated, with {cohort.treatment_title} "{cohort.arm_names[1]}", and '
        f'{disclosure.counted(controls, "control")}, with "{cohort.arm_names[0]}".'
    )
    if criteria := [each.criterion for each in cohort.exclusions if each.criterion]:
        text += f" A person is eligible if {' and '.join(criteria)}."
    return text


def source_size_text(linkage: ReleasedLinkage) -> str:
    """The size of the linked source, as in "7,600 rows of 1,900 people"."""
    counted = linkage.disclosure.counted
    if linkage.people_b is None:
        return counted(linkage.rows_b, "record")
    return f"{counted(linkage.rows_b, 'row')} of {counted(linkage.people_b, 'person', 'people')}"


def _follow_up(outcome: ReleasedOutcome) -> Iterator[str]:
    file_a, source, title = outcome.study.file_a, outcome.source, outcome.labels.title
    if isinstance(file_a.start, str):
        yield f'Each person\'s start is their "{title(file_a, file_a.start)}".'
    elif file_a.start:
        yield f"Everyone's start is {file_a.start.isoformat()}."
    # The file's latest date is one person's, so it is not stated.
    ends = [source.until.isoformat() if source.until else f"the latest date in {source.title}"]
    if file_a.end:
        ends.append(f'their "{title(file_a, file_a.end)}" if that came first')
    if source.end:
        ends.append(f'their "{title(source, source.end)}" in {source.title} if that came first')
    yield (
        f'Rows are dated by "{title(source, source.date or "")}", and people could be '
        f"followed until {', or '.join(ends)}."
    )


def outcome_text(outcome: ReleasedOutcome) -> str:
    """How an outcome was made, and from when to when people were followed."""
    sentences = [outcome.definition]
    if outcome.link_is_outcome:
        sentences.append(f"{outcome.source.title} lists only events, so someone who is not in it had none.")
    if outcome.source.date and (outcome.days or outcome.horizon is not None):
        sentences += _follow_up(outcome)
    return " ".join(sentences)


def file_a_titles(released: Released, columns: Iterable[str]) -> list[str]:
    """Columns of File A by their labels, where they have them."""
    return [released.labels.title(released.study.file_a, name) for name in columns]


def fields_text(released: Released, source: Source) -> str:
    """A source's linking fields in a list. A field that is named after its column takes that one's label."""
    return listed(file_a_titles(released, (each.name for each in source.linkage.fields)))


def adjusters_text(released: Released, most: int) -> str:
    """The covariates and baselines in a list of at most `most` items."""
    titles = [*file_a_titles(released, released.study.file_a.covariates), *released.first.baseline_titles]
    return listed(
        titles if len(titles) <= most else [*titles[: most - 1], f"{len(titles) - most + 1} others"]
    )
