"""The study's settings as they may be released. One that does not declare what it reveals is left out."""

from dataclasses import MISSING, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from linkcausal.analysis import Analysis
from linkcausal.report.disclosure.control import WITHHELD, Disclosure
from linkcausal.study.schema import about, setting_about
from linkcausal.study.settings import ColumnReading, Condition, DataFile, FileA, Study
from linkcausal.study.stages import identifying_columns
from linkcausal.tables.model import Guess
from linkcausal.tables.reading.header import name_key

_FEW_VALUES = 20
_PEOPLE_FOR_AN_ID, _PEOPLE_FOR_A_NAME = 2, 5
"""With fewer people than this for each value, a column may hold ids, or names. Codes have digits."""


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _identifies(study: Study, source: DataFile, column: str) -> bool:
    return name_key(column) in map(name_key, identifying_columns(study, source))


def is_private(analysis: Analysis, source: DataFile, condition: Condition) -> bool:
    """Whether a condition's values could single out a person."""
    if isinstance(source, FileA):
        return all(each.condition != condition for each in analysis.design.cohort.exclusions)
    table = analysis.tables.get(source.name)
    column = table.columns.get(condition.column) if table else None
    if column is None or _identifies(analysis.study, source, condition.column):
        return True
    codes = all(map(_has_digit, (*condition.one_of, *condition.none_of, *condition.starts_with)))
    each_value = _PEOPLE_FOR_AN_ID if codes else _PEOPLE_FOR_A_NAME
    return len(column.texts) > max(_FEW_VALUES, len(analysis.outcome.people) / each_value)


class SettingsRelease:
    """`study` is what may leave, and `lacking` says in words what it does not have."""

    def __init__(self, analysis: Analysis, disclosure: Disclosure) -> None:
        self._analysis, self._disclosure = analysis, disclosure
        self.lacking: list[str] = []
        # Outcomes and baselines are made from File B.
        self.study: Study = self._section(analysis.study, analysis.study.file_b)

    def _section(self, section: Any, source: DataFile) -> Any:
        source, changes = section if isinstance(section, DataFile) else source, {}
        for field in fields(section):
            value = getattr(section, field.name)
            if value == field.default or not field.metadata.get("saved", True):
                continue
            declared = about(type(section), field.name)
            nothing = WITHHELD if field.default is MISSING else field.default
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
                    shown, what = nothing, "the decisions of clerical review"
                case _:
                    shown, what = nothing, "settings that do not declare what they reveal"
            changes[field.name] = shown
            if what and shown != value and what not in self.lacking:
                self.lacking.append(what)
        return replace(section, **changes)

    def _public(self, value: Any, source: DataFile) -> Any:
        """Declaring a section public says nothing of the settings in it."""
        if isinstance(value, tuple):
            return tuple(self._public(each, source) for each in value)
        return self._section(value, source) if is_dataclass(value) else value

    def _cells(self, section: Any, value: Any, source: DataFile) -> Any:
        """A withheld value leaves a mark, so that the settings cannot pass for the whole study."""
        if isinstance(value, tuple):
            return tuple(dict.fromkeys(self._cells(section, each, source) for each in value))
        if isinstance(section, Condition):
            is_range = not isinstance(value, str) and section.at_least != section.at_most
            return value if is_range or not is_private(self._analysis, source, section) else WITHHELD
        if isinstance(section, ColumnReading) and not _identifies(self._analysis.study, source, section.name):
            return self._disclosure.missing_codes([value])[0] if _has_digit(value) else value
        return WITHHELD


def released_guess(guess: Guess, disclosure: Disclosure) -> tuple[str, str] | None:
    """The label of a setting by which a file was read, and its value."""
    if (declared := setting_about(guess.setting)) is None:
        return None
    values = tuple(map(str, guess.value if isinstance(guess.value, tuple | list) else (guess.value,)))
    if declared.reveals != "nothing":
        values = disclosure.missing_codes(values)
    return declared.label, ", ".join(dict.fromkeys(values))
