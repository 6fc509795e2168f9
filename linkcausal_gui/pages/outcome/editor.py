"""One outcome or baseline, built from menus."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal

from linkcausal.study.checks import COLUMN_TAKES
from linkcausal.study.settings import Role, Variable
from linkcausal.study.variables import with_main_outcome, with_variable, without_variable
from linkcausal.study.wording import ROUND_SPANS, TAKES, span_in_words
from linkcausal_gui.pages.outcome.event import MOST_EVENT_VALUES
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, form, label, panel, row
from linkcausal_gui.widgets.columns.descriptions import values_of
from linkcausal_gui.widgets.columns.picker import ColumnChoice
from linkcausal_gui.widgets.conditions import ConditionList, refuse
from linkcausal_gui.widgets.controls import CheckBox, Choice, Entry, NumberEntry, edits

_SPANS = {span_in_words(days): days for days in ROUND_SPANS}
_WINDOWS: dict[Role, list[tuple[str, tuple[int, int]]]] = {
    "outcomes": [(f"Within {text} of the start", (0, days)) for text, days in _SPANS.items()],
    "baselines": [(f"In the {text} before the start", (-days, -1)) for text, days in _SPANS.items()],
}
_OTHER = "other"
_MOST_DAYS = 100_000


def _keys(key: str) -> tuple[str, str]:
    return f"outcomes.{key}", f"baselines.{key}"


class VariableEditor(Card):
    """Edits one outcome or baseline: its measure, column, time window and conditions."""

    moved = Signal()
    """Emitted just before the open outcome becomes the main one, at the top of the list."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Outcome")
        self._workspace, self._document = workspace, workspace.document
        self._role: Role = "outcomes"
        self._place, self._custom_days = 0, False
        self._name = edits(Entry("Name", partial(self._set, "name")), *_keys("name"))
        self._take = edits(Choice("Measure", partial(self._set, "take")), *_keys("take"))
        self._column = ColumnChoice(workspace, "file_b", "Column", partial(self._set, "column"), "Choose…")
        self._event = edits(Choice("Value that counts", partial(self._set, "event")), *_keys("event"))
        self._window = edits(Choice("When", self._set_window), *_keys("days"))
        self._days = [
            NumberEntry(name, partial(self._set_day, at)) for at, name in enumerate(("First day", "Last day"))
        ]
        self._span = panel(row(self._days[0], label("to day", wrap=False), self._days[1], spacing=4))
        self._conditions = ConditionList(workspace, "file_b", partial(self._set, "where"), *_keys("where"))
        self._competing = CheckBox("Other rows are competing events", partial(self._set, "competing"))
        self._competing.setToolTip(
            "A row that fails the conditions, such as death from another cause, ends follow-up."
        )
        self._count = label(role="muted")
        self._main_button = button("Make it the main one", self._make_main, "link")
        self.header.addWidget(self._main_button)
        self.header.addWidget(button("Remove", self._remove, "link", "Remove this one"))
        self._form = form(
            ("Name", self._name),
            ("Measure", self._take),
            ("Column", edits(self._column, *_keys("column"))),
            ("Value that counts", self._event),
            ("When", self._window),
            ("From day", self._span),
            ("Rows that count", self._conditions),
            ("", edits(self._competing, *_keys("competing"))),
        )
        self.body.addLayout(self._form)
        self.body.addWidget(self._count)

    @property
    def _variable(self) -> Variable:
        return self._document.study.variables(self._role)[self._place]

    def show_variable(self, role: Role, place: int) -> None:
        """Show the variable at index `place` among the outcomes or the baselines."""
        if (role, place) != (self._role, self._place):
            self._role, self._place, self._custom_days = role, place, False
        variable, inspection, baseline = self._variable, self._workspace.inspection, role == "baselines"
        preview = inspection.outcome.latest
        count = preview.counts.get((role, variable.name)) if preview else None
        self.title.setText("Baseline: a covariate from File B" if baseline else "Outcome")
        self._main_button.setVisible(not baseline and place > 0)
        self._name.show_text(variable.name)
        self._take.set_options(
            (text, take) for take, text in TAKES.items() if not (baseline and take == "time")
        )
        self._take.show_value(variable.take)
        self._column.show_value(variable.column)
        values = values_of(inspection.tables["file_b"].latest, variable.column)
        worked_out = f"{count.event} (worked out)" if count and count.event else "None: use the numbers"
        self._event.set_options(
            [("Automatic" if variable.event else worked_out, None), *zip(values, values, strict=True)]
        )
        self._event.show_value(variable.event)
        usual = variable.days is None or (
            variable.days in dict(_WINDOWS[role]).values() and not self._custom_days
        )
        every = "At any time, before the start too" if self._document.study.file_a.start else "At any time"
        every = "From the start, as long as follow-up allows" if variable.take == "time" else every
        self._window.set_options([(every, None), *_WINDOWS[role], ("On other days…", _OTHER)])
        self._window.show_value(variable.days if usual else _OTHER)
        for entry, day in zip(self._days, variable.days or (), strict=False):
            entry.show_value(day)
        self._conditions.show_conditions(variable.where)
        self._competing.setChecked(variable.competing)
        for widget, shown in (
            (self._column, variable.take in COLUMN_TAKES or bool(variable.column)),
            (self._event, 0 < len(values) <= MOST_EVENT_VALUES or variable.event is not None),
            (self._window, bool(self._document.study.file_b.date or variable.days)),
            (self._span, not usual),
            (self._competing, variable.competing or (variable.take == "time" and bool(variable.where))),
        ):
            self._form.setRowVisible(widget, shown)
        if not inspection.outcome.pending:
            self._count.setText(count.summary if count else "")

    def _set(self, key: str, value: Any) -> None:
        # A text box reports on losing the focus, which may be after its variable was removed.
        if self._place < len(self._document.study.variables(self._role)):
            self._document.edit(with_variable(self._document.study, self._role, self._place, **{key: value}))

    def _set_window(self, days: tuple[int, int] | str | None) -> None:
        self._custom_days = days == _OTHER
        self._set("days", (self._variable.days or _WINDOWS[self._role][2][1]) if self._custom_days else days)
        self.show_variable(self._role, self._place)

    def _set_day(self, at: int, value: float | str | None) -> None:
        if not isinstance(value, float) or not abs(value) < _MOST_DAYS or value != int(value):
            refuse(
                self._workspace, "A day is a whole number, counted from the start: 365, or -30 for before it."
            )
            return
        days = [*(self._variable.days or ()), 0, 0][:2]
        days[at] = int(value)
        self._set("days", tuple(days))

    def _make_main(self) -> None:
        place, self._place = self._place, 0
        self.moved.emit()
        self._document.edit(with_main_outcome(self._document.study, place))

    def _remove(self) -> None:
        self._document.edit(without_variable(self._document.study, self._role, self._place))
