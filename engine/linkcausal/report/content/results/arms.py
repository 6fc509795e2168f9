"""What happened in each arm, as plain counts before any model."""

from collections.abc import Iterator, Sequence

from linkcausal.report.content.baseline import summary_cells
from linkcausal.report.content.results.survival import follow_up_text, rate_text
from linkcausal.report.content.wording import (
    arm_titles,
    table_order,
)
from linkcausal.report.disclosure.estimates import LIKELY
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.sheet import NO_VALUE, Column, Sheet


def _rows(outcome: ReleasedOutcome) -> Iterator[tuple[str, list[str]]]:
    """Each row's name, and its cells by arm code."""
    observed, disclosure = outcome.observed, outcome.disclosure

    def cells(counts: Sequence[float | None]) -> list[str]:
        return [NO_VALUE if each is None else disclosure.cell_text(each) for each in counts]

    yield "People studied", cells(outcome.cohort.people.by_arm)
    if landmark := outcome.flow.landmark:
        yield f"Still at risk on day {landmark.day:,}", cells(landmark.reached.by_arm)
    if outcome.link_is_outcome:
        yield f"With a likely link to {outcome.source.title}", cells(observed.linked)
    else:
        yield "With a plausible link and an outcome", cells(observed.linked)
    if observed.events:
        yield "With the event, n (%)", list(map(disclosure.part_cell, observed.events, observed.counted))
    if observed.summaries:
        yield "Mean (SD)", summary_cells(observed.summaries, disclosure)
    if follow_up := observed.follow_up:
        if follow_up.competing:
            yield "Competing events", cells(follow_up.competing)
        yield "Censored before the horizon", cells(follow_up.censored)
    if rates := observed.rates:
        if not observed.follow_up:
            yield "Events", cells([each.events for each in rates])
        yield "Person-years", cells([each.person_years for each in rates])
        yield "Events per 1,000 person-years", [rate_text(each) for each in rates]
        if outcome.horizon is not None:
            yield "Median follow-up", [follow_up_text(each, outcome.horizon) for each in rates]


def arms_sheet(outcome: ReleasedOutcome) -> Sheet:
    """Each arm's people, links, events or mean, and follow-up, taking the links as right."""
    rows, arm_names = list(_rows(outcome)), outcome.cohort.arm_names
    arms = (
        Column(arm_titles(arm_names)[arm], [cells[arm] for _, cells in rows], "number")
        for arm in table_order(arm_names)
    )
    links = f"Links with a probability above {LIKELY}" if outcome.link_is_outcome else "Plausible links"
    allowed = "linkage errors" if outcome.horizon is None else "linkage errors and censoring"
    note = f"{links} are taken as right here. The estimates, even the crude one, also allow for {allowed}."
    if outcome.horizon is not None:
        note += " Median follow-up is by reverse Kaplan-Meier, up to the horizon."
    return Sheet(
        "Events by arm" if outcome.binary else "Outcomes by arm",
        (Column("Observed", [name for name, _ in rows]), *arms),
        outcome.disclosure.noted(note),
    )
