"""What happened in each arm, as plain counts before any model."""

from collections.abc import Iterator

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.arrays import Bools
from linkcausal.effects.sample import Sample, linked_times
from linkcausal.outcomes.model import FollowUp
from linkcausal.report.content.baseline import summary_cells
from linkcausal.report.content.wording import arm_names
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.covariates import released_arms
from linkcausal.report.disclosure.estimates import LIKELY, likely_links
from linkcausal.report.scales import DAYS_IN_A_YEAR
from linkcausal.report.sheet import NO_VALUE, Column, Sheet

Row = tuple[str, list[str]]
"""A name, then the treated's cell and the controls'."""


def _counts(sample: Sample, rows: Bools) -> list[int]:
    return [int((rows & (sample.cohort.treated == arm)).sum()) for arm in (True, False)]


def _count_row(name: str, sample: Sample, rows: Bools, disclosure: Disclosure) -> Row:
    return name, [disclosure.cell_text(each) for each in _counts(sample, rows)]


def _follow_up_rows(
    sample: Sample, follow_up: FollowUp, counted: Bools, linked: Bools, disclosure: Disclosure
) -> Iterator[Row]:
    days, followed = linked_times(sample.partners, sample.outcome, follow_up, linked)
    seen = days <= followed
    if follow_up.competing:
        yield _count_row("Competing events", sample, seen & (sample.value != 1), disclosure)
    early = counted & ~seen & (followed < follow_up.horizon)
    yield _count_row("Censored before the horizon", sample, early, disclosure)
    cells = []
    for arm, left in zip((True, False), _counts(sample, seen | early), strict=True):
        years = np.minimum(days, followed)[counted & (sample.cohort.treated == arm)].sum() / DAYS_IN_A_YEAR
        # The time that an arm lacks dates its few leavers. With none, the time gives the arm's size.
        tells = left < disclosure.group and (left or disclosure.below)
        cells.append(NO_VALUE if tells else disclosure.cell_text(float(years)))
    yield "Person-years", cells


def arms_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    sample, outcome = analysis.sample, analysis.outcome
    everyone = np.ones(len(sample.value), bool)
    if sample.link_is_outcome:
        counted, linked, name = everyone, likely_links(sample), "With a likely link to File B"
        values = np.where(linked, sample.value, outcome.unlinked_value if outcome.in_register else 0.0)
        note = f"Links with a probability above {LIKELY} are taken as right here."
    else:
        counted, linked, name = sample.plausible, sample.plausible, "With a plausible link and an outcome"
        values = np.where(linked, sample.value, np.nan)
        note = "Plausible links are taken as right here."
    rows = [
        _count_row("People studied", sample, everyone, disclosure),
        _count_row(name, sample, linked, disclosure),
    ]
    if outcome.binary:
        events = zip(_counts(sample, values == 1), _counts(sample, counted), strict=True)
        rows.append(("With the event, n (%)", [disclosure.part_cell(*each) for each in events]))
    elif arms := released_arms(values, sample.cohort.treated, np.ones(len(values)), disclosure):
        rows.append(("Mean (SD)", summary_cells(arms, disclosure)))
    if outcome.follow_up:
        rows += _follow_up_rows(sample, outcome.follow_up, counted, linked, disclosure)
    control, treated = arm_names(analysis)
    allowed = "linkage errors and censoring" if outcome.follow_up else "linkage errors"
    return Sheet(
        "Events by arm" if outcome.binary else "Outcomes by arm",
        (
            Column("Observed", [name for name, _ in rows]),
            *(
                Column(arm, [cells[at] for _, cells in rows], "number")
                for at, arm in enumerate((treated, control))
            ),
        ),
        disclosure.noted(f"{note} The estimates, even the crude one, also allow for {allowed}."),
    )
