"""Tables of how the files were read and cleaned. None of them can show a record's value."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.inputs import Reading
from linkcausal.report.sheet import Column, Sheet
from linkcausal.tables.model import LogEntry

_WORDED: dict[str, dict[str, str]] = {
    "separator": {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar", " ": "space"},
    "decimal": {".": "point", ",": "comma"},
    "date_order": {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
}
_LONGEST_LIST = 160


def cleaning_sheet(log: Sequence[LogEntry], disclosure: Disclosure = OPEN) -> Sheet:
    """How many rows of each column were used as read, changed or left out, and why."""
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


def reading_sheet(readings: Sequence[Reading]) -> Sheet:
    """The settings by which the files were read, and whether each was given or detected."""
    rows = []
    for each in sorted(readings, key=lambda each: (each.setting[0] != "file_a", len(each.setting))):
        section, *within, key = each.setting
        file, column = "File A" if section == "file_a" else "File B", within[-1] if within else "(all)"
        value = _WORDED.get(key, {}).get(each.value, each.value)
        rows.append((file, column, each.label, value, "the study" if each.chosen else "detected"))
    names = ("File", "Column", "Setting", "Value", "Source")
    return Sheet(
        "How the files were read",
        tuple(Column(name, [row[at] for row in rows]) for at, name in enumerate(names)),
    )


def cleaning_by_use(entries: Sequence[tuple[str, LogEntry]], disclosure: Disclosure) -> Sheet:
    """The cleaning log, with a column that says what each column was cleaned for."""
    sheet = cleaning_sheet([entry for _, entry in entries], disclosure)
    return replace(sheet, columns=(*sheet.columns, Column("Use", [use for use, _ in entries])))


def condensed_log(log: Sheet) -> Sheet:
    """A shorter log for the report, in which neighbouring columns with the same lines are listed together."""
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
