"""Conditions on a file's rows, built from menus, each with a live count."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from linkcausal.problems import InputError, Problem
from linkcausal.study.settings import Condition
from linkcausal.study.wording import bound_text, condition_in_words
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import ShortLabel, button, column, label, literal, row, shortened
from linkcausal_gui.widgets.columns.descriptions import as_in_file
from linkcausal_gui.widgets.columns.picker import ColumnChoice
from linkcausal_gui.widgets.controls import Choice, Entry, NumberEntry, edits

if TYPE_CHECKING:
    from linkcausal.pipeline.summaries import ConditionCount, Menu

_TESTS = {
    "range": "is from … to",
    "one_of": "is one of",
    "none_of": "is none of",
    "starts_with": "starts with",
    "filled": "is filled in",
    "empty": "is empty",
}
_LISTS = ("one_of", "none_of", "starts_with")
_WHOLE_TESTS: dict[str, dict[str, Any]] = {"filled": {"none_of": ("",)}, "empty": {"one_of": ("",)}}
_EMPTY = "(empty)"
_FEW_NUMBERS = 3
"""A numeric column with at most this many distinct values defaults to a list of values, not a range."""


def typed_date(text: str) -> date | None:
    """Parse a date written year first, the only unambiguous order. Return None for anything else."""
    try:
        return (
            date(*map(int, text.replace("/", "-").replace(".", "-").split("-", 2)))
            if text[:4].isdigit()
            else None
        )
    except (TypeError, ValueError, OverflowError):
        return None


def refuse(workspace: Workspace, text: str) -> None:
    """Reject a typed value: restore its control and show `text` as the error."""

    def change(_: object) -> Any:
        raise InputError(Problem(text))

    workspace.document.attempt(change)


class _TickMenu(QMenu):
    """A menu that stays open after a click, so that several values can be ticked."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if action := self.actionAt(event.position().toPoint()):
            action.trigger()
        else:
            super().mouseReleaseEvent(event)


class _Values(QWidget):
    """An input for a list of values, ticked in a menu or typed with semicolons between them."""

    def __init__(self, name: str, action: Callable[[tuple[str, ...]], object]) -> None:
        super().__init__()
        self._action = action
        self._chosen: tuple[str, ...] = ()
        self._offered: Menu = ()
        self._entry = Entry(f"{name}: values", self._typed, "Choose, or type with ; between")
        self.setFocusProxy(self._entry)
        self._menu = _TickMenu(self)
        self._menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        self._opener = QPushButton("Choose")
        self._opener.setAccessibleName(f"{name}: choose values")
        self._opener.setMenu(self._menu)
        self.setLayout(row(self._entry, self._opener, spacing=4, grow=self._entry))

    def show_values(self, chosen: tuple[str, ...], offered: "Menu | None") -> None:
        self._chosen = chosen
        self._entry.show_text("; ".join(each or _EMPTY for each in chosen))
        if offered is not None and offered != self._offered:
            self._offered = offered
            self._menu.clear()
            for value, rows in offered:
                entry = QAction(f"{literal(shortened(value, 50))}\t{rows:,}", self._menu, checkable=True)
                entry.triggered.connect(partial(self._tick, value))
                self._menu.addAction(entry)
        for entry, (value, _) in zip(self._menu.actions(), self._offered, strict=True):
            entry.setChecked(value in chosen)
        self._opener.setEnabled(bool(self._offered))

    def _tick(self, value: str, *_: object) -> None:
        rest = tuple(each for each in self._chosen if each != value)
        self._action(rest if value in self._chosen else (*rest, value))

    def _typed(self, text: str) -> None:
        offered = {value for value, _ in self._offered}
        # A comma separates too, unless it is part of one of the column's values.
        parts = [part.strip() for part in text.split(";")]
        parts = [each.strip() for part in parts for each in ([part] if part in offered else part.split(", "))]
        self._action(tuple(dict.fromkeys("" if each == _EMPTY else each for each in parts if each)))


class _ConditionRow(QWidget):
    def __init__(
        self, workspace: Workspace, section: str, name: str, action: Callable[[Condition | None], object]
    ) -> None:
        super().__init__()
        self._workspace, self._section, self._action = workspace, section, action
        self._condition, self._test = Condition(""), ""
        self._column = ColumnChoice(workspace, section, f"{name}: column", self._set_column)
        self._tests = Choice(f"{name}: test", self._set_test, [(text, key) for key, text in _TESTS.items()])
        self._bounds = {
            key: NumberEntry(f"{name}: {word}", partial(self._set_bound, key))
            for key, word in (("at_least", "from"), ("at_most", "to"))
        }
        self._to = label("to", wrap=False)
        self._values = _Values(name, lambda values: self._change(**{self._test: values}))
        self._count = ShortLabel(role="muted")
        remove = button("Remove", lambda: action(None), "link", f"Remove {name[0].lower()}{name[1:]}")
        first = row(self._column, self._tests, spacing=4)
        first.addWidget(remove)
        first.setStretch(0, 1)
        first.setStretch(1, 1)
        low, high = self._bounds.values()
        second = row(low, self._to, high, self._values, spacing=4, grow=self._values)
        self.setLayout(column(first, second, self._count, spacing=3))

    def show_condition(self, condition: Condition, count: "ConditionCount | None") -> None:
        inspection = self._workspace.inspection
        name = as_in_file(inspection.tables[self._section].latest, condition.column)
        profile = next(
            (each for each in inspection.profiles[self._section].latest or () if each.name == name), None
        )
        dated = profile is not None and profile.kind == "date"
        ordered = dated or (
            profile is not None and profile.kind == "number" and profile.distinct > _FEW_NUMBERS
        )
        tests = _tests_of(condition)
        if tests and self._test not in tests:
            self._test = tests[0]
        elif not tests and (condition.column != self._condition.column or self._test in _WHOLE_TESTS):
            self._test = "range" if ordered else "one_of"
        self._condition = condition
        self._column.show_value(condition.column)
        self._tests.show_value(self._test)
        for key, entry in self._bounds.items():
            bound = getattr(condition, key)
            entry.show_text(bound_text(bound) if bound is not None else "")
            entry.setPlaceholderText("YYYY-MM-DD" if dated else "No limit")
            entry.setVisible(self._test == "range")
        self._to.setVisible(self._test == "range")
        self._values.setVisible(self._test in _LISTS)
        if self._test in _LISTS:
            offered = None
            if count is not None:
                offered = count.beginnings if self._test == "starts_with" else count.values
            self._values.show_values(getattr(condition, self._test), offered)
        if count is not None:
            words = condition_in_words(condition)
            self._count.show_text(
                "" if count.meeting is None else f"{count.meeting:,} of {count.rows:,} rows: {words}"
            )

    def focus_input(self) -> None:
        (self._bounds["at_least"] if self._test == "range" else self._values).setFocus()

    def _change(self, **changes: Any) -> None:
        self._action(replace(self._condition, **changes))

    def _set_column(self, name: str | None) -> None:
        if name != self._condition.column:
            self._action(Condition(name) if name else None)

    def _set_test(self, test: str) -> None:
        """Change the kind of test. Chosen values are kept when both tests take a list."""
        old, self._test = self._test, test
        if test in _tests_of(self._condition):
            self.show_condition(self._condition, None)
        else:
            carried = {test: getattr(self._condition, old)} if old in _LISTS and test in _LISTS else {}
            self._action(Condition(self._condition.column, **_WHOLE_TESTS.get(test, carried)))
        self._workspace.inspection.changed.emit()  # Redraw the inputs even if the study is unchanged.

    def _set_bound(self, key: str, value: float | str | None) -> None:
        bound = typed_date(value) if isinstance(value, str) else value
        if value is not None and (bound is None or (isinstance(bound, float) and not math.isfinite(bound))):
            refuse(self._workspace, f'"{value}" is not a number, or a date such as 2019-12-31.')
        else:
            self._change(**{key: bound})


def _tests_of(condition: Condition) -> list[str]:
    for test, settings in _WHOLE_TESTS.items():
        if condition == Condition(condition.column, **settings):
            return [test]
    bounded = condition.at_least is not None or condition.at_most is not None
    return [*(["range"] if bounded else []), *(key for key in _LISTS if getattr(condition, key))]


class ConditionList(QWidget):
    """Edits a list of conditions on a file's rows. `settings` are its keys, such as "file_a.where"."""

    def __init__(
        self,
        workspace: Workspace,
        section: str,
        action: Callable[[tuple[Condition, ...]], object],
        *settings: str,
    ) -> None:
        super().__init__()
        self._workspace, self._section, self._action = workspace, section, action
        self._conditions: tuple[Condition, ...] = ()
        self._rows: list[_ConditionRow] = []
        self._stack = column(spacing=8)
        adder = ColumnChoice(workspace, section, "Add a condition", self._add, "Add a condition on…")
        adder.links = {}
        keys = ("column", "at_least", "at_most", *_LISTS)
        edits(adder, *(f"{setting}.{key}" for setting in settings for key in keys))
        self.setLayout(column(self._stack, adder, spacing=6))

    def show_conditions(self, conditions: Sequence[Condition]) -> None:
        """Show each condition with the number of rows that meet it."""
        counts: Mapping[Condition, ConditionCount] = (
            self._workspace.inspection.conditions[self._section].latest or {}
        )
        self._conditions = tuple(conditions)
        while len(self._rows) < len(conditions):
            place = len(self._rows)
            self._rows.append(
                _ConditionRow(
                    self._workspace, self._section, f"Condition {place + 1}", partial(self._set, place)
                )
            )
            self._stack.addWidget(self._rows[-1])
        for place, each in enumerate(self._rows):
            each.setVisible(place < len(conditions))
            if place < len(conditions):
                each.show_condition(conditions[place], counts.get(conditions[place]))

    def _add(self, name: str | None) -> None:
        if name:
            place = len(self._conditions)
            self._action((*self._conditions, Condition(name)))
            if place < len(self._rows):
                self._rows[place].focus_input()

    def _set(self, place: int, condition: Condition | None) -> None:
        self._action(
            (*self._conditions[:place], *([condition] if condition else []), *self._conditions[place + 1 :])
        )
