"""One column of a source as an outcome: a number, or 1 for an event and 0 for none."""

import numpy as np

from linkcausal.problems import Check, Fix, InputError, Problem, Setting
from linkcausal.study.settings import Source
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings, question
from linkcausal.tables.cleaning.values.categories import (
    MERGED,
    categorise,
    choose_positive,
    is_yes_or_no,
    means_no,
    mostly_labelled,
    require_two,
)
from linkcausal.tables.cleaning.values.codes import CODES_AS_QUANTITY, may_be_codes
from linkcausal.tables.cleaning.values.dates import holds_dates
from linkcausal.tables.cleaning.values.missing_codes import unmatched_column_codes, warn_of_missing_codes
from linkcausal.tables.cleaning.values.numbers import (
    Numbers,
    parse_numbers,
    require_numbers,
    share_of_numbers,
)
from linkcausal.tables.cleaning.values.scales import warn_of_two_scales
from linkcausal.tables.cleaning.values.serials import is_serial
from linkcausal.tables.model import Guess, OutcomeColumn, Table

_MOST_SPELLINGS = 50
_MOST_STATES = 4
_FEWEST_ROWS = 5
"""In fewer rows than this, a measurement may well have just two values."""

EVENT_UNCONFIRMED = Check(
    "event-unconfirmed",
    "serious",
    "variables",
    "An outcome has two values other than 0 and 1, and they were used as amounts where another study would "
    "ask.",
    question(
        found="the outcome has just two values, and they are not 0 and 1.",
        assumed="They were used as amounts, so the effect has the wrong sign if the lower one is the event.",
        asks="Which is the event?",
    ),
)
LABELLED_OUTCOME = Check(
    "labelled-outcome",
    "serious",
    "variables",
    "An outcome's values are labelled answers, and their codes were averaged where another study would ask.",
    question(
        found="the outcome's values are labelled answers, not amounts.",
        assumed="Their codes were averaged.",
        asks="Are their codes scores on a scale? If not, mark all but two answers as missing, or choose "
        "another column.",
    ),
)
ID_AS_OUTCOME = Check(
    "id-as-outcome",
    "serious",
    "variables",
    "An outcome looks like an id, and was used as a measurement where another study would ask.",
    question(
        found="this looks like an id or a serial number, not an outcome.",
        assumed="It was used as a measurement.",
        asks="Choose another column, unless these really are measurements.",
    ),
)


def _is_event(cells: Cells, given: str | None) -> bool:
    """Whether the column holds an event's two categories rather than amounts."""
    if given is not None or len(cells.texts) > _MOST_SPELLINGS:
        return given is not None
    present = ~cells.missing_as_number
    answers = present & ~cells.nonresponse if present.sum() > 2 else present
    if answers.sum() == 2 and not cells.reading.quantity:
        labelled = cells.labelled[answers]
        if labelled.all() or (labelled.any() and cells.equal_to(["0", "1"])[answers].all()):
            return True
    share = share_of_numbers(cells, measured=answers.sum() > 2 or cells.reading.quantity)
    return bool(present.any() and (share == 0 or (share < 1 and is_yes_or_no(cells))))


def _check_numbers_are_amounts(cells: Cells, numbers: Numbers, event_setting: Setting) -> None:
    """Ask or warn if the numbers may be an event's two codes, labelled answers or serial numbers."""
    present = ~np.isnan(numbers.values)
    values, counts = numbers.values[present], cells.counts[present]
    distinct, first = np.unique(values, return_index=True)
    shown = tuple(cells.column.shown(code) for code in np.flatnonzero(present)[first[:8]])
    amounts = Fix("They are amounts", cells.setting("quantity"), True)
    if len(distinct) == 2 and distinct.tolist() != [0, 1] and counts.sum() >= _FEWEST_ROWS:
        events = [Fix(f'"{text}" is the event', event_setting, text) for text in shown]
        cells.unsure(EVENT_UNCONFIRMED, [*events, amounts], shown)
    elif len(distinct) > 2 and mostly_labelled(cells):
        cells.unsure(
            LABELLED_OUTCOME, [Fix("Use the codes as scores", cells.setting("quantity"), True)], shown
        )
    elif is_serial(cells.name, values, counts):
        cells.unsure(ID_AS_OUTCOME, [Fix("They are measurements", cells.setting("quantity"), True)], shown)
    elif len(distinct) <= _MOST_STATES and may_be_codes(cells, numbers):
        cells.warn(CODES_AS_QUANTITY, wording="outcome", level="caution", fixes=[amounts], values=shown)


def clean_outcome(
    table: Table,
    source: Source,
    column: str | None = None,
    event: str | None = None,
    event_setting: Setting = (),
    *,
    allow_constant: bool = False,
    quantity: bool = False,
) -> OutcomeColumn:
    """A column's value in each row, as a number. Without a `column`, the source's own outcome and event.

    `event` is the value that counts as 1, and `event_setting` is where the study holds it. `quantity` says
    that numbers are amounts, as in a sum, so two of them are not taken for an event's codes.
    """
    event_setting = event_setting or source.setting("event")
    if column is None:
        column, event = source.outcome, source.event
    if column is None:
        raise InputError(
            Problem(f"{table.name}: choose the outcome column.", setting=source.setting("outcome"))
        )
    findings = Findings()
    cells = Cells(table, source, column, findings)
    findings.notices += unmatched_column_codes(table, source, [column])
    if event is None and holds_dates(cells):
        raise cells.error(
            "this column holds dates, which cannot be averaged. Choose another, or make it the date of an "
            "event and study the time to it.",
            setting=source.setting("date"),
        )
    is_event = _is_event(cells, event) and not (quantity and event is None and share_of_numbers(cells) > 0)
    if is_event and allow_constant and len((categories := categorise(cells)).names) == 1:
        happened = not means_no(categories.names[0]) if event is None else cells.equal_to([event]).any()
        values = np.where(categories.missing, np.nan, happened)
        cells.record(categories.missing, {MERGED: categories.merged})
    elif is_event:
        categories = require_two(cells, "an outcome that is an event or is written in words")
        chosen = choose_positive(cells, categories, event_setting, event, "the event")
        values = np.where(categories.missing, np.nan, categories.codes == chosen)
        findings.guesses.append(Guess(event_setting, categories.names[chosen], event is not None))
        cells.record(categories.missing, {MERGED: categories.merged})
    else:
        numbers = parse_numbers(cells)
        require_numbers(cells, numbers)
        values = numbers.values
        warn_of_missing_codes(cells, numbers)
        warn_of_two_scales(cells, numbers)
        if not (quantity or cells.reading.quantity):
            _check_numbers_are_amounts(cells, numbers, event_setting)
        cells.record(numbers.missing, numbers.changes)
    present = values[~np.isnan(values)]
    if not len(present):
        raise cells.error("the outcome is missing in every row. Choose another column.")
    if not allow_constant and present.min() == present.max() and cells.rows_with(~np.isnan(values)) > 1:
        raise cells.error(
            "the outcome is the same in every row, so there is no effect to estimate. Choose another column. "
            f"{source.title} must list people with and without an event: not being linked is never taken as "
            "no event."
        )
    binary = bool(((present == 0) | (present == 1)).all())
    rows = arrow.per_row(values, cells.column.codes, np.nan)
    return OutcomeColumn(table.name, column, rows, binary, *findings.frozen(), cells.column.label)
