"""The study's settings as they may be released. One that does not declare what it reveals is left out."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from linkcausal.analysis import Analysis
from linkcausal.report.disclosure.control import WITHHELD, Disclosure
from linkcausal.study.schema import about
from linkcausal.study.settings import ColumnReading, Condition, DataFile, FileA, Study, Variable
from linkcausal.study.stages import identifying_columns
from linkcausal.study.wording import variable_in_words
from linkcausal.tables.model import Table
from linkcausal.tables.reading.header import name_key

_FEW_VALUES = 20
_PEOPLE_FOR_AN_ID = 2
"""A column of codes with fewer people than this for each distinct value may hold ids."""
_PEOPLE_FOR_A_NAME = 5
"""A column of words with fewer people than this for each distinct value may hold names."""


@dataclass(frozen=True)
class ColumnLabels:
    """The labels that files such as Stata's give their columns, by the file's name and the column's."""

    labels: Mapping[tuple[str, str], str]

    @classmethod
    def of(cls, tables: Mapping[str, Table]) -> "ColumnLabels":
        """The labels of every column that was read."""
        columns = ((file, *each) for file, table in tables.items() for each in table.columns.items())
        return cls({(file, name): column.label for file, name, column in columns})

    def title(self, file: DataFile, column: str) -> str:
        """A column's label or, if it has none, its name."""
        return self.labels.get((file.name, column)) or column


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _identifies(study: Study, source: DataFile, column: str) -> bool:
    return name_key(column) in map(name_key, identifying_columns(study, source))


def _is_private(analysis: Analysis, source: DataFile, condition: Condition) -> bool:
    """Whether a condition's values could single out a person."""
    if isinstance(source, FileA):
        # Cleaning has judged this already: an exclusion keeps its condition only if that identifies nobody.
        return all(each.condition != condition for each in analysis.design.cohort.exclusions)
    table = analysis.tables.get(source.name)
    column = table.columns.get(condition.column) if table else None
    if column is None or _identifies(analysis.study, source, condition.column):
        return True
    codes = all(map(_has_digit, (*condition.one_of, *condition.none_of, *condition.starts_with)))
    each_value = _PEOPLE_FOR_AN_ID if codes else _PEOPLE_FOR_A_NAME
    return len(column.texts) > max(_FEW_VALUES, len(analysis.outcome.people) / each_value)


class _Redaction:
    """Walks through the settings, releases each as it declares, and notes what it leaves out."""

    def __init__(self, analysis: Analysis, disclosure: Disclosure) -> None:
        self._analysis, self._disclosure = analysis, disclosure
        self.omitted: list[str] = []

    def section(self, section: Any, source: DataFile) -> Any:
        """A group of settings. `source` is the file whose columns its conditions refer to."""
        if isinstance(section, DataFile):
            source = section
        elif isinstance(section, Variable):
            source = self._analysis.study.source(section.source)
        changes = {}
        for field in fields(section):
            value = getattr(section, field.name)
            if value == field.default or not field.metadata.get("saved", True):
                continue
            declared = about(type(section), field.name)
            blank = WITHHELD if field.default is MISSING else field.default
            match declared.reveals if declared else None:
                case "nothing":
                    shown, what = self._public(value, source), ""
                case "folders":
                    shown, what = Path(value.name), ""
                case "missing-codes":
                    shown = self._disclosure.missing_codes(value)
                    what = "codes for missing that could be a record's value"
                case "cell-values":
                    shown, what = self._cells(section, value, source), "values that could identify someone"
                case "records":
                    shown, what = blank, "the decisions of clerical review"
                case _:
                    shown, what = blank, "settings that do not declare what they reveal"
            changes[field.name] = shown
            if what and shown != value and what not in self.omitted:
                self.omitted.append(what)
        return replace(section, **changes)

    def _public(self, value: Any, source: DataFile) -> Any:
        """A section that is declared public still has each of its own settings checked."""
        if isinstance(value, tuple):
            return tuple(self._public(each, source) for each in value)
        return self.section(value, source) if is_dataclass(value) else value

    def _cells(self, section: Any, value: Any, source: DataFile) -> Any:
        """A withheld value leaves a marker. Just dropping it would give another study that still runs."""
        if isinstance(value, tuple):
            return tuple(dict.fromkeys(self._cells(section, each, source) for each in value))
        if isinstance(section, Condition):
            # A range's limits describe a group. Equal limits pick out one value.
            is_range = not isinstance(value, str) and section.at_least != section.at_most
            return value if is_range or not _is_private(self._analysis, source, section) else WITHHELD
        if isinstance(section, ColumnReading) and not _identifies(self._analysis.study, source, section.name):
            return self._disclosure.missing_codes([value])[0] if _has_digit(value) else value
        return WITHHELD


def release_settings(analysis: Analysis, disclosure: Disclosure) -> tuple[Study, tuple[str, ...]]:
    """The study as it may be published and, in words, the kinds of setting that it lacks."""
    if disclosure.is_open:
        return analysis.study, ()
    redaction = _Redaction(analysis, disclosure)
    return redaction.section(analysis.study, analysis.study.file_a), tuple(redaction.omitted)


def variable_definition(analysis: Analysis, variable: Variable, labels: ColumnLabels) -> str:
    """How a variable is made, as a sentence that lists no value which could identify someone."""
    source = analysis.study.source(variable.source)
    private = any(_is_private(analysis, source, each) for each in variable.where)
    where = tuple(replace(each, column=labels.title(source, each.column)) for each in variable.where)
    column = variable.column and f'"{labels.title(source, variable.column)}"'
    return f"{variable_in_words(replace(variable, column=column, where=where), hide_values=private)}."
