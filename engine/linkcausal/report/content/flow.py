"""The flow of records from the two files to the estimate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.effects.stopping.rules import RULES
from linkcausal.report.chart import Axis, Chart
from linkcausal.report.content.wording import anchor_name
from linkcausal.report.disclosure.cohort import Headcount, ReleasedCohort, ReleasedExclusion
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.estimates import LIKELY
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.sheet import Cell, Column, Sheet

Count = tuple[str, Cell]


@dataclass(frozen=True)
class FlowStep:
    """One box of the diagram: a count and some of its `parts`.

    Since the box before, the records of `joined` came in and those of `changes` were left out.
    """

    count: Count
    parts: tuple[Count, ...] = ()
    changes: tuple[Count, ...] = ()
    joined: "FlowStep | None" = None


@dataclass(frozen=True, eq=False)
class FlowChart(Chart):
    """A flow diagram. It has boxes in place of layers, so files can show it and the window cannot."""

    steps: tuple[FlowStep, ...] = ()

    @property
    def empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not self.steps


def _reason(exclusion: ReleasedExclusion) -> str:
    return f"Ineligible (required: {exclusion.criterion})" if exclusion.criterion else exclusion.reason


def _left_out(why: str) -> str:
    return f"Left out: {why[:1].lower()}{why[1:]}"


def _gone(day: int) -> str:
    return _left_out(f"no longer at risk on day {day:,}")


def _step_by_arm(label: str, people: Headcount, disclosure: Disclosure, *changes: Count) -> FlowStep:
    controls, treated = map(disclosure.cell, people.by_arm)
    parts = ("treated", treated), ("controls", controls)
    return FlowStep((label, disclosure.cell(people.total)), parts, changes)


def _source_step(outcome: ReleasedOutcome) -> FlowStep:
    linkage, cell, parts = outcome.linkage, outcome.disclosure.cell, []
    if linkage.people_b is not None:
        parts.append(("distinct people", cell(linkage.people_b)))
    if not outcome.link_is_outcome:
        parts.append(("people with an outcome", cell(outcome.flow.with_outcome_in_source)))
    return FlowStep((f"{outcome.source.title} records", cell(linkage.rows_b)), tuple(parts))


def _through_register(outcome: ReleasedOutcome) -> Iterator[FlowStep]:
    flow, cell = outcome.flow, outcome.disclosure.cell
    parts = ("with a likely link", cell(flow.linked)), ("with none, so no event", cell(flow.unlinked))
    label = "People looked for" if flow.landmark else "People analysed"
    yield FlowStep((label, cell(outcome.cohort.people.total)), parts, joined=_source_step(outcome))
    if landmark := flow.landmark:
        gone = _gone(landmark.day), cell(landmark.gone)
        yield _step_by_arm("People analysed", landmark.reached, outcome.disclosure, gone)
    if outcome.binary:
        yield _step_by_arm("People with the event", flow.events, outcome.disclosure)


def _through_links(outcome: ReleasedOutcome) -> Iterator[FlowStep]:
    flow, linkage, primary, cell = outcome.flow, outcome.linkage, outcome.primary, outcome.disclosure.cell
    why = "the files seem to have nobody in common" if linkage.nobody_in_common else "no link"
    yield FlowStep(
        ("People with a link", cell(flow.linked)),
        (("confirmed in review", cell(flow.confirmed)),) if linkage.reviewed else (),
        ((_left_out(why), cell(flow.unlinked)),),
        _source_step(outcome),
    )
    parts = [(anchor_name(outcome.study), cell(flow.known))]
    if flow.chosen_by_rule is not None:
        parts.append((f"chosen by {RECOMMENDED_RULE.label}", cell(flow.chosen_by_rule)))
    why = "no outcome or baseline" if outcome.baseline_titles else "no outcome"
    unusable = [(_left_out(why), cell(flow.unusable))]
    if flow.landmark:
        unusable.insert(0, (_gone(flow.landmark.day), cell(flow.landmark.gone_with_link)))
    yield FlowStep(("Links that can be analysed", cell(flow.usable)), tuple(parts), tuple(unusable))
    if flow.used:
        why = "below the chosen threshold" if primary in RULES else "the link is not sure enough"
        unused = _left_out(why), cell(flow.unused)
        yield _step_by_arm(f"Links used ({primary.label})", flow.used, outcome.disclosure, unused)


def flow_steps(outcome: ReleasedOutcome) -> tuple[FlowStep, ...]:
    """The boxes from File A's records to the people behind one outcome's leading estimate."""
    cohort, cell = outcome.cohort, outcome.disclosure.cell
    excluded = ((_left_out(_reason(each)), cell(each.left_out)) for each in cohort.exclusions)
    studied = _step_by_arm("People studied", cohort.people, outcome.disclosure, *excluded)
    imputed = [("with an imputed covariate", cell(cohort.people_imputed))] if cohort.imputed else []
    return (
        FlowStep(("File A records", cell(cohort.rows_read))),
        replace(studied, parts=(*studied.parts, *imputed)),
        *(_through_register(outcome) if outcome.link_is_outcome else _through_links(outcome)),
    )


def _caption(outcome: ReleasedOutcome) -> str:
    text = "Each person has at most one link."
    if outcome.link_is_outcome:
        text = (
            f"{outcome.source.title} lists only events, so nobody is left out for having no link. A likely "
            f"link has a probability above {LIKELY}. The estimates also allow for missed and false links."
        )
    if outcome.one_of_several:
        text += f' Counts that depend on the outcome are for "{outcome.title}".'
    return outcome.disclosure.noted(text)


def flow_chart(outcome: ReleasedOutcome) -> FlowChart:
    """The flow of records as a diagram."""
    return FlowChart("Flow of records", Axis(), Axis(), (), _caption(outcome), flow_steps(outcome))


def flow_sheet(outcome: ReleasedOutcome) -> Sheet:
    """The flow of records as a table."""
    rows: list[Count] = []
    strong = []

    def add(step: FlowStep) -> None:
        if step.joined:
            add(step.joined)
        rows.extend(step.changes)
        strong.append(len(rows))
        rows.extend([step.count, *((f"Of which, {label}", count) for label, count in step.parts)])

    for step in flow_steps(outcome):
        add(step)
    columns = Column("Step", [label for label, _ in rows]), Column("Count", [n for _, n in rows], "count")
    return Sheet("Flow of records", columns, _caption(outcome), tuple(strong))


def eligibility_sheet(cohort: ReleasedCohort, disclosure: Disclosure) -> Sheet:
    """Each reason for leaving records out, with how many it left out and how many remained."""
    exclusions = cohort.exclusions
    return Sheet(
        "Eligibility and exclusions",
        (
            Column("Reason", [_reason(each) for each in exclusions]),
            disclosure.column("Left out", np.array([each.left_out for each in exclusions], np.int64)),
            disclosure.column("Remaining", np.array([each.remaining for each in exclusions], np.int64)),
        ),
        disclosure.noted("Each record of File A counts under the first reason that applies to it."),
    )
