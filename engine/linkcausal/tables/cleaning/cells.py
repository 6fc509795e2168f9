"""One column together with the study's settings for it: what every kind of cleaning starts from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Ints
from linkcausal.problems import Check, Fix, InputError, Notice, Problem, Setting
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import ColumnReading, DataFile
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts
from linkcausal.tables.model import Guess, LogEntry, Table, TextColumn, column_place
from linkcausal.tables.reading.header import locate, name_key, quoted
from linkcausal.tables.reading.no_value import MISSING_IN_CATEGORIES, MISSING_IN_NUMBERS, is_nonresponse_label

_ALSO_SURNAMES = arrow.from_texts(["NA", "NAN", "NULL", "NONE"])

KEPT = "used as read"
EMPTY = "empty"
CODED_MISSING = "a code for missing"


@dataclass
class Findings:
    """The guesses, log entries and warnings that cleaning gathers as it goes."""

    guesses: list[Guess] = field(default_factory=list)
    log: list[LogEntry] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def frozen(self) -> tuple[tuple[Guess, ...], tuple[LogEntry, ...], tuple[Notice, ...]]:
        """The three as tuples, with the last guess for each setting and no warning twice."""
        guesses = {guess.setting: guess for guess in self.guesses}
        return tuple(guesses.values()), tuple(self.log), tuple(dict.fromkeys(self.notices))


def question(*, found: str, assumed: str, asks: str) -> dict[str, str]:
    """The two wordings of a check that `Cells.unsure` raises: as an error, and as a warning."""
    return {"asked": f"{{place}}: {found} {asks}", "assumed": f"{{place}}: {found} {assumed} {asks}"}


def log_entries(
    file: str, column: str, rows: int, counts: Ints, reasons: Mapping[str, Bools]
) -> list[LogEntry]:
    """A column's cleaning log. Each row is counted once, under the first reason that its value has.

    `counts` and each mask in `reasons` have an entry for each distinct text.
    """
    totals = {EMPTY: rows - int(counts.sum())}
    rest = np.ones(len(counts), np.bool_)
    for reason, applies in reasons.items():
        totals[reason] = int(counts[rest & applies].sum())
        rest &= ~applies
    totals = {KEPT: int(counts[rest].sum()), **totals}
    return [LogEntry(file, column, reason, total) for reason, total in totals.items() if total]


def _find_column(table: Table, name: str) -> TextColumn:
    names = list(table.columns)
    return table.columns[names[locate(table.name, names, [name])[name]]]


def _column_settings(table: Table, source: DataFile, name: str) -> ColumnReading:
    """The study's entry for a column, ignoring case, spaces and underscores in its name."""
    alike = [each for each in source.columns if name_key(each.name) == name_key(name)]
    if alike and sum(name_key(each) == name_key(name) for each in table.header) > 1:
        alike = [each for each in alike if each.name == name]
    return min(alike, key=lambda each: each.name != name, default=ColumnReading(name))


class Cells:
    """A column, the study's settings for reading it, and ways to report on it.

    Cleaning works on a column's distinct texts, which are far fewer than its rows. So every mask and array
    here has one entry for each distinct text, and `arrow.per_row` gives one for each row.
    """

    def __init__(
        self, table: Table, source: DataFile, name: str, findings: Findings, progress: Progress = SILENT
    ) -> None:
        self.table, self.source, self.findings = table, source, findings
        self.progress = progress
        self.column: TextColumn = table.columns[name] if name in table.columns else _find_column(table, name)
        self.texts: Texts = self.column.texts
        self.place = column_place(table.name, name)
        self.name = name
        self.reading = _column_settings(table, source, name)

    @property
    def counts(self) -> Ints:
        """How many rows hold each text."""
        return self.column.counts

    @cached_property
    def labels(self) -> Texts:
        """The value labels, and the text itself where there is none."""
        labels = self.column.value_labels
        return arrow.in_python(lambda text: labels.get(text, text))(self.texts) if labels else self.texts

    @cached_property
    def labelled(self) -> Bools:
        """Which texts have a value label."""
        return arrow.among(self.texts, arrow.from_texts(list(self.column.value_labels)))

    @cached_property
    def nonresponse(self) -> Bools:
        """Codes labelled "Refused" or the like, unless the study says that they are real."""
        codes = [code for code, label in self.column.value_labels.items() if is_nonresponse_label(label)]
        if not codes:
            return np.zeros(len(self.texts), np.bool_)
        return arrow.among(self.texts, arrow.from_texts(codes)) & ~self.equal_to(self.reading.real)

    @property
    def assumes(self) -> bool:
        """Whether an unclear meaning is assumed with a warning, instead of stopping to ask."""
        return self.source.when_unsure == "assume"

    def equal_to(self, wanted: Sequence[str]) -> Bools:
        """Which texts equal one of the `wanted` values: by text, label or number, ignoring case."""
        found = np.zeros(len(self.texts), np.bool_)
        if not wanted:
            return found
        keys = _comparable(arrow.from_texts([text.strip() for text in wanted]))
        spellings = [self.texts]
        if self.column.value_labels:
            spellings += [self.labels, arrow.from_texts(list(self.column.values))]
        for texts in spellings:
            found |= arrow.among(_comparable(texts), keys)
        return found

    @cached_property
    def declared_missing(self) -> Bools:
        """Which texts the study lists as codes for missing."""
        return self.equal_to((*self.source.missing, *self.reading.missing))

    @cached_property
    def missing_as_number(self) -> Bools:
        """Which texts mean missing if this is a column of numbers or dates."""
        return self.declared_missing | arrow.among(pc.ascii_upper(self.texts), MISSING_IN_NUMBERS)

    def missing_as_text(self, usual: Texts = MISSING_IN_CATEGORIES) -> Bools:
        """Which texts mean missing if this is a column of text: the study's codes and the `usual` ones.

        A study's list that includes "" replaces the usual ones, so that "NA" can be kept as a value.
        """
        listed = (*self.source.missing, *self.reading.missing)
        if not listed:
            return arrow.among(self.texts, usual)
        # These are matched by exact case, so that listing NA does not make the surname Na missing.
        names = arrow.among(pc.ascii_upper(self.texts), _ALSO_SURNAMES)
        declared = np.where(names, arrow.among(self.texts, arrow.from_texts(listed)), self.declared_missing)
        return declared if "" in listed else declared | arrow.among(self.texts, usual)

    def setting(self, key: str) -> Setting:
        """Where one of this column's settings stands in the study file."""
        return self.source.setting("columns", self.reading.name, key)

    def guess(self, key: str, value: object, chosen: bool) -> None:
        """Record the value used for one of this column's settings. It is `chosen` if the study gave it."""
        self.findings.guesses.append(Guess(self.setting(key), value, chosen))

    def missing_codes(self, missing: Bools) -> tuple[str, ...]:
        """The list that the column's `missing` setting needs, for these texts to count as missing."""
        found = sorted(arrow.take(self.texts, missing & ~self.declared_missing).to_pylist())
        return (*self.reading.missing, *found)

    def note_missing(self, missing: Bools) -> None:
        """Record, as a guess, which texts were taken as missing."""
        if codes := self.missing_codes(missing):
            self.guess("missing", codes, codes == self.reading.missing)

    def record(self, missing: Bools, reasons: Mapping[str, Bools]) -> None:
        """Add the column to the cleaning log. `reasons` says which texts were changed, and why."""
        self.note_missing(missing)
        reasons = {CODED_MISSING: missing, **reasons}
        self.findings.log += log_entries(self.table.name, self.name, self.table.rows, self.counts, reasons)

    def warn(self, check: Check, *counts: int, **details: Any) -> None:
        """Give a warning about this column. The arguments are those of `Check.notice`, less `place`."""
        self.findings.notices.append(check.notice(*counts, place=self.place, **details))

    def unsure(self, check: Check, fixes: Sequence[Fix], values: tuple[str, ...] = ()) -> None:
        """Stop with a check's `question`; or, in a study that assumes answers, warn and carry on."""
        if not self.assumes:
            text = check.notice(wording="asked", place=self.place).text
            raise InputError(Problem(text, tuple(fixes), values=values))
        self.warn(check, wording="assumed", fixes=fixes, values=values)

    def rows_with(self, which: Bools) -> int:
        """How many rows hold one of these texts."""
        return int(self.counts[which].sum())

    def by_frequency(self, which: Bools) -> list[int]:
        """The codes of these texts, the commonest first and ties in alphabetical order. At most 10,000."""
        chosen = np.flatnonzero(which)
        if len(chosen) > 10_000:  # Sorting a million ids to show five is not worth the wait.
            chosen = chosen[np.argsort(-self.counts[chosen], kind="stable")[:10_000]]
        order = arrow.to_numpy(pc.array_sort_indices(arrow.take(self.texts, chosen)), np.int64)
        chosen = chosen[order]
        return [int(code) for code in chosen[np.argsort(-self.counts[chosen], kind="stable")]]

    def commonest(self, which: Bools, most: int = 8) -> tuple[str, ...]:
        """The commonest of these values, for the window to show beside a question."""
        return tuple(self.column.shown(code) for code in self.by_frequency(which)[:most])

    def examples(self, which: Bools, most: int = 5) -> str:
        """The commonest of these values, quoted for an error's text."""
        shown = quoted(self.commonest(which, most))
        return shown if which.sum() <= most else f"{shown} and {which.sum() - most:,} more"

    def row_numbers(self, which: Bools) -> str:
        """The first rows that hold these texts, for an error's text: "data rows 3, 8"."""
        rows = np.flatnonzero(arrow.per_row(which, self.column.codes, False)) + 1
        listed = ", ".join(map(str, rows[:5]))
        more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
        return f"data {'rows' if len(rows) > 1 else 'row'} {listed}{more}"

    def missing_fixes(self, which: Bools, already: Bools) -> tuple[Fix, ...]:
        """The offer to treat these texts as missing too, or none if they are too many to list."""
        if which.sum() > 200:
            return ()
        label = f"Mark {self.examples(which, 3)} as missing"
        return (Fix(label, self.setting("missing"), self.missing_codes(which | already)),)

    def real_value_fix(self, which: Bools) -> Fix:
        """The offer to use these values as the numbers that they are."""
        label = f"{self.examples(which, 3)} {'is a real value' if which.sum() == 1 else 'are real values'}"
        found = sorted(arrow.take(self.texts, which).to_pylist())
        return Fix(label, self.setting("real"), (*self.reading.real, *found))

    def error(
        self, text: str, fixes: Iterable[Fix] = (), *, setting: Setting = (), values: tuple[str, ...] = ()
    ) -> InputError:
        """An error about this column, for the caller to raise."""
        return InputError(Problem(f"{self.place}: {text}", tuple(fixes), setting=setting, values=values))


def _comparable(texts: Texts) -> Texts:
    """In upper case, and with 1.0 as 1. Exactly three zeros stay, since 1,000 may mean a thousand."""
    texts = pc.replace_substring(pc.utf8_upper(texts), "−", "-")
    return arrow.rewrite(
        texts,
        arrow.matches(texts, r"-?\d+[.,]0{1,2}|-?\d+[.,]0{4,}"),
        lambda some: arrow.substitute(some, r"[.,]0+$", ""),
    )
