"""Tables of how the files were read and cleaned. None of them can show a record's value."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.settings import released_guess
from linkcausal.report.sheet import Column, Sheet
from linkcausal.tables.model import Guess, LogEntry

_WORDED: dict[str, dict[str, str]] = {
    "separator": {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar", " ": "space"},
    "decimal": {".": "point", ",": "comma"},
    "date_order": {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
}
_LONGEST_LIST = 160


def cleaning_sheet(log: Sequence[LogEntry], disclosure: Disclosure = OPEN) -> Sheet:
    files = list(dict.fromkeys(entry.file for entry in log))
    entries = sorted(log, key=lambda entry: files.index(entry.file))
    return Sheet(
        "Cleaning log",
        (
            Column("File", [entry.file for entry in entries]),
            Column("Column", [entry.column or "(not records)" for entry in entries]),
            Column("Values", [entry.reason for entry in entries]),
            disclosure.column("Rows", np.array([entry.rows for entry in entries], np.int64)),
        ),
        disclosure.noted("Every row read is counted once for each use of a column."),
        tuple(at for at, entry in enumerate(entries) if entry.left_out),
    )


def reading_sheet(guesses: Sequence[Guess], disclosure: Disclosure = OPEN) -> Sheet:
    rows = []
    for guess in sorted(guesses, key=lambda guess: (guess.setting[0] != "file_a", len(guess.setting))):
        if released := released_guess(guess, disclosure):
            (section, *within, key), (label, value) = guess.setting, released
            file, source = (
                "File A" if section == "file_a" else "File B",
                "the study" if guess.chosen else "detected",
            )
            rows.append(
                (
                    file,
                    within[-1] if within else "(all)",
                    label,
                    _WORDED.get(key, {}).get(value, value),
                    source,
                )
            )
    names = ("File", "Column", "Setting", "Value", "Source")
    return Sheet(
        "How the files were read",
        tuple(Column(name, [row[at] for row in rows]) for at, name in enumerate(names)),
    )


def cleaning_by_use(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    """A column that is cleaned for linking and again as a covariate has lines under each."""
    linked = analysis.linked
    made = (*(effect.sample.outcome for effect in analysis.effects), *analysis.sample.baselines.recipes)
    logs = (
        ("Reading", linked.table_a.log + linked.table_b.log),
        ("Linking", linked.identifiers.log),
        ("Analysis", analysis.design.cohort.log),
        *(("Analysis", each.log) for each in made),
    )
    # Outcomes that read a column alike share its lines.
    groups = dict.fromkeys(
        (use, tuple(lines))
        for use, log in logs
        for _, lines in groupby(log, lambda each: (each.file, each.column))
    )
    entries: list[tuple[str, LogEntry]] = [(use, entry) for use, lines in groups for entry in lines]
    entries.sort(key=lambda each: each[1].file != linked.table_a.name)
    sheet = cleaning_sheet([entry for _, entry in entries], disclosure)
    return replace(sheet, columns=(*sheet.columns, Column("Use", [use for use, _ in entries])))


def condensed_log(log: Sheet) -> Sheet:
    """For the page: neighbouring columns whose lines read the same share them."""
    files, names, *rest, uses = log.columns
    rows: list[int] = []
    labels: list[str] = []
    earlier = None
    for (*place, name), group in groupby(
        range(len(log)), lambda row: (files.text(row), uses.text(row), names.text(row))
    ):
        own = list(group)
        lines = place, [[column.text(row) for column in rest] for row in own]
        if lines == earlier and len(shared := f"{labels[-1]}, {name}") <= _LONGEST_LIST:
            labels[-len(own) :] = [shared] * len(own)
        else:
            rows += own
            labels += [name] * len(own)
        earlier = lines
    file, use, *others = (
        replace(column, values=[column.value(row) for row in rows]) for column in (files, uses, *rest)
    )
    strong = tuple(at for at, row in enumerate(rows) if row in log.strong)
    shared_note = " Columns that are listed together each have those counts." if len(rows) < len(log) else ""
    return Sheet(
        log.title, (file, use, replace(names, values=labels), *others), log.note + shared_note, strong
    )
